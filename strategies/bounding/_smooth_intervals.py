"""Interval rules for a function whose derivative has a Lipschitz constant."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple, Self

import attrs
from typing_extensions import override

from holderopt.framework.contracts import ROUND_UP, BoundingRule, Cell, Context, evenly_between

_INF = math.inf
#: The edge of a region where trials fail is located to this share of the domain.
_EDGE_RESOLUTION = 1e-10


@attrs.frozen
class Brent(BoundingRule):
    """Hangs a parabola between the values at an interval's ends, and samples its lowest point.

    This is the bound of Brent (1973, chapter 6). It takes a gradient constant and no derivatives.
    """

    smooth = True
    tracks_neighbours = True

    @override
    def root(self, context: Context) -> Cell:
        return _UnsampledSpan(context, _ByValues)


@attrs.frozen
class BreimanCutler(BoundingRule):
    """Drops a parabola from the tangent at each end of an interval, and samples where they cross.

    This is the method of Breiman & Cutler (1993) in one variable. It takes `jac`.
    """

    smooth = True
    needs_gradient = True
    tracks_neighbours = True

    @override
    def root(self, context: Context) -> Cell:
        return _UnsampledSpan(context, _ByTangents)


class _End(NamedTuple):
    x: float
    f: float
    derivative: float | None


class _Span(Cell):
    """An interval with sampled ends, linked to the two beside it."""

    __slots__ = ("_point", "after", "before", "context", "left", "right")

    def __init__(self, context: Context, left: _End, right: _End) -> None:
        super().__init__(right.x - left.x, left.x, min(left.f, right.f))
        self.context, self.left, self.right = context, left, right
        self.before: _Span | None = None
        self.after: _Span | None = None
        self._point: float | None = None

    @abstractmethod
    def lowest(self, constant: float) -> tuple[float, float, float]:
        """Where to sample, how low f can be with exact trials, and their noise. Ends are finite."""

    @abstractmethod
    def least_constant(self) -> float:
        """The `slope` of this cell, once its neighbours are linked."""

    @classmethod
    def chain(
        cls, context: Context, ends: Iterable[_End], before: "_Span | None", after: "_Span | None"
    ) -> list[Self]:
        spans = [cls(context, left, right) for left, right in pairwise(sorted(ends))]
        for first, second in pairwise([before, *spans, after]):
            if first is not None and second is not None:
                first.after, second.before = second, first
        for span in spans:
            span.slope = span.least_constant()
        return spans

    @override
    def assess(self, constant: float) -> None:
        context, self._point = self.context, self.left.x
        if self.left.f < _INF and self.right.f < _INF:
            point, bound, noise = self.lowest(constant)
            self.bound = self.score = bound - noise if bound - noise < _INF else -_INF
            # Once noise is half of what is lost, splitting cannot prove much more.
            resolved = context.constant is not None and self.value - bound <= noise
            self._point = None if resolved else point
            return
        # Beside a failed trial, halve for as long as the other end looks promising.
        domain = context.high[0] - context.low[0]
        self.bound, self.score = -_INF, _INF
        if self.value < _INF and self.size > _EDGE_RESOLUTION * domain:
            self.bound = self.score = self.value - constant * domain * self.size

    @override
    def points(self, count: int) -> Sequence[float]:
        left, point, right = self.left.x, self._point, self.right.x
        if point is None:
            return ()
        if not left < point < right:
            return evenly_between(left, right, count)
        on_left = round((count - 1) * (point - left) / self.size)
        others = evenly_between(left, point, on_left)
        return [point, *others, *evenly_between(point, right, count - 1 - on_left)]

    @override
    def split(self, points: Sequence[float], values: Sequence[float]) -> Sequence[Cell]:
        before, after = self.before, self.after
        # A stale queue entry may outlive this cell; it should not keep the neighbours alive too.
        self.before = self.after = None
        ends = map(_End, points, values, map(self.context.gradient, points))
        return self.chain(self.context, [self.left, *ends, self.right], before, after)

    @override
    def extent(self) -> tuple[float, float]:
        return self.left.x, self.right.x

    @override
    def neighbours(self) -> Iterable[Cell]:
        return [span for span in (self.before, self.after) if span is not None]


class _ByValues(_Span):
    __slots__ = ()

    @override
    def lowest(self, constant: float) -> tuple[float, float, float]:
        low, high = (self.left, self.right)[:: 1 if self.left.f < self.right.f else -1]
        rise, sag = high.f - low.f, constant * self.size * self.size / 2 * ROUND_UP
        share = (1 - rise / sag) / 2 if rise < sag else 0.0
        noise = self.context.noise(low.f, rise / self.size)
        return low.x + share * (high.x - low.x), low.f - sag * share * share * ROUND_UP, noise

    @override
    def least_constant(self) -> float:
        ends = [self.left, self.right]
        triples = [[self.before.left, *ends]] if self.before else []
        triples += [[*ends, self.after.right]] if self.after else []
        curvature = self.context.curvature
        return max((curvature([e.x for e in t], [e.f for e in t]) for t in triples), default=0.0)


class _ByTangents(_Span):
    __slots__ = ()

    @override
    def lowest(self, constant: float) -> tuple[float, float, float]:
        """Each parabola is concave, so the bound is sound wherever the point lies."""
        (a, f_a, g_a), (b, f_b, g_b), size = self.left, self.right, self.size
        assert g_a is not None
        assert g_b is not None
        turn = constant * size + (g_b - g_a)
        ahead = (f_a - f_b + size * (g_b + constant * size / 2)) / turn if turn > 0 else size / 2
        point = min(a + ahead, b) if ahead > 0 else a

        def parabola(value: float, derivative: float, step: float) -> float:
            return value - (constant * step * step / 2 * ROUND_UP - derivative * step) * ROUND_UP

        bound = min(self.value, parabola(f_a, g_a, point - a), parabola(f_b, g_b, point - b))
        return point, bound, max(self.context.noise(f_a, g_a), self.context.noise(f_b, g_b))

    @override
    def least_constant(self) -> float:
        return float(self.context.gradient_slope(*self.left, *self.right))


class _UnsampledSpan(Cell):
    """The whole domain. Its middle is sampled too, since two values can refute no constant."""

    def __init__(self, context: Context, kind: type[_Span], ends: Sequence[_End] = ()) -> None:
        super().__init__(context.high[0] - context.low[0], context.low[0])
        self._context, self._kind, self._ends = context, kind, ends

    @override
    def assess(self, constant: float) -> None:
        """Nothing is known yet, so the bound stays at minus infinity."""

    @override
    def points(self, count: int) -> Sequence[float]:
        if self._ends:
            return self._test_of_jac(self._ends)
        left, right = self.extent()
        inside = evenly_between(left, right, max(count - 2, 1))
        return list(dict.fromkeys([left, right, *self._context.known, *inside]))

    @override
    def split(self, points: Sequence[float], values: Sequence[float]) -> Sequence[Cell]:
        context = self._context
        ends = [*self._ends, *map(_End, points, values, map(context.gradient, points))]
        if self._kind is _ByTangents and not self._ends and self._test_of_jac(ends):
            return (_UnsampledSpan(context, self._kind, ends),)
        return self._kind.chain(context, ends, None, None)

    @override
    def extent(self) -> tuple[float, float]:
        return self._context.low[0], self._context.high[0]

    def _test_of_jac(self, ends: Sequence[_End]) -> list[float]:
        """A point so near the steepest trial that a generous constant cannot hide a wrong jac."""
        x, _, derivative = max(ends, key=lambda end: abs(end.derivative or 0))
        step = abs(derivative or 0) / (self._context.constant or _INF) / 4
        point = x + step if x < self._context.high[0] else x - step
        tested = any(abs(a.x - b.x) <= 2 * step for a, b in pairwise(sorted(ends)))
        return [] if tested or point == x else [point]
