"""The objective as a graph, and what that proves about its trials."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Self

import numpy as np

from .._errors import InputError, TracingError
from .._problem import Problem
from ..contracts import Array, Site
from ..expressions import Encloser, Graph, Regularity
from ..modelling.tracing import check_value, trace

#: A value this many widths of its enclosure outside that is checked more closely.
_WIDTHS = 32
_DEFINED = Regularity.DEFINED


class Model:
    """`objective` is the node of `graph` to minimise, as a function of the free variables.

    `constraints` are the nodes that must be at most 0.
    """

    def __init__(self, graph: Graph, objective: int, constraints: Sequence[int] = ()) -> None:
        self.graph = graph
        self.objective = objective
        self.constraints = tuple(constraints)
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
        nodes = [node, *_trace_constraints(problem, graph)]
        fixed = {axis: low for axis, (low, high) in enumerate(problem.box) if low == high}
        if fixed:
            free = [axis for axis in range(graph.dimension) if axis not in fixed]
            graph, nodes = graph.extract(nodes, free, fixed)
        return cls(graph, nodes[0], nodes[1:])

    def is_feasible(self, site: Site) -> bool:
        """Whether the constraints are proved to hold there."""
        encloser, point = self._constraint_encloser, np.array(site)
        found = encloser.enclose(np.stack([point, point])[..., None])
        ranges, regularity = found.ranges[..., 0], found.regularity
        if (ranges[0] <= 0).all() and ((ranges[1] > 0).any() or (regularity < _DEFINED).any()):
            ranges, regularity = encloser.enclose_exactly(point)
        return bool((ranges[1] <= 0).all() and (regularity >= _DEFINED).all())

    @cached_property
    def _constraint_encloser(self) -> Encloser:
        return Encloser(self.graph, self.constraints)

    def enclose(self, sites: Array, values: Array) -> Array:
        """The least and the most that f can truly be at trials, in two rows.

        Both are `inf` where the trial failed, or f is not proved to be defined.
        """
        ends, step = np.empty((2, len(values))), self._encloser.capacity
        for start in range(0, len(values), step):
            some = sites[:, start : start + step]
            found = self._encloser.enclose(np.stack([some, some]))
            defined = found.regularity[0] >= _DEFINED
            ends[:, start : start + step] = np.where(defined, found.ranges[:, 0], math.inf)
        failed = values == math.inf
        for at in np.flatnonzero((ends[1] == math.inf) & ~failed):
            # Rounding outwards hides that a point on the edge of f's domain is within it.
            ranges, regularity = self._encloser.enclose_exactly(sites[:, at])
            ends[:, at] = ranges[:, 0] if regularity[0] >= _DEFINED else math.inf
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


def _trace_constraints(problem: Problem, graph: Graph) -> Iterator[int]:
    for index, constraint in enumerate(problem.constraints):
        if constraint.function is None:
            raise TracingError("a proof needs the constraints as functions, not their number")
        _, outputs = trace(
            constraint.function,
            problem.box,
            constraint.args,
            scalar=problem.scalar,
            vectorized=problem.vectorized,
            graph=graph,
        )
        try:
            rows = constraint.rows(len(outputs), problem.equality_tol)
        except InputError as error:
            raise InputError(f"constraint {index}: {error}") from None
        for at, sign, end, slack in rows:
            sides = outputs[at], graph.constant(end)
            excess = graph.apply("subtract", *sides[:: int(sign)])
            yield graph.apply("subtract", excess, graph.constant(slack))
