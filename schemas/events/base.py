"""What every event has."""

import hashlib
import json
from functools import cached_property
from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from schemas._utc_offsets import UtcOffset
from schemas.fields import Label, Table, Text, fault_at
from schemas.times import Time


class Event(Table):
    """What every event has. `time` and `start` are held as milliseconds."""

    carries_over: ClassVar[bool] = False  # it still bears on periods after its own
    is_annotation: ClassVar[bool] = False  # it is about the record, and its time cuts nothing

    type: str
    time: Time
    id: Label | None = Field(default=None, description="By default derived from the content")
    replaces: Label | None = Field(default=None, description="The id of the event it corrects")
    note: Text | None = None
    entered_by: Label | None = None
    utc_offset: UtcOffset | None = Field(
        default=None, description="Of ship's time, such as +05:30. It moves no figure"
    )

    @cached_property
    def canonical(self) -> str:
        """The one spelling of the event: equal events have equal text."""
        fields = self.model_dump(mode="json", exclude_defaults=True) | {"type": self.type}
        return json.dumps(fields, sort_keys=True, separators=(",", ":"))

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.canonical.encode()).hexdigest()[:16]

    @property
    def identity(self) -> str:
        """The id by which a correction names this event."""
        return self.id or self.digest


class Entry(Event):
    """An amount that is spread evenly from `start` to `time`."""

    start: Time

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        if self.start >= self.time:
            raise fault_at(("start",), "must be before time")
        return self


class Void(Event):
    type: Literal["void"] = "void"
    replaces: Label = Field(description="The id of the event that did not happen")
