"""What follows from a solver and a problem before the first trial."""

import math
import sys
from typing import Any, Protocol

import numpy as np

from .._errors import CompositionError, InputError, InputTypeError
from .._problem import Problem, RoundedProblem
from ..contracts import (
    EPS,
    ROUND_UP,
    BoundingRule,
    ConstantEstimator,
    ConstraintHandler,
    Curve,
    Reducer,
    Refiner,
    SelectionRule,
    StopCriterion,
    power,
)
from ..contracts._checks import brief
from ._budgets import (
    BUDGET_WITH_GOAL,
    affordable_boxes,
    affordable_cells,
    affordable_trials,
    budget_without_goal,
)
from ._model import Model
from ._space import Box, BoxView, CurveView, LineView, Space, View
from ._warp import Warp, WarpedView


class Parts(Protocol):
    """What the engine knows of a solver."""

    @property
    def bounding(self) -> BoundingRule: ...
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
    def replace(self, **parts: Any) -> "Parts": ...


def uses_gradients(solver: Parts) -> bool:
    return solver.bounding.needs_gradient or bool(solver.refiner and solver.refiner.uses_gradient)


class Plan:
    """The coordinates, constants, tolerance and budget of a run."""

    def __init__(self, solver: Parts, problem: Problem, model: Model | None = None) -> None:
        if not isinstance(problem, Problem):
            raise InputTypeError(f"a run needs a Problem, not {brief(problem)}")
        self.solver = solver
        self.problem = problem
        self.space = Space(problem)
        self.sign = -1.0 if problem.maximize else 1.0
        self.smooth = solver.bounding.smooth
        self.needs_graph = solver.bounding.needs_graph
        self.proves = solver.estimator.proves
        self._refuse_what_cannot_be_honoured()
        warped = any(self.space.integer + self.space.logarithmic) and not self.needs_graph
        self.warp = Warp(self.space) if warped else None
        one_whole_point = bool(problem.integrality) and not self.space.dimension
        self.shares_points = (
            solver.bounding.shares_points or any(self.space.integer) or one_whole_point
        )
        self.handler = solver.handler if problem.constraints else None
        self.model = model or self._model()
        self.constant, self.exponent = self._promise()
        if self._inner_constant == math.inf != self.constant:
            raise InputError(
                f"on a log scale the constant {self.constant:g} is multiplied by the upper bound, "
                "and float64 cannot hold that product: narrow the bounds"
            )
        self.needs_gradient = solver.bounding.needs_gradient
        if self.needs_gradient and not problem.jac:
            raise CompositionError(f"{type(solver.bounding).__name__} needs gradients: give jac")
        self.rounding = problem.rounding if isinstance(problem, RoundedProblem) else 0.0
        self.tol = None if solver.stop is None else solver.stop.tol
        self.rtol = 0.0 if solver.stop is None else solver.stop.rtol
        #: Whether constants never grow, so that a cell above the record can be closed for good.
        self.closes = self.proves or solver.estimator.fixed
        self.closes_at_tol = self._needs_tol() or (
            solver.stop is not None and solver.stop.ends_at_tol
        )
        self.curve = self._curve()
        self.box_view = self._warped(BoxView(self._box))
        self.view = self._warped(self._view())
        #: Whether all cells must share one constant.
        self.one_constant = solver.bounding.discards or self.curve is not None
        self.loss = self._loss()
        self._blur = self._argument_rounding()
        limit = None if solver.stop is None else solver.stop.max_evals
        #: The trials to spend without seeing a finite value.
        self.patience = budget_without_goal(problem) if limit is None else limit
        self.affordable = affordable_trials(problem)
        self.max_evals = self.patience
        if limit is None and self._has_goal():
            self.max_evals = min(BUDGET_WITH_GOAL, self.affordable)
        self.max_boxes = self._max_boxes()

    def promise_in(self, view: View) -> tuple[float | None, float]:
        """The constant and the exponent of f in these coordinates."""
        constant, exponent = self._inner_constant, self.exponent
        if self.curve is not None and view is self.view:
            if constant is not None:
                constant *= self.curve.constant**exponent * ROUND_UP
            exponent *= self.curve.exponent
        return constant, exponent

    def padding(self, value: float) -> float:
        """The allowance for rounding in a bound of about this value."""
        return 16 * EPS * abs(value) + self._blur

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
        # If the curve alone loses the tolerance, the search along it is still worth finishing.
        left = tol if self.loss >= tol else tol - self.loss
        padding = self.padding(abs(best) + tol)
        return max(left - 2 * padding, min(padding, left))

    def closing_level(self, best: float) -> float:
        """A cell whose bound reaches this level needs no more trials."""
        if not self.closes or best == math.inf:
            return math.inf
        return best - (self.slack(best) if self.closes_at_tol else self.padding(best))

    def ceiling(self, best: float) -> float:
        """A cell whose bound exceeds this level stands for no optimum."""
        return best + self.loss + self.padding(best) if self.proves else -math.inf

    @property
    def curve_too_coarse(self) -> bool:
        return self.curve is not None and self.tol is not None and self.loss >= self.tol

    def reachable_tol(self, best: float, gap: float) -> float:
        """A gap that float64 still lets any built-in rule prove, with some room to spare."""
        if self.smooth:
            # A smooth rule's rounding grows with the gradient, and the gap reached reflects that.
            return 2 * gap + 5 * self.padding(best)
        spacing = self.view.width(2 * math.ulp(max(map(abs, self.view.low + self.view.high))))
        depth: float = (self.constant or 0.0) * spacing**self.exponent
        return self.loss + 5 * (depth + self.padding(best))

    @property
    def _box(self) -> Box:
        return self.warp or self.space

    @property
    def _inner_constant(self) -> float | None:
        """The constant within `_box`."""
        if self.constant is None or self.warp is None:
            return self.constant
        return self.constant * power(self.warp.stretch, self.exponent) * ROUND_UP

    def _warped(self, view: View) -> View:
        return view if self.warp is None else WarpedView(view, self.warp)

    def _refuse_what_cannot_be_honoured(self) -> None:
        solver, space = self.solver, self.space
        if self.needs_graph:
            return
        rule, estimator = type(solver.bounding).__name__, type(solver.estimator).__name__
        if self.proves and (self.problem.constraints or any(space.integer)):
            raise CompositionError(
                f"{rule} with {estimator} cannot prove a minimum under constraints or with whole "
                "variables. For a proof, give prove=True and no constant or method; for a search, "
                "leave out the constant"
            )
        if self.problem.constraints and solver.handler is None:
            raise CompositionError("the problem has constraints, so the solver needs a handler")
        if solver.bounding.smooth and any(space.integer + space.logarithmic):
            raise CompositionError(f"{rule} needs continuous variables on a linear scale")
        has_one_constant = solver.estimator.fixed or solver.estimator.needs_graph
        if any(space.logarithmic) and self.proves and not has_one_constant:
            raise CompositionError(f"the constants of {estimator} would not hold on a log scale")

    def _model(self) -> Model | None:
        estimator = self.solver.estimator
        if self.problem.prove and not estimator.needs_graph:
            raise CompositionError(
                f"prove=True takes every constant from f itself, which {type(estimator).__name__} "
                "does not. Name a method that certifies, or none, or use the estimator Derived"
            )
        return Model.traced(self.problem) if estimator.needs_graph else None

    def _promise(self) -> tuple[float | None, float]:
        problem, estimator, model = self.problem, self.solver.estimator, self.model
        if self.smooth:
            return estimator.given(problem.gradient_constant), 1.0
        if model is None:
            return estimator.given(problem.constant), problem.exponent
        if self.needs_graph or not self.space.dimension:
            return None, 1.0
        box = np.array([self.space.low, self.space.high])
        exponent = None if problem.exponent == 1 else problem.exponent
        return estimator.derive(model.graph, model.objective, box, exponent)

    def _max_boxes(self) -> float:
        """The budget in cells, for a run that can go on without trials."""
        if (stop := self.solver.stop) is not None and stop.max_boxes is not None:
            return stop.max_boxes
        if self.model is None or not self.needs_graph:
            return affordable_cells(self.problem) if self.shares_points else math.inf
        return affordable_boxes(len(self.model.graph))

    def _needs_tol(self) -> bool:
        for part in (self.solver.bounding, self.solver.selection):
            if part.needs_tol and self.tol is None:
                raise CompositionError(
                    f"{type(part).__name__} needs a tolerance on the value, to know when a piece "
                    "of the domain is finished: give tol"
                )
        return self.solver.bounding.needs_tol or self.solver.selection.needs_tol

    def _curve(self) -> Curve | None:
        reducer, dimension = self.solver.reducer, self.space.dimension
        if dimension < 2 or self.solver.bounding.geometry == "box":
            return None
        if reducer is None:
            raise CompositionError(
                f"{type(self.solver.bounding).__name__} works on an interval, but the problem has "
                f"{dimension} variables. Add a reducer, such as Hilbert, to the method, or choose "
                "a method for boxes"
            )
        radius = None
        if self.constant is None and self.proves:
            raise CompositionError(
                f"{type(self.solver.estimator).__name__} gives no constant for the whole box, so "
                f"the loss of {type(reducer).__name__} cannot be proved"
            )
        if (constant := self._inner_constant) is not None and self.tol is not None:
            if self.rtol and self.tol <= sys.float_info.min:
                raise CompositionError("a curve takes its density from tol: give that beside rtol")
            wanted = power(reducer.loss_share * self.tol / constant, 1 / self.exponent)
            radius = min(wanted, math.dist(self._box.low, self._box.high))
        return reducer.curve(self._box.low, self._box.high, radius)

    def _view(self) -> View:
        if self.curve is not None:
            return CurveView(self._box, self.curve)
        on_line = self.solver.bounding.geometry == "interval" and self.space.dimension == 1
        return LineView(self._box) if on_line else BoxView(self._box)

    def _loss(self) -> float:
        """What a bound gives up because a curve misses points, and rounding moves each trial."""
        loss, constant = 0.0, self._inner_constant
        if self.constant is not None and self.warp is not None:
            loss = 3 * self.constant * power(self.warp.jitter, self.exponent)
        if constant is not None and self.curve is not None:
            radius, jitter = self.curve.radius, self.curve.jitter
            loss += constant * ((radius + jitter) ** self.exponent + jitter**self.exponent)
        return loss * ROUND_UP

    def _argument_rounding(self) -> float:
        """How much f can change when its own arithmetic moves x by a few roundings."""
        if self.constant is None or self.space.dimension == 0:
            return 0.0
        depth = self.constant * power(self.space.diameter, 2 if self.smooth else self.exponent)
        return depth * (self.space.grain / self.space.diameter)

    def _has_goal(self) -> bool:
        """Whether any stop criterion can be met, which a gap cannot if no cell ever closes."""
        stop = self.solver.stop
        gap_can_close = self.closes and not self.curve_too_coarse
        return stop is not None and any(c.tol is None or gap_can_close for c in stop.alternatives())
