"""The Sea Cargo Charter's intensity: a cargo's voyage from well to wake, with its ballast leg."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from schemas.events.voyage import Departure
from schemas.records import Accounts, Cargo, Leg
from schemas.ship import ShipFile
from schemas.ship.fuels import BaseFuel
from schemas.ship.particulars import ShipType
from schemas.times import to_datetime
from scores._burnt import Burning, Burnt, Converter, is_high_in_sulphur, legs_with_lead_in
from scores.transport_work import cargo_carried, transport_work

SOURCE = "Sea Cargo Charter, Technical Guidance 5.2, at second hand"
MOST_EARLIER_VOYAGES = 10  # how far back the accounts reach for the start of a cargo's voyage

_ON = "Its cargo goes on, and the last laden leg gives the figure"
_FUELS: Mapping[BaseFuel, tuple[float, float]] = {
    # t CO2e per t, well to tank and tank to wake. CH4 counts 29.8 or 27.2 times, and N2O 273.
    "HFO": (0.675, 3.165),
    "LFO": (0.544, 3.202),
    "MDO": (0.756, 3.257),
    "MGO": (0.756, 3.257),
    "LPG_PROPANE": (0.361, 3.051),
    "LPG_BUTANE": (0.361, 3.081),
    "METHANOL": (0.623, 1.380),
    "AMMONIA": (2.251, 0.001),
    "HYDROGEN": (15.84, 0.0),
    "FAME": (0.774, 0.051),
    "HVO": (0.656, 0.051),
    "BIO_METHANOL": (0.322, 0.005),
    "ETHANOL": (1.284, 0.005),
}
_HIGH_SULPHUR_WTT: Mapping[BaseFuel, float] = {"HFO": 0.567, "MDO": 0.615, "MGO": 0.615}
_CONVERTERS: tuple[Converter, ...] = ("otto_medium", "otto_slow", "diesel_slow", "lbsi", "boiler")
_METHANE: Mapping[BaseFuel, tuple[float, tuple[float, ...]]] = {
    "LNG": (0.888, (3.726, 3.239, 2.821, 3.483, 2.783)),
    "BIO_LNG": (1.445, (0.981, 0.492, 0.071, 0.736, 0.033)),
}
_PASSENGER_SHIPS: tuple[ShipType, ...] = ("passenger", "cruise", "ro_pax")
_LINERS: tuple[ShipType, ...] = ("container", "ro_ro", "container_ro_ro", "vehicle_carrier")


class CargoVoyage(NamedTuple):
    """A cargo's voyage, from the start of the ballast leg to the end of one laden leg's stay."""

    legs: tuple[Leg, ...]
    laden: Leg  # the last laden leg
    ballast_nm: float | None = None
    co2e_t: float | None = None
    transport_work: float | None = None  # in t·nm
    required: float | None = None
    remark: str = ""  # why the figure is unknown, or may be too low

    @property
    def intensity(self) -> float | None:
        if self.co2e_t is None or not self.transport_work:
            return None
        return 1e6 * self.co2e_t / self.transport_work

    @property
    def alignment_pct(self) -> float | None:
        """Zero or less is aligned."""
        if self.intensity is None or self.required is None:
            return None
        return 100 * (self.intensity / self.required - 1)


def cargo_voyage_json(voyage: CargoVoyage | None) -> dict[str, object]:
    """The same keys for every leg. They are null on one that is not laden."""
    keys = "intensity", "co2e_t", "transport_work", "ballast_nm", "alignment_pct"
    figures = {key: getattr(voyage, key) if voyage else None for key in keys}
    return figures | {"remark": voyage.remark if voyage else ""}


def cargo_voyages(accounts: Accounts) -> list[CargoVoyage | None]:
    """For each of the period's legs, its cargo's voyage. None unless it is laden."""
    ship, whole = accounts.ship, legs_with_lead_in(accounts)
    if ship.ship.type in _PASSENGER_SHIPS or not accounts.legs:
        return [None] * len(accounts.legs)
    places, parts = zip(
        *((place, part) for place, leg in enumerate(whole) for part in _by_cargo(ship, leg)),
        strict=True,
    )
    burning = Burning.from_the_start(accounts)
    burnt = [tuple(burning.of((part,))) for part in parts]
    spans = list(_spans(ship, parts, _next_cargo_t(accounts, whole[-1])))
    last_laden = dict(spans)
    by_place = {
        places[laden]: (
            _voyage(ship, parts, burnt, first, laden)
            if laden == last_laden[first]
            else CargoVoyage(tuple(parts[first : laden + 1]), parts[laden], remark=_ON)
        )._replace(laden=whole[places[laden]])
        for first, laden in spans
        if laden < len(parts)
    }
    first = next((n for n, leg in enumerate(whole) if leg.end_ms > accounts.legs[0].start_ms), 0)
    return [by_place.get(first + place) for place in range(len(accounts.legs))]


def earlier_voyages_needed(ship: ShipFile, cargoes: Sequence[Cargo]) -> int:
    """How many voyages before the last of these show where its cargo's voyage began."""
    if ship.ship.type in _PASSENGER_SHIPS:
        return 0
    masses_t = [cargo_carried(ship, each, "tonnes") for each in reversed(cargoes)]
    for count, (later_t, earlier_t) in enumerate(pairwise(masses_t), 1):
        is_another = later_t in (0, None, earlier_t) or earlier_t is None
        if earlier_t != 0 and (is_another or ship.ship.type in _LINERS):
            return min(count, MOST_EARLIER_VOYAGES)
    return MOST_EARLIER_VOYAGES


def factor_table() -> dict[str, object]:
    """The Charter's factors in t CO2e per t, as JSON data."""
    return {
        "source": SOURCE,
        "fuels": {fuel: {"wtt": wtt, "ttw": ttw} for fuel, (wtt, ttw) in _FUELS.items()},
        "high_sulphur_wtt": dict(_HIGH_SULPHUR_WTT),
        "methane": {
            fuel: {"wtt": wtt, "ttw": dict(zip(_CONVERTERS, ttw, strict=True))}
            for fuel, (wtt, ttw) in _METHANE.items()
        },
    }


def _by_cargo(ship: ShipFile, leg: Leg) -> list[Leg]:
    """The leg, with any miles in ballast before or after a transfer at sea as legs of their own."""
    stretches = leg.stretches
    ends_t = [cargo_carried(ship, stretches[n].situation.cargo, "tonnes") for n in (0, -1)]
    if leg.kind != "voyage" or 0 not in ends_t:
        return [leg]
    masses_t = (cargo_carried(ship, each.situation.cargo, "tonnes") for each in stretches)
    if not (laden := [n for n, mass_t in enumerate(masses_t) if mass_t != 0]):
        return [leg]
    cuts = sorted({0, laden[0], laden[-1] + 1, len(stretches)})
    return [
        replace(leg, stretches=stretches[start:end], is_open=leg.is_open and end == cuts[-1])
        for start, end in pairwise(cuts)
    ]


def _next_cargo_t(accounts: Accounts, last: Leg) -> float | None:
    """What she sailed with after the last leg of the accounts."""
    for each in (*accounts.events, *accounts.of_whole_legs):
        if isinstance(each, Departure) and each.time == last.end_ms and last.kind == "port_stay":
            cargo = Cargo(*(getattr(each, key) for key in Cargo._fields))
            return cargo_carried(accounts.ship, cargo, "tonnes")
    return None


def _spans(ship: ShipFile, legs: Sequence[Leg], next_t: float | None) -> Iterator[tuple[int, int]]:
    """For each laden leg, the place of the leg with which its cargo's voyage began, and its own.

    A ballast leg waits for the next cargo. A cargo goes on while it only grows and then only
    shrinks; a liner's ends at each port. `next_t` is carried on the leg after the last.
    """
    first, cargoes_t = 0, list[float | None]()
    for place, leg in enumerate(legs):
        if leg.kind == "unassigned":
            first, cargoes_t = place + 1, []
        if leg.kind != "voyage":
            continue
        cargo_t = cargo_carried(ship, leg.cargo, "tonnes")
        if cargo_t == 0 and not transport_work(ship, leg, "tonnes"):
            if cargoes_t:
                first, cargoes_t = place, []
            continue
        if cargoes_t and not (ship.ship.type not in _LINERS and _goes_on(cargoes_t, cargo_t)):
            first, cargoes_t = place, []
        cargoes_t += cargo_t, cargo_carried(ship, leg.stretches[-1].situation.cargo, "tonnes")
        yield first, place
    if cargoes_t and next_t and ship.ship.type not in _LINERS and _goes_on(cargoes_t, next_t):
        yield first, len(legs)


def _goes_on(before_t: Sequence[float | None], cargo_t: float | None) -> bool:
    last_t = before_t[-1]
    if cargo_t is None or last_t is None:
        return False
    has_shrunk = any((later or 0) < (earlier or 0) for earlier, later in pairwise(before_t))
    return cargo_t < last_t or (cargo_t > last_t and not has_shrunk)


def _voyage(
    ship: ShipFile, whole: Sequence[Leg], burnt: Sequence[Sequence[Burnt]], first: int, laden: int
) -> CargoVoyage:
    has_stay = laden + 1 < len(whole) and whole[laden + 1].kind == "port_stay"
    its = slice(first, laden + 1 + has_stay)
    legs, fuels = tuple(whole[its]), [each for leg in burnt[its] for each in leg]
    voyages = [each for each in legs if each.kind == "voyage"]
    works = [transport_work(ship, each, "tonnes") for each in voyages]
    ballast_nm = sum(leg.distance_nm for leg, w in zip(voyages, works, strict=True) if w == 0)
    work = None if None in works else sum(filter(None, works))
    unlisted = sorted({each.part.base for each in fuels if _co2e_t_per_t(each) is None})
    co2e_t: float | None = sum(each.fuel_t * (_co2e_t_per_t(each) or 0) for each in fuels)
    remark = ""
    if unlisted:
        co2e_t, remark = None, f"The Charter has no factor for {', '.join(unlisted)}"
    elif len(voyages) > MOST_EARLIER_VOYAGES:
        co2e_t, remark = None, f"It has more than {MOST_EARLIER_VOYAGES} legs at sea"
    elif work is None:
        remark = "The cargo's mass or the distance is not known"
    elif any(each.missing_hours for each in legs):
        co2e_t, remark = co2e_t or None, "Some of its fuel is missing"
    elif legs[-1].is_open:
        remark = "It has not ended"
    elif not ballast_nm and not _follows_a_cargo(ship, whole, first):
        remark = "No ballast leg is recorded before it"
    required = ship.scores.sea_cargo_required.get(to_datetime(legs[-1].end_ms - 1).year)
    return CargoVoyage(legs, whole[laden], ballast_nm, co2e_t, work, required, remark)


def _follows_a_cargo(ship: ShipFile, whole: Sequence[Leg], first: int) -> bool:
    """Whether she is known to have loaded where she discharged, and so had no ballast leg."""
    before = [each for each in whole[max(0, first - 2) : first] if each.kind != "port_stay"]
    return bool(before and cargo_carried(ship, before[-1].cargo, "tonnes"))


def _co2e_t_per_t(burnt: Burnt) -> float | None:
    base = burnt.part.base
    if base in _METHANE and burnt.converter:
        wtt, by_converter = _METHANE[base]
        return wtt + by_converter[_CONVERTERS.index(burnt.converter)]
    if base not in _FUELS:
        return None
    wtt, ttw = _FUELS[base]
    return (_HIGH_SULPHUR_WTT[base] if is_high_in_sulphur(burnt) else wtt) + ttw
