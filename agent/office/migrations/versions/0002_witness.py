"""Chain heads, breaks in a ship's history with the days kept from before, positions and prices."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    for name in ("is_vouched", "is_doubted"):
        column = sa.Column(name, sa.Boolean, nullable=False, server_default=sa.false())
        op.add_column("shore_ships", column)
    op.add_column("shore_ships", sa.Column("fix_ms", sa.BigInteger))
    op.add_column("shore_ships", sa.Column("lat", sa.Double))
    op.add_column("shore_ships", sa.Column("lon", sa.Double))
    op.create_table(
        "shore_heads",
        sa.Column("imo", sa.Text, primary_key=True),
        sa.Column("history", sa.BigInteger, primary_key=True),
        sa.Column("link", sa.BigInteger, primary_key=True),
        sa.Column("digest", sa.Text, nullable=False),
        sa.Column("first", sa.Text, nullable=False),
        sa.Column("received_ms", sa.BigInteger, nullable=False),
    )
    op.create_table(
        "shore_breaks",
        sa.Column("imo", sa.Text, primary_key=True),
        sa.Column("history", sa.BigInteger, primary_key=True),
        sa.Column("noticed_ms", sa.BigInteger, nullable=False),
        sa.Column("cause", sa.Text, nullable=False),
        sa.Column("is_compared", sa.Boolean, nullable=False),
        sa.Column("decision", sa.Text),
        sa.Column("decided_ms", sa.BigInteger),
        sa.Column("decided_by", sa.Text),
        sa.Column("note", sa.Text),
    )
    op.create_table(
        "shore_kept",
        sa.Column("imo", sa.Text, primary_key=True),
        sa.Column("history", sa.BigInteger, primary_key=True),
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("digest", sa.Text, nullable=False),
        sa.Column("body", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "shore_prices",
        sa.Column("regime", sa.Text, primary_key=True),
        sa.Column("per_t", sa.Double, nullable=False),
    )
    op.execute("DELETE FROM shore_positions")
