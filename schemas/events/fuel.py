"""Events of the engine room: what is taken on board, held and burnt."""

from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from schemas.events._overruling import OverridingEntry
from schemas.events.base import Entry, Event
from schemas.fields import Label, NotNegative, Number, Percent, Port, Positive, fault_at
from schemas.ship.fuels import Certificate, Density

CargoService = Literal[
    "reefers", "cargo_cooling", "electric_pumps", "cargo_heating", "steam_pumps", "engine_pumps"
]


class FuelChange(Event):
    type: Literal["fuel_change"] = "fuel_change"
    consumer: Label
    fuel: Label
    bdn: Label | None = Field(default=None, description="The delivery that is burnt from here on")


class Bunker(Certificate, Event):
    carries_over: ClassVar[bool] = True

    type: Literal["bunker"] = "bunker"
    bdn: Label | None = Field(default=None, description="The delivery note's number")
    fuel: Label
    mass_t: Number = Field(description="Negative for de-bunkering")
    density_kg_per_m3: Density | None = Field(default=None, description="At 15 °C")
    sulphur_pct: Percent | None = None
    proof: Label | None = Field(default=None, description="The proof of sustainability's number")
    supplier: Label | None = None
    port: Port | None = None

    @property
    def delivery_key(self) -> tuple[str, float]:
        """Among one fuel's bunkers, the same for a delivery note that is entered twice."""
        return self.bdn or self.digest, self.mass_t


class Sounding(Event):
    type: Literal["sounding"] = "sounding"
    fuel: Label
    rob_t: NotNegative = Field(description="Remaining on board")


class Consumption(OverridingEntry):
    type: Literal["consumption"] = "consumption"
    consumer: Label
    fuel: Label
    mass_t: NotNegative
    bdn: Label | None = Field(default=None, description="The delivery that was burnt")


class ShorePower(Entry):
    type: Literal["shore_power"] = "shore_power"
    energy_kwh: NotNegative


class VoyageAdjustment(Entry):
    """A time that the CII leaves out or weighs less (resolution MEPC.355(78), 4.1 and 4.2)."""

    type: Literal["voyage_adjustment"] = "voyage_adjustment"
    reason: Literal["safety", "ship_to_ship"] = Field(
        description="Securing a ship's safety or saving life; or a tanker's ship-to-ship voyage"
    )


class CargoEnergy(Entry):
    """The part of the fuel already counted that served the cargo (MEPC.355(78), 4.3 to 4.5)."""

    type: Literal["cargo_energy"] = "cargo_energy"
    service: CargoService
    fuel: Label
    mass_t: NotNegative | None = None
    energy_kwh: NotNegative | None = None
    reefer_days: NotNegative | None = Field(default=None, description="For unmetered reefers")
    sfc_g_per_kwh: Positive | None = Field(default=None, description="Of the generators")

    @model_validator(mode="after")
    def _has_one_amount(self) -> Self:
        if [self.mass_t, self.energy_kwh, self.reefer_days].count(None) != 2:
            raise fault_at(("mass_t",), "give exactly one of mass_t, energy_kwh and reefer_days")
        if self.reefer_days is not None and self.service != "reefers":
            raise fault_at(("reefer_days",), "is only for the service reefers")
        return self


FuelEvent = (
    FuelChange | Bunker | Sounding | Consumption | ShorePower | VoyageAdjustment | CargoEnergy
)
