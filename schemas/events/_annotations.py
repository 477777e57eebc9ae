"""Events that are about the record itself, and so bear on no figure."""

from typing import ClassVar, Literal

from pydantic import Field, field_validator

from schemas.events.base import Event
from schemas.fields import Label, NotNegative, Table, Text
from schemas.times import Time

MOST_ENTRIES_SEEN = 20


class Seen(Table):
    """A finding as it stood when it was acknowledged."""

    severity: Literal["error", "warning", "info"]
    start: Time
    end: Time
    message: Text
    fuel_at_stake_t: NotNegative | None = None
    entries: tuple[Label, ...] = Field(
        default=(), max_length=MOST_ENTRIES_SEEN, description="The digests of those that it named"
    )


class Acknowledgement(Event):
    """The crew's answer to a finding, which closes it for as long as its facts stand."""

    is_annotation: ClassVar[bool] = True

    type: Literal["acknowledgement"] = "acknowledgement"
    finding: Label = Field(description="The finding's id")
    note: Text = Field(description="The comment that the verifier sees")
    seen: Seen | None = Field(default=None, description="Filled in by 'record' and by the page")

    @field_validator("note")
    @classmethod
    def _says_something(cls, note: str) -> str:
        if not note.strip():
            raise ValueError("is required: say what the verifier should know")
        return note
