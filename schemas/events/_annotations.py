"""Events that are about the record itself, and so bear on no figure."""

import re
from typing import ClassVar, Literal

from pydantic import Field, field_validator

from schemas.events.base import Event
from schemas.fields import Label, NotNegative, Table, Text
from schemas.times import Time

MOST_ENTRIES_SEEN = 20
LARGEST_ATTACHMENT_BYTES = 10_000_000

MediaType = Literal[
    "application/pdf", "image/jpeg", "image/png", "image/heic", "image/webp", "image/tiff"
]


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


class Attachment(Event):
    """A file that belongs to an entry. It bears the entry's time, and so stays with its day."""

    is_annotation: ClassVar[bool] = True

    type: Literal["attachment"] = "attachment"
    entry: Label = Field(description="The id of any version of the entry")
    name: Label = Field(description="The file's name")
    media_type: MediaType
    size_bytes: int = Field(gt=0, le=LARGEST_ATTACHMENT_BYTES)
    sha256: str = Field(pattern="^[0-9a-f]{64}$")

    @property
    def file_name(self) -> str:
        """A name that is safe on any disk, and whose ending says what the content is."""
        stem = re.sub(r"\.[A-Za-z0-9]{1,5}$", "", self.name)
        stem = re.sub(r"[^\w-]+", "_", stem).strip("_-")[:60] or "attachment"
        return f"{stem}.{self.media_type.partition('/')[2].replace('jpeg', 'jpg')}"
