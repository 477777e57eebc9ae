"""The working behind a figure of EU MRV."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from schemas.records import Accounts, Leg
from scores.explanation.model import BOTH, Factor, Step, Working, number
from scores.mrv.burns import Burn
from scores.mrv.emissions import Emissions, summed
from scores.mrv.factors import GWP_CH4, GWP_N2O, EmissionFactors
from scores.mrv.obligation import until_handed_over
from scores.mrv.scope import SCOPE_NAMES, scope
from scores.period import period_scores

MRV_ACT = "Regulation (EU) 2015/757"
_TABLE = f"{MRV_ACT}, Annex I A.2, as Delegated Regulation (EU) 2023/2776 amended it"
_GWP = [
    Factor(f"Warming potential of {gas}", value, "t CO2e/t", "Delegated Regulation (EU) 2020/1044")
    for gas, value in (("CH4", GWP_CH4), ("N2O", GWP_N2O))
]
_GASES = {
    "fuel_t": ("fuel", "fuel = Σ hourly amounts and estimates of the legs in scope"),
    "co2_t": ("CO2", "CO2 = Σ fuel × (1 − slip) × CO2 factor"),
    "ch4_t": ("CH4", "CH4 = Σ fuel × ((1 − slip) × CH4 factor + slip)"),
    "n2o_t": ("N2O", "N2O = Σ fuel × (1 − slip) × N2O factor"),
    "co2e_t": ("CO2e", f"CO2e = CO2 + {GWP_CH4} × CH4 + {GWP_N2O} × N2O"),
}


def mrv(accounts: Accounts, path: Sequence[str]) -> Working:
    scores = period_scores(accounts).mrv
    key = path[-1] if path[-1] in _GASES else f"{path[-1]}_t"
    is_ratio = path[1:2] in (["efficiency"], ["laden_efficiency"])
    is_gas = key in _GASES
    key = key if is_gas else "co2e_t"
    gas, formula = _GASES[key]
    steps = [
        *burn_steps(scores.burns, key),
        Step(f"{gas} in scope", "their sum", getattr(scores.emissions, key), "t"),
        *(
            Step(SCOPE_NAMES[name], _whether(name), getattr(emitted, key), "t")
            for name, emitted in scores.by_scope.items()
            if emitted.fuel_t
        ),
    ]
    parts = {"laden": scores.laden, "laden_efficiency": scores.laden, "at_berth": scores.at_berth}
    if part := parts.get("".join(path[1:2])):
        name = "At berth, not shifting" if path[1] == "at_berth" else "On laden voyages"
        steps.append(Step(name, "part of the total", getattr(part, key), "t"))
    if scores.passenger_share is not None:
        steps.append(Step("Passengers' share", "the rest is the freight's", scores.passenger_share))
    unit = "t" if is_gas else ""
    if is_ratio or not is_gas:
        totals = scores.totals
        steps += [
            Step("Distance in scope", "Σ hourly distances under way", totals.distance_nm, "nm"),
            Step(
                "Time at sea in scope", "berth to berth, less anchoring", totals.hours_at_sea, "h"
            ),
            *(
                Step("Transport work", "Σ cargo × distance", w.value, w.symbol)
                for w in scores.works
            ),
        ]
    if is_ratio and path[2:]:
        indicator = getattr(scores, path[1])[int(path[2])]
        formula, unit = f"{formula}; indicator = {gas} ÷ {indicator.per}", indicator.unit
    elif not is_gas:
        formula = "a sum over the legs in scope"
    return Working(
        f"EU MRV: {gas if is_gas else path[-1].replace('_', ' ')}",
        unit,
        formula,
        f"{MRV_ACT}, Article 10, Annex I A and Annex II",
        accounts.legs if "outside" in path else legs_in_scope(until_handed_over(accounts).legs),
        steps,
        burn_factors(scores.burns, key),
        scores.notes,
        ("fuel",) if is_gas and not is_ratio else BOTH,
    )


def legs_in_scope(legs: Iterable[Leg]) -> list[Leg]:
    return [leg for leg in legs if scope(leg) != "outside"]


def _whether(scope_name: str | None) -> str:
    return "not in the total" if scope_name == "outside" else "part of the total"


def _alike(burns: Iterable[Burn]) -> dict[tuple[str, EmissionFactors], Emissions]:
    groups = defaultdict(list)
    for burn in burns:
        where = f" in {burn.consumer}" if burn.factors.slip_pct and burn.consumer else ""
        groups[burn.title + where, burn.factors].append(burn.emitted)
    return {key: summed(groups[key]) for key in sorted(groups)}


def burn_steps(burns: Iterable[Burn], key: str) -> list[Step]:
    steps = []
    for (title, factors), emitted in _alike(burns).items():
        fuel, slip = f"{number(emitted.fuel_t)} t", factors.slip_pct / 100
        burnt, slipped_ch4, slipped_co2e = fuel, "", ""
        if slip:
            burnt, slipped_ch4 = f"{fuel} × (1 − {slip:g})", f" + {fuel} × {slip:g}"
            slipped_co2e = f"{slipped_ch4} × {GWP_CH4}"
        working = {
            "fuel_t": "in scope",
            "co2_t": f"{burnt} × {factors.co2:g}",
            "ch4_t": f"{burnt} × {number(factors.ch4)}{slipped_ch4}",
            "n2o_t": f"{burnt} × {number(factors.n2o)}",
            "co2e_t": f"{burnt} × ({factors.co2:g} + {GWP_CH4} × {number(factors.ch4)} "
            f"+ {GWP_N2O} × {number(factors.n2o)}){slipped_co2e}",
        }[key]
        steps.append(Step(f"{_GASES[key][0]} of {title}", working, getattr(emitted, key), "t"))
    return steps


def burn_factors(burns: Iterable[Burn], key: str) -> list[Factor]:
    found = []
    for title, factors in _alike(burns):
        found += [
            Factor(f"{_GASES[f'{gas}_t'][0]} factor of {title}", value, "t/t", _TABLE)
            for gas, value in (("co2", factors.co2), ("ch4", factors.ch4), ("n2o", factors.n2o))
            if key in (f"{gas}_t", "co2e_t")
        ]
        if factors.slip_pct and key != "fuel_t":
            found.append(Factor(f"Methane slip of {title}", factors.slip_pct, "%", _TABLE))
    return found + _GWP if found and key == "co2e_t" else found
