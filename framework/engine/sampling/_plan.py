"""What follows from a solver and a problem before the first trial."""

import math
import sys

import numpy as np
from typing_extensions import override

from ..._bounds import check_finite
from ..._errors import CompositionError, InputError, warn
from ..._hypotheses import Hypothesis, given_constant, given_gradient_constant
from ..._problem import Problem, RoundedProblem
from ...contracts import ROUND_UP, Curve, Model, power
from .._budgets import affordable_cells
from .._setup import Parts, Setup
from .._views import Box, BoxView, CurveAsBoxView, CurveView, LineView, View
from ._warp import Warp, WarpedView


class Plan(Setup):
    """The coordinates and constants of a search by trials."""

    def __init__(self, solver: Parts, problem: Problem, model: Model | None = None) -> None:
        """A `model` is given for a journal of version 1 or 2, whose default gap ignored units."""
        super().__init__(solver, problem)
        check_finite(problem.box)
        self.smooth = solver.bounding.smooth
        self.proves = solver.estimator.proves
        self._refuse_what_cannot_be_honoured()
        self.warp = Warp(self.space) if any(self.space.integer + self.space.logarithmic) else None
        one_whole_point = bool(problem.integrality) and not self.space.dimension
        self.shares_points = (
            solver.bounding.shares_points or any(self.space.integer) or one_whole_point
        )
        self.handler = solver.handler if problem.constraints else None
        self._take_model(model or self._model(), fit_stop=model is None)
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
        may_grow = not (self.proves or solver.estimator.fixed)
        needs_tol = self._needs_tol()
        #: Whether the parts need cells ruled out, though the estimate may grow and recall them.
        self.sets_aside = may_grow and (solver.bounding.discards or needs_tol)
        self.shares_points |= may_grow and solver.bounding.discards
        self.closes = self.sets_aside or not may_grow
        self.closes_at_tol |= needs_tol
        self.curve = self._curve()
        self.box_view = self._warped(BoxView(self._box))
        self.view = self._warped(self._view())
        #: Whether all cells must share one constant.
        self.one_constant = solver.bounding.discards or self.curve is not None
        self.loss = self._loss()
        self._blur = self._argument_rounding()
        if self.constant is not None and not self.smooth:
            self.deepest_fall = self.constant * ROUND_UP * self.space.diameter**self.exponent
        most_cells = affordable_cells(problem) if self.shares_points else math.inf
        self._set_budgets(self._has_goal(), most_cells)

    def promise_in(self, view: View) -> tuple[float | None, float]:
        """The constant and the exponent of f in these coordinates."""
        constant, exponent = self._inner_constant, self.exponent
        if self.curve is not None and view is self.view:
            if constant is not None:
                constant *= self.curve.constant**exponent * ROUND_UP
            exponent *= self.curve.exponent
        return constant, exponent

    @override
    def padding(self, value: float) -> float:
        return super().padding(value) + self._blur

    @override
    def width(self, size: float) -> float:
        return self.view.width(size)

    @override
    def hypotheses(self) -> tuple[Hypothesis, ...]:
        if self.model is not None:
            return super().hypotheses()
        if self.constant is None:
            estimator = type(self.solver.estimator).__name__
            return (Hypothesis("estimator", f"The constants that {estimator} gives are true."),)
        if self.smooth:
            return (given_gradient_constant(self.constant),)
        return (given_constant(self.constant, self.exponent),)

    @override
    def warn_of_unused(self) -> None:
        if self.proves and self.curve_too_coarse:
            warn(self.coarse_curve())
        super().warn_of_unused()

    @override
    def _unused_promises(self) -> dict[str, str]:
        unused = super()._unused_promises()
        if self.smooth:
            reason = "a rule for smooth functions takes gradient_constant"
            unused |= {"exponent": reason, "constant": reason}
            if self.constant:
                del unused["gradient_constant"]
        return unused

    def coarse_curve(self) -> str:
        return (
            f"The curve loses {self.loss:.3g}, so no tolerance below that can be reached: either "
            "its density is set too coarse, or float64 cannot resolve a finer curve."
        )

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
        return self._traced() if estimator.needs_graph else None

    def _promise(self) -> tuple[float | None, float]:
        problem, estimator, model = self.problem, self.solver.estimator, self.model
        if self.smooth:
            return estimator.given(problem.gradient_constant), 1.0
        if model is None:
            return estimator.given(problem.constant), problem.exponent
        if not self.space.dimension:
            return None, 1.0
        box = np.array([self.space.low, self.space.high])
        exponent = None if problem.exponent == 1 else problem.exponent
        return estimator.derive(model.graph, model.objective, box, exponent)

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
        if dimension < 2 or (reducer is None and self.solver.bounding.geometry == "box"):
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
            as_box = self.solver.bounding.geometry == "box"
            return (CurveAsBoxView if as_box else CurveView)(self._box, self.curve)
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
        stop = self.stop
        gap_can_close = self.closes and not self.curve_too_coarse
        return stop is not None and any(c.tol is None or gap_can_close for c in stop.alternatives())
