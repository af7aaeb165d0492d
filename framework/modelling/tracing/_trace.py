"""Tracing from start to finish: the symbolic calls, and the checks of what they made."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._errors import InputError, TracingError
from ...expressions._graph import Graph, GraphSizeError
from ._calls import OUTLIVES, call
from ._check import check_samples
from ._copying._copies import Copier
from ._enclosing import first_unproved
from ._handlers import conditions_of_handlers
from ._infinities import conditions_of_infinities
from ._operands import read
from ._recording import Recording, current
from ._refusal import Refused, error_at, place_of, place_of_function, refusals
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

    The graph stands for the function within this box only. It is checked against about 20 real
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
    tracer = _Tracer(function, tuple(args), graph, pairs, scalar, vectorized)
    try:
        outputs = tracer.outputs()
        check_samples(graph, outputs, pairs, function, args, scalar=scalar, vectorized=vectorized)
    except GraphSizeError as error:
        raise error_at(place_of_function(function), f"{error}.") from None
    return Trace(graph, outputs)


@attrs.frozen
class _Tracer:
    function: Callable[..., Any]
    args: tuple[Any, ...]
    graph: Graph
    box: NDArray[np.float64]
    scalar: bool
    vectorized: bool

    def outputs(self) -> tuple[int, ...]:
        recording, copier = Recording(self.graph, self.box, call), Copier()
        outputs = self._follow(recording, copier)
        # If f remembers anything, it must give the same graph when it cannot read what changes.
        calls = 1
        while copier.state.hide_changes(first_call=calls == 1):
            calls += 1
            if calls > _MOST_CALLS or self._follow(recording, copier) != outputs:
                raise error_at(
                    place_of_function(self.function),
                    "it changes from call to call. A proof needs a value that depends on x alone.",
                )
        conditions = [
            *recording.conditions.values(),
            *conditions_of_handlers(recording, outputs, lambda other: self._call(other, Copier())),
            *conditions_of_infinities(recording, outputs, place_of_function(self.function)),
        ]
        if (failed := first_unproved(self.graph, self.box, conditions)) is not None:
            raise error_at(failed.place, failed.reason)
        return outputs

    def _follow(self, recording: Recording, copier: Copier) -> tuple[int, ...]:
        try:
            return self._call(recording, copier)
        except TracingError:
            raise
        except Exception as error:
            reason = f"it raised {type(error).__name__}: {str(error)[:300]}"
            reason = OUTLIVES if "read-only" in reason else reason
            raise error_at(place_of(error) or place_of_function(self.function), reason) from error

    def _call(self, recording: Recording, copier: Copier) -> tuple[int, ...]:
        """Call the copy of f once. A refusal is raised whatever f did about it."""
        noted: list[TracingError] = []
        tokens = current.set(recording), refusals.set(noted)
        try:
            with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
                value = copier(self.function)(self._variables(), *copier(self.args))
                outputs = self._nodes(recording, value)
        except (Refused, Exception):
            if not noted:
                raise
        finally:
            current.reset(tokens[0])
            refusals.reset(tokens[1])
        if noted:
            raise noted[0] from None
        return outputs

    def _variables(self) -> Any:
        nodes = boxed([self.graph.variable(index) for index in range(len(self.box))])
        if self.scalar:
            return TracedArray(nodes, np.float64) if self.vectorized else Traced(nodes[0], float)
        return TracedArray(nodes[:, None] if self.vectorized else nodes, np.float64)

    def _nodes(self, recording: Recording, value: Any) -> tuple[int, ...]:
        if isinstance(value, list | tuple):
            return tuple(node for item in value for node in self._nodes(recording, item))
        if value is None or isinstance(value, str | dict | complex):
            raise error_at(
                place_of_function(self.function),
                f"it must return real numbers, not {type(value).__name__}.",
            )
        return tuple(map(recording.node, boxed(read(value, keep_complex=True).terms).flat))
