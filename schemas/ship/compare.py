"""The `[compare]` table: the what-if studies. A table of routes has the same keys."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from schemas.fields import Label, NotNegative, Positive, Table, fault_at

Grid = Literal["croatia", "eu", "china", "usa", "norway"]

_YEAR_H = 8784
_Speed = Annotated[Positive, Field(ge=0.1, le=100)]
_Size = Annotated[Positive, Field(ge=0.001)]
_SpeedPct = Annotated[Positive, Field(ge=1, le=150)]


class OwnFactor(Table):
    value: NotNegative
    source: Label = "the ship file"


def _with_source(given: object) -> object:
    return given if isinstance(given, dict | OwnFactor) else {"value": given}


class Takings(Table):
    """A year's income: as one sum, or else from fares."""

    revenue_eur: NotNegative | None = Field(default=None, description="In a year")
    passengers_per_year: NotNegative | None = None
    passenger_fare_eur: NotNegative | None = None
    vehicles_per_year: NotNegative | None = None
    vehicle_fare_eur: NotNegative | None = None

    @model_validator(mode="after")
    def _fares_are_whole(self) -> Self:
        for payer in ("passenger", "vehicle"):
            count, fare = f"{payer}s_per_year", f"{payer}_fare_eur"
            for given, lacking in ((count, fare), (fare, count)):
                if getattr(self, given) and getattr(self, lacking) is None:
                    raise fault_at((lacking,), f"is required with {given}")
        return self


class Route(Takings):
    """A ship that shuttles between two ports."""

    route: Label
    main_kw: _Size
    aux_kw: NotNegative
    design_speed_kn: _Speed
    trip_h: _Size = Field(description="One way")
    trip_nm: _Size = Field(description="One way")
    round_trips_per_year: _Size

    @model_validator(mode="after")
    def _fits_in_a_year(self) -> Self:
        _check_hours(self.round_trips_per_year, self.trip_h)
        return self


class CompareSettings(Takings):
    design_speed_kn: _Speed | None = Field(default=None, description="At 80 % load")
    trip_h: _Size | None = Field(default=None, description="One way")
    trip_nm: _Size | None = Field(default=None, description="One way")
    round_trips_per_year: _Size | None = None
    grid: Grid = Field(default="eu", description="Where the ship's electricity comes from")
    green_supply: bool = Field(
        default=False, description="Power and fuel from wind can be bought, and so may rank best"
    )
    speeds_pct: tuple[_SpeedPct, ...] = Field(
        default=(100, 80, 60, 40, 20), min_length=1, max_length=30, description="Of design speed"
    )
    method: Literal["ship", "study"] = Field(
        default="ship", description="study: against diesel, with the same trips at every speed"
    )
    own_fuel_eur_per_t: NotNegative | None = Field(
        default=None, description="The mean price of what her engines burn, unless that is diesel"
    )
    range_nm: _Size | None = Field(
        default=None, description="Between bunkerings or charges. By default her longest voyage"
    )
    storage_m3: _Size | None = Field(default=None, description="The room for fuel or a battery")
    storage_t: _Size | None = Field(default=None, description="The most that they may weigh")
    spare_h: NotNegative = Field(
        default=0, le=_YEAR_H, description="Idle hours in a year that slower trips may take up"
    )
    least_load_pct: NotNegative = Field(
        default=10, le=100, description="No speed is tried that needs less of the main engines"
    )
    factors: dict[Label, dict[Label, Annotated[OwnFactor, BeforeValidator(_with_source)]]] = Field(
        default_factory=dict, description="By group and name, as `compare --factors` lists them"
    )

    @model_validator(mode="after")
    def _fits_in_a_year(self) -> Self:
        _check_hours(self.round_trips_per_year or 0, self.trip_h or 0)
        return self


def _check_hours(round_trips: float, trip_h: float) -> None:
    if (hours := 2 * round_trips * trip_h) > _YEAR_H:
        raise fault_at(
            ("trip_h",), f"the trips take {hours:,.0f} hours, more than a year: is it in minutes?"
        )
