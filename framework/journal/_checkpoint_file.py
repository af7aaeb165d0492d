"""A file that holds one state, and is replaced whole. See docs/formats.md."""

import hashlib
import io
import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from .._errors import JournalError
from ..contracts._checks import brief
from ._file import CHECKPOINT, MOST_HEADER_BYTES, journal_path, os_error
from ._locking import replace_whole

_VERSION = 1


class CheckpointFile:
    """A line of JSON that names the run, a line with its state, and then the state's arrays."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(journal_path(path)).resolve()

    def read(self) -> tuple[dict[str, Any], Any] | None:
        """The header and the state, or None if there is no checkpoint yet."""
        try:
            with self.path.open("rb") as file:
                if not (line := file.readline(MOST_HEADER_BYTES)):
                    return None
                header, body = self._header(line), file.read()
        except FileNotFoundError:
            return None
        except OSError as error:
            raise os_error("read", self.path, error) from error
        # A damaged box or bound would make the certificate false.
        if hashlib.sha256(body).hexdigest() != header.get("sha256"):
            raise JournalError(f"the journal {self.path} is damaged. Delete it to start again")
        stream = io.BytesIO(body)

        def with_arrays(item: dict[str, Any]) -> Any:
            return np.load(stream, allow_pickle=False) if item == {"$array": None} else item

        return header, json.loads(stream.readline(), object_hook=with_arrays)

    def write(self, header: Mapping[str, Any], state: Any) -> None:
        arrays = io.BytesIO()

        def plain(item: Any) -> Any:
            if isinstance(item, np.ndarray):
                np.save(arrays, item, allow_pickle=False)
                return {"$array": None}
            if isinstance(item, np.generic):
                return item.item()
            if attrs.has(type(item)):
                return attrs.asdict(item, recurse=False)
            if isinstance(item, Iterable):
                return list(item)
            raise JournalError(f"a checkpoint holds numbers and arrays, not {brief(item)}")

        body = json.dumps(state, default=plain).encode() + b"\n" + arrays.getvalue()
        checked = {"sha256": hashlib.sha256(body).hexdigest()}
        first = json.dumps({"format": CHECKPOINT, "version": _VERSION, **header, **checked})
        try:
            replace_whole(self.path, b"\n".join([first.encode(), body]))
        except OSError as error:
            raise os_error("write", self.path, error) from error

    def _header(self, line: bytes) -> dict[str, Any]:
        try:
            header = dict(json.loads(line))
        except (ValueError, TypeError, RecursionError):
            header = {}
        if header.get("format") != CHECKPOINT:
            raise JournalError(f"{self.path} is not the journal of a proof; it was left unchanged")
        if header.get("version") != _VERSION:
            raise JournalError(
                f"the journal {self.path} has version {header.get('version')}, and this release "
                f"reads {_VERSION}: upgrade holderopt"
            )
        return header
