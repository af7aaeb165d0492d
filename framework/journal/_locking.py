"""Write files so that no kind of exit leaves a lock behind, or half a file."""

import os
import sys
import uuid
import weakref
from contextlib import suppress
from pathlib import Path
from typing import IO

_OPEN: "weakref.WeakSet[IO[bytes]]" = weakref.WeakSet()


def replace_whole(path: Path, data: bytes) -> None:
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex}")
    try:
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


def open_exclusively(path: str | os.PathLike[str]) -> IO[bytes]:
    """Open for reading and appending, or raise `BlockingIOError` if another writer has the file.

    The lock lasts as long as the open file.
    """
    file = open(path, "a+b")  # noqa: SIM115 - the caller keeps it open
    try:
        _lock(file)
    except OSError as error:
        file.close()
        if isinstance(error, BlockingIOError | PermissionError):
            raise BlockingIOError(error.errno, "in use by another writer", path) from None
        raise
    _OPEN.add(file)
    return file


if sys.platform == "win32":
    import msvcrt

    def _lock(file: IO[bytes]) -> None:
        file.seek(0)
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)

else:
    import fcntl

    def _lock(file: IO[bytes]) -> None:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def _forget_in_child() -> None:
        """A forked worker would otherwise hold the lock after its parent was killed."""
        for file in _OPEN:
            file.close()

    os.register_at_fork(after_in_child=_forget_in_child)
