"""See a run's cells from outside. An estimator hears of every split, whatever the rule."""

import copy
from collections.abc import Callable
from typing import Any

from typing_extensions import override

from holderopt.framework import ConstantEstimator, Context, Estimate, Solver


def observed(solver: Solver, wrap: Callable[[Estimate], Estimate]) -> Solver:
    """A copy of the solver in which `wrap` puts an observer around each estimate."""
    twin = copy.copy(solver)
    # Setting the part directly keeps the other parts from judging the stand-in.
    object.__setattr__(twin, "estimator", _ObservedEstimator(solver.estimator, wrap))
    return twin


class _ObservedEstimator(ConstantEstimator):
    def __init__(self, estimator: ConstantEstimator, wrap: Callable[[Estimate], Estimate]) -> None:
        self._estimator = estimator
        self._wrap = wrap

    @property
    @override
    def proves(self) -> bool:
        return self._estimator.proves

    @property
    @override
    def fixed(self) -> bool:
        return self._estimator.fixed

    @property
    @override
    def needs_graph(self) -> bool:
        return self._estimator.needs_graph

    @override
    def derive(self, *args: Any, **keywords: Any) -> tuple[float, float]:
        return self._estimator.derive(*args, **keywords)

    @override
    def given(self, constant: float | None) -> float | None:
        return self._estimator.given(constant)

    @override
    def start(self, context: Context) -> Estimate:
        return self._wrap(self._estimator.start(context))
