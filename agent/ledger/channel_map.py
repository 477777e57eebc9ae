"""The channel that a stored series in someone else's shape belongs to, by the ship file."""

from collections.abc import Iterable

from schemas.ship import ShipFile
from schemas.ship.channels import Channel
from schemas.standard_signals import (
    NMEA_SENTENCES,
    PONTOS_KINDS,
    Meaning,
    nmea_prefix,
    standard_meaning,
)
from schemas.topics import has_wildcard, pattern
from schemas.units import find_unit


def mapped_channels(ship: ShipFile, stored: Iterable[str]) -> list[tuple[str, Channel]]:
    """Each meaning that a series has, the preferred first: `[[channels]]`, then the standards."""
    names = sorted(stored)
    declared = {channel.series for channel in ship.channels}
    found: list[tuple[str, Channel]] = []
    holders: dict[str, str] = {}  # of several wildcards that fit a series, the first has it
    for channel in ship.channels:
        for name, fitted in series_of(ship, channel, names):
            is_its = name == channel.series or name not in declared
            if is_its and holders.setdefault(name, channel.series) == channel.series:
                found.append((name, fitted))
    free = [name for name in names if name not in declared and name not in holders]
    implied = [(name, each) for name in free if (each := implied_channel(ship, name))]
    return [*found, *sorted(implied, key=lambda pair: _sentence_rank(pair[0]))]


def series_of(ship: ShipFile, channel: Channel, names: list[str]) -> list[tuple[str, Channel]]:
    """The channel's stored series, each with the consumer or the unit that its name supplies."""
    if channel.topic and has_wildcard(channel.topic):
        fitted = ((name, _of_wildcard_series(ship, channel, name)) for name in names)
    elif channel.iso19848 or channel.preset:
        fitted = ((name, _of_listed_series(channel, name)) for name in names)
    elif channel.source and not channel.signalk:
        its = [name for name in names if name.startswith(nmea_prefix(channel.source))]
        fitted = ((name, _of_sentence(channel, name)) for name in sorted(its, key=_sentence_rank))
    else:
        return [(channel.series, channel)] if channel.series in names else []
    return [(name, each) for name, each in fitted if each]


def on_topic(ship: ShipFile, channel: Channel, topic: str) -> Channel | None:
    """The channel as it applies to a topic. A level at a `+` may name its consumer."""
    match = pattern(channel.topic or "#").fullmatch(topic)
    if match is None:
        return None
    named = next((level for level in match.groups() if level in ship.consumers_by_id), None)
    consumer = None if channel.is_navigation else channel.consumer or named
    return channel.model_copy(update={"topic": topic, "consumer": consumer})


def listed_series(channel: Channel, unit: str) -> str:
    """A value whose unit only a channel list or its meter knows is stored with that unit."""
    return f"{channel.series} [{unit}]"


def implied_channel(ship: ShipFile, series: str) -> Channel | None:
    """What a standard says of a series, if the ship has the consumer that it names."""
    meaning = standard_meaning(series)
    consumer = _consumer(ship, series, meaning) if meaning and meaning.engine else None
    if meaning is None or (meaning.engine and consumer is None):
        return None
    return Channel.model_construct(quantity=meaning.quantity, unit=meaning.unit, consumer=consumer)


def _consumer(ship: ShipFile, series: str, meaning: Meaning) -> str | None:
    """The consumer of a standard signal: that of a channel of its engine, else a guess by name."""
    source = series.partition(":")[0]
    settled = {
        other.engine: channel.consumer
        for channel in ship.channels
        if getattr(channel, source) and (other := standard_meaning(channel.series))
    }
    if meaning.engine in settled:
        return settled[meaning.engine]
    guess = _by_name(ship, source, meaning.engine or "")
    return None if guess in settled.values() else guess


def _by_name(ship: ShipFile, source: str, engine: str) -> str | None:
    if source == "pontos":
        entity, index = engine.split("/")
        of_kind = [each.id for each in ship.consumers if each.kind == PONTOS_KINDS[entity]]
        return of_kind[int(index) - 1] if int(index) <= len(of_kind) else None
    if engine in ship.consumers_by_id:
        return engine
    mains = [each.id for each in ship.consumers if each.kind == "main_engine"]
    return mains[0] if engine == "main" and len(mains) == 1 else None


def _of_wildcard_series(ship: ShipFile, channel: Channel, name: str) -> Channel | None:
    topic = name.removeprefix("topic:").partition("#")[0]
    fitted = (
        on_topic(ship, channel, topic) if name == f"topic:{topic}{channel.field_suffix}" else None
    )
    return fitted if fitted and (fitted.consumer or fitted.is_navigation) else None


def _of_listed_series(channel: Channel, name: str) -> Channel | None:
    listed = name.removeprefix(f"{channel.series} [").removesuffix("]")
    if name not in (channel.series, listed_series(channel, listed)):
        return None
    unit = channel.unit or listed
    return channel.model_copy(update={"unit": unit}) if find_unit(channel.quantity, unit) else None


def _of_sentence(channel: Channel, name: str) -> Channel | None:
    meaning = standard_meaning(name)
    if meaning is None or meaning.quantity != channel.quantity:
        return None
    return channel.model_copy(update={"unit": meaning.unit})


def _sentence_rank(name: str) -> int:
    sentence = name.partition("/")[0][-3:]
    return NMEA_SENTENCES.index(sentence) + 1 if sentence in NMEA_SENTENCES else 0
