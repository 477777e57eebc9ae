"""A broker's address, with the password and certificates that it asks for."""

import os
import ssl
from dataclasses import dataclass, field
from pathlib import Path

from agent.system._certificates import load_certificate
from schemas.errors import WakeledgerError
from schemas.ship.broker import BrokerAccess, BrokerAddress, split_broker_url
from schemas.text import marked_encoding

_LONGEST_PASSWORD_BYTES = 65_535  # MQTT 3.1.1, 3.1.3.5


@dataclass(frozen=True)
class Endpoint:
    """A broker's address and credentials. It prints as its URL, without name or password."""

    address: BrokerAddress
    protocol: str = "auto"
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None
    is_own: bool = False  # the embedded broker, whatever address it listens on

    @property
    def is_near(self) -> bool:
        """Whether the broker is on this computer, where it costs little to take every topic."""
        return self.is_own or self.address.is_loopback

    def __str__(self) -> str:
        return str(self.address)


def resolve_endpoint(
    url: str,
    access: BrokerAccess | None = None,
    folder: Path = Path(),
    variables: str = "WAKELEDGER_BROKER",
) -> Endpoint:
    """The endpoint of a URL, with its credentials.

    Each value comes from the URL, else from a variable such as `<variables>_CA_FILE`, else from
    `access`, whose file names are relative to `folder`.
    """
    given = access or BrokerAccess()

    def variable(key: str) -> str | None:
        return os.environ.get(f"{variables}_{key.upper()}") or None

    def file(key: str) -> Path | None:
        name = variable(key) or getattr(given, key)
        if not name:
            return None
        path = Path(name) if variable(key) else folder / name
        if not path.exists() or path.is_dir():
            raise WakeledgerError(f"the broker's {key} {path} is not a file")
        return path

    try:
        address, username, password = split_broker_url(url)
    except ValueError as error:
        raise WakeledgerError(f"the broker's URL: {error}") from None
    username = username or variable("username") or given.username
    password = password or variable("password") or read_password(file("password_file"))
    if password and not username:
        raise WakeledgerError(
            f"the broker's password has no user name: set username, or {variables}_USERNAME"
        )
    certificates = file("ca_file"), file("cert_file"), file("key_file")
    if any(certificates) and not address.tls:
        raise WakeledgerError(f"certificates are set, but {address} has no TLS: use mqtts://")
    tls = _tls_context(*certificates) if address.tls else None
    return Endpoint(address, given.protocol, username, password, tls)


def read_password(path: Path | None) -> str | None:
    if path is None:
        return None
    with path.open("rb") as file:
        content = file.read(_LONGEST_PASSWORD_BYTES + 1)
    try:
        text = content.decode(marked_encoding(content))
    except UnicodeError:
        raise WakeledgerError(f"{path}: not Unicode text; save it as UTF-8") from None
    lines = [line for line in text.splitlines() if line.strip()]
    if len(lines) != 1 or len(content) > _LONGEST_PASSWORD_BYTES:
        raise WakeledgerError(f"{path}: expected the password alone, on one line")
    return lines[0]


def _tls_context(ca: Path | None, certificate: Path | None, key: Path | None) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=ca)
    except OSError:
        raise WakeledgerError(f"{ca}: expected a readable certificate in PEM form") from None
    if certificate is None:
        if key is not None:
            raise WakeledgerError("the broker's key_file is set without its cert_file")
        return context
    load_certificate(context, certificate, key)
    return context
