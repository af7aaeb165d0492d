"""0·inf and its like: near 0 and infinity, powers outgrow logarithms, and exponentials powers.

The first argument is ±t, or ±1/t, for some t > 0. Each node is enclosed as t^order times an
interval, so that the orders of a product can cancel before t is allowed to reach 0.
"""

import functools
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from typing_extensions import override

from .._graph import Graph
from ..intervals import Intervals, add, any_true, divide, hull, magnitude, multiply, pair
from ..operations import OPERATIONS, ConstantPower, Operation, Sum, constant_power
from ..operations._base import EMPTY
from ..operations._elementary import LOGARITHMS
from ..operations._products import X_LOG_X
from ._subfunction import Subfunction

#: A logarithm counts as a root of this degree, and an exponential as a power of it.
_DEGREE = 16
#: Orders are whole multiples of 1/_GRAIN, and at most _GRAIN in size, so that they add exactly.
_GRAIN = 1024
#: Up to 1/2 in size, an argument is between half and twice the value of these.
_LIKE_THEIR_ARGUMENT = ("sin", "tan", "sinh", "tanh", "asin", "atan", "expm1", "log1p", "erf")
_POWER, _LOG, _EXP = (OPERATIONS[name] for name in ("power", "log", "exp"))


class Form(NamedTuple):
    """t^order times a value in the interval `factor`."""

    order: Any
    factor: Intervals

    def where(self, condition: Any, other: "Form") -> "Form":
        return Form(*(np.where(condition, a, b) for a, b in zip(self, other, strict=True)))


class Growth(Subfunction):
    """The rule for where its first argument is near 0, or far from it if `at_infinity`."""

    def __init__(self, source: Graph, node: int, leaves: Sequence[int], at_infinity: bool) -> None:
        super().__init__(source, node, leaves)
        self.key, self._at_infinity = (self.key, at_infinity), at_infinity

    @override
    def enclose(self, sides: Intervals) -> Intervals:
        return np.sort(functools.reduce(hull, self._pieces(sides)), axis=0)

    @override
    def misses(self, value: Intervals, sides: Intervals) -> Any:
        apart = [(low > value[1]) | (high < value[0]) for low, high in self._pieces(sides)]
        return np.all(apart, axis=0)

    def _pieces(self, sides: Intervals) -> Intervals:
        """Its ranges at 0 and on either side, along a first axis. An empty one is [inf, -inf]."""
        low, high = sides[:, 0]
        near = (low >= 1) | (high <= -1) if self._at_infinity else (low <= 0) & (high >= 0)
        pieces = np.tile(pair(-np.inf, np.full(len(low), np.inf)), (3, 1, 1))
        if not any_true(near):
            return pieces
        sides = sides[..., near]
        found = np.tile(pair(np.inf, np.full(sides.shape[2], -np.inf)), (3, 1, 1))
        if not self._at_infinity:
            at_zero = self.naturally(np.concatenate([np.zeros_like(sides[:, :1]), sides[:, 1:]], 1))
            np.copyto(found[0], at_zero.ranges[:, 0], where=at_zero.regularity[0] > EMPTY)
        for sign in (1, -1):
            size = np.maximum(np.sort(sign * sides[:, 0], axis=0), 0.0) + 0.0
            if any_true(size[1] > 0):
                scale = Scale(divide(np.ones_like(size), size) if self._at_infinity else size)
                ends = self._on_one_side(scale, sign, sides)
                np.copyto(found[sign], ends, where=(size[1] > 0) & ~scale.is_empty)
        pieces[..., near] = found
        return pieces

    def _on_one_side(self, scale: "Scale", sign: float, sides: Intervals) -> Intervals:
        forms = {index: scale.plain(sides[:, index]) for index in range(1, self.arity)}
        forms[0] = Form(scale.zero + (-1 if self._at_infinity else 1), scale.exactly(sign))
        for node in self.graph.needed_by([self.node], forms):
            operation, arguments, constant = self.graph.nodes[node]
            if operation is None:
                forms[node] = scale.plain(scale.exactly(constant))
            else:
                forms[node] = scale.apply(operation, *(forms[argument] for argument in arguments))
        return scale.range(forms[self.node])


class Scale:
    """The arithmetic of forms, for t in the given intervals.

    `is_empty` marks those on which an operation was found to be defined nowhere.
    """

    def __init__(self, t: Intervals) -> None:
        self._t, self.zero = np.maximum(t, 0.0), np.zeros(t.shape[1])
        self.columns, self.is_empty = np.arange(t.shape[1]), np.zeros(t.shape[1], dtype=bool)

    def exactly(self, value: Any) -> Intervals:
        return pair(value, value + self.zero)

    def plain(self, ends: Intervals) -> Form:
        return Form(self.zero, ends)

    def shifted(self, form: Form, order: Any) -> Form:
        if not any_true(order != form.order):
            return form
        factor = multiply(form.factor, _POWER.enclose(self._t, self.exactly(form.order - order)))
        return form.where(order == form.order, Form(order, factor))

    def range(self, form: Form) -> Intervals:
        return self.shifted(form, self.zero).factor

    def apply(self, operation: Operation, *forms: Form) -> Form:
        form = self._apply(operation, *forms)
        return self.shifted(form, np.clip(form.order, -_GRAIN, _GRAIN))

    def _apply(self, operation: Operation, *forms: Form) -> Form:
        name, a, b = operation.name, forms[0], forms[-1]
        if isinstance(operation, Sum):
            return self._sum(operation.coefficients, forms)
        if name == "multiply":
            return _product(a, b)
        if name == "divide":
            return Form(a.order - b.order, divide(a.factor, b.factor))
        if name == "abs":
            return Form(a.order, magnitude(a.factor))
        if name in LOGARITHMS:
            return self._logarithm(operation, a)
        if operation is X_LOG_X:
            return _product(a, self._logarithm(_LOG, a))
        if isinstance(operation, ConstantPower):
            return self._constant_power(operation, operation.exponent, a)
        if name == "sqrt":
            return self._constant_power(operation, Fraction(1, 2), a)
        plain = self.plain(operation.enclose(*map(self.range, forms)))
        if name == "power":
            return self._power(a, b).where(a.factor[0] > 0, plain)
        if name == "exp":
            return self._exp(a)
        one = self.plain(self.exactly(1.0))
        if name in ("cosh", "sinh"):
            both = self._exp(a), self._exp(Form(a.order, -a.factor[::-1]))
            large = self._sum((0.5, 0.5 if name == "cosh" else -0.5), both)
            plain = large.where(a.order < 0, plain)
        if name == "expm1":
            plain = self._sum((1.0, -1.0), (self._exp(a), one)).where(a.order < 0, plain)
        if name == "log1p":
            large = self._logarithm(_LOG, self._sum((1.0, 1.0), (a, one)))
            plain = large.where(a.order < 0, plain)
        if name in _LIKE_THEIR_ARGUMENT:
            is_small = (a.order > 0) & (magnitude(self.range(a))[1] <= 0.5)
            return _product(a, self.plain(pair(0.5, 2.0 + self.zero))).where(is_small, plain)
        return plain

    def _sum(self, coefficients: Sequence[float], forms: Sequence[Form]) -> Form:
        order = np.min([form.order for form in forms], axis=0)
        pairs = zip(coefficients, forms, strict=True)
        terms = (multiply(self.exactly(c), self.shifted(form, order).factor) for c, form in pairs)
        return Form(order, functools.reduce(add, terms))

    def _logarithm(self, operation: Operation, a: Form) -> Form:
        """log(t^p·c) = (p·r·log(t) + r·log(c))/r, with a root r of t. r·log(t) is bounded."""
        self.is_empty |= a.factor[1] <= 0
        root = _POWER.enclose(self._t, self.exactly(1 / _DEGREE))
        per_unit = divide(operation.enclose(self.exactly(2.0)), _LOG.enclose(self.exactly(2.0)))
        of_t = multiply(multiply(self.exactly(a.order * _DEGREE), X_LOG_X.enclose(root)), per_unit)
        of_factor = operation.enclose(a.factor)
        form = Form(self.zero - 1 / _DEGREE, add(of_t, multiply(root, of_factor)))
        return form.where(a.order != 0, self.plain(of_factor))

    def _exp(self, a: Form) -> Form:
        """exp(y) >= (y/n)^n for y > 0, and so exp(-y) <= (n/y)^n."""
        size = divide(magnitude(a.factor), self.exactly(float(_DEGREE)))
        large = pair(constant_power(_DEGREE).enclose(size)[0], np.inf)
        small = np.maximum(divide(self.exactly(1.0), large), 0.0)
        form = self.plain(_EXP.enclose(self.range(a)))
        form = Form(_DEGREE * a.order, large).where((a.order < 0) & (a.factor[0] > 0), form)
        return Form(-_DEGREE * a.order, small).where((a.order < 0) & (a.factor[1] < 0), form)

    def _constant_power(self, operation: Operation, exponent: Fraction, a: Form) -> Form:
        if exponent.denominator > 1:
            self.is_empty |= a.factor[1] < 0
        factor = operation.enclose(a.factor)
        if _GRAIN % exponent.denominator or abs(exponent) > _GRAIN:
            around = np.nextafter(float(exponent), np.array([[-np.inf], [np.inf]])) + self.zero
            return self._with_orders(multiply(self.exactly(a.order), around), factor)
        return self._with_orders(self.exactly(a.order * float(exponent)), factor)

    def _power(self, base: Form, exponent: Form) -> Form:
        """For a positive base. An exponent that vanishes may outweigh its logarithm, as in t^t."""
        was_empty, ends = self.is_empty.copy(), self.range(exponent)
        vanishing = self._exp(_product(exponent, self._logarithm(_LOG, base)))
        self.is_empty = was_empty  # Unlike its logarithm, a power may be defined at 0 and below.
        orders = multiply(self.exactly(base.order), ends)
        steady = self._with_orders(orders, _POWER.enclose(base.factor, ends))
        return vanishing.where(exponent.order > 0, steady)

    def _with_orders(self, orders: Intervals, factor: Intervals) -> Form:
        """t^orders·factor, for intervals of orders."""
        order = np.floor(np.clip(orders[0], -_GRAIN, _GRAIN) * _GRAIN) / _GRAIN
        rest = add(orders, self.exactly(-order))
        return Form(order, multiply(factor, _POWER.enclose(self._t, rest)))


def _product(a: Form, b: Form) -> Form:
    return Form(a.order + b.order, multiply(a.factor, b.factor))
