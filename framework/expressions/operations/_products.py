"""Products and quotients. x·log(x) and sin(x)/x are operations, so as to be bounded at 0."""

import math
import operator
from collections.abc import Sequence
from typing import Any

import numpy as np
from typing_extensions import override

from .. import intervals
from ..intervals import LIBRARY_ULPS, Intervals, corners, outward, solve
from ._base import EMPTY, NOT_NEGATIVE, SMOOTH, UNKNOWN, Levels, Modulus, Operation, Smooth, levels
from ._building import Builder
from ._elementary import LOGARITHMS
from ._sums import exact_product
from ._trigonometric import SINE


class Multiply(Smooth):
    name = "multiply"
    arity = 2
    on_floats = staticmethod(operator.mul)
    on_arrays = staticmethod(np.multiply)

    @override
    def is_exact(self, value: float, *arguments: float) -> bool:
        return exact_product(*arguments) is not None

    @override
    def rewrite(self, build: Builder, *arguments: int) -> int | None:
        (c, a), (d, b) = build.unscaled(arguments[0]), build.unscaled(arguments[1])
        if c == 0 or d == 0:
            # The product keeps the domain of the other factor.
            return build.constant(0.0) if build.always_defined(a if c else b) else None
        if build.one in (a, b):
            return build.scaled(c, d, b if a == build.one else a)
        return build.scaled(
            c, d, _fused(build, a, b) or _fused(build, b, a) or self._of(build, a, b)
        )

    def _of(self, build: Builder, *factors: int) -> int:
        return int(build.graph.make(self, tuple(sorted(factors))))

    @override
    def enclose(self, *arguments: Intervals) -> Intervals:
        return intervals.multiply(*arguments)

    @override
    def partials(self, build: Builder, node: int, *arguments: int) -> Sequence[int]:
        return arguments[::-1]

    @override
    def contract(self, value: Intervals, *arguments: Intervals) -> Sequence[Intervals]:
        return _factors(value, *arguments)


def _factors(product: Intervals, a: Intervals, b: Intervals) -> Sequence[Intervals]:
    both = solve(product[:, None], np.concatenate((b[:, None], a[:, None]), axis=1))
    return both[:, 0], both[:, 1]


def _fused(build: Builder, a: int, b: int) -> int | None:
    """One operation for a·b, if both are whole powers of one base, or b is a logarithm of a."""
    (base, m), (other_base, n) = build.as_power(a), build.as_power(b)
    if base == other_base:
        return build.power(base, m + n)
    operation, inner, _ = build.graph.nodes[b]
    if operation is None or operation.name not in LOGARITHMS or inner != (a,):
        return None
    product, radix = build(X_LOG_X, a), LOGARITHMS[operation.name]
    return build("divide", product, build("log", build.constant(radix))) if radix else product


class Chain(Smooth):
    """A product in the chain rule, where a factor may be the infinite slope of a cusp.

    Zero times such a slope can tend to anything, as the slopes of sqrt(x² + y²) do at 0.
    """

    name = "chain"
    arity = 2
    on_floats = staticmethod(operator.mul)
    on_arrays = staticmethod(np.multiply)

    @override
    def enclose(self, *arguments: Intervals) -> Intervals:
        return outward(corners(np.multiply, arguments[0], arguments[1], skip_nan=False))

    @override
    def partials(self, build: Builder, node: int, *arguments: int) -> Sequence[int]:
        return arguments[::-1]

    @override
    def contract(self, value: Intervals, *arguments: Intervals) -> Sequence[Intervals]:
        a, b = arguments
        factors = _factors(value, a, b)
        if intervals.all_finite(sizes := a * b):
            return factors
        unbounded = ~np.isfinite(sizes).all(axis=0)
        return [intervals.unbounded_where(unbounded, factor) for factor in factors]


def away_from_zero(x: Intervals) -> Levels:
    """The regularity of a function that is smooth except at 0, where it is undefined."""
    zero, apart = (x[0] == 0) & (x[1] == 0), (x[0] > 0) | (x[1] < 0)
    return levels((zero, EMPTY), (apart, SMOOTH), otherwise=UNKNOWN)


class Divide(Operation):
    name = "divide"
    arity = 2
    jumps = False
    on_floats = staticmethod(operator.truediv)
    on_arrays = staticmethod(np.divide)

    @override
    def is_exact(self, value: float, *arguments: float) -> bool:
        return exact_product(value, arguments[1]) == arguments[0]

    @override
    def rewrite(self, build: Builder, *arguments: int) -> int | None:
        (c, a), (d, b) = build.unscaled(arguments[0]), build.unscaled(arguments[1])
        if b == build.one and d and math.isfinite(c / d) and exact_product(c / d, d) == c:
            return build.sum((c / d, a))
        if (inner := build.arguments_of("sin", a)) and b != build.one:
            frequency, angle = build.unscaled(inner[0])
            if angle == b:
                scaled = build.scaled(c, frequency, build(SINC, inner[0]))
                return build("divide", scaled, build.constant(d))
        return None

    @override
    def enclose(self, *arguments: Intervals) -> Intervals:
        return intervals.divide(*arguments)

    @override
    def regularity(self, *arguments: Intervals) -> Levels:
        return away_from_zero(arguments[1])

    @override
    def partials(self, build: Builder, node: int, *arguments: int) -> Sequence[int]:
        a, b = arguments
        return build.power(b, -1), build("negative", build("divide", a, build.power(b, 2)))

    @override
    def contract(self, value: Intervals, *arguments: Intervals) -> Sequence[Intervals]:
        a, b = arguments
        divisors = solve(a, value)
        if intervals.any_true(across := (value[0] < 0) & (value[1] > 0)):
            # The divisors of a bounded quotient lie on two sides of a gap, which holds the pole.
            gap = solve(intervals.magnitude(a), intervals.magnitude(value))[0]
            np.copyto(divisors[0], gap, where=across & (b[0] > -gap))
            np.copyto(divisors[1], -gap, where=across & (b[0] <= -gap) & (b[1] < gap))
        return CHAIN.enclose(value, b), divisors


class XLogX(Smooth):
    """x·log(x), for x > 0."""

    name = "x*log(x)"
    domain, open_domain = NOT_NEGATIVE, True
    _LEAST = -0.36787944117144245  # below -1/e

    @override
    def on_floats(self, x: float) -> float:
        return x * math.log(x)

    @override
    def on_arrays(self, x: Any) -> Any:
        return x * np.log(x)

    @override
    def enclose(self, *arguments: Intervals) -> Intervals:
        x = np.maximum(arguments[0], 0.0)
        values = np.where(x > 0, self.on_arrays(x), 0.0)
        ends = outward(np.sort(values, axis=0), LIBRARY_ULPS + 2)
        np.copyto(ends[0], self._LEAST, where=(x[0] < 0.36787945) & (x[1] > 0.36787944))
        return ends

    @override
    def partials(self, build: Builder, node: int, *arguments: int) -> Sequence[int]:
        return [build("add", build.one, build("log", *arguments))]


class Sinc(Operation):
    """sin(x)/x, for x other than 0."""

    name = "sin(x)/x"
    jumps = False
    modulus = Modulus([0.4362], 1.0)  # above its steepest slope, which is near 2.08

    @override
    def on_floats(self, x: float) -> float:
        return math.sin(x) / x

    @override
    def on_arrays(self, x: Any) -> Any:
        return np.sin(x) / x

    @override
    def enclose(self, *arguments: Intervals) -> Intervals:
        x = intervals.magnitude(arguments[0])
        # It falls from 1 at 0 to its least value, above -0.2173, at 4.49.
        falling = outward(np.where(x > 0, self.on_arrays(x), 1.0)[::-1], LIBRARY_ULPS + 2)
        ends = np.where(x[1] < 4.4, falling, intervals.divide(SINE.enclose(x), x))
        return intervals.clip(ends, -0.2173, 1.0)

    @override
    def regularity(self, *arguments: Intervals) -> Levels:
        return away_from_zero(arguments[0])

    @override
    def partials(self, build: Builder, node: int, *arguments: int) -> Sequence[int]:
        return [build("divide", build("subtract", build("cos", *arguments), node), *arguments)]


CHAIN, X_LOG_X, SINC = Chain(), XLogX(), Sinc()
OPERATIONS = [Multiply(), Divide()]
