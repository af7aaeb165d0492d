"""Look for roots without a constant, by guessing one from the slopes nearby."""

import math
import sys
from bisect import bisect_left
from collections.abc import Sequence

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework import Cell, ConstantEstimator, Context, Estimate, Trials
from holderopt.framework.contracts import EPS
from holderopt.framework.contracts._numeric import GOLDEN

from ._artefacts import Teeth
from ._division import RootDivision
from ._results import RootResult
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
#: Values below this have lost digits to underflow, or their slopes have.
_UNDERFLOWING = sys.float_info.min / EPS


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
    #: The right end of each stretch of the scan, the size of g near it, and the height that g
    #: reaches on both sides of it.
    _ends: list[float] = attrs.field(factory=list, init=False)
    _sizes: list[float] = attrs.field(factory=list, init=False)
    _rims: list[float] = attrs.field(factory=list, init=False)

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
        for at in range(1, len(x)):
            sides = max(finite[max(at - _NEARBY, 0) : at]), max(finite[at : at + _NEARBY])
            self._sizes.append(max(sides))
            # A tail that only falls has no root. At an edge, g has no room to rise again.
            at_edge = at in (1, len(x) - 1) or math.inf in g[at - 2 : at + 2]
            self._rims.append(max(finite[at - 1 : at + 1]) if at_edge else min(sides))
        return [self.tol or max(_TOL_SHARE * rim, _UNDERFLOWING) for rim in self._rims]

    @override
    def gap(self, stretch: Stretch, constant: float, exponent: float) -> Span | None:
        if stretch.failed:
            # Roots often lie at the edge of where g is defined, so that edge is located.
            return stretch.left, stretch.right
        width = self._ends[-1] - self._ends[0]
        at = bisect_left(self._ends, stretch.right)
        size, rim = self._sizes[at], self._rims[at]
        if stretch.residual > max(_POLE * size, stretch.small) and size:
            return None
        stretch.may_leap = stretch.residual > stretch.small
        gap = stretch.beyond_cones(constant, exponent, 0.0)
        if gap and stretch.residual > stretch.small and stretch.inside(gap[0], width) is None:
            # g moves faster here than float64 can follow: at a cusp, by rounding, or by a jump.
            if stretch.residual > (_JUMP_ACROSS * size if stretch.crosses else _JUMP_BESIDE * rim):
                return None
            stretch.small = _RELIABILITY * stretch.residual
        return gap

    def genuine(self, entries: list[RootResult], trials: Trials) -> list[RootResult]:
        """Drop the entries that g's rounding has made, as it does beside a 0/0."""
        if not self._ends:
            return entries
        order = trials.x.ravel().argsort()
        x, g = trials.x.ravel()[order], trials.fun[order]
        sizes = np.take(self._rims, np.searchsorted(self._ends, x))
        teeth = Teeth(x, g, sizes)
        faint = 0.0 if self.tol else _UNDERFLOWING
        return [
            entry
            for entry in entries
            if not (entry.verdict == "near-root" and (entry.residual or 0) < faint)
            and not teeth.explain(entry)
        ]
