"""Events of a charter party: who has the ship, and what they have been billed."""

from typing import Annotated, ClassVar, Literal

from pydantic import AfterValidator, Field

from schemas.events.base import Entry, Event
from schemas.fields import Label, NotNegative, Number


def _not_blank(text: str) -> str:
    if not text.strip():
        raise ValueError("is blank: give the charter's reference")
    return text.strip()


def reference_key(reference: str) -> str:
    """What two spellings of one reference share: letter case and spacing make no difference."""
    return " ".join(reference.casefold().split())


Reference = Annotated[Label, AfterValidator(_not_blank)]


class CharterEvent(Event):
    carries_over: ClassVar[bool] = True

    charter: Reference = Field(description="The same at delivery and at redelivery")


class CharterStart(CharterEvent):
    """Delivery to a charterer, with the terms that the statements follow."""

    type: Literal["charter_start"] = "charter_start"
    charterer: Label | None = None
    fueleu_price_eur_per_t: NotNegative | None = Field(
        default=None, description="Agreed for a tonne of the FuelEU balance"
    )
    repeat_penalty: bool | None = Field(
        default=None, description="The surcharge includes the rise for earlier years' penalties"
    )
    rounding: Literal["up", "nearest"] | None = Field(
        default=None, description="Of the running total, to whole allowances. By default up"
    )
    transfer_days: int | None = Field(
        default=None, ge=0, le=366, description="Allowances are due so many days after a statement"
    )


class CharterEnd(CharterEvent):
    """Redelivery to the owner."""

    type: Literal["charter_end"] = "charter_end"


class OffHire(Entry):
    """From `start` to `time` the fuel is the owner's, whoever has the ship on charter."""

    type: Literal["off_hire"] = "off_hire"
    disputed: bool | None = Field(
        default=None, description="The time stays the charterer's until this is corrected"
    )


class CharterStatement(CharterEvent):
    """A statement that was sent, with its running totals from delivery to `time`.

    The agent enters it when it issues one. The next statement bills what has changed since.
    """

    type: Literal["charter_statement"] = "charter_statement"
    number: int = Field(ge=1, le=1_000_000)
    allowances_t: Number | None = None
    uk_allowances_t: Number | None = None
    billed: int = Field(default=0, ge=0, le=10**12, description="Whole EU allowances")
    uk_billed: int = Field(default=0, ge=0, le=10**12, description="Whole UK allowances")
    balance_t: Number | None = Field(default=None, description="The FuelEU balance")
    surcharge_eur: Number | None = Field(default=None, description="That balance at the penalty")
    agreed_eur: Number | None = Field(default=None, description="And at the agreed price")


AnyCharterEvent = CharterStart | CharterEnd | OffHire | CharterStatement
CHARTER_TYPES = ("charter_start", "charter_end", "off_hire", "charter_statement")
