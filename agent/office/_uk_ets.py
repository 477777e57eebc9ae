"""Each ship's return to the UK regulator, from her records ashore."""

from sqlalchemy import select

from agent.office.accounts import office_accounts, read_particulars
from agent.office.database import Office
from agent.office.tables import ships
from reporting._uk_return import ShipReturn, ship_return
from schemas.errors import WakeledgerError
from schemas.times import Period


def fleet_returns(office: Office, year: Period) -> tuple[list[ShipReturn], list[str]]:
    """The returns by IMO number, and warnings of records that are incomplete or unusable."""
    returns, warnings = [], []
    with office.reading() as connection:
        for row in connection.execute(select(ships).order_by(ships.c.imo)).all():
            if (ship := read_particulars(connection, row.imo)) is None:
                warnings.append(f"IMO {row.imo}: left out, since her particulars have not arrived.")
                continue
            try:
                returns.append(ship_return(office_accounts(connection, ship, year)))
            except WakeledgerError as error:
                warnings.append(f"{ship.ship.name} (IMO {row.imo}): left out: {error}")
                continue
            if row.holds_aboard not in (None, row.holds):
                warnings.append(f"{returns[-1].title}: Some of her records have not arrived yet.")
    return returns, warnings
