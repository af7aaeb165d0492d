"""Make the model of a problem, by tracing its functions into one graph."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from .._constraints import Linear
from .._errors import InputError, TracingError
from .._hypotheses import (
    MATHS_LIBRARY,
    TRACED_CODE,
    Hypothesis,
    users_operation,
    widened_equalities,
)
from .._problem import Problem
from ..contracts import Condition, Model
from ..expressions import Evaluator, Graph
from ..expressions._opaque import OpaqueCalls
from ..expressions._rolling import rolled
from .formula import Formula
from .tracing import trace
from .tracing._columns import DROP_ROWS


def model_of(problem: Problem) -> Model:
    """The model is for minimising, and has only the variables that their bounds do not fix."""
    graph = Graph(len(problem.box))
    objective = _objective(problem, graph)
    conditions = list(_conditions(problem, graph))
    free = [axis for axis, (low, high) in enumerate(problem.box) if low < high]
    if fixed := {axis: low for axis, (low, high) in enumerate(problem.box) if low == high}:
        outputs = [objective, *(node for node, _ in conditions)]
        graph, (objective, *nodes) = graph.extract(outputs, free, fixed)
        conditions = [old._replace(node=new) for old, new in zip(conditions, nodes, strict=True)]
        _call_at_constants(graph)
    whole = np.broadcast_to(problem.integrality or False, len(problem.box))
    scales = np.broadcast_to(problem.scale or "linear", len(problem.box))
    domain = np.array(problem.box).T[:, free, None]
    flags = whole[free, None], scales[free, None] == "log"
    return Model(graph, domain, objective, tuple(conditions), problem.equality_tol, *flags)


def runs_users_code(problem: Problem) -> bool:
    functions = problem.objective, *(constraint.function for constraint in problem.constraints)
    return not all(f is None or isinstance(f, Formula | Linear) for f in functions)


def hypotheses_of(problem: Problem, model: Model) -> tuple[Hypothesis, ...]:
    """What any proof from this model rests on."""
    hypotheses = [MATHS_LIBRARY]
    if runs_users_code(problem):
        hypotheses.append(TRACED_CODE)
    if model.equalities and model.equality_tol:
        hypotheses.append(widened_equalities(model.equality_tol))
    hypotheses += map(users_operation, model.graph.foreign_operations(model.outputs))
    return tuple(dict.fromkeys(hypotheses))


def _call_at_constants(graph: Graph) -> None:
    """A constant stands for its float, which for opaque code is a guess until it is called."""
    for node in sorted(graph.constant_expressions):
        operation, arguments, _ = graph.nodes[node]
        if isinstance(operation, OpaqueCalls):
            operation.call(np.array(Evaluator(graph, arguments).at([0.0] * graph.dimension)))


def _objective(problem: Problem, graph: Graph) -> int:
    if (f := problem.objective) is None:
        return graph.constant(0.0)
    function = (lambda x, *args: f(x, *args)[0]) if problem.jac is True else f
    outputs = _traced(function, problem.args, problem, graph)
    if len(outputs) != 1:
        raise TracingError(f"the objective must return one real number, not {len(outputs)}")
    if not isinstance(f, Formula) and _is_spoilt(graph, outputs[0]):
        reason = "its data hold a NaN, or it computes one from constants"
        raise InputError(f"f is NaN everywhere: {reason}. {DROP_ROWS}")
    node = rolled(graph, outputs[0])
    return graph.apply("negative", node) if problem.maximize else node


def _is_spoilt(graph: Graph, output: int) -> bool:
    """Whether a NaN meets a value that depends on x, and reaches the output through no branch."""
    spoilt = {at for at, node in enumerate(graph.nodes) if math.isnan(node.constant or 0)}
    for node in graph.needed_by([output]) if spoilt else ():
        operation, arguments, _ = graph.nodes[node]
        may_skip = operation and (operation.name == "where" or operation.foreign)
        if not may_skip and not spoilt.isdisjoint(arguments):
            spoilt.add(node)
    return output in spoilt and bool(graph.nodes[output].arguments)


def _conditions(problem: Problem, graph: Graph) -> Iterator[Condition]:
    for index, constraint in enumerate(problem.constraints):
        if constraint.function is None:
            raise TracingError("a proof needs the constraints as functions, not their number")
        outputs = _traced(constraint.function, constraint.args, problem, graph)
        try:
            # Only the rows of an equality have slack, and its second row mirrors the first.
            rows = constraint.rows(len(outputs), math.inf)
        except InputError as error:
            raise InputError(f"constraint {index}: {error}") from None
        for at, sign, end, slack in rows:
            if sign > 0 or not slack:
                sides = outputs[at], graph.constant(end)
                yield Condition(graph.apply("subtract", *sides[:: int(sign)]), bool(slack))


def _traced(
    function: Callable[..., Any], args: Sequence[Any], problem: Problem, graph: Graph
) -> Sequence[int]:
    shape = {"scalar": problem.scalar, "vectorized": problem.vectorized}
    return trace(function, problem.box, args, **shape, graph=graph).outputs
