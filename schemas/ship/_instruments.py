"""What the ship file says of instruments: their addresses, Modbus types and the KRAL map."""

from ipaddress import ip_address
from typing import Annotated, Literal, NamedTuple
from urllib.parse import parse_qsl, urlsplit

from pydantic import AfterValidator

from schemas.errors import quoted, suggestion
from schemas.fields import Label
from schemas.topics import has_wildcard
from schemas.units import Quantity

Register = Literal["holding", "input"]
Order = Literal["ABCD", "CDAB", "BADC", "DCBA"]
ValueType = Literal["int16", "uint16", "int32", "uint32", "float32", "int64", "uint64", "float64"]

KRAL_VALUES: dict[int, Quantity] = {
    **dict.fromkeys((0x4000, 0x4006, 0x400C), "fuel_flow"),
    **dict.fromkeys((0x4002, 0x4004, 0x4100, 0x4102, 0x4104, 0x4106), "fuel_counter"),
    **dict.fromkeys((0x4008, 0x400E), "fuel_temperature"),
}
"""The values of a KRAL BEM 500, by address (its operating instructions, section 4.2)."""

_MODBUS_PORT, _NMEA_PORT = 502, 10110
_MODBUS_FORMS = "tcp://HOST:PORT, rtu+tcp://HOST:PORT or rtu:///dev/PORT"
_OPTIONS = {
    "timeout_s": "seconds, from 0.05 to 30",
    "shared": "true or false",
    "baudrate": "a number such as 9600",
    "parity": "N, E or O",
    "stopbits": "1 or 2",
    "echo": "true or false",
}
_OPTIONS_OF = {"rtu": ("baudrate", "parity", "stopbits", "echo"), "tcp": ("shared",)}


class Link(NamedTuple):
    """Where an instrument is reached. A serial port's path stands as `host`."""

    scheme: str
    host: str
    port: int = 0
    timeout_s: float = 1.0
    baudrate: int = 19200
    parity: str = "N"
    stopbits: int = 1
    shared: bool = False  # its devices take turns on one connection
    echo: bool = False  # its adapter hears what it sends

    @property
    def is_multicast(self) -> bool:
        try:
            return ip_address(self.host).is_multicast
        except ValueError:
            return False

    def __str__(self) -> str:
        if self.scheme == "rtu":
            return f"rtu://{self.host}"
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{self.scheme}://{host}:{self.port}"


def words(value_type: ValueType) -> int:
    """How many registers a value takes."""
    return int(value_type[-2:]) // 16


def modbus_link(url: str) -> Link:
    place, _, query = url.strip().partition("?")
    if place.startswith("rtu:///") and place.isprintable():
        link = Link("rtu", place.removeprefix("rtu://"))
    else:
        link = _network_link(place, ("tcp", "rtu+tcp"), _MODBUS_PORT, _MODBUS_FORMS)
    known = ["timeout_s", *_OPTIONS_OF.get(link.scheme, ())]
    for key, text in parse_qsl(query, keep_blank_values=True):
        if key not in known:
            raise ValueError(f"unknown option {quoted(key)}; {suggestion(key, known)}")
        try:
            link = _with_option(link, key, text)
        except ValueError:
            raise ValueError(f"{key}: expected {_OPTIONS[key]}, found {quoted(text)}") from None
    return link


def _with_option(link: Link, key: str, text: str) -> Link:
    if key == "timeout_s" and 0.05 <= float(text) <= 30:
        return link._replace(timeout_s=float(text))
    if key == "shared" and text in ("true", "false"):
        return link._replace(shared=text == "true")
    if key == "echo" and text in ("true", "false"):
        return link._replace(echo=text == "true")
    if key == "baudrate" and 300 <= int(text) <= 1_000_000:
        return link._replace(baudrate=int(text))
    if key == "parity" and text.upper() in ("N", "E", "O"):
        return link._replace(parity=text.upper())
    if key == "stopbits" and text in ("1", "2"):
        return link._replace(stopbits=int(text))
    raise ValueError(text)


def nmea_link(url: str) -> Link:
    link = _network_link(url, ("udp", "tcp"), _NMEA_PORT, "udp://HOST:PORT or tcp://HOST:PORT")
    if link.is_multicast and (link.scheme != "udp" or ":" in link.host):
        raise ValueError("a multicast group takes udp:// and an IPv4 address")
    return link


def _network_link(url: str, schemes: tuple[str, ...], usual_port: int, forms: str) -> Link:
    try:
        parts = urlsplit(url.strip())
        host, port = parts.hostname, usual_port if parts.port is None else parts.port
        extra = parts.path.strip("/") or parts.query or parts.fragment or "@" in parts.netloc
        is_host = host and host.isprintable() and " " not in host and host.encode("idna")
        if host and is_host and port and parts.scheme in schemes and not extra:
            return Link(parts.scheme, host, port)
    except ValueError:
        pass
    raise ValueError(f"expected {forms}, found {quoted(url)}")


def _modbus_url(url: str) -> str:
    modbus_link(url)
    return url


def _nmea_url(url: str) -> str:
    nmea_link(url)
    return url


def _metric_path(path: str) -> str:
    levels = path.split("/", 2)
    is_whole = len(levels) == 3 and all(levels) and path.isprintable()
    if not is_whole or has_wildcard(levels[0] + levels[1]) or levels[0] == "spBv1.0":
        raise ValueError(
            f"expected GROUP/NODE/METRIC or GROUP/NODE/DEVICE/METRIC, found {quoted(path)}"
        )
    return path


ModbusUrl = Annotated[Label, AfterValidator(_modbus_url)]
NmeaUrl = Annotated[Label, AfterValidator(_nmea_url)]
MetricPath = Annotated[Label, AfterValidator(_metric_path)]
