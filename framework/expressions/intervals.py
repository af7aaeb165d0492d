"""Outward-rounded arithmetic on arrays of intervals.

An array of intervals has the lower ends at `[0]` and the upper ends at `[1]`, and at least one
more axis. An interval is a set of real numbers: an infinite end means that it is unbounded, so a
lower end is never +inf, an upper end is never -inf, and neither is NaN. Operands must have equal
numbers of axes, and are broadcast.

Overflow and 0·inf are expected here, so call these under `np.errstate(all="ignore")`.
"""

import sys
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "Intervals",
    "add",
    "divide",
    "magnitude",
    "multiply",
    "outward",
    "solve",
    "subtract",
    "total",
]

Intervals: TypeAlias = NDArray[np.float64]

EPSILON = sys.float_info.epsilon
LARGEST = sys.float_info.max
TINY = 1e-300
"""More than any loss to underflow, and not itself subnormal, which would be slow."""

# numpy takes an array of no axes in two thirds of the time that it needs for a float.
_ZERO, _TINY = np.array(0.0), np.array(TINY)

ARITHMETIC_ULPS = 2
LIBRARY_ULPS = 8
"""Assumes that the elementary functions of numpy and `math` err by at most 7 units in the last
place. Those of numpy are stated to be within 4. sin, cos and tan have a further allowance."""


def outward(ends: Intervals, ulps: float = ARITHMETIC_ULPS, keep_signs: bool = False) -> Intervals:
    """Widen, in place, ends that are within `ulps - 1` units in the last place of the true ones.

    An end that is NaN becomes unbounded. `keep_signs` promises that each end has the true sign,
    and is zero only if the true one is; no end then crosses zero.
    """
    size = np.abs(mend(ends))
    margin = size * (ulps * EPSILON)
    margin += _TINY
    if keep_signs:
        np.minimum(margin, size, out=margin)
    return widen(ends, margin)


def add(a: Intervals, b: Intervals) -> Intervals:
    """The sums of a member of `a` and one of `b`."""
    return outward(a + b, keep_signs=True)


def subtract(a: Intervals, b: Intervals) -> Intervals:
    """The differences of a member of `a` and one of `b`."""
    return outward(a - b[::-1], keep_signs=True)


def multiply(a: Intervals, b: Intervals) -> Intervals:
    """The products of real numbers, so that zero times an unbounded interval is zero."""
    ends = outward(corners(np.multiply, a, b))
    return _with_signs(ends, a, b) if has_zero(a) or has_zero(b) else ends


def divide(a: Intervals, b: Intervals) -> Intervals:
    """The quotients by those members of `b` that are not zero; unbounded if there are none."""
    ends = _quotients(a, b, skip_nan=True)
    if has_zero(a):
        unbounded_where((b[0] == 0) & (b[1] == 0), _with_signs(ends, a, b))
    return ends


def solve(product: Intervals, factor: Intervals) -> Intervals:
    """Every x for which `factor`·x can lie in `product`: all of them, if both hold zero."""
    return _quotients(product, factor, skip_nan=False)


def total(terms: Intervals) -> Intervals:
    """The sum over axis 1 of an array with at least three axes."""
    return mend(widen(*sum_and_error(terms)))


def magnitude(a: Intervals) -> Intervals:
    """The absolute values, which are exact."""
    ends: Intervals = np.maximum(a, -a[::-1])
    np.maximum(ends, _ZERO, out=ends)
    return ends


def pair(low: Any, high: Any) -> Intervals:
    """Intervals from their ends, which are broadcast."""
    ends = np.empty((2, *np.broadcast(low, high).shape))
    ends[0], ends[1] = low, high
    return ends


def finite_part(a: Intervals) -> Intervals:
    """Where to look first: an infinite end is moved in, to well beyond 0 and the other end."""
    if np.isfinite(a).all():
        return a
    nearest = np.clip(0.0, *a)
    reach = 10 * np.clip(np.abs(nearest), 1, 1e306)
    return np.where(np.isinf(a), pair(nearest - reach, nearest + reach), a)


def hull(a: Intervals, b: Intervals) -> Intervals:
    """The least intervals that hold both."""
    return np.array((np.minimum(a[0], b[0]), np.maximum(a[1], b[1])))


def meet(a: Intervals, b: Intervals) -> Any:
    """Where the two have a common member."""
    return (a[0] <= b[1]) & (b[0] <= a[1])


def holds_zero(a: Intervals) -> Any:
    """Where 0 is a member."""
    return (a[0] <= 0) & (a[1] >= 0)


def intersect(ends: Intervals, bounds: Any) -> Intervals:
    """Narrow intervals, in place, to a pair of lower and upper bounds. NaN is no bound."""
    low, high = ends[0], ends[1]
    np.fmax(low, bounds[0], out=low)
    np.fmin(high, bounds[1], out=high)
    return ends


def unbounded_where(unknown: Any, ends: Intervals) -> Intervals:
    """Make the intervals unbounded, in place, where `unknown` holds."""
    if any_true(unknown):
        np.copyto(ends[0], -np.inf, where=unknown)
        np.copyto(ends[1], np.inf, where=unknown)
    return ends


def clip(ends: Intervals, low: float, high: float, out: Intervals | None = None) -> Intervals:
    """Move both ends into [low, high]. This is quicker than `np.clip` on small arrays."""
    if low > -np.inf:
        ends = out = np.maximum(ends, low, out=out)
    if high < np.inf:
        ends = np.minimum(ends, high, out=out)
    return ends


def corners(
    function: Callable[..., Any], a: Intervals, b: Intervals, skip_nan: bool = True
) -> Intervals:
    """The least and the greatest value at the four corners, not yet rounded outwards."""
    least, most = (np.fmin, np.fmax) if skip_nan else (np.minimum, np.maximum)
    alike, crossed = function(a, b), function(a, b[::-1])
    ends: Intervals = least(alike, crossed)
    highs = most(alike, crossed)
    ends[0], ends[1] = least(ends[0], ends[1]), most(highs[0], highs[1])
    return ends


def sum_and_error(terms: Intervals) -> tuple[Intervals, Intervals]:
    """The float sums over axis 1, and bounds on their errors if each term was rounded once."""
    error = np.add.reduce(np.abs(terms), axis=1)
    if not all_finite(error):
        # An overflow towards the inside of an interval would lose an end that is known.
        terms = pair(np.minimum(terms[0], 1 / TINY), np.maximum(terms[1], -1 / TINY))
        error = np.add.reduce(np.abs(terms), axis=1)
    error *= (terms.shape[1] / 2 + 2) * EPSILON
    error += _TINY
    return np.add.reduce(terms, axis=1), error


def any_true(flags: NDArray[np.bool_]) -> bool:
    """As `flags.any()`, in a tenth of the time on small arrays."""
    return 1 in flags.tobytes()


def all_finite(values: NDArray[np.float64]) -> bool:
    """Whether no entry is infinite or NaN."""
    return 0 not in np.isfinite(values).tobytes()


def has_zero(values: NDArray[np.float64]) -> bool:
    """Whether an entry is exactly zero. For intervals that is an end, not a member."""
    return any_true(np.logical_not(values))


def mend(ends: Intervals) -> Intervals:
    """Turn ends that overflowed or are NaN into valid ones, in place."""
    if not all_finite(ends):
        np.minimum(np.fmax(ends[0], -np.inf), LARGEST, out=ends[0])
        np.maximum(np.fmin(ends[1], np.inf), -LARGEST, out=ends[1])
    return ends


def widen(ends: Intervals, margin: Intervals) -> Intervals:
    """Move each end outwards by its margin, in place."""
    low, high = ends[0], ends[1]
    low -= margin[0]
    high += margin[1]
    return ends


def _quotients(a: Intervals, b: Intervals, skip_nan: bool) -> Intervals:
    if has_zero(b):
        # A zero end takes the sign of the side that it is approached from.
        b = np.array((b[0] + _ZERO, -(_ZERO - b[1])))
    return unbounded_where(
        (b[0] < _ZERO) & (b[1] > _ZERO), outward(corners(np.divide, a, b, skip_nan))
    )


def _with_signs(ends: Intervals, a: Intervals, b: Intervals) -> Intervals:
    """Take back the rounding that carried an end of a product or a quotient across zero."""
    a_up, a_down, b_up, b_down = a[0] >= _ZERO, a[1] <= _ZERO, b[0] >= _ZERO, b[1] <= _ZERO
    zero = a_up & a_down | b_up & b_down
    np.maximum(ends[0], 0.0, out=ends[0], where=zero | a_up & b_up | a_down & b_down)
    np.minimum(ends[1], 0.0, out=ends[1], where=zero | a_up & b_down | a_down & b_up)
    return ends
