"""The GFI in the list of regimes: its JSON, its headline figures and its working."""

from collections.abc import Iterator, Sequence

from schemas.records import Accounts
from scores._gfi import factors, scenario
from scores._gfi.period import GfiScores, gfi_scores
from scores._regime import Headline, Outcome, Regime
from scores.explanation.model import ONE_YEAR, Factor, Step, Working, number, unit_of

_TITLE = "IMO fuel intensity (draft: nothing owed)"
_UNIT = "g CO2e/MJ"


def _json(scores: GfiScores) -> dict[str, object]:
    result = scores.scenario._asdict()
    return {
        "year": scores.year,
        "applies": scores.applies,
        "reason": scores.reason,
        "attained": scores.attained,
        "energy_mj": scores.energy_mj,
        "is_draft": True,
        "scenario_year": result.pop("year"),
        **result,
        "sources": [each._asdict() for each in scores.sources],
        "notes": list(scores.notes),
    }


def _outcome(scores: GfiScores) -> Outcome:
    result = scores.scenario
    headlines = [
        Headline("attained", "Attained", _UNIT, scores.attained, 2),
        Headline("base_target", f"Draft base target, {result.year}", _UNIT, result.base_target, 2),
        Headline("direct_target", "Draft direct target", _UNIT, result.direct_target, 2),
        Headline("tier_1_t", "Tier 1 deficit", "t CO2e", result.tier_1_t, adds_up=True),
        Headline("tier_2_t", "Tier 2 deficit", "t CO2e", result.tier_2_t, adds_up=True),
    ]
    if result.surplus_t:
        headlines.append(Headline("surplus_t", "Surplus", "t CO2e", result.surplus_t, adds_up=True))
    headlines.append(Headline("cost_usd", "If adopted; not owed", "USD", result.cost_usd, 0, True))
    notes = [scores.reason, *scores.notes] if scores.applies else scores.notes
    return Outcome(scores.applies, scores.reason, headlines, notes)


def _working(accounts: Accounts, path: Sequence[str]) -> Working:
    working = Working(
        _TITLE,
        "USD" if path[-1] == "cost_usd" else unit_of(path[-1]) or _UNIT,
        "GFI = Σ energy × (well to tank + tank to wake) / Σ energy",
        "resolution MEPC.391(81), and the draft Net-Zero Framework",
        (),
    )
    if (scores := gfi_scores(accounts)) is None:
        return working._replace(notes=[ONE_YEAR])
    used = [
        Factor(f"{each.name}, IMO {part}", value, _UNIT, source)
        for each in scores.sources
        for part, value, source in (
            ("well to tank", each.wtt_g_per_mj, each.source),
            ("tank to wake", each.ttw_g_per_mj, factors.SOURCE),
        )
    ]
    return working._replace(
        title=f"{_TITLE}, {scores.year}",
        legs=scores.legs,
        steps=list(_steps(scores)),
        factors=used,
        notes=[scores.reason, *scores.notes],
    )


def _steps(scores: GfiScores) -> Iterator[Step]:
    for each in scores.sources:
        per_mj = f"({number(each.wtt_g_per_mj)} + {number(each.ttw_g_per_mj)}) g/MJ"
        yield Step(each.name, f"{number(each.energy_mj)} MJ × {per_mj}", each.co2e_t, "t")
    result, gfi, energy = scores.scenario, number(scores.attained), number(scores.energy_mj)
    base, direct = number(result.base_target), number(result.direct_target)
    yield Step("Attained", f"their sum / {energy} MJ", scores.attained, _UNIT)
    tiers = {
        "Tier 1": (f"min({gfi}, {base}) − {direct}", result.tier_1_t),
        "Tier 2": (f"{gfi} − {base}", result.tier_2_t),
        "Surplus": (f"{direct} − {gfi}", result.surplus_t),
    }
    for name, (difference, mass_t) in tiers.items():
        yield Step(name, f"max(0, {difference}) g/MJ × {energy} MJ", mass_t, "t")
    prices = f"tier 1 × {result.tier_1_usd_per_t:g} + tier 2 × {result.tier_2_usd_per_t:g}"
    yield Step("Cost, if adopted", prices, result.cost_usd, "USD")


GFI = Regime(
    key="gfi",
    title=_TITLE,
    report="life-cycle",
    main="attained",
    compute=gfi_scores,
    to_json=_json,
    to_outcome=_outcome,
    working=_working,
    factor_table=lambda: factors.factor_table() | {"draft_years": scenario.factor_table()},
)
