"""What the ledger holds and how fresh it is."""

import shutil
from pathlib import Path

from agent.intake._agent_state import read_state
from agent.intake._tags.heard import unmapped_fields
from agent.intake.commissioning import silent_channels, unmapped_json
from agent.intake.topic_router import TopicRouter
from agent.ledger import _withdrawal, settling
from agent.ledger.book import Ledger
from agent.ledger.facts import set_aside
from agent.ledger.facts.readings import Readings
from agent.mqtt._store_view import queue_json
from agent.outbox.status import waiting
from schemas.times import iso

_REASONS = 10


def status_json(ledger: Ledger) -> dict[str, object]:
    counts = ledger.counts()
    router = TopicRouter(ledger.ship, ledger.folder)
    with ledger.database.reading() as connection:
        span = settling.span(connection)
        series = sorted(Readings(connection).series.values(), key=lambda each: each.name)
        unmapped = unmapped_json(connection, ledger.ship, router)
        withdrawn_readings, withdrawn_events = _withdrawal.uncounted(connection)
        rejected = set_aside.commonest(connection, _REASONS)
    path = ledger.database.path
    return {
        "readings": counts.readings + withdrawn_readings,
        "events": counts.events + withdrawn_events,
        "rejected": counts.rejected,
        "withdrawn": {"readings": withdrawn_readings, "events": withdrawn_events},
        "name": ledger.ship.ship.name,
        "imo": ledger.ship.ship.imo,
        "oldest_fact": span and iso(span[0]),
        "newest_fact": span and iso(span[1]),
        "series": [
            {
                "name": e.name,
                "readings": e.readings,
                "first": iso(e.first_ms),
                "last": iso(e.last_ms),
            }
            for e in series
        ],
        "set_aside": [
            {
                "topic": e.topic,
                "rule": e.rule,
                "count": e.messages,
                "latest_reason": e.latest_reason,
            }
            for e in rejected
        ],
        "unmapped": unmapped,
        "unmapped_fields": unmapped_fields(ledger),
        "silent_channels": silent_channels(ledger.ship, [each.name for each in series]),
        "channel_list_fault": router.channel_lists.fault,
        "outbox": waiting(ledger),
        "agent": read_state(ledger.folder),
        "broker": queue_json(ledger.folder),
        "ledger_bytes": _size(path),
        "wal_bytes": _size(path.with_name(f"{path.name}-wal")),
        "free_bytes": shutil.disk_usage(path).free,
    }


def _size(path: Path) -> int:
    try:
        return path.stat().st_size
    except FileNotFoundError:
        return 0
