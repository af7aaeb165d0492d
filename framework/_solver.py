"""A solver: parts that are known to work together."""

import os
from itertools import permutations
from typing import Any

import attrs

from ._errors import CompositionError, InputTypeError, unknown_name
from ._keywords import built_with_suggestions, with_suggestions
from ._problem import Problem
from ._run import Run
from ._start import start_cell_run
from .contracts import (
    BoundingRule,
    Component,
    ConstantEstimator,
    ConstraintHandler,
    PavingRule,
    Reducer,
    Refiner,
    SelectionRule,
    StopCriterion,
)
from .contracts._checks import Validator, brief


def _part(*kinds: type, optional: bool = False) -> Validator:
    def validate(_solver: object, field: Any, part: object) -> None:
        if isinstance(part, kinds) or (optional and part is None):
            return
        message = f"{field.name} must be a {kinds[0].__name__}, not {brief(part)}"
        if isinstance(part, type) and issubclass(part, kinds):
            message += f". Pass an instance: {part.__name__}()"
        raise InputTypeError(message)

    return validate


@built_with_suggestions
@attrs.frozen
class Solver:
    """A composition of parts. It holds no state, so it can be reused, compared and pickled.

    Parts that cannot work together are refused here, with a `CompositionError`.

    Attributes:
        bounding: A `BoundingRule`, which samples f, or a `PavingRule`, which paves its graph.
    """

    bounding: Any = attrs.field(validator=_part(BoundingRule, PavingRule))
    estimator: ConstantEstimator = attrs.field(validator=_part(ConstantEstimator))
    selection: SelectionRule = attrs.field(validator=_part(SelectionRule))
    stop: StopCriterion | None = attrs.field(
        default=None, validator=_part(StopCriterion, optional=True)
    )
    reducer: Reducer | None = attrs.field(default=None, validator=_part(Reducer, optional=True))
    refiner: Refiner | None = attrs.field(default=None, validator=_part(Refiner, optional=True))
    handler: ConstraintHandler | None = attrs.field(
        default=None, validator=_part(ConstraintHandler, optional=True)
    )

    def __attrs_post_init__(self) -> None:
        if self.handler is not None and self.estimator.proves:
            reason = "a handler proves nothing. For a proof under constraints, use the prover"
            _refuse(self.handler, self.estimator, reason)
        on_box = self.paves or self.bounding.geometry == "box"
        if on_box and self.refiner is not None and self.refiner.geometry == "interval":
            _refuse(self.bounding, self.refiner, "the refiner works on an interval, not a box")
        if self.paves:
            self._check_paving()
        else:
            self._check_sampling()
        parts = [part for part in attrs.astuple(self, recurse=False) if part is not None]
        for part, other in permutations(parts, 2):
            if conflict := part.conflict(other):
                _refuse(part, other, conflict)

    def _check_paving(self) -> None:
        if self.reducer is not None:
            _refuse(self.bounding, self.reducer, "the rule reads f's graph and needs no curve")
        if not self.estimator.needs_graph:
            _refuse(self.bounding, self.estimator, "the rule takes no constant; use Derived")
        orders_boxes = type(self.selection).priorities is not SelectionRule.priorities
        if not (orders_boxes or self.selection.lowest_first):
            reason = "the selection gives boxes no `priorities`; use LowestBound"
            _refuse(self.bounding, self.selection, reason)

    def _check_sampling(self) -> None:
        if self.handler is not None and self.bounding.needs_gradient:
            _refuse(self.handler, self.bounding, "a handler's merit has no gradient")
        if self.bounding.smooth and self.estimator.needs_graph:
            _refuse(self.bounding, self.estimator, "the estimator derives no gradient constant")
        if self.bounding.smooth and self.reducer is not None:
            _refuse(self.bounding, self.reducer, "no gradient constant is known along a curve")

    @property
    def paves(self) -> bool:
        """Whether it runs the paving loop, on the graph of f, and not the sampling loop."""
        return paves(self.bounding)

    def replace(self, **parts: Any) -> "Solver":
        """Return a solver with these parts in place of the present ones.

        A new `stop` drops every present criterion, `tol` and `max_evals` included. To add one to
        them, pass `stop=solver.stop | criterion`.
        """
        names = attrs.fields_dict(Solver)
        for name in parts.keys() - names.keys():
            raise unknown_name("part", name, names)
        return attrs.evolve(self, **parts)

    @with_suggestions
    def start(
        self,
        problem: Problem,
        *,
        initial: Any = None,
        journal: str | os.PathLike[str] | None = None,
        history: bool = True,
    ) -> Run:
        """Begin an ask/tell run.

        Args:
            initial: Earlier trials, as `(points, values)`, a list of `(x, value)`, or a result.
            journal: A file to append each trial to, and to resume from if it exists.
            history: Whether the result keeps every trial.
        """
        if self.paves and isinstance(problem, Problem) and problem.dimension:
            raise CompositionError(
                f"{type(self.bounding).__name__} works on the graph of f and makes few trials, so "
                "it has no ask and tell: pass it to minimize. A method such as a1 or boxes with "
                "the estimator Derived has both"
            )
        return Run(start_cell_run(self, problem, initial, journal, history))


def paves(rule: object) -> bool:
    # Before there was a `PavingRule`, a `BoundingRule` said so with a flag.
    return isinstance(rule, PavingRule) or getattr(rule, "needs_graph", False)


def _refuse(part: Component, other: Component, reason: str) -> None:
    raise CompositionError(
        f"{type(part).__name__} cannot work with {type(other).__name__}: {reason}"
    )
