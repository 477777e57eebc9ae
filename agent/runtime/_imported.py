"""Whether a ship has any live sensor to fall silent."""

from agent.ledger.book import Ledger
from agent.ledger.facts.readings import Readings


def has_only_imports(ledger: Ledger) -> bool:
    """Whether she has readings, and all that is stored or mapped is a column of a file."""
    with ledger.filed() as connection:
        stored = list(Readings(connection).series)
    names = (*stored, *(each.series for each in ledger.ship.channels))
    return bool(stored) and all(each.startswith("column:") for each in names)
