"""The `[inputs]` table: live data in standard formats."""

from ipaddress import IPv4Address
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from schemas.errors import quoted
from schemas.fields import Label, Table
from schemas.ship._instruments import NmeaUrl
from schemas.topics import TopicFilter, has_wildcard


def _listed(given: object) -> object:
    return [given] if isinstance(given, str) else given


def _one_level(name: str) -> str:
    if "/" in name or has_wildcard(name) or not name.isprintable():
        raise ValueError(
            f"expected one level of a topic, such as mmsi_265000000, found {quoted(name)}"
        )
    return name


_Filters = Annotated[
    tuple[TopicFilter, ...],
    BeforeValidator(_listed, json_schema_input_type=str | tuple[str, ...]),
]


class SignalKInput(Table):
    topic: _Filters = ("signalk/delta", "vessels/self/#")
    own_context: Label | None = Field(
        default=None, description="The own ship's context in the deltas, or its MMSI"
    )


class PontosInput(Table):
    enabled: bool = True
    vessel_id: Annotated[Label, AfterValidator(_one_level)] | None = Field(
        default=None, description="By default imo_ and the ship's number"
    )


class Iso19848Input(Table):
    topic: _Filters = ("iso19848/#",)
    channel_list: Label | None = Field(
        default=None, description="A DataChannelList file, where none is published on the topic"
    )
    good_quality: tuple[Label, ...] = Field(
        default=("0", "192", "A", "Good"), description="The Quality codes of a usable value"
    )


class Nmea0183Input(Table):
    topic: _Filters = ("nmea0183/#",)
    require_checksum: bool = True
    url: Annotated[
        tuple[NmeaUrl, ...], BeforeValidator(_listed, json_schema_input_type=str | tuple[str, ...])
    ] = Field(default=(), description="udp://HOST:PORT to listen, or tcp://HOST:PORT to connect")
    interface: IPv4Address | None = Field(
        default=None, description="This gateway's address on the network of a multicast group"
    )


class _SparkplugInput(Table):
    rebirth: bool = Field(
        default=False, description="Whether the agent may ask a node to send its birth again"
    )


class InputsSettings(Table):
    signalk: SignalKInput | None = None
    pontos: PontosInput | None = None
    iso19848: Iso19848Input | None = None
    nmea0183: Nmea0183Input | None = None
    sparkplug: _SparkplugInput | None = None
    survey: _Filters | None = Field(
        default=None,
        description="Where to look for topics that are not mapped. By default everywhere, if the "
        "broker has a private address",
    )
