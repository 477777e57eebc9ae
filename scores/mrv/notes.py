"""What a reader must know about the legs behind an EU MRV or ETS figure."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from schemas.records import Accounts, Leg
from schemas.ship import ShipFile
from scores.mrv.burns import Burn
from scores.mrv.factors import slip_assumption
from scores.totals import Totals


def slip_notes(ship: ShipFile, burns: Iterable[Burn]) -> Iterator[str]:
    for burn in burns:
        if burn.emitted.fuel_t and (note := slip_assumption(ship, burn.consumer, burn.fuel)):
            yield note


def cargo_mass_notes(totals: Totals) -> Iterator[str]:
    if count := totals.cargo_mass_voyages:
        yield (
            f"No deadweight carried is given for {count:,} voyage{'s' * (count > 1)}, so the "
            "cargo's mass stands in for it. That is never more, so figures per deadweight "
            "carried are upper bounds."
        )


def scope_notes(accounts: Accounts) -> Iterator[str]:
    remarks = _ScopeRemarks()
    remarks.add(accounts.legs)
    return remarks.notes(accounts.ship)


class _ScopeRemarks:
    """What the notes on the scope need to know of the legs so far."""

    def __init__(self) -> None:
        self._has_unassigned = self._lacks_port = self._has_port_said = False
        self._worked: set[str] = set()
        self._transhipped: set[str] = set()

    def add(self, legs: Sequence[Leg]) -> None:
        self._has_unassigned |= any(leg.kind == "unassigned" for leg in legs)
        voyages = (leg for leg in legs if leg.kind == "voyage")
        self._lacks_port |= not all(leg.from_port and leg.to_port for leg in voyages)
        self._has_port_said |= any(leg.to_port == "EGPSD" for leg in legs)
        self._worked.update(port for leg in legs for port in _stops_with_cargo_work(leg))
        self._transhipped.update(transhipment_stops(legs))

    def notes(self, ship: ShipFile) -> Iterator[str]:
        if self._has_unassigned:
            yield "Unassigned time counts in full until events show that it lies outside the EEA."
        if self._lacks_port:
            yield "A voyage's port that is not known yet is taken to be in the EEA."
        if ports := ", ".join(sorted(self._worked)):
            yield (
                f"The cargo changed at {ports}, where the arrival's purpose makes it no "
                "port of call. If cargo was worked there, correct the purpose to cargo."
            )
        if ship.ship.type != "container":
            return
        if ports := ", ".join(sorted(self._transhipped)):
            yield f"A transhipment port does not end a container ship's voyage: {ports}."
        if self._has_port_said:
            yield (
                "Port Said (EGPSD) counts as a port of call. If the ship lay at East Port Said, a "
                "transhipment port, correct the code to EGPSE."
            )


def transhipment_stops(legs: Iterable[Leg]) -> list[str]:
    situations = (stretch.situation for leg in legs for stretch in leg.stretches)
    return sorted({e.alongside for e in situations if e.stop == "transhipment" and e.alongside})


def _stops_with_cargo_work(leg: Leg) -> Iterator[str]:
    for before, after in pairwise(leg.stretches):
        was, now = before.situation, after.situation
        if was.alongside and was.stop not in (None, "transhipment", "sts_outside_port"):
            old_t, new_t = was.cargo.cargo_t, now.cargo.cargo_t
            if old_t is not None and new_t is not None and old_t != new_t:
                yield was.alongside
