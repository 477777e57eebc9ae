"""Events: what the crew, or a system on their behalf, says has happened."""

from typing import get_args

from pydantic import ValidationError

from schemas.errors import expectation, quoted, suggestion
from schemas.events._annotations import Acknowledgement, Attachment
from schemas.events._charters import AnyCharterEvent
from schemas.events._overruling import SensorFault
from schemas.events.base import Entry, Event, Void
from schemas.events.fuel import Bunker, Consumption, FuelChange, FuelEvent, Sounding
from schemas.events.refit import Retrofit
from schemas.events.voyage import AnchorDown, AnchorUp, Arrival, Departure, Distance, VoyageEvent

__all__ = [
    "EVENT_TYPES",
    "Acknowledgement",
    "AnchorDown",
    "AnchorUp",
    "AnyEvent",
    "Arrival",
    "Attachment",
    "Bunker",
    "Consumption",
    "Departure",
    "Distance",
    "Entry",
    "Event",
    "FuelChange",
    "SensorFault",
    "Sounding",
    "Void",
    "parse_event",
]

AnyEvent = (
    VoyageEvent
    | FuelEvent
    | SensorFault
    | Retrofit
    | AnyCharterEvent
    | Acknowledgement
    | Attachment
    | Void
)
EVENT_TYPES: dict[str, type[Event]] = {
    model.model_fields["type"].default: model for model in get_args(AnyEvent)
}
_ANNOTATIONS = [name for name, model in EVENT_TYPES.items() if model.is_annotation]


def parse_event(fields: object) -> Event:
    """Validate one event. What is wrong with it is a ValueError of one line."""
    if not isinstance(fields, dict):
        raise ValueError(f"expected an object, found {quoted(fields)}")
    kind = fields.get("type")
    if not isinstance(kind, str) or kind not in EVENT_TYPES:
        found = "is required" if kind is None else f"unknown event {quoted(kind)}"
        raise ValueError(f"type: {found}; {suggestion(str(kind or ''), EVENT_TYPES)}")
    try:
        return EVENT_TYPES[kind].model_validate(fields)
    except ValidationError as error:
        first = error.errors()[0]
        if first["type"] == "fault_at":
            raise ValueError(f"{first['ctx']['path'][0]}: {first['msg']}") from None
        raise ValueError(f"{'.'.join(map(str, first['loc']))}: {expectation(first)}") from None
