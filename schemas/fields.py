"""Field types that the ship file and the messages share."""

import re
from functools import cache
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator
from pydantic_core import PydanticCustomError

from schemas.errors import quoted, suggestion


class Table(BaseModel):
    """A frozen model that refuses an unknown key and suggests the nearest one."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if isinstance(given, dict):
            known = _keys_of(cls)
            for key in given:
                if key not in known:
                    raise fault_at((key,), f"unknown key; {suggestion(str(key), list(known))}")
        return given


@cache
def _keys_of(table: type[Table]) -> dict[str, None]:
    return dict.fromkeys(field.alias or name for name, field in table.model_fields.items())


def fault_at(path: tuple[str | int, ...], message: str) -> PydanticCustomError:
    """An error that a model's validator raises about one of the keys below it."""
    return PydanticCustomError("fault_at", "{message}", {"message": message, "path": path})


def _port(code: str) -> str:
    plain = code.replace(" ", "").upper()
    if not re.fullmatch(r"[A-Z]{2}[A-Z0-9]{3}", plain):
        raise ValueError(f"expected a UN/LOCODE such as NLRTM, found {quoted(code)}")
    return plain


def _as_text(value: object) -> object:
    return str(value) if type(value) is int else value


def _not_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(f"expected a number, found {str(value).lower()}")
    return value


Number = Annotated[float, Field(ge=-1e12, le=1e12), BeforeValidator(_not_boolean)]
Positive = Annotated[float, Field(gt=0, le=1e12), BeforeValidator(_not_boolean)]
NotNegative = Annotated[float, Field(ge=0, le=1e12), BeforeValidator(_not_boolean)]
Percent = Annotated[float, Field(ge=0, le=100), BeforeValidator(_not_boolean)]
Port = Annotated[str, AfterValidator(_port)]
Label = Annotated[str, Field(min_length=1, max_length=200), BeforeValidator(_as_text)]
Text = Annotated[str, Field(max_length=2000)]
