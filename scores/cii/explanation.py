"""The working behind a figure of the CII."""

from collections.abc import Sequence

from schemas.records import Accounts
from scores.cii import lines
from scores.cii.activity import activity
from scores.cii.period import CiiScores, cii_scores
from scores.dcs.explanation import imo_co2
from scores.explanation.model import BOTH, ONE_YEAR, Factor, Step, Working, number, unit_of

_PER_CAPACITY_MILE = ("attained", "uncorrected", "required", "A", "B", "C", "D")


def cii(accounts: Accounts, path: Sequence[str]) -> Working:
    working = Working(
        "CII",
        "",
        "attained = (CO2 − deductions) × 10⁶ ÷ (capacity × corrections × distance); "
        "required = reference line × (1 − reduction); the rating is the band of the attained value",
        "resolutions MEPC.352(78) to MEPC.355(78)",
        (),
        measures=BOTH,
    )
    if (scores := cii_scores(accounts)) is None:
        return working._replace(notes=[ONE_YEAR])
    steps, factors = imo_co2(activity(accounts).fuels)
    corrections = scores.corrections
    times = "".join(f" × {number(each)}" for each in corrections.capacity_factors.values())
    co2 = _less(scores.co2_t, corrections.deducted_co2_t)
    sailed = _less(scores.distance_nm, corrections.voyage_nm)
    capacity = f"{number(scores.capacity)} {scores.capacity_unit}{times}"
    steps += [
        Step("CO2", "the sum of the fuels", scores.co2_t, "t"),
        Step("Distance", "Σ hourly distances under way", scores.distance_nm, "nm"),
        Step(
            "Attained", f"{co2} t × 10⁶ ÷ ({capacity} × {sailed} nm)", scores.attained, scores.unit
        ),
    ]
    factors += [
        Factor(f"Capacity correction {name}", value, "", "resolution MEPC.355(78)")
        for name, value in corrections.capacity_factors.items()
    ]
    _add_rating(scores, steps, factors)
    return working._replace(
        title=f"CII {scores.year} ({scores.metric})",
        unit=scores.unit if path[-1] in _PER_CAPACITY_MILE else unit_of(path[-1]),
        legs=accounts.legs,
        steps=steps,
        factors=factors,
        notes=[scores.reason, *scores.notes],
    )


def _less(value: float | None, deducted: float) -> str:
    return f"({number(value)} − {number(deducted)})" if deducted else number(value)


def _add_rating(scores: CiiScores, steps: list[Step], factors: list[Factor]) -> None:
    if scores.ship_type is None or scores.required is None or scores.boundaries is None:
        return
    reference = lines.reference_cii(scores.ship_type, scores.capacity)
    pct, source = lines.REDUCTIONS[scores.year]
    bands = zip(lines.RATINGS, scores.boundaries, strict=False)
    factors += [
        Factor(f"Reference line of a {scores.ship_type}", reference, scores.unit, "MEPC.353(78)"),
        Factor(f"Reduction for {scores.year}", pct, "%", source),
    ]
    steps += [
        Step("Required", f"{number(reference)} × (1 − {pct:g} %)", scores.required, scores.unit),
        Step("Rating", ", ".join(f"{name} to {limit:.4g}" for name, limit in bands), scores.rating),
    ]
