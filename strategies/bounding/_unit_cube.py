"""The domain as a unit cube, in which halving is exact."""

import math
from collections.abc import Callable, Sequence
from itertools import count
from operator import mul, sub
from typing import NamedTuple

from typing_extensions import override

from holderopt.framework.contracts import EPS, ROUND_UP, Cell, Context, Site

from ._box_shapes import TINY

#: A share of a side that is shorter than this is not halved, so every middle is exact.
FINEST = 2 * EPS


class Sample(NamedTuple):
    """A trial: its place in the unit cube and in the domain, and its value."""

    shares: Site
    site: Site
    value: float


class UnitCube:
    """What the cells of one run share.

    With a constant, lengths are in the user's units. Otherwise every side is stretched to the
    longest, so that the unit of no variable matters. That makes no length shorter.
    """

    def __init__(self, context: Context) -> None:
        self.context = context
        self.places = count()
        self._sides = sides = [*map(sub, context.high, context.low)]
        self._longest: float = max(sides)
        self._weights = [1 if context.constant is None else side / max(sides) for side in sides]
        #: How far rounding can move a site from the exact image of its shares.
        ends = map(max, map(abs, context.low), map(abs, context.high))
        self._jitter = math.hypot(*(4 * EPS * end + TINY for end in ends))

    def site(self, shares: Site) -> Site:
        axes = zip(shares, self.context.low, self.context.high, self._sides, strict=True)
        return tuple(b if share == 1 else min(a + share * side, b) for share, a, b, side in axes)

    def length(self, steps: Sequence[float]) -> float:
        """That of a step which is given in shares of the sides."""
        return self._longest * math.hypot(*map(mul, steps, self._weights))

    def longest_axis(self, sides: Sequence[float]) -> int:
        """The first of the longest of these sides, which are given as shares."""
        lengths = [*map(mul, sides, self._weights)]
        return lengths.index(max(lengths))

    def distance(self, a: Sample, b: Sample) -> float:
        if self.context.constant is None:
            # A simplex measures all its edges, and this is several times quicker than `length`.
            return self._longest * math.dist(a.shares, b.shares)
        return self.length([*map(sub, a.shares, b.shares)])

    def slope(self, a: Sample, b: Sample) -> float:
        distance = self.distance(a, b) + 2 * self._jitter
        return self.context.slope(a.site, a.value, b.site, b.value, distance)

    def fall(self, constant: float, distance: float) -> float:
        """The most that f can fall within this distance of a trial, rounded up."""
        fall: float = constant * (distance + self._jitter) ** self.context.exponent * ROUND_UP
        return fall

    def idle_axes(self, cell: Cell) -> list[bool]:
        """For each axis, whether f is given just one number for it throughout the cell.

        Cuts across such an axis make copies of a cell, which cost no trials and multiply without
        end. So the rules keep only one. That never happens in a proof, which needs every piece.
        """
        context, idle = self.context, []
        for axis, (low, high) in enumerate(zip(*cell.extent(), strict=True)):
            if context.integer[axis]:
                ends = map(math.exp, (low, high)) if context.logarithmic[axis] else (low, high)
                idle.append(len({*map(round, ends)}) == 1)
            else:
                idle.append(low == high and context.constant is None)
        return idle

    def has_room(self, cell: Cell) -> bool:
        """Whether float64 has a number strictly within any side that is not idle."""
        sides = zip(*cell.extent(), self.idle_axes(cell), strict=True)
        return any(math.nextafter(a, b) < b and not idle for a, b, idle in sides)


class WholeCube(Cell):
    """The domain before its first trials, from which `divide` makes the first cells."""

    def __init__(
        self,
        cube: UnitCube,
        shares: Sequence[Site],
        divide: Callable[[list[Sample]], Sequence[Cell]],
    ) -> None:
        super().__init__(cube.length([1] * len(cube.context.low)), 0)
        self._cube, self._shares, self._divide = cube, shares, divide

    @override
    def assess(self, constant: float) -> None:
        """Nothing is known yet, so the bound stays at minus infinity."""

    @override
    def points(self, count: int) -> Sequence[Site]:
        return [*map(self._cube.site, self._shares)]

    @override
    def split(self, points: Sequence[Site], values: Sequence[float]) -> Sequence[Cell]:
        return self._divide([*map(Sample, self._shares, points, values)])

    @override
    def extent(self) -> tuple[Site, Site]:
        return self._cube.context.low, self._cube.context.high
