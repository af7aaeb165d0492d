"""Extents and bounds of closed cells, kept compactly for the regions of the result."""

from array import array

import numpy as np

from ..contracts import Array, Point

#: Once array rounds have closed this many pieces, near ones are joined into fewer. That only
#: loosens the regions.
_MOST_PIECES = 100_000
_JOINED_PIECES = 4096
_MOST_TABLES = 32


class ClosedCells:
    """A table of pieces has a column for each: its low corner, its high corner and its bound."""

    def __init__(self, dimension: int) -> None:
        self._dimension = dimension
        self._singles = array("d")
        self.tables: list[Array] = []

    def add(self, low: Point, high: Point, bound: float) -> None:
        self._singles.extend((*low, *high, bound) if isinstance(low, tuple) else (low, high, bound))

    def add_many(self, lows: Array, highs: Array, bounds: Array, ceiling: float) -> None:
        if len(bounds):
            self.tables.append(np.vstack([lows, highs, bounds]))
            pieces = sum(table.shape[1] for table in self.tables)
            if pieces * max(1, self._dimension // 10) > _MOST_PIECES:
                self.tables = [self._joined(_within(np.hstack(self.tables), ceiling))]
            elif len(self.tables) > _MOST_TABLES:
                self.tables = [np.hstack(self.tables)]

    def corners(self, ceiling: float) -> tuple[Array, Array]:
        """The low and high corners, as columns, of the pieces whose bound is within `ceiling`."""
        singles = np.frombuffer(self._singles).reshape(-1, 2 * self._dimension + 1).T
        table = np.hstack([_within(table, ceiling) for table in (singles, *self.tables)])
        return table[: self._dimension], table[self._dimension : -1]

    def _joined(self, table: Array) -> Array:
        """Join the pieces that start in the same cell of a grid into their hull."""
        n = self._dimension
        if not table.size:
            return table
        bins = max(1, int(_JOINED_PIECES ** (1 / n)))
        keys = np.zeros(table.shape[1], dtype=np.intp)
        for lows in table[:n].clip(-1e300, 1e300):
            share = (lows - lows.min()) / (np.ptp(lows) or 1.0)
            keys = keys * bins + (share * (bins - 0.5)).astype(np.intp)
        hulls = np.full((len(table), bins**n), np.inf)
        hulls[n:-1] = -np.inf
        for row, hull in enumerate(hulls):
            (np.maximum if n <= row < 2 * n else np.minimum).at(hull, keys, table[row])
        return hulls.compress(hulls[0] < np.inf, axis=1)


def _within(table: Array, ceiling: float) -> Array:
    keep = table[-1] <= ceiling
    return table if keep.all() else table.compress(keep, axis=1)
