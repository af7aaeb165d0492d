"""An interval rule for smooth functions.

Across a cell, at the share t of its width, f is modelled as the chord less `t * (1 - t) * sag`.
The sag is half the curvature times the squared width, so it is in the units of f, and no unit of x
enters. It varies linearly from one end to the other, which makes the model a cubic.
"""

import math
import sys

import attrs
from typing_extensions import override

from holderopt.framework.contracts import (
    EPS,
    BoundingRule,
    Cell,
    Context,
    Interval,
    IntervalRule,
    check_real,
    checked,
)

#: How near to an end a point may lie, as a share of the width: at a predicted record, or elsewhere.
_MARGIN_AT_RECORD = 0.001
_MARGIN = 0.02
#: A new cell is taken to lower a neighbour's score by at most this many times its own sags.
_INFLUENCE = 4


@attrs.frozen
class Curvature(BoundingRule):
    """Scores an interval by a cubic through its ends and its neighbours'. A heuristic.

    The curvature of the cubic is raised by a doubt, tuned locally from how much the second
    differences at the two ends disagree. Wide intervals are doubted in any case. The bound is
    that of the cones, as for every `IntervalRule`, so a given constant still certifies.

    Intervals that promise no record come after all others, widest first.

    Attributes:
        safety: The factor on the doubt. A larger one searches more widely.
    """

    safety: float = attrs.field(default=1.0, validator=checked(check_real, above=0))

    tracks_neighbours = True

    @override
    def root(self, context: Context) -> Cell:
        return _Cubics(self.safety, context).root(context)


class _Cubics(IntervalRule):
    """The rule within one run, where it can see the record and have neighbours assessed again."""

    def __init__(self, safety: float, context: Context) -> None:
        self._safety = safety
        self._context = context
        self._side = context.high[0] - context.low[0]
        self._modelled: Interval | None = None
        self._model = 0.0, 0.0

    @override
    def point(self, cell: Interval, constant: float, exponent: float) -> float:
        # `score` follows at once, and the model is most of the cost of both.
        self._modelled, self._model = cell, self._fit(cell, constant, exponent)
        return cell.left + cell.size * self._model[0]

    @override
    def score(self, cell: Interval, constant: float, exponent: float) -> float:
        _, drop = self._model if self._modelled is cell else self._fit(cell, constant, exponent)
        self._modelled = None
        lowest = cell.value - drop
        # Where f is near 0, its rounding is that of the larger terms that cancelled.
        if lowest < self._context.record_level - EPS * constant * self._side**exponent:
            return lowest
        # Select it last, or the cells around a minimum already found would be split for ever.
        return sys.float_info.max / (1 + cell.size / self._side)

    def _fit(self, cell: Interval, constant: float, exponent: float) -> tuple[float, float]:
        """Where to sample, as a share of the width, and how far below its ends f may be."""
        rise, best = cell.f_right - cell.f_left, self._context.best
        left, right, doubt = _sags(cell, rise)
        wide = constant * self._side**exponent * (cell.size / self._side) ** 3
        doubt = self._safety * (doubt if doubt > wide else wide)
        most = abs(left) + abs(right) + doubt
        if not cell.waiting:
            self._revise_neighbours(cell, _INFLUENCE * most > cell.value - best)
        if most <= abs(rise):
            return 0.5, 0.0
        share, drop = _lowest(rise, left + doubt, right + doubt)
        margin = _MARGIN
        if cell.value - drop < best:
            plain_share, plain_drop = _lowest(rise, left, right)
            if plain_drop and cell.value - plain_drop <= best:
                share, margin = plain_share, _MARGIN_AT_RECORD
        return min(max(share, margin), 1 - margin), drop

    def _revise_neighbours(self, cell: Interval, may_promise: bool) -> None:
        """A new cell changes its neighbours' cubics, which matters only near the best value."""
        for other in (cell.before, cell.after):
            if other and other.waiting and (may_promise or other.score < self._context.best):
                self._context.revise((other,))


def _sags(cell: Interval, rise: float) -> tuple[float, float, float]:
    """The sags of the cubic at the two ends, and the local doubt about them."""
    first, to_first = _parabola(cell, rise, cell.before)
    last, to_last = _parabola(cell, rise, cell.after)
    if not (to_first and to_last):
        return first - last, first - last, abs(first - last)
    change = (-last - first) / (1 + to_first + to_last)
    return first + change * to_first, -last - change * to_last, 2 * abs(change)


def _parabola(cell: Interval, rise: float, other: Interval | None) -> tuple[float, float]:
    """The sag of the parabola through both cells if `other` is on the left, else its negative.

    With it comes the width of `other`, in widths of the cell. Both are 0 if `other` is of no use.
    """
    if other is None or not (width := other.size / cell.size) > 0:
        return 0.0, 0.0
    sag = (rise - (other.f_right - other.f_left) / width) / (1 + width)
    return (sag, width) if math.isfinite(sag + width) else (0.0, 0.0)


def _lowest(rise: float, left: float, right: float) -> tuple[float, float]:
    """The inner minimum of a cubic and its depth below both ends; the middle and 0 if none."""
    scale = abs(rise) + abs(left) + abs(right)
    if not 0 < scale < math.inf:
        return 0.5, 0.0
    # The derivative is c + 2 b t + a t², scaled so that no square overflows or vanishes.
    c, b, a = (rise - left) / scale, (2 * left - right) / scale, 3 * (right - left) / scale
    discriminant = b * b - a * c
    if discriminant >= 0 and (divisor := b + math.sqrt(discriminant)) and 0 < -c / divisor < 1:
        t = -c / divisor
        drop = min(rise, 0.0) - rise * t + t * (1 - t) * (left + (right - left) * t)
        if drop > 0:
            return t, drop
    return 0.5, 0.0
