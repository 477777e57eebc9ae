"""The running agent's watch over its Sparkplug nodes: their faults, and asking for a rebirth."""

import time
from collections import defaultdict
from collections.abc import Iterator

from agent.intake.formats._direct import SPARKPLUG
from agent.intake.formats._sparkplug.host import Host
from agent.intake.formats._sparkplug.node import Node
from agent.intake.formats._sparkplug.wire import BOOLEAN, Metric, Payload, serialize
from agent.ledger.batch import Batch
from agent.system.backoff import Backoff
from schemas.times import MINUTE_MS

_LONGEST_TICK_MS = 60_000  # beyond it the agent has stood still, or its clock has been set
_CONFIRMED_WITHIN_MS = 5000
_PATIENCE_S = 60.0  # with a node that has not spoken since the agent began to listen
_SETTLES_S = 2.0  # a node's devices are born just after it
_CALM_S = 600.0
_CLOCKS_AGREE_MS = 5 * MINUTE_MS
_STEADY_FOR_MS, _STEADY_WITHIN_MS = 20_000, 5000
_REBIRTH = Metric("Node Control/Rebirth", datatype=BOOLEAN, carrier="boolean_value", value=True)
_MAY_BE_CROSSED = (
    "a birth may have been missed, so until the next one its values may be stored under the "
    "wrong names"
)
_REMEDY = "restart the node, or set rebirth = true in [inputs.sparkplug]"


class Watch:
    """Times are monotonic, but for those in ms."""

    def __init__(self) -> None:
        self.states: dict[str, str | None] = {}
        """For each mapped node, its fault or None."""
        self._was_listening = False
        self._ticked_ms: int | None = None
        self._listening_since = time.monotonic()
        self._wanting_since: dict[str, float] = {}
        self._leads: dict[str, tuple[int, int]] = {}  # of its clock, and since when, in ms
        self._asked_at: dict[str, float] = {}
        self._ask_at: dict[str, float] = {}
        self._waits: defaultdict[str, Backoff] = defaultdict(lambda: Backoff(10.0, 3600.0))

    def tick(self, host: Host, batch: Batch, now_ms: int, is_listening: bool, asks: bool) -> None:
        is_steady = self._ticked_ms is None or abs(now_ms - self._ticked_ms) <= _LONGEST_TICK_MS
        self._ticked_ms, now = now_ms, time.monotonic()
        if is_listening and is_steady:
            host.presume_alive(batch, now_ms)
        elif self._was_listening or not is_steady:
            host.pause(batch)
        else:  # a queue is read before the subscription is confirmed
            host.pause(batch, heard_before_ms=now_ms - _CONFIRMED_WITHIN_MS)
        if not (is_listening and is_steady):
            self._listening_since = now
        self._was_listening = is_listening
        states, wanting = {}, {}
        for name in host.mapped if is_listening else ():
            fault, birth_helps = _fault(host, host.nodes.get(name) or Node(name))
            fault = fault or self._clock_fault(host.nodes[name])
            if birth_helps:
                wanting[name] = self._wanting_since.get(name, now)
            is_unheard = (node := host.nodes.get(name)) is None or not _is_heard(node)
            if not (birth_helps and is_unheard and now - self._listening_since < _PATIENCE_S):
                remedy = f": {_REMEDY}" if birth_helps and not asks else ""
                states[f"Sparkplug node {name}"] = fault and fault + remedy
        self.states, self._wanting_since = states, wanting

    def _clock_fault(self, node: Node) -> str | None:
        """A wrong clock is off by the same amount in each message, as a backlog is not."""
        assert node.session is not None
        received_ms = node.session.received_ms
        lead_ms = node.session.message_ms - received_ms
        known_ms, since_ms = self._leads.setdefault(node.name, (lead_ms, received_ms))
        if abs(lead_ms - known_ms) > _STEADY_WITHIN_MS:
            self._leads[node.name] = lead_ms, received_ms
        elif abs(known_ms) > _CLOCKS_AGREE_MS and received_ms - since_ms >= _STEADY_FOR_MS:
            return (
                f"its clock is {abs(known_ms) / MINUTE_MS:,.0f} min "
                f"{'ahead of' if known_ms > 0 else 'behind'} the gateway's, and its readings are "
                "stored by it: set both to UTC"
            )
        return None

    def rebirth_requests(self, now_ms: int) -> Iterator[tuple[str, bytes]]:
        """The commands that are due. Each one to a node doubles the wait for the next."""
        now = time.monotonic()
        for name, since in self._wanting_since.items():
            if now >= max(since + _SETTLES_S, self._ask_at.get(name, 0)):
                if since > self._asked_at.get(name, since) + _CALM_S:
                    self._waits[name].reset()
                self._asked_at[name] = now
                self._ask_at[name] = now + self._waits[name].next_wait_s()
                topic = SPARKPLUG + name.replace("/", "/NCMD/")
                yield topic, serialize(Payload(now_ms, None, [_REBIRTH._replace(time_ms=now_ms)]))


def _is_heard(node: Node) -> bool:
    return node.session is not None and not node.session.is_paused


def _fault(host: Host, node: Node) -> tuple[str | None, bool]:
    """What keeps the node's channels from being recorded, and whether a birth would mend it."""
    session = node.session
    if session and session.is_dead:
        return "it has gone offline", False
    if session is None or session.is_paused:
        return "it has not been heard since the agent began to listen", True
    if node.lacks_birth:
        return "its birth was missed, so its messages are rejected", True
    paths = [
        path.removeprefix(f"{node.name}/")
        for path, channel in host.reader.channels.items()
        if path.startswith(f"{node.name}/") and channel.until is None
    ]
    for device in session.dead_devices:
        if any(path.startswith(f"{device}/") for path in paths):
            return f"its device {device} has gone offline", False
    for device in session.unconfirmed if session.doubts_aliases else ():
        own = node.births.metrics.get(device, ())
        if any(path.startswith(f"{device}/") if device else path in own for path in paths):
            return _MAY_BE_CROSSED, True
    unknown = [
        path
        for path in paths
        if (channel := host.reader.channels[f"{node.name}/{path}"]).sampling == "on_change"
        and channel.series not in session.values
    ]
    if unstated := [path for path in unknown if f"{node.name}/{path}" not in session.stated]:
        declared = node.births.paths()
        if session.birth_number is not None and (absent := set(unstated) - declared):
            return f"its birth has no {min(absent)}: check the channel", False
        return f"{unstated[0]} is not known until it changes", True
    return (f"{unknown[0]} has no sound value" if unknown else None), session.doubts_aliases
