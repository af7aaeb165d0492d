"""Read what the user says of each variable: whether it is whole, its scale, and where to start."""

import math
from typing import Any

import numpy as np

from ._bounds import Pair
from ._errors import InputError, InputTypeError, warn
from ._values import read_sequence, real_array
from .contracts import check_choice
from .contracts._checks import brief

#: Up to this, float64 holds the points halfway between whole numbers, as the search needs.
_LARGEST_INTEGER = 2**51


def read_integrality(given: Any, box: tuple[Pair, ...]) -> tuple[bool, ...] | None:
    """One flag for each variable, or None if no variable is whole."""
    flags = [] if given is None else _one_each("integrality", given, len(box))
    for flag in flags:
        if not (isinstance(flag, int | float | np.number | np.bool_) and flag in (0, 1)):
            raise InputTypeError(
                f"integrality takes True or False for each variable, not {brief(flag)}"
            )
    return tuple(map(bool, flags)) if any(flags) else None


def rounded_inwards(box: tuple[Pair, ...], integrality: tuple[bool, ...]) -> tuple[Pair, ...]:
    pairs = list(box)
    for axis in np.flatnonzero(integrality).tolist():
        low, high = np.ceil(box[axis][0]) + 0.0, np.floor(box[axis][1]) + 0.0
        if low > high:
            raise InputError(
                f"x[{axis}] is to be whole, but its bounds {box[axis]} hold no integer"
            )
        if max(-low, high) > _LARGEST_INTEGER:
            raise InputError(f"x[{axis}] is to be whole, so its bounds must be within ±2**51")
        pairs[axis] = float(low), float(high)
    return tuple(pairs)


def read_scale(given: Any, box: tuple[Pair, ...]) -> tuple[str, ...] | None:
    if given is None:
        return None
    scales = [
        check_choice("scale", one, ("linear", "log")) for one in _one_each("scale", given, len(box))
    ]
    for axis, (scale, pair) in enumerate(zip(scales, box, strict=True)):
        if scale == "log" and pair[0] <= 0:
            raise InputError(f"x[{axis}] has a log scale, so its bounds {pair} must be above zero")
        if scale == "log" and pair[1] == math.inf:
            raise InputError(f"x[{axis}] has no upper bound, and then needs no log scale")
    return tuple(scales)


def read_x0(
    given: Any, box: tuple[Pair, ...], integrality: tuple[bool, ...] | None, scalar: bool
) -> tuple[tuple[float, ...], ...] | None:
    """One row for each starting point, with no row twice."""
    if given is None:
        return None
    array, n = real_array(given), len(box)
    if array is None or array.ndim > 2 or (array.shape[-1:] != (n,) and (n > 1 or array.ndim > 1)):
        raise InputError(
            f"x0 must be a point with {n} coordinate(s), or several; not {brief(given)}"
        )
    if n == 1 and not scalar and array.ndim == 1 and (count := len(array)) > 1:
        warn(
            f"x0 is read as {count} starting points in one variable, since the bounds give one. "
            f"SciPy would read one point in {count} variables. For that, give {count} pairs of "
            "bounds; for several starts, give x0 a row for each, as in [[1], [2]]"
        )
    points = tuple(dict.fromkeys(map(tuple, array.reshape(-1, n).tolist())))
    for point in points:
        check_inside("x0", point, box, integrality)
    return points or None


def check_inside(
    name: str, point: tuple[float, ...], box: tuple[Pair, ...], integrality: tuple[bool, ...] | None
) -> None:
    for axis, (at, (low, high)) in enumerate(zip(point, box, strict=True)):
        if not low <= at <= high or math.isinf(at):
            raise InputError(
                f"{name} is outside the bounds: x[{axis}] = {at} is not in {low, high}"
            )
        if integrality and integrality[axis] and not at.is_integer():
            raise InputError(f"{name} has x[{axis}] = {at}, but that variable is to be whole")


def _one_each(name: str, given: Any, count: int) -> list[Any]:
    entries = read_sequence(given, count + 1)
    if entries is None:
        entries = [given.item() if isinstance(given, np.ndarray) else given]
    if len(entries) not in (1, count):
        raise InputError(f"{name} needs one entry, or one for each of the {count} variables")
    return entries * (count // len(entries))
