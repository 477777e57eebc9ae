"""Recordings: JSON Lines of `{"topic", "payload"}`, with an optional `received`, maybe gzipped."""

import base64
import gzip
import json
import re
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from itertools import islice
from pathlib import Path
from typing import BinaryIO, NamedTuple

from agent.importers._cadence import warn_of_cadence
from agent.importers._plain_logs import PlainLog, is_plain_log
from agent.importers._unused_parts import UnusedParts
from agent.importers.job import Job
from agent.intake.decoder import Decoder
from agent.intake.payloads import Unusable, check_length, check_nesting
from agent.ledger.batch import SetAside
from agent.spreadsheets.source import Source
from agent.system.files import replacing
from schemas.errors import WakeledgerError, quoted
from schemas.messages import Message
from schemas.text import from_windows
from schemas.times import parse_time

_LINES_TO_TELL = 10
_RECORDED = re.compile(r'"payload"\s*:')
_CHARACTERS_A_BATCH = 8_000_000


class Recorded(NamedTuple):
    topic: str
    payload: object  # a JSON value, text that may hold one, or bytes
    received_ms: int | None


def write_recording(path: Path, messages: Iterable[Message]) -> int:
    """Write a recording, gzipped if its name ends in .gz, and count its messages."""
    count = 0
    with ExitStack() as stack:
        file: BinaryIO | gzip.GzipFile = stack.enter_context(replacing(path))
        if path.suffix == ".gz":
            file = stack.enter_context(gzip.GzipFile("", "wb", 5, file, mtime=0))
        for topic, payload in messages:
            file.write(json.dumps({"topic": topic, "payload": payload}).encode() + b"\n")
            count += 1
    return count


def recording_lines(source: Source) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, with their numbers."""
    for number, given in enumerate(source.lines(), 1):
        if (line := given.strip("\ufeff\0\x1a \t\r\n\xa0")) and not line.startswith("```"):
            yield number, from_windows(line)


def parse_line(line: str) -> Recorded:
    check_nesting(line.encode())
    try:
        fields = json.loads(line)
    except ValueError as error:
        raise Unusable("unreadable", f"not JSON: {error}") from None
    if (
        not isinstance(fields, dict)
        or not isinstance(fields.get("topic"), str)
        or "payload" not in fields
    ):
        raise Unusable("unreadable", f"expected a topic and a payload, found {quoted(line)}")
    payload = fields["payload"]
    check_length(payload)
    if fields.get("encoding") == "base64":
        try:
            payload = base64.b64decode(payload, validate=True)
        except (TypeError, ValueError):
            raise Unusable(
                "invalid", f"payload: expected base64, found {quoted(payload)}"
            ) from None
    try:
        received_ms = None if fields.get("received") is None else parse_time(fields["received"])
    except ValueError as error:
        raise Unusable("invalid", f"received: {error}") from None
    return Recorded(fields["topic"], payload, received_ms)


def is_recording(source: Source) -> bool:
    """Whether the file is a recording or a plain log. Other JSON is an error, being no table."""
    faults = []
    for number, line in islice(recording_lines(source), _LINES_TO_TELL):
        try:
            parse_line(line)
        except Unusable as why:
            faults.append((line, f"line {number}: {why}"))
        else:
            return True
    if _plain_opening(source):
        return True
    if faults and re.match(r'\{|\[\s*([{"]|$)', faults[0][0]):
        raise WakeledgerError(
            f"{source.path} is not a recording, which has one JSON object a line: {faults[0][1]}"
        )
    return False


def _plain_opening(source: Source) -> str | None:
    """The first sentence or delta, if the file is a log of NMEA 0183 or Signal K."""
    lines = [line for _, line in islice(recording_lines(source), _LINES_TO_TELL)]
    plain = [line for line in lines if is_plain_log(line) and not _RECORDED.search(line)]
    return plain[0] if plain and 2 * len(plain) >= len(lines) else None


def import_recording(job: Job) -> None:
    opening = _plain_opening(job.source)
    log = PlainLog(job.ledger.ship, opening) if opening else None
    if log:
        job.summary.kinds[-1:] = ["NMEA 0183 or Signal K log"]
    ship, unused, size = log.ship if log else job.ledger.ship, UnusedParts(job), 0
    decoder = Decoder(ship, job.ledger.clock, job.ledger.folder)
    for number, line in recording_lines(job.source):
        batch, known = job.batch, len(job.batch.set_aside)
        try:
            recorded = log.message(line) if log else parse_line(line)
        except Unusable as why:
            unread = SetAside("(recording)", line.encode(), job.now_ms, why.rule, str(why))
            batch.set_aside.append(unread)
        else:
            if recorded is None:
                job.summary.remark("skipped a line that is neither NMEA 0183 nor Signal K")
            else:
                topic, payload, received_ms = recorded
                decoder.decode_recorded(batch, topic, payload, received_ms)
                unused.look_at(topic, payload, decoder.router.route(topic))
        for message in batch.set_aside[known:]:
            job.summary.example(f"{job.source.path}, line {number}: {message.reason}")
        job.count_row()
        if (size := size + len(line)) > _CHARACTERS_A_BATCH or job.is_full:
            _store(job, unused)
            size = 0
    _store(job, unused)
    unused.report()


def _store(job: Job, unused: UnusedParts) -> None:
    unused.follow_batch()
    warn_of_cadence(job)
    job.store()
