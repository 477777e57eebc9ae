"""Guesses as the text of ship-file tables, which can be added to the file as they are."""

import json
import textwrap
from collections.abc import Collection, Iterator, Mapping, Sequence

from pydantic import ValidationError

from agent.intake._tags.guessing import Guess, high_value
from agent.intake._tags.rates import TOO_HIGH, may_circulate, rate_of
from agent.intake._tags.tag import Tag
from agent.ledger.unmapped import printable
from schemas.errors import expectation
from schemas.ship import ShipFile
from schemas.ship.channels import Channel

_MOST_LISTED = 200
_KEY_WIDTH = 32
_OPENING = (
    "Check each guess, then add these tables to ship.toml. A wrong unit or consumer makes every "
    "figure wrong."
)
FORMATS = {
    "sparkplug": "Sparkplug B",
    "signalk": "Signal K",
    "iso19848": "ISO 19848",
    "nmea0183": "NMEA 0183",
}


def suggestions(ship: ShipFile, guesses: Sequence[Guess], formats: Mapping[str, set[str]]) -> str:
    known = [each for each in guesses if each.keys]
    parts = [_comment(_OPENING)] if known else []
    parts += (_input(ship, name, topics) for name, topics in sorted(formats.items()))
    parts += ("\n".join(_table(ship, each)) for each in known)
    if others := [each.tag for each in guesses if not each.keys]:
        lines = ["# No fuel, load, power, speed over ground or position, by the look of them:"]
        lines += (f"#   {_about(each)}" for each in others[:_MOST_LISTED])
        if len(others) > _MOST_LISTED:
            lines.append(f"#   and {len(others) - _MOST_LISTED:,} more")
        parts.append("\n".join(lines))
    return "".join(f"\n{each}\n" for each in parts)


def input_table(name: str, topics: Collection[str]) -> dict[str, object]:
    """The keys of `[inputs.NAME]` that switch a format on for those topics."""
    listed = sorted(topics)[:_MOST_LISTED]
    return {} if name == "sparkplug" else {"topic": listed if listed[1:] else listed[0]}


def _input(ship: ShipFile, name: str, topics: Collection[str]) -> str:
    keys = input_table(name, topics)
    if not keys:
        return f"# A node's next birth then names its metrics: run suggest again.\n[inputs.{name}]"
    setting = f"topic = {_text(keys['topic'])}"
    if getattr(ship.inputs, name):
        return f"# More {FORMATS[name]}, by the look of it. Add to [inputs.{name}]:\n# {setting}"
    return f"[inputs.{name}]\n{setting}  # guess: it looks like {FORMATS[name]}"


def _table(ship: ShipFile, guess: Guess) -> Iterator[str]:
    keys, obstacle = guess.tag.place | guess.keys, guess.obstacle
    check = ""
    try:
        check = _check(ship, Channel.model_validate(keys), guess.tag)
    except ValidationError as error:
        obstacle = obstacle or expectation(error.errors()[0])
    yield f"# {_about(guess.tag)}{check}"
    lines = ["[[channels]]"]
    for key, value in keys.items():
        line = f"{key} = {_text(value)}"
        lines.append(f"{line:{_KEY_WIDTH}} # {guess.remarks[key]}" if key in guess.keys else line)
    if obstacle:
        yield _comment(f"Left out: {obstacle}.")
        yield from (f"# {each}" for each in lines)
    else:
        yield from lines


def _check(ship: ShipFile, channel: Channel, tag: Tag) -> str:
    """How its higher values compare with the consumer's size, if the guesses are right."""
    if channel.quantity not in ("fuel_flow", "load", "power"):
        return ""
    share = rate_of(ship, channel, (), [high_value(tag.values)]).share
    if share is None:
        return ""
    told = (
        f", which is up to {share:,.0%} of full {'rate' if 'fuel' in channel.quantity else 'power'}"
    )
    if share > TOO_HIGH:
        is_loop = may_circulate(channel, share)
        told += f". TOO HIGH{', unless a return is taken off' * is_loop}: check the unit"
    return told.replace("%", " %")


def _about(tag: Tag) -> str:
    low, high = (f"{each(tag.values):,.8g}" for each in (min, max))
    values = low if low == high else f"{low} to {high}"
    about = f" ({tag.about})" if tag.about else ""
    return printable(f"{tag.name}{about}: {values} {tag.unit or ''}".strip())


def _comment(text: str) -> str:
    return "\n".join(f"# {each}" for each in textwrap.wrap(printable(text), 96))


def _text(value: object) -> str:
    """As TOML, in ASCII where a terminal could mistake a character."""
    text = json.dumps(value, ensure_ascii=False)
    return "".join(each if each.isprintable() else f"\\U{ord(each):08X}" for each in text)
