"""The polling of the Modbus devices on one connection."""

import time
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import closing

from agent.intake._instruments import kral
from agent.intake._instruments.inputs import Deliver, Reader
from agent.intake._instruments.line import Line, NoAnswerError, RefusedError
from agent.intake._instruments.registers import Span, covering, is_same, number, shared_requests
from agent.intake.formats._direct import MODBUS
from agent.intake.payloads import compact
from agent.ledger.channel_map import listed_series
from agent.system.backoff import Backoff
from schemas.ship._instruments import Link, modbus_link, words
from schemas.ship.channels import Channel

_LARGEST = 1e15
_LONGEST_WAIT_S = 5.0
_LONGEST_WAIT_ON_A_SHARED_LINE_S = 60.0

Answers = dict[Span, list[int]]


def pollers(channels: Iterable[Channel]) -> Iterator[tuple[Hashable, Reader]]:
    """A poller for each Modbus TCP device, and one for each line that has to be shared."""
    by_connection: dict[tuple[Link, int | None], list[Channel]] = defaultdict(list)
    for channel in channels:
        link = modbus_link(channel.modbus or "")
        is_shared = link.scheme != "tcp" or link.shared
        by_connection[link, None if is_shared else channel.device].append(channel)
    for (link, _), its in by_connection.items():
        yield (link, *((e.series, e.poll_s, e.no_value) for e in its)), Poller(link, its)


class Poller(Reader):
    def __init__(self, link: Link, channels: Sequence[Channel]) -> None:
        super().__init__(f"Modbus at {link}")
        self._link = link
        numbers = sorted({each.device for each in channels})
        longest_s = _LONGEST_WAIT_ON_A_SHARED_LINE_S if numbers[1:] else _LONGEST_WAIT_S
        self._devices = [
            _Device(number, [each for each in channels if each.device == number], longest_s)
            for number in numbers
        ]

    def run(self, deliver: Deliver) -> None:
        with closing(Line(self._link)) as line:
            while True:
                device = self._next_device()
                if self.stopping.wait(device.due_at - time.monotonic()):
                    return
                self._poll(line, device, deliver)

    def _next_device(self) -> "_Device":
        """The one that is due. A silent one, which may cost a timeout, goes after the others."""
        now = time.monotonic()
        overdue = now - _LONGEST_WAIT_ON_A_SHARED_LINE_S  # on a line that is never idle
        return min(
            self._devices,
            key=lambda e: (max(e.due_at, now), e.failures > 0 and e.due_at > overdue, e.due_at),
        )

    def _poll(self, line: Line, device: "_Device", deliver: Deliver) -> None:
        name = f"Modbus device {device.number} at {self._link}"
        try:
            values = device.poll(line)
        except NoAnswerError as error:
            device.note_failure()
            if device.failures > 1 or name not in self.states:  # one miss is usual on a long wire
                self.report(name, str(error))
            return
        if values:
            deliver(f"{MODBUS}{self._link}/{device.number}", compact(values))
        self.report(name, "; ".join(dict.fromkeys(device.faults.values())) or None)


class _Device:
    """One device's channels, and when each is to be read. Times are monotonic."""

    def __init__(self, number: int, channels: Sequence[Channel], longest_wait_s: float) -> None:
        self.number, self.failures = number, 0
        self.faults: dict[Span, str] = {}
        self._channels = channels
        self._due_at = dict.fromkeys((each.poll_s for each in channels), time.monotonic())
        self._retry_at = 0.0
        self._backoff = Backoff(min(1.0, *self._due_at), longest_wait_s)
        self._apart: set[Span] = set()  # those that it does not give in a shared request
        self._settings: Answers = {}

    @property
    def due_at(self) -> float:
        return max(self._retry_at, min(self._due_at.values()))

    def note_failure(self) -> None:
        self.failures += 1
        self._retry_at = time.monotonic() + self._backoff.next_wait_s()

    def poll(self, line: Line) -> dict[str, float]:
        """The values that are due, by series."""
        now = max(time.monotonic(), self.due_at)
        due = [each for each in self._channels if self._due_at[each.poll_s] <= now]
        answers = self._read(line, map(_span, due))
        wanted = [span for each in due if each.preset for span in kral.settings_of(each.quantity)]
        settings = self._read(line, wanted)
        if not settings.items() <= self._settings.items():  # the values may be from before that
            answers = self._read(line, map(_span, due))
            self._settings |= settings
        for poll_s in {each.poll_s for each in due}:
            self._due_at[poll_s] = now + poll_s - (now - self._due_at[poll_s]) % poll_s
        self.failures = 0
        self._backoff.reset()
        values = {}
        for channel in due:
            if registers := answers.get(span := _span(channel)):
                try:
                    series, value = _reading(channel, registers, settings)
                    values[series] = value
                except ValueError as error:
                    self.faults[span] = f"{span} {error}"
        return values

    def _read(self, line: Line, spans: Iterable[Span]) -> Answers:
        wanted, answers = set(spans), {}
        groups = shared_requests(wanted - self._apart) + [[e] for e in sorted(wanted & self._apart)]
        while groups:
            whole = covering(group := groups.pop(0))
            try:
                registers = line.read(self.number, whole)
            except RefusedError as error:
                if group[1:]:
                    self._apart.update(group)
                    groups += ([each] for each in group)
                else:
                    self.faults[group[0]] = str(error)
                continue
            for each in group:
                answers[each] = registers[each.address - whole.address : each.end - whole.address]
                self.faults.pop(each, None)
        return answers


def _span(channel: Channel) -> Span:
    return Span(channel.register_kind, channel.address or 0, words(channel.type or "int32"))


def _reading(channel: Channel, registers: list[int], settings: Answers) -> tuple[str, float]:
    raw = number(registers, channel.type or "int32", channel.order)
    if any(is_same(raw, each, channel.type or "int32") for each in channel.no_value or ()):
        raise ValueError("has no value")
    if not abs(raw) <= _LARGEST:
        raise ValueError("holds no usable number: check the sensor, and the type and order")
    if not channel.preset:
        return channel.series, raw
    value, unit = kral.as_displayed(channel.quantity, raw, settings)
    return listed_series(channel, unit), value
