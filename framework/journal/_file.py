"""The journal file: JSON Lines, appended to by one writer at a time. See docs/journal.md."""

import json
import math
import os
import time
import weakref
from typing import IO, Any

import numpy as np

from .._answers import Answer
from .._errors import InputTypeError, JournalError
from ..contracts._checks import brief, to_float
from ._locking import open_exclusively

FORMAT = "holderopt-journal"
VERSION = 2
MAX_LINE_BYTES = 1 << 20

#: Each line reaches the operating system at once, which survives a kill. Forcing it to disk, for
#: a power cut, is slow, so cheap trials share that within this many seconds.
_SYNC_INTERVAL = 0.2
_OPENING = f'{{"format": "{FORMAT}"'.encode()
_NON_FINITE = {"nan": math.nan, "inf": math.inf, "-inf": -math.inf}
_EXTRAS = "gradient", "constraints"

Entry = dict[str, Any]


class Journal:
    """An open, locked journal. Nothing in the file changes until `begin` is called."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputTypeError(f"journal must be a path, not {brief(path)}")
        self.path = os.fspath(path)
        if os.path.exists(self.path) and not os.path.isfile(self.path):
            raise JournalError(f"the journal {self.path} is not a regular file")
        try:
            self._file = open_exclusively(self.path)
        except BlockingIOError:
            raise JournalError(f"the journal {self.path} is in use by another run") from None
        except OSError as error:
            raise JournalError(f"cannot open the journal {self.path}: {error.strerror}") from error
        self.close = weakref.finalize(self, _close, self._file)
        self._synced = -math.inf
        self._intact = 0
        self._ends_line = True

    def read(self) -> tuple[Entry | None, list[Entry]]:
        """Return the header, if there is one yet, and the entries. A torn last line is left out."""
        entries: list[Entry] = []
        self._file.seek(0)
        for number, line in enumerate(iter(lambda: self._file.readline(MAX_LINE_BYTES), b""), 1):
            ends_line = line.endswith(b"\n")
            if line.strip():
                entry = _parse(line) if entries else self._parse_header(line)
                if entry is None and not ends_line and len(line) < MAX_LINE_BYTES:
                    break
                if entry is None:
                    raise JournalError(f"line {number} of the journal {self.path} is damaged")
                entries.append(entry)
            self._intact += len(line)
            self._ends_line = ends_line
        return (entries[0] if entries else None), _without_old_lines(entries[1:])

    def begin(self) -> None:
        """Cut off a torn last line, so that the next entry starts on a line of its own."""
        self._file.truncate(self._intact)
        if not self._ends_line:
            self._file.write(b"\n")

    def write_header(self, identity: Entry) -> None:
        self.write({"format": FORMAT, "version": VERSION, **identity})

    def write_trial(self, number: int, x: Any, value: float) -> None:
        entry = {"trial": number, "x": np.asarray(x).tolist(), "value": _written(value)}
        for key in _EXTRAS if isinstance(value, Answer) else ():
            if (numbers := getattr(value, key)) is not None:
                entry[key] = list(map(_written, numbers.tolist()))
        self.write(entry)

    def write(self, entry: Entry) -> None:
        if self._file.closed:
            raise JournalError(f"the journal {self.path} is closed; start the run again to resume")
        self._file.write(json.dumps(entry, allow_nan=False).encode() + b"\n")
        self._file.flush()
        if "ask" not in entry and time.monotonic() - self._synced > _SYNC_INTERVAL:
            os.fsync(self._file.fileno())
            self._synced = time.monotonic()

    def _parse_header(self, line: bytes) -> Entry | None:
        header = _load(line)
        if header is None and _OPENING.startswith(line[: len(_OPENING)]):
            return None
        if header is None or header.get("format") != FORMAT:
            raise JournalError(f"{self.path} is not a holderopt journal; it was left unchanged")
        if header.get("version") not in range(1, VERSION + 1):
            raise JournalError(
                f"the journal {self.path} has format version {brief(header.get('version'))}, "
                f"and this release reads versions 1 to {VERSION}"
            )
        return header


def _written(number: float) -> float | str:
    return float(number) if math.isfinite(number) else str(number)


def _load(line: bytes) -> Entry | None:
    try:
        entry = json.loads(line)
    except (ValueError, RecursionError):
        return None
    return entry if isinstance(entry, dict) else None


def _parse(line: bytes) -> Entry | None:
    """Return a well-formed entry, with `x` as a list of floats and `value` as a float."""
    entry = _load(line) or {}
    match entry:
        case {"ask": int(count), "together": bool(), "got": int(got), "points": str()}:
            known = entry.keys() <= {"ask", "together", "got", "held", "points"}
            return (
                entry if known and 0 < got <= count and type(entry.get("held", 0)) is int else None
            )
        case {"objective": dict()} | {"widen": int()} | {"renumber": int()} if len(entry) == 1:
            return entry
        case {"trial": int(number), "x": x, "value": value}:
            x, value = _floats(x if isinstance(x, list) else [x]), _floats([value])
            extras = {key: _floats(entry[key]) for key in _EXTRAS if key in entry}
            if x is None or value is None or None in extras.values():
                return None
            if len(extras.get("gradient") or x) != len(x) or extras.get("gradient") == []:
                return None
            arrays: dict[str, Any] = {key: np.array(numbers) for key, numbers in extras.items()}
            return {
                "trial": number,
                "x": x,
                "value": Answer(value[0], **arrays) if extras else value[0],
            }
    return None


def _floats(items: Any) -> list[float] | None:
    if not isinstance(items, list):
        return None
    numbers = [_NON_FINITE.get(item) if isinstance(item, str) else item for item in items]
    return list(map(to_float, numbers)) if all(type(n) in (int, float) for n in numbers) else None


def _without_old_lines(entries: list[Entry]) -> list[Entry]:
    """Version 1 had digests of the objective, and lines that widen the ask before them."""
    last_ask: Entry = {}
    for entry in entries:
        if "ask" in entry:
            last_ask = entry
        elif "widen" in entry:
            last_ask["widen"] = max(1, entry["widen"])
    return [entry for entry in entries if entry.keys() & {"ask", "trial", "renumber"}]


def _close(file: IO[bytes]) -> None:
    if not file.closed:
        with file:
            file.flush()
            os.fsync(file.fileno())
