"""Each party's share of a period, beside the ship's own figures."""

from collections.abc import Iterator
from typing import NamedTuple

from schemas.records import Accounts
from scores._charters.hire import Charter, Hire
from scores._charters.shares import balances_of, parts_of
from scores._charters.statement import known_sum
from scores._years import by_year
from scores.ets.allowances import ets_scores
from scores.fueleu.period import FuelEuScores, fueleu_scores
from scores.uk_ets.allowances import uk_ets_scores


class Share(NamedTuple):
    hours: float
    fuel_t: float
    allowances_t: float | None
    uk_allowances_t: float | None
    balance_t: float | None


class YearShares(NamedTuple):
    year: int
    charters: list[tuple[Charter, Share]]
    owner: Share
    """Her time on no charter, and off hire."""
    ship: Share

    @property
    def joint_gain_t(self) -> float | None:
        """What the ship's FuelEU balance has over the sum of the parties'. It is the owner's."""
        shares = [self.owner, *(share for _, share in self.charters)]
        if self.ship.balance_t is None:
            return None
        return self.ship.balance_t - sum(each.balance_t or 0.0 for each in shares)


def shares_by_year(accounts: Accounts, hire: Hire) -> Iterator[YearShares]:
    for year in by_year(accounts):
        parts = parts_of(year, hire)
        shares = {}
        for payer in {None, *(each.status.payer for each in parts)}:
            its = [each for each in parts if each.status.payer == payer]
            balances = balances_of(year, hire, payer)
            shares[payer] = Share(
                sum(each.leg.hours for each in its),
                sum(each.emitted.fuel_t for each in its),
                known_sum([each.allowances_t for each in its]),
                known_sum([each.uk_allowances_t for each in its]),
                _balance_t(balances[-1].scores if balances else None),
            )
        eu, uk = ets_scores(year), uk_ets_scores(year)
        yield YearShares(
            year.legs[0].stretches[0].year,
            [(each, shares[each.key]) for each in hire.charters if each.key in shares],
            shares[None],
            Share(
                sum(leg.hours for leg in year.legs),
                sum(each.emitted.fuel_t for each in parts),
                eu.allowances_t if eu else None,
                uk.allowances_t if uk else None,
                _balance_t(fueleu_scores(year)),
            ),
        )


def _balance_t(scores: FuelEuScores | None) -> float | None:
    if scores is None or not scores.applies:
        return 0.0
    return scores.compliance.balance_t if scores.compliance else None
