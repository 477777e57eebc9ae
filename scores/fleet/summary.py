"""The JSON of `wakeledger shore ships`. Unknown is null; nothing is rounded."""

from dataclasses import asdict

from schemas.times import iso
from scores._regimes import REGIMES
from scores.fleet.roll import Fleet, _Break, eeoi_ranks


def ships_json(fleet: Fleet) -> list[dict[str, object]]:
    ranks, rows = eeoi_ranks(fleet.positions), []
    for member in fleet.members:
        ship, fix = member.position, member.fix
        row = asdict(ship)
        del row["start_ms"], row["end_ms"], row["finding_counts"], row["headlines"]
        del row["alike_findings"], row["co2_through_time"]
        for regime in REGIMES:
            figures = {each.key: each.value for each in ship.headlines.get(regime.key, ())}
            row[regime.key] = figures | (row.get(regime.key) or {}) or None
        row |= {
            "start": None if ship.start_ms is None else iso(ship.start_ms),
            "end": None if ship.end_ms is None else iso(ship.end_ms),
            "findings": dict(ship.finding_counts),
            "rank": ranks[ship.imo]._asdict() if ship.imo in ranks else None,
            "last_heard": iso(member.heard_ms),
            "is_silent": fleet.is_silent(member),
            "is_complete": member.is_complete,
            "position": fix and {"time": iso(fix[0]), "lat": fix[1], "lon": fix[2]},
            "history_breaks": [_break_json(each) for each in member.breaks],
        }
        rows.append(row)
    return rows


def _break_json(found: _Break) -> dict[str, object]:
    return {
        "noticed": iso(found.noticed_ms),
        "cause": found.cause,
        "witnessed_head": found.head,
        "witnessed": None if found.head_ms is None else iso(found.head_ms),
        "differing_days": list(found.days),
        "decision": found.decision,
        "decided": None if found.decided_ms is None else iso(found.decided_ms),
        "decided_by": found.decided_by,
        "note": found.note,
    }
