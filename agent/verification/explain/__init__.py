"""A figure or a leg, down to its formula, factors, slices, estimates and facts."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence

from agent.ledger.accounts import read_accounts
from agent.ledger.book import Ledger
from agent.verification.explain.leg_names import LEG_FORMS, find_leg, leg_wanted
from agent.verification.explain.sources import Sources
from schemas.errors import WakeledgerError, quoted, suggestion
from schemas.records import Accounts
from schemas.times import ALL_TIME, Period
from scores._regimes import REGIMES
from scores.explanation import operation
from scores.explanation.model import ONE_YEAR, Explanation, Factor, Value, Working
from scores.legs import leg_scores
from scores.summary import scores_json

_WORKINGS: Mapping[str, Callable[[Accounts, Sequence[str]], Working]] = {
    "fuel_t": operation.fuel,
    "fuel_basis_t": operation.fuel,
    "co2_t": operation.co2,
    "distance_nm": operation.plain_total,
    "hours_at_sea": operation.plain_total,
    "missing_hours": operation.plain_total,
    "distance_missing_hours": operation.plain_total,
    "transport_work": operation.work,
    "voyages_without_work": operation.voyages_without_work,
    "eeoi": operation.eeoi,
    "eeoi_at_most": operation.eeoi,
    "rolling_eeoi": operation.rolling,
    "life_cycle": operation.life_cycle,
    "rolling_life_cycle": operation._rolling_life_cycle,
}
"""The figures that belong to no regime."""

_UNIT = re.compile(r"_(t|nm|eur)$")


def explain(
    ledger: Ledger, figure: str, period: Period = ALL_TIME, with_slices: bool = False
) -> Explanation:
    """The explanation of a key of the scores, with dots between levels, or of a leg: voyage:3."""
    name = figure.strip()
    with ledger.settled() as (connection, ship):
        accounts = read_accounts(connection, ship, period)
        if match := leg_wanted(name):
            value, working = _leg(accounts, match)
        else:
            name, value, working = _score(accounts, name)
        grounds = Sources(connection, ship, working)
        empty = [] if accounts.legs else ["The ledger holds nothing for this period."]
        curves = grounds.fuel_curves() if name.startswith("fuel_") else ()
        return Explanation(
            figure=name,
            title=working.title,
            period=period.name,
            value=value,
            unit=working.unit if isinstance(value, float | None) else "",
            formula=working.formula,
            source=working.source,
            steps=working.steps,
            factors=list(dict.fromkeys(working.factors)),
            legs=len(working.legs),
            amounts=grounds.amounts(),
            slices=list(grounds.slices()) if with_slices else None,
            estimates=grounds.estimates(),
            readings=grounds.readings(),
            events=grounds.events(),
            notes=[*empty, *working.notes, *curves],
        )


def factors_applied(accounts: Accounts) -> list[Factor]:
    """Every factor behind the period's scores."""
    keys = ["co2_t", "eeoi", "life_cycle", *(each.key for each in REGIMES)]
    workings = (_working(accounts, [key]) for key in keys)
    applied = (each.factors for each in workings if ONE_YEAR not in each.notes)
    return list(dict.fromkeys(factor for factors in applied for factor in factors))


def _working(accounts: Accounts, path: Sequence[str]) -> Working:
    workings = {**_WORKINGS, **{each.key: each.working for each in REGIMES}}
    return workings[path[0]](accounts, path)


def _groups() -> dict[str, str]:
    """The groups of figures, each with the figure that its bare name stands for."""
    return {"life_cycle": "gwp", **{each.key: each.main for each in REGIMES}}


def _leg(accounts: Accounts, wanted: re.Match[str]) -> tuple[Value, Working]:
    scores = find_leg(list(leg_scores(accounts)), wanted)
    if (wanted["figure"] or "").startswith("life_cycle"):
        return operation._leg_life_cycle(accounts, scores.leg, wanted["figure"].split("."))
    working = operation.leg(accounts, scores)
    if wanted["figure"] != "eeoi":
        return scores.co2_t, working
    title = working.title.removesuffix("CO2") + "EEOI"
    return scores.eeoi, working._replace(title=title, unit=f"g CO2/({scores.totals.work.symbol})")


def _in_full(wanted: str, figures: Collection[str]) -> str:
    """The full name of a figure. It may go without its unit, or the only group that has it."""
    for depth in (0, 1):
        names = {key: key.split(".", depth)[-1] for key in figures}
        found = [key for key, name in names.items() if wanted in (name, _UNIT.sub("", name))]
        if wanted not in figures and len(found) == 1:
            return found[0]
    return wanted


def _score(accounts: Accounts, name: str) -> tuple[str, Value, Working]:
    scores = scores_json(accounts)
    figures = {".".join(path).lower(): (path, value) for path, value in _figures(scores)}
    wanted = re.sub(r"\[(\d+)\]", r".\1", name.lower())
    if wanted not in figures:
        wanted = re.sub(r"[\s-]+", "_", wanted)
    group = wanted.partition(".")[0]
    if wanted in _groups() and scores.get(wanted):
        wanted += f".{_groups()[wanted]}"
    if group in _groups() and scores.get(group) is None:  # a yearly regime, and no one year
        return name, None, _working(accounts, [group])
    if (wanted := _in_full(wanted, figures)) not in figures:
        main = [key for key in figures if "." not in key]
        main += [f"{key}.{figure}" for key, figure in _groups().items()]
        near = [key for key in figures if key.startswith(f"{group}.") and key.count(".") == 1]
        near = near or [key for key in figures if key.partition(".")[2] == wanted]
        hint = suggestion(wanted, near or figures)
        raise WakeledgerError(
            f"unknown figure {quoted(name)}; {hint + ' ' if hint.endswith('?') else ''}"
            f"The choices are {', '.join(near or main)}, any other figure of 'scores --json' "
            f"with dots between its levels, and {LEG_FORMS}"
        )
    path, value = figures[wanted]
    return ".".join(path), value, _working(accounts, path)


def _figures(scores: Mapping[str, object]) -> Iterator[tuple[list[str], Value]]:
    """Each figure with its path. The fuels have their sum, and a rolling score its latest."""
    for key in {**_WORKINGS, **_groups()}:
        match scores.get(key):
            case dict(parts) if key.startswith("fuel_"):
                yield [key], sum(parts.values()) if parts else None
            case list(points):
                yield (
                    [key],
                    points[-1]["eeoi" if key == "rolling_eeoi" else "gwp"] if points else None,
                )
        if key not in _groups() or scores.get(key):
            yield from _leaves([key], scores.get(key))


def _leaves(path: list[str], value: object) -> Iterator[tuple[list[str], Value]]:
    if isinstance(value, dict | list | tuple):
        for key, part in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _leaves([*path, str(key)], part)
    elif isinstance(value, int | float | None) or (isinstance(value, str) and "rating" in path[-1]):
        yield path, value
