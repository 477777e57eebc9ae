"""The rows of the tags page: a tag, what is picked for it, and what that makes."""

import hashlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from pydantic import ValidationError

from agent.intake._stated import in_channels_unit
from agent.intake._tags.guessing import METERS, NAVIGATION, Guess, guesses, own_name
from agent.intake._tags.heard import TagFinder, origin_of
from agent.intake._tags.rates import TOO_HIGH, may_circulate, rate_of
from agent.intake._tags.tag import Tag
from agent.ledger._heard import Origin
from agent.ledger.book import Ledger
from agent.ledger.channel_map import series_of
from agent.ledger.facts.readings import Readings
from agent.web._setup.settings import QUANTITIES, read_settings, settings_of
from reporting.rounding import printed
from schemas.errors import expectation
from schemas.ship import ShipFile
from schemas.ship.channels import Channel
from schemas.times import HOUR_MS
from schemas.units import Quantity

_HALF_KEY = 10


@dataclass
class Verdict:
    text: str = ""
    tone: str = ""  # warning, or error if it cannot be saved


@dataclass
class TagRow:
    key: str
    tag: Tag
    picks: dict[str, str]
    is_ticked: bool = False
    remark: str = ""
    table: dict[str, object] = field(default_factory=dict)  # its channel, if the picks are sound
    verdict: Verdict = field(default_factory=Verdict)

    @property
    def latest(self) -> str:
        return f"{self.tag.values[-1]:,.9g} {self.tag.unit or ''}".strip()


@dataclass
class ChannelRow:
    name: str
    meaning: str
    latest: str = ""
    time_ms: int | None = None
    verdict: Verdict = field(default_factory=Verdict)


def heard(ledger: Ledger, ship: ShipFile, keys: Collection[str] | None = None) -> TagFinder:
    """All that is not mapped, or only what is on the topics of those rows."""
    finder, wanted = TagFinder(ship, ledger.folder), {each[:_HALF_KEY] for each in keys or ()}
    finder.add_heard(ledger, lambda origin: keys is None or _origin_key(origin) in wanted)
    return finder


def guessed_rows(ship: ShipFile, tags: list[Tag]) -> list[TagRow]:
    return [_guessed(each) for each in guesses(ship, tags)]


def take_picks(row: TagRow, form: Mapping[str, str]) -> None:
    if f"{row.key}-quantity" in form:
        start = f"{row.key}-"
        row.picks = {k.removeprefix(start): v for k, v in form.items() if k.startswith(start)}
        row.is_ticked = bool(row.picks.pop("map", ""))


def judge(ship: ShipFile, row: TagRow) -> None:
    """Work out the row's channel, and what it makes."""
    tag, picks = row.tag, row.picks
    if missing := _missing(picks):
        is_begun = row.is_ticked or picks.get("quantity")
        row.verdict = Verdict(f"Choose {missing}" if is_begun else "", "error" * row.is_ticked)
        return
    settings = settings_of("channels", ship)
    labels = {each.key: each.label for each in settings}
    values, faults = read_settings(settings, picks, {})
    if picks["quantity"] in NAVIGATION:
        values.pop("consumer", None)
    try:
        for key, fault in faults.items():
            raise ValueError(f"{labels[key]}: {fault}")
        channel = _channel(tag.place | values, labels)
        _check_against(tag, channel)
        row.verdict = verdict_on(ship, channel, tag.times_ms, tag.values)
        row.table = tag.place | values
    except ValueError as error:
        row.verdict = Verdict(str(error)[:1].upper() + str(error)[1:], "error")


def verdict_on(
    ship: ShipFile, channel: Channel, times_ms: list[int], values: list[float]
) -> Verdict:
    unit = channel.conversion
    if channel.quantity not in (*METERS, "load", "power"):
        amount = values[-1] * unit.scale + unit.offset
        limits = {"speed_over_ground": ship.ship.max_speed_kn, "latitude": 90, "longitude": 180}
        shown = {"kn": f"{amount:.1f} kn", "deg": f"{amount:.4f}°", "C": f"{amount:.0f} °C"}
        is_odd = unit.base in shown and abs(amount) > limits.get(channel.quantity, 200)
        return _marked(shown.get(unit.base, ""), is_odd)
    kg_per_h, share = rate_of(ship, channel, times_ms, values)
    parts = [] if kg_per_h is None else [f"{printed(kg_per_h, int(abs(kg_per_h) < 100))} kg/h"]
    if share is not None:
        of = "full rate" if channel.quantity in METERS else "MCR"
        parts.append(f"{printed(100 * share, int(0 < share < 0.01))} % of {of}")
    if not parts:
        is_counter = channel.quantity == "fuel_counter"
        return Verdict("Waiting for a second reading" if is_counter else "The consumer has no MCR")
    text = " · ".join(parts)
    if share and share > TOO_HIGH and may_circulate(channel, share):
        returns = (e for e in (channel, *ship.channels) if e.line == "return" and e.until is None)
        if any(each.consumers == channel.consumers for each in returns):
            return Verdict(f"{text}. Supply less return is what counts")
        return Verdict(f"{text}. Check the unit, or map its return line too", "warning")
    return _marked(text, not -0.02 <= (share or 0) <= TOO_HIGH)


def channel_rows(ledger: Ledger, ship: ShipFile) -> list[ChannelRow]:
    rows = []
    with ledger.filed() as connection:
        stored = Readings(connection)
        for channel in ship.channels:
            rows.append(row := ChannelRow(channel_name(channel), _meaning(ship, channel)))
            found = series_of(ship, channel, sorted(stored.series))
            if found and channel.until is None:
                name, fitted = max(found, key=lambda each: stored.series[each[0]].last_ms)
                last_ms = stored.series[name].last_ms
                times, values = stored.load(name, last_ms - HOUR_MS, last_ms + 1)
                if len(values):
                    row.latest, row.time_ms = f"{values[-1]:,.9g}", last_ms
                    row.verdict = verdict_on(ship, fitted, times.tolist(), values.tolist())
    return rows


def channel_name(channel: Channel) -> str:
    """What it reads, without the address of any instrument."""
    if channel.modbus:
        return f"Modbus device {channel.device}, register {channel.address}"
    return channel.series.partition(":")[2].replace("#", " ")


def _meaning(ship: ShipFile, channel: Channel) -> str:
    quantity = QUANTITIES.get(channel.quantity) or channel.quantity.replace("_", " ").capitalize()
    consumer = channel.consumer and ship.consumer_name(channel.consumer)
    line = "return" if channel.line == "return" else None
    return ", ".join(filter(None, (quantity, channel.unit, channel.fuel, line, consumer)))


def _marked(text: str, is_odd: bool) -> Verdict:
    return (
        Verdict(f"{text}. That cannot be: check the unit", "warning") if is_odd else Verdict(text)
    )


def _guessed(guess: Guess) -> TagRow:
    picks, tag = dict(guess.keys), guess.tag
    if guess.is_unit_open:
        picks.pop("unit", None)
    if tag.lacks_zone:
        picks["time_zone"] = "UTC"
    remark = guess.obstacle or ("nothing states its unit" if guess.is_unit_open else "")
    key = _origin_key(origin_of(tag)) + _digest(tag.series)
    return TagRow(key, tag, picks, remark=remark[:1].upper() + remark[1:])


def _missing(picks: Mapping[str, str]) -> str | None:
    if not picks.get("quantity"):
        return "a quantity"
    if not picks.get("unit"):
        return "the unit that the instrument shows"
    return None if picks.get("consumer") or picks["quantity"] in NAVIGATION else "a consumer"


def _channel(keys: Mapping[str, object], labels: Mapping[str, str]) -> Channel:
    try:
        return Channel.model_validate(keys)
    except ValidationError as error:
        first = error.errors()[0]
        path = first["ctx"]["path"] if first["type"] == "fault_at" else first["loc"]
        cause = first["msg"] if first["type"] == "fault_at" else expectation(first)
        label = labels.get(str(path[0]), path[0]) if path else None
        raise ValueError(f"{label}: {cause}" if label else cause) from None


def _check_against(tag: Tag, channel: Channel) -> None:
    """Refuse picks by which the tag's messages would be rejected, or read against their word."""
    quantity: Quantity = channel.quantity
    stated = own_name(quantity, tag.unit)
    if stated and stated != own_name(quantity, channel.unit) and channel.scale == 1:
        raise ValueError(f"its messages say that it is in {stated}")
    in_channels_unit(channel, tag.values[-1], tag.unit)
    if tag.lacks_zone and not channel.time_zone:
        raise ValueError("its times name no zone: give one under More")


def _origin_key(origin: Origin) -> str:
    return _digest(":".join(origin))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:_HALF_KEY]
