"""Collect the faults of a study file, each under its key, to report them all at once."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from typing_extensions import override

from holderopt.framework import HolderoptError, InputError

MAX_FAULTS = 100


class StudyError(InputError):
    """A study that cannot be run as written.

    Attributes:
        faults: Every fault found, as "key: what is wrong".
    """

    def __init__(self, faults: Iterable[str], source: str = "the study") -> None:
        self.faults = tuple(faults)
        self._source = source
        super().__init__(self.faults, source)

    @override
    def __str__(self) -> str:
        if len(self.faults) == 1:
            return f"{self._source}: {self.faults[0]}"
        more = " or more" if len(self.faults) >= MAX_FAULTS else ""
        listed = "".join("\n  " + fault.replace("\n", "\n    ") for fault in self.faults)
        return f"{self._source} has {len(self.faults)}{more} faults:{listed}"


class Faults:
    """The faults found so far. The variants of a sweep share many, which are listed once.

    Attributes:
        count: How often `add` was called, which tells a reader whether its own piece is sound.
    """

    def __init__(self, source: str = "the study") -> None:
        self.count = 0
        self._source = source
        self._found: dict[str, None] = {}

    def add(self, key: str, message: object) -> None:
        self.count += 1
        self._found[f"{key}: {message}" if key else str(message)] = None
        if len(self._found) >= MAX_FAULTS:
            self.raise_any()

    def __contains__(self, fault: str) -> bool:
        return fault in self._found

    @contextmanager
    def at(self, key: str) -> Iterator[None]:
        """Note an error of ours that the block raises, and go on after the block."""
        try:
            yield
        except StudyError:
            raise
        except HolderoptError as error:
            self.add(key, error)

    def raise_any(self) -> None:
        if self._found:
            raise StudyError(self._found, self._source) from None
