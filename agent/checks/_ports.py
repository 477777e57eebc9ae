"""Ports that are not listed, not understood, or not where the ship was."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from string import ascii_uppercase

from agent.checks._stake import Reading, Stakes, corrected
from agent.checks.context import CheckContext
from agent.checks.phrases import _port, lasting, the_event, when
from agent.checks.rules import finding
from agent.ledger._port_positions import FAR_NM, PortPositions
from agent.ledger.facts import _remarks, event_log, set_aside
from agent.ledger.ports import miles_between
from schemas._ports import PORT_FIELDS, UNNAMED_PORT, Ports, country_name
from schemas._ports.listing import listed_port, ports_around
from schemas.events import Arrival, Departure, Event, parse_event
from schemas.events.voyage import _Route
from schemas.records import Finding
from schemas.times import DAY_MS, HOUR_MS, iso
from scores.geography import _territory, eea_state
from scores.ports_of_call import stop_of

_ANY_PORTS = ("NLRTM", "USNYC")  # one inside the EEA and one outside, for a port unknown
_MOST_FACTS = 20
_MOST_UNRESOLVED = 1000
_ENTERED_WITHIN_MS = 3 * HOUR_MS
_AT_BERTH_NM = 2
_OTHER_HARBOUR_NM = 5
_SHIFT_H = 6
_ROUTINE_STAYS = 50  # between the same two ports; reading a position takes milliseconds
_TRANSHIPMENT_PORT_OF_TOWN = {"EGPSD": "EGPSE", "MATNG": "MAPTM"}
_REGION_DEG = 3
_IN_TURN = ("arrival", "departure")
_ROUND_TRIPS = ("passenger", "cruise", "ro_pax", "offshore")


def check(case: CheckContext) -> Iterator[Finding]:
    positions, stakes = PortPositions(case.connection, case.ship, case.sensors), Stakes(case)
    yield from _unlisted(case, positions, stakes)
    yield from _unresolved(case, positions.ports, stakes)
    yield from _unresolved_rows(case, stakes)
    yield from _far(case, positions, stakes)
    yield from _beside_transhipment(case, positions, stakes)
    yield from _in_other_region(case, positions, stakes)
    yield from _not_as_planned(case, stakes)
    yield from _within_one_port(case, stakes)


def _unlisted(case: CheckContext, positions: PortPositions, stakes: Stakes) -> Iterator[Finding]:
    ports, events = positions.ports, case.events(Arrival, Departure, _Route)
    uses: dict[str, list[tuple[Event, str]]] = defaultdict(list)
    for event in events:
        for key in PORT_FIELDS:
            code = vars(event).get(key)
            if code and (key != "next_port" or event is events[-1]) and not ports.get(code):
                uses[code].append((event, key))
    for code, its in uses.items():
        country, (first, _) = country_name(code), its[0]
        if country and code.endswith(UNNAMED_PORT):
            continue
        fix = case.position_at(first.time) if its[0][1] == "port" else None
        here = [each.code for each in positions.candidates(fix)] if fix else []
        meant = [each for each in here if each != code] or _meant(ports, code)
        where = f"It counts as a port in {country}" if country else f"{code[:2]} is no country"
        guess = f" Is it {' or '.join(map(ports.long_label, meant))}?" if meant else ""
        message = f"{code}, in {the_event(first)}, is not in the list of ports. {where}.{guess}"
        found = finding(
            *("port_unlisted", first.time, its[-1][0].time, message),
            facts=(event.identity for event, _ in its[:_MOST_FACTS]),
            severity=None if country and ports.resolve(code).code == code else "error",
            cause=code,
        )
        readings = (
            Reading([e for e, _ in its], [corrected(e, **{key: port}).events[0] for e, key in its])
            for port in meant or (() if country else _ANY_PORTS)
        )
        yield stakes.weighed(found, readings)


def _meant(ports: Ports, code: str) -> list[str]:
    """The ports of that name, or else the seaports that a slip in the country would give."""
    if named := ports.same_name(code):
        return list(named)
    countries = {each for e in ascii_uppercase for each in (e + code[1], code[0] + e)}
    slips = (ports.get(each + code[2:]) for each in sorted({*countries, code[1::-1]}))
    return [each.code for each in slips if each and each.size][:3]


def _unresolved(case: CheckContext, ports: Ports, stakes: Stakes) -> Iterator[Finding]:
    """Calls that wait among the rejected messages, because their port is a question."""
    waiting: dict[str, list[tuple[Event, str]]] = defaultdict(list)
    for payload in set_aside.payloads(case.connection, "port", _MOST_UNRESOLVED):
        try:
            fields = json.loads(payload)
            key = next(e for e in PORT_FIELDS if e in fields and not ports.resolve(fields[e]).code)
            event = parse_event(ports.with_codes(fields | {key: _ANY_PORTS[0]}))
        except (ValueError, TypeError, StopIteration):  # it has other faults, or is answered
            continue
        if not _is_entered(case, event.type, event.time):
            waiting[fields[key]].append((event, key))
    for typed, its in waiting.items():
        its.sort(key=lambda each: each[0].time)
        resolved, (first, _) = ports.resolve(typed), its[0]
        more = f", and {len(its) - 1} more with that port, are" if its[1:] else " is"
        message = (
            f"The {first.type} of {when(first.time)}{more} not in the ledger: "
            f"{resolved.question.rstrip('?')}{'?' if resolved.question.endswith('?') else '.'}"
        )
        found = finding("port_unresolved", first.time, its[-1][0].time, message, cause=typed)
        readings = (
            Reading((), [event.model_copy(update={key: port}) for event, key in its])
            for port in resolved.candidates[:3] or _ANY_PORTS
        )
        yield stakes.weighed(found, readings)


def _unresolved_rows(case: CheckContext, stakes: Stakes) -> Iterator[Finding]:
    """Calls that an import has left out for the same reason. Its remark names the candidates."""
    legs = case.accounts.whole_legs
    during = (legs[0].start_ms, legs[-1].end_ms + 1) if legs else case.during
    remarks: dict[tuple[str, ...], list[tuple[Event, str]]] = defaultdict(list)
    for time_ms, rule, message in _remarks.incidents_during(case.connection, during):
        kind = rule == "port_unresolved" and re.search("the (arrival|departure) is not in", message)
        if kind and not _is_entered(case, kind[1], time_ms):
            event = parse_event({"type": kind[1], "time": iso(time_ms), "port": _ANY_PORTS[0]})
            remarks[tuple(re.findall(r"\(([A-Z0-9]{5})\)", message))].append((event, message))
    for candidates, its in remarks.items():
        events, more = [event for event, _ in its], f" ({len(its) - 1} more like it.)"
        message = its[0][1] + (more if its[1:] else "")
        found = finding("port_unresolved", events[0].time, events[-1].time, message)
        readings = (corrected(*events, port=port).events for port in candidates[:3] or _ANY_PORTS)
        yield stakes.weighed(found, (Reading((), each) for each in readings))


def _is_entered(case: CheckContext, kind: str, time_ms: int) -> bool:
    near = (time_ms - _ENTERED_WITHIN_MS, time_ms + _ENTERED_WITHIN_MS)
    return bool(event_log.in_force(case.connection, *near, [kind]))


def _far(case: CheckContext, positions: PortPositions, stakes: Stakes) -> Iterator[Finding]:
    if not any(each.role == "position" for each in case.sensors.signals):
        return
    for stay in _unless_routine(list(_stays(case))):
        code = stay[0].port
        fixes = (case.position_at(each.time) for each in stay)
        if (fix := next(filter(None, fixes), None)) is None:
            continue
        stated = positions.stated(code)
        spots = [stated] if stated else _other_berths(positions, stay)
        apart_nm = min((miles_between(each, fix) for each in spots), default=0)
        if apart_nm <= _OTHER_HARBOUR_NM:
            continue
        here = positions.candidates(fix, but_not=code)
        is_abroad = any(
            each.apart_nm <= _AT_BERTH_NM and _territory(each.code) != _territory(code)
            for each in here[:1]
        )
        if apart_nm <= FAR_NM and not is_abroad:
            continue
        last = case.position_at(stay[-1].time)
        if last and min(miles_between(each, last) for each in spots) <= _OTHER_HARBOUR_NM:
            continue  # she did get there: the arrival's time is early
        names = " or ".join(positions.ports.long_label(each.code) for each in here)
        message = (
            f"At {the_event(stay[0])} the ship lay {apart_nm:,.0f} nm from "
            f"{positions.ports.name(code)}{f', at {names}' if here else ''}."
        )
        facts = [each.identity for each in stay]
        found = finding("port_far", stay[0].time, stay[-1].time, message, facts)
        yield stakes.weighed(found, (corrected(*stay, port=each.code) for each in here))


def _beside_transhipment(
    case: CheckContext, positions: PortPositions, stakes: Stakes
) -> Iterator[Finding]:
    """Calls under a town's code, by which crews also mean its transhipment port."""
    for stay in _stays(case):
        arrival, code = stay[0], stay[0].port
        other = _TRANSHIPMENT_PORT_OF_TOWN.get(code)
        if not other or code in case.ship.ports or not isinstance(arrival, Arrival):
            continue
        if stop_of(arrival.model_copy(update={"port": other}), case.ship) != "transhipment":
            continue
        fix = next(filter(None, (case.position_at(each.time) for each in reversed(stay))), None)
        town, terminal = positions.stated(code), positions.stated(other)
        if fix and town and terminal and miles_between(fix, town) < miles_between(fix, terminal):
            continue
        message = (
            f"{the_event(arrival)} ends the voyage. If she lay at {positions.ports.label(other)}, "
            "a listed transhipment port, it does not."
        )
        facts = [each.identity for each in stay]
        found = finding("port_beside_transhipment", arrival.time, stay[-1].time, message, facts)
        if (found := stakes.weighed(found, [corrected(*stay, port=other)])).stake:
            yield found


def _in_other_region(
    case: CheckContext, positions: PortPositions, stakes: Stakes
) -> Iterator[Finding]:
    """The ship file's own codes in a region that the rules know by its listed codes alone."""
    irish = case.ship.uk_ets.northern_irish_ports
    for code in case.ship.ports:
        if listed_port(code) or code in irish:
            continue
        calls = [each for stay in _stays(case) for each in stay if each.port == code]
        here = calls and (positions.stated(code) or case.position_at(calls[0].time))
        if not here:
            continue
        state = eea_state(code, calls[0].time)
        neighbours = [
            (miles_between(here, each.position), each.code)
            for each in ports_around(round(here.real), round(here.imag), _REGION_DEG)
            if each.position is not None
            and (each.code[:2] == code[:2] or (state and eea_state(each.code, 0) == state))
        ]
        apart_nm, other = min(neighbours, default=(0, code))
        if _territory(other) == _territory(code) and other not in irish:
            continue
        message = (
            f"{positions.ports.label(code)} lies {apart_nm:,.0f} nm from "
            f"{positions.ports.label(other)}, whose region has rules of its own. By its code it "
            "counts as outside that region."
        )
        facts = [each.identity for each in calls[:_MOST_FACTS]]
        found = finding("port_in_other_region", calls[0].time, calls[-1].time, message, facts)
        if (found := stakes.weighed(found, [corrected(*calls, port=other)])).stake:
            yield found


def _stays(case: CheckContext) -> Iterator[list[Arrival | Departure]]:
    """The calls of the period's legs: an arrival with its departure, or either alone."""
    legs = case.accounts.whole_legs
    start_ms = min((e.start_ms for e in legs if e.end_ms >= case.during[0] - DAY_MS), default=0)
    stay: list[Arrival | Departure] = []
    for event in case.events(Event):
        if isinstance(event, Arrival | Departure) and event.time >= start_ms:
            if stay and (stay[-1].type, event.type, event.port) != (*_IN_TURN, stay[-1].port):
                yield stay
                stay = []
            stay.append(event)
    if stay:
        yield stay


def _unless_routine(stays: list[list[Arrival | Departure]]) -> Iterator[list[Arrival | Departure]]:
    """The stays, but only a sample of a ferry's. A wrong port breaks the routine, and is kept."""
    ports = ["", *(stay[0].port for stay in stays), ""]
    seen: Counter[tuple[str, ...]] = Counter()
    for place, stay in enumerate(stays):
        sequence = tuple(ports[place : place + 3])
        seen[sequence] += 1
        if seen[sequence] <= _ROUTINE_STAYS or seen[sequence] % _ROUTINE_STAYS == 0:
            yield stay


def _other_berths(positions: PortPositions, stay: list[Arrival | Departure]) -> list[complex]:
    times = {each.time for each in stay}
    return [fix for time, fix in positions.berths(stay[0].port).items() if time not in times]


def _not_as_planned(case: CheckContext, stakes: Stakes) -> Iterator[Finding]:
    """The newest arrival, which no departure bears out yet, against where she was bound."""
    *_, before, last = None, None, *case.events(Arrival, Departure, _Route)
    planned = before.next_port if isinstance(before, Departure | _Route) else None
    if not (before and planned and isinstance(last, Arrival)) or last.port == planned:
        return
    if last.purpose in ("cargo", "passengers") and case.position_at(last.time) is None:
        message = f"{the_event(last)} is not at {_port(planned)}, for which the ship was bound."
        facts = [last.identity, before.identity]
        found = finding("port_not_as_planned", last.time, last.time, message, facts)
        if (found := stakes.weighed(found, [corrected(last, port=planned)])).stake:
            yield found


def _within_one_port(case: CheckContext, stakes: Stakes) -> Iterator[Finding]:
    calls = {each.identity: each for each in case.events(Arrival, Departure)}
    makes_round_trips = case.ship.ship.type in _ROUND_TRIPS
    for leg in case.closed_voyages():
        ends = [calls[each] for each in leg.events if each in calls]
        if leg.from_port != leg.to_port or [e.type for e in ends] != ["departure", "arrival"]:
            continue
        is_near = leg.distance_nm <= 2 * case.limits.port_radius_nm
        is_brief = leg.hours <= _SHIFT_H and not makes_round_trips
        if is_brief or (is_near and leg.hours <= 24 and (leg.distance_nm or not makes_round_trips)):
            message = (
                f"{the_event(ends[0])} is followed by an arrival at the same port "
                f"{lasting(leg.end_ms - leg.start_ms)} later. It counts as a voyage."
            )
            found = finding("move_within_port", leg.start_ms, leg.end_ms, message, leg.events)
            yield stakes.weighed(found, [Reading(ends)])
