"""The `[[consumers]]` tables: whatever burns fuel."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from schemas.errors import quoted
from schemas.fields import Label, NotNegative, Percent, Positive, Table, fault_at

ConsumerKind = Literal[
    "main_engine",
    "auxiliary_engine",
    "boiler",
    "gas_turbine",
    "inert_gas_generator",
    "fuel_cell",
    "incinerator",
    "other",
]
GasEngine = Literal["otto_medium", "otto_slow", "diesel_slow", "lbsi"]
SfcCurve = tuple[tuple[NotNegative, Positive], ...]
_Nox = Annotated[Positive, Field(le=30)]


def _topic_level(name: str) -> str:
    if any(character in "/+#" or character.isspace() for character in name):
        raise ValueError(f"{quoted(name)} is used in a topic, so it cannot hold /, +, # or a space")
    return name


def _sfc(given: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    try:
        sfc = validate(given)
    except ValidationError:
        sfc = ()
    if sfc == ():
        raise ValueError(
            f"expected a number above 0 or [[load_pct, sfc], ...], found {quoted(given)}"
        )
    if isinstance(sfc, tuple):
        sfc = tuple(sorted(sfc))
        if any(low[0] == high[0] for low, high in pairwise(sfc)):
            raise ValueError("the curve gives one load twice")
    return sfc


class Consumer(Table):
    id: Annotated[Label, AfterValidator(_topic_level)]
    kind: ConsumerKind
    fuel: Label = Field(description="In use until a fuel_change event")
    mcr_kw: Positive | None = None
    sfc_g_per_kwh: Annotated[Positive | SfcCurve, WrapValidator(_sfc)] | None = None
    gas_engine: GasEngine | None = None
    rated_rpm: Positive | None = None
    max_fuel_kg_per_h: Positive | None = Field(
        default=None, description="A higher rate is a sensor fault. By default it follows mcr_kw"
    )
    name: Label | None = Field(default=None, description="What pages and reports show for it")
    nox_tier: Annotated[int, Field(strict=True, ge=0, le=3)] | None = Field(
        default=None, description="Of MARPOL Annex VI, regulation 13; 0 if built before 2000"
    )
    nox_g_per_kwh: _Nox | None = Field(default=None, description="From its EIAPP certificate")
    nox_tier_3_g_per_kwh: _Nox | None = Field(
        default=None, description="The certificate's value in Tier III mode, if it has two"
    )
    nox_gas_g_per_kwh: _Nox | None = Field(
        default=None, description="The certificate's value on a fuel other than oil"
    )
    scrubber_sulphur_pct: Percent | None = Field(
        default=None, description="Its scrubber cleans the exhaust to the equivalent of this"
    )

    @model_validator(mode="after")
    def _only_an_engine_has_a_tier(self) -> Self:
        if self.nox_tier is not None and self.kind not in ("main_engine", "auxiliary_engine"):
            raise fault_at(("nox_tier",), "is only for a main_engine or an auxiliary_engine")
        return self

    @property
    def sfc_curve(self) -> SfcCurve:
        """(load_pct, sfc) in order of load: one point for a plain number, none if not given."""
        if self.sfc_g_per_kwh is None:
            return ()
        if isinstance(self.sfc_g_per_kwh, tuple):
            return self.sfc_g_per_kwh
        return ((100.0, self.sfc_g_per_kwh),)
