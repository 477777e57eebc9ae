"""A ship's history as the office has witnessed it: her chain heads, and each break."""

from collections.abc import Iterator, Sequence

from reporting.model import Block, Column, Note, Table
from reporting.parts.wording import counted, day, days, moment
from schemas.times import DAY_MS, parse_time, to_datetime
from scores.fleet.roll import _Break, _Head

_CAUSES = {
    "replaced": "she reported from a new ledger",
    "rewritten": "her history was found rewritten, as after a restore from a backup",
    "lost": "she began to take back measured hours, as after a lost or restored ledger",
}
_DECISIONS = {"keep": "keep the office's copy", "follow": "follow her ledger"}


def what_happened(found: _Break) -> str:
    words = [f"On {day(found.noticed_ms)} {_CAUSES[found.cause]}."]
    if found.head and found.head_ms is not None and found.cause != "lost":
        words.append(f"Her chain no longer has the head {found.head} of {moment(found.head_ms)}.")
    if found.days:
        first_ms, last_ms = (parse_time(f"{found.days[each]}T00:00Z") for each in (0, -1))
        amount = f"{counted(len(found.days), 'day')} ({days(first_ms, last_ms + DAY_MS)})"
        words.append(f"Her ledger differs from the office's copy on {amount}.")
    elif found.is_compared:
        words.append("No day's figures differ because of it.")
    if not found.is_compared:
        words.append("Not all days have been compared yet.")
    return " ".join(words)


def history_blocks(breaks: Sequence[_Break], heads: Sequence[_Head]) -> Iterator[Block]:
    for each in reversed(breaks):
        if each.decision and each.decided_ms is not None:
            by = f" by {each.decided_by}" if each.decided_by else ""
            decided = f"Decided on {day(each.decided_ms)}{by}, to {_DECISIONS[each.decision]}"
            yield Note(f"{what_happened(each)} {decided}: {each.note}", "info")
        else:
            waits = "The office's copy stays in the figures until someone decides."
            yield Note(f"{what_happened(each)} {waits}", "error")
    if not heads:
        yield Note("She has sent no chain head. A ship of release 0.1.0 sends none.")
        return
    columns = [
        Column("received", "Received", "UTC"),
        Column("link", "Link", decimals=0),
        Column("head", "Chain head"),
        Column("remark", "Remark", optional=True),
    ]
    rows = [
        (to_datetime(e.received_ms), e.link, e.digest, "" if e.stands else "Before a break")
        for e in heads
    ]
    remark = "On board, 'wakeledger verify --head DIGEST' checks the records against any of them."
    yield Table("heads", "Chain heads, newest first", columns, rows, remark=remark)
