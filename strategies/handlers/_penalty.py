"""A constraint handler that ranks every infeasible trial above the feasible ones."""

import math

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import Array, ConstraintHandler, Context, Handling


@attrs.frozen
class Penalty(ConstraintHandler):
    """Gives an infeasible trial the worst feasible value so far, plus its violations. A heuristic.

    This is the rule of Deb (2000), which has no weight to choose. Each violation counts in units of
    its constraint's usual size, so no scale of f or of a constraint matters.
    """

    @override
    def start(self, context: Context) -> Handling:
        # The sizes are settled before a refiner starts to compare merits.
        return _FeasibleFirst(min(4 * len(context.low), 40) + 1)


class _FeasibleFirst(Handling):
    def __init__(self, sample_size: int) -> None:
        self._sample_size = sample_size
        self._sample: list[Array] = []
        self._sizes = np.empty(0)
        self._best, self._worst = math.inf, -math.inf

    @override
    def merit(self, value: float, constraints: Array) -> float:
        violations = constraints.clip(0)
        if not max(value, violations.max(initial=0)) < math.inf:
            return math.inf
        if len(self._sample) < self._sample_size:
            self._measure(np.r_[value, constraints.clip(-1e300)])
        if not violations.any():
            self._best, self._worst = min(value, self._best), max(value, self._worst)
            return value
        base = self._worst if self._best < math.inf else float(self._sample[0][0])
        weight = max(float(self._sizes[0]), self._worst - self._best)
        with np.errstate(over="ignore"):
            penalty = weight * float((violations / self._sizes[1:]).sum())
        return math.nextafter(base + penalty, math.inf)

    def _measure(self, values: Array) -> None:
        """The size of f is its median rise above the least, and a constraint's is its median."""
        self._sample.append(values)
        sample = np.array(self._sample)
        with np.errstate(over="ignore"):
            sample[:, 0] -= sample[:, 0].min()
        sizes = np.sort(np.abs(sample), axis=0)[len(sample) // 2]
        sizes = np.where(sizes > 0, sizes, np.abs(sample).max(axis=0))
        self._sizes = np.where(sizes > 0, sizes, abs(values[0]) or 1.0).clip(max=1e300)
