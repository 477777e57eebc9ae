"""`simulate`: a ship's year or a fleet's, published, recorded or sent to an office."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from agent.cli.context import err
from agent.cli.resident import StopSignal
from agent.system.clock import system_clock
from schemas.errors import WakeledgerError
from schemas.times import Period, to_datetime

if TYPE_CHECKING:
    from schemas.ship.particulars import Particulars

commands = typer.Typer()

DEFAULT_STEP_S = 600
_LONGEST_SERVED_STEP_S = 5
ProfileArgument = Annotated[
    str,
    typer.Argument(
        metavar="PROFILE", help="A built-in profile, such as bulk-carrier, or a profile file."
    ),
]
YearOption = Annotated[
    int | None,
    typer.Option(min=1970, max=9998, metavar="Y", help="By default the last complete year."),
]
StepOption = Annotated[
    int, typer.Option("--step", min=1, max=86_400, metavar="SECONDS", help="Between readings.")
]


@commands.command()
def simulate(
    name: ProfileArgument,
    to: Annotated[str | None, typer.Option(metavar="URL", help="Publish to this broker.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a recording; .gz compresses it.")
    ] = None,
    year: YearOption = None,
    step_s: StepOption = DEFAULT_STEP_S,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="Of the noise and the faults.")] = 0,
    faults: Annotated[
        bool, typer.Option("--faults", help="Inject one fault of each kind, and list them.")
    ] = False,
    speed: Annotated[
        float,
        typer.Option(min=0, metavar="X", help="Publish at X times real time; 0 is flat out."),
    ] = 0,
    batch: Annotated[
        int | None,
        typer.Option(min=1, max=2000, metavar="N", help="Readings per message; by default 200."),
    ] = None,
    period: Annotated[
        str | None,
        typer.Option("--period", metavar="PERIOD", help="Only this part of a year: 2025-03."),
    ] = None,
    ships: Annotated[
        int | None,
        typer.Option(
            min=1, max=5000, metavar="N", help="A fleet of N sisters, or N of croatian-fleet."
        ),
    ] = None,
    office: Annotated[
        str | None,
        typer.Option(metavar="URL", help="Keep each ship's ledger, and send it to this office."),
    ] = None,
    ship_files: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Also write FOLDER/IMO/ship.toml for each ship."),
    ] = None,
    modbus: Annotated[
        str | None,
        typer.Option(metavar="URL", help="Be a Modbus meter, as at tcp://127.0.0.1:5020."),
    ] = None,
    nmea: Annotated[
        str | None,
        typer.Option(metavar="URL", help="Be a GPS receiver, as at udp://127.0.0.1:10110."),
    ] = None,
    sparkplug: Annotated[
        str | None, typer.Option(metavar="URL", help="Be a Sparkplug node at this broker.")
    ] = None,
) -> None:
    """Publish a simulated year, or write it as a recording. croatian-fleet is 22 ferries."""
    from agent.demo._simulation import (
        at_speed,
        publish,
        send_to_office,
        ship_messages,
        write_ship_files,
    )
    from simulator.fleet import load_fleet, together
    from simulator.replay import READINGS_PER_MESSAGE

    if modbus or nmea or sparkplug:
        if to or out or office or ships or speed or faults or batch or ship_files:
            raise WakeledgerError(
                "--modbus, --nmea and --sparkplug serve one ship in real time: they go only with "
                "--year, --period, --step and --seed"
            )
        _serve(name, (modbus, nmea, sparkplug), year, Period.parse(period), step_s, seed)
        return
    if sum(each is not None for each in (to, out, office)) != 1:
        raise WakeledgerError(
            "give either --to URL or --out FILE, or else --office, --modbus, --nmea or --sparkplug"
        )
    if speed and to is None:
        raise WakeledgerError("--speed applies only with --to")
    fleet, part = load_fleet(name, ships), Period.parse(period)
    year = chosen_year(fleet[0].ship.ship, year or part.year, step_s)
    if faults and period:
        raise WakeledgerError("--faults spreads them over the whole year: leave out --period")
    if batch is None and speed > 0:
        batch = max(1, int(min(speed / step_s, READINGS_PER_MESSAGE)))  # about one a second
    replays = (
        ship_messages(
            each, year, step_s, seed + n, batch or READINGS_PER_MESSAGE, part, faults, _tell
        )
        for n, each in enumerate(fleet)
    )
    if ship_files:
        write_ship_files(ship_files, fleet)
    if office is not None:
        send_to_office(office, fleet, replays, _tell)
        done = "The office has confirmed all records"
    elif out:
        from agent.importers.recording import write_recording

        done = f"Wrote {write_recording(out, together(list(replays))):,} messages to {out}"
    else:
        messages = together(list(replays))
        if speed > 0:
            messages = at_speed(messages, speed, Period.of_year(year))
        count = publish(str(to), messages)
        done = f"Published {count:,} messages"
    who = f"{len(fleet):,} ships" if len(fleet) > 1 else fleet[0].ship.ship.name
    err.print(f"{done}: {who}, {part.name if part.year else year}", soft_wrap=True)


def _serve(
    name: str,
    urls: tuple[str | None, str | None, str | None],
    year: int | None,
    part: Period,
    step_s: int,
    seed: int,
) -> None:
    from agent.demo._devices.serving import serve
    from simulator.faults import with_counters
    from simulator.fleet import load_fleet
    from simulator.replay import replay

    def announce(tables: str) -> None:
        print(
            f"# Add this to the ship file of: wakeledger init --profile {name}{tables}", flush=True
        )
        _tell(f"{profile.ship.ship.name}: the instruments are ready. Ctrl-C stops them.")

    profile, step_s = with_counters(load_fleet(name, None)[0]), min(step_s, _LONGEST_SERVED_STEP_S)
    year = year or part.year or to_datetime(system_clock()).year - 1
    with StopSignal() as signal:
        stops: list[bool] = []
        signal.calls(lambda: stops.append(True))
        serve(
            replay(profile, year, step_s, seed, 1, part), urls, step_s, announce, lambda: any(stops)
        )


def chosen_year(ship: "Particulars", year: int | None, step_s: int) -> int:
    """The year to replay. It warns of a year or a step that an agent would not take as it is."""
    this_year = to_datetime(system_clock()).year
    year = year or this_year - 1
    if year >= this_year:
        _warn(f"{year} is not over, and an agent distrusts times in the future")
    if year < ship.monitoring_since.year:
        _warn(f"{year} is before the ship's monitoring_since, so an agent rejects it")
    if step_s > ship.max_gap_s:
        _warn(f"a step above the ship's max_gap_s of {ship.max_gap_s:g} leaves gaps")
    return year


def _warn(message: str) -> None:
    _tell(f"Warning: {message}")


def _tell(message: str) -> None:
    err.print(message, soft_wrap=True)
