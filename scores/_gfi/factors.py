"""The defaults of the IMO's 2024 life-cycle guidelines (resolution MEPC.391(81), appendix 2)."""

from collections.abc import Mapping
from typing import NamedTuple

from schemas.ship import ShipFile
from schemas.ship.fuels import FUEL_RECORDS, BaseFuel
from scores._burnt import Burnt, Converter, is_high_in_sulphur
from scores.fueleu.factors import _RFNBO_EU_G_PER_MJ, FOSSIL_FUELS, FOSSIL_PATHWAY
from scores.mrv.factors import DEFAULT_FACTORS

SOURCE = "resolution MEPC.391(81), appendix 2"
GWP_CH4, GWP_N2O = 28, 265

_WTT_G_PER_MJ: Mapping[BaseFuel, float] = {
    "HFO": 16.8,
    "MDO": 17.7,
    "MGO": 17.7,
    "FAME": 20.8,  # of the second generation
    "HVO": 14.9,
}
_HIGH_SULPHUR_WTT_G_PER_MJ: Mapping[BaseFuel, float] = {"HFO": 14.1, "MDO": 14.4, "MGO": 14.4}
_LCV_MJ_PER_G: Mapping[BaseFuel, float] = {
    **{fuel: its.lcv_mj_per_g for fuel, its in FUEL_RECORDS.items()},
    "FAME": 0.0372,
}
_SLIP_PCT: Mapping[Converter, float] = {
    "otto_medium": 3.5,
    "otto_slow": 1.7,
    "diesel_slow": 0.15,
    "lbsi": 2.6,
    "boiler": 0.01,
}


class Pathway(NamedTuple):
    """One neat fuel in one converter. Well to tank is None where no figure is published."""

    lcv_mj_per_g: float
    wtt_g_per_mj: float | None
    ttw_g_per_mj: float
    source: str
    remark: str = ""  # ends a sentence that begins with the fuel's name


def pathway(ship: ShipFile, burnt: Burnt) -> Pathway:
    """A fuel's factors: by its certificate, else the ship file's figure, else the default.

    The credit for a biofuel's carbon is taken at the funnel, and not upstream as in FuelEU.
    """
    base, certificate = burnt.part.base, burnt.part.certificate
    origin, lcv = FUEL_RECORDS[base].origin, _LCV_MJ_PER_G[base]
    if origin != "fossil" and certificate.lcv_mj_per_kg:
        lcv = certificate.lcv_mj_per_kg / 1000

    def with_upstream(wtt: float | None, source: str, remark: str = "") -> Pathway:
        ttw = _funnel_g_per_g(base, burnt.converter, is_credited=origin == "bio") / lcv
        return Pathway(lcv, wtt, ttw, source, remark)

    unproven = "" if certificate.certified else "is credited, though it is not marked certified"
    if origin != "fossil" and (wtt := certificate.e_g_per_mj) is not None:
        if origin == "synthetic":  # its E takes in the burning, which is counted at the funnel
            eu = certificate.eu_g_per_mj
            wtt -= _RFNBO_EU_G_PER_MJ[base] if eu is None else eu
        return with_upstream(wtt, "its certificate", unproven)
    own = {ship.fuel_name(name): each for name, each in ship.gfi.wtt_g_per_mj.items()}
    is_the_base = base == ship.base_fuel(burnt.fuel)
    if (wtt := own.get(burnt.fuel, own.get(base)) if is_the_base else own.get(base)) is not None:
        return with_upstream(wtt, "the ship file")
    if base in _WTT_G_PER_MJ:
        table = _HIGH_SULPHUR_WTT_G_PER_MJ if is_high_in_sulphur(burnt) else _WTT_G_PER_MJ
        remark = "has no e_g_per_mj, so it takes the default pathway" if origin == "bio" else ""
        return with_upstream(table[base], SOURCE, remark)
    fossil_base = FOSSIL_PATHWAY.get(base, base)
    if (fossil := FOSSIL_FUELS.get(fossil_base)) is None:
        remark = "has no published well-to-tank value: give one under [gfi.wtt_g_per_mj]"
        return with_upstream(None, SOURCE, remark)
    remark = "has no IMO default from well to tank, so FuelEU's is borrowed"
    if origin != "fossil":
        remark = f"has no e_g_per_mj and no IMO default, so it counts as fossil {fossil_base}"
    ttw = _funnel_g_per_g(fossil_base, burnt.converter, is_credited=False)
    ttw /= _LCV_MJ_PER_G[fossil_base]
    return Pathway(lcv, fossil.wtt_g_per_mj, ttw, "Regulation (EU) 2023/1805, Annex II", remark)


def factor_table() -> dict[str, object]:
    """The guidelines' defaults, as JSON data. The gases of a tonne burnt are those of EU MRV."""
    return {
        "source": SOURCE,
        "warming_potentials": {"ch4": GWP_CH4, "n2o": GWP_N2O},
        "wtt_g_per_mj": dict(_WTT_G_PER_MJ),
        "high_sulphur_wtt_g_per_mj": dict(_HIGH_SULPHUR_WTT_G_PER_MJ),
        "lcv_mj_per_g": dict(_LCV_MJ_PER_G),
        "methane_slip_pct": dict(_SLIP_PCT),
    }


def _funnel_g_per_g(base: BaseFuel, converter: Converter | None, is_credited: bool) -> float:
    gases, slip = DEFAULT_FACTORS[base], _SLIP_PCT[converter] / 100 if converter else 0.0
    burnt = gases.co2 + GWP_CH4 * gases.ch4 + GWP_N2O * gases.n2o
    credit = gases.co2 if is_credited else 0.0
    return (1 - slip) * burnt + slip * GWP_CH4 - credit
