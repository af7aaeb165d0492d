"""Look for roots without a constant, by guessing one from the slopes nearby."""

import math
import sys
from bisect import bisect_left
from collections.abc import Sequence

import attrs
from typing_extensions import override

from holderopt.framework import Cell, ConstantEstimator, Context, Estimate
from holderopt.framework.contracts._numeric import GOLDEN

from ._division import RootDivision
from ._stretches import Span, Stretch

_SCAN = 256
#: The size of g near a stretch is taken from this many trials of the scan on each side.
_NEARBY = 8
#: The default tolerance, as a share of that size.
_TOL_SHARE = 1e-8
#: With much less, the root at a cusp such as `sqrt(abs(x))` could be dropped.
_RELIABILITY = 4
#: Multiples of the size of g above which a residual marks a pole, or a jump across or beside zero.
_POLE, _JUMP_ACROSS, _JUMP_BESIDE = 1e3, 1e-2, 1e-4


@attrs.frozen
class NearbySlope(ConstantEstimator):
    """A multiple of the cell's slope. No steep place elsewhere slows the search of a flat one."""

    @override
    def start(self, context: Context) -> Estimate:
        return _Multiple()


class _Multiple(Estimate):
    @override
    def constant(self, cell: Cell) -> float:
        return max(_RELIABILITY * cell.slope, sys.float_info.min)


@attrs.frozen
class GuessedDivision(RootDivision):
    """Scans the interval, then drops what the cones of a guessed constant keep away from zero."""

    tol: float | None
    max_evals: int
    #: The right end of each stretch of the scan, and the size of g near it.
    _ends: list[float] = attrs.field(factory=list, init=False)
    _sizes: list[float] = attrs.field(factory=list, init=False)

    @override
    def first_points(self, low: float, high: float) -> Sequence[float]:
        count = min(_SCAN, self.max_evals // 4)
        # Uneven spacing keeps a periodic function from looking constant.
        shares = ((at + (at * GOLDEN % 1 - 0.5) / 2) / count for at in range(1, count))
        return sorted({low, high, *(low + (high - low) * share for share in shares)})

    @override
    def small(self, x: Sequence[float], g: Sequence[float]) -> Sequence[float]:
        finite = [abs(value) if value < math.inf else 0.0 for value in g]
        self._ends[:] = x[1:]
        self._sizes[:] = (
            max(finite[max(at - _NEARBY, 0) : at + _NEARBY]) for at in range(1, len(x))
        )
        return [self.tol or _TOL_SHARE * size for size in self._sizes]

    @override
    def gap(self, stretch: Stretch, constant: float, exponent: float) -> Span | None:
        if stretch.failed:
            # Roots often lie at the edge of where g is defined, so that edge is located.
            return stretch.left, stretch.right
        width = self._ends[-1] - self._ends[0]
        size = self._sizes[bisect_left(self._ends, stretch.right)]
        if stretch.residual > max(_POLE * size, stretch.small) and size:
            return None
        gap = stretch.beyond_cones(constant, exponent, 0.0)
        if gap and stretch.residual > stretch.small and stretch.inside(gap[0], width) is None:
            # g moves faster here than float64 can follow: at a cusp, by rounding, or by a jump.
            if stretch.residual > size * (_JUMP_ACROSS if stretch.crosses else _JUMP_BESIDE):
                return None
            stretch.small = _RELIABILITY * stretch.residual
        return gap
