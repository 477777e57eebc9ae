"""The ledger's tables. A change here needs a revision in `migrations/versions`."""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Float,
    Index,
    Integer,
    LargeBinary,
    Table,
    Text,
    text,
)

from agent.ledger.database import metadata as metadata

# Facts.

journal = Table(
    "journal",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("data", LargeBinary, nullable=False),
)
series = Table(
    "series",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("name", Text, nullable=False, unique=True),
    Column("first_ms", BigInteger, nullable=False),
    Column("last_ms", BigInteger, nullable=False),
    Column("readings", BigInteger, nullable=False),
)
blocks = Table(
    "blocks",
    metadata,
    Column("series_id", Integer, primary_key=True),
    Column("first_ms", BigInteger, primary_key=True),
    Column("last_ms", BigInteger, nullable=False),
    Column("readings", Integer, nullable=False),
    Column("data", LargeBinary, nullable=False),
    Index("blocks_by_time", "first_ms", "readings"),
)
events = Table(
    "events",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("digest", Text, nullable=False, unique=True),
    Column("identity", Text, nullable=False),
    Column("replaces", Text),
    Column("type", Text, nullable=False),
    Column("start_ms", BigInteger, nullable=False),
    Column("time_ms", BigInteger, nullable=False),
    Column("received_ms", BigInteger, nullable=False),
    Column("body", Text, nullable=False),
    Column("in_force", Boolean),  # derived; null until the ledger has settled
    Index("events_by_identity", "identity"),
    Index("events_by_target", "replaces", sqlite_where=text("replaces IS NOT NULL")),
    Index("events_by_time", "in_force", "time_ms"),
    Index("events_by_start", "in_force", "start_ms"),
    Index("events_by_type", "in_force", "type", "time_ms"),
)
set_aside = Table(
    "set_aside",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("digest", Text, nullable=False, unique=True),
    Column("received_ms", BigInteger, nullable=False),
    Column("topic", Text, nullable=False),
    Column("rule", Text, nullable=False),
    Column("reason", Text, nullable=False),
    Column("size", Integer, nullable=False),
    Column("payload", LargeBinary, nullable=False),
    Index("set_aside_by_topic", "topic", "size"),
)
incidents = Table(
    "incidents",
    metadata,
    Column("time_ms", BigInteger, primary_key=True),
    Column("rule", Text, primary_key=True),
    Column("message", Text, nullable=False),
)
notes = Table(
    "notes",
    metadata,
    Column("key", Text, primary_key=True),
    Column("value", Text, nullable=False),
)
chain = Table(
    "chain",
    metadata,
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("kind", Text, nullable=False),
    Column("body", Text, nullable=False),
    Column("digest", Text, nullable=False),
)
ship_files = Table(
    "ship_files",
    metadata,
    Column("digest", Text, primary_key=True),
    Column("content", LargeBinary, nullable=False),
)
attached_files = Table(
    "attached_files",
    metadata,
    Column("sha256", Text, primary_key=True),
    Column("content", LargeBinary, nullable=False),
)
held = Table(
    "held",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("digest", Text, nullable=False, unique=True),
    Column("facts", Integer, nullable=False),
    Column("body", Text, nullable=False),
)
imports = Table(
    "imports",
    metadata,
    Column("number", Integer, primary_key=True),
    Column("file", Text, nullable=False),
    Column("sha256", Text, nullable=False),
    Column("imported_ms", BigInteger, nullable=False),
    Column("withdrawal", Text),
)
given_readings = Table(
    "given_readings",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("source", Integer, nullable=False),
    Column("series", Text, nullable=False),
    Column("first_ms", BigInteger, nullable=False),
    Column("last_ms", BigInteger, nullable=False),
    Column("readings", Integer, nullable=False),
    Column("data", LargeBinary, nullable=False),
    Index("given_readings_by_time", "series", "last_ms", "first_ms"),
)
given_items = Table(
    "given_items",
    metadata,
    Column("kind", Text, primary_key=True),
    Column("key", Text, primary_key=True),
    Column("source", Integer, primary_key=True),
    Column("time_ms", BigInteger),
    Column("removed", Text),  # the row that a withdrawal took out, as JSON
    sqlite_with_rowid=False,
)

# Derived from the facts and the ship file, and made again by a rebuild.

stale = Table(
    "stale",
    metadata,
    Column("subject", Text, nullable=False),
    Column("start_ms", BigInteger, nullable=False),
    Column("end_ms", BigInteger, nullable=False),
)
episodes = Table(
    "episodes",
    metadata,
    Column("signal", Text, primary_key=True),
    Column("kind", Text, primary_key=True),
    Column("end_ms", BigInteger, primary_key=True),
    Column("start_ms", BigInteger, primary_key=True),
    Column("detail", Text, nullable=False),
    sqlite_with_rowid=False,
)
slices = Table(
    "slices",
    metadata,
    Column("stretch_ms", BigInteger, primary_key=True),
    Column("measure", Text, primary_key=True),
    Column("subject", Text, primary_key=True),
    Column("fuel", Text, primary_key=True),
    Column("basis", Text, primary_key=True),
    Column("start_ms", BigInteger, primary_key=True),
    Column("end_ms", BigInteger, nullable=False),
    Column("duration_ms", BigInteger, nullable=False),
    Column("amount", Float, nullable=False),
    sqlite_with_rowid=False,
)
gap_edges = Table(
    "gap_edges",
    metadata,
    Column("consumer", Text, primary_key=True),
    Column("fuel", Text, primary_key=True),
    Column("time_ms", BigInteger, primary_key=True),
    Column("opens", Boolean, nullable=False),
    Column("closes", Boolean, nullable=False),
    Column("at_rest", Boolean, nullable=False),
    Column("rates", Text, nullable=False),
    Index("gap_edges_by_time", "time_ms"),
    sqlite_with_rowid=False,
)

DERIVED = (stale, episodes, slices, gap_edges)
