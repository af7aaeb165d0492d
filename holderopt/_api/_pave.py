"""`pave`: the paving loop, for a goal of the user's."""

from collections.abc import Callable
from typing import Any, Unpack

from holderopt._evaluation import Execution
from holderopt.framework import CompositionError, InputError, PavingResult
from holderopt.framework.contracts import Goal, PavingRule, check_part
from holderopt.strategies import Prover, WidestSide

from ._configure import read_problem, solver_for
from ._front_door import front_door
from ._options import BoxBudgets, BoxExecution, PaveOptions, split


@front_door
def pave(
    goal: Goal, bounds: Any, *, f: Callable[..., Any] | str = "0", **options: Unpack[PaveOptions]
) -> PavingResult:
    """Cut the feasible set into boxes, until `goal` has given each a verdict.

    Points that are proved to miss the constraints are dropped on the way.

    Args:
        bounds: As for `minimize`.
        f: A function or a formula that the goal sees as the objective, as in `boxes.range`.
        method: A `Prover`, or a solver that has one. By default, one that cuts the widest side.
    """
    check_part("goal", goal, kind=Goal)
    of_execution, others = split(options, BoxExecution)
    limits, others = split(others, BoxBudgets)
    method = others.pop("method", None) or Prover(cut=WidestSide())
    problem = read_problem(f, bounds, prove=True, **others)
    if not problem.dimension:
        raise InputError("every variable is fixed, so there is nothing to pave")
    solver = solver_for(problem, method, **limits)
    if not isinstance(solver.bounding, PavingRule):
        raise CompositionError(f"{type(solver.bounding).__name__} cannot pave: give a Prover")
    return Execution(**of_execution).pave(solver, problem, goal)
