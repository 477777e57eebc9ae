"""ISO 19848 packages in JSON: channel lists, and time series as tables or as events."""

import json
import logging
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from agent.intake.formats.mapped import device_time
from agent.intake.payloads import Faults, Unusable, as_list, as_object, compact
from agent.intake.routes import Receipt, finite_number
from agent.ledger.channel_map import listed_series
from agent.system.files import write_whole
from schemas.errors import quoted
from schemas.field_paths import FieldPath
from schemas.ship import ShipFile
from schemas.ship.channels import Channel
from schemas.ship.inputs import Iso19848Input
from schemas.text import marked_encoding
from schemas.units import find_unit

_RECEIVED_NAME = "iso19848-channel-lists.json"
_MOST_VERSIONS = 8
_LARGEST_FILE_BYTES = 20_000_000
_SHIP_ID = FieldPath("Package.Header.ShipID")
_VERSION = FieldPath("Package.Header.DataChannelListID")
_CHANNELS = FieldPath("Package.DataChannelList.DataChannel")
_COLUMNS = [
    FieldPath(path)
    for path in (
        "DataChannelID.LocalID",
        "DataChannelID.ShortID",
        "Property.Unit.UnitSymbol",
        "Property.Name",
    )
]

_log = logging.getLogger(__name__)


class Listed(NamedTuple):
    """One channel of a channel list. A field that the list does not give is empty."""

    local_id: str
    short_id: str
    unit: str
    name: str


class _List(NamedTuple):
    package: object
    by_id: dict[str, Listed]


class ChannelLists:
    """The channel lists received in this run or an earlier one, and the ship file's."""

    def __init__(self, ship: ShipFile, folder: Path | None) -> None:
        self.fault: str | None = None
        self._imo, self._folder = ship.ship.imo, folder
        self._received: dict[tuple[str, str], _List] = {}
        self._named: dict[tuple[str, str], _List] = {}
        self._is_saved = True
        if folder and (settings := ship.inputs.iso19848):
            if (folder / _RECEIVED_NAME).exists():
                self._received = self._load(folder / _RECEIVED_NAME)
            if settings.channel_list:
                self._named = self._load(folder / settings.channel_list)

    def hear(self, package: object) -> None:
        version, received = _parsed(package)
        if self._received.get(version) != received:
            self._received[version], self._is_saved = received, False
            for old in sorted(self._received)[:-_MOST_VERSIONS]:
                del self._received[old]

    def for_data(self, configuration: object) -> dict[str, Listed]:
        """The channels by either id, from the list that the data names or else the latest."""
        known = self._received | self._named
        if not known:
            return {}
        return known.get(_version(configuration), known[max(known)]).by_id

    def save(self) -> None:
        """Write the received lists to disk, since a list may be published only once."""
        if self._folder and not self._is_saved:
            packages = [each.package for each in self._received.values()]
            write_whole(self._folder / _RECEIVED_NAME, compact(packages))
            self._is_saved = True

    def _load(self, path: Path) -> dict[tuple[str, str], _List]:
        try:
            content = _read_json(path)
            packages = content if isinstance(content, list) else [content]
            if other := next(filter(None, (other_ship(e, self._imo) for e in packages)), None):
                raise Unusable("invalid", f"it is the list of {quoted(other)}")
            return dict(map(_parsed, packages))
        except (OSError, ValueError, RecursionError, Unusable) as error:
            cause = error.strerror if isinstance(error, OSError) else error
            self.fault = f"the channel list {path.name} cannot be used: {cause}"
            _log.error("%s", self.fault)
            return {}


def other_ship(package: object, imo: str) -> str | None:
    """The header's ShipID, if it is the IMO number of another ship."""
    given = str(_SHIP_ID.find(package)).strip()
    digits = given.upper().removeprefix("IMO").strip(" _-:")
    return given if len(digits) == 7 and digits.isdecimal() and digits != imo else None


def _read_json(path: Path) -> object:
    with path.open("rb") as file:
        data = file.read(_LARGEST_FILE_BYTES + 1)
    if len(data) > _LARGEST_FILE_BYTES:
        raise Unusable("limit", f"it is over {_LARGEST_FILE_BYTES:,} bytes")
    try:
        text = data.decode(marked_encoding(data[:4]))
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    return json.loads(text.strip("\ufeff\0\x1a \t\r\n\xa0"))


def _parsed(package: object) -> tuple[tuple[str, str], _List]:
    channels = _CHANNELS.find(package)
    if not isinstance(channels, list):
        raise Unusable("invalid", "expected a list at Package.DataChannelList.DataChannel")
    by_id: dict[str, Listed] = {}
    for channel in channels:
        found = (column.find(as_object(channel)) for column in _COLUMNS)
        listed = Listed(*(str(e).strip() if isinstance(e, str | int) else "" for e in found))
        by_id |= {name: listed for name in (listed.local_id, listed.short_id) if name}
    return _version(_VERSION.find(package)), _List(package, by_id)


def _version(reference: object) -> tuple[str, str]:
    fields = reference if isinstance(reference, dict) else {}
    return str(fields.get("TimeStamp", "")).strip(), str(fields.get("ID", "")).strip()


class _Value(NamedTuple):
    channel_id: object
    stamp: object
    value: object
    quality: object


class Iso19848Packages:
    def __init__(self, ship: ShipFile, settings: Iso19848Input, lists: ChannelLists) -> None:
        self._imo, self._lists = ship.ship.imo, lists
        self._has_heard_own = False
        self._good = {"", *(code.lower() for code in settings.good_quality)}
        self._channels = {each.iso19848.strip(): each for each in ship.channels if each.iso19848}

    def __call__(self, item: object, receipt: Receipt) -> None:
        package = as_object(item).get("Package")
        if not isinstance(package, dict):
            raise Unusable("invalid", "expected an ISO 19848 object with the key 'Package'")
        if other := other_ship(item, self._imo):
            receipt.sight("(another ship)", other.encode())
            if self._has_heard_own:
                return
            # Until a package bears the ship file's number, that number may be the mistake.
            reason = f"the package is another ship's: this is IMO {self._imo}"
            raise Unusable("not_in_ship_file", reason)
        self._has_heard_own = True
        if "DataChannelList" in package:
            self._lists.hear(item)
        else:
            faults = Faults()
            for block in as_list(package.get("TimeSeriesData"), "TimeSeriesData"):
                with faults:
                    self._block(as_object(block), receipt, faults)
            faults.raise_first()

    def _block(self, block: dict[str, object], receipt: Receipt, faults: Faults) -> None:
        by_id = self._lists.for_data(block.get("DataConfiguration"))
        unmapped: dict[str, object] = {}
        for value in _values(block, faults):
            name = str(value.channel_id).strip()
            listed = by_id.get(name)
            ids = (listed.short_id, listed.local_id) if listed else (name,)
            channel = next((self._channels[each] for each in ids if each in self._channels), None)
            if channel is None:
                unmapped[name] = value.value
                self._offer(name, listed, value, receipt)
            elif value.value not in (None, ""):
                with faults:
                    self._read(channel, listed, value, receipt)
        for name, sample in unmapped.items():
            about = f" {by_id[name].unit}, {by_id[name].name}" if name in by_id else ""
            receipt.sight(name, f"{sample}{about}".encode(errors="replace"))
        if unmapped and not self._channels:
            raise Unusable("not_in_ship_file", "no channel has the key iso19848 yet")
        if not by_id and _any_local(self._channels) and unmapped and not _any_local(unmapped):
            raise Unusable("setting", "it uses short ids, and no channel list is known")

    def _is_good(self, value: _Value) -> bool:
        return value.quality is None or str(value.quality).strip().lower() in self._good

    def _offer(self, name: str, listed: Listed | None, value: _Value, receipt: Receipt) -> None:
        if self._is_good(value):
            with suppress(Unusable):
                number, time_ms = finite_number(value.value), device_time(value.stamp, receipt)
                receipt.offer("iso19848", name, time_ms, number, listed.unit if listed else None)

    def _read(
        self, channel: Channel, listed: Listed | None, value: _Value, receipt: Receipt
    ) -> None:
        name = f"channel {channel.iso19848}"
        if not self._is_good(value):
            raise Unusable(
                "setting", f"{name}: quality {quoted(value.quality)} is not in good_quality"
            )
        number, series = finite_number(value.value, name), _series(channel, listed)
        receipt.batch.reading(series, device_time(value.stamp, receipt), number)


def _any_local(ids: Iterable[str]) -> bool:
    return any(name.startswith("/") for name in ids)


def _series(channel: Channel, listed: Listed | None) -> str:
    if channel.unit:
        return channel.series
    if listed and find_unit(channel.quantity, listed.unit):
        return listed_series(channel, listed.unit)
    cause = "no channel list has it: set channel_list in [inputs.iso19848], or"
    if listed:
        cause = f"the list's {quoted(listed.unit)} is not a unit of {channel.quantity}:"
    raise Unusable("setting", f"channel {channel.iso19848}: {cause} give the channel a unit")


def _values(block: dict[str, object], faults: Faults) -> Iterator[_Value]:
    for given in as_list(block.get("TabularData") or [], "TabularData"):
        with faults:
            table = as_object(given or {})
            for row in as_list(table.get("DataSet") or [], "DataSet"):
                ids = as_list(table.get("DataChannelID"), "DataChannelID")
                with faults:
                    yield from _row(ids, as_object(row))
    events = as_object(block.get("EventData") or {})
    for event in map(as_object, as_list(events.get("DataSet") or [], "DataSet")):
        yield _Value(*map(event.get, ("DataChannelID", "TimeStamp", "Value", "Quality")))


def _row(ids: list[object], row: dict[str, object]) -> list[_Value]:
    values = as_list(row.get("Value"), "Value")
    qualities = as_list(row.get("Quality") or [None] * len(values), "Quality")
    if not len(ids) == len(values) == len(qualities):
        raise Unusable(
            "invalid",
            f"the row at {quoted(row.get('TimeStamp'))} has {len(values)} values and "
            f"{len(qualities)} qualities for {len(ids)} channels",
        )
    return [
        _Value(name, row.get("TimeStamp"), value, quality)
        for name, value, quality in zip(ids, values, qualities, strict=True)
    ]
