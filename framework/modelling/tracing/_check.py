"""Checking a graph against what f really returns."""

import contextlib
import functools
import reprlib
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._deadline import check_time
from ..._errors import TracingError
from ...expressions._evaluator import Evaluator
from ...expressions._graph import Graph, GraphSizeError
from ._enclosing import NodeRanges, enclose, enclose_as_written, is_undefined_at
from ._infinities import advice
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
    _compare(graph, outputs, points, values, enclose(graph, outputs, points, points), ())


@attrs.frozen
class RealFunction:
    """f itself, and how it is called."""

    function: Callable[..., Any]
    args: tuple[Any, ...]
    scalar: bool
    vectorized: bool

    def check(
        self,
        graph: Graph,
        outputs: Sequence[int],
        points: NDArray[np.float64],
        *,
        in_formula: bool,
    ) -> None:
        """Raise a TracingError unless its values at the points agree with the graph."""
        failures: list[Exception] = []
        values_at = functools.partial(self._values, len(outputs), failures)
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            # All at once, which shows it if one point's value depends on the others.
            values = values_at(points) if self.vectorized else None
            if values is None or failures:
                values = np.vstack([values_at(point[None]) for point in points])
        place = place_of_function(self.function)
        if self.vectorized and len(failures) == 1:
            reason = f"it works on each point alone, but not on {len(points)} at once"
            raise error_at(place, f"{reason} ({failures[0]}).") from failures[0]
        if _agree_in_floats(graph, outputs, points, values):
            return
        found = enclose(graph, outputs, points, points)
        # f may fail where the graph does not, as by overflow; a lower bound holds all the same.
        works = bool(np.isfinite(values).any())
        try:
            _compare(graph, outputs, points, values, found, place, works, in_formula)
        except TracingError as error:
            raise error from (None if works or not failures else failures[0])

    def _values(
        self, count: int, failures: list[Exception], points: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        check_time()
        x: Any = points.T.copy() if self.vectorized else points[0].copy()
        x = (x[0] if self.vectorized else float(x[0])) if self.scalar else x
        try:
            return _numbers(self.function(x, *self.args)).reshape(count, len(points)).T
        except Exception as error:
            failures.append(error)
            return np.full((len(points), count), np.nan)


def _numbers(value: Any) -> NDArray[np.float64]:
    if isinstance(value, list | tuple):
        return np.concatenate([np.empty(0), *map(_numbers, value)])
    array = np.asarray(value).ravel()
    if array.dtype.kind == "c":
        array = np.where(array.imag == 0, array.real, np.nan)
    return array.astype(float)


def sample_points(box: NDArray[np.float64]) -> NDArray[np.float64]:
    """Corners, the centre, zeros and scattered points. Poles and domains often end at zero."""
    low, high = box.T
    shares = _shares(len(box))
    alternate = shares[2]
    points = low * (1 - shares) + high * shares
    zeros = [0 * low, points[-1] * alternate, points[-2] * (1 - alternate)]
    # Adding zero turns -0.0 into 0.0.
    points = np.clip(np.vstack([points, *zeros]), low, high) + 0.0
    return np.array(sorted(set(map(tuple, points.tolist()))))


@functools.lru_cache(maxsize=16)
def _shares(dimension: int) -> NDArray[np.float64]:
    alternate = np.arange(dimension) % 2
    special = [0 * alternate, 0 * alternate + 1, alternate, 1 - alternate, 0 * alternate + 0.5]
    return np.vstack([*special, np.random.default_rng(0).random((_SCATTERED, dimension))])


def _agree_in_floats(
    graph: Graph, outputs: Sequence[int], points: NDArray[np.float64], values: NDArray[np.float64]
) -> bool:
    """Whether, wherever f works, finite steps give its value. That spares enclosing the graph."""
    works = np.isfinite(values).any(axis=1)
    nodes = [*outputs, *(node for node in graph.needed_by(outputs) if node >= graph.dimension)]
    steps, values = Evaluator(graph, nodes).at_many(points[works]), values[works]
    with np.errstate(all="ignore"):
        excess = abs(steps[:, : len(outputs)] - values) - _RELATIVE * abs(values)
    return bool(works.any() and np.isfinite(steps).all() and (excess <= 0).all())


def _is_outside(values: NDArray[np.float64], found: NodeRanges) -> NDArray[np.bool_]:
    with np.errstate(all="ignore"):
        slack = _WIDTHS * (found.high - found.low) + _RELATIVE * np.abs(values) + 1e-300
        return np.asarray((values < found.low - slack) | (values > found.high + slack))


def _compare(
    graph: Graph,
    outputs: Sequence[int],
    points: NDArray[np.float64],
    values: NDArray[np.float64],
    found: NodeRanges,
    place: Place,
    excuse_failures: bool = False,
    in_formula: bool = False,
) -> None:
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
            f"{start} is undefined: it gets there by way of infinity or NaN. "
            + advice(in_formula=in_formula),
        )
    raise error_at(
        place,
        f"{start} gives {float(found.low[at] / 2 + found.high[at] / 2)!r}. A proof needs a value "
        "that depends on x alone, and is computed in float64 without failing.",
    )
