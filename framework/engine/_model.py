"""The objective as a graph, and what that proves about its trials."""

import math
from typing import Self

import numpy as np

from .._errors import TracingError
from .._problem import Problem
from ..contracts import Array
from ..expressions import Encloser, Graph, Regularity
from ..expressions.tracing import check_value, trace

#: A value this many widths of its enclosure outside that is checked more closely.
_WIDTHS = 32


class Model:
    """`objective` is the node of `graph` to minimise, as a function of the free variables."""

    def __init__(self, graph: Graph, objective: int) -> None:
        self.graph = graph
        self.objective = objective
        self._encloser = Encloser(graph, [objective])

    @classmethod
    def traced(cls, problem: Problem) -> Self:
        if problem.objective is None:
            raise TracingError("a proof from the function itself needs a Problem with an objective")
        f = problem.objective
        function = (lambda x, *args: f(x, *args)[0]) if problem.jac is True else f
        graph, outputs = trace(
            function,
            problem.box,
            problem.args,
            scalar=problem.scalar,
            vectorized=problem.vectorized,
        )
        if len(outputs) != 1:
            raise TracingError(f"the objective must return one real number, not {len(outputs)}")
        node = graph.apply("negative", *outputs) if problem.maximize else outputs[0]
        fixed = {axis: low for axis, (low, high) in enumerate(problem.box) if low == high}
        if fixed:
            free = [axis for axis in range(graph.dimension) if axis not in fixed]
            graph, (node,) = graph.extract([node], free, fixed)
        return cls(graph, node)

    def enclose(self, sites: Array, values: Array) -> Array:
        """The least and the most that f can truly be at trials, in two rows.

        Both are `inf` where the trial failed, or f is not proved to be defined.
        """
        ends, step = np.empty((2, len(values))), self._encloser.capacity
        for start in range(0, len(values), step):
            some = sites[:, start : start + step]
            found = self._encloser.enclose(np.stack([some, some]))
            defined = found.regularity[0] >= Regularity.DEFINED
            ends[:, start : start + step] = np.where(defined, found.ranges[:, 0], math.inf)
        failed = values == math.inf
        for at in np.flatnonzero((ends[1] == math.inf) & ~failed):
            # Rounding outwards hides that a point on the edge of f's domain is within it.
            ranges, regularity = self._encloser.enclose_exactly(sites[:, at])
            ends[:, at] = ranges[:, 0] if regularity[0] >= Regularity.DEFINED else math.inf
        ends[:, failed | ~np.isfinite(ends).all(axis=0)] = math.inf
        return ends

    def first_mismatch(self, sites: Array, values: Array, ends: Array) -> int | None:
        """The first trial whose finite value the graph cannot have given."""
        with np.errstate(all="ignore"):
            slack = _WIDTHS * (ends[1] - ends[0])
            fits = (ends[0] - slack <= values) & (values <= ends[1] + slack)
        for at in np.flatnonzero(~fits & (values < math.inf)):
            try:
                check_value(self.graph, [self.objective], sites[:, at], values[at])
            except TracingError:
                return int(at)
        return None
