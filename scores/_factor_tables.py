"""Every table of factors, as JSON data.

Evidence packs store the tables. So a key is spelt out, and stays when a Python name changes.
"""

from scores import (
    _sea_cargo_charter,
    carbon,
    deliveries,
    eeoi,
    geography,
    ice_class,
    ports_of_call,
    transport_work,
)
from scores._regimes import REGIMES
from scores.life_cycle import whole_life


def factor_tables() -> dict[str, dict[str, object]]:
    """Each regime's table under its key, and then those that no one regime owns."""
    return {
        **{regime.key: regime.factor_table() for regime in REGIMES},
        "carbon": carbon.factor_table(),
        "eeoi": eeoi.factor_table(),
        "life_cycle": whole_life.factor_table(),
        "sea_cargo_charter": _sea_cargo_charter.factor_table(),
        "deliveries": deliveries.factor_table(),
        "transport_work": transport_work.factor_table(),
        "geography": geography.factor_table(),
        "ports_of_call": ports_of_call.factor_table(),
        "ice_class": ice_class.factor_table(),
    }
