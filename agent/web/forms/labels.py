"""Events and their fields in the crew's words. One that is not listed gets its name, spelt out."""

from reporting.parts.wording import spelt_out

_EVENTS = {
    "Bridge": {
        "noon": "Noon report",
        "departure": "Departure",
        "arrival": "Arrival",
        "route": "Last and next port",
        "anchor_down": "Anchor down",
        "anchor_up": "Anchor up",
        "sea_passage_start": "Start of sea passage",
        "sea_passage_end": "End of sea passage",
        "shifting_start": "Start of shifting",
        "shifting_end": "End of shifting",
        "ice_start": "Entering ice",
        "ice_end": "Leaving ice",
        "cargo_change": "Cargo change at sea",
        "distance": "Distance sailed",
        "voyage_adjustment": "CII voyage adjustment",
    },
    "Engine room": {
        "bunker": "Bunkering",
        "fuel_change": "Fuel change",
        "sounding": "Sounding",
        "consumption": "Fuel consumed",
        "sensor_fault": "Faulty sensor",
        "shore_power": "Shore power",
        "cargo_energy": "Energy for the cargo",
        "co2_captured": "CO2 captured",
    },
    "Charter": {
        "charter_start": "Delivery on charter",
        "charter_end": "Redelivery",
        "off_hire": "Off-hire",
        "charter_statement": "Charter statement sent",
    },
}
_TITLES = {kind: title for group in _EVENTS.values() for kind, title in group.items()}
_FIELDS = {
    "start": ("From", ""),
    "utc_offset": ("Ship’s time", ""),
    "overrides": ("Holds over the sensors", ""),
    "series": ("Sensor", ""),
    "cargo_t": ("Cargo", "t"),
    "teu": ("Containers", "TEU"),
    "cargo_m3": ("Cargo volume", "m³"),
    "deadweight_carried_t": ("Deadweight carried", "t"),
    "lane_m": ("Lane length", "m"),
    "discharged_m3": ("Discharged", "m³"),
    "loaded_m3": ("Loaded", "m³"),
    "mass_t": ("Mass", "t"),
    "rob_t": ("On board", "t"),
    "distance_nm": ("Distance over ground", "nm"),
    "proof": ("Certificate number", ""),
    "bdn": ("Delivery note", ""),
    "density_kg_per_m3": ("Density", "kg/m³"),
    "sulphur_pct": ("Sulphur", "%"),
    "certified": ("Certified as sustainable", ""),
    "e_g_per_mj": ("Intensity E", "g CO2e/MJ"),
    "eu_g_per_mj": ("Intensity in use, eu", "g CO2e/MJ"),
    "lcv_mj_per_kg": ("Calorific value", "MJ/kg"),
    "food_or_feed_crop": ("From food or feed crops", ""),
    "blend_fuel": ("Blended with", ""),
    "blend_pct": ("Share of the blend", "%"),
    "energy_kwh": ("Energy", "kWh"),
    "charter": ("Charter's reference", ""),
    "fueleu_price_eur_per_t": ("Agreed FuelEU price", "EUR/t"),
    "repeat_penalty": ("With the rise for repeated penalties", ""),
    "transfer_days": ("Allowances due within", "days"),
    "allowances_t": ("EU allowances", "t CO2e"),
    "uk_allowances_t": ("UK allowances", "t CO2e"),
    "billed": ("EU allowances billed", ""),
    "uk_billed": ("UK allowances billed", ""),
    "balance_t": ("FuelEU balance", "t CO2e"),
    "surcharge_eur": ("At the penalty", "EUR"),
    "agreed_eur": ("At the agreed price", "EUR"),
    "sfc_g_per_kwh": ("Specific consumption", "g/kWh"),
}
_CHOICES = {
    "cargo": "Loading or discharging",
    "sts_in_port": "Ship-to-ship transfer in port",
    "sts_outside_port": "Ship-to-ship transfer outside port",
    "ship_to_ship": "Ship-to-ship voyage",
    "true": "Yes",
    "false": "No",
}


def event_title(kind: str) -> str:
    return _TITLES.get(kind) or spelt_out(kind)


def grouped(kinds: list[str]) -> dict[str, list[str]]:
    """Event types, grouped by where on board they are entered."""
    groups = {name: [each for each in group if each in kinds] for name, group in _EVENTS.items()}
    return groups | {"The ship": [each for each in kinds if each not in _TITLES]}


def label_and_unit(field: str) -> tuple[str, str]:
    return _FIELDS.get(field) or (spelt_out(field), "")


def choice_label(value: str) -> str:
    return _CHOICES.get(value) or (spelt_out(value) if value.islower() else value)
