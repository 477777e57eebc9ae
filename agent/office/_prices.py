"""One allowance price for the whole fleet. It takes the place of each ship file's own."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from sqlalchemy import Connection, delete, select

from agent.office.database import Office, upsert
from agent.office.tables import _prices
from schemas.errors import WakeledgerError, quoted
from schemas.ship import ShipFile
from scores.fleet.position import EtsPosition, Position


class Scheme(NamedTuple):
    name: str
    currency: str


SCHEMES = {"ets": Scheme("EU allowance", "EUR"), "uk_ets": Scheme("UK allowance", "GBP")}
_PRICE = re.compile(r"[0-9]{1,4}([.,][0-9]{1,2})?")


def read_prices(connection: Connection) -> dict[str, float]:
    return {row.regime: row.per_t for row in connection.execute(select(_prices))}


def set_prices(office: Office, given: Mapping[str, str]) -> None:
    """Store prices as they were typed, by regime. An empty one, or "none", is taken away."""
    with office.writing() as connection:
        for regime, typed in given.items():
            if (text := typed.strip().lower()) in ("", "none"):
                connection.execute(delete(_prices).filter_by(regime=regime))
            elif _PRICE.fullmatch(text):
                per_t = float(text.replace(",", "."))
                upsert(connection, _prices, [{"regime": regime, "per_t": per_t}])
            else:
                name, currency = SCHEMES[regime]
                raise WakeledgerError(
                    f"the price of one {name}: expected {currency} as in 72.50, "
                    f"found {quoted(typed)}"
                )


def with_prices(ship: ShipFile, prices: Mapping[str, float]) -> ShipFile:
    tables = {
        regime: getattr(ship, regime).model_copy(
            update={f"price_{SCHEMES[regime].currency.lower()}_per_t": price}
        )
        for regime, price in prices.items()
    }
    return ship.model_copy(update=tables)


def at_prices(ship: Position, prices: Mapping[str, float]) -> Position:
    """Her figures with the costs worked out again, so that a new price scores no ship again."""
    headlines = dict(ship.headlines)
    for regime in prices.keys() & headlines.keys():
        owed = next((e.value for e in headlines[regime] if e.key == "allowances_t"), None)
        cost = owed * prices[regime] if isinstance(owed, int | float) else None
        key = f"cost_{SCHEMES[regime].currency.lower()}"
        headlines[regime] = tuple(
            each._replace(value=cost) if each.key == key else each for each in headlines[regime]
        )
    if (ets := ship.ets) and ets.allowances_t is not None and "ets" in prices:
        ets = EtsPosition(ets.allowances_t, ets.allowances_t * prices["ets"])
    return replace(ship, ets=ets, headlines=headlines)
