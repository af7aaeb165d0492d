"""What was understood of a problem, written out again from its graphs."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Unpack

import attrs
from typing_extensions import override

from holderopt._equations._arguments import read_equations
from holderopt.framework import InputError, Problem, TracingError
from holderopt.framework._constraints import Constraint
from holderopt.framework._hypotheses import (
    given_constant,
    given_gradient_constant,
    widened_equalities,
)
from holderopt.framework.expressions import OPERATIONS, Graph
from holderopt.framework.modelling.formula import Formula
from holderopt.framework.modelling.formula._ambiguities import refuse_ambiguities
from holderopt.framework.modelling.formula._comparisons import is_equation
from holderopt.framework.modelling.formula._formula import variable_names
from holderopt.framework.modelling.formula._writer import write, write_number
from holderopt.framework.modelling.tracing import trace

from ._configure import read_problem
from ._front_door import front_door
from ._options import OPTIONS, DescribeOptions

#: Of each kind, this many lines are printed.
_MOST_SHOWN = 40


@attrs.frozen
class DescribedVariable:
    """One variable. The bounds of a whole one are rounded inwards."""

    name: str
    low: float
    high: float
    whole: bool
    scale: str | None

    @override
    def __str__(self) -> str:
        kinds = {"fixed": self.low == self.high, "whole": self.whole}
        notes = [kind for kind, holds in kinds.items() if holds]
        notes += [f"{self.scale} scale"] if self.scale else []
        ends = f"{write_number(self.low)}, {write_number(self.high)}"
        return ", ".join([f"{self.name} in [{ends}]", *notes])


@attrs.frozen(kw_only=True)
class Description:
    """A problem as it was understood. Print it to read it.

    Attributes:
        objective: A formula, or None for equations. What stands in square brackets, in place of
            a formula or after it, is for people: a summary, shared parts, or why there is none.
        constraints, equations: One for each value that their functions give.
        given: What else was said of the problem.
    """

    variables: tuple[DescribedVariable, ...]
    objective: str | None = None
    maximize: bool = False
    constraints: tuple[str, ...] = ()
    equations: tuple[str, ...] = ()
    given: tuple[str, ...] = ()

    @override
    def __str__(self) -> str:
        sections: dict[str, Sequence[object]] = {
            "variables": self.variables,
            "maximise" if self.maximize else "minimise": [self.objective] if self.objective else [],
            "solve": self.equations,
            "subject to": self.constraints,
            "given": self.given,
        }
        lines = []
        for title, entries in sections.items():
            shown = list(entries[:_MOST_SHOWN])
            if len(entries) > _MOST_SHOWN:
                shown.append(f"and {len(entries) - _MOST_SHOWN:,} more")
            lines += [f"{'' if at else title:<10}  {entry}" for at, entry in enumerate(shown)]
        return "\n".join(lines)


@front_door
def describe(
    f: Callable[..., Any] | str | Sequence[Callable[..., Any] | str],
    bounds: Any,
    **options: Unpack[DescribeOptions],
) -> Description:
    """Show how a problem is understood, without solving it. Python functions are traced.

    Args:
        f, bounds: As for `minimize`. Or f is a list of equations, as for `solve_system`, or one
            with `=`; these take only `args` and `constraints`.
    """
    equations: Any = [f] if isinstance(f, str) and is_equation(f) else f
    if not isinstance(equations, list | tuple):
        return describe_problem(read_problem(f, bounds, **options))
    args, constraints = options.pop("args", ()), options.pop("constraints", ())
    for name, value in options.items():
        if value is not None and value is not OPTIONS[name].default:
            raise InputError(f"equations take no {name}")
    if not (equations and all(callable(g) or isinstance(g, str) for g in equations)):
        raise InputError("equations must be a list of functions or formulas")
    functions, bounds = read_equations(equations, bounds, args)
    domain = Problem(functions[0], bounds, args=args, constraints=constraints)
    refuse_ambiguities([*functions, *(one.function for one in domain.constraints)])
    writer = _Writer(domain, functions)
    rows = [Constraint(g, (0.0,), (0.0,), domain.args) for g in functions]
    return Description(
        variables=writer.variables(),
        constraints=writer.comparisons(domain.constraints),
        equations=writer.comparisons(rows),
    )


def describe_problem(problem: Problem) -> Description:
    writer = _Writer(problem, [problem.objective, *(c.function for c in problem.constraints)])
    return Description(
        variables=writer.variables(),
        objective=writer.objective(),
        maximize=problem.maximize,
        constraints=writer.comparisons(problem.constraints),
        given=tuple(map(str, _given(problem))),
    )


def _given(problem: Problem) -> Iterator[object]:
    if any(one.has_equality for one in problem.constraints):
        yield widened_equalities(problem.equality_tol)
    if problem.constant is not None:
        yield given_constant(problem.constant, problem.exponent)
    elif problem.exponent != 1:
        yield f"The Hölder exponent is {problem.exponent}."
    if problem.gradient_constant is not None:
        yield given_gradient_constant(problem.gradient_constant)
    if problem.jac:
        yield "The gradient is supplied."
    for point in problem.x0 or ():
        yield f"A start is at ({', '.join(map(write_number, point))})."


class _Writer:
    def __init__(self, problem: Problem, functions: Sequence[object]) -> None:
        self.problem = problem
        names = variable_names(functions, len(problem.box))
        self._names = ("x",) if problem.scalar and names == ("x[0]",) else names

    def variables(self) -> tuple[DescribedVariable, ...]:
        box = self.problem.box
        whole = self.problem.integrality or (False,) * len(box)
        scales = self.problem.scale or (None,) * len(box)
        lows, highs = zip(*box, strict=True)
        return tuple(map(DescribedVariable, self._names, lows, highs, whole, scales))

    def objective(self) -> str:
        f: Any = self.problem.objective
        value = (lambda x, *args: f(x, *args)[0]) if f and self.problem.jac is True else f
        found = self._graph_of(value, self.problem.args)
        if isinstance(found, str):
            return found
        graph, outputs = found
        if len(outputs) != 1:
            raise InputError(f"the objective must return one real number, not {len(outputs)}")
        return write(graph, outputs[0], self._names)

    def comparisons(self, constraints: Sequence[Constraint]) -> tuple[str, ...]:
        return tuple(row for constraint in constraints for row in self._rows(constraint))

    def _rows(self, constraint: Constraint) -> Iterator[str]:
        found = self._graph_of(constraint.function, constraint.args)
        if isinstance(found, str):
            yield from (self._between(low, found, high) for low, high in constraint.ends())
            return
        graph, outputs = found
        for output, (low, high) in zip(outputs, constraint.ends(len(outputs)), strict=True):
            operation, sides, _ = graph.nodes[output]
            is_against_zero = (low, high) in ((0, 0), (-math.inf, 0), (0, math.inf))
            if operation is OPERATIONS["subtract"] and is_against_zero:
                left, right = (write(graph, side, self._names) for side in sides)
                yield f"{left} {'==' if low == high else '<=' if high == 0 else '>='} {right}"
            else:
                yield self._between(low, write(graph, output, self._names), high)

    def _between(self, low: float, text: str, high: float) -> str:
        least, most = (write_number(end, self._names) for end in (low, high))
        if low == high:
            return f"{text} == {most}"
        if high == math.inf:
            return f"{text} >= {least}"
        return f"{text} <= {most}" if low == -math.inf else f"{least} <= {text} <= {most}"

    def _graph_of(self, function: Any, args: tuple[Any, ...]) -> tuple[Graph, Sequence[int]] | str:
        """The graph and its outputs, or why there is none."""
        if function is None:
            return "[values that are told]"
        if isinstance(function, Formula):
            return function.graph, [function.output]
        problem = self.problem
        try:
            return trace(
                function, problem.box, args, scalar=problem.scalar, vectorized=problem.vectorized
            )
        except TracingError as error:
            return f"[Python code: {' '.join(str(error).split())}]"
