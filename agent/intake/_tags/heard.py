"""The tags in messages that the ship file does not map."""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

from agent.intake._tags.message_fields import Leaf, field_paths, leaves
from agent.intake._tags.rates import COUNTER_SPAN_MS
from agent.intake._tags.tag import MOST_TAGS, Tag
from agent.intake.formats._direct import SPARKPLUG
from agent.intake.formats._samples import Samples, last_key
from agent.intake.formats.mapped import MappedReadings
from agent.intake.payloads import Unusable, parse_json
from agent.intake.routes import Refusal
from agent.intake.topic_router import TopicRouter
from agent.ledger._heard import Message, Origin
from agent.ledger.book import Ledger
from agent.ledger.facts import set_aside
from agent.ledger.unmapped import printable
from schemas.ship import ShipFile
from schemas.topics import has_wildcard

_OF_A_STANDARD = re.compile(r"\$|ships/\d{7}/|PONTOS")
_FORMATS = {
    "signalk": re.compile(rb'"updates"\s*:\s*\['),
    "iso19848": re.compile(rb'"Package"\s*:\s*\{'),
    "nmea0183": re.compile(rb"[$!][A-Z]{5},"),
}
_MOST_MESSAGES = 300
_MOST_BYTES = 200_000  # of all topics together, so that a page stays quick
_LEAST_BYTES = 50
_OF_ONE_TAG_BYTES = 400
_FIGURES = re.compile(rb"(?<![\w.-])-?\d[-+\d.:eETZ]*")
_MOST_LEAVES = 5000
_LONGEST_PATH = 200


class TagFinder:
    """A collector of the tags in messages. `formats` are the topics in a standard's format."""

    def __init__(self, ship: ShipFile, folder: Path) -> None:
        self.formats: dict[str, set[str]] = {}
        self._ship, self._router = ship, TopicRouter(ship, folder)
        self._tags: dict[tuple[str, str, str], Tag] = {}

    @property
    def tags(self) -> list[Tag]:
        return [self._tags[key] for key in sorted(self._tags, key=lambda each: each[:2])]

    def add_heard(self, ledger: Ledger, wants: Callable[[Origin], bool] = bool) -> None:
        """Take the latest messages that the agent has kept."""
        kept = ledger.heard.by_origin()
        for origin in filter(wants, kept):
            for message in _latest(kept[origin], _MOST_BYTES // len(kept)):
                if origin.key == "topic":
                    self.add_message(origin.name, message.payload, message.received_ms)
                else:
                    self._add_value(origin, message)

    def add_rejected(self, ledger: Ledger) -> None:
        """Take the messages that wait for the ship file to explain them."""
        taken: Counter[str] = Counter()
        with ledger.database.reading() as connection:
            for _, each in set_aside.kept(connection):
                if each.rule == "not_in_ship_file" and taken[each.topic] < _MOST_MESSAGES:
                    taken[each.topic] += 1
                    self.add_message(each.topic, each.payload, each.received_ms)

    def add_message(self, topic: str, payload: bytes, received_ms: int) -> None:
        route = self._router.route(topic)
        is_plain = topic and topic.isprintable() and not has_wildcard(topic)
        if not (isinstance(route, MappedReadings | Refusal) and is_plain):
            return
        if topic.startswith(SPARKPLUG):
            if not self._ship.inputs.sparkplug:
                self.formats.setdefault("sparkplug", set()).add(topic)
            return
        for name, mark in _FORMATS.items():
            if mark.search(payload):
                self.formats.setdefault(name, set()).add(topic)
                return
        if _OF_A_STANDARD.match(topic):
            return
        try:
            message = parse_json(payload)
        except Unusable:
            return
        readers = route._readers if isinstance(route, MappedReadings) else []
        for leaf in islice(_unread(message, readers), _MOST_LEAVES):
            if len(leaf.path) <= _LONGEST_PATH and leaf.path.isprintable():
                self._add_leaf(topic, leaf, received_ms)

    def _add_leaf(self, topic: str, leaf: Leaf, received_ms: int) -> None:
        place = {"topic": topic} | ({} if leaf.path == "value" else {"field": leaf.path})
        if leaf.stamp and leaf.stamp.path:
            place["time_field"] = leaf.stamp.path
        new = Tag(place, f"{topic} {leaf.name}".strip(), leaf.about)
        if tag := self._tag(("topic", topic, leaf.path), new):
            tag.unit, tag.heard_ms = leaf.unit or tag.unit, received_ms
            tag.lacks_zone = bool(leaf.stamp and leaf.stamp.lacks_zone)
            tag.add(leaf.value, leaf.stamp.time_ms if leaf.stamp else received_ms)

    def _add_value(self, origin: Origin, message: Message) -> None:
        names, about = {origin.name}, ""
        lists = self._router.channel_lists.for_data(None) if origin.key == "iso19848" else {}
        if listed := lists.get(origin.name):
            names, about = {listed.local_id, listed.short_id}, listed.name or listed.local_id
        if any(getattr(each, origin.key, None) in names for each in self._ship.channels):
            return
        if tag := self._tag((*origin, ""), Tag({origin.key: origin.name}, origin.name, about)):
            fields = json.loads(message.payload)
            tag.unit, tag.heard_ms = fields["unit"] or tag.unit, message.received_ms
            tag.add(fields["value"], round(fields["time"] * 1000))

    def _tag(self, key: tuple[str, str, str], new: Tag) -> Tag | None:
        if key in self._tags or len(self._tags) < MOST_TAGS:
            return self._tags.setdefault(key, new)
        return None


def unmapped_fields(ledger: Ledger) -> dict[str, list[str]]:
    """By topic, the paths of its messages' fields. Of a mapped topic, its other numbers."""
    finder, found = TagFinder(ledger.ship, ledger.folder), dict[str, list[str]]()
    finder.add_heard(ledger)
    for tag in finder.tags:
        if "topic" in tag.place:
            found.setdefault(tag.place["topic"], []).append(tag.place.get("field", "value"))
    router = TopicRouter(ledger.ship, ledger.folder)
    for (key, topic), messages in ledger.heard.by_origin().items():
        is_told = key == "topic" and not any(topic in each for each in finder.formats.values())
        if is_told and isinstance(router.route(topic), Refusal):
            with suppress(Unusable):
                paths = field_paths(parse_json(messages[-1].payload))
                numbers = found.pop(topic, [])
                if numbers != ["value"] or messages[-1].payload.lstrip().startswith((b"{", b"[")):
                    others = map(printable, islice(paths, _MOST_LEAVES))
                    found[topic] = list(dict.fromkeys([*numbers, *others]))
    return {printable(topic): paths for topic, paths in sorted(found.items()) if paths}


def origin_of(tag: Tag) -> Origin:
    return Origin(*next(iter(tag.place.items())))


def _latest(messages: list[Message], most_bytes: int) -> list[Message]:
    """The latest messages, an earlier one for a counter's gain, and the last of each other tag."""
    size = count = 0
    while count < min(len(messages), _MOST_MESSAGES) and (size < most_bytes or not count):
        count += 1
        size += len(messages[-count].payload) + _LEAST_BYTES
    since_ms = messages[-1].received_ms - COUNTER_SPAN_MS
    places = range(len(messages))
    earlier = next(n for n in places if messages[n].received_ms >= since_ms)
    short = (n for n in places if len(messages[n].payload) <= _OF_ONE_TAG_BYTES)
    by_wording = {_FIGURES.sub(b"", messages[n].payload): n for n in short}
    chosen = {earlier, *sorted(by_wording.values())[-_MOST_MESSAGES:], *places[-count:]}
    return [messages[n] for n in sorted(chosen)]


def _unread(message: object, readers: list[Samples]) -> Iterator[Leaf]:
    for given in message if isinstance(message, list) else [message]:
        item = given if isinstance(given, dict | list) else {"value": given}
        read = {
            (id(trail[-2]), key)
            for reader in readers
            for trail in reader.trails(item)
            for key in _keys(reader.channel.field or "value")
        }
        yield from (each for each in leaves(item) if (id(each.holder), each.key) not in read)


def _keys(path: str) -> set[str]:
    """What the last step of a path may be called."""
    index = re.search(r"\[(\d+|\*)\]$", path)
    return {index[1] if index else last_key(path), path.removeprefix("$.")}
