"""Events of the bridge: where the ship is, and what it carries."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from schemas.events._overruling import OverridingEntry
from schemas.events.base import Event
from schemas.fields import NotNegative, Port, fault_at

Purpose = Literal[
    "cargo",
    "passengers",
    "sts_in_port",
    "sts_outside_port",
    "bunkering",
    "supplies",
    "crew_change",
    "repair",
    "dry_dock",
    "shelter",
    "distress",
    "medical",
    "rescue",
    "other",
]


class _CargoStatement(Event):
    """What is on board from now on."""

    cargo_t: NotNegative | None = None
    passengers: NotNegative | None = None
    teu: NotNegative | None = None
    cargo_m3: NotNegative | None = None
    deadweight_carried_t: NotNegative | None = Field(
        default=None, description="Displacement less lightweight and fuel; 0 in ballast"
    )
    lane_m: NotNegative | None = Field(default=None, description="Lane metres occupied")


class Departure(_CargoStatement):
    type: Literal["departure"] = "departure"
    port: Port
    discharged_m3: NotNegative | None = Field(default=None, description="LNG, at this port")
    loaded_m3: NotNegative | None = Field(default=None, description="LNG, at this port")
    next_port: Port | None = Field(default=None, description="The next port of call, if known")


class _Route(Event):
    """The ends of the voyage under way, where its departure is not on record or is outdated."""

    model_config = ConfigDict(title="Route")

    type: Literal["route"] = "route"
    last_port: Port | None = Field(default=None, description="The last port of call")
    next_port: Port | None = Field(default=None, description="The next port of call")


class Arrival(Event):
    type: Literal["arrival"] = "arrival"
    port: Port
    purpose: Annotated[
        Purpose, BeforeValidator(lambda text: text.lower() if isinstance(text, str) else text)
    ] = "cargo"
    next_port: Port | None = Field(default=None, description="The port after this one, if known")


class _Noon(Event):
    """The time of a noon report. Its figures are events of their own, which end at that time."""

    model_config = ConfigDict(title="Noon")

    type: Literal["noon"] = "noon"


class CargoChange(_CargoStatement):
    """Cargo moved on a voyage, as in a ship-to-ship transfer outside port limits."""

    type: Literal["cargo_change"] = "cargo_change"

    @model_validator(mode="after")
    def _gives_an_amount(self) -> Self:
        amounts = _CargoStatement.model_fields.keys() - Event.model_fields.keys()
        if all(getattr(self, name) is None for name in amounts):
            raise fault_at(("cargo_t",), "is required, or another amount of what is now on board")
        return self


class AnchorDown(Event):
    type: Literal["anchor_down"] = "anchor_down"


class AnchorUp(Event):
    type: Literal["anchor_up"] = "anchor_up"


class SeaPassageStart(Event):
    type: Literal["sea_passage_start"] = "sea_passage_start"


class SeaPassageEnd(Event):
    type: Literal["sea_passage_end"] = "sea_passage_end"


class IceStart(Event):
    type: Literal["ice_start"] = "ice_start"


class IceEnd(Event):
    type: Literal["ice_end"] = "ice_end"


class ShiftingStart(Event):
    """The ship leaves a berth to move within her port of call."""

    type: Literal["shifting_start"] = "shifting_start"


class ShiftingEnd(Event):
    type: Literal["shifting_end"] = "shifting_end"


class Co2Captured(Event):
    """CO2 of the present voyage or stay that is captured, and stored or bound for good."""

    type: Literal["co2_captured"] = "co2_captured"
    mass_t: NotNegative


class Distance(OverridingEntry):
    type: Literal["distance"] = "distance"
    distance_nm: NotNegative


VoyageEvent = (
    Departure
    | Arrival
    | _Route
    | _Noon
    | CargoChange
    | AnchorDown
    | AnchorUp
    | SeaPassageStart
    | SeaPassageEnd
    | IceStart
    | IceEnd
    | ShiftingStart
    | ShiftingEnd
    | Co2Captured
    | Distance
)
