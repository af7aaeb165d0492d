"""`prove`: seek a counterexample, and then a point at which the claim is undefined."""

from collections.abc import Callable
from typing import Any, NamedTuple, Unpack

import attrs
import numpy as np
from typing_extensions import override

from holderopt._api._configure import read_problem, solver_for
from holderopt._api._front_door import front_door
from holderopt._api._options import ClaimOptions, Watching, split
from holderopt._equations._limits import Limits
from holderopt._equations._residuals import Residuals
from holderopt._evaluation import Execution
from holderopt.framework import CompositionError, Problem, Solver
from holderopt.framework._deadline import OutOfTime, time_limit
from holderopt.framework._errors import InputTypeError
from holderopt.framework.contracts import Array, BoxBatch, Condition, Model
from holderopt.framework.contracts._checks import brief
from holderopt.framework.modelling._building import hypotheses_of
from holderopt.framework.modelling.formula._formula import variable_names
from holderopt.strategies import (
    ForwardBackward,
    IntervalNewton,
    Linearization,
    LinearRelaxation,
    LowestBound,
    Prover,
    WidestSide,
)

from ._goal import CLEARED, Counterexample, Seeking, UndefinedPoint, Witness
from ._logic import Compound, Statement, compared, negation, statement_of, violation
from ._reading import as_formula, model_of_claim
from ._result import ClaimResult

#: The default budget in boxes, and the most that is spent on where the claim is defined.
_BUDGET, _BUDGET_FOR_DOMAIN = 200_000, 2000
_PROVER = Prover((ForwardBackward(), LinearRelaxation(), Linearization(), IntervalNewton()))
_DEFINED = {
    True: "",
    False: " The claim is undefined at some points.",
    None: " The claim may be undefined at some points.",
}


@front_door
def prove(
    claim: Callable[..., Any] | str, bounds: Any, **options: Unpack[ClaimOptions]
) -> ClaimResult:
    """Decide whether a claim holds at every feasible point at which it is defined.

    Args:
        claim: A formula with comparisons, joined by `and` and `or`. Or a function of x that
            returns a comparison, or several that are joined by `and`, `or`, `&`, `|`, `np.all`
            or `np.any`.
        bounds: As for `minimize`.
        constraints: As for `minimize`, but an equality must hold exactly.
        max_boxes: The budget in boxes: 200,000 if there is no other limit.
        method: A `Prover`, or a solver that has one.
    """
    if not (isinstance(claim, str) or callable(claim)):
        raise InputTypeError(f"the claim must be a formula or a function, not {brief(claim)}")
    limits = Limits({"max_boxes": options.get("max_boxes"), "max_time": options.get("max_time")})
    function = as_formula(claim, bounds) if isinstance(claim, str) else claim
    given: dict[str, Any] = {k: v for k, v in options.items() if k in ("args", "constraints")}
    problem = read_problem(function, bounds, prove=True, equality_tol=0, **given)
    solver = _solver(problem, options.get("method"), limits)
    functions = [problem.objective, *(constraint.function for constraint in problem.constraints)]
    names = variable_names(functions, len(problem.box))
    names = ("x",) if problem.scalar and names == ("x[0]",) else names
    try:
        with time_limit(limits.max_time):
            model = model_of_claim(problem)
            Residuals((), problem).refuse_comparisons()
    except OutOfTime:
        whole, message = np.array([problem.bounds]), f"{limits.reached}."
        return ClaimResult(verdict="unfinished", message=message, doubt=whole, names=names)
    execution = Execution(**split(options, Watching)[0])
    result = _decide(_Seeker(problem, model, solver, limits), execution)
    return attrs.evolve(result, names=names, hypotheses=hypotheses_of(problem, model))


class _Outcome(NamedTuple):
    """A box that holds what was sought; or else the boxes that may, and why they are left."""

    bracket: Array | None
    doubt: Array | None
    ncells: int
    reason: str = ""


@attrs.frozen
class _Seeker:
    problem: Problem
    model: Model
    solver: Solver
    limits: Limits

    def seek(self, goal: Seeking, model: Model, execution: Execution, most: int | None) -> _Outcome:
        solver = solver_for(
            self.problem, self.solver, max_time=self.limits.time_left, max_boxes=most
        )
        try:
            paving = execution.pave(solver, self.problem, goal, model)
        except Witness as found:
            box = np.array(self.problem.box)
            box[box[:, 0] < box[:, 1]] = found.args[0].T + 0.0
            bracket = box[0] if self.problem.scalar else box
            return _Outcome(bracket, None, vars(found)["holderopt_result"].ncells)
        left = [boxes for verdict, boxes in paving.boxes.items() if verdict != CLEARED]
        reason = self.limits.what_ended(paving)
        if paving.status == "exhausted":
            reason = "The boxes that are left are too small to cut"
        return _Outcome(None, np.concatenate(left) if left else None, paving.ncells, reason)


def _decide(seeker: _Seeker, execution: Execution) -> ClaimResult:
    model = seeker.model
    claim = statement_of(model)
    tests = (compared(node, "equal" if exact else "less_equal") for node, exact in model.conditions)
    constraints = Compound(True, tuple(tests))
    failing = seeker.seek(
        Counterexample(claim, constraints), _failing(model, claim), execution, None
    )
    if failing.doubt is not None:
        message = f"{failing.reason}, and {len(failing.doubt)} box(es) may hold a counterexample."
        return ClaimResult(
            verdict="unfinished", message=message, doubt=failing.doubt, ncells=failing.ncells
        )
    undefined, defined = _Outcome(None, None, 0), None
    if (room := (seeker.limits.max_boxes or np.inf) - failing.ncells) > 0:
        # The contractors drop the points at which the objective is undefined.
        plain = attrs.evolve(model, objective=model.graph.constant(0.0))
        goal, most = UndefinedPoint(claim, constraints), int(min(room, _BUDGET_FOR_DOMAIN))
        undefined = seeker.seek(goal, plain, Execution(), most)
        defined = undefined.bracket is None if undefined.doubt is None else None
    is_true, where = failing.bracket is None, "feasible point" if model.conditions else "point"
    said = f"It holds at every {where}{'' if defined else ' at which it is defined'}."
    return ClaimResult(
        verdict="true" if is_true else "false",
        message=(said if is_true else "A counterexample is proved.") + _DEFINED[defined],
        x=_middle(failing.bracket),
        bracket=failing.bracket,
        defined=defined,
        undefined_at=_middle(undefined.bracket),
        ncells=failing.ncells + undefined.ncells,
    )


def _failing(model: Model, claim: Statement) -> Model:
    """A model in which every counterexample is feasible, so that the contractors can close in."""
    failure = negation(claim)
    parts = failure.parts if isinstance(failure, Compound) and failure.needs_all else [failure]
    conditions = [
        Condition(part[0], True)
        if not isinstance(part, Compound) and part == compared(part.node, "equal")
        else Condition(violation(model.graph, part))
        for part in parts
    ]
    objective = violation(model.graph, failure)
    return attrs.evolve(model, objective=objective, conditions=(*model.conditions, *conditions))


@attrs.frozen
class _BreadthFirst(LowestBound):
    """No pole and no curve of ties can then keep the search from a counterexample elsewhere."""

    @override
    def priorities(self, boxes: BoxBatch) -> Array:
        return boxes.inherited["depth"]


def _solver(problem: Problem, method: Any, limits: Limits) -> Solver:
    solver = solver_for(problem, method or _PROVER)
    if not solver.paves:
        raise CompositionError(
            f"{type(solver.bounding).__name__} cannot prove a claim: give a Prover"
        )
    if not problem.dimension:
        # A single point needs no technique.
        solver = solver.replace(bounding=Prover((), cut=WidestSide()))
    solver = solver if isinstance(method, Solver) else solver.replace(selection=_BreadthFirst())
    assert solver.stop is not None
    capped = limits.max_time or solver.stop.max_boxes
    return solver_for(problem, solver, max_boxes=limits.max_boxes or (None if capped else _BUDGET))


def _middle(bracket: Array | None) -> Any:
    if bracket is None:
        return None
    middle = bracket[..., 0] + (bracket[..., 1] - bracket[..., 0]) / 2
    return middle if middle.ndim else float(middle)
