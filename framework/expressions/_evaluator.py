"""Plain float values of a graph's nodes, with no claim about rounding."""

import functools
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from typing_extensions import override

from .._deadline import check_time
from .._errors import InputError
from ._graph import Graph, timed
from .operations import Operation

_Step: TypeAlias = tuple[Callable[..., Any], int, int, int | None, list[int]]
"""A function, the slot for its result, and the slots of its first, second and other arguments."""

_MOST_FLOATS = 2**24
_MOST_POINTS = 2**14
"""So many at a time stay in the processor's caches, and `check_time` is called often enough."""


class Evaluator:
    """Computes some nodes of a graph in floats, operation by operation as they were written.

    No value raises or warns: outside a domain it is NaN, and at a pole or an overflow it is
    infinite or NaN. It can be pickled.
    """

    def __init__(self, graph: Graph, outputs: Sequence[int]) -> None:
        self._source = graph, tuple(outputs)
        self._dimension = graph.dimension
        self._initial: list[float] = []
        self._operations: list[Operation] = []
        self._steps: list[_Step] = []
        order = graph.needed_by(outputs)
        nodes = graph.nodes
        last_use = {a: node for node in timed(order) for a in nodes[node].arguments}
        last_use |= dict.fromkeys(outputs, -1)
        slots = {index: index for index in range(graph.dimension)}
        free: list[int] = []
        for node in timed(order):
            operation, arguments, constant = nodes[node]
            if constant is not None:
                slots[node] = self._new_slot(constant)
            elif operation is not None:
                used = []
                for argument in arguments:
                    used.append(slots[argument])
                    # Reusing slots keeps a long sum from holding one array for each of its terms.
                    if last_use[argument] == node and nodes[argument].arguments:
                        last_use[argument] = -1
                        free.append(used[-1])
                slots[node] = free.pop() if free else self._new_slot(0.0)
                self._operations.append(operation)
                second = used[1] if len(used) > 1 else None
                self._steps.append((operation.on_floats, slots[node], used[0], second, used[2:]))
        self._outputs = [slots[node] for node in outputs]

    @override
    def __reduce__(self) -> tuple[Any, ...]:
        return Evaluator, self._source

    def at(self, point: ArrayLike) -> list[float]:
        """The value of each output at one point."""
        variables = np.asarray(point, dtype=float)
        if variables.shape != (self._dimension,):
            raise InputError(f"a point must have shape ({self._dimension},), not {variables.shape}")
        check_time()
        try:
            return self._run(self._steps, variables.tolist())
        except (ArithmeticError, ValueError):
            return list(self.at_many(variables[None])[0].tolist())

    def at_many(self, points: ArrayLike) -> NDArray[np.float64]:
        """The values at points of shape (n, dimension), as a new array of shape (n, outputs)."""
        rows = np.asarray(points, dtype=float)
        if rows.ndim != 2 or rows.shape[1] != self._dimension:
            raise InputError(f"points must have shape (n, {self._dimension}), not {rows.shape}")
        values = np.empty((len(self._outputs), len(rows)))
        count = min(_MOST_FLOATS // (len(self._initial) + 1) + 1, _MOST_POINTS)
        with np.errstate(all="ignore"):
            for start in range(0, len(rows), count):
                found = self._run(timed(self._array_steps), list(rows[start : start + count].T))
                for row, value in zip(values, found, strict=True):
                    row[start : start + count] = value
        return values.T

    @functools.cached_property
    def _array_steps(self) -> list[_Step]:
        pairs = zip(timed(self._operations), self._steps, strict=True)
        return [(operation.on_arrays, *step[1:]) for operation, step in pairs]

    def _new_slot(self, value: float) -> int:
        self._initial.append(value)
        return self._dimension + len(self._initial) - 1

    def _run(self, steps: Iterable[_Step], variables: list[Any]) -> list[Any]:
        slots = variables + self._initial
        for function, target, first, second, others in steps:
            if second is None:
                slots[target] = function(slots[first])
            elif not others:
                slots[target] = function(slots[first], slots[second])
            else:
                slots[target] = function(slots[first], slots[second], *[slots[i] for i in others])
        return [slots[i] for i in self._outputs]
