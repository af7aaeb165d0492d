"""The always-convergent iteration of Abaffy & Galántai, as a rule for the engine.

A step of `(|g| / constant) ** (1 / exponent)` cannot pass a root. Near one those steps shrink to
nothing, so where |g| is within the tolerance the sweep takes longer ones, and reports that stretch
as a zone that may hold roots.
"""

import math
from collections.abc import Sequence

import attrs

from holderopt.framework import BoundingRule, Cell, Context
from holderopt.framework._numeric import EPS, reach
from holderopt.strategies._cones import step

from ._results import Verdict

#: A step within a zone is this share of the zone so far, so that a flat stretch is crossed soon.
_ZONE_GROWTH = 0.25
#: But it is at most this share of the interval, or the far side of a long zone would be overshot.
_LONGEST_ZONE_STEP = 1e-3


@attrs.define
class Zone:
    """A stretch where roots could not be ruled out, with the best trial in it."""

    start: float
    end: float
    x: float | None = None
    residual: float = math.inf
    has_root: bool = False

    def note(self, x: float, g: float) -> None:
        self.end = x
        self.has_root |= g == 0
        if abs(g) < self.residual:
            self.x, self.residual = x, abs(g)

    def verdict(self, tol: float) -> Verdict:
        if self.has_root:
            return "root"
        return "near-root" if self.residual <= tol else "unfinished"


@attrs.define
class Findings:
    """What one sweep has established.

    Attributes:
        frontier: Up to here there is no root outside the zones. None once the sweep is over.
    """

    frontier: float | None
    zones: list[Zone] = attrs.Factory(list)


@attrs.frozen
class RootSweep(BoundingRule):
    """Serves a single call, whose findings it fills in. Its cells claim no bound on g."""

    start: float
    end: float
    tol: float
    first_only: bool
    findings: Findings

    def root(self, context: Context) -> Cell:
        return _Ahead(self, context, self.start, None, None)


class _Ahead(Cell):
    """The part of the interval that the sweep has yet to cross."""

    def __init__(
        self,
        sweep: RootSweep,
        context: Context,
        x: float,
        last: tuple[float, float] | None,
        zone: Zone | None,
    ) -> None:
        super().__init__(abs(sweep.end - x), x)
        self._sweep = sweep
        self._context = context
        self._last = last
        self._zone = zone

    def assess(self, constant: float) -> None:
        """The bound stays at minus infinity, so that the engine never closes the cell."""

    def points(self, count: int) -> Sequence[float]:
        return (self.place,)

    def extent(self) -> tuple[float, float]:
        return min(self.place, self._sweep.end), max(self.place, self._sweep.end)

    def split(self, points: Sequence[float], values: Sequence[float]) -> Sequence[Cell]:
        sweep, x, g = self._sweep, points[0], values[0]
        noise, small = self._thresholds(x)
        zone = self._enter(x, g, small)
        if zone is not None:
            # Leaving at twice the residual of entering keeps one root from making several zones.
            leaving = 2 * small < abs(g) < math.inf
            answered = zone.has_root or (leaving and zone.residual <= sweep.tol)
            if sweep.first_only and answered:
                return self._finish()
            zone = None if leaving else zone
        if zone is None:
            distance = reach(abs(g) - noise, self.constant, self._context.exponent)
        else:
            longest = _LONGEST_ZONE_STEP * abs(sweep.end - sweep.start)
            distance = max(
                reach(small, self.constant, self._context.exponent),
                min(_ZONE_GROWTH * abs(x - zone.start), longest),
                2 * math.ulp(x),
            )
        # The far end is always sampled: it is the cheapest chance to refute a wrong constant.
        if x == sweep.end:
            return self._finish()
        sweep.findings.frontier = x
        return (_Ahead(sweep, self._context, step(x, distance, sweep.end), (x, g), zone),)

    def _thresholds(self, x: float) -> tuple[float, float]:
        """What rounding may have added to |g|, and the |g| below which steps are too short."""
        sweep, exponent = self._sweep, self._context.exponent
        width = abs(sweep.end - sweep.start)
        grain = 2 * EPS * max(abs(sweep.start), abs(sweep.end))
        noise = self.constant * width**exponent * (grain / width)
        return noise, max(sweep.tol, noise + self.constant * (4 * math.ulp(x)) ** exponent)

    def _enter(self, x: float, g: float, small: float) -> Zone | None:
        """Return the zone that this trial belongs to, if any, opening it if need be."""
        zone, crossed = self._zone, False
        if self._last is not None:
            before, g_before = self._last
            self._context.slope(before, g_before, x, g, abs(x - before))
            crossed = min(g, g_before) < 0 < max(g, g_before) < math.inf
            if zone is not None and math.inf in (g, g_before) and g != g_before:
                # Failed trials get a zone of their own, so that no verdict hides them.
                zone.end = x if g_before == math.inf else zone.end
                zone = self._open(before) if g == math.inf else None
            if crossed and zone is None:
                zone = self._open(before)
                zone.note(before, g_before)
        if zone is None and not small < abs(g) < math.inf:
            zone = self._open(x)
        if zone is not None:
            zone.note(x, g)
            zone.has_root |= crossed
        return zone

    def _open(self, x: float) -> Zone:
        self._sweep.findings.zones.append(zone := Zone(x, x))
        return zone

    def _finish(self) -> Sequence[Cell]:
        self._sweep.findings.frontier = None
        return ()
