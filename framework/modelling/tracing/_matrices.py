"""Determinants, inverses and linear systems, by Cramer's rule.

It needs no pivots, which would depend on x, and it is defined wherever the matrix is regular.
"""

import contextlib
import functools
import itertools
import math
import operator
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

import attrs
import numpy as np

from ._complex import is_complex, on_complex
from ._operands import as_array, cast, followed, read, unrounded
from ._recording import recording
from ._values import Complex, Traced, is_traced

#: The most minors of one determinant. A full matrix with 8 rows has 256, and a sparse one fewer.
_MOST_MINORS = 300
_MOST_TERMS = 100
_RING: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "negative": operator.neg,
}
_HIDES_NAN = (
    "a matrix or a right-hand side may be undefined within the bounds, and some of the result may "
    "be a number all the same. Keep it defined, as in np.sqrt(np.maximum(v, 0))."
)


def _parts(value: Any) -> list[Any]:
    return value.parts[:2] if type(value) is Complex else [value]


def _array(value: Any) -> Any:
    """Of floats or of complex numbers, all of which are defined."""
    if is_complex(value):
        array = on_complex(np.array, value)
    else:
        followed(as_array(value).kind)
        array = unrounded(cast(as_array(value), np.float64))
    for part in _parts(array):
        for term in part.terms.flat:
            recording().require(term, _HIDES_NAN)
    return array


def _rows(a: Any) -> list[list[Any]]:
    matrix = _array(a)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise TypeError("only one square matrix is followed")
    return [list(row) for row in matrix]


def _is_zero(value: Any) -> bool:
    if type(value) is _Polynomial:
        return not value.terms
    return all(not is_traced(part) and part == 0 for part in _parts(value))


def _laplace(rows: list[list[Any]], zero: Any, one: Any) -> tuple[Any, int]:
    """The determinant, with each minor worked out once, and the number of products in it."""
    products = 0

    @functools.cache
    def minor(columns: tuple[int, ...]) -> Any:
        nonlocal products
        if minor.cache_info().misses > _MOST_MINORS:
            raise TypeError(
                "a full matrix may have 8 rows; for a constant one, write np.linalg.inv(a) @ b"
            )
        total = zero if columns else one
        for at, column in enumerate(columns):
            if not _is_zero(entry := rows[-len(columns)][column]):
                rest = minor(columns[:at] + columns[at + 1 :])
                if not _is_zero(rest):
                    total = total - entry * rest if at % 2 else total + entry * rest
                    products += 1
        return total

    return minor(tuple(range(len(rows)))), products


@attrs.frozen
class _Polynomial:
    """Whole coefficients, by the nodes that they multiply. It raises OverflowError if long."""

    terms: dict[tuple[int, ...], int]

    @classmethod
    def of(cls, node: int, depth: int = 8) -> "_Polynomial":
        operation, arguments, constant = recording().graph.nodes[node]
        if constant is not None and constant.is_integer():
            return cls._summed([((), int(constant))])
        name = operation.name if operation and depth else ""
        if name not in _RING:
            return cls({(node,): 1})
        polynomial: _Polynomial = _RING[name](*(cls.of(a, depth - 1) for a in arguments))
        return polynomial

    @classmethod
    def _summed(cls, terms: Iterable[tuple[tuple[int, ...], int]]) -> "_Polynomial":
        total: Counter[tuple[int, ...]] = Counter()
        for factors, coefficient in terms:
            total[tuple(sorted(factors))] += coefficient
        if len(total) > _MOST_TERMS or any(abs(c) > 2**53 for c in total.values()):
            raise OverflowError
        return cls({factors: c for factors, c in total.items() if c})

    def __add__(self, other: "_Polynomial") -> "_Polynomial":
        return self._summed([*self.terms.items(), *other.terms.items()])

    def __neg__(self) -> "_Polynomial":
        return _Polynomial({factors: -c for factors, c in self.terms.items()})

    def __sub__(self, other: "_Polynomial") -> "_Polynomial":
        return self + -other

    def __mul__(self, other: "_Polynomial") -> "_Polynomial":
        pairs = itertools.product(self.terms.items(), other.terms.items())
        return self._summed((a + b, c * d) for (a, c), (b, d) in pairs)

    def value(self) -> Any:
        products = (
            math.prod((Traced(node, np.float64) for node in factors), start=unrounded(float(c)))
            for factors, c in self.terms.items()
        )
        return sum(products, np.float64(0))


def _determinant(rows: list[list[Any]]) -> Any:
    """Intervals cannot see terms cancel, so it is multiplied out if that adds no products."""
    nested, products = _laplace(rows, np.float64(0), np.float64(1))
    if type(nested) is Traced and not is_complex(rows):
        with contextlib.suppress(OverflowError):
            entries = [
                [_Polynomial.of(recording().node(read(v).terms)) for v in row] for row in rows
            ]
            expanded, _ = _laplace(entries, _Polynomial({}), _Polynomial({(): 1}))
            if len(expanded.terms) <= products:
                return cast(expanded.value(), np.float64)
    return nested


def _solve(a: Any, b: Any) -> Any:
    rows, right, r = _rows(a), _array(b), recording()
    if right.ndim not in (1, 2) or len(right) != len(rows):
        raise TypeError("the right-hand side does not fit the matrix")
    determinant = _determinant(rows)
    r.may_be_singular(r.apply("divide", 1.0, read(abs(determinant)).terms))

    def unknown(at: int, column: Any) -> Any:
        replaced = [[*row[:at], b, *row[at + 1 :]] for row, b in zip(rows, column, strict=True)]
        return _determinant(replaced) / determinant

    columns = [right] if right.ndim == 1 else list(right.T)
    values = [[unknown(at, column) for column in columns] for at in range(len(rows))]
    return r.call(np.array, [row[0] for row in values] if right.ndim == 1 else values)


FUNCTIONS: dict[Any, Callable[..., Any]] = {
    np.linalg.det: lambda a: _determinant(_rows(a)),
    np.linalg.solve: _solve,
    np.linalg.inv: lambda a: _solve(a, np.eye(len(a))),
}
