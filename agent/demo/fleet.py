"""A fleet's demonstration: its ships report through a real broker to an office."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from agent.demo.fleet_ship import sail_to_office
from agent.mqtt.embedded_broker import EmbeddedBroker
from agent.office._prices import set_prices
from agent.office.database import Office
from agent.office.fleet import read_fleet
from agent.office.receiver import Receiver
from agent.reports.register import REPORTS_FOLDER
from agent.system.files import write_whole
from reporting.fleet.document import fleet_report
from schemas.errors import WakeledgerError
from schemas.messages import Message, event_topic
from schemas.times import Period
from scores.fleet.roll import Fleet
from simulator.fleet import CROATIAN_FLEET, load_fleet
from simulator.profiles.model import Profile
from simulator.replay import replay

_PATIENCE_S = 60
_PRICES = {"ets": "75", "uk_ets": "50"}
_CHARTERERS = ("Example Liner Services", "Sample Commodities")


def run_fleet_demo(
    folder: Path,
    period: Period,
    step_s: int,
    sailed: Callable[[int, int], None] = lambda *_: None,
    *,
    name: str = CROATIAN_FLEET,
) -> Fleet:
    """Leaves an office in the folder, with its report, and each ship's own folder under ships/.

    The period lies in one year. `sailed` is told how many ships are done, and of how many.
    """
    if (year := period.year) is None:
        raise WakeledgerError(f"the period {period.name} does not lie within one year")
    ships = load_fleet(name)
    with Office(folder) as office, _listening(office, folder) as url:
        for done, profile in enumerate(ships):
            sailed(done, len(ships))
            messages = replay(profile, year, step_s, seed=done, period=period)
            if name != CROATIAN_FLEET:
                messages = _on_charter(profile, messages, done, period)
            sail_to_office(folder / "ships" / profile.ship.ship.imo, profile, messages, url)
        sailed(len(ships), len(ships))
        if name != CROATIAN_FLEET:
            set_prices(office, _PRICES)
        fleet = read_fleet(office, period)
    write_whole(folder / REPORTS_FOLDER / f"fleet-{period.name}.html", fleet_report(fleet, "html"))
    return fleet


def _on_charter(
    profile: Profile, messages: Iterable[Message], number: int, period: Period
) -> Iterator[Message]:
    """Her messages, with a made-up charter from her first departure on."""
    topic, is_delivered = event_topic(profile.ship.ship.imo), False
    for message in messages:
        yield message
        if message.topic == topic and message.payload["type"] == "departure" and not is_delivered:
            is_delivered = True
            terms = {
                "charter": f"TC-{period.year}-{number + 1}",
                "charterer": _CHARTERERS[number % 2],
            }
            yield Message(
                topic, {"type": "charter_start", "time": message.payload["time"], **terms}
            )


@contextmanager
def _listening(office: Office, folder: Path) -> Iterator[str]:
    with (
        TemporaryDirectory(prefix="broker-", dir=folder) as store,
        EmbeddedBroker(Path(store)) as broker,
        ThreadPoolExecutor(1, "office") as pool,
    ):
        desk = Receiver(office, broker.endpoint)
        run = pool.submit(desk.run)
        try:
            if not desk.ready.wait(_PATIENCE_S):
                raise WakeledgerError("the demo's office could not join its broker")
            yield broker.url
        finally:
            desk.stop()
            run.result()
