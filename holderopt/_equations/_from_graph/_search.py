"""Trace equations into a model, and have the paving loop close in on their roots."""

import math
from typing import Any, NamedTuple

import attrs
import numpy as np

from holderopt._api._configure import solver_for
from holderopt._api._options import BoxExecution, split
from holderopt._evaluation import Execution
from holderopt.framework import CompositionError, SelectionRule, Solver
from holderopt.framework._deadline import time_limit
from holderopt.framework._paving_result import UNFINISHED
from holderopt.framework.contracts import Array, Condition, Goal, Model, PavingRule
from holderopt.framework.modelling._building import hypotheses_of, model_of
from holderopt.framework.modelling.formula import Formula
from holderopt.framework.modelling.tracing import check_value

from .._limits import Limits
from .._residuals import Residuals
from ._terms import terms_of

BUDGET = 100_000


class Enclosed(NamedTuple):
    """Boxes that hold every root, as sides of the model for each verdict of the goal.

    Attributes:
        reached: The start of a sentence on why some boxes are unfinished.
    """

    boxes: dict[str, Array]
    spent: int
    reached: str

    @property
    def cut_short(self) -> bool:
        return UNFINISHED in self.boxes


class Search:
    """Making one traces the equations, which may raise `OutOfTime`.

    Attributes:
        model: Its first conditions are the equations, which must hold exactly.
        terms: Of the same equations. Both have only the variables that are not fixed.
    """

    def __init__(self, residuals: Residuals) -> None:
        self.residuals, domain = residuals, residuals.domain
        self._problem = residuals.as_equalities()
        traced = model_of(self._problem)
        residuals.refuse_comparisons()
        self._outputs = [_minuend(traced, node) for node in traced.equalities]
        conditions = [Condition(node, True) for node in dict.fromkeys(self._outputs)]
        conditions += map(Condition, traced.inequalities)
        self.model = model = attrs.evolve(traced, conditions=tuple(conditions))
        self.terms = model.once(terms_of)
        self.hypotheses = hypotheses_of(self._problem, model)
        self._free = np.less(*np.array(domain.box).T)

    def pave(
        self, goal: Goal, rule: PavingRule, order: SelectionRule, limits: Limits, **options: Any
    ) -> Enclosed:
        """`options` may hold a `method`, which replaces the rule, and those of an `Execution`."""
        of_execution, _ = split(options, BoxExecution)
        solver = self._solver(options.get("method") or rule, order, limits)
        paving = Execution(**of_execution).pave(solver, self._problem, goal, self.model)
        boxes = {
            verdict: found.reshape(len(found), -1, 2).T[:, self._free]
            for verdict, found in paving.boxes.items()
        }
        return Enclosed(boxes, paving.ncells, limits.what_ended(paving))

    def in_full(self, values: Array) -> Array:
        """A point of the model, or its sides, with the fixed variables put back."""
        full = np.tile(np.array(self._problem.box)[:, 0], (*values.shape[:-1], 1))
        full[..., self._free] = values
        return full

    @time_limit(None)
    def residual(self, x: Array) -> float:
        """The norm as the functions themselves give it, which is checked against their graph."""
        values = self.residuals(self.in_full(x))
        if not np.isfinite(values).all():
            # Python raises on an overflow that the graph gets past.
            return math.hypot(*self.terms.floats(x[None])[0])
        if not all(isinstance(g, Formula) for g in self.residuals.functions):
            check_value(self.model.graph, self._outputs[: len(values)], x, values)
        return math.hypot(*values)

    def _solver(self, method: Any, order: SelectionRule, limits: Limits) -> Solver:
        solver = solver_for(self._problem, method, max_time=limits.time_left)
        if not solver.paves:
            raise CompositionError(
                f"{type(solver.bounding).__name__} cannot enclose every root: give a Prover, or "
                "use solve_system to seek one solution with that method"
            )
        assert solver.stop is not None
        # A time limit is no cap on an interval, where so many boxes are the sign of a 0/0.
        capped = solver.stop.max_boxes or (limits.max_time and self._free.sum() > 1)
        budget = limits.max_boxes or limits.max_evals or (None if capped else BUDGET)
        solver = solver if isinstance(method, Solver) else solver.replace(selection=order)
        return solver_for(self._problem, solver, max_boxes=budget)


def _minuend(model: Model, node: int) -> int:
    """An equality is traced as `g - 0`, which would hide the factors of g."""
    operation, arguments, _ = model.graph.nodes[node]
    subtracts = operation is not None and operation.name == "subtract"
    return arguments[0] if subtracts and model.graph.constant_value(arguments[1]) == 0 else node
