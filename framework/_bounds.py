"""Read the many ways of writing a search domain."""

import math
from collections.abc import Set
from typing import Any

import numpy as np

from ._errors import InputError, InputTypeError
from ._values import read_sequence
from .contracts._checks import brief, is_real, to_float

MAX_DIMENSION = 1000

Pair = tuple[float, float]

_SHAPES = "bounds must be one pair (low, high), or a sequence with one such pair per variable"


def read_bounds(bounds: Any) -> Pair | tuple[Pair, ...]:
    """Return one pair for a function of a float, or a tuple of pairs for one of an array."""
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        lows, highs = np.broadcast_arrays(np.atleast_1d(bounds.lb), np.atleast_1d(bounds.ub))
        bounds = list(zip(lows, highs, strict=True))
    items = _items(bounds)
    if not items:
        raise InputError(f"{_SHAPES}, not {brief(bounds)}")
    if all(_items(item) is None for item in items):
        return _pair("x", items)
    if len(items) > MAX_DIMENSION:
        raise InputError(f"bounds has more than {MAX_DIMENSION} variables, which is the limit")
    pairs = tuple(_pair(f"x[{index}]", item) for index, item in enumerate(items))
    if math.hypot(*(high - low for low, high in pairs)) == math.inf:
        raise InputError("the box is too wide for float64: its diagonal overflows")
    return pairs


def _items(value: Any) -> list[Any] | None:
    if isinstance(value, Set):
        # The keys of a mapping are a set too. They are labels, even where they are numbers.
        return None
    return read_sequence(value, most=MAX_DIMENSION + 1)


def _pair(variable: str, value: Any) -> Pair:
    ends = _items(value)
    if ends is None or len(ends) != 2:
        raise InputError(
            f"{_SHAPES}, but {variable} has {brief(value)}. A starting point goes in x0; and "
            "for separate low and high ends, pass zip(lows, highs)"
        )
    for end in ends:
        if end is None:
            raise InputError(f"a bound of {variable} is None; a global search needs finite bounds")
        if not is_real(end):
            raise InputTypeError(f"the bounds of {variable} must be numbers, not {brief(end)}")
    low, high = map(to_float, ends)
    shown = f"the bounds of {variable}, ({low}, {high}),"
    if not (math.isfinite(low) and math.isfinite(high)):
        raise InputError(f"{shown} must be finite")
    if low > high:
        raise InputError(f"{shown} are reversed: give the low end first")
    if high - low == math.inf:
        raise InputError(f"{shown} are too far apart for float64")
    return low, high
