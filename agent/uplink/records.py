"""A ship's accounts as the records that go ashore."""

from collections import defaultdict
from itertools import groupby

from schemas.events import Consumption, Distance, Entry, Event, Sounding
from schemas.events.voyage import Co2Captured, IceEnd, IceStart
from schemas.records import Accounts, Finding
from schemas.ship import ShipFile
from schemas.shore import DaySheet, LegPart, _Fix
from schemas.times import DAY_MS, END_OF_TIME_MS, to_datetime
from scores._bunkers import naming_events
from scores._regimes import REGIMES

# Only what is named here leaves the ship, so a table with secrets or recipients never does.
_SCORED_TABLES = (
    *("ship", "consumers", "fuels", "scores", "design", "life_cycle", "compare"),
    *("verifier", "ports", "checks"),
    *(regime.key for regime in REGIMES),
)
_OF_THE_COMPANY = (
    *("name", "imo_number", "address", "place_of_business", "owner", "port_of_registry"),
    *("technical_efficiency", "monitoring_plan", "took_over", "handed_over"),
)


def particulars_of(ship: ShipFile) -> str:
    wanted: dict[str, bool | dict[str, bool]] = dict.fromkeys(_SCORED_TABLES, True)
    wanted["company"] = dict.fromkeys(_OF_THE_COMPANY, True)
    return ship.model_dump_json(include=wanted, exclude_unset=True, by_alias=True)


def day_sheets(accounts: Accounts) -> dict[str, str]:
    """The JSON of each day of the period, by its name."""
    period = accounts.period
    legs: dict[int, list[LegPart]] = defaultdict(list)
    events: dict[int, list[str]] = defaultdict(list)
    findings: dict[int, list[Finding]] = defaultdict(list)
    for leg in accounts.whole_legs:
        for day, group in groupby(leg.stretches, lambda each: each.start_ms // DAY_MS):
            if period.start_ms <= day * DAY_MS < period.end_ms:
                stretches = tuple(group)
                heading = leg.kind, leg.from_port, leg.to_port, leg.is_open
                legs[day].append(LegPart(*heading, stretches[0] is leg.stretches[0], stretches))
    naming = {each.digest for each in naming_events((*accounts.other_events, *accounts.events))}
    for event in accounts.events:
        if event.digest in naming or _is_needed(event):
            events[event.time // DAY_MS].append(event.canonical)
    for finding in accounts.findings:
        # One of another year can bear on this one. Its own day's sheet is that year's to write.
        time_ms = min(max(finding.start_ms, period.start_ms), period.end_ms - 1)
        findings[time_ms // DAY_MS].append(_plain(finding))
    fixes: dict[int, list[_Fix]] = defaultdict(list)
    for time_ms, (lat, lon) in sorted(accounts.ice_positions.items()):
        fixes[min(time_ms, period.end_ms - 1) // DAY_MS].append(_Fix(time_ms, lat, lon))
    return {
        f"{to_datetime(day * DAY_MS):%Y-%m-%d}": DaySheet.model_construct(
            legs=tuple(legs[day]),
            events=tuple(events[day]),
            findings=tuple(findings[day]),
            ice_fixes=tuple(fixes[day]),
            low_loads={
                each.start_ms: lines
                for part in legs[day]
                for each in part.stretches
                if (lines := accounts.low_loads.get(each.start_ms))
            },
        ).model_dump_json(exclude_defaults=True)
        for day in sorted({*legs, *events, *findings})
    }


def _is_needed(event: Event) -> bool:
    """Whether the office needs the event. The legs already say what the others do."""
    if isinstance(event, Consumption | Distance):
        return False
    return event.carries_over or isinstance(
        event, Entry | Co2Captured | Sounding | IceStart | IceEnd
    )


def _plain(finding: Finding) -> Finding:
    """The finding without the facts behind it, which can only be looked up on board."""
    start_ms, end_ms = (
        min(max(each, 0), END_OF_TIME_MS - 1) for each in (finding.start_ms, finding.end_ms)
    )
    return Finding(
        *(finding.rule, finding.severity, start_ms, end_ms, finding.message, finding.remedy),
        id=finding.id,
        stake=finding.stake,
        answer=finding.answer,
        fuel_at_stake_t=finding.fuel_at_stake_t,
    )
