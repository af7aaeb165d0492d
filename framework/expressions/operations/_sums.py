"""Sums with constant coefficients, and the operators that are such sums."""

import math
import operator
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from typing_extensions import override

from .. import intervals
from ..intervals import Intervals
from ._base import Alias, Modulus, Smooth
from ._building import Builder

Term: TypeAlias = tuple[float, int]
"""A coefficient and a node."""


def exact_sum(a: float, b: float) -> float | None:
    """a + b, if that is a float."""
    result = a + b
    return result if result - a == b and result - b == a and math.isfinite(result) else None


def exact_product(a: float, b: float) -> float | None:
    """a·b for finite a and b, if that is a float."""
    result = a * b
    if a == 1 or b == 1 or a == -1 or b == -1:
        return result
    if not math.isfinite(result):
        return None
    (p, q), (r, s), (t, u) = a.as_integer_ratio(), b.as_integer_ratio(), result.as_integer_ratio()
    return result if p * r * u == t * q * s else None


def collected(terms: Iterable[Term], always_defined: Callable[[int], bool]) -> list[Term]:
    """Add up the coefficients of each node, where that is exact and erases no domain."""
    coefficients: dict[int, float] = {}
    apart: list[Term] = []
    for coefficient, node in terms:
        if node not in coefficients:
            coefficients[node] = coefficient
            continue
        joint = exact_sum(coefficients[node], coefficient)
        if joint is None or (joint == 0 and not always_defined(node)):
            apart.append((coefficient, node))
        else:
            coefficients[node] = joint
    return [(c, node) for node, c in coefficients.items() if c] + apart


class Sum(Smooth):
    """Σ coefficients[i]·arguments[i], with coefficients that are finite and not zero."""

    name = "sum"

    def __init__(self, coefficients: tuple[float, ...]) -> None:
        self.coefficients = coefficients
        self.arity = len(coefficients)

    @property
    @override
    def key(self) -> Hashable:
        return self.coefficients

    @property
    @override
    def modulus(self) -> Modulus:  # type: ignore[override]
        return Modulus([abs(c) for c in self.coefficients], 1.0)

    @override
    def on_floats(self, *arguments: Any) -> Any:
        return sum(map(operator.mul, self.coefficients, arguments))

    on_arrays = on_floats

    @override
    def rewrite(self, build: Builder, *arguments: int) -> int:
        return build.sum(*zip(self.coefficients, arguments, strict=True))

    @override
    def partials(self, build: Builder, node: int, *arguments: int) -> Sequence[int]:
        return [build.constant(c) for c in self.coefficients]


class Sums:
    """The enclosure and the contraction of many sums at once, whose coefficients differ.

    The arguments come as one array of shape (2, terms, sums, boxes), in which the two ends of an
    argument with a negative coefficient have changed places.
    """

    def __init__(self, coefficients: NDArray[np.float64], rounded_once: NDArray[np.bool_]) -> None:
        self._coefficients = coefficients[:, :, None]
        self._rounded_often = ~rounded_once[:, None]
        # Dividing by a large coefficient can underflow.
        self._underflow = intervals.TINY * max(1.0, *map(abs, coefficients.ravel().tolist()))

    def enclose(self, arguments: Intervals) -> Intervals:
        ends, error = intervals.sum_and_error(arguments * self._coefficients)
        if intervals.has_zero(ends):
            may_cancel = np.logical_or.reduce(arguments, axis=1) & self._rounded_often
            np.putmask(error, ~np.logical_or(ends, may_cancel), 0.0)
        return intervals.mend(intervals.widen(ends, error))

    def contract(self, value: Intervals, arguments: Intervals) -> Intervals:
        # A term is least when all the others are greatest.
        terms = arguments[::-1] * self._coefficients
        error = np.add.reduce(np.abs(terms), axis=1)
        error += np.abs(value)
        error *= (terms.shape[1] + 6) * intervals.EPSILON
        error += self._underflow
        terms += intervals.widen(value - np.add.reduce(terms, axis=1), error)[:, None]
        terms /= self._coefficients
        if not intervals.all_finite(terms):
            terms[np.isinf(terms)] = np.nan
        return terms


def _factored(build: Builder, a: int, sign: float, b: int) -> int | None:
    """a ± b with the weaker pole taken out, if they are two powers of one pole.

    Lennard-Jones's 1/r^12 - 1/r^6 is otherwise inf - inf on every box that reaches 0.
    """
    (c, a), (d, b) = build.unscaled(a), build.unscaled(b)
    (u, m), (v, n) = build.as_power(a), build.as_power(b)
    if not ((first := _quotient(build, u)) and (second := _quotient(build, v))):
        return None
    if u == v and m != n:
        least = min(m, n)
        p, q = (build.power(u, k - least) if k > least else build.one for k in (m, n))
        return build("multiply", build.power(u, least), build.sum((c, p), (sign * d, q)))
    (r, i), (s, j) = build.as_power(first[1]), build.as_power(second[1])
    if m == n == 1 and r == s and i != j:
        least = min(i, j)
        p, q = (
            build("divide", top, build.power(r, k - least)) if k > least else top
            for top, k in ((first[0], i), (second[0], j))
        )
        return build("divide", build.sum((c, p), (sign * d, q)), build.power(r, least))
    return None


def _quotient(build: Builder, node: int) -> tuple[int, ...]:
    """The dividend and the divisor, if it is a constant over something that is not."""
    parts = build.arguments_of("divide", node)
    return parts if [build.rational(part) is None for part in parts] == [False, True] else ()


OPERATIONS = [
    Alias(
        "add",
        operator.add,
        np.add,
        lambda build, a, b: _factored(build, a, 1.0, b) or build.sum((1.0, a), (1.0, b)),
        arity=2,
        is_exact=lambda _, a, b: exact_sum(a, b) is not None,
    ),
    Alias(
        "subtract",
        operator.sub,
        np.subtract,
        lambda build, a, b: _factored(build, a, -1.0, b) or build.sum((1.0, a), (-1.0, b)),
        arity=2,
        is_exact=lambda _, a, b: exact_sum(a, -b) is not None,
    ),
    Alias(
        "negative",
        operator.neg,
        np.negative,
        lambda build, a: build.sum((-1.0, a)),
        is_exact=lambda *_: True,
    ),
]
