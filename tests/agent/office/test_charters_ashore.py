"""The office makes the same charter statements as the ship, from what she sends."""

import json

from pytest import approx

from agent.office.database import Office
from agent.uplink.link import send_ashore
from tests.support import charter_month
from tests.support.charter_month import DELIVERY_H, TABLES, figures, happens, statement
from tests.support.command import succeed
from tests.support.scenario import IMO, Scenario
from tests.support.shore import desk_at, shore_table


def test_statements_ashore_equal_those_on_board(tmp_path, postgres, broker):
    url, folder = postgres.new_database(), tmp_path / "ship"
    schedule = '[[schedules]]\nevery = "arrival"\nkind = "charter"\ncharter = "TC-1"\n'
    ship = Scenario(folder, TABLES + schedule + shore_table(broker.url))
    long_ago = happens(-20_000, "charter_start", charter="OLD")
    ship.send([*charter_month.month(), long_ago, happens(DELIVERY_H, "charter_end", charter="OLD")])

    def ashore(*options):
        out = tmp_path / "ashore.json"
        report = "shore", "report", "--db", url, "--ship", IMO, "--kind", "charter"
        succeed(tmp_path / "office", *report, *options, "--out", out)
        found, aboard = json.loads(out.read_text()), statement(folder, *options)
        assert (figures(found), found["tables"]) == (figures(aboard), aboard["tables"])
        return found

    with Office(tmp_path / "office", url) as office, desk_at(office, broker.url):
        send_ashore(ship.ledger)
        march = ashore("--charter", "TC-1", "--period", "2026-03")
        assert figures(march)["allowances_t"] == approx(640.050, abs=0.001)
        whole, off_hire = march["tables"]["off_hire_allowances"]["rows"]
        assert (whole["allowances_t"], off_hire["allowances_t"]) == approx(
            (656.326, 16.276), abs=1e-3
        )
        assert figures(march)["balance_t"] == approx(-19.258, abs=0.001)
        assert figures(march)["surcharge_eur"] == approx(12_295.56, abs=0.01)
        old = ashore("--charter", "OLD", "--period", "2026")
        assert figures(old)["allowances_t"] == approx(DELIVERY_H * 0.75 * charter_month.HFO / 2)

        succeed(folder, "issue", "--no-send")
        ship.send([happens(0, "departure", replaces="d0", port="ESBCN", cargo_t=5000)])
        send_ashore(ship.ledger)
        rows = ashore("--charter", "TC-1", "--period", "2026-03", "--voyage", 2)["tables"][
            "account"
        ]
        assert rows["rows"][1]["item"] == "Corrections to earlier statements"
        assert rows["rows"][1]["allowances_t"] == approx(474.465, abs=0.001)
    ship.close()
