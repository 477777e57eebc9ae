from agent.runtime._imported import has_only_imports
from tests.support.command import succeed
from tests.support.scenario import MAIN_ENGINE, engine

COLUMN = '[[channels]]\ncolumn = "flow"\nquantity = "fuel_flow"\nunit = "kg/h"\nconsumer = "me"\n'


def test_a_ship_of_imported_logs_has_no_sensor_to_fall_silent(ship):
    scenario = ship(MAIN_ENGINE + COLUMN)
    assert not has_only_imports(scenario.ledger)
    log = scenario.folder / "log.csv"
    log.write_text("time,flow\n2025-03-01T00:00:00Z,500\n2025-03-01T00:10:00Z,510\n")
    succeed(scenario.folder, "import", log)
    assert has_only_imports(scenario.ledger)
    assert not has_only_imports(scenario.send([engine(1, load_pct=50)]).ledger)
