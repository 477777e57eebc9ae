"""Which delivery the fuel that was burnt came from, and so which certificate speaks for it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import NamedTuple

from schemas.events import Bunker, Event
from schemas.records import Accounts, FuelLine, Stretch
from schemas.ship import ShipFile
from schemas.ship.fuels import FUEL_RECORDS, BaseFuel, Certificate
from schemas.times import HOUR_MS, Period, to_datetime
from scores._bunkers import KEPT_YEARS, Bunkers, Drawn
from scores.carbon import base_fuel

BIOFUEL_LCV_MJ_PER_G: Mapping[BaseFuel, float] = {
    fuel: its.lcv_mj_per_g for fuel, its in FUEL_RECORDS.items() if its.origin == "bio"
}
_FOSSIL_G_PER_MJ, _UNSTATED_G_PER_MJ = 94, 47  # Directive (EU) 2018/2001; its least saving
_CERTIFICATE_KEYS = frozenset(Certificate.model_fields)


class NeatFuel(NamedTuple):
    """A fuel that is no blend, or one part of a blend."""

    base: BaseFuel
    mass_share: float
    certificate: Certificate


@dataclass(frozen=True, slots=True, eq=False)
class Lot:
    """Fuel of one name under one certificate."""

    fuel: str
    bdn: str | None  # only where the delivery has a certificate of its own
    parts: tuple[NeatFuel, ...]
    is_rest: bool = False  # other fuel of its name has a certificate of its own
    proof: str | None = None  # the number of the delivery's proof of sustainability

    def title(self, part: NeatFuel | None = None) -> str:
        name = f"{part.base} in {self.fuel}" if part and len(self.parts) > 1 else self.fuel
        if self.is_rest:
            return f"{name} (no delivery certificate)"
        return f"{name} (BDN {self.bdn})" if self.bdn else name


@dataclass(frozen=True, slots=True)
class _OtherOrder(Accounts):
    """Accounts in whose period what no record names of one fuel is burnt in another order."""

    fuel: str = ""
    cleanest_first: bool = False
    remainders_kg: Mapping[str, float] = field(default_factory=dict)  # these are not burnt


class Tanks:
    """The lots that the fuel comes from, by the rule of `scores._bunkers`.

    Every fuel line of the period must be drawn, in time order. Fuel that no delivery accounts
    for has the ship file's certificate.
    """

    def __init__(self, accounts: Accounts) -> None:
        self._ship = accounts.ship
        self._plain: dict[str, Lot] = {}
        self._lots: dict[str, Lot] = {}
        self.bunkers = Bunkers(accounts.ship, (*accounts.other_events, *accounts.events))
        self.certified_fuels = frozenset(
            fuel for fuel, its in self.bunkers.deliveries.items() if any(map(_has_own_lot, its))
        )
        """Those of which a delivery has a certificate of its own. Of others, all lots are alike."""
        for stretch in accounts.burnt_before:
            for line in stretch.fuel:
                self.trace_line(stretch, line)
        if self.certified_fuels and accounts.legs:
            self._draw_before(accounts, accounts.legs[0].start_ms)
        if isinstance(accounts, _OtherOrder):
            sign = 1 if accounts.cleanest_first else -1
            self.bunkers.ranks[accounts.fuel] = lambda each: sign * _saving(self.lot_of(each))
            self.bunkers.write_off(accounts.fuel, accounts.remainders_kg)

    def draw(self, fuel: str, time_ms: int, fuel_kg: float) -> list[tuple[Lot, float]]:
        """The lots, and the kilograms of each, for fuel that no consumer's record names."""
        return self._lots_of(fuel, None, time_ms, time_ms + 1, fuel_kg)

    def draw_line(self, stretch: Stretch, line: FuelLine) -> list[tuple[Lot, float]]:
        """The lots, and the kilograms of each, for one of a stretch's fuel lines."""
        if line.fuel not in self.certified_fuels:
            return [(self._plain_lot(line.fuel), line.fuel_kg)]
        return self._lots_of(line.fuel, line.consumer, *_time_of(stretch, line), line.fuel_kg)

    def trace_line(self, stretch: Stretch, line: FuelLine) -> list[Drawn]:
        """Draw a fuel line, and tell from which deliveries and on what ground."""
        return self.bunkers.draw(line.fuel, line.consumer, *_time_of(stretch, line), line.fuel_kg)

    def lot_of(self, delivery: Bunker) -> Lot:
        if (key := delivery.identity) not in self._lots:
            fuel = self._ship.fuel_name(delivery.fuel)
            lot = self._plain_lot(fuel)
            if _has_own_lot(delivery):
                own = _lot(self._ship, fuel, delivery.bdn, _own_certificate(delivery))
                lot = replace(own, proof=delivery.proof)
            self._lots[key] = lot
        return self._lots[key]

    def _lots_of(
        self, fuel: str, consumer: str | None, start_ms: int, end_ms: int, fuel_kg: float
    ) -> list[tuple[Lot, float]]:
        return [
            (self.lot_of(each.delivery) if each.delivery else self._plain_lot(fuel), each.fuel_kg)
            for each in self.bunkers.draw(fuel, consumer, start_ms, end_ms, fuel_kg)
        ]

    def _draw_before(self, accounts: Accounts, start_ms: int) -> None:
        """What the earlier legs burnt is not there to be credited a second time."""
        for stretch in (stretch for leg in accounts.whole_legs for stretch in leg.stretches):
            if stretch.start_ms >= start_ms:
                return
            for line in stretch.fuel:
                if line.fuel in self.certified_fuels:
                    self.trace_line(stretch, line)

    def _plain_lot(self, fuel: str) -> Lot:
        if fuel not in self._plain:
            lot = _lot(self._ship, fuel, None, {})
            self._plain[fuel] = replace(lot, is_rest=fuel in self.certified_fuels)
        return self._plain[fuel]


def burning_matters_since(earlier: Iterable[Event], period: Period) -> int:
    """How far back the legs must reach, to show what is left of a certificate or sulphur content.

    The events hold the bunkers up to the period's end, and any later entries of the same notes.
    """
    given = [each for each in earlier if isinstance(each, Bunker)]
    bunkers = [each for each in given if each.time < period.end_ms]
    notes = {each.bdn for each in bunkers if each.bdn}
    known = (each for each in given if each.time < period.end_ms or each.bdn in notes)
    stated = {e.fuel.upper() for e in known if _has_own_lot(e) or e.sulphur_pct is not None}
    first_year = to_datetime(period.start_ms).year - KEPT_YEARS
    kept = (each for each in bunkers if to_datetime(each.time).year >= first_year)
    return min([period.start_ms, *(each.time for each in kept if each.fuel.upper() in stated)])


def _in_other_order(
    accounts: Accounts, fuel: str, cleanest_first: bool, remainders_kg: Mapping[str, float]
) -> Accounts:
    given = {each.name: getattr(accounts, each.name) for each in fields(Accounts)}
    return _OtherOrder(
        **given, fuel=fuel, cleanest_first=cleanest_first, remainders_kg=remainders_kg
    )


def factor_table() -> dict[str, object]:
    """What is assumed of delivered fuel, as JSON data."""
    return {
        "source": "Calorific values: Directive (EU) 2018/2001, Annex III",
        "biofuel_lcv_mj_per_g": dict(BIOFUEL_LCV_MJ_PER_G),
        "delivery_kept_for_further_years": KEPT_YEARS,
        "certificate_keys": sorted(_CERTIFICATE_KEYS),
    }


def _time_of(stretch: Stretch, line: FuelLine) -> tuple[int, int]:
    """The time of a line's fuel. Entries end at a cut, so a short entered line ends the stretch."""
    if line.basis == "entered" and 0 < line.hours < stretch.hours:
        return stretch.end_ms - max(1, round(line.hours * HOUR_MS)), stretch.end_ms
    return stretch.start_ms, stretch.end_ms


def _saving(lot: Lot) -> float:
    """Roughly how much a lot saves on fossil fuel, in g CO2e/MJ. It serves only to rank lots."""
    return sum(
        part.mass_share * (_FOSSIL_G_PER_MJ - (part.certificate.e_g_per_mj or _UNSTATED_G_PER_MJ))
        for part in lot.parts
        if part.certificate.certified and FUEL_RECORDS[part.base].origin != "fossil"
    )


def _has_own_lot(delivery: Bunker) -> bool:
    return bool(delivery.proof or _own_certificate(delivery))


def _own_certificate(source: Certificate) -> dict[str, object]:
    return {key: value for key in _CERTIFICATE_KEYS if (value := getattr(source, key)) is not None}


def _lot(ship: ShipFile, fuel: str, bdn: str | None, own: dict[str, object]) -> Lot:
    base = base_fuel(ship, fuel)
    certificate = Certificate.model_validate(_own_certificate(ship.fuel(fuel)) | own)
    if certificate.blend_fuel is None or certificate.blend_pct is None:
        return Lot(fuel, bdn, (NeatFuel(base, 1.0, certificate),))
    share = certificate.blend_pct / 100
    parts = (
        NeatFuel(base, 1 - share, Certificate()),
        NeatFuel(certificate.blend_fuel, share, certificate),
    )
    return Lot(fuel, bdn, tuple(part for part in parts if part.mass_share))
