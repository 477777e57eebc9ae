"""The `[scores]` table: how the ship's indicators are computed."""

import re
from typing import Annotated, Literal, Self, get_args

from pydantic import AfterValidator, Field, model_validator

from schemas.errors import quoted, suggestion
from schemas.fields import Label, NotNegative, Number, Port, Positive, Table, fault_at
from schemas.ship._gfi import Year

CargoUnit = Literal[
    "tonnes", "teu", "passengers", "gross_tonnage", "cubic_metres", "deadweight_carried"
]
BuiltInFactorSet = Literal["open", "bulk-carrier-study"]
BUILT_IN_FACTOR_SETS: tuple[BuiltInFactorSet, ...] = get_args(BuiltInFactorSet)

_DEFAULT_WINDOW_VOYAGES = 10
_Count = Annotated[int, Field(strict=True, ge=1, le=100_000)]


class PhaseFactors(Table):
    """Kilograms per tonne of fuel. What is left out comes from the set that this is based on."""

    co2: Number | None = Field(default=None, description="Negative where growing it takes CO2 up")
    gwp: Number | None = Field(default=None, description="Every warming gas, CO2 too, as CO2e")
    nox: NotNegative | None = None
    sox: NotNegative | None = None
    pm10: NotNegative | None = None
    bc: NotNegative | None = Field(default=None, description="Black carbon")


class FuelFactors(Table):
    production_kg_per_t: PhaseFactors = Field(default_factory=PhaseFactors)
    combustion_kg_per_t: PhaseFactors = Field(default_factory=PhaseFactors)


class _GridFactors(Table):
    """Grams per kWh of shore power. What is left out follows from `gwp_g_per_kwh`."""

    gwp_g_per_kwh: Annotated[NotNegative, Field(le=3000)] = Field(description="CO2e")
    co2_g_per_kwh: NotNegative | None = None
    nox_g_per_kwh: NotNegative | None = None
    sox_g_per_kwh: NotNegative | None = None
    pm10_g_per_kwh: NotNegative | None = None
    bc_g_per_kwh: NotNegative | None = None


def _place(name: str) -> str:
    code = name.replace(" ", "").upper()
    if not re.fullmatch(r"DEFAULT|[A-Z]{2}([A-Z0-9]{3})?", code):
        raise ValueError(f"expected a port such as NLRTM, NL or default, found {quoted(name)}")
    return code


class FactorSet(Table):
    source: Label = Field(description="Where the factors come from; reports print it")
    based_on: BuiltInFactorSet = "open"
    fuels: dict[Label, FuelFactors] = Field(default_factory=dict)


class Scoring(Table):
    cargo_unit: CargoUnit | None = Field(
        default=None, description="By default passengers on a passenger ship, else tonnes"
    )
    voyage_takes_arrival_stay: bool = Field(
        default=True, description="A voyage's EEOI takes in the fuel burnt at its arrival port"
    )
    eeoi_leaves_out_rescues: bool = Field(
        default=False, description="The EEOI leaves out time spent on safety or saving life"
    )
    rolling_voyages: _Count | None = Field(
        default=None, description="The rolling EEOI takes in this many voyages; by default 10"
    )
    rolling_days: _Count | None = Field(
        default=None, description="Or the voyages that ended within this many days"
    )
    life_cycle_factors: Label = Field(
        default="open", description="open, bulk-carrier-study, or one of factor_sets"
    )
    factor_sets: dict[Label, FactorSet] = Field(default_factory=dict)
    tier_3: Literal["control_areas", "always", "never"] = Field(
        default="control_areas", description="Where a Tier III engine runs as one"
    )
    tier_3_ports: tuple[Port, ...] = Field(
        default=(), description="Further ports that count as inside a NOx control area"
    )
    shore_power: dict[Annotated[str, AfterValidator(_place)], _GridFactors] = Field(
        default_factory=dict, description="By port, country or 'default', in place of the grid's"
    )
    sea_cargo_required: dict[Year, Positive] = Field(
        default_factory=dict, description="By year: the Sea Cargo Charter's intensity, in g/(t·nm)"
    )

    @property
    def window_voyages(self) -> int | None:
        """The rolling window in voyages, or None where `rolling_days` sets it."""
        return None if self.rolling_days else self.rolling_voyages or _DEFAULT_WINDOW_VOYAGES

    @model_validator(mode="after")
    def _one_window(self) -> Self:
        if self.rolling_voyages and self.rolling_days:
            raise fault_at(("rolling_days",), "give rolling_voyages or rolling_days, not both")
        return self

    @model_validator(mode="after")
    def _factor_set_is_known(self) -> Self:
        for name in self.factor_sets:
            if name in BUILT_IN_FACTOR_SETS:
                raise fault_at(("factor_sets", name), "is a built-in set: choose another name")
        chosen, known = self.life_cycle_factors, (*BUILT_IN_FACTOR_SETS, *self.factor_sets)
        if chosen not in known:
            cause = f"no factor set {quoted(chosen)}; {suggestion(chosen, known)}"
            raise fault_at(("life_cycle_factors",), cause)
        return self
