"""The ship file against the facts, and what has gone wrong on the way in."""

from collections import defaultdict
from collections.abc import Iterator

from agent.checks.context import CheckContext
from agent.checks.phrases import listed, the_event, when
from agent.checks.rules import RULES, finding
from agent.intake.payloads import Unusable
from agent.intake.routes import fitted_to
from agent.ledger._delivery_densities import DeliveryDensities, needs_density
from agent.ledger.density import density_15c
from agent.ledger.facts import _remarks, archived, held, set_aside
from agent.ledger.signals import _ends_series
from reporting.parts.wording import counted
from schemas.errors import quoted, suggestion
from schemas.events import Consumption, Event
from schemas.records import Finding
from schemas.times import ALL_TIME

_MOST_TOPICS = 20
_DENSITY_DOUBT = 0.05  # deliveries of one grade differ by about this share


def check(case: CheckContext) -> Iterator[Finding]:
    for time_ms, rule, message in _remarks.incidents_during(case.connection, case.during):
        if rule != "port_unresolved":  # the check of ports adds what hangs on it
            yield finding(rule, time_ms, time_ms, message, cause=f"{time_ms} {message}")
    if objection := held.objection(case.connection):
        yield finding("archive_missing", *case.facts, f"{objection}.", cause="held")
    if (kept_ms := archived._kept_before_ms(case.connection)) > case.facts[0]:
        message = (
            f"The archive is away, so the figures before {when(kept_ms)} are those that an earlier "
            "release stored. They are worked out anew once it is back."
        )
        yield finding("archive_missing", case.facts[0], kept_ms, message, severity="info")
    yield from _set_aside(case)
    yield from _unexplained_facts(case)
    if case.stretches:
        yield from _ship_file_lacks(case)
        yield from _assumed_densities(case)


def _set_aside(case: CheckContext) -> Iterator[Finding]:
    """Findings on rejected messages, dated by their receipt since their own time is in doubt."""
    received = None if case.accounts.period == ALL_TIME else case.during
    for group in set_aside.commonest(case.connection, _MOST_TOPICS, received):
        message = (
            f"{counted(group.messages, 'message')} from {quoted(group.topic)} could not be used. "
            f"For one: {group.example_reason}."
        )
        yield finding(
            "set_aside", group.first_ms, group.last_ms, message, [group.topic], cause=group.topic
        )


def _unexplained_facts(case: CheckContext) -> Iterator[Finding]:
    used = {name for each in case.sensors.signals for name in (each.series, each.longitude)}
    used |= {_ends_series(name) for name in case.sensors.readings.series if "sparkplug:" in name}
    used |= {_ends_series(each.series) for each in case.ship.channels if each.sparkplug}
    for series in case.sensors.readings.series.values():
        if series.name not in used:
            message = (
                f"{counted(series.readings, 'reading')} of {series.name} count for nothing: the "
                "ship file no longer has its channel, consumer or fuel, or half of the position "
                "is absent."
            )
            yield finding(
                "not_in_ship_file",
                series.first_ms,
                series.last_ms,
                message,
                [series.name],
                cause=series.name,
            )
    strays: dict[str, list[Event]] = {}
    for event in case.accounts.events:
        try:
            fitted_to(case.ship, event)
        except Unusable as why:
            strays.setdefault(str(why), []).append(event)
    for reason, events in strays.items():
        message = (
            f"{counted(len(events), 'event')}, from {the_event(events[0])} on, count for nothing: "
            f"{reason}{'' if reason.endswith('?') else '.'}"
        )
        yield finding(
            "not_in_ship_file",
            events[0].time,
            events[-1].time,
            message,
            (e.identity for e in events[:20]),
            fuel_at_stake_t=sum(e.mass_t for e in events if isinstance(e, Consumption)) or None,
            cause=reason,
        )


def _ship_file_lacks(case: CheckContext) -> Iterator[Finding]:
    ship, period = case.ship, (case.stretches[0].start_ms, case.stretches[-1].end_ms)
    for consumer in ship.consumers:
        its = [e for e in case.sensors.signals if consumer.id in e.consumers and e.role != "grade"]
        lacks = [] if consumer.sfc_curve else ["sfc_g_per_kwh"]
        if not consumer.mcr_kw and all(each.unit.base == "%" for each in its):
            lacks.append("mcr_kw")
        if its and lacks and all(each.role == "power" for each in its):
            message = (
                f"{case.ship.consumer_name(consumer.id)} reports only its load, which gives no "
                f"fuel without {listed(lacks)}."
            )
            yield finding(
                "load_unusable", *period, message, (each.name for each in its), cause=consumer.id
            )
    for rule in sorted(set(case.limits.off) - RULES.keys()):
        message = f"[checks] turns off {quoted(rule)}, which is no rule; {suggestion(rule, RULES)}"
        yield finding("not_in_ship_file", *period, message, severity="info", cause=message)


def _assumed_densities(case: CheckContext) -> Iterator[Finding]:
    """Fuel by volume, with no density in the ship file or on the note of what is being burnt."""
    by_volume = [each for each in case.sensors.signals if needs_density(each)]
    densities = DeliveryDensities.stored(case.connection)
    assumed = defaultdict(list)
    for stretch in case.stretches if by_volume else ():
        for line in (each for each in stretch.fuel if each.basis in ("counter", "flow")):
            if case.ship.fuel(line.fuel).density_kg_per_m3:
                continue
            meters = [
                each.name
                for each in by_volume
                if line.consumer in each.consumers
                and each.fuel in (None, line.fuel)
                and each.holds[0] < stretch.end_ms
                and stretch.start_ms + 1 < each.holds[1]
            ]
            times = stretch.start_ms, stretch.end_ms - 1
            if meters and not all(densities.at(line.consumer, line.fuel, each) for each in times):
                assumed[line.fuel].append((stretch, line.fuel_kg, meters))
    for fuel, parts in sorted(assumed.items()):
        has_notes = any(densities.at(e.id, fuel, case.during[1]) for e in case.ship.consumers)
        if has_notes and not any(kg for _, kg, _ in parts):
            continue  # nothing was burnt before the first note
        message = (
            f"{fuel} is metered by volume and has no density, so {density_15c(case.ship, fuel):g} "
            "kg/m³ is assumed."
        )
        yield finding(
            *("density_assumed", parts[0][0].start_ms, parts[-1][0].end_ms, message),
            facts=(name for *_, meters in parts for name in meters),
            fuel_at_stake_t=_DENSITY_DOUBT * sum(kg for _, kg, _ in parts) / 1000,
            cause=fuel,
        )
