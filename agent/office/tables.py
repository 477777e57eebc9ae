"""The office's tables. A change here needs a revision in `migrations/versions`.

What a ship wrote is kept as bytes, since PostgreSQL's text cannot hold every character.
"""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    Index,
    LargeBinary,
    MetaData,
    Table,
    Text,
    false,
)

metadata = MetaData()

ships = Table(
    "shore_ships",
    metadata,
    Column("imo", Text, primary_key=True),
    Column("heard_ms", BigInteger, nullable=False),  # by the office's clock
    Column("holds", Text),  # the joint digest of her records here
    Column("holds_aboard", Text),  # and on board, at her latest call
    Column("last_day", Text),
    # Her records here have matched those of the ledger whose chain the office witnesses.
    Column("is_vouched", Boolean, nullable=False, server_default=false()),
    # A roll call has differed, or her revisions have gone back, since they last matched.
    Column("is_doubted", Boolean, nullable=False, server_default=false()),
    Column("fix_ms", BigInteger),
    Column("lat", Double),
    Column("lon", Double),
)
records = Table(
    "shore_records",
    metadata,
    Column("imo", Text, primary_key=True),
    Column("name", Text, primary_key=True),
    Column("revision", BigInteger, nullable=False),
    Column("digest", Text),  # null once withdrawn; the last body stays
    Column("body", LargeBinary),  # JSON, compressed by zlib
    Column("end_ms", BigInteger),  # of the day's last leg
    Column("starts_leg", Boolean, nullable=False),
    Column("reaches_out", Boolean, nullable=False),  # its events or findings bear on other days
)
set_aside = Table(
    "shore_set_aside",
    metadata,
    Column("topic", Text, primary_key=True),
    Column("digest", Text, primary_key=True),
    Column("received_ms", BigInteger, nullable=False),
    Column("reason", Text, nullable=False),
    Column("size", BigInteger, nullable=False),
    Column("payload", LargeBinary, nullable=False),
    Index("shore_set_aside_by_time", "received_ms"),
)
positions = Table(  # derived: a ship's scores for a period, until her records change
    "shore_positions",
    metadata,
    Column("period", Text, primary_key=True),
    Column("imo", Text, primary_key=True),
    Column("basis", Text, nullable=False),
    Column("body", LargeBinary, nullable=False),
)
_heads = Table(
    "shore_heads",
    metadata,
    Column("imo", Text, primary_key=True),
    Column("history", BigInteger, primary_key=True),  # the number of breaks before it
    Column("link", BigInteger, primary_key=True),
    Column("digest", Text, nullable=False),
    Column("first", Text, nullable=False),  # the digest of her chain's first link
    Column("received_ms", BigInteger, nullable=False),
)
_breaks = Table(
    "shore_breaks",
    metadata,
    Column("imo", Text, primary_key=True),
    Column("history", BigInteger, primary_key=True),  # the one that it ended
    Column("noticed_ms", BigInteger, nullable=False),
    Column("cause", Text, nullable=False),
    Column("is_compared", Boolean, nullable=False),  # all her records have arrived since
    Column("decision", Text),
    Column("decided_ms", BigInteger),
    Column("decided_by", Text),
    Column("note", Text),
)
_kept = Table(  # her days as they stood at a break
    "shore_kept",
    metadata,
    Column("imo", Text, primary_key=True),
    Column("history", BigInteger, primary_key=True),
    Column("name", Text, primary_key=True),
    Column("digest", Text, nullable=False),
    Column("body", LargeBinary, nullable=False),
)
_prices = Table(  # of one allowance, for the whole fleet
    "shore_prices",
    metadata,
    Column("regime", Text, primary_key=True),
    Column("per_t", Double, nullable=False),
)
