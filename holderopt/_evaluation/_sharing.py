"""Pass a large function to the processes of this machine through a file, which each reads once."""

import os
import pickle
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import attrs

Dumps = Callable[[Any], bytes]

#: In a worker, the functions that it has read, by their paths.
_loaded: dict[str, Callable[..., Any]] = {}


@attrs.frozen
class Stored:
    """Stands in for the function that is pickled in a file."""

    path: str

    def load(self) -> None:
        if self.path not in _loaded:
            # A borrowed worker outlives our runs, and would otherwise keep the data of them all.
            for stale in [path for path in _loaded if not os.path.exists(path)]:
                del _loaded[stale]
            with open(self.path, "rb") as file:
                _loaded[self.path] = pickle.load(file)

    def __call__(self, *args: Any) -> Any:
        self.load()
        return _loaded[self.path](*args)


class SharedFolder:
    """A temporary folder that only this user can read. It is made when it is first needed."""

    def __init__(self) -> None:
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        self._count = 0

    @property
    def path(self) -> str | None:
        return None if self._folder is None else self._folder.name

    def store(self, function: Callable[..., Any], dumps: Dumps) -> Stored:
        payload = pickled(function, dumps)
        if self._folder is None:
            self._folder = tempfile.TemporaryDirectory("", "holderopt-", ignore_cleanup_errors=True)
        self._count += 1
        path = Path(self._folder.name, f"{self._count}.pickle")
        path.write_bytes(payload)
        return Stored(str(path))

    def close(self) -> None:
        if self._folder is not None:
            self._folder.cleanup()


def pickled(function: Callable[..., Any], dumps: Dumps) -> bytes:
    """Objects refuse to be pickled with errors of many types. Give them all one."""
    try:
        return dumps(function)
    except Exception as error:
        raise pickle.PicklingError(str(error)) from error
