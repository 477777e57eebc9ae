"""The topic router: the subscriptions that a ship file needs, and the route of each topic."""

from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from agent.intake.formats import _direct
from agent.intake.formats.iso19848 import ChannelLists, Iso19848Packages
from agent.intake.formats.mapped import MappedReadings
from agent.intake.formats.nmea0183 import NmeaSentences
from agent.intake.formats.pontos import pontos_filters, pontos_route
from agent.intake.formats.series import SERIES_TOPIC
from agent.intake.formats.signalk import SignalKDeltas
from agent.intake.routes import Events, NativeReadings, Refusal, Route
from agent.ledger.channel_map import on_topic
from schemas import messages
from schemas.errors import suggestion
from schemas.ship import ShipFile
from schemas.ship._instruments import nmea_link
from schemas.ship.channels import Channel
from schemas.topics import has_wildcard, matcher, without_covered

if TYPE_CHECKING:
    from agent.intake.formats._sparkplug.host import Host


class TopicRouter:
    def __init__(self, ship: ShipFile, folder: Path | None) -> None:
        imo = ship.ship.imo
        self.channel_lists = ChannelLists(ship, folder)
        self.own_topics = (messages.scores_topic(imo), messages.status_topic(imo))
        self._ship = ship
        self._native: dict[str, Route] = {
            messages.nav_topic(imo): NativeReadings(ship, None),
            messages.event_topic(imo): Events(ship),
        }
        filters = [*self._native, messages.engine_topic(imo, "+")]
        for consumer in ship.consumers_by_id:
            self._native[messages.engine_topic(imo, consumer)] = NativeReadings(ship, consumer)
        self._exact: defaultdict[str, list[Channel]] = defaultdict(list)
        self._wild: list[Channel] = []
        # Of several tables for one series, the latest says into which unit a stated one goes.
        for channel in sorted(ship.channels, key=lambda each: -each.holds[1]):
            if channel.topic:
                filters.append(channel.topic)
                if has_wildcard(channel.topic):
                    self._wild.append(channel)
                else:
                    self._exact[channel.topic].append(channel)
        self._wild_topics: set[str] = set()
        self._formats: list[tuple[Callable[[str], bool], Route]] = []
        for topics, route in self._standard_formats():
            filters += topics
            self._formats.append((matcher(topics), route))
        self.sparkplug = _sparkplug_host(ship)
        filters += self.sparkplug.filters if self.sparkplug else ()
        self._is_pontos = matcher(pontos_filters(ship))
        self.subscriptions = without_covered([*filters, *pontos_filters(ship)])
        self.is_subscribed = matcher(self.subscriptions)
        self.route = lru_cache(maxsize=2048)(self._route)

    def _standard_formats(self) -> list[tuple[tuple[str, ...], Route]]:
        ship, inputs = self._ship, self._ship.inputs
        formats: list[tuple[tuple[str, ...], Route]] = []
        if inputs.signalk:
            formats.append((inputs.signalk.topic, SignalKDeltas(ship)))
        if inputs.iso19848:
            packages = Iso19848Packages(ship, inputs.iso19848, self.channel_lists)
            formats.append((inputs.iso19848.topic, packages))
        if inputs.nmea0183:
            formats.append((inputs.nmea0183.topic, NmeaSentences(inputs.nmea0183, _senders(ship))))
        return formats

    def _of_instrument(self, topic: str) -> Route | None:
        if topic.startswith(_direct.MODBUS):
            return _direct.polled_values
        if topic.startswith(_direct.NMEA) and (settings := self._ship.inputs.nmea0183):
            # Two receivers may well share a talker id. The first socket's series sort first.
            later = enumerate(map(nmea_link, (settings.url or ())[1:]), 2)
            name = next((f"url{n}" for n, link in later if topic == f"{_direct.NMEA}{link}"), None)
            return NmeaSentences(settings, _senders(self._ship), checks_tags=True, _socket=name)
        if topic.startswith(_direct.SPARKPLUG) and self.sparkplug and self.is_subscribed(topic):
            return _direct.sparkplug_payload
        return None

    def _route(self, topic: str) -> Route | None:
        """The topic's route. None for the agent's own topics, however wide a wildcard is."""
        if topic in self.own_topics or topic == SERIES_TOPIC:
            return None
        if topic not in self._exact:
            standard = (route for matches, route in self._formats if matches(topic))
            if route := self._native.get(topic) or self._of_instrument(topic):
                return route
            if route := next(standard, None):
                return route
        if mapped := self._mapped(topic):
            return mapped
        if self._is_pontos(topic):
            return pontos_route(self._ship, topic)
        return Refusal("not_in_ship_file", self._why_not(topic))

    def _mapped(self, topic: str) -> Route | None:
        exact = self._exact.get(topic, [])
        wild = [fitted for each in self._wild if (fitted := on_topic(self._ship, each, topic))]
        owned = [each for each in wild if each.consumer or each.is_navigation]
        if not (exact or wild):
            return None
        if not (exact or owned):
            return Refusal("not_in_ship_file", "no level at a + is a consumer's id")
        by_series = {each.series: each for each in reversed([*exact, *owned])}
        return MappedReadings([*reversed(by_series.values())], None if exact else self._wild_topics)

    def _why_not(self, topic: str) -> str:
        imo = self._ship.ship.imo
        consumer = topic.removeprefix(messages.engine_topic(imo, ""))
        if consumer != topic:
            hint = suggestion(consumer, self._ship.consumers_by_id)
            return f"the ship file has no such consumer; {hint}"
        if topic.startswith("ships/") and not topic.startswith(f"ships/{imo}/"):
            return f"the topic is another ship's: this is IMO {imo}"
        return "the topic is neither native nor in [[channels]] or [inputs]"


def _senders(ship: ShipFile) -> set[str]:
    """The NMEA receivers that are kept apart."""
    return {each.source for each in ship.channels if each.source and not each.signalk}


def _sparkplug_host(ship: ShipFile) -> "Host | None":
    if not (ship.inputs.sparkplug or any(each.sparkplug for each in ship.channels)):
        return None
    from agent.intake.formats._sparkplug.host import Host

    return Host(ship)
