"""Cargo carried times distance sailed, in the unit that suits the ship."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from schemas.records import Cargo, Leg
from schemas.ship import ShipFile
from schemas.ship.particulars import ShipType
from schemas.ship.scoring import CargoUnit

CARGO_SYMBOLS: Mapping[CargoUnit, str] = {
    "tonnes": "t",
    "teu": "TEU",
    "passengers": "pax",
    "gross_tonnage": "GT",
    "cubic_metres": "m³",
    "deadweight_carried": "dwt carried",
}
CARGO_FIELDS: Mapping[CargoUnit, str] = {
    "tonnes": "cargo_t",
    "teu": "teu",
    "passengers": "passengers",
    "cubic_metres": "cargo_m3",
    "deadweight_carried": "deadweight_carried_t",
}
"""The field of a departure that gives each unit."""
_CARGO_WORDS: Mapping[CargoUnit, str] = {
    "tonnes": "cargo in tonnes",
    "teu": "TEU",
    "passengers": "passengers",
    "cubic_metres": "cargo volume",
    "deadweight_carried": "deadweight carried",
}
_KNOWN_PER_UNKNOWN_VOYAGE = 9
_M3_PER_TEU = 38.3  # Implementing Regulation (EU) 2016/1928, Article 3
_MRV_UNITS: Mapping[ShipType, tuple[CargoUnit, ...]] = {
    "passenger": ("passengers",),
    "cruise": ("passengers",),
    "ro_pax": ("passengers", "tonnes"),
    "lng_carrier": ("cubic_metres",),
    "container_ro_ro": ("cubic_metres",),
    "general_cargo": ("deadweight_carried",),
}
_SECOND_MRV_UNIT: Mapping[ShipType, CargoUnit] = {
    "general_cargo": "tonnes",
    "vehicle_carrier": "deadweight_carried",
}


class Work(NamedTuple):
    """The transport work of some voyages."""

    unit: CargoUnit
    reported: float = 0.0  # of the voyages whose cargo and distance are known
    unknown_voyages: int = 0
    known_voyages: int = 0  # left at 0, a single unknown voyage makes the whole unknown

    @property
    def value(self) -> float | None:
        """The total work. Up to one voyage in ten may be unknown, and counts as no work.

        So cargo is never overstated (Regulation (EU) 2015/757, Article 3(l) and Annex I C.2).
        """
        are_few = self.unknown_voyages * _KNOWN_PER_UNKNOWN_VOYAGE <= self.known_voyages
        return self.reported if not self.unknown_voyages or (are_few and self.reported) else None

    @property
    def consequence(self) -> str:
        """A sentence, after a space, to follow one that says how many voyages are unknown."""
        if self.value is None:
            return ""
        return " It counts as none there, so figures per transport work are upper bounds."

    @property
    def symbol(self) -> str:
        """The unit's symbol, such as t·nm."""
        return f"{CARGO_SYMBOLS[self.unit]}·nm"

    def grams_per_unit(self, mass_t: float | None) -> float | None:
        """A score: None where the mass or the work is unknown, or no work was done."""
        return mass_t * 1e6 / self.reported if mass_t is not None and self.value else None


def cargo_unit(ship: ShipFile) -> CargoUnit:
    """The unit of the EEOI and the life-cycle scores (MEPC.1/Circ.684, paragraph 3.5)."""
    carries_passengers = ship.ship.type in ("passenger", "cruise", "ro_pax")
    return ship.scores.cargo_unit or ("passengers" if carries_passengers else "tonnes")


def with_cargo_unit(ship: ShipFile, legs: Iterable[Leg]) -> ShipFile:
    """A ro-pax ship whose departures give freight and no passengers is scored by the tonne."""
    if ship.ship.type != "ro_pax" or ship.scores.cargo_unit:
        return ship
    cargoes = {stretch.situation.cargo for leg in legs for stretch in leg.stretches}
    has_freight = any(cargo_carried(ship, cargo, "tonnes") for cargo in cargoes)
    if not has_freight or any(cargo.passengers for cargo in cargoes):
        return ship
    scoring = ship.scores.model_copy(update={"cargo_unit": "tonnes"})
    return ship.model_copy(update={"scores": scoring})


def mrv_cargo_units(ship: ShipFile) -> tuple[CargoUnit, ...]:
    """The units of cargo under EU MRV.

    Regulation (EU) 2015/757, Annex II A.1(d) to (g); Regulation (EU) 2016/1928, Article 3.
    """
    if ship.ship.type in ("other", "offshore"):
        return (ship.mrv.cargo_unit or "tonnes",)
    return _MRV_UNITS.get(ship.ship.type, ("tonnes",))


def second_mrv_cargo_units(ship: ShipFile) -> tuple[CargoUnit, ...]:
    """The voluntary second parameter, for the types that have one."""
    unit = _SECOND_MRV_UNIT.get(ship.ship.type)
    return (unit,) if unit else ()


def cargo_carried(ship: ShipFile, cargo: Cargo, unit: CargoUnit) -> float | None:
    """The cargo as stated, or else from units and the monitoring plan's default for each."""
    match unit:
        case "passengers":
            return cargo.passengers
        case "tonnes" if cargo.cargo_t is None:
            return _from_units(cargo, ship.mrv.tonnes_per_teu, ship.mrv.tonnes_per_lane_m)
        case "tonnes":
            return cargo.cargo_t
        case "teu":
            return cargo.teu
        case "gross_tonnage":
            return ship.ship.gross_tonnage
        case "cubic_metres" if cargo.cargo_m3 is None:
            carried = _from_units(cargo, _M3_PER_TEU, ship.mrv.m3_per_lane_m)
        case "cubic_metres":
            return cargo.cargo_m3
        case "deadweight_carried" if cargo.deadweight_carried_t is None:
            carried = cargo.cargo_t  # a part of it, so never too much
        case "deadweight_carried":
            carried = 0.0 if cargo.cargo_t == 0 else cargo.deadweight_carried_t
    return 0.0 if carried is None and cargo.cargo_t == 0 else carried


def has_only_cargo_mass(voyage: Leg) -> bool:
    """Whether the mass of its cargo has to stand in for its deadweight carried."""
    cargoes = (stretch.situation.cargo for stretch in voyage.stretches)
    return any(cargo.cargo_t and cargo.deadweight_carried_t is None for cargo in cargoes)


def _from_units(cargo: Cargo, per_teu: float | None, per_lane_m: float | None) -> float | None:
    teu, lane_m = cargo.teu, cargo.lane_m
    if (teu is None and lane_m is None) or (teu and not per_teu) or (lane_m and not per_lane_m):
        return None
    return (teu or 0.0) * (per_teu or 0.0) + (lane_m or 0.0) * (per_lane_m or 0.0)


def transport_work(ship: ShipFile, voyage: Leg, unit: CargoUnit) -> float | None:
    """Cargo × distance by stretch, as cargo can change at a stop (MEPC.1/Circ.684, equation 2).

    None where the cargo was not reported, or cargo was carried over a wholly unknown distance.
    """
    work, is_laden, has_distance = 0.0, False, False
    for stretch in voyage.stretches:
        if stretch.is_moored:
            continue
        carried = cargo_carried(ship, stretch.situation.cargo, unit)
        if carried is None:
            return None
        is_laden = is_laden or carried > 0
        for line in stretch.distance:
            work += carried * line.distance_nm
            has_distance = True
    return None if is_laden and not has_distance else work


def factor_table() -> dict[str, object]:
    """The units of cargo and their conversions, as JSON data."""
    return {
        "source": "Regulation (EU) 2015/757, Annex II A.1; Implementing Regulation (EU) 2016/1928",
        "m3_per_teu": _M3_PER_TEU,
        "mrv_units_other_than_tonnes": {kind: list(its) for kind, its in _MRV_UNITS.items()},
        "second_mrv_unit": dict(_SECOND_MRV_UNIT),
        "departure_field_of_unit": dict(CARGO_FIELDS),
        "known_voyages_per_unknown_voyage": _KNOWN_PER_UNKNOWN_VOYAGE,
    }
