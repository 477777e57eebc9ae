"""The JSON of `wakeledger compare`. Amounts are a year's; unknown is null; nothing is rounded."""

from collections.abc import Sequence

from scores.alternatives.comparison import Comparison, Outcome
from scores.alternatives.factors import Factors


def comparison_json(comparison: Comparison) -> dict[str, object]:
    return {**_findings_json(comparison), "factors": factors_json(comparison.factors)}


def routes_json(comparisons: Sequence[Comparison]) -> dict[str, object]:
    return {
        "energy_kwh": sum(each.duty.energy_kwh for each in comparisons),
        "routes": [_findings_json(each) for each in comparisons],
        "factors": factors_json(comparisons[0].factors),
    }


def factors_json(factors: Factors) -> dict[str, object]:
    return {key: factor._asdict() for key, factor in factors.by_key.items()}


def _findings_json(comparison: Comparison) -> dict[str, object]:
    duty, best = comparison.duty, comparison.best
    return {
        "name": duty.name,
        "basis": duty.basis,
        "energy_kwh": duty.energy_kwh,
        "revenue_eur": duty.revenue_eur,
        "speed_kn": duty.speed_kn,
        "design_speed_kn": duty.design_speed_kn,
        "load_pct": duty.load_pct,
        "trip_h": duty.trip_h,
        "grid": comparison.grid,
        "green_supply": comparison.green_supply,
        "method": "ship" if duty.own_fuel else "study",
        "baseline": comparison.baseline.option.key,
        "baseline_fuel": comparison._fuel_name,
        "storage_m3": duty.room and duty.room.volume_m3,
        "storage_t": duty.room and duty.room.mass_t,
        "ranked_by": "eei" if comparison.ranks_by_eei else "weighted_kg",
        "options": [_outcome_json(comparison, each) for each in comparison.outcomes],
        "speed_sweep": [_outcome_json(comparison, each) for each in comparison.sweep],
        "best": best and _outcome_json(comparison, best),
        "sensitivity": [
            {
                "weight": weight,
                "change_pct": change_pct,
                "scores": {each.option.key: comparison.score(each) for each in outcomes},
                "best": (first := comparison.best_of(outcomes)) and first.option.key,
            }
            for weight, change_pct, outcomes in comparison.sensitivity()
        ],
        "warnings": list(comparison.warnings()),
        "notes": list(duty.notes),
    }


def _outcome_json(comparison: Comparison, outcome: Outcome) -> dict[str, object]:
    running = outcome.running
    return {
        "option": outcome.option.key,
        **outcome.option._asdict(),
        "speed_pct": outcome.speed_pct,
        "speed_kn": outcome.duty.speed_kn,
        "added_trip_min": comparison.added_trip_min(outcome),
        "energy_kwh": outcome.duty.energy_kwh,
        "bought": running.bought,
        "bought_unit": running.bought_unit,
        "battery_t": running.battery_t,
        **outcome.impacts._asdict(),
        "weighted_kg": outcome.weighted_kg,
        **running.costs._asdict(),
        "cost_eur": running.costs.total_eur,
        "profit_eur": outcome.profit_eur,
        "eei": outcome.eei,
        "change_pct": comparison.change_pct(outcome),
        "fuel_change_pct": comparison._fuel_change_pct(outcome),
        "speed_change_pct": comparison._speed_change_pct(outcome),
        "gwp_change_pct": comparison._gwp_change_pct(outcome),
        "cargo_left_pct": 100 * (1 - outcome.duty.cargo_share),
        "storage_m3": outcome.store and outcome.store.volume_m3,
        "storage_t": outcome.store and outcome.store.mass_t,
        "passes": comparison.passes(outcome),
        "obstacle": outcome.obstacle,
    }
