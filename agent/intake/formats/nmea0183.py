"""NMEA 0183 sentences that give the own ship's position and speed over ground."""

import re
from collections.abc import Collection
from contextlib import suppress
from datetime import date, time

import pynmea2

from agent.intake.formats.mapped import device_time
from agent.intake.payloads import Unusable
from agent.intake.routes import Receipt, finite_number
from schemas.errors import quoted
from schemas.ship.inputs import Nmea0183Input
from schemas.standard_signals import NMEA_SENTENCES, nmea_prefix
from schemas.times import DAY_MS, MINUTE_MS, SECOND_MS, day_start_ms

_SAME_BURST_MS = 5 * SECOND_MS
_AGREES_MS = 5 * MINUTE_MS
_LONGEST_LINE = 1000
# A logger's `epoch_ms;source;`, then TAG blocks (IEC 61162-450), may precede the sentence.
_LINE = re.compile(
    r"(?:(?P<logged>[0-9]{10,13});[^;]*;)?(?P<tags>(?:\\[^\\]*\\)*)"
    r"(?P<sentence>[$!](?P<address>[A-Z0-9]{3,10}),.*)"
)
_ONLY_TAGS = re.compile(r"(?:\\[^\\]*\*[0-9A-Fa-f]{2}\\)+")
_TAG_TIME = re.compile(r"[\\,]c:([0-9]{10,13})\b")
_TAG_SENDER = re.compile(r"[\\,]s:([^,*\\]+)")
_SATELLITE_MODES = frozenset("ADFPR")  # not dead reckoning, manual, simulator or none
_SATELLITE_QUALITIES = range(1, 6)


class Calendar:
    """The dates of sentences, by the receiver's own RMC and ZDA, so that a backlog is dated too."""

    def __init__(self) -> None:
        self._lead_ms = 0  # of the last dated sentence over its arrival
        self._last: tuple[int, int] | None = None  # the last time, and when it arrived
        self._is_doubted = False

    def dated(self, time_ms: int, receipt: Receipt) -> int:
        self._is_doubted, self._last = True, None
        receipt.check_time(time_ms)
        self._is_doubted = False
        self._lead_ms = time_ms - receipt.received_ms if receipt.knows_arrival else 0
        self._last = time_ms, receipt.received_ms
        return time_ms

    def undated(self, of_day_ms: int, receipt: Receipt) -> int | None:
        """A time of day on the day nearest to the receiver's last date, or else to its arrival."""
        if receipt.retained:
            return None
        if not receipt.knows_arrival and self._last:
            about_ms: int | None = self._last[0]
        elif self._lead_ms:
            about_ms = receipt.received_ms + self._lead_ms
        else:
            about_ms = receipt.stamp()
        if about_ms is None:
            return None
        time_ms = about_ms + (of_day_ms - about_ms + DAY_MS // 2) % DAY_MS - DAY_MS // 2
        if self._is_doubted and abs(time_ms - receipt.received_ms) > _AGREES_MS:
            raise Unusable("clock", "the receiver's date is wrong, and so may be its time of day")
        receipt.check_time(time_ms)
        self._last = time_ms, receipt.received_ms
        return time_ms

    def untimed(self, receipt: Receipt) -> int | None:
        """The time for a sentence with none, such as VTG: the last one's, if they came together."""
        if self._last and not receipt.retained:
            time_ms, received_ms = self._last
            came_together = abs(receipt.received_ms - received_ms) <= _SAME_BURST_MS
            if came_together or not receipt.knows_arrival:
                return time_ms
        return receipt.stamp()


class NmeaSentences:
    """The route of NMEA 0183 text, which takes one line at a time."""

    def __init__(
        self,
        settings: Nmea0183Input,
        senders: Collection[str] = (),
        checks_tags: bool = False,
        _socket: str | None = None,
    ) -> None:
        self._checks_tags = checks_tags and settings.require_checksum
        self._senders = senders  # those that are kept apart
        self._socket = _socket  # the sender of the other lines
        self._require_checksum = settings.require_checksum
        self._calendar = Calendar()

    def __call__(self, item: object, receipt: Receipt) -> None:
        line = None
        if isinstance(item, str) and len(item) <= _LONGEST_LINE:
            line = _LINE.fullmatch(item)
        if line is None and isinstance(item, str) and _ONLY_TAGS.fullmatch(item):
            return  # the opening of a group of sentences
        if line is None:
            raise Unusable("invalid", f"expected an NMEA 0183 sentence, found {quoted(item)}")
        address, text = line["address"], line["sentence"]
        if address[0] == "P" or address[2:] not in (*NMEA_SENTENCES, "ZDA"):
            receipt.sight(address, text.encode(errors="replace"))
            return
        sentence = self._parsed(text)
        if self._checks_tags and not all(map(_is_sound, line["tags"].split("\\")[1::2])):
            raise Unusable("setting", f"wrong checksum in the tag block {quoted(line['tags'])}")
        tag_time = _TAG_TIME.search(line["tags"])
        if logged := line["logged"] or (tag_time and tag_time[1]):
            with suppress(Unusable):  # a logger's wrong clock says nothing of the receiver's
                at_ms = device_time(logged, receipt)
                receipt = receipt._replace(received_ms=at_ms, retained=False, is_timed=True)
        if address[2:] == "ZDA":
            self._note_date(sentence, receipt)
        elif not _has_fix(sentence):
            receipt.sight(f"{address} (no fix)", text.encode(errors="replace"))
        elif (fields := _fields(sentence)) and (time_ms := self._time(sentence, receipt)):
            sender = _TAG_SENDER.search(line["tags"])
            named = sender[1] if sender and sender[1] in self._senders else None
            prefix = nmea_prefix(named or self._socket)
            for name, value in fields.items():
                receipt.batch.reading(f"{prefix}{address}/{name}", time_ms, value)

    def _parsed(self, text: str) -> pynmea2.NMEASentence:
        if self._require_checksum and "*" not in text:
            raise Unusable(
                "setting", "no checksum: it was cut short, or else set require_checksum = false"
            )
        try:
            return pynmea2.parse(text)
        except pynmea2.ChecksumError:
            raise Unusable("invalid", f"wrong checksum in {quoted(text)}") from None
        except pynmea2.ParseError:
            raise Unusable("invalid", f"cannot read the sentence {quoted(text)}") from None

    def _note_date(self, zda: pynmea2.ZDA, receipt: Receipt) -> None:
        if isinstance(zda.year, int):
            year = zda.year if zda.year >= 100 else 1970 + (zda.year - 70) % 100
            with suppress(Unusable, TypeError, ValueError, OverflowError):  # it holds no reading
                day = date(year, zda.month, zda.day)
                self._calendar.dated(day_start_ms(day) + _of_day_ms(zda.timestamp), receipt)

    def _time(self, sentence: pynmea2.NMEASentence, receipt: Receipt) -> int | None:
        if getattr(sentence, "timestamp", None) is None:
            return self._calendar.untimed(receipt)
        of_day_ms, day = _of_day_ms(sentence.timestamp), getattr(sentence, "datestamp", None)
        if day is None:
            return self._calendar.undated(of_day_ms, receipt)
        if not isinstance(day, date):
            raise Unusable("invalid", f"date: expected ddmmyy, found {quoted(day)}")
        return self._calendar.dated(max(day_start_ms(day), 0) + of_day_ms, receipt)


def sentence_lines(value: object) -> list[object]:
    """The lines of a text, or of each text in an array."""
    lines: list[object] = []
    for item in value if isinstance(value, list) else [value]:
        if isinstance(item, str):
            lines += filter(None, (each.strip("\ufeff\0 \t") for each in item.splitlines()))
        else:
            lines.append(item)
    return lines


def _is_sound(tag_block: str) -> bool:
    text, _, stated = tag_block.rpartition("*")
    return stated.upper() == f"{pynmea2.NMEASentence.checksum(text):02X}"


def _has_fix(sentence: pynmea2.NMEASentence) -> bool:
    if sentence.sentence_type == "GGA":
        return sentence.gps_qual in _SATELLITE_QUALITIES
    mode = getattr(sentence, "mode_indicator", "") or getattr(sentence, "faa_mode", "")
    is_void = getattr(sentence, "status", "A") == "V" or (
        sentence.sentence_type == "RMC" and sentence.status != "A"
    )
    return not is_void and (not mode or not _SATELLITE_MODES.isdisjoint(mode))


def _fields(sentence: pynmea2.NMEASentence) -> dict[str, float]:
    if sentence.sentence_type == "VTG":
        if sentence.spd_over_grnd_kts is not None:
            return {"sog_kn": finite_number(str(sentence.spd_over_grnd_kts), "speed")}
        km_per_h = sentence.spd_over_grnd_kmph
        return {} if km_per_h is None else {"sog_km_per_h": finite_number(km_per_h, "speed")}
    fields = _position(sentence) if sentence.lat or sentence.lon else {}
    if (speed := getattr(sentence, "spd_over_grnd", None)) is not None:
        fields["sog_kn"] = finite_number(speed, "speed")
    return fields


def _position(fix: pynmea2.NMEASentence) -> dict[str, float]:
    """The fix's latitude and longitude, checked here since pynmea2 reads a missing part as 0°."""
    if fix.lat and fix.lon and fix.lat_dir in ("N", "S") and fix.lon_dir in ("E", "W"):
        with suppress(ValueError):
            minutes = max(float(fix.lat) % 100, float(fix.lon) % 100)
            if minutes <= 60 and abs(fix.latitude) <= 90 and abs(fix.longitude) <= 180:
                return {"latitude": fix.latitude, "longitude": fix.longitude}
    found = ",".join((fix.lat, fix.lat_dir, fix.lon, fix.lon_dir))
    raise Unusable("invalid", f"position: expected ddmm.mm,N,dddmm.mm,E, found {quoted(found)}")


def _of_day_ms(moment: object) -> int:
    if not isinstance(moment, time):
        raise Unusable("invalid", f"time: expected hhmmss.ss, found {quoted(moment)}")
    seconds = (moment.hour * 60 + moment.minute) * 60 + moment.second
    return seconds * SECOND_MS + round(moment.microsecond / 1000)
