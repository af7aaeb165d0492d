"""What follows from a solver and a problem in either loop: the tolerance and the budgets."""

import math
import time
from typing import Any, Protocol

import attrs

from .._errors import InputTypeError, TracingError, warn
from .._hypotheses import Hypothesis
from .._problem import Problem
from ..contracts import (
    EPS,
    ConstantEstimator,
    ConstraintHandler,
    Model,
    Reducer,
    Refiner,
    SelectionRule,
    StopCriterion,
)
from ..contracts._checks import brief
from ..modelling._building import hypotheses_of, model_of
from ._budgets import BUDGET_WITH_GOAL, affordable_trials, budget_without_goal
from ._space import Space


class Parts(Protocol):
    """What the engine knows of a solver."""

    @property
    def bounding(self) -> Any: ...
    @property
    def estimator(self) -> ConstantEstimator: ...
    @property
    def selection(self) -> SelectionRule: ...
    @property
    def stop(self) -> StopCriterion | None: ...
    @property
    def reducer(self) -> Reducer | None: ...
    @property
    def refiner(self) -> Refiner | None: ...
    @property
    def handler(self) -> ConstraintHandler | None: ...
    @property
    def paves(self) -> bool: ...
    def replace(self, **parts: Any) -> "Parts": ...


def unused_in(solver: Parts) -> tuple[str, ...]:
    """What in the solver's parts has no effect, and why."""
    criteria = solver.stop.alternatives() if solver.stop else ()
    roles = solver.bounding, solver.estimator, solver.selection, solver.reducer, solver.refiner
    return tuple(
        f"{type(part).__name__}'s {name} has no effect: {reason}"
        for part in filter(None, (*roles, solver.handler, *criteria))
        for name, reason in part.unused(solver).items()
    )


def uses_gradients(solver: Parts) -> bool:
    rule_does = not solver.paves and solver.bounding.needs_gradient
    return rule_does or bool(solver.refiner and solver.refiner.uses_gradient)


class Setup:
    """Each loop has a subclass, which calls `_take_model` once its own checks are made.

    Attributes:
        proves: Whether the bounds of the cells are facts.
        closes: Whether a cell whose bound is above the record is ruled out.
        loss: What the certificate gives up, beyond the bounds of the cells.
        deepest_fall: No value lies further than this below any other.
        patience: The trials to spend without seeing a finite value.
    """

    proves = closes = True
    needs_gradient = False
    loss = 0.0
    deepest_fall = math.inf

    def __init__(self, solver: Parts, problem: Problem) -> None:
        if not isinstance(problem, Problem):
            raise InputTypeError(f"a run needs a Problem, not {brief(problem)}")
        self.started = time.monotonic()
        self.solver = solver
        self.problem = problem
        self.space = Space(problem)
        self.sign = -1.0 if problem.maximize else 1.0
        self.affordable = affordable_trials(problem)

    def warn_of_unused(self) -> None:
        """Warn of the settings that have no effect."""
        solver, problem = self.solver, self.problem
        for note in unused_in(solver):
            warn(note)
        if problem.jac and not uses_gradients(solver):
            warn(
                "jac has no effect: neither the rule nor the refiner of this method uses gradients"
            )
        for name, reason in self._unused_promises().items():
            if getattr(problem, name) != attrs.fields_dict(Problem)[name].default:
                warn(f"{name} has no effect: {reason}")

    def seconds_left(self, grace: float = 0.0) -> float | None:
        seconds = self.stop.most_seconds if self.stop else None
        return None if seconds is None else self.started + seconds + grace - time.monotonic()

    def padding(self, value: float) -> float:
        """The allowance for rounding in a bound of about this value."""
        return 16 * EPS * abs(value)

    def tolerance(self, best: float) -> float:
        """The gap that certifies this best value. NaN if the run has no tolerance."""
        if self.tol is None:
            return math.nan
        return max(self.tol, self.rtol * abs(best)) if self.rtol and best < math.inf else self.tol

    def slack(self, best: float) -> float:
        """How far below `best` the bounds of the cells may lie when the tolerance is met."""
        if self.tol is None:
            return self.padding(best)
        tol = self.tolerance(best)
        # If the loss alone takes the tolerance, the search is still worth finishing.
        left = tol if self.loss >= tol else tol - self.loss
        padding = self.padding(abs(best) + tol)
        return max(left - 2 * padding, min(padding, left))

    def closing_level(self, best: float) -> float:
        """A cell whose bound reaches this level needs no more work."""
        if not self.closes or best == math.inf:
            return math.inf
        return best - (self.slack(best) if self.closes_at_tol else self.padding(best))

    def ceiling(self, best: float) -> float:
        """A cell whose bound exceeds this level stands for no optimum."""
        return best + self.loss + self.padding(best) if self.proves else -math.inf

    def width(self, size: float) -> float:
        """A bound, in the user's units, on the diameter of a cell of this size."""
        return size

    def hypotheses(self) -> tuple[Hypothesis, ...]:
        """What the bounds of the cells rest on."""
        return () if self.model is None else hypotheses_of(self.problem, self.model)

    def _unused_promises(self) -> dict[str, str]:
        """The fields of `Problem` that this run would not use, with the reasons."""
        unused = {"gradient_constant": "it takes a rule for smooth functions, with Given"}
        if self.model is not None:
            unused["constant"] = "this method derives all it needs from f"
        return unused

    def _traced(self) -> Model:
        if self.problem.objective is None:
            raise TracingError("a proof from the function itself needs a Problem with an objective")
        return model_of(self.problem)

    def _take_model(self, model: Model | None, *, fit_stop: bool = True) -> None:
        """Fix the stop criteria, which may depend on the model."""
        self.model, stop = model, self.solver.stop
        self.stop = stop = stop.for_model(model) if stop and model and fit_stop else stop
        self.tol, self.rtol = (stop.tol, stop.rtol) if stop else (None, 0.0)
        self.closes_at_tol = stop is not None and stop.ends_at_tol

    def _set_budgets(self, has_goal: bool, default_boxes: float) -> None:
        max_evals, max_boxes = (self.stop.max_evals, self.stop.max_boxes) if self.stop else (0, 0)
        self.patience = self.max_evals = max_evals or budget_without_goal(self.problem)
        if has_goal and not max_evals:
            self.max_evals = min(BUDGET_WITH_GOAL, self.affordable)
        self.max_boxes: float = max_boxes or default_boxes
