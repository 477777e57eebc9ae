"""Looking up single links of the chain."""

from sqlalchemy import Connection, select

from agent.ledger.tables import chain


def digest_of_link(connection: Connection, number: int) -> str | None:
    found = connection.scalar(select(chain.c.digest).where(chain.c.number == number))
    return None if found is None else str(found)
