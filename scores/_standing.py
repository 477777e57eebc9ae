"""Whether a regime's figures stand, or are in doubt or provisional."""

from collections.abc import Iterable
from typing import NamedTuple

from schemas.records import Accounts, Finding, Leg
from scores.mrv.scope import scope

_SCOPED = ("mrv", "ets", "uk_ets", "fueleu")


class Standing(NamedTuple):
    in_doubt: bool = False  # a finding could change the figures
    provisional: bool = False  # they count an unknown port or unassigned time against the ship
    notes: tuple[str, ...] = ()
    is_owed: bool = False  # under another reading the ship would owe another amount

    def given(self, applies: bool) -> "Standing":
        """The standing of a regime that applies or not. A doubt can be whether it does."""
        if applies:
            return self
        return Standing(True, False, self.notes[:1], True) if self.is_owed else Standing()

    @property
    def word(self) -> str:
        """What stands beside the figures. Empty if they stand."""
        if self.in_doubt:
            return "in doubt"
        return "provisional" if self.provisional else ""


def standings(accounts: Accounts) -> dict[str, Standing]:
    """The standing of each regime that has a scope, by its key."""
    unknown = [leg for leg in accounts.legs if is_provisional(leg)]
    in_uk = [e for e in unknown if any(p and p[:2] == "GB" for p in (e.from_port, e.to_port))]
    doubts, price = doubts_of(accounts.findings), accounts.ship.ets.price_eur_per_t or 0
    of_uk = [each for each in doubts if each.stake and each.stake.uk_allowances_t]
    return {
        key: _standing(key, price, *((of_uk, in_uk) if key == "uk_ets" else (doubts, unknown)))
        for key in _SCOPED
    }


def is_provisional(leg: Leg) -> bool:
    """Whether a leg counts against the ship for want of a port."""
    return not (leg.from_port and leg.to_port) and scope(leg) != "outside"


def doubts_of(findings: Iterable[Finding]) -> list[Finding]:
    """The findings on which a figure hangs."""
    return [each for each in findings if each.stake]


def _standing(key: str, price: float, doubts: list[Finding], unknown: list[Leg]) -> Standing:
    notes, is_owed = [], False
    if doubts:
        # The arrival and the departure of one unreported call have the same stake.
        stakes = dict.fromkeys(each.stake for each in doubts if each.stake)
        owed = {
            "ets": sum(each.allowances_t for each in stakes),
            "uk_ets": sum(each.uk_allowances_t for each in stakes),
        }.get(key)
        penalty_eur = sum(each.eur - price * each.allowances_t for each in stakes)
        is_owed = penalty_eur >= 1 if key == "fueleu" else bool(owed)
        amount = f", by up to about {owed:,.1f} allowances" if owed else ""
        rules = ", ".join(dict.fromkeys(each.rule.replace("_", " ") for each in doubts))
        count = "1 finding" if len(doubts) == 1 else f"{len(doubts):,} findings"
        notes.append(f"In doubt: {count} ({rules}) could change these figures{amount}.")
    if unknown:
        hours = sum(leg.hours for leg in unknown)
        notes.append(
            f"Provisional: {hours:,.1f} h count against the ship because a port is not known. "
            "A departure's next port, or the missing arrival or departure, settles it."
        )
    return Standing(bool(doubts), bool(unknown), tuple(notes), is_owed)
