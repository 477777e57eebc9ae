"""What a reading says of itself: its quality flag and its unit."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from typing import Literal

from schemas.errors import quoted
from schemas.field_paths import as_word
from schemas.ship.channels import Channel
from schemas.units import convert, find_unit, is_unit

FLAGGED = "is flagged"  # in the reason of each reading that is set aside for its flag
FlagKind = Literal["quality", "validity", "status"]

_KINDS: dict[str, FlagKind] = {
    **dict.fromkeys(("q", "qc", "qual", "quality", "qualitycode", "qualityflag"), "quality"),
    **dict.fromkeys(("dataquality", "opcquality", "iquality", "qcflag"), "quality"),
    "dataintegrity": "quality",
    **dict.fromkeys(("valid", "isvalid", "validity", "good", "isgood"), "validity"),
    **dict.fromkeys(("status", "statuscode"), "status"),
}
UNIT_NAMES = (
    "unit", "units", "uom", "engunit", "engunits", "engineeringunit", "engineeringunits",
    "unitofmeasure", "unitofmeasurement", "unitsabbreviation", "unitsymbol", "einheit",
)  # fmt: skip
_GOOD = re.compile(r"good.*|ok|valid|true|yes|a|19[2-5]|21[6-9]")
_BAD_ANYWHERE = re.compile(
    r"(bad|uncertain|invalid|questionable|stale).*|0x[48][0-9a-f]{7}"
    r"|(comms?|communications?|sensor|signal)[ _-]?(err|fail|fault|los[st]).*"
)
_NAVIGATION = ("speed_over_ground", "latitude", "longitude")
_BAD = re.compile(r"false|no|v|nok|not.*|(err|fail|fault|comm).*|4|8|12|16|2[048]|32|6[48]|8[048]")
_OPC_UA_UNCERTAIN = 0x4000_0000  # and all codes above, which a signed field shows below zero
_EITHER_WAY = ("0", "1")  # 0 is good in OPC UA, and bad in classic OPC
_SIZED = ("fuel_flow", "fuel_counter", "load", "power", "speed_over_ground")
_NO_UNIT = ("", "na", "none", "null", "unknown")
_OF_GAS = re.compile(r"([ns]m\^?[3³]|scf[mhd]?|mmbtu)(\W|$)", re.IGNORECASE)
_LABELS = ("c", "f", "k", "w", "d", "h", "min", "lt")  # centre, forward, minimum, local time


def flag_kind(name: str) -> FlagKind | None:
    """The kind of flag that a field or column of that name is, if it is a well-known one."""
    return _KINDS.get(_letters(name))


def names_unit(name: str) -> bool:
    """Whether a field of that name holds a unit."""
    return _letters(name) in UNIT_NAMES


def is_good_word(flag: str) -> bool:
    """Whether a flag says beyond doubt that its reading is sound."""
    return bool(_GOOD.fullmatch(_word(flag)))


def _letters(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.lower())


class Flag:
    """The judge of one channel's flags.

    Where the ship file lists no `good` values, 0 and 1 may mean either. The usual one is then taken
    for sound, and the other is set aside.
    """

    def __init__(self, channel: Channel, name: str, bad: Collection[str] = ()) -> None:
        kind = flag_kind(name)
        self._good = channel.good and set(map(_word, channel.good))
        self._is_named = channel.quality is not None
        self._kind = "quality" if self._is_named and kind != "validity" else kind
        self._is_fix = channel.quantity in _NAVIGATION
        self._bad = bad  # codes that are bad in this kind of file only
        self._usual: str | None = None
        if name.lower() == "iquality":  # an Ewon gateway's
            self._good = self._good or {"3"}

    def expect(self, flags: Iterable[object]) -> None:
        """Settle which code is usual from all the flags of a file."""
        counts = Counter(map(_word, flags))
        codes = [word for word in counts if word in _EITHER_WAY or _GOOD.fullmatch(word)]
        self._usual = max(codes, key=lambda e: (e not in _EITHER_WAY, counts[e]), default=None)

    def objection(self, flag: object, may_learn: bool = True) -> str | None:
        """Why a reading with this flag is not used, if it is not."""
        if flag in (None, "") or self._is_sound(_word(flag), may_learn):
            return None
        return f"{FLAGGED} {quoted(as_word(flag))}; if that is sound, list it in the channel's good"

    def _is_sound(self, word: str, may_learn: bool) -> bool:
        if self._good:
            return word in self._good
        is_code = re.fullmatch(r"-?\d{9,10}", word) and not 0 <= int(word) < _OPC_UA_UNCERTAIN
        if is_code or word in self._bad or _BAD_ANYWHERE.fullmatch(word):
            return False
        if self._kind == "status":  # its other words may tell of the engine
            return not (self._is_fix and word in ("v", "void"))
        if _GOOD.fullmatch(word):
            self._usual = word
            return True
        if word not in _EITHER_WAY:
            return not (self._is_named or _BAD.fullmatch(word))
        if self._kind == "validity":
            return word == "1"
        if self._usual is None and may_learn:
            self._usual = word
        return word == self._usual


def _word(flag: object) -> str:
    """A flag in lower case. A spreadsheet may have made 1.0 or 1,00E+00 of its 1."""
    word = as_word(flag).casefold()
    is_number = re.fullmatch(r"-?\d{1,12}([.,]\d{1,20})?(e[-+]?\d\d?)?", word)
    return as_word(float(word.replace(",", "."))) if is_number else word


def unit_name(channel: Channel) -> str:
    """The unit in which the channel's readings are stored, where a stated one is converted."""
    if "scale" in channel.model_fields_set or channel.offset:
        return ""  # the ship file says what the bare numbers mean
    return channel.unit or ("deg" if channel.quantity in ("latitude", "longitude") else "")


def in_channels_unit(channel: Channel, value: float, stated: str | None) -> float:
    """The value in its channel's unit. Where that is not certain, a ValueError."""
    if not stated or stated == channel.unit:
        return value
    wanted = unit_name(channel)
    if not is_unit(stated):
        is_meant_as_one = channel.sparkplug and _letters(stated) not in _NO_UNIT
        if wanted and channel.quantity in _SIZED and (is_meant_as_one or _OF_GAS.match(stated)):
            raise ValueError(
                f"its unit, {quoted(stated)}, is not known; give the channel a scale, "
                f"which is 1 if that is {wanted}"
            )
        return value
    if not wanted or (stated.lower() in _LABELS and not find_unit(channel.quantity, stated)):
        return value
    try:
        return convert(value, stated, wanted)
    except ValueError as error:
        raise ValueError(f"{error}; correct the channel's unit, or give it a scale") from None
