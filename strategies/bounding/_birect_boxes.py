"""The partition of BIRECT, which halves boxes and keeps two trials in each."""

import math
from collections.abc import Sequence
from operator import sub

import attrs
from typing_extensions import override

from holderopt.framework.contracts import BoundingRule, Cell, Context, Site

from ._unit_cube import FINEST, Sample, UnitCube, WholeCube


@attrs.frozen
class BirectBoxes(BoundingRule):
    """Samples a box at the thirds of a diagonal, and halves it across its longest side.

    Each half keeps one trial and gets one (Paulavičius, Chiter & Žilinskas 2018). The bound is the
    higher value, less the most that f can fall on the way to the farthest corner. Without a given
    constant, sides are measured as shares of the domain's, as in `Boxes`.
    """

    geometry = "box"
    cuts_ignore_constant = True

    @override
    def root(self, context: Context) -> Cell:
        cube, n = UnitCube(context), len(context.low)
        thirds = (1 / 3,) * n, (2 / 3,) * n
        return WholeCube(cube, thirds, lambda pair: [_Half(cube, (0.0,) * n, (1.0,) * n, *pair)])


class _Half(Cell):
    """A box of the unit cube, with the trials p and q."""

    __slots__ = ("_cube", "_high", "_low", "_p", "_q")

    def __init__(self, cube: UnitCube, low: Site, high: Site, p: Sample, q: Sample) -> None:
        size, value = cube.length([*map(sub, high, low)]), min(p.value, q.value)
        super().__init__(size, next(cube.places), value, cube.slope(p, q))
        self._cube, self._low, self._high, self._p, self._q = cube, low, high, p, q

    @override
    def assess(self, constant: float) -> None:
        if self.value == math.inf:
            self.score = math.inf
            return
        self.bound = self.score = max(
            trial.value - self._cube.fall(constant, self._to_farthest_corner(trial))
            for trial in (self._p, self._q)
            if trial.value < math.inf
        )

    @override
    def points(self, count: int) -> Sequence[Site]:
        axis, half, new = self._cut()
        inside = all(self._low[axis] < shares[axis] < self._high[axis] for shares in new)
        can_cut = half >= FINEST and inside and self._cube.has_room(self)
        return [*map(self._cube.site, new)] if can_cut else ()

    @override
    def split(self, points: Sequence[Site], values: Sequence[float]) -> Sequence[Cell]:
        (axis, half, new), low, high = self._cut(), self._low, self._high
        p, q = map(Sample, new, points, values)
        first, second = sorted([(self._p, q), (p, self._q)], key=lambda pair: pair[0].shares[axis])
        halves = (
            _Half(self._cube, low, _moved(high, axis, -half), *first),
            _Half(self._cube, _moved(low, axis, half), high, *second),
        )
        return halves[:1] if self._cube.idle_axes(self)[axis] else halves

    @override
    def extent(self) -> tuple[Site, Site]:
        return self._cube.site(self._low), self._cube.site(self._high)

    def _cut(self) -> tuple[int, float, tuple[Site, Site]]:
        """The axis, half of that side, and p and q each moved into the other half."""
        sides = [*map(sub, self._high, self._low)]
        axis = self._cube.longest_axis(sides)
        p, q, half = self._p.shares, self._q.shares, sides[axis] / 2
        step = math.copysign(half, q[axis] - p[axis])
        return axis, half, (_moved(p, axis, step), _moved(q, axis, -step))

    def _to_farthest_corner(self, trial: Sample) -> float:
        at = trial.shares
        return self._cube.length([*map(max, map(sub, at, self._low), map(sub, self._high, at))])


def _moved(shares: Site, axis: int, step: float) -> Site:
    return (*shares[:axis], shares[axis] + step, *shares[axis + 1 :])
