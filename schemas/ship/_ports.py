"""The `[ports.CODE]` tables: ports that the UN/LOCODE list lacks, misplaces or names otherwise."""

from typing import Self

from pydantic import Field, model_validator

from schemas.fields import Label, Table, fault_at


class OwnPort(Table):
    name: Label | None = Field(default=None, description="As reports show it")
    other_names: tuple[Label, ...] = Field(
        default=(), description="Its name for the crew and in files"
    )
    lat: float | None = Field(default=None, ge=-90, le=90)
    lon: float | None = Field(default=None, ge=-180, le=180)

    @property
    def position(self) -> complex | None:
        return None if self.lat is None or self.lon is None else complex(self.lat, self.lon)

    @model_validator(mode="after")
    def _whole_position(self) -> Self:
        if (self.lat is None) != (self.lon is None):
            raise fault_at(("lat" if self.lat is None else "lon",), "give both lat and lon")
        return self
