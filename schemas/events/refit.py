"""Events of the yard: changes to the ship itself."""

from typing import ClassVar, Literal

from pydantic import Field

from schemas.events.base import Event


class Retrofit(Event):
    """Voyages before it are compared with those after it. It changes no amount."""

    carries_over: ClassVar[bool] = True

    type: Literal["retrofit"] = "retrofit"
    measure: Literal["coating", "fuel_switch", "propeller", "engine", "wind_assist", "other"] = (
        Field(default="other", description="For a new fuel, enter each fuel change too")
    )
