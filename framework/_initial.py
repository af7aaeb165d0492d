"""Read the trials that a user already has."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ._checks import brief, is_real
from ._errors import InputError
from ._numeric import Array
from ._problem import Problem
from ._result import Result, Trials
from ._values import read_value

_FORMS = "initial must be (points, values), a list of (x, value) pairs, or an earlier result"


def read_initial(initial: Any, problem: Problem) -> tuple[Array, Array]:
    """Return the points as the rows of a `(k, n)` array, and their values."""
    pairs = _pairs(initial)
    low, high = np.array(problem.box).T
    points = np.empty((len(pairs), len(low)))
    values = np.empty(len(pairs))
    for row, (x, value) in enumerate(pairs):
        try:
            points[row] = np.asarray(x, dtype=float).reshape(len(low))
            values[row] = read_value(value, x)
        except (TypeError, ValueError, OverflowError):
            raise InputError(
                f"initial trial {row} must be a point with {len(low)} coordinate(s) and one "
                f"value, not {brief(x)} and {brief(value)}"
            ) from None
    outside = ~((low <= points) & (points <= high)).all(axis=1)
    if outside.any():
        row = int(outside.argmax())
        raise InputError(f"initial trial {row}, at x = {pairs[row][0]}, is outside the bounds")
    return points, values


def _pairs(initial: Any) -> list[tuple[Any, Any]]:
    if isinstance(initial, Result):
        if not len(initial.trials) and np.isfinite(initial.fun):
            return [(initial.x, initial.fun)]
        initial = initial.trials
    if isinstance(initial, Trials):
        return list(zip(initial.x, initial.fun, strict=True))
    try:
        items = list(initial.items() if isinstance(initial, Mapping) else initial)
        if _is_points_and_values(initial, items):
            return list(zip(*items, strict=True))
        return [(x, value) for x, value in items]
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(f"{_FORMS}, with one value per point; not {brief(initial)}") from None


def _is_points_and_values(initial: Any, items: list[Any]) -> bool:
    if len(items) != 2 or not all(map(is_real, items[1])):
        return False
    if any(len(item) != 2 for item in items) or not is_real(items[0][1]):
        return True
    # Two numbers and two more fit both readings, so the containers decide.
    inner_tuples = all(isinstance(item, tuple) for item in items)
    if isinstance(initial, tuple) != inner_tuples:
        return isinstance(initial, tuple)
    raise InputError(
        f"initial={brief(initial)} is ambiguous. Write ([x1, x2], [f1, f2]) or [(x1, f1), (x2, f2)]"
    )
