"""What a ship does in a year, whatever drives it."""

from dataclasses import dataclass, replace
from typing import Literal

from schemas.ship.compare import Route
from scores.alternatives._own_fuel import OwnFuel
from scores.alternatives._room import Room
from scores.alternatives.routes import AUXILIARY_LOAD, main_engine_load, revenue_eur

_YEAR_H = 8784
_USUAL_YEAR_H = 8760


@dataclass(frozen=True, slots=True)
class Duty:
    name: str
    basis: Literal["ledger", "ship_file", "route"]
    installed_kw: float | None
    propulsion_kwh: float
    auxiliary_kwh: float
    """Under way."""
    moored_kwh: float = 0.0
    hours_under_way: float = 0.0
    speed_kn: float | None = None
    design_speed_kn: float | None = None
    trip_h: float | None = None
    """The mean."""
    longest_trip_share: float | None = None
    """Of the year's energy under way. It sizes a battery or a tank."""
    revenue_eur: float | None = None
    deadweight_t: float | None = None
    diesel_g_per_kwh: float | None = None
    """The ship's own consumption, as diesel of the same energy."""
    notes: tuple[str, ...] = ()
    own_fuel: OwnFuel | None = None
    """None under the study's method, whose baseline is diesel."""
    room: Room | None = None
    cargo_share: float = 1.0
    """Of what she carries in a year at the present speed."""

    @property
    def energy_kwh(self) -> float:
        return self.propulsion_kwh + self.auxiliary_kwh + self.moored_kwh

    @property
    def longest_trip_kwh(self) -> float | None:
        share = self.longest_trip_share
        return None if share is None else share * (self.propulsion_kwh + self.auxiliary_kwh)

    @property
    def load_pct(self) -> float | None:
        """Of the main engines, by the cube law."""
        if not (self.speed_kn and self.design_speed_kn):
            return None
        return 100 * main_engine_load(self.speed_kn, self.design_speed_kn)

    @property
    def fits_in_a_year(self) -> bool:
        return self.hours_under_way <= _YEAR_H

    def at_speed(self, speed_kn: float) -> "Duty":
        """The same trips: propulsion per mile goes with speed squared, auxiliaries with time."""
        ratio = speed_kn / (self.speed_kn or speed_kn)
        return replace(
            self,
            speed_kn=speed_kn,
            propulsion_kwh=self.propulsion_kwh * ratio**2,
            auxiliary_kwh=self.auxiliary_kwh / ratio,
            hours_under_way=self.hours_under_way / ratio,
            trip_h=self.trip_h and self.trip_h / ratio,
        )

    def _in_the_same_year(self, speed_kn: float, spare_h: float) -> "Duty":
        """As many of the slower trips as the year holds, each with its present time in port."""
        slowed = self.at_speed(speed_kn)
        year_h = max(_USUAL_YEAR_H, self.hours_under_way)
        in_port_h = year_h - self.hours_under_way
        share = min(1, year_h / (slowed.hours_under_way + max(0, in_port_h - spare_h)))
        hours = slowed.hours_under_way * share
        return replace(
            slowed,
            propulsion_kwh=slowed.propulsion_kwh * share,
            auxiliary_kwh=slowed.auxiliary_kwh * share,
            moored_kwh=in_port_h and self.moored_kwh * max(0, year_h - hours) / in_port_h,
            hours_under_way=min(hours, _YEAR_H),
            longest_trip_share=self.longest_trip_share and self.longest_trip_share / share,
            revenue_eur=self.revenue_eur and self.revenue_eur * share,
            cargo_share=share,
        )


def route_duty(route: Route) -> Duty:
    """Power = 0.8 × main × (v / design speed)³ + 0.5 × auxiliary, and none in port."""
    speed_kn, trips = route.trip_nm / route.trip_h, 2 * route.round_trips_per_year
    hours = trips * route.trip_h
    return Duty(
        name=route.route,
        basis="route",
        installed_kw=route.main_kw + route.aux_kw,
        propulsion_kwh=main_engine_load(speed_kn, route.design_speed_kn) * route.main_kw * hours,
        auxiliary_kwh=AUXILIARY_LOAD * route.aux_kw * hours,
        hours_under_way=hours,
        speed_kn=speed_kn,
        design_speed_kn=route.design_speed_kn,
        trip_h=route.trip_h,
        longest_trip_share=1 / trips,
        revenue_eur=revenue_eur(route),
    )
