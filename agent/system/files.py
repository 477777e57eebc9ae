"""Files that are whole or not there, whenever the power fails."""

import os
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from schemas.errors import WakeledgerError

_ON_DISK = "/var/tmp"  # a gateway's /tmp is often its memory


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A new file, which takes the path's place if the block ends without an error."""
    try:
        if path.exists() and not path.is_file():  # such as /dev/stdout, which must stay in place
            with path.open("wb") as file:
                yield file
            return
        target = path.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{secrets.token_hex(8)}.part")
        try:
            with draft.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
        sync_folder(target.parent)
    except OSError as error:
        raise WakeledgerError(f"cannot write {path}: {error.strerror}") from None


def write_whole(path: Path, content: bytes) -> None:
    with replacing(path) as file:
        file.write(content)


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A folder on disk that is deleted when the block ends."""
    with tempfile.TemporaryDirectory(None, "wakeledger-", _scratch_home()) as name:
        yield Path(name)


def _scratch_file() -> BinaryIO:
    """A file on disk that is deleted when it is closed."""
    return tempfile.TemporaryFile(dir=_scratch_home())


def _scratch_home() -> str | None:
    return _ON_DISK if "TMPDIR" not in os.environ and os.access(_ON_DISK, os.W_OK) else None


def sync_folder(folder: Path) -> None:
    """Make a rename in the folder survive a power cut."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
