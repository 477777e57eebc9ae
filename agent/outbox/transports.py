"""The three ways in which reports travel: to a folder, by SMTP and by an HTTPS POST.

Passwords, tokens and certificates are read at each attempt, and never stored.
"""

import fcntl
import hashlib
import json
import os
import smtplib
import socket
import ssl
import termios
from base64 import b64encode
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from datetime import UTC
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import format_datetime, parsedate_to_datetime
from functools import partial
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException, HTTPResponse, HTTPSConnection
from pathlib import Path
from urllib.parse import quote, urlsplit

from agent.ledger.book import Ledger
from agent.outbox._failures import ItemError, UnansweredError, UnavailableError
from agent.outbox.queue import OutboxItem, RefusedError, Transport, media_type
from agent.system.files import write_whole
from schemas.errors import WakeledgerError
from schemas.ship.reports import FOLDER_PREFIX, MailServer, Webhook
from schemas.text import marked_encoding
from schemas.times import to_datetime

TIMEOUT_S = 600
"""How long a server may stay silent: the longest wait of RFC 5321, 4.5.3.2."""

_SLOWEST_BYTES_PER_S = 300  # a quarter of a 9.6 kbit/s link, which others use too
_QUIT_TIMEOUT_S = 10
_LONGEST_SECRET_BYTES = 16_384
_OF_THIS_ITEM = (400, 409, 413, 415, 422)
_PERHAPS_OF_THIS_ITEM = (403, 406, 408, 500, 507)  # a firewall may object to the content
_MOST_INTERIM_ANSWERS = 100
_CLOSING_CODE = 421
_TOO_LARGE_CODE = 552
_PASSWORD_VARIABLE = "WAKELEDGER_SMTP_PASSWORD"
_PORTS = {"starttls": 587, "tls": 465, "none": 25}
_FIRST_PERMANENT_CODE = 500  # RFC 5321, 4.2.1


def report_transports(ledger: Ledger) -> dict[str, Transport]:
    senders = {"folder": _copy_to_folder, "mail": send_mail, "webhook": call_webhook}
    return {name: partial(send, ledger) for name, send in senders.items()}


def _copy_to_folder(ledger: Ledger, recipient: str, item: OutboxItem) -> None:
    """Deliver to a folder. It is never made: its absence shows that a share is not mounted."""
    folder = ledger.folder / recipient.removeprefix(FOLDER_PREFIX)
    if not folder.is_dir():
        raise WakeledgerError(f"{folder} is not a folder: make it, or mount it")
    for name, content in item.files.items():
        try:
            write_whole(_free_path(folder / name, content), content)
        except WakeledgerError as error:
            raise ItemError(str(error)) from None


def _free_path(path: Path, content: bytes) -> Path:
    """Another file of that name, from before a restore or from a sister ship, is left alone."""
    if path.is_file() and path.read_bytes() != content:
        return path.with_stem(f"{path.stem}-{hashlib.sha256(content).hexdigest()[:8]}")
    return path


def send_mail(ledger: Ledger, recipient: str, parcel: OutboxItem) -> None:
    server = ledger.ship.reports.smtp
    if server is None:
        raise WakeledgerError("no mail server is set: add [reports.smtp] to the ship file")
    message = _message(server.sender, recipient, parcel, ledger.clock())
    try:
        with closing(_connect(ledger, server)) as session:
            _sign_in(session, ledger, server)
            _hand_over(session, server.sender, recipient, message.as_bytes())
            with suppress(OSError):  # the mail has been taken, however the session ends
                if session.sock:
                    session.sock.settimeout(_QUIT_TIMEOUT_S)
                session.quit()
    except smtplib.SMTPResponseException as error:
        raise WakeledgerError(_answer(error.smtp_code, error.smtp_error)) from None
    except smtplib.SMTPNotSupportedError as error:
        raise WakeledgerError(f"{server.host}: {error}") from None


def _hand_over(session: smtplib.SMTP, sender: str, recipient: str, content: bytes) -> None:
    """Send one mail, and tell a fault of this mail from a fault of the server."""
    session.ehlo_or_helo_if_needed()
    code, text = session.mail(sender, [f"SIZE={len(content)}"] if session.has_extn("size") else [])
    if _is_success(code):
        code, text = session.rcpt(recipient)
    was_sent = _is_success(code)
    if was_sent:
        try:
            with _carrying(session.sock, len(content)):
                code, text = session.data(content)
        except smtplib.SMTPDataError as error:  # the answer to the word DATA
            raise ItemError(_answer(error.smtp_code, error.smtp_error)) from None
    if _is_success(code):
        return
    if code == _CLOSING_CODE:
        raise UnavailableError(_answer(code, text))
    if code == _TOO_LARGE_CODE or (was_sent and code >= _FIRST_PERMANENT_CODE):
        raise RefusedError(_answer(code, text), was_sent=was_sent)
    raise ItemError(_answer(code, text))


def _is_success(code: int) -> bool:
    """Whether it is a 2xx answer, in SMTP or HTTP."""
    return code // 100 == 2


@contextmanager
def _carrying(link: socket.socket | None, size_bytes: int) -> Iterator[None]:
    """The sending of an item and the wait for its answer.

    The system and a satellite modem take an item at once and pass it on slowly, so every wait
    includes the time that the whole item needs on the slowest link.
    """
    if link is None:
        raise ConnectionError("the server has hung up")
    link.settimeout(TIMEOUT_S + size_bytes / _SLOWEST_BYTES_PER_S)
    # A second descriptor, since smtplib closes its own at an error.
    descriptor = os.dup(link.fileno())
    try:
        yield
    except smtplib.SMTPResponseException:
        raise
    except (OSError, HTTPException) as error:
        if _has_bytes_to_send(descriptor):
            raise ItemError(f"the link broke while it was sent: {error}") from None
        raise UnansweredError(f"no answer came: {error}") from None
    finally:
        os.close(descriptor)


def _has_bytes_to_send(descriptor: int) -> bool:
    """Whether the other end has yet to acknowledge some bytes. Only Linux tells."""
    with suppress(OSError):
        return any(fcntl.ioctl(descriptor, termios.TIOCOUTQ, bytes(4)))
    return False


def _connect(ledger: Ledger, server: MailServer) -> smtplib.SMTP:
    """Connect under the sender's domain: a gateway's own name can take long to look up."""
    where = server.host, server.port or _PORTS[server.security], server.sender.partition("@")[2]
    if server.security == "tls":
        context = trust(ledger.folder, server.ca_file)
        return smtplib.SMTP_SSL(*where, timeout=TIMEOUT_S, context=context)
    return smtplib.SMTP(*where, timeout=TIMEOUT_S)


def _sign_in(session: smtplib.SMTP, ledger: Ledger, server: MailServer) -> None:
    if server.security == "starttls":
        session.starttls(context=trust(ledger.folder, server.ca_file))
    if server.username:
        password = secret(_PASSWORD_VARIABLE, ledger.folder, server.password_file)
        if password is None:
            raise WakeledgerError(f"no mail password: set password_file or {_PASSWORD_VARIABLE}")
        session.login(server.username, password)


def _message(sender: str, recipient: str, item: OutboxItem, now_ms: int) -> EmailMessage:
    message = EmailMessage(SMTP.clone(cte_type="7bit"))
    message["From"], message["To"] = sender, recipient
    # A user's text may neither begin a new header nor pass for an encoded word (RFC 2047).
    words = "".join(each if each.isprintable() else " " for each in item.subject)
    message["Subject"] = words.replace("=?", "= ?")
    message["Date"] = format_datetime(to_datetime(max(0, now_ms)))
    identity = hashlib.sha256(f"{item.key} {recipient}".encode()).hexdigest()[:32]
    message["Message-ID"] = f"<{identity}@{sender.partition('@')[2]}>"
    message["Auto-Submitted"] = "auto-generated"
    message.set_content(item.text)
    for name, content in item.files.items():
        main_type, subtype = media_type(name).split("/")
        message.add_attachment(content, maintype=main_type, subtype=subtype, filename=name)
    return message


def _answer(code: int, text: str | bytes) -> str:
    words = text.decode(errors="replace") if isinstance(text, bytes) else text
    return f"the mail server answered {code} {words}"


def call_webhook(ledger: Ledger, url: str, parcel: OutboxItem) -> None:
    """Post an item. A redirect is not followed: the token is for one address only."""
    known = (each for each in ledger.ship.reports.webhooks if each.url == url)
    access, parts = next(known, None) or Webhook(url=url), urlsplit(url)
    body = _body(ledger, parcel)
    headers = {
        "Content-Type": "application/json",
        "Content-Length": str(len(body)),
        "Idempotency-Key": quote(parcel.key),
        "User-Agent": "Wakeledger",
    }
    if token := secret(access.token_variable, ledger.folder, access.token_file):
        headers["Authorization"] = f"Bearer {token}"
    elif access.token_variable:
        raise WakeledgerError(f"no token: the variable {access.token_variable} is not set")
    link = HTTPConnection(parts.netloc, timeout=TIMEOUT_S)
    if parts.scheme == "https":
        context = trust(ledger.folder, access.ca_file)
        link = HTTPSConnection(parts.netloc, timeout=TIMEOUT_S, context=context)
    target = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
    with closing(link):
        link.connect()
        with _carrying(link.sock, len(body)):
            # A server may answer and hang up before it has read the body.
            with suppress(ConnectionError, ssl.SSLEOFError):
                link.request("POST", target, body, headers)
            with HTTPResponse(link.sock, method="POST") as answer:
                _read_final(answer)
    if _is_success(answer.status):
        return
    words = f"the server answered {answer.status} {answer.reason}"
    wait_s = _retry_after_s(answer, ledger.clock())
    if answer.status in _OF_THIS_ITEM and not wait_s:
        raise RefusedError(words, was_sent=True)
    is_of_item = answer.status in (*_OF_THIS_ITEM, *_PERHAPS_OF_THIS_ITEM)
    raise (ItemError if is_of_item else UnavailableError)(words, wait_s)


def _read_final(answer: HTTPResponse) -> None:
    """Read the answer's head, past any interim ones such as 102 (RFC 9110, 15.2)."""
    for _ in range(_MOST_INTERIM_ANSWERS):
        answer.begin()
        if answer.status >= HTTPStatus.OK:
            return
        vars(answer)["headers"] = None  # or `begin` would not read another
    raise HTTPException("only interim answers")


def _retry_after_s(answer: HTTPResponse, now_ms: int) -> float:
    """The wait that the server asks for. A date is read against the server's own clock."""
    asked, date = answer.headers.get("Retry-After", "").strip(), answer.headers.get("Date")
    if asked.isdecimal():
        return float(asked)
    try:
        until = parsedate_to_datetime(asked)
        now = parsedate_to_datetime(date) if date else to_datetime(max(0, now_ms))
    except (ValueError, OverflowError):
        return 0
    return max(0, (until.replace(tzinfo=UTC) - now.replace(tzinfo=UTC)).total_seconds())


def _body(ledger: Ledger, item: OutboxItem) -> bytes:
    ship = ledger.ship.ship
    files = [
        {"name": name, "media_type": media_type(name), "base64": b64encode(content).decode()}
        for name, content in item.files.items()
    ]
    words = {"id": item.key, "subject": item.subject, "text": item.text}
    sender = {"name": ship.name, "imo": ship.imo}
    return json.dumps({**words, "ship": sender, "files": files}).encode()


def secret(variable: str | None, folder: Path, file_name: str | None) -> str | None:
    """A password or token, from the environment if it is there, else from the file."""
    if variable and (value := os.environ.get(variable)):
        return _checked(value.splitlines(), variable)
    if not file_name:
        return None
    path = folder / file_name
    try:
        with path.open("rb") as file:
            content = file.read(_LONGEST_SECRET_BYTES + 1)
        if len(content) > _LONGEST_SECRET_BYTES:
            raise WakeledgerError(f"{path}: too long for a password or token")
        return _checked(content.decode(marked_encoding(content)).splitlines(), str(path))
    except OSError as error:
        raise WakeledgerError(f"cannot read {path}: {error.strerror}") from None
    except UnicodeError:
        raise WakeledgerError(f"{path}: not Unicode text; save it as UTF-8") from None


def trust(folder: Path, ca_file: str | None) -> ssl.SSLContext:
    path = folder / ca_file if ca_file else None
    try:
        return ssl.create_default_context(cafile=path)
    except OSError:
        raise WakeledgerError(f"{path}: expected a readable certificate in PEM form") from None


def _checked(lines: list[str], place: str) -> str:
    filled = [line.strip() for line in lines if line.strip()]
    if len(filled) != 1 or not (filled[0].isascii() and filled[0].isprintable()):
        raise WakeledgerError(f"{place}: expected the secret alone, on one line, in ASCII")
    return filled[0]
