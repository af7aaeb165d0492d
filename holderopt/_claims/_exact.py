"""Values without rounding, which is the only way to prove that something is exactly 0."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import TypeAlias

from holderopt.framework.expressions import Graph, Operation, check_time
from holderopt.framework.expressions.operations import ConstantPower, Sum
from holderopt.framework.expressions.operations._base import identity

Monomial: TypeAlias = frozenset[tuple[int, int]]
"""Pairs of an unknown and its whole exponent, which may be negative."""
Polynomial: TypeAlias = dict[Monomial, Fraction]
"""No coefficient is 0, so that the polynomial 0 is empty."""

_ONE: Monomial = frozenset()
#: A product that would be larger is left as an unknown.
_MOST_TERMS, _MOST_BITS, _HIGHEST_POWER = 2000, 20_000, 64


class ExactValues:
    """Simplified nodes as polynomials with rational coefficients, wherever they are defined.

    The unknowns are the variables, unless a point gives their values, and whatever else is no
    polynomial, such as sin(1). Equal operations on equal polynomials are one unknown, and cancel.
    """

    def __init__(self, graph: Graph, point: Sequence[Fraction] = ()) -> None:
        self._graph = graph
        self._values = {axis: _unknown(axis) for axis in range(graph.dimension)}
        self._values |= {axis: _number(value) for axis, value in enumerate(point)}
        self._unknowns: dict[Hashable, int] = {}

    def __getitem__(self, node: int) -> Polynomial:
        for needed in self._graph.needed_by([node], self._values):
            check_time()
            self._values[needed] = self._value(needed)
        return self._values[node]

    def rational(self, node: int) -> Fraction | None:
        return _rational(self[node])

    def ratio(self, top: int, bottom: int) -> Fraction | None:
        """The quotient of two nodes, if it is rational. `bottom` must not be 0."""
        monomial, coefficient = next(iter(self[bottom].items()))
        ratio = self[top].get(monomial, Fraction()) / coefficient
        return None if _combined([(1, self[top]), (-ratio, self[bottom])]) else ratio

    def line(self, node: int) -> tuple[int, Fraction, Fraction] | None:
        """The axis, slope and intercept, if the node is an affine function of one variable."""
        terms = dict(self[node])
        intercept = terms.pop(_ONE, Fraction())
        match [(*monomial, slope) for monomial, slope in terms.items()]:
            case [((int(axis), 1), Fraction() as slope)] if axis < self._graph.dimension:
                return axis, slope, intercept
        return None

    def _value(self, node: int) -> Polynomial:
        operation, arguments, constant = self._graph.nodes[node]
        if operation is None:
            assert constant is not None
            return _number(Fraction(constant)) if math.isfinite(constant) else _unknown(node)
        values = [self._values[argument] for argument in arguments]
        with suppress(ArithmeticError, ValueError):
            return _applied(operation, values)
        key = identity(operation), tuple(frozenset(value.items()) for value in values)
        return _unknown(self._unknowns.setdefault(key, node))


def _applied(operation: Operation, values: list[Polynomial]) -> Polynomial:
    """Raises ArithmeticError or ValueError unless the result is a polynomial in these values."""
    if isinstance(operation, Sum):
        return _combined(zip(map(Fraction, operation.coefficients), values, strict=True))
    if isinstance(operation, ConstantPower) and operation.exponent in range(2, _HIGHEST_POWER):
        power = values[0]
        for _ in range(1, int(operation.exponent)):
            power = _product(power, values[0])
        return power
    if operation.name in ("multiply", "chain"):
        return _product(*values)
    if operation.name == "divide" and len(values[1]) == 1:
        ((monomial, coefficient),) = values[1].items()
        return _product(values[0], {frozenset((u, -k) for u, k in monomial): 1 / coefficient})
    if operation.name == "divide" and values[1] and not values[0]:
        return {}
    if operation.name == "exact or rounded":
        return values[0]
    numbers = [_rational(value) for value in values]
    if operation.branches and numbers[0] is not None:
        return values[1 if numbers[0] > 0 else 2]
    if operation.name == "x*log(x)" and numbers == [1]:
        return {}
    floats = [float(number) for number in numbers if number is not None]
    if floats == numbers:
        result = operation.on_floats(*floats)
        if math.isfinite(result) and operation.is_exact(result, *floats):
            return _number(Fraction(result))
    raise ArithmeticError


def _number(value: Fraction) -> Polynomial:
    return {_ONE: value} if value else {}


def _unknown(index: int) -> Polynomial:
    return {frozenset([(index, 1)]): Fraction(1)}


def _rational(value: Polynomial) -> Fraction | None:
    return value.get(_ONE, Fraction()) if value.keys() <= {_ONE} else None


def _combined(terms: Iterable[tuple[Fraction | int, Polynomial]]) -> Polynomial:
    total: Polynomial = defaultdict(Fraction)
    for factor, polynomial in terms:
        for monomial, coefficient in polynomial.items():
            total[monomial] += factor * coefficient
    return {monomial: coefficient for monomial, coefficient in total.items() if coefficient}


def _product(a: Polynomial, b: Polynomial) -> Polynomial:
    bits = (max(map(abs, c.as_integer_ratio())).bit_length() for c in (*a.values(), *b.values()))
    if len(a) * len(b) > _MOST_TERMS or max(bits, default=0) > _MOST_BITS:
        raise OverflowError
    return _combined((c, {_times(m, n): d for n, d in b.items()}) for m, c in a.items())


def _times(a: Monomial, b: Monomial) -> Monomial:
    exponents = dict(a)
    for unknown, exponent in b:
        exponents[unknown] = exponents.get(unknown, 0) + exponent
    return frozenset(pair for pair in exponents.items() if pair[1])
