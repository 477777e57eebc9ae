"""What a reader must know about the legs behind an EU MRV or ETS figure."""

from collections.abc import Iterable, Iterator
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
    legs = accounts.legs
    if any(leg.kind == "unassigned" for leg in legs):
        yield "Unassigned time counts in full until events show that it lies outside the EEA."
    if any(leg.kind == "voyage" and not (leg.from_port and leg.to_port) for leg in legs):
        yield "A voyage's port that is not known yet is taken to be in the EEA."
    if ports := sorted({port for leg in legs for port in _stops_with_cargo_work(leg)}):
        yield (
            f"The cargo changed at {', '.join(ports)}, where the arrival's purpose makes it no "
            "port of call. If cargo was worked there, correct the purpose to cargo."
        )
    if accounts.ship.ship.type != "container":
        return
    if ports := transhipment_stops(legs):
        yield f"A transhipment port does not end a container ship's voyage: {', '.join(ports)}."
    if any(leg.to_port == "EGPSD" for leg in legs):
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
