"""The normal quantile, Lambert's W, two integrals, and the logarithm of a sum of exponentials."""

import math
import statistics
from collections.abc import Sequence
from typing import Any

import numpy as np
from typing_extensions import override

from ..._hypotheses import MATHS_LIBRARY
from .. import intervals
from ..intervals import Intervals
from ..operations import OPERATIONS, Modulus, Regularity
from ..operations._base import NOT_NEGATIVE, REALS
from ..operations._building import Builder
from ..operations._elementary import one_by_one
from ._base import OWN, POSITIVE, Special, from_scipy, monotone

#: No float lies between this and -1/e, which is above it.
_BELOW_THE_BRANCH_POINT = -0.36787944117144233
_NORMAL = statistics.NormalDist()


def _quantile(p: float) -> float:
    return _NORMAL.inv_cdf(p) if 0 < p < 1 else {0.0: -math.inf, 1.0: math.inf}.get(p, math.nan)


def _root_of_pi(build: Builder, times: float) -> int:
    """√(times·π). π is no float, and atan(1) is exactly π/4."""
    return build("sqrt", build.sum((4 * times, build("atan", build.one))))


def _quantile_slope(build: Builder, _: int, value: int) -> int:
    growth = build("exp", build.sum((0.5, build.power(value, 2))))
    return build("multiply", _root_of_pi(build, 2), growth)


def _lambert(x: Any) -> Any:
    return np.where(x > _BELOW_THE_BRANCH_POINT, from_scipy("lambertw")(x).real, np.nan)


def _lambert_slope(build: Builder, _: int, value: int) -> int:
    return build("divide", build("exp", build("negative", value)), build("add", build.one, value))


def _erfcx_slope(build: Builder, x: int, value: int) -> int:
    constant = build.power(_root_of_pi(build, 1), -1)
    return build.sum((2.0, build("multiply", x, value)), (-2.0, constant))


def _exp1_slope(build: Builder, x: int, _: int) -> int:
    return build("negative", build("divide", build("exp", build("negative", x)), x))


class LogAddExp(Special):
    """log(exp(a) + exp(b)), which does not overflow."""

    name = "logaddexp"
    arity = 2
    domain, smoothness = REALS, Regularity.SMOOTH
    hypothesis = MATHS_LIBRARY
    modulus = Modulus([1.0, 1.0], 1.0, max)
    on_arrays = staticmethod(np.logaddexp)

    @override
    def enclose(self, *arguments: Intervals) -> Intervals:
        # It rises with both, and each end is the greater one plus log1p(exp(-distance)).
        a, b = arguments
        gap = np.fmax(-np.abs(a - b), -np.inf)
        gap = intervals.outward(gap, keep_signs=True)
        excess = OPERATIONS["log1p"].enclose(OPERATIONS["exp"].enclose(gap))
        return intervals.add(np.maximum(a, b), excess)

    @override
    def partials(self, build: Builder, node: int, *arguments: int) -> Sequence[int]:
        ratios = (build("exp", build("subtract", *pair)) for pair in (arguments[::-1], arguments))
        return [build.power(build("add", build.one, ratio), -1) for ratio in ratios]

    @override
    def contract(self, value: Intervals, *arguments: Intervals) -> Sequence[Intervals]:
        return [intervals.pair(-np.inf, value[1])] * 2


_FALLS: dict[str, Any] = {"decreasing": True, "image": NOT_NEGATIVE}

FUNCTIONS = (
    monotone(
        "ndtri",
        one_by_one(_quantile),
        _quantile_slope,
        domain=(0.0, 1.0),
        open_domain=True,
        exact={0.5: 0.0},
        allowance=OWN,
    ),
    monotone(
        "lambertw",
        _lambert,
        _lambert_slope,
        domain=(_BELOW_THE_BRANCH_POINT, math.inf),
        open_domain=True,
        image=(-1.0, math.inf),
        exact={0.0: 0.0},
    ),
    monotone("erfcx", from_scipy("erfcx"), _erfcx_slope, **_FALLS),
    monotone("exp1", from_scipy("exp1"), _exp1_slope, **POSITIVE, **_FALLS),
    LogAddExp(),
)
