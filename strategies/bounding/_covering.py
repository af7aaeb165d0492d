"""The sequential coverings of Rahal & Guettal (2014)."""

import math
from collections.abc import Sequence

import attrs
from typing_extensions import override

from holderopt.framework.contracts import (
    ROUND_UP,
    BoundingRule,
    Cell,
    Context,
    Settled,
    check_choice,
    checked,
    evenly_between,
    power,
    reach,
    step_towards,
)

from ._failures import around_failure

#: The allowance for rounding grows with the record. Stepping a little short keeps that from
#: opening a sliver between two balls.
_SHORT_STEP = 1 - 1e-7


@attrs.frozen
class Covering(BoundingRule):
    """Covers the interval from the left with balls in which f stays above `best - tol`.

    Attributes:
        radius: "holder" takes each radius from the Hölder cone (SCA), and is never smaller than
            the others. They replace the cone by a line that starts `tol / 2` lower: "linear" with
            the slope from the binomial formula (MSCA1), "tangent" with the least one (MSCA2).
    """

    radius: str = attrs.field(
        default="holder", validator=checked(check_choice, choices=("holder", "linear", "tangent"))
    )

    discards = True
    needs_tol = True

    @override
    def root(self, context: Context) -> Cell:
        return _Uncovered(self, context, context.low[0], context.high[0], None)

    @override
    def remark(self, context: Context) -> str:
        lefts = [cell.extent()[0] for cell in context.cells()]
        if not lefts:
            return ""
        (low,), (high,) = context.low, context.high
        share = (min(lefts) - low) / (high - low)
        return f"The covering reached {min(lefts):.6g} on [{low:g}, {high:g}], {share:.2%} of it."


class _Uncovered(Cell):
    """A stretch that no ball covers yet, and the sample nearest to it."""

    __slots__ = ("_context", "_right", "_rule", "_x")

    def __init__(
        self,
        rule: Covering,
        context: Context,
        left: float,
        right: float,
        sample: tuple[float, float] | None,
    ) -> None:
        self._x, value = sample or (left, math.inf)
        super().__init__(right - left, left, value)
        self._rule = rule
        self._context = context
        self._right = right

    @override
    def assess(self, constant: float) -> None:
        if self.value < math.inf:
            farthest = max(self._right - self._x, self._x - self.place)
            self.bound = self.score = self.value - self._fall(farthest)

    @override
    def points(self, count: int) -> Sequence[float]:
        first = step_towards(self.place, self._radius(0.0) * _SHORT_STEP, self._right)
        if first == self.place and self.value < math.inf:
            return ()
        return [first, *evenly_between(first, self._right, count - 1)]

    @override
    def split(self, points: Sequence[float], values: Sequence[float]) -> Sequence[Cell]:
        context = self._context
        if math.inf in values:
            return around_failure(context, self.place, self._right)
        children: list[Cell] = []
        edge, sample = self.place, (self._x, self.value)
        for x, value in zip(points, values, strict=True):
            context.slope(*sample, x, value, abs(x - sample[0]))
            # The bottom of an enclosure may lie below the record, which is the top of one.
            level = min(value + self._tol / 4, context.best)
            radius = self._radius(value - level)
            start, end = step_towards(x, radius, self.place), step_towards(x, radius, self._right)
            sample = x, value
            if start > edge:
                children.append(_Uncovered(self._rule, context, edge, start, sample))
            if end > edge:
                children.append(Settled(max(start, edge), end, level - self._tol))
                edge = end
        if edge < self._right:
            children.append(_Uncovered(self._rule, context, edge, self._right, sample))
        return children

    @override
    def extent(self) -> tuple[float, float]:
        return self.place, self._right

    @property
    def _tol(self) -> float:
        assert self._context.tol is not None
        return self._context.tol

    def _radius(self, excess: float) -> float:
        """How far f stays above `best - tol` from a sample that is `excess` above the best."""
        if self._rule.radius == "holder":
            return reach(excess + self._tol, self.constant, self._context.exponent)
        return (excess + self._tol / 2) / self._line_slope()

    def _fall(self, distance: float) -> float:
        """The most that f can fall over a distance, by the same estimate as `_radius`."""
        if self._rule.radius == "holder":
            return self.constant * ROUND_UP * power(distance, self._context.exponent)
        return self._line_slope() * distance + self._tol / 2

    def _line_slope(self) -> float:
        """A C for which `constant * z ** exponent <= C * z + tol / 2` at every z."""
        constant, exponent = self.constant * ROUND_UP, self._context.exponent
        factor = 1.0 if self._rule.radius == "linear" else 1 - exponent
        slope = exponent * constant * power(2 * constant * factor / self._tol, 1 / exponent - 1)
        return max(slope, math.ulp(0.0))
