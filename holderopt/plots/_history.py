"""What a replay recovers of a run: its cells and its bound, as time goes on.

Time is counted in trials, the user's initial ones included. For the prover it is counted in boxes.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework import Cell
from holderopt.framework.contracts import Array
from holderopt.framework.engine._events import Listener, Pieces

#: More cells than this cannot be told apart in a picture, so they are not kept.
MAX_CELLS = 50_000


@attrs.frozen(eq=False)
class DrawnCells:
    """The open and closed cells of one moment, as rows. Bounds are for minimising."""

    low: Array
    high: Array
    bound: Array
    constant: Array


@attrs.frozen(eq=False)
class Moment:
    """A run after `count` trials.

    Attributes:
        bounded: For the prover, every box so far, as it was cut and before it was contracted.
    """

    time: int
    count: int
    cells: DrawnCells | None = None
    bounded: DrawnCells | None = None


class Reading(NamedTuple):
    """The proved bound, in the user's sign, at a time when so many trials were made."""

    time: int
    trials: int
    bound: float


class Timeline:
    """If the run cannot be replayed, its moments have no cells and it has only the last reading."""

    def __init__(self, moments: list[Moment], readings: list[Reading]) -> None:
        self.moments = moments
        times, counts, self.bounds = np.array(readings).T
        self.times, self.counts = times.astype(int), counts.astype(int)

    def bound_at(self, moment: Moment) -> float:
        """NaN if none is known."""
        known = self.bounds[(self.times <= moment.time) & (self.counts <= moment.count)]
        return float(known[-1]) if known.size and math.isfinite(known[-1]) else math.nan


class Leaves(Listener):
    """The cells that have not been split, for as long as they are few enough to draw."""

    def __init__(self) -> None:
        self._cells: dict[Cell, None] = {}
        self._columns: dict[tuple[float, ...], float] = {}
        self._too_many = False

    @override
    def split(self, parent: Cell | None, children: Sequence[Cell]) -> None:
        if not self._too_many:
            if parent is not None:
                self._cells.pop(parent, None)
            self._cells.update(dict.fromkeys(children))
            self._too_many = len(self._cells) > MAX_CELLS

    @override
    def replaced(self, parents: Pieces, children: Pieces) -> None:
        def corners(pieces: Pieces) -> Iterable[tuple[float, ...]]:
            return map(tuple, np.vstack(tuple(pieces.sides)).T.tolist())

        if not self._too_many:
            for parent in corners(parents):
                self._columns.pop(parent, None)
            self._columns.update(zip(corners(children), children.bound, strict=True))
            self._too_many = len(self._columns) > MAX_CELLS

    def snapshot(self) -> DrawnCells | None:
        if self._too_many or not (self._cells or self._columns):
            return None
        if self._columns:
            corners = np.array(list(self._columns))
            bounds = np.array(list(self._columns.values()))
            constants = np.full(len(bounds), math.nan)
        else:
            corners = np.array([cell.extent() for cell in self._cells], dtype=float)
            bounds, constants = np.array([(cell.bound, cell.constant) for cell in self._cells]).T
        corners = corners.reshape(len(bounds), 2, -1)
        return DrawnCells(corners[:, 0], corners[:, 1], bounds, constants)
