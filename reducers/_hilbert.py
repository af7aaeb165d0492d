"""A polygon through the cells of a Hilbert curve, as in Strongin & Sergeyev (2000)."""

import math
from typing import Any

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework import CompositionError
from holderopt.framework.contracts import (
    ROUND_UP,
    BoxCurve,
    Curve,
    Reducer,
    Site,
    check_count,
    checked,
)

_MOST_VARIABLES = 10
#: A float64 parameter in [0, 1] tells this many bits' worth of cells apart.
_BITS = 52


@attrs.frozen
class Hilbert(Reducer):
    """Halves every side `level` times and joins the centres of the cells in Hilbert's order.

    Along it f has the exponent α/n, with a constant that does not grow with the level. It takes
    up to 10 variables, where float64 leaves only 5 levels.

    Attributes:
        level: At most `52 // n`. By default it follows from the tolerance, or is the greatest.
    """

    level: int | None = attrs.field(default=None, validator=checked(check_count, optional=True))

    # A finer level costs no trials, so most of the tolerance is left to the search.
    loss_share = 0.05

    @override
    def curve(self, low: Site, high: Site, radius: float | None = None) -> Curve:
        dimension = len(low)
        if dimension > _MOST_VARIABLES:
            raise CompositionError(
                f"Hilbert takes at most {_MOST_VARIABLES} variables, not {dimension}: float64 "
                "cannot resolve the curve beyond that. Choose a method for boxes"
            )
        level = finest = _BITS // dimension
        if self.level is not None:
            level = self.level
        elif radius:
            halvings = math.log2(math.dist(low, high)) - math.log2(2 * radius)
            level = min(finest, max(1, math.ceil(halvings)))
        if level > finest:
            raise CompositionError(
                f"float64 resolves a Hilbert curve in {dimension} variables up to level {finest}, "
                f"not {level}"
            )
        return _HilbertCurve(low, high, level)


class _HilbertCurve(BoxCurve):
    length = 1.0

    def __init__(self, low: Site, high: Site, level: int) -> None:
        super().__init__(low, high)
        self._level = level
        self.exponent = 1 / len(low)
        # Parameters closer than 2^-nk lie in one cell of level k, or in two that share a face.
        # The polygon keeps to the cell of its parameter at every level, so the same holds for it.
        self.constant = 2 * math.hypot(*self.sides, math.sqrt(3) * max(self.sides)) * ROUND_UP
        self.radius = math.hypot(*self.sides) / 2 ** (level + 1) * ROUND_UP
        self.jitter = self.placement_error

    @override
    def shares(self, t: Any, library: Any) -> list[Any]:
        last = 2 ** (len(self.sides) * self._level) - 1
        position = t * (last + 1)
        if library is math:
            index: Any = min(int(position), last)
        else:
            index = np.minimum(position.astype(np.int64), last)
        # The cell's centre is met halfway through its stretch of the parameter.
        offset = position - index - 0.5
        other = index + ((offset > 0) & (index < last)) - ((offset < 0) & (index > 0))
        return [
            (here + 0.5 + abs(offset) * (there - here)) / 2**self._level
            for here, there in zip(self._cell(index), self._cell(other), strict=True)
        ]

    def _cell(self, index: Any) -> list[Any]:
        """The whole-number coordinates of a cell, by the method of Skilling (2004).

        It is written without branches, so that it serves integers and arrays of them.
        """
        dimension = len(self.sides)
        gray = index ^ (index >> 1)
        cell = [index & 0] * dimension
        for bit in range(self._level):
            finer = (1 << bit) - 1
            for axis in range(dimension - 1, -1, -1):
                is_set = gray & 1
                gray = gray >> 1
                # A set bit mirrors the finer bits of the first axis; a clear one swaps them in.
                swap = (cell[0] ^ cell[axis]) & (finer * (1 - is_set))
                cell[0] = cell[0] ^ swap ^ (finer * is_set)
                cell[axis] = cell[axis] ^ swap | (is_set << bit)
        return cell
