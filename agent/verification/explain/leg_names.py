"""The leg that someone means by its number, a day or time within it, or its ports."""

import re
from collections.abc import Sequence

from schemas.errors import WakeledgerError, quoted
from schemas.times import Period, iso, parse_time
from scores.explanation.operation import leg_name
from scores.legs import LegScores
from scores.life_cycle.factors import _ALL_NAMES

LEG_FORMS = "voyage:N, port_stay:N or leg:N, with a number, a day or the ports for N"

_PORT = "[a-z]{2}[a-z2-9]{3}"
_NAME = re.compile(
    r"(?:(?P<kind>voyage|port[_ -]stay|unassigned|leg)s?[\s:/#_.]*|(?=\d|[a-z2-9]{5}\W))"
    r"(?:(?P<day>\d{4}-\d\d-\d\d)(?P<clock>[t ]\d\d:[\d:.+z-]+?)?"
    r"|(?P<number>-?[0-9]{1,9}|first|last|latest)"
    rf"|(?P<port>{_PORT})(?:(?:\s+to\s+|[\s:>→–-]+)(?P<to_port>{_PORT}))?)?"
    rf"(?:[. ](?P<figure>co2_t|eeoi|life_cycle(?:_t)?(?:\.(?:{'|'.join(_ALL_NAMES)}))?))?"
)
_ORDINALS = {"first": 1, "last": -1, "latest": -1}
_MOST_LISTED = 6


def leg_wanted(name: str) -> re.Match[str] | None:
    """The match of a leg's name. Its group `figure` is the leg's figure, if one is named."""
    return _NAME.fullmatch(re.sub(r"^(voyage|leg)-", r"\1:", name.lower()))


def find_leg(every: Sequence[LegScores], wanted: re.Match[str]) -> LegScores:
    """The leg that was named. A name that fits several is an error, which lists them."""
    kind = re.sub("[ -]", "_", wanted["kind"] or ("leg" if wanted["clock"] else "voyage"))
    legs = [each for each in every if kind in ("leg", each.leg.kind)]
    choices = f"{kind}:1 to {kind}:{len(legs)}, or {kind}:-1 for the last" if legs else "none"
    if wanted["number"]:
        number = _ORDINALS.get(wanted["number"]) or int(wanted["number"])
        if not 1 <= abs(number) <= len(legs):
            raise WakeledgerError(f"no {kind}:{number} in this period, which has {choices}")
        return legs[number - 1 if number > 0 else number]
    found = [(n, each) for n, each in enumerate(legs, 1) if _fits(each, wanted)]
    if len(found) == 1:
        return found[0][1]
    if not found:
        raise WakeledgerError(f"no {quoted(wanted[0])} in this period, which has {choices}")
    listed = "; ".join(
        f"{kind}:{n} ({leg_name(each.leg)}, {iso(each.leg.start_ms)})"
        for n, each in found[:_MOST_LISTED]
    )
    more = "; …" if len(found) > _MOST_LISTED else ""
    raise WakeledgerError(f"{quoted(wanted[0])} fits {len(found):,} legs; name one: {listed}{more}")


def _fits(scores: LegScores, wanted: re.Match[str]) -> bool:
    leg = scores.leg
    ports = [(each or "").lower() for each in (leg.from_port, leg.to_port)]
    if wanted["clock"]:
        return leg.start_ms <= _time_ms(wanted["day"], wanted["clock"][1:]) < leg.end_ms
    if wanted["day"]:
        day = Period.parse(f"{wanted['day']}..{wanted['day']}")
        return leg.start_ms < day.end_ms and day.start_ms < leg.end_ms
    if wanted["to_port"]:
        return ports == [wanted["port"], wanted["to_port"]]
    return not wanted["port"] or wanted["port"] in ports


def _time_ms(day: str, clock: str) -> int:
    zone = "" if re.search("[z+-]", clock) else "Z"
    try:
        return parse_time(f"{day}T{clock.upper()}{zone}")
    except ValueError as error:
        raise WakeledgerError(str(error)) from None
