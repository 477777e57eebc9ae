"""Commissioning help: topics that are not mapped, and channels that have no readings."""

import re

from sqlalchemy import Connection

from agent.intake.formats.signalk import own_contexts
from agent.intake.routes import Refusal
from agent.intake.topic_router import TopicRouter
from agent.ledger import unmapped
from agent.ledger.channel_map import series_of
from agent.ledger.unmapped import Unmapped
from schemas.ship import ShipFile
from schemas.times import iso

_LIKELY = re.compile(r"fuel|flow|consum|load|power|speed|sog|latitude|longitude|position", re.I)
_SENTENCE = re.compile(r"[$!][A-Z]{5},")


def unmapped_json(
    connection: Connection, ship: ShipFile, switchboard: TopicRouter
) -> list[dict[str, object]]:
    """The topics and parts that the ship file does not map, the likeliest to be wanted first."""
    lists = switchboard.channel_lists.for_data(None)
    mapped = own_contexts(ship) | {
        each.signalk or each.iso19848 or each.sparkplug for each in ship.channels
    }
    mapped |= {name for name, e in lists.items() if e.local_id in mapped or e.short_id in mapped}
    rows = {}
    for row in (*unmapped.heard(connection), *unmapped.set_aside_topics(connection)):
        if row.part and row.part in mapped:
            continue
        if row.part or isinstance(switchboard.route(row.topic), Refusal):
            rows[row.topic, row.part] = row
    advised = [(row, _advice(row, ship)) for row in rows.values()]
    advised.sort(key=lambda pair: (not pair[1], not _is_likely(pair[0]), pair[0][:2]))
    return [
        {
            "topic": row.topic,
            "part": row.part or None,
            "count": row.messages,
            "last": iso(max(row.last_ms, 0)),
            "sample": row.sample,
            "advice": advice,
        }
        for row, advice in advised
    ]


def silent_channels(ship: ShipFile, stored: list[str]) -> list[str]:
    """Channels that have never had a reading, as a mistyped topic or field leaves them."""
    return [each.series for each in ship.channels if not series_of(ship, each, stored)]


def _is_likely(row: Unmapped) -> bool:
    return bool(_LIKELY.search(f"{row.topic} {row.part} {row.sample}"))


def _advice(row: Unmapped, ship: ShipFile) -> str | None:
    if row.part.startswith("vessels."):
        return f'If it is this ship, set own_context = "{row.part}" in [inputs.signalk]'
    if row.part:
        return None
    levels = row.topic.split("/")
    if levels[0] == "spBv1.0":
        return (
            "It is Sparkplug B: add [inputs.sparkplug], and a node's next birth lists its metrics"
        )
    if levels[0].startswith("PONTOS") and len(levels) == 4 and not levels[1].startswith("imo_"):
        if ship.inputs.pontos and ship.inputs.pontos.vessel_id:
            return None
        return f'If it is this ship, set vessel_id = "{levels[1]}" in [inputs.pontos]'
    for table, name, is_it in (
        ("signalk", "Signal K", '"updates"' in row.sample),
        ("iso19848", "ISO 19848", '"Package"' in row.sample),
        ("nmea0183", "NMEA 0183", _SENTENCE.search(row.sample)),
    ):
        if is_it:
            return f'It looks like {name}: set topic = "{row.topic}" in [inputs.{table}]'
    return None
