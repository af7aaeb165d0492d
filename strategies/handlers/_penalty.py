"""A constraint handler that adds the violations to f."""

import math

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import Array, ConstraintHandler, Context, Handling


@attrs.frozen
class Penalty(ConstraintHandler):
    """Shows the search f plus the violations, weighed by the ranges seen so far. A heuristic."""

    @override
    def start(self, context: Context) -> Handling:
        return _Weighted()


class _Weighted(Handling):
    def __init__(self) -> None:
        self._least: Array | float = math.inf
        self._most: Array | float = -math.inf

    @override
    def merit(self, value: float, constraints: Array) -> float:
        if not np.isfinite(values := np.r_[value, constraints]).all():
            return math.inf
        self._least, self._most = np.minimum(self._least, values), np.maximum(self._most, values)
        ranges = self._most - self._least
        ranges = np.where(ranges > 0, ranges, np.abs(values) + 1e-300)
        return float(value + ranges[0] * (constraints.clip(0) / ranges[1:]).sum())
