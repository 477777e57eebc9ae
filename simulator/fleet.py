"""Several simulated ships at once: the ferry lines, a deep-sea fleet, or sisters of one profile."""

import heapq
import re
from collections.abc import Iterable, Iterator

from schemas.errors import WakeledgerError
from schemas.messages import Message
from schemas.ship.particulars import imo_check_digit
from schemas.times import parse_time
from scores.alternatives.routes import croatian_ferries, plain_name
from simulator.profiles import load_profile
from simulator.profiles.model import Profile

CROATIAN_FLEET = "croatian-fleet"

_DEEP_SEA_FLEET = "deep-sea-fleet"
_FIRST_SISTER_STEM = 990_001


def load_fleet(name: str, ships: int | None = None) -> list[Profile]:
    """A fleet or the first so many of it; or a profile, alone or as so many sisters."""
    if name == CROATIAN_FLEET:
        lines = croatian_ferries()
        if (ships or 0) > len(lines):
            raise WakeledgerError(f"{CROATIAN_FLEET} has only {len(lines)} ships")
        return [load_profile(f"ferry-{plain_name(each.route)}") for each in lines[:ships]]
    if name == _DEEP_SEA_FLEET:
        fleet = [load_profile(each) for each in ("lng-dual-fuel", "bulk-carrier", "aframax")]
        if (ships or 0) > len(fleet):
            raise WakeledgerError(f"{name} has only {len(fleet)} ships")
        return fleet[:ships]
    profile = load_profile(name)
    return [profile] if ships is None else [sister(profile, n) for n in range(1, ships + 1)]


def sister(profile: Profile, number: int) -> Profile:
    """The same ship and year, with that number after her name and a made-up IMO number."""
    ship, stem = profile.ship.ship, str(_FIRST_SISTER_STEM + number - 1)
    text = profile.ship_file.replace(ship.imo, f"{stem}{imo_check_digit(stem)}")
    named = rf"""(\bname\s*=\s*["']{re.escape(ship.name)})(?=["'])"""
    copy = profile.model_copy(update={"ship_file": re.sub(named, rf"\1 {number}", text, count=1)})
    del vars(copy)["ship"]  # the cached property was copied too
    return copy


def together(replays: Iterable[Iterable[Message]]) -> Iterator[Message]:
    """The fleet's messages in time order, and each ship's in her own."""
    return heapq.merge(*replays, key=_time_ms)


def _time_ms(message: Message) -> int:
    """A message that a fault has left without a time goes at once."""
    payload = message.payload
    newest = payload[-1] if isinstance(payload, list) and payload else payload
    try:
        return parse_time(newest.get("time")) if isinstance(newest, dict) else 0
    except ValueError:
        return 0
