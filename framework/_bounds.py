"""Read the many ways of writing a search domain."""

import math
from collections.abc import Sequence, Set
from typing import Any

import numpy as np

from ._errors import InputError, InputTypeError
from ._values import read_sequence
from .contracts._checks import brief, is_real, to_float

MAX_DIMENSION = 1000

Pair = tuple[float, float]

_SHAPES = "bounds must be one pair (low, high), or a sequence with one such pair per variable"
_ONLY_IN_PROOFS = ". Only minimize and maximize take infinite ones, with prove=True and the prover"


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
    if math.hypot(*(high - low for low, high in pairs if high - low < math.inf)) == math.inf:
        raise InputError("the box is too wide for float64: its diagonal overflows")
    return pairs


def check_finite(box: Sequence[Pair], reason: str = _ONLY_IN_PROOFS) -> None:
    for axis, (low, high) in enumerate(box):
        if high - low == math.inf:
            name = f"x[{axis}]" if len(box) > 1 else "x"
            raise InputError(f"the bounds of {name}, ({low}, {high}), must be finite{reason}")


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
        if not (end is None or is_real(end)):
            raise InputTypeError(f"the bounds of {variable} must be numbers, not {brief(end)}")
    low = -math.inf if ends[0] is None else to_float(ends[0])
    high = math.inf if ends[1] is None else to_float(ends[1])
    shown = f"the bounds of {variable}, ({low}, {high}),"
    if math.isnan(high - low):
        raise InputError(f"{shown} hold no finite number")
    if low > high:
        raise InputError(f"{shown} are reversed: give the low end first")
    if high - low == math.inf and math.isfinite(low) and math.isfinite(high):
        raise InputError(f"{shown} are too far apart for float64")
    return low, high
