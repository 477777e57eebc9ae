"""`[reports]` and `[[schedules]]`: how reports look, when they are issued and how they travel."""

import re
from datetime import date
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, model_validator

from schemas.errors import quoted
from schemas.fields import Label, Table, Text, fault_at

FOLDER_PREFIX = "folder:"

Kind = Literal[
    "mrv",
    "voyage",
    "operator",
    "ets",
    "fueleu",
    "dcs",
    "uk-ets",
    "life-cycle",
    "design",
    "compare",
    "retrofit",
    "charter",
]
Format = Literal["html", "pdf", "json", "csv", "xlsx"]
Frequency = Literal["arrival", "day", "week", "month", "quarter", "year"]

_MAIL_ADDRESS = re.compile(r"[A-Za-z0-9._%+'&-]+@[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)*")
_LOOPBACK = ("127.0.0.1", "::1", "localhost")


def transport_of(recipient: str) -> Literal["folder", "webhook", "mail"]:
    if recipient.startswith(FOLDER_PREFIX):
        return "folder"
    return "webhook" if "://" in recipient else "mail"


def _mail_address(text: str) -> str:
    if not _MAIL_ADDRESS.fullmatch(text):
        raise ValueError(f"expected one mail address such as ops@example.org, found {quoted(text)}")
    return text


def _webhook_url(url: str) -> str:
    """The error never quotes the URL: it may hold a secret."""
    try:
        parts = urlsplit(url)
        is_sound = bool(re.fullmatch(r"[!-~]+", url) and parts.hostname and parts.port != 0)
    except ValueError:
        is_sound = False
    if not is_sound or parts.scheme not in ("http", "https"):
        raise ValueError("expected https://HOST[:PORT]/PATH, without spaces or accents")
    if parts.username is not None:
        raise ValueError("holds a password, and the ship file is no secret: use token_file")
    if parts.scheme == "http" and parts.hostname not in _LOOPBACK:
        raise ValueError("would send reports unencrypted: use https://")
    return url


def _recipient(text: str) -> str:
    transport = transport_of(text)
    if transport == "webhook":
        return _webhook_url(text)
    if text == FOLDER_PREFIX or (transport == "mail" and not _MAIL_ADDRESS.fullmatch(text)):
        raise ValueError(
            f"expected one mail address, an https:// URL or folder:PATH, found {quoted(text)}"
        )
    return text


class MailServer(Table):
    """A file's name is relative to the ship's folder."""

    host: Label
    port: int | None = Field(
        default=None, ge=1, le=65535, strict=True, description="587, 465 or 25, by `security`"
    )
    security: Literal["starttls", "tls", "none"] = "starttls"
    sender: Annotated[str, AfterValidator(_mail_address)]
    username: Label | None = None
    password_file: Text | None = Field(default=None, description="Holds the password, on one line")
    ca_file: Text | None = Field(
        default=None, description="The authority that signed the server's certificate, as PEM"
    )

    @model_validator(mode="after")
    def _password_stays_secret(self) -> Self:
        if self.username and self.security == "none":
            raise fault_at(("security",), "would send the password unencrypted: use 'starttls'")
        if self.password_file and not self.username:
            raise fault_at(("username",), "is required with password_file")
        return self


class Webhook(Table):
    """How to sign in at a URL that is among a schedule's recipients."""

    url: Annotated[str, AfterValidator(_webhook_url)]
    token_file: Text | None = Field(default=None, description="Holds a bearer token, on one line")
    token_variable: Label | None = Field(
        default=None, description="The environment variable that holds the token"
    )
    ca_file: Text | None = Field(
        default=None, description="The authority that signed the server's certificate, as PEM"
    )


class ReportsSettings(Table):
    logo: Text | None = Field(default=None, description="A PNG, JPEG or SVG in the ship's folder")
    smtp: MailServer | None = None
    webhooks: tuple[Webhook, ...] = ()
    shared_recipients: tuple[Annotated[Text, AfterValidator(_recipient)], ...] = Field(
        default=(), description="Those that may see more than one charterer's statements"
    )


class Schedule(Table):
    every: Frequency
    kind: Kind
    formats: tuple[Format, ...] = Field(default=("html",), min_length=1)
    recipients: tuple[Annotated[Text, AfterValidator(_recipient)], ...] = Field(
        default=(), description="Each a mail address, an https:// URL or folder:PATH"
    )
    since: date | None = Field(default=None, description="No report on what ended before this day")
    charter: Label | None = Field(
        default=None, description="The one charter whose statements go out. By default every one"
    )

    @model_validator(mode="after")
    def _an_arrival_ends_a_voyage(self) -> Self:
        if self.every == "arrival" and self.kind not in ("voyage", "charter"):
            raise fault_at(("kind",), "expected 'voyage' or 'charter' at each arrival")
        if self.charter is not None and self.kind != "charter":
            raise fault_at(("charter",), "goes with kind = 'charter': other reports show all time")
        return self
