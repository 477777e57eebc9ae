"""The `[uk_ets]` table: the UK allowances."""

from typing import Annotated, Literal

from pydantic import AfterValidator, ConfigDict, Field

from schemas.errors import quoted
from schemas.fields import Label, NotNegative, Percent, Port, Table, Text

# The ports of UN/LOCODE 2023-1 that lie there, by their district or their position.
_NORTHERN_IRELAND = (
    "GBADK GBAGL GBANG GBBAN GBBEL GBBHB GBBLR GBBYC GBBYP GBCAH GBCFG GBCGP GBCLR GBCUB GBCUE "
    "GBCUS GBDHD GBDMO GBDOR GBDSK GBDUT GBGLA GBGNC GBGRO GBIMG GBKCN GBKIO GBKLK GBKLR GBKYH "
    "GBLAR GBLDY GBLMN GBLYW GBMGP GBMYN GBNCS GBNRY GBPBA GBPFY GBPSW GBPTR GBPVG GBRED GBROR "
    "GBSJL GBWFT GBWHE GBWPT GBYLW"
)
# The ISO 3166 codes that the UK's reporting service accepts as a flag.
_FLAGS = (
    "AE AF AG AI AL AM AO AR AS AT AU AW AZ BA BB BD BE BG BH BJ BM BN BO BQ BR BS BY BZ CA CD "
    "CG CH CI CK CL CM CN CO CR CU CV CW CY CZ DE DJ DK DM DO DZ EC EE EG ER ES ET FI FJ FK FM "
    "FO FR GA GB GD GE GG GH GI GM GN GQ GR GT GW GY HK HN HR HT HU ID IE IL IM IN IQ IR IS IT "
    "JE JM JO JP KE KG KH KI KM KN KP KR KW KY KZ LA LB LC LK LR LT LU LV LY MA MC MD ME MG MH "
    "ML MM MN MO MR MS MT MU MV MX MY MZ NA NE NG NI NL NO NR NZ OM PA PE PF PG PH PK PL PT PW "
    "PY QA RO RS RU SA SB SC SD SE SG SH SI SK SL SN SO SR SS ST SV SX SY TC TF TG TH TJ TM TN "
    "TO TR TT TV TW TZ UA UG US UY UZ VC VE VG VI VN VU WS YE ZA ZW"
)


def _flag(code: str) -> str:
    if code.strip().upper() not in _FLAGS.split():
        raise ValueError(f"expected a flag state's two letters, such as GB, found {quoted(code)}")
    return code.strip().upper()


class _Equipment(Table):
    """A measuring device, as the monitoring plan lists it."""

    model_config = ConfigDict(title="Equipment")

    name: Label
    description: Text | None = None
    consumers: tuple[Label, ...] = Field(default=(), description="By default it serves them all")


class UkEtsSettings(Table):
    price_gbp_per_t: NotNegative | None = Field(default=None, description="Of one allowance")
    exempt: Label | None = Field(
        default=None, description="Why the scheme excludes the ship, such as 'Scottish ferry'"
    )
    northern_irish_ports: tuple[Port, ...] = Field(
        default=tuple(_NORTHERN_IRELAND.split()),
        description="Every other GB port is taken to be in Great Britain",
    )
    co2_reduction_pct: dict[Label, Percent] = Field(
        default_factory=dict,
        description="Per fuel: the share of its CO2 under an emissions reduction claim",
    )
    flag: Annotated[str, AfterValidator(_flag)] | None = Field(
        default=None, description="The flag state's two letters, such as GB"
    )
    responsible: Literal["shipowner", "ism_company"] | None = Field(
        default=None, description="Who answers to the regulator"
    )
    bunker_density: Literal["on_board", "supplier", "laboratory", "none"] | None = Field(
        default=None, description="Where the density of fuel bunkered comes from"
    )
    tank_density: Literal["on_board", "supplier", "laboratory", "none"] | None = Field(
        default=None, description="Where the density of fuel in the tanks comes from"
    )
    equipment: tuple[_Equipment, ...] = ()
    scheduled_voyages: int | None = Field(
        default=None,
        ge=301,
        le=1_000_000,
        strict=True,
        description="A year's least number, if she is exempt from monitoring voyage by voyage",
    )
    capture_technology: Label | None = Field(
        default=None, description="How she captures CO2, if she does"
    )
