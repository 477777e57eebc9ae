"""The JSON of `wakeledger voyages` and `wakeledger scores`. Unknown is null; nothing is rounded."""

from collections.abc import Iterable, Iterator
from typing import Any

from schemas.records import Accounts
from schemas.times import iso
from scores._regimes import regime_scores
from scores._sea_cargo_charter import cargo_voyage_json, cargo_voyages
from scores._standing import Standing, is_provisional, standings
from scores.eeoi import RollingEeoi, rolling_window
from scores.ets.allowances import _allowances_by_leg
from scores.legs import LegScores, leg_scores
from scores.life_cycle._by_voyage import ByVoyage, RollingLifeCycle
from scores.life_cycle.inventory import LifeCycleScores
from scores.period import PeriodScores, period_scores
from scores.totals import Totals


def voyages_json(accounts: Accounts) -> list[dict[str, object]]:
    return list(_voyages_json(accounts))


def _voyages_json(accounts: Accounts) -> Iterator[dict[str, object]]:
    legs = zip(
        leg_scores(accounts),
        _allowances_by_leg(accounts),
        cargo_voyages(accounts),
        ByVoyage(accounts).legs(),
        strict=True,
    )
    return (
        _leg_json(each)
        | {"ets_allowances_t": owed_t, "sea_cargo_charter": cargo_voyage_json(cargo)}
        | {"life_cycle": life_cycle.scores, "life_cycle_t": life_cycle.mass_t}
        for each, owed_t, cargo, life_cycle in legs
    )


def scores_json(accounts: Accounts) -> dict[str, object]:
    scores = period_scores(accounts)
    return _listed(_scores_json(accounts, scores, scores.rolling_eeoi, scores.rolling_life_cycle))


def _listed(figures: dict[str, object]) -> dict[str, object]:
    return {key: list(e) if isinstance(e, Iterator) else e for key, e in figures.items()}


def _scores_json(
    accounts: Accounts,
    scores: PeriodScores,
    rolling_eeoi: Iterable[RollingEeoi],
    rolling_life_cycle: Iterable[RollingLifeCycle],
) -> dict[str, object]:
    """With iterators for the rolling scores, which grow with the period."""
    marks = standings(accounts)
    return {
        "period": accounts.period.name,
        **_totals_json(scores.totals, scores.co2_t),
        "eeoi": scores.eeoi,
        "eeoi_at_most": scores.eeoi_at_most,
        "rolling_window": rolling_window(accounts.ship),
        "rolling_eeoi": (
            {"end": iso(point.end_ms), "eeoi": point.eeoi, "voyages": point.voyages}
            for point in rolling_eeoi
        ),
        "life_cycle": _life_cycle_json(scores.life_cycle),
        "rolling_life_cycle": (
            {"end": iso(point.end_ms), **point.scores, "voyages": point.voyages}
            for point in rolling_life_cycle
        ),
        **{
            regime.key: None if its is None else _marked(regime.to_json(its), marks.get(regime.key))
            for regime, its in regime_scores(accounts, scores)
        },
        "notes": list(scores.notes),
    }


def _marked(figures: dict[str, Any], standing: Standing | None) -> dict[str, object]:
    """A regime's figures with their standing."""
    if standing is None:
        return figures
    standing = standing.given(figures.get("applies") is not False)
    notes = [*standing.notes, *figures.get("notes", ())]
    return figures | {
        "in_doubt": standing.in_doubt,
        "provisional": standing.provisional,
        "notes": notes,
    }


def _leg_json(scores: LegScores) -> dict[str, object]:
    leg = scores.leg
    return {
        "kind": leg.kind,
        "from_port": leg.from_port,
        "to_port": leg.to_port,
        "start": iso(leg.start_ms),
        "end": iso(leg.end_ms),
        "is_open": leg.is_open,
        **leg.cargo._asdict(),
        **_totals_json(scores.totals, scores.co2_t),
        "eeoi": scores.eeoi,
        "scope": scores.scope,
        "provisional": is_provisional(leg),
    }


def _totals_json(totals: Totals, co2_t: float | None) -> dict[str, object]:
    return {
        "fuel_t": totals.fuel_t,
        "fuel_basis_t": totals.fuel_basis_t,
        "co2_t": co2_t,
        "distance_nm": totals.distance_nm,
        "hours_at_sea": totals.hours_at_sea,
        "cargo_unit": totals.work.unit,
        "transport_work": totals.transport_work,
        "voyages_without_work": totals.work.unknown_voyages,
        "missing_hours": totals.missing_hours,
        "distance_missing_hours": totals.distance_missing_hours,
    }


def _life_cycle_json(life_cycle: LifeCycleScores) -> dict[str, object]:
    scores = life_cycle.by_substance.items()
    return {
        **{substance: its.score.total for substance, its in scores},
        "production": {substance: its.score.production for substance, its in scores},
        "combustion": {substance: its.score.combustion for substance, its in scores},
        "mass_t": {substance: its.mass_t.total for substance, its in scores},
        "own_share": {substance: its.own_share for substance, its in scores},
        "factor_set": life_cycle.factor_set,
        "source": life_cycle.source,
        "notes": list(life_cycle.notes),
    }
