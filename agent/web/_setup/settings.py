"""The keys of the ship file that the page shows and edits. No other key reaches the page."""

import re
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any, Literal, NamedTuple, get_args

from agent.web.forms.fields import _number, own_fuels
from schemas.ship import ShipFile
from schemas.ship.consumers import ConsumerKind, GasEngine
from schemas.ship.fuels import BUILT_IN_FUELS
from schemas.ship.particulars import IceClass, ShipType
from schemas.ship.reports import Format, Frequency, Kind
from schemas.units import UNITS, Quantity

QUANTITIES: dict[Quantity, str] = {
    "fuel_flow": "Fuel flow",
    "fuel_counter": "Fuel counter",
    "fuel_temperature": "Fuel temperature",
    "load": "Load",
    "power": "Power",
    "speed_over_ground": "Speed over ground",
    "latitude": "Latitude",
    "longitude": "Longitude",
}
_WORDS = {
    **{each: each.upper() for each in ("mrv", "dcs", "html", "pdf", "json", "csv", "lbsi", "gfi")},
    "ets": "EU ETS",
    "uk-ets": "UK ETS",
    "fueleu": "FuelEU",
    "xlsx": "Excel",
    "lng_carrier": "LNG carrier",
    "ro_ro": "Ro-ro",
    "ro_pax": "Ro-pax",
    "otto_medium": "Otto, medium speed",
    "otto_slow": "Otto, slow speed",
    "diesel_slow": "Diesel, slow speed",
}
_LONGEST = 500
_IN_THOUSANDS = (
    *("deadweight_t", "gross_tonnage", "mcr_kw", "rated_rpm", "max_fuel_kg_per_h"),
    *("density_kg_per_m3", "own_fuel_eur_per_t", "price_eur_per_t", "price_gbp_per_t"),
)
_OF_FUEL = "For what-if studies, unless she burns diesel"


class Setting(NamedTuple):
    key: str
    label: str
    control: Literal["text", "number", "curve", "date", "choice", "several"] = "number"
    unit: str = ""
    hint: str = ""
    choices: Mapping[str, str] = {}
    is_required: bool = False
    table: str = ""  # where it is not its section's


def in_words(value: str) -> str:
    return _WORDS.get(value) or re.sub("[_-]", " ", value).capitalize()


def settings_of(section: str, ship: ShipFile, is_new: bool = False) -> list[Setting]:
    if section == "ship":
        return _particulars()
    if section == "consumers":
        return _consumer(ship)[0 if is_new else 1 :]
    if section == "channels":
        return _channel(ship)
    return _schedule() if section == "schedules" else _prices()


def as_typed(value: object) -> str:
    if isinstance(value, list):
        return "; ".join(
            ": ".join(map(as_typed, each)) if isinstance(each, list) else as_typed(each)
            for each in value
        )
    return "" if value is None else str(value).removesuffix(".0" * isinstance(value, float))


def read_settings(
    settings: Iterable[Setting], typed: Mapping[str, str], before: Mapping[str, str]
) -> tuple[dict[str, object], dict[str, str]]:
    """The values that were changed, where a blank is None, and what is wrong. Both by key."""
    values: dict[str, object] = {}
    faults = {}
    for each in settings:
        text, old = typed.get(each.key, before.get(each.key, "")).strip(), before.get(each.key, "")
        is_reordered = each.control == "several" and {*text.split("; ")} == {*old.split("; ")}
        if each.is_required and not text:
            faults[each.key] = "this is needed"
        elif text != old.strip() and not is_reordered:
            try:
                values[each.key] = _value(each, text) if text else None
            except ValueError as error:
                faults[each.key] = str(error)
    return values, faults


def _value(setting: Setting, text: str) -> Any:
    if len(text) > _LONGEST or not text.isprintable():
        raise ValueError(f"expected one line of up to {_LONGEST} characters")
    if setting.key in _IN_THOUSANDS and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text):
        whole = text.replace(".", "")
        raise ValueError(f"{text} can be read two ways: type {whole}, or fewer decimals")
    if setting.control == "curve" and ":" in text:
        points = [each.split(":") for each in text.split(";") if each.strip()]
        return [[_whole(_number(part)) for part in each] for each in points]
    if setting.control in ("number", "curve") or setting.key == "nox_tier":
        return _whole(_number(text))
    if setting.control == "date":
        try:
            return date.fromisoformat(text)
        except ValueError:
            raise ValueError("expected a date such as 2025-03-01") from None
    return text.split("; ") if setting.control == "several" else text


def _whole(number: float) -> float:
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


def _choice(key: str, label: str, choices: Any, hint: str = "", needed: bool = False) -> Setting:
    named = choices if isinstance(choices, dict) else {e: in_words(e) for e in get_args(choices)}
    return Setting(key, label, "choice", hint=hint, choices=named, is_required=needed)


def _fuels(ship: ShipFile) -> dict[str, str]:
    return {each: each for each in (*own_fuels(ship), *map(ship.fuel_name, BUILT_IN_FUELS))}


def _particulars() -> list[Setting]:
    return [
        Setting("name", "Name", "text", is_required=True),
        Setting("imo", "IMO number", "text", "", "Restart after a change", is_required=True),
        _choice("type", "Type", ShipType, needed=True),
        Setting("deadweight_t", "Deadweight", unit="t", is_required=True),
        Setting("gross_tonnage", "Gross tonnage", is_required=True),
        _choice("ice_class", "Ice class", {each: each for each in get_args(IceClass)}),
    ]


def _consumer(ship: ShipFile) -> list[Setting]:
    tiers = {"0": "Built before 2000", "1": "Tier I", "2": "Tier II", "3": "Tier III"}
    return [
        Setting("id", "Short name", "text", "", "Such as dg2. It stays", is_required=True),
        Setting("name", "Name", "text", hint="As pages and reports show it"),
        _choice("kind", "Kind", ConsumerKind, needed=True),
        _choice("fuel", "First fuel", _fuels(ship), "Enter a later one as a fuel change", True),
        Setting("mcr_kw", "MCR", unit="kW"),
        Setting("sfc_g_per_kwh", "SFC", "curve", "g/kWh", "180, or by load: 25: 195; 75: 178"),
        Setting("rated_rpm", "Rated speed", unit="rpm"),
        Setting("max_fuel_kg_per_h", "Highest fuel rate", unit="kg/h", hint="For a boiler"),
        _choice("gas_engine", "Gas engine", GasEngine),
        _choice("nox_tier", "NOx tier", tiers),
        Setting("nox_g_per_kwh", "NOx", unit="g/kWh", hint="From its EIAPP certificate"),
    ]


def _channel(ship: ShipFile) -> list[Setting]:
    units = {name: name for quantity in QUANTITIES for name in UNITS[quantity]}
    consumers = {each.id: ship.consumer_name(each.id) for each in ship.consumers}
    sampling = {"periodic": "At intervals", "on_change": "Only when it changes"}
    return [
        _choice("quantity", "Quantity", QUANTITIES, needed=True),
        _choice("unit", "Unit", units),
        _choice("consumer", "Consumer", consumers),
        _choice("line", "Line", {"supply": "Supply", "return": "Return"}, "A return is taken off"),
        _choice("fuel", "Only this fuel", _fuels(ship), "Else whichever is in use"),
        Setting("density_kg_per_m3", "Density", unit="kg/m³", hint="At the meter"),
        Setting("scale", "Multiply by", hint="0.1 for a value in tenths"),
        Setting("part", "Part", "text", hint="Meters of different parts are added"),
        _choice("sampling", "It is sent", sampling),
        Setting("time_zone", "Time zone", "text", hint="Of times that name none"),
    ]


def _schedule() -> list[Setting]:
    formats = {each: in_words(each) for each in get_args(Format)}
    return [
        _choice("kind", "Report", Kind, needed=True),
        _choice("every", "Every", Frequency, needed=True),
        Setting("formats", "Formats", "several", hint="HTML if none is chosen", choices=formats),
        Setting("since", "From", "date", hint="No report on what ended earlier"),
    ]


def _prices() -> list[Setting]:
    return [
        Setting("price_eur_per_t", "EU allowance", unit="€/t", table="ets"),
        Setting("price_gbp_per_t", "UK allowance", unit="£/t", table="uk_ets"),
        Setting("own_fuel_eur_per_t", "Fuel", unit="€/t", hint=_OF_FUEL, table="compare"),
    ]
