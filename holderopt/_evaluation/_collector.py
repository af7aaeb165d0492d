"""Keep Python's cycle collector from walking the cells of a long, cheap run again and again."""

import gc
import time
from typing import Self

_CHEAP_SECONDS = 1e-4
_RARE = 1000


class CollectorPace:
    """While trials are cheap, collects old objects rarely, which saves a fifth of the time.

    Young objects are collected as usual. An objective that takes its time may be making large
    garbage, and gains nothing here, so then the collector is left alone.
    """

    #: The trials between two readings of the clock.
    SAMPLE = 2000

    def __init__(self) -> None:
        self.next_reading = self.SAMPLE
        self._since = time.monotonic()
        self._usual: tuple[int, int, int] | None = None

    def adjust(self, trials: int) -> None:
        """Set the collector's pace by how long the trials since the last reading took."""
        now = time.monotonic()
        cheap = now - self._since < _CHEAP_SECONDS * (trials - self.next_reading + self.SAMPLE)
        self._since, self.next_reading = now, trials + self.SAMPLE
        young, middle, old = gc.get_threshold()
        if not cheap:
            self._restore()
        elif middle < _RARE:
            self._usual = young, middle, old
            gc.set_threshold(young, _RARE, old)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._restore()

    def _restore(self) -> None:
        if self._usual is not None:
            gc.set_threshold(*self._usual)
            self._usual = None
