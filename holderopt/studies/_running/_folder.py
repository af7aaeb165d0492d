"""The results folder: whose it is, its log of finished runs, and its record."""

import itertools
import json
import os
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import attrs

from holderopt._compat._studies import FILES_OF_VERSION
from holderopt.framework import InputError
from holderopt.framework.contracts._checks import brief, check_path
from holderopt.framework.journal._locking import open_exclusively, replace_whole

from .._judging._outcome import RunOutcome
from .._judging._record import Record
from .._judging._results import StudyResults, tabulate
from .._reporting._files import USUAL_FILES, is_report_file

VERSION = 3
LOG = "runs.jsonl"
RECORD = "record.json"

_LOG_FORMAT = "holderopt-study-runs"
_RECORD_FORMAT = "holderopt-study-record"
#: A line survives a kill at once. Forcing it to disk, for a power cut, is slow, so it is shared.
_SYNC_SECONDS = 1.0
_DAMAGE = (ValueError, TypeError, LookupError, AttributeError, RecursionError, OverflowError)


@attrs.define
class _Log:
    """What runs.jsonl holds.

    Attributes:
        intact: How many of its bytes are whole lines.
        version: That of its last header.
        files: The report's files, which are the only ones that a study may replace or delete.
    """

    intact: int = 0
    version: int = 0
    outcomes: dict[str, RunOutcome] = attrs.field(factory=dict)
    files: set[str] = attrs.field(factory=set)


class Folder:
    """A results folder that this process alone may write to.

    Attributes:
        outcomes: The latest outcome under each key, also of runs that the study no longer has.
    """

    def __init__(self, path: Path, log: IO[bytes]) -> None:
        self.path = path
        self._log = log
        self._synced = time.monotonic()
        log.seek(0)
        held = _read_log(log, path / LOG)
        self.outcomes, self._files = held.outcomes, held.files
        log.truncate(held.intact)
        # The log only ever grows, so an older one gets a second header, for the lines after it.
        if held.version != VERSION:
            self._append({"format": _LOG_FORMAT, "version": VERSION})

    def add(self, key: str, outcome: RunOutcome) -> None:
        self.outcomes[key] = outcome
        self._append({"key": key, **outcome.as_json()})

    def write_record(self, record: Record) -> None:
        data = {"format": _RECORD_FORMAT, "version": VERSION, **attrs.asdict(record)}
        self._write(RECORD, json.dumps(data, indent=1, ensure_ascii=False, allow_nan=False) + "\n")

    def write_report(self, files: dict[str, str | bytes]) -> None:
        """Put these files in the place of the last report's."""
        if taken := _taken(self.path, files.keys() - self._files):
            raise InputError(
                f"{self.path} holds {taken}, which the study did not write and will not overwrite. "
                "The runs are saved; move that away, and give the same command again"
            )
        for name in self._files - files.keys():
            with _explained(f"cannot delete {self.path / name}"):
                (self.path / name).unlink(missing_ok=True)
        if self._files != files.keys():
            self._files = set(files)
            self._append({"files": sorted(files)})
        for name, content in files.items():
            self._write(name, content)

    def _write(self, name: str, content: str | bytes) -> None:
        data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
        with _explained(f"cannot write {self.path / name}"):
            replace_whole(self.path / name, data)

    def _append(self, entry: dict[str, Any]) -> None:
        with _explained(f"cannot write {self.path / LOG}"):
            self._log.write(json.dumps(entry, allow_nan=False).encode() + b"\n")
            self._log.flush()
            if time.monotonic() - self._synced > _SYNC_SECONDS:
                os.fsync(self._log.fileno())
                self._synced = time.monotonic()


@contextmanager
def open_folder(path: Path) -> Iterator[Folder]:
    """Create or reopen a results folder, unless that would overwrite somebody else's files."""
    with _explained(f"cannot use {path} as the results folder"):
        if path.exists() and not path.is_dir():
            raise InputError(f"{path} is a file; the results need a folder")
        path.mkdir(parents=True, exist_ok=True)
        has_log = (path / LOG).is_file() and (path / LOG).stat().st_size > 0
        if not has_log and (taken := _taken(path, (RECORD, *USUAL_FILES))):
            raise InputError(
                f"{path} holds {taken} but no {LOG}, so it is not the folder of a "
                "study. Nothing was changed; choose another folder"
            )
        try:
            log = open_exclusively(path / LOG)
        except BlockingIOError:
            raise InputError(f"{path} is in use by another running study") from None
    with log:
        yield Folder(path, log)


def _taken(path: Path, names: Iterable[str]) -> str:
    return ", ".join(name for name in sorted(names) if os.path.lexists(path / name))


def load_results(folder: str | os.PathLike[str]) -> StudyResults:
    """Read the results of the study that last finished in this folder. No code is run."""
    path = check_path("folder", folder)
    with _explained(f"{path} holds no finished study"):
        data = (path / RECORD).read_bytes()
        with (path / LOG).open("rb") as log:
            outcomes = _read_log(log, path / LOG).outcomes
    fields, _ = _read_header(data, _RECORD_FORMAT, path / RECORD)
    try:
        record = Record.from_json(fields)
        rows = tabulate(record, outcomes)
    except _DAMAGE as error:
        raise InputError(
            f"{path / RECORD} is damaged or names a run that {LOG} lacks. Run the study again"
        ) from error
    return StudyResults(name=record.name, folder=path, rows=rows, reused=len(rows), record=record)


def _read_log(log: IO[bytes], path: Path) -> _Log:
    """A torn end is left out."""
    held, header = _Log(), log.readline(1000)
    if header:
        _read_header(header if header.endswith(b"\n") else b"", _LOG_FORMAT, path)
    for number, line in enumerate(itertools.chain([header], log), 1):
        if not line.endswith(b"\n"):
            break
        held.intact += len(line)
        if number == 1 or line.startswith(b'{"format"'):
            _, held.version = _read_header(line, _LOG_FORMAT, path)
            held.files |= FILES_OF_VERSION.get(held.version, set())
            continue
        try:
            if line.startswith(b'{"files"'):
                held.files = set(filter(is_report_file, json.loads(line)["files"]))
            elif line.strip():
                fields = json.loads(line)
                key = fields.pop("key")
                held.outcomes[key] = RunOutcome(**fields)
        except _DAMAGE as error:
            raise InputError(
                f"line {number} of {path} is damaged. Delete that line, and its run is repeated"
            ) from error
    return held


def _read_header(data: bytes, expected: str, path: Path) -> tuple[dict[str, Any], int]:
    """Check the format, and return the other fields and the version."""
    try:
        fields = dict(json.loads(data))
    except _DAMAGE:
        fields = {}
    if fields.pop("format", None) != expected:
        raise InputError(f"{path} is not the file of a holderopt study; it was left unchanged")
    if (version := fields.pop("version", None)) not in range(1, VERSION + 1):
        raise InputError(
            f"{path} has format version {brief(version)}, and this release reads up to {VERSION}"
        )
    return fields, version


@contextmanager
def _explained(what: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{what}: {error.strerror or error}") from error
