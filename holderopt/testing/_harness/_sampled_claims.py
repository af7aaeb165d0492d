"""Hold what a rule claims against the function itself, where no cones say how low it could be."""

import math

import numpy as np
from typing_extensions import override

from holderopt.framework._answers import value_of
from holderopt.framework.contracts import Array, Site

from ._claims import Claims
from ._faults import show
from ._functions import Cones, UsersFunction
from ._wells import Well


def claims_about(function: Cones | UsersFunction, sites: list[Site], values: list[float]) -> Claims:
    sampled = isinstance(function, Well | UsersFunction)
    return (_SampledClaims if sampled else Claims)(function, sites, values)


class _SampledClaims(Claims):
    @override
    def _lowest(self, points: Array) -> Array:
        problem = self._function.problem()
        values = self._sign * np.array([value_of(problem, point) for point in points])
        values[~np.isfinite(values)] = math.inf
        return np.broadcast_to(values, (len(self._values) + 1, len(points)))

    @override
    def _fall(self, count: int, points: Array) -> str:
        values = self._lowest(points)[0]
        name = "f" if self._sign > 0 else "-f, which the rule minimises,"
        return f"{name} is {values.min():.10g} at x = {show(points[values.argmin()])}."

    @override
    def _deepest(self) -> Array:
        tips = (
            [tip for tip, _ in self._function.cones()] if isinstance(self._function, Well) else []
        )
        return np.reshape([*tips, *self._sites], (-1, len(self._function.low)))
