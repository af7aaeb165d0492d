"""Read the trials that a user already has."""

from collections.abc import Mapping, Set
from typing import Any

import numpy as np

from ._errors import InputError
from ._problem import Problem
from ._result import Result, Trials
from ._values import read_sequence, read_value
from ._variables import check_inside
from .contracts import Array
from .contracts._checks import brief, is_real

_FORMS = "initial must be (points, values), a list of (x, value) pairs, or an earlier result"


def read_initial(initial: Any, problem: Problem) -> tuple[Array, Array, Array | None]:
    """Return the points as the rows of a `(k, n)` array, their values, and any gradients."""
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
    for row, point in enumerate(points.tolist() if problem.integrality else ()):
        check_inside(f"initial trial {row}", tuple(point), problem.box, problem.integrality)
    trials = initial.trials if isinstance(initial, Result) else initial
    gradients = trials.jac if isinstance(trials, Trials) and len(trials) else None
    return points, values, None if gradients is None else gradients.reshape(points.shape)


def _pairs(initial: Any) -> list[tuple[Any, Any]]:
    if isinstance(initial, Result):
        if not len(initial.trials) and np.isfinite(initial.fun):
            return [(initial.x, initial.fun)]
        initial = initial.trials
    if isinstance(initial, Trials):
        return list(zip(initial.x, initial.fun, strict=True))
    try:
        # A mapping from points to values, like a set of pairs, means the same in any order.
        pairs = initial.items() if isinstance(initial, Mapping) else initial
        items = list(pairs) if isinstance(pairs, Set) else _entries(pairs)
        rows = [_entries(item) for item in items]
        if _is_points_and_values(initial, items, rows):
            return list(zip(*rows, strict=True))
        return [(x, value) for x, value in rows]
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(f"{_FORMS}, with one value per point; not {brief(initial)}") from None


def _entries(sequence: Any) -> list[Any]:
    if (entries := read_sequence(sequence)) is None:
        raise TypeError
    return entries


def _is_points_and_values(initial: Any, items: list[Any], rows: list[list[Any]]) -> bool:
    if len(rows) != 2:
        return False
    if isinstance(initial, tuple) and getattr(items[1], "shape", ())[1:] == (1,):
        # The values are a column.
        return True
    if not all(map(is_real, rows[1])):
        return False
    if any(len(row) != 2 for row in rows) or not is_real(rows[0][1]):
        return True
    # Two rows of two numbers may be (points, values) or two trials. The tuples show which.
    inner_tuples = all(isinstance(item, tuple) for item in items)
    if isinstance(initial, tuple) != inner_tuples:
        return isinstance(initial, tuple)
    raise InputError(
        f"initial={brief(initial)} is ambiguous. Write ([x1, x2], [f1, f2]) or [(x1, f1), (x2, f2)]"
    )
