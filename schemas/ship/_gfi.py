"""The `[gfi]` table: the IMO's well-to-wake intensity, and a scenario of its targets."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from schemas.fields import Label, NotNegative, Percent, Positive, Table, fault_at
from schemas.ship.fuels import Intensity

Year = Annotated[int, Field(ge=2000, le=2100)]


class GfiYear(Table):
    base_pct: Percent = Field(description="The base target's cut from the reference")
    direct_pct: Percent = Field(description="The direct compliance target's cut")
    tier_1_usd_per_t: NotNegative = 100
    tier_2_usd_per_t: NotNegative = 380

    @model_validator(mode="after")
    def _direct_is_stricter(self) -> Self:
        if self.direct_pct < self.base_pct:
            raise fault_at(("direct_pct",), f"must be at least base_pct, {self.base_pct:g}")
        return self


class GfiSettings(Table):
    scenario_year: Year | None = Field(
        default=None, description="Whose targets to try. By default the year's own, or the nearest"
    )
    reference_g_per_mj: Positive = Field(default=93.3, description="What the cuts are taken from")
    years: dict[Year, GfiYear] = Field(
        default_factory=dict, description="Replaces the whole table of the draft"
    )
    wtt_g_per_mj: dict[Label, Intensity] = Field(
        default_factory=dict, description="Per fuel: well to tank, in place of the default"
    )
    shore_power_g_per_mj: NotNegative = Field(
        default=0, description="Shore power adds energy at this intensity"
    )
