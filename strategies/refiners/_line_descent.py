"""A descent along one variable, after Brent (1973): parabolas, or else golden sections."""

import math
from bisect import insort
from collections.abc import Generator, Iterable, Sequence

from holderopt.framework.contracts import EPS, Context

_INF = math.inf
_GOLDEN = (3 - math.sqrt(5)) / 2
#: From a minimum on the boundary, each probe goes this share of the way to the last.
_INWARD = 0.01

#: A value, and where it was seen. Pairs sort lowest first.
Level = tuple[float, float]


def descend_line(
    context: Context, low: float, high: float, start: Level, others: Iterable[Level]
) -> Generator[Sequence[float], Sequence[float], Level]:
    """Narrow the basin of `start`, given at least one other trial and none that is lower.

    It ends where float64 can show no more, or once the basin is too shallow to hold a record.
    """
    (value, x), others = start, sorted(others)
    left = max(((f, at) for f, at in others if at < x), key=_place, default=None)
    right = min(((f, at) for f, at in others if at > x), key=_place, default=None)
    runners_up = sorted(end for end in (left, right) if end)
    step = earlier_step = _INF
    while ends := [end for end in (left, right) if end]:
        resolution = max(math.ulp(x), EPS * (high - low) / 8)
        gap = max((at - x for _, at in ends), key=abs)
        noise, rise = 2 * EPS * abs(value), max(ends)[0] - value
        if (left is None and x > low) or (right is None and x < high):
            move = -gap * (1 + (step < _INF))
        elif abs(gap) <= resolution or rise <= noise or value - rise > context.best:
            break
        elif len(ends) == 1:
            move = _INWARD * gap
        else:
            move, gain = _vertex(value, x, runners_up)
            if gain <= noise or abs(move) < resolution / 2:
                break
            if not (ends[0][1] < x + move < ends[1][1] and abs(move) < earlier_step / 2):
                move, step = _GOLDEN * gap, abs(gap)
        earlier_step, step = step, abs(move)
        trial = min(max(x + math.copysign(max(step, resolution), move), low), high)
        if any(trial == at for _, at in ends):
            break
        (found,) = yield (trial,)
        beaten = found, trial
        if found < value:
            beaten, (value, x) = (value, x), beaten
        left, right = (beaten, right) if beaten[1] < x else (left, beaten)
        insort(runners_up, beaten)
        del runners_up[2:]
    return value, x


def _place(level: Level) -> float:
    return level[1]


def _vertex(value: float, x: float, runners_up: Sequence[Level]) -> tuple[float, float]:
    """The move to the lowest point of the parabola through three trials, and the gain there."""
    (f_a, a), (f_b, b) = runners_up
    ratio = (b - x) / (a - x)
    # In units of a - x, which keeps the scale of x out of the squares.
    curvature = ((f_b - value) / ratio - (f_a - value)) / (ratio - 1) if ratio != 1 else 0.0
    if not 0 < curvature < _INF:
        return _INF, _INF
    move = (1 - (f_a - value) / curvature) / 2
    return move * (a - x), curvature * move * move
