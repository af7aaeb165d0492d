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
from ._base import Alias, Modulus, Operation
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


class Sum(Operation):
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
        self._rounded_once = rounded_once[:, None]
        # Dividing by a large coefficient can underflow.
        self._underflow = intervals.TINY * max(1.0, float(np.abs(coefficients).max()))

    def enclose(self, arguments: Intervals) -> Intervals:
        ends, error = intervals.sum_and_error(arguments * self._coefficients)
        if intervals.has_zero(ends):
            error[(ends == 0) & (self._rounded_once | ~arguments.any(axis=1))] = 0.0
        return intervals.widen_safely(ends, error)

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


OPERATIONS = [
    Alias(
        "add",
        operator.add,
        np.add,
        lambda build, a, b: build.sum((1.0, a), (1.0, b)),
        arity=2,
        is_exact=lambda _, a, b: exact_sum(a, b) is not None,
    ),
    Alias(
        "subtract",
        operator.sub,
        np.subtract,
        lambda build, a, b: build.sum((1.0, a), (-1.0, b)),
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
