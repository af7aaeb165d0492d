"""A file of JSON Lines under a header, appended to by one writer at a time.

It knows nothing of what the lines mean. See docs/formats.md.
"""

import json
import math
import os
import time
import weakref
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from typing_extensions import override

from .._errors import JournalError
from ..contracts._checks import brief, check_path
from ._locking import open_exclusively

Entry = dict[str, Any]
#: The `format` of the journal of a proof.
CHECKPOINT = "holderopt-checkpoint"

#: Each line reaches the operating system at once, which survives a kill. Forcing it to disk, for
#: a power cut, is slow, so cheap trials share that within this many seconds.
_SYNC_INTERVAL = 0.2
#: Until the header is seen, the file may be anything, so no more than this is read as one line.
MOST_HEADER_BYTES = 1 << 24
_encode = json.JSONEncoder(allow_nan=False).encode


class JournalOSError(OSError, JournalError):
    """The operating system would not open or write a journal, as when the disk is full."""

    @override
    def __str__(self) -> str:
        return str(self.strerror)


class JournalFile:
    """An open, locked file. Nothing in it changes until the first `write`.

    Args:
        kind: The header's `format`.
        version: The latest version that this release reads, and the one that it writes.
    """

    def __init__(self, path: str | os.PathLike[str], kind: str, version: int) -> None:
        self.path = journal_path(path)
        self._kind, self._version = kind, version
        try:
            self._file = open_exclusively(self.path)
        except BlockingIOError:
            raise JournalError(f"the journal {self.path} is in use by another run") from None
        except OSError as error:
            raise os_error("open", self.path, error) from error
        self._release = weakref.finalize(self, _release, self._file)
        self._synced = -math.inf
        #: Where a torn last line begins, until that is cut off.
        self._torn_at: int | None = None
        self._ends_line = True
        #: What the disk has not taken yet. It goes before any later line.
        self._unwritten = b""
        self._has_written = self._failing = False

    def read(self, parse: Callable[[Entry, int], Entry | None]) -> tuple[Entry | None, list[Entry]]:
        """Return the header, if there is one yet, and the entries. A torn last line is left out.

        Args:
            parse: Takes a line and the file's version. Gives its entry, or None if it is damaged.
        """
        entries: list[Entry] = []
        intact = 0
        for number, line in enumerate(self._lines(entries), 1):
            ends_line = line.endswith(b"\n")
            if line.strip():
                if entries:
                    entry = parse(_load(line) or {}, entries[0]["version"])
                else:
                    entry = self._parse_header(line)
                if entry is None and not ends_line:
                    self._torn_at = intact
                    break
                if entry is None:
                    raise JournalError(f"line {number} of the journal {self.path} is damaged")
                entries.append(entry)
            intact += len(line)
            self._ends_line = ends_line
        return (entries[0] if entries else None), entries[1:]

    def write_header(self, fields: Entry) -> None:
        self.write({"format": self._kind, "version": self._version, **fields})

    def write(self, entry: Entry, *, sync: bool = True) -> None:
        """Append a line. If that raises `JournalOSError`, the line is kept for the next `flush`."""
        if self._file.closed:
            raise JournalError(f"the journal {self.path} is closed; start the run again to resume")
        self._has_written = True
        self._unwritten += _encode(entry).encode() + b"\n"
        self.flush(sync=sync and time.monotonic() - self._synced > _SYNC_INTERVAL)

    def flush(self, *, sync: bool = False) -> None:
        """Mend a torn last line, and write what is still unwritten."""
        if self._file.closed:
            return
        # Python's buffer is bypassed, since after an error it does not say how much got through.
        descriptor = self._file.fileno()
        try:
            if self._torn_at is not None:
                os.ftruncate(descriptor, self._torn_at)
                self._torn_at = None
            if not self._ends_line:
                self._unwritten, self._ends_line = b"\n" + self._unwritten, True
            while self._unwritten:
                self._unwritten = self._unwritten[os.write(descriptor, self._unwritten) :]
            if sync:
                os.fsync(descriptor)
                self._synced = time.monotonic()
        except OSError as error:
            self._failing = True
            raise os_error("write to", self.path, error) from error
        self._failing = False

    def close(self) -> None:
        """Force all to disk. A failure that was raised before is not raised again."""
        was_failing = self._failing
        try:
            if self._has_written:
                self.flush(sync=True)
        except JournalOSError:
            if not was_failing:
                raise
        finally:
            self._release.detach()
            self._file.close()

    def _lines(self, entries: list[Entry]) -> Iterator[bytes]:
        self._file.seek(0)
        return iter(lambda: self._file.readline(-1 if entries else MOST_HEADER_BYTES), b"")

    def _parse_header(self, line: bytes) -> Entry | None:
        header, opening = _load(line), f'{{"format": "{self._kind}"'.encode()
        may_be_torn = len(line) < MOST_HEADER_BYTES and opening.startswith(line[: len(opening)])
        if header is None and may_be_torn:
            return None
        if header is None or header.get("format") != self._kind:
            of_proof = header is not None and header.get("format") == CHECKPOINT
            what = (
                "the journal of a proof, not of a search" if of_proof else "not a holderopt journal"
            )
            raise JournalError(f"{self.path} is {what}; it was left unchanged")
        if header.get("version") not in range(1, self._version + 1):
            raise JournalError(
                f"the journal {self.path} has format version {brief(header.get('version'))}, "
                f"and this release reads versions 1 to {self._version}"
            )
        return header


def journal_path(path: str | os.PathLike[str]) -> str:
    check_path("journal", path)
    if os.path.exists(path) and not os.path.isfile(path):
        raise JournalError(f"the journal {os.fspath(path)} is not a regular file")
    return os.fspath(path)


def os_error(verb: str, path: str | Path, error: OSError) -> JournalOSError:
    message = f"cannot {verb} the journal {path}: {error.strerror or error}"
    return JournalOSError(error.errno, message, str(path))


def _load(line: bytes) -> Entry | None:
    try:
        entry = json.loads(line)
    except (ValueError, RecursionError):
        return None
    return entry if isinstance(entry, dict) else None


def _release(file: IO[bytes]) -> None:
    """For a journal that nobody closed, and whose errors nobody could catch."""
    if not file.closed:
        with file, suppress(OSError):
            os.fsync(file.fileno())
