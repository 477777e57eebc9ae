"""One ship's year: from its ledger where that has data, and else from its ship file."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from schemas.errors import WakeledgerError
from schemas.records import Accounts, Leg, Stretch
from schemas.ship import ShipFile
from schemas.ship.compare import Route
from schemas.ship.consumers import Consumer, ConsumerKind
from scores._burnt import Burning
from scores.alternatives._fuel_factors import Burnt, mj_per_kg
from scores.alternatives._own_fuel import own_fuel, with_own_consumption
from scores.alternatives._room import room_on_board
from scores.alternatives.duty import Duty, route_duty
from scores.alternatives.factors import Factors
from scores.alternatives.routes import revenue_eur, speed_at_load_kn
from scores.deliveries import Lot, _lot
from scores.life_cycle._exhaust import burner
from scores.life_cycle._sources import FuelSource
from scores.life_cycle.measured_year import MeasuredYear, is_recorded, measured_year
from scores.period import data_notes
from scores.totals import total_legs

_ENGINES: tuple[ConsumerKind, ...] = ("main_engine", "auxiliary_engine", "gas_turbine", "fuel_cell")
_ROUTE_KEYS = ("design_speed_kn", "trip_nm", "trip_h", "round_trips_per_year")
_USUAL_LOAD_PCT = 75


class NothingToCompareError(WakeledgerError):
    """Neither the ledger nor the ship file says what the ship does in a year."""


def ship_duty(accounts: Accounts, factors: Factors) -> Duty:
    ship, year = accounts.ship, measured_year(accounts)
    duty, burnt = (year and _measured_duty(accounts, year, factors)) or _planned_duty(ship, factors)
    duty = replace(duty, revenue_eur=revenue_eur(ship.compare), deadweight_t=ship.ship.deadweight_t)
    if ship.compare.method == "study":
        return duty
    own = own_fuel(ship, burnt, with_own_consumption(factors, duty.diesel_g_per_kwh, duty.basis))
    range_nm = ship.compare.range_nm or (None if duty.longest_trip_share else ship.compare.trip_nm)
    if range_nm and duty.speed_kn:
        duty = replace(duty, longest_trip_share=range_nm / (duty.speed_kn * duty.hours_under_way))
    elif ship.compare.range_nm:
        duty = replace(duty, notes=(*duty.notes, "range_nm is not used: no distance is recorded."))
    return replace(duty, own_fuel=own, room=room_on_board(ship), notes=(*duty.notes, *own.notes))


def _planned_duty(ship: ShipFile, factors: Factors) -> tuple[Duty, Burnt]:
    main_kw, aux_kw = (_rated_kw(ship, kind) for kind in ("main_engine", "auxiliary_engine"))
    timetable = {key: getattr(ship.compare, key) for key in _ROUTE_KEYS}
    lacking = []
    if keys := [key for key, value in timetable.items() if value is None]:
        lacking.append(f"{', '.join(keys)} under [compare]")
    if not main_kw or aux_kw is None:
        lacking.append("mcr_kw for each main and auxiliary engine")
    if lacking:
        raise NothingToCompareError(
            "the ledger holds no engine's fuel for this period, so the year must come from the "
            f"ship file: give {', and '.join(lacking)}"
        )
    route = {"route": ship.ship.name, "main_kw": main_kw, "aux_kw": aux_kw} | timetable
    duty = route_duty(Route.model_validate(route))
    engines = [each for each in ship.consumers if each.kind in _ENGINES]
    rated = [(mj, each.mcr_kw) for each in engines if (mj := _mj_per_kwh(ship, each, factors))]
    diesel_g_per_kwh = None
    if rated and all(kw for _, kw in rated):
        mean_mj = sum(mj * (kw or 0) for mj, kw in rated) / sum(kw or 0 for _, kw in rated)
        diesel_g_per_kwh = 1000 * mean_mj / factors["diesel.energy_mj_per_kg"]
    main_kwh_per_kw = duty.propulsion_kwh / (main_kw or 1)
    kwh_per_kw = {"main_engine": main_kwh_per_kw, "auxiliary_engine": 0.0}
    if aux_kw:
        kwh_per_kw["auxiliary_engine"] = duty.auxiliary_kwh / aux_kw
    burnt = {
        FuelSource(each.id, _usual_lot(ship, each), None, ship.scores.tier_3 == "always"): (
            each.mcr_kw or 0
        )
        * kwh_per_kw.get(each.kind, 0)
        * (_mj_per_kwh(ship, each, factors) or _default_mj_per_kwh(factors))
        / mj_per_kg(_usual_lot(ship, each))
        for each in engines
    }
    notes = (*duty.notes, *_sfc_notes(ship, engines, factors))
    return replace(duty, basis="ship_file", diesel_g_per_kwh=diesel_g_per_kwh, notes=notes), burnt


def _default_mj_per_kwh(factors: Factors) -> float:
    default = factors["diesel.consumption_g_per_kwh"] * factors["diesel.energy_mj_per_kg"]
    return max(default / 1000, 3.6)


def _rated_kw(ship: ShipFile, *kinds: ConsumerKind) -> float | None:
    ratings = [each.mcr_kw for each in ship.consumers if each.kind in kinds]
    return None if None in ratings else sum(filter(None, ratings))


def _mj_per_kwh(ship: ShipFile, engine: Consumer, factors: Factors) -> float | None:
    if engine.sfc_curve:
        sfc_g_per_kwh = float(np.interp(_USUAL_LOAD_PCT, *np.transpose(engine.sfc_curve)))
    elif (sfc_g_per_kwh := _assumed_sfc(ship, engine, factors)) == 0:
        return None
    return sfc_g_per_kwh * mj_per_kg(_usual_lot(ship, engine)) / 1000


def _usual_lot(ship: ShipFile, engine: Consumer) -> Lot:
    return _lot(ship, ship.fuel_name(engine.fuel), None, {})


def _assumed_sfc(ship: ShipFile, engine: Consumer, factors: Factors) -> float:
    """The life-cycle scores' SFC for its kind, or 0 where another figure holds."""
    is_given = factors.by_key["diesel.consumption_g_per_kwh"].standing == "own"
    if engine.sfc_curve or is_given or ship.compare.method == "study":
        return 0.0
    return burner(ship, engine.id, ship.fuel_name(engine.fuel)).sfc


def _sfc_notes(ship: ShipFile, engines: Iterable[Consumer], factors: Factors) -> tuple[str, ...]:
    assumed = [
        f"{ship.consumer_name(each.id)} {sfc:.0f} g/kWh"
        for each in engines
        if (sfc := _assumed_sfc(ship, each, factors))
    ]
    note = f"For want of sfc_g_per_kwh, a usual SFC is assumed: {', '.join(assumed)}."
    return (note,) if assumed else ()


@dataclass(slots=True)
class _Output:
    """The engines' work over some stretches."""

    propulsion_kwh: float = 0.0
    auxiliary_kwh: float = 0.0
    moored_kwh: float = 0.0
    fuel_mj: float = 0.0
    from_fuel_kwh: float = 0.0
    unmeasured: set[str] = field(default_factory=set)  # the engines whose work is fuel over SFC
    other_fuel_t: float = 0.0
    boilers_excess_mj: float = 0.0  # under way, over what the engines burn
    hours_under_way: float = 0.0
    distance_nm: float = 0.0
    distance_hours: float = 0.0
    burnt: dict[FuelSource, float] = field(default_factory=lambda: defaultdict(float))

    @property
    def under_way_kwh(self) -> float:
        return self.propulsion_kwh + self.auxiliary_kwh


class _Engines:
    """Output as measured, or else the fuel burnt over the engine's SFC."""

    def __init__(self, accounts: Accounts, factors: Factors) -> None:
        ship, self._burning = accounts.ship, Burning(accounts)
        self._is_tier_3 = ship.scores.tier_3 == "always"
        self._default_mj_per_kwh = _default_mj_per_kwh(factors)
        self._mj_per_kwh = {each.id: _mj_per_kwh(ship, each, factors) for each in ship.consumers}
        self._kinds = {each.id: each.kind for each in ship.consumers}

    def add(self, output: _Output, stretch: Stretch) -> None:
        fuel_mj: dict[str, float] = defaultdict(float)
        for consumer, lot, sulphur_pct, fuel_kg in self._burning.lots(stretch):
            mj = fuel_kg * mj_per_kg(lot)
            if is_engine := self._kinds.get(consumer, "main_engine") in _ENGINES:
                fuel_mj[consumer] += mj
                output.burnt[FuelSource(consumer, lot, sulphur_pct, self._is_tier_3)] += fuel_kg
            else:
                output.other_fuel_t += fuel_kg / 1000
            if not stretch.is_moored:
                output.boilers_excess_mj += -mj if is_engine else mj
        whole = (each for each in stretch.energy if each.hours >= 0.99 * stretch.hours)
        measured_kwh = {each.consumer: each.energy_kwh for each in whole}
        for consumer, mj in fuel_mj.items():
            kwh = measured_kwh.get(consumer)
            if kwh is None:
                kwh = mj / (self._mj_per_kwh.get(consumer) or self._default_mj_per_kwh)
                output.from_fuel_kwh += kwh
                if kwh:
                    output.unmeasured.add(consumer)
            output.fuel_mj += mj
            if stretch.is_moored:
                output.moored_kwh += kwh
            elif self._kinds.get(consumer) == "auxiliary_engine":
                output.auxiliary_kwh += kwh
            else:
                output.propulsion_kwh += kwh
        if not stretch.is_moored:
            output.hours_under_way += stretch.hours
            output.distance_nm += stretch.distance_nm
            output.distance_hours += sum(line.hours for line in stretch.distance)


def _tally(engines: _Engines, legs: Iterable[Leg]) -> tuple[_Output, list[tuple[float, float]]]:
    """All the output, and each voyage's hours and energy under way."""
    output, trips = _Output(), []
    for leg in legs:
        hours, kwh = output.hours_under_way, output.under_way_kwh
        for stretch in filter(is_recorded, leg.stretches):
            engines.add(output, stretch)
        if leg.kind == "voyage" and output.under_way_kwh > kwh:
            trips.append((output.hours_under_way - hours, output.under_way_kwh - kwh))
    return output, trips


def _measured_duty(
    accounts: Accounts, year: MeasuredYear, factors: Factors
) -> tuple[Duty, Burnt] | None:
    ship = accounts.ship
    output, trips = _tally(_Engines(accounts, factors), accounts.legs)
    if not (energy_kwh := output.under_way_kwh + output.moored_kwh):
        return None
    if (
        output.boilers_excess_mj > 0
        and not output.propulsion_kwh
        and ship.compare.method != "study"
    ):
        raise NothingToCompareError(
            "her boilers burn most of her fuel under way and no main engine burns any: only a "
            "ship that engines drive can be compared, not a steam ship"
        )
    speed_kn = output.distance_nm / output.distance_hours if output.distance_nm else None
    design_speed_kn = ship.compare.design_speed_kn
    notes = [*year.notes, *data_notes(total_legs(ship, accounts.legs)), *_notes(output, year)]
    notes += _sfc_notes(ship, (e for e in ship.consumers if e.id in output.unmeasured), factors)
    main_kw = _rated_kw(ship, "main_engine")
    if design_speed_kn is None and speed_kn and main_kw and output.propulsion_kwh:
        load = output.propulsion_kwh / output.hours_under_way / main_kw
        design_speed_kn = speed_kn / speed_at_load_kn(load, 1)
        notes.append(
            f"[compare] gives no design_speed_kn. The measured speed and load put it at "
            f"{design_speed_kn:.1f} kn, by the cube law at 80 % load."
        )
    longest_kwh = max((kwh for _, kwh in trips), default=None)
    duty = Duty(
        name=ship.ship.name,
        basis="ledger",
        installed_kw=_rated_kw(ship, *_ENGINES) or None,
        propulsion_kwh=output.propulsion_kwh * year.scale,
        auxiliary_kwh=output.auxiliary_kwh * year.scale,
        moored_kwh=output.moored_kwh * year.scale,
        hours_under_way=output.hours_under_way * year.scale,
        speed_kn=speed_kn,
        design_speed_kn=design_speed_kn,
        trip_h=sum(hours for hours, _ in trips) / len(trips) if trips else None,
        longest_trip_share=longest_kwh and longest_kwh / (output.under_way_kwh * year.scale),
        diesel_g_per_kwh=1000 * output.fuel_mj / factors["diesel.energy_mj_per_kg"] / energy_kwh,
        notes=tuple(notes),
    )
    return duty, output.burnt


def _notes(output: _Output, year: MeasuredYear) -> Iterable[str]:
    share_pct = 100 * output.from_fuel_kwh / (output.under_way_kwh + output.moored_kwh)
    if share_pct >= 0.5:
        yield f"{share_pct:.0f} % of the energy is fuel over SFC, for want of load or power."
    if other_t := output.other_fuel_t * year.scale:
        yield f"Boilers and the like burn {other_t:,.1f} t a year, which no option includes."
