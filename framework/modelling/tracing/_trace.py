"""Tracing from start to finish: the symbolic calls, and the checks of what they made."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._deadline import check_time
from ..._errors import InputError, TracingError
from ...expressions._graph import Graph, GraphSizeError
from ._aiming import aimed_points
from ._calls import OUTLIVES, call
from ._check import RealFunction, sample_points
from ._copying._copies import Copier
from ._enclosing import first_unproved
from ._infinities import requirements_of_infinities
from ._operands import read
from ._paths import OtherPaths
from ._recording import Recorder, current
from ._refusal import Refusal, error_at, place_of, place_of_function, refusals
from ._values import Traced, TracedArray, boxed

_MOST_CALLS = 8


class Trace(NamedTuple):
    """A graph, and its node for each value that the function returns."""

    graph: Graph
    outputs: tuple[int, ...]


def trace(
    function: Callable[..., Any],
    box: ArrayLike,
    args: Sequence[Any] = (),
    *,
    scalar: bool = False,
    vectorized: bool = False,
    graph: Graph | None = None,
) -> Trace:
    """Return the graph of `function(x, *args)` on the box, or raise a TracingError.

    The graph stands for the function within this box only. It is checked against up to 36 real
    calls, or against one if the function is vectorized.

    Args:
        box: A pair (low, high) for each variable.
        scalar: x is a float rather than an array of shape (n,).
        vectorized: x has shape (S,) if `scalar`, and otherwise (n, S).
        graph: A graph to add to, so that an objective and its constraints can share one.
    """
    pairs = np.array(box, dtype=float).reshape(-1, 2)
    graph = Graph(len(pairs)) if graph is None else graph
    if graph.dimension != len(pairs) or (scalar and len(pairs) != 1):
        raise InputError(f"a box of {len(pairs)} variables does not fit this function or graph")
    tracer = _Tracer(RealFunction(function, tuple(args), scalar, vectorized), graph, pairs)
    try:
        outputs = tracer.outputs()
    except GraphSizeError as error:
        raise error_at(place_of_function(function), f"{error}.") from None
    return Trace(graph, outputs)


@attrs.frozen
class _Tracer:
    f: RealFunction
    graph: Graph
    box: NDArray[np.float64]

    def outputs(self) -> tuple[int, ...]:
        recording, watched = Recorder(self.graph, self.box, call), None
        while watched != recording.watched:
            recording, copier, watched = recording.again({}), Copier(), set(recording.watched)
            outputs = self._follow(recording, copier)
        forks = list(recording.forks)
        # If f remembers anything, it must give the same graph when it cannot read what changes.
        calls = 1
        while copier.state.hide_changes(first_call=calls == 1):
            calls += 1
            if calls > _MOST_CALLS or self._follow(recording, copier) != outputs:
                raise error_at(
                    place_of_function(self.f.function),
                    "it changes from call to call. A proof needs a value that depends on x alone.",
                )
        paths = OtherPaths(recording, outputs, lambda other: self._call(other, Copier()))
        requirements = [
            *recording.all_requirements(),
            *paths.requirements(forks, {}),
            *requirements_of_infinities(recording, outputs, place_of_function(self.f.function)),
        ]
        if failed := first_unproved(self.graph, self.box, requirements):
            raise error_at(failed.place, failed.reason)
        points = sample_points(self.box)
        points = np.vstack([points, *aimed_points(self.graph, recording.met, self.box, points)])
        self.f.check(self.graph, outputs, points, in_formula=recording.has_formula)
        return outputs

    def _follow(self, recording: Recorder, copier: Copier) -> tuple[int, ...]:
        try:
            return self._call(recording, copier)
        except TracingError:
            raise
        except Exception as error:
            reason = f"it raised {type(error).__name__}: {str(error)[:300]}"
            reason = OUTLIVES if "read-only" in reason else reason
            raise error_at(place_of(error) or place_of_function(self.f.function), reason) from error

    def _call(self, recording: Recorder, copier: Copier) -> tuple[int, ...]:
        """Call the copy of f once. A refusal or a lack of time is raised whatever f did."""
        noted: list[TracingError] = []
        recording.copier = copier
        tokens = current.set(recording), refusals.set(noted)
        try:
            with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
                value = copier(self.f.function)(self._variables(), *copier(self.f.args))
                outputs = self._nodes(recording, value)
        except (Refusal, Exception):
            if not noted:
                raise
        finally:
            current.reset(tokens[0])
            refusals.reset(tokens[1])
            check_time()
        if noted:
            raise noted[0] from None
        return outputs

    def _variables(self) -> Any:
        nodes = boxed([self.graph.variable(index) for index in range(len(self.box))])
        if self.f.scalar:
            return TracedArray(nodes, np.float64) if self.f.vectorized else Traced(nodes[0], float)
        return TracedArray(nodes[:, None] if self.f.vectorized else nodes, np.float64)

    def _nodes(self, recording: Recorder, value: Any) -> tuple[int, ...]:
        if isinstance(value, list | tuple):
            return tuple(node for item in value for node in self._nodes(recording, item))
        if value is None or isinstance(value, str | dict | complex):
            raise error_at(
                place_of_function(self.f.function),
                f"it must return real numbers, not {type(value).__name__}.",
            )
        return tuple(map(recording.node, boxed(read(value, keep_complex=True).terms).flat))
