"""Sparkplug B's protobuf payload, with only the fields that bear on readings (3.0, chapter 6)."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from google.protobuf.message import DecodeError

from agent.intake._stated import is_good_word, names_unit
from agent.intake.payloads import Unusable
from schemas.messages import MAX_ARRAY_LENGTH, MAX_MESSAGE_BYTES, MAX_NESTING

INT32, INT64, FLOAT, DOUBLE, BOOLEAN, STRING = 3, 4, 9, 10, 11, 12
GOOD, _BAD = 192, 0

# Each field's number, name and type. Text is read as bytes, since a node's may not be UTF-8.
_MESSAGES = {
    "Payload": "1 timestamp uint64, 2 metrics Metric*, 3 seq uint64, 4 uuid bytes",
    "Metric": "1 name bytes, 2 alias uint64, 3 timestamp uint64, 4 datatype uint32, "
    "5 is_historical bool, 6 is_transient bool, 7 is_null bool, 9 properties Properties, "
    "10 int_value uint32, 11 long_value uint64, 12 float_value float, 13 double_value double, "
    "14 boolean_value bool, 15 string_value bytes, 18 template_value Template",
    "Properties": "1 keys bytes*, 2 values Property*",
    "Property": "1 type uint32, 3 int_value uint32, 4 long_value uint64, "
    "7 boolean_value bool, 8 string_value bytes",
    "Template": "2 metrics Metric*, 5 is_definition bool",
}
_INTEGERS = ("int_value", "long_value")
_VALUES = (*_INTEGERS, "float_value", "double_value", "boolean_value", "string_value")
_SIGNED_BITS = {1: 8, 2: 16, INT32: 32, INT64: 64}
_CARRIERS = {
    **dict.fromkeys(range(1, 9), _INTEGERS),
    **dict.fromkeys((FLOAT, DOUBLE), ("float_value", "double_value")),
    BOOLEAN: ("boolean_value",),
    STRING: ("string_value",),
}


class Metric(NamedTuple):
    """A metric as it was sent. A template's member has its path below the template as `member`."""

    name: str | None = None
    alias: int | None = None
    time_ms: int | None = None
    datatype: int = 0
    carrier: str | None = None  # the field that holds its value
    value: float | str | None = None
    is_historical: bool = False
    is_transient: bool = False
    quality: int = GOOD
    unit: str | None = None
    member: str = ""

    def fits(self, datatype: int) -> bool:
        """Whether its value is of a kind that the type can have."""
        return self.carrier is None or self.carrier in _CARRIERS.get(datatype, _VALUES)

    def signed(self, datatype: int) -> float | str | None:
        """The value. A signed one travels in an unsigned field."""
        if isinstance(self.value, int) and (bits := _SIGNED_BITS.get(datatype)):
            half = 1 << bits - 1
            return (self.value + half) % (2 * half) - half
        return self.value


class Payload(NamedTuple):
    time_ms: int | None
    seq: int | None
    metrics: list[Metric]


def _payload_class() -> Any:
    file = descriptor_pb2.FileDescriptorProto(name="sparkplug.proto", package="sparkplug")
    kinds: Any = descriptor_pb2.FieldDescriptorProto
    for name, fields in _MESSAGES.items():
        message = file.message_type.add(name=name)
        for number, key, given in map(str.split, fields.split(",")):
            label = kinds.LABEL_REPEATED if given.endswith("*") else kinds.LABEL_OPTIONAL
            field = message.field.add(name=key, number=int(number), label=label)
            if (kind := given.rstrip("*")) in _MESSAGES:
                field.type, field.type_name = kinds.TYPE_MESSAGE, f".sparkplug.{kind}"
            else:
                field.type = getattr(kinds, f"TYPE_{kind.upper()}")
    pool = descriptor_pool.DescriptorPool()
    pool.Add(file)
    return message_factory.GetMessageClass(pool.FindMessageTypeByName("sparkplug.Payload"))


_Payload = _payload_class()


def parse(data: bytes) -> Payload:
    if (size := getattr(data, "whole_bytes", len(data))) > MAX_MESSAGE_BYTES:
        raise Unusable("limit", f"{size:,} bytes; the limit is {MAX_MESSAGE_BYTES:,}")
    try:
        payload = _Payload.FromString(data)
    except DecodeError:
        raise Unusable("unreadable", "not a Sparkplug B payload") from None
    if payload.uuid == b"SPBV1.0_COMPRESSED":
        raise Unusable("unreadable", "it is compressed: turn compression off at the node")
    metrics = []
    for metric in _flat(payload.metrics, None, 0):
        metrics.append(metric)
        if len(metrics) > MAX_ARRAY_LENGTH:
            raise Unusable("limit", f"more than {MAX_ARRAY_LENGTH:,} metrics")
    return Payload(payload.timestamp or None, _given(payload, "seq"), metrics)


def _flat(metrics: Iterable[Any], holder: Metric | None, depth: int) -> Iterator[Metric]:
    """The metrics, each template followed by its members."""
    if depth > MAX_NESTING:
        raise Unusable("limit", f"nested more than {MAX_NESTING} deep")
    for given in metrics:
        metric = _metric(given)
        if holder:
            metric = metric._replace(
                name=holder.name,
                alias=holder.alias,
                member=f"{holder.member}/{metric.name}",
                time_ms=metric.time_ms or holder.time_ms,
                is_historical=metric.is_historical or holder.is_historical,
                quality=metric.quality if holder.quality == GOOD else holder.quality,
            )
        if not given.HasField("template_value"):
            yield metric
        elif not given.template_value.is_definition:
            yield from _flat(given.template_value.metrics, metric, depth + 1)


def _metric(given: Any) -> Metric:
    carrier = None if given.is_null else next((e for e in _VALUES if given.HasField(e)), None)
    value = getattr(given, carrier) if carrier else None
    keys = (_text(each).lower() for each in given.properties.keys)
    properties = dict(zip(keys, given.properties.values, strict=False))
    unit = properties.get(
        "engunit", next((v for k, v in properties.items() if names_unit(k)), None)
    )
    return Metric(
        name=_text(given.name) or None,
        alias=_given(given, "alias"),
        time_ms=given.timestamp or None,
        datatype=given.datatype,
        carrier=carrier,
        value=_text(value) if isinstance(value, bytes) else value,
        is_historical=given.is_historical,
        is_transient=given.is_transient,
        quality=_quality(properties["quality"]) if "quality" in properties else GOOD,
        unit=None if unit is None else _text(unit.string_value) or None,
    )


def _quality(given: Any) -> int:
    """Its code. Some nodes send a word or a Boolean instead."""
    for carrier in _INTEGERS:
        if given.HasField(carrier):
            return int(getattr(given, carrier))
    if given.HasField("boolean_value"):
        return GOOD if given.boolean_value else _BAD
    return GOOD if is_good_word(_text(given.string_value) or "good") else _BAD


def _given(message: Any, field: str) -> int | None:
    return int(getattr(message, field)) if message.HasField(field) else None


def _text(data: bytes) -> str:
    return data.decode(errors="replace")


def serialize(payload: Payload) -> bytes:
    message = _Payload(timestamp=payload.time_ms, seq=payload.seq)
    for each in payload.metrics:
        metric = message.metrics.add(
            name=each.name and each.name.encode(), alias=each.alias, timestamp=each.time_ms
        )
        if each.is_transient:
            metric.is_transient = True
        if each.is_historical:
            metric.is_historical = True
        if each.member:
            metric = metric.template_value.metrics.add(name=each.member[1:].encode())
        if each.datatype:
            metric.datatype = each.datatype
        if each.carrier is None:
            metric.is_null = True
        else:
            value = each.value.encode() if isinstance(each.value, str) else each.value
            setattr(metric, each.carrier, value)
        if each.quality != GOOD:
            metric.properties.keys.append(b"Quality")
            metric.properties.values.add(type=INT32, int_value=each.quality % 2**32)
        if each.unit:
            metric.properties.keys.append(b"engUnit")
            metric.properties.values.add(type=STRING, string_value=each.unit.encode())
    data: bytes = message.SerializeToString()
    return data
