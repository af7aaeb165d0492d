"""The always-convergent iteration of Abaffy & Galántai, as a rule for the engine.

A step of `(|g| / constant) ** (1 / exponent)` cannot pass a root. Near one those steps shrink to
nothing, so where |g| is within the tolerance the sweep takes longer ones. It calls that a zone.
The steps only steer: each stretch is cleared afterwards, by the cones of both its ends.
"""

import math
from collections.abc import Sequence

import attrs
from typing_extensions import override

from holderopt.framework import BoundingRule, Cell, Context
from holderopt.framework.contracts import reach, step_towards

from ._stretches import COARSEST, RESERVE, Levels, Stretch

#: A step within a zone is this share of the zone so far, so that a flat stretch is crossed soon.
_ZONE_GROWTH = 0.25
#: A straight cone leaves only this share of |g| unused, for rounding to float32: the cone of the
#: next trial reaches back over the rest. A curved one is too narrow at its tip for that.
_SLIM_RESERVE = 2**-20


@attrs.define
class Findings:
    """What one sweep has established.

    Attributes:
        frontier: Up to here there is no root outside the stretches. None once the sweep is over.
    """

    frontier: float | None
    stretches: list[Stretch] = attrs.Factory(list)


@attrs.frozen
class RootSweep(BoundingRule):
    """Goes as far as the first root, for a single call. Its cells claim no bound on g."""

    start: float
    end: float
    levels: Levels
    findings: Findings

    @property
    def reserve(self) -> float:
        return _SLIM_RESERVE if self.levels.exponent == 1 else RESERVE

    @override
    def root(self, context: Context) -> Cell:
        return _Ahead(self, context, self.start, None, None)


@attrs.define
class _Zone:
    start: float
    residual: float = math.inf


class _Ahead(Cell):
    """The part of the interval that the sweep has yet to cross."""

    def __init__(
        self,
        sweep: RootSweep,
        context: Context,
        x: float,
        last: tuple[float, float] | None,
        zone: _Zone | None,
    ) -> None:
        super().__init__(abs(sweep.end - x), x)
        self._sweep = sweep
        self._context = context
        self._last = last
        self._zone = zone

    @override
    def assess(self, constant: float) -> None:
        """The bound stays at minus infinity, so that the engine never closes the cell."""

    @override
    def points(self, count: int) -> Sequence[float]:
        return (self.place,)

    @override
    def extent(self) -> tuple[float, float]:
        return min(self.place, self._sweep.end), max(self.place, self._sweep.end)

    @override
    def split(self, points: Sequence[float], values: Sequence[float]) -> Sequence[Cell]:
        sweep, x, g, zone = self._sweep, points[0], values[0], self._zone
        small = sweep.levels.small(x)
        crossing = self._look_back(x, g, small)
        if crossing or g == 0:
            # The root of the function without its rounding may lie a little further on.
            beyond = step_towards(x, reach(small, self.constant, self._context.exponent), sweep.end)
            low, high = sorted((x, beyond))
            sweep.findings.stretches.append(Stretch(x, x, g, g, max(small, abs(g)), (low, high)))
            sweep.findings.frontier = None
            return (_Crossing(crossing, abs(sweep.end - sweep.start), 0),) if crossing else ()
        if not small < abs(g) < math.inf:
            zone = zone or _Zone(x)
            zone.residual = min(zone.residual, abs(g))
        # Leaving at twice the residual of entering keeps one root from making several zones.
        leaving = 2 * small < abs(g) < math.inf
        # The far end is always sampled: it is the cheapest chance to refute a wrong constant.
        if x == sweep.end or (leaving and zone and zone.residual <= sweep.levels.tol):
            sweep.findings.frontier = None
            return ()
        zone = None if leaving else zone
        sweep.findings.frontier = x
        ahead = step_towards(x, self._stride(x, g, small, zone), sweep.end)
        return (_Ahead(sweep, self._context, ahead, (x, g), zone),)

    def _look_back(self, x: float, g: float, small: float) -> Stretch | None:
        """Keep the last stretch unless it is cleared. Return it if g changes sign there."""
        (left, g_left), (right, g_right) = sorted([self._last or (x, g), (x, g)])
        self._context.slope(left, g_left, right, g_right, right - left)
        stretch, levels = Stretch(left, right, g_left, g_right, small), self._sweep.levels
        reserve = self._sweep.reserve
        if gap := stretch.beyond_cones(self.constant, levels.exponent, levels.allowance, reserve):
            stretch.gap = gap
            self._sweep.findings.stretches.append(stretch)
        return stretch if stretch.crosses else None

    def _stride(self, x: float, g: float, small: float, zone: _Zone | None) -> float:
        sweep, levels = self._sweep, self._sweep.levels
        if zone is None:
            allowance = levels.noise if levels.exponent == 1 else levels.allowance
            fall = abs(g) - max(allowance, sweep.reserve * abs(g))
            return max(reach(fall, self.constant, levels.exponent), math.ulp(x))
        return max(
            reach(small, self.constant, levels.exponent),
            min(_ZONE_GROWTH * abs(x - zone.start), COARSEST * abs(sweep.end - sweep.start)),
            2 * math.ulp(x),
        )


class _Crossing(Cell):
    """Follows a sign change down to adjacent floats."""

    def __init__(self, stretch: Stretch, width: float, turn: int) -> None:
        super().__init__(stretch.right - stretch.left, stretch.left)
        self._stretch = stretch
        self._width = width
        self._turn = turn

    @override
    def assess(self, constant: float) -> None:
        """It claims no bound."""

    @override
    def points(self, count: int) -> Sequence[float]:
        x = self._stretch.inside(self._stretch.towards_crossing(self._turn), self._width)
        return () if x is None else (x,)

    @override
    def extent(self) -> tuple[float, float]:
        return self._stretch.left, self._stretch.right

    @override
    def split(self, points: Sequence[float], values: Sequence[float]) -> Sequence[Cell]:
        halves = self._stretch.halves(points[0], values[0])
        return [_Crossing(half, self._width, self._turn + 1) for half in halves if half.crosses]
