"""What a statement says where a lost or restored ledger could have time billed twice."""

from collections.abc import Iterator

from reporting.model import Note
from reporting.parts.wording import moment
from schemas.times import DAY_MS
from scores._charters.statement import CharterAccounts, Statement


def series_notes(accounts: CharterAccounts, statement: Statement) -> Iterator[Note]:
    return (Note(text, "warning", "decisive") for text in _texts(accounts, statement))


def _texts(accounts: CharterAccounts, statement: Statement) -> Iterator[str]:
    if accounts.restored_ms is not None:
        yield (
            f"The ship's records were restored from a backup on {moment(accounts.restored_ms)}. "
            "If an earlier statement covers any of this time, or has this number, deduct what was "
            "settled under it."
        )
    first_ms = accounts.legs[0].start_ms if accounts.legs else 0
    if accounts.number == 1 and statement.start_ms + DAY_MS < first_ms:
        yield (
            f"The ship's present records begin on {moment(first_ms)}, and know of no earlier "
            "statement. If one covers time after that, deduct what was settled for that time."
        )
    elif accounts.entered_ms is not None:
        yield (
            f"The charter was entered in the ship's present records on "
            f"{moment(accounts.entered_ms)}, after this time had ended. If an earlier statement "
            "covers any of it, deduct what was settled for that time."
        )
    if statement.charter.has_two_series:
        yield (
            "Two statements that were sent have the same number, as after a restore or a new "
            "ledger. Compare the total since delivery with all that has been settled."
        )
    if accounts.has_kept_days:
        yield (
            "Some days count from the office's copy, since the ship's ledger was replaced or "
            "restored. A later correction of those days may be missing here."
        )
