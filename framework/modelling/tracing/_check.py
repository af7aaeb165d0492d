"""Checking a graph against what f really returns."""

import contextlib
import reprlib
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._errors import TracingError
from ...expressions._graph import Graph, GraphSizeError
from ._enclosing import Found, enclose, enclose_as_written, is_undefined_at
from ._infinities import ADVICE, hidden_poles
from ._refusal import Place, error_at, place_of_function

_SCATTERED = 12
#: The enclosure at a point is about as wide as the rounding errors of one order of evaluation.
#: f may use another, so its value may lie this many widths, or this fraction of itself, outside.
_WIDTHS, _RELATIVE = 64, 1e-13


def check_value(graph: Graph, outputs: Sequence[int], x: ArrayLike, value: ArrayLike) -> None:
    """Raise a TracingError unless the graph agrees with what f returned at x.

    Give NaN if f failed there. That too is refused, if the graph has a finite value.
    """
    points, values = (np.array(a, dtype=float).reshape(1, -1) for a in (x, value))
    _compare(graph, outputs, points, values, ())


def check_samples(
    graph: Graph,
    outputs: Sequence[int],
    box: NDArray[np.float64],
    function: Callable[..., Any],
    args: Sequence[Any],
    *,
    scalar: bool,
    vectorized: bool,
) -> None:
    points = _points(box)
    points = np.vstack([points, hidden_poles(graph, outputs, points[::4], box)])
    failures: list[Exception] = []

    def values_at(some: NDArray[np.float64]) -> NDArray[np.float64]:
        x: Any = some.T.copy() if vectorized else some[0].copy()
        x = (x[0] if vectorized else float(x[0])) if scalar else x
        try:
            values = _numbers(function(x, *args))
            return values.reshape(len(outputs), len(some)).T
        except Exception as error:
            failures.append(error)
            return np.full((len(some), len(outputs)), np.nan)

    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        # All at once, which shows it if one point's value depends on the others.
        values = values_at(points) if vectorized else None
        if values is None or failures:
            values = np.vstack([values_at(point[None]) for point in points])
    place = place_of_function(function)
    if vectorized and len(failures) == 1:
        reason = f"it works on each point alone, but not on {len(points)} at once ({failures[0]})."
        raise error_at(place, reason) from failures[0]
    # f may fail where the graph does not, as by overflow; a lower bound holds all the same.
    ever_works = bool(np.isfinite(values).any())
    try:
        _compare(graph, outputs, points, values, place, excuse_failures=ever_works)
    except TracingError as error:
        raise error from (None if ever_works or not failures else failures[0])


def _numbers(value: Any) -> NDArray[np.float64]:
    if isinstance(value, list | tuple):
        return np.concatenate([np.empty(0), *map(_numbers, value)])
    array = np.asarray(value).ravel()
    if array.dtype.kind == "c":
        array = np.where(array.imag == 0, array.real, np.nan)
    return array.astype(float)


def _points(box: NDArray[np.float64]) -> NDArray[np.float64]:
    """Corners, the centre, zeros and scattered points. Poles and domains often end at zero."""
    low, high = box.T
    alternate = np.arange(len(box)) % 2
    special = [0 * alternate, 0 * alternate + 1, alternate, 1 - alternate, 0 * alternate + 0.5]
    shares = np.vstack([*special, np.random.default_rng(0).random((_SCATTERED, len(box)))])
    points = low * (1 - shares) + high * shares
    zeros = [0 * low, points[-1] * alternate, points[-2] * (1 - alternate)]
    # Adding zero turns -0.0 into 0.0.
    return np.unique(np.clip(np.vstack([points, *zeros]), low, high) + 0.0, axis=0)


def _is_outside(values: NDArray[np.float64], found: Found) -> NDArray[np.bool_]:
    with np.errstate(all="ignore"):
        slack = _WIDTHS * (found.high - found.low) + _RELATIVE * np.abs(values) + 1e-300
        return np.asarray((values < found.low - slack) | (values > found.high + slack))


def _compare(
    graph: Graph,
    outputs: Sequence[int],
    points: NDArray[np.float64],
    values: NDArray[np.float64],
    place: Place,
    *,
    excuse_failures: bool = False,
) -> None:
    found = enclose(graph, outputs, points, points)
    differs = _is_outside(values, found) & np.isfinite(values)
    if differs.any():
        with contextlib.suppress(GraphSizeError):
            differs &= _is_outside(values, enclose_as_written(graph, outputs, points))
    for row in np.flatnonzero((np.isfinite(values) & ~found.defined).any(axis=1)):
        found.undefined[row] |= is_undefined_at(graph, outputs, points[row])
    must_not_fail = found.defined & found.is_bounded() & (not excuse_failures)
    wrong = np.where(np.isfinite(values), differs | found.undefined, must_not_fail)
    if not wrong.any():
        return
    at = tuple(np.argwhere(wrong)[0])
    x = reprlib.repr(points[at[0]].tolist())
    start = f"at x = {x} it gives {float(values[at])!r}, but its graph"
    if found.undefined[at]:
        raise error_at(
            place,
            f"{start} is undefined: it gets there by way of infinity or NaN. {ADVICE}",
        )
    raise error_at(
        place,
        f"{start} gives {float(found.low[at] / 2 + found.high[at] / 2)!r}. A proof needs a value "
        "that depends on x alone, and is computed in float64 without failing.",
    )
