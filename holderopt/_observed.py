"""See a run's cells from outside. An estimator hears of every split, whatever the rule."""

from collections.abc import Callable

from holderopt.framework import ConstantEstimator, Context, Estimate


class ObservedEstimator(ConstantEstimator):
    """Stands in for an estimator, and lets `wrap` put an observer around each estimate."""

    def __init__(self, estimator: ConstantEstimator, wrap: Callable[[Estimate], Estimate]) -> None:
        self._estimator = estimator
        self._wrap = wrap

    @property
    def proves(self) -> bool:
        return self._estimator.proves

    @property
    def fixed(self) -> bool:
        return self._estimator.fixed

    def given(self, constant: float | None) -> float | None:
        return self._estimator.given(constant)

    def start(self, context: Context) -> Estimate:
        return self._wrap(self._estimator.start(context))
