"""Comparisons and logic, whose values are 0 and 1, and the choice between two branches."""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from typing_extensions import override

from ..intervals import Intervals, hull, meet, pair, unbounded_where
from ._base import (
    CONTINUOUS,
    DEFINED,
    EMPTY,
    SMOOTH,
    UNKNOWN,
    Alias,
    Levels,
    Operation,
    Smooth,
    Tabled,
    finite_only,
    keeping_nan,
    levels,
)
from ._building import Builder


class Relation(Tabled):
    arity = 2
    boolean = never_rounds = True

    def __init__(self, name: str, holds: Callable[[Any, Any], Any]) -> None:
        self.name, self._holds = name, holds
        self.on_floats, self.on_arrays = finite_only(holds), keeping_nan(holds)

    @override
    def regularity(self, *arguments: Intervals) -> Levels:
        return levels((meet(*arguments), DEFINED), otherwise=SMOOTH)

    @override
    def partials(self, build: Builder, node: int, *arguments: int) -> Sequence[int]:
        return [build.constant(0.0)] * 2


class Order(Relation):
    """a < b, or a <= b."""

    @override
    def enclose(self, *arguments: Intervals) -> Intervals:
        ends: Intervals = self._holds(arguments[0][::-1], arguments[1]).astype(float)
        return ends

    @override
    def contract(self, value: Intervals, *arguments: Intervals) -> Sequence[Intervals]:
        a, b = arguments
        true, false = value[0] > 0, value[1] < 1
        return (
            pair(np.where(false, b[0], -np.inf), np.where(true, b[1], np.inf)),
            pair(np.where(true, a[0], -np.inf), np.where(false, a[1], np.inf)),
        )


class Equality(Relation):
    """a == b, or a != b."""

    @override
    def enclose(self, *arguments: Intervals) -> Intervals:
        a, b = arguments
        equal = pair((a[0] == b[1]) & (a[1] == b[0]), meet(a, b))
        return equal if self._holds(0, 0) else 1 - equal[::-1]

    @override
    def contract(self, value: Intervals, *arguments: Intervals) -> Sequence[Intervals]:
        may_differ = value[0] <= 0 if self._holds(0, 0) else value[1] >= 1
        return [unbounded_where(may_differ, other.copy()) for other in arguments[::-1]]


class Choice(Operation):
    """The second argument where the first, a comparison, is 1, and the third where it is 0."""

    name = "choice"
    arity = 3
    branches = True
    _AT_THE_SWITCH = DEFINED
    _FIRST_FROM = 1.0

    @override
    def on_floats(self, switch: float, a: float, b: float) -> float:
        return switch if math.isnan(switch) else a if switch > 0 else b

    @override
    def on_arrays(self, switch: Any, a: Any, b: Any) -> Any:
        return np.where(np.isnan(switch), np.nan, np.where(switch > 0, a, b))

    def chosen(self, switch: Intervals) -> tuple[Any, Any]:
        """Where the first branch is surely the only one that counts, and where the second is."""
        return switch[0] > 0, switch[1] <= 0

    @override
    def rewrite(self, build: Builder, *arguments: int) -> int | None:
        value = build.graph.constant_value(arguments[0])
        if value is None or not math.isfinite(value):
            return None
        return arguments[1 if value > 0 else 2]

    @override
    def enclose(self, *arguments: Intervals) -> Intervals:
        switch, a, b = arguments
        first, second = self.chosen(switch)
        return np.where(first, a, np.where(second, b, hull(a, b)))

    @override
    def regularity(self, *arguments: Intervals) -> None:
        """All depends on the branch that is taken, which `inherit` judges."""

    @override
    def inherit(self, levels: Levels, *arguments: Intervals) -> Levels:
        switch, a, b = levels
        first, second = self.chosen(arguments[0])
        both = np.clip(np.minimum(a, b), UNKNOWN, self._AT_THE_SWITCH)
        both[np.maximum(a, b) == EMPTY] = EMPTY
        least: Levels = np.minimum(switch, np.where(first, a, np.where(second, b, both)))
        return least

    @override
    def contract(self, value: Intervals, *arguments: Intervals) -> Sequence[Intervals]:
        switch, a, b = arguments
        first, second = self.chosen(switch)
        must_be_first = np.where(meet(value, b), -np.inf, self._FIRST_FROM)
        switch = pair(must_be_first, np.where(meet(value, a), np.inf, 0.0))
        return switch, unbounded_where(~first, value.copy()), unbounded_where(~second, value.copy())


class Splice(Choice):
    """A choice by the sign of the first argument, between branches that are equal where it is 0."""

    name = "splice"
    jumps = False
    _AT_THE_SWITCH = CONTINUOUS
    _FIRST_FROM = 0.0

    @override
    def chosen(self, switch: Intervals) -> tuple[Any, Any]:
        return switch[0] > 0, switch[1] < 0


class Either(Smooth):
    """A constant that has two readings: its exact value, and the float that f computes for it."""

    name = "exact or rounded"
    arity = 2

    @override
    def on_floats(self, exact: Any, rounded: Any) -> Any:
        return rounded

    on_arrays = on_floats

    @override
    def rewrite(self, build: Builder, *arguments: int) -> int | None:
        operation, inner, _ = build.graph.nodes[arguments[0]]
        return arguments[0] if isinstance(operation, Either) and inner[1] == arguments[1] else None

    @override
    def enclose(self, *arguments: Intervals) -> Intervals:
        return hull(*arguments)


def _truth(build: Builder, node: int) -> int:
    operation = build.graph.nodes[node].operation
    boolean = operation is not None and operation.boolean
    return node if boolean else build("not_equal", node, build.constant(0.0))


def _where(build: Builder, condition: int, a: int, b: int) -> int:
    for sign, taken, other in ((1.0, a, b), (-1.0, b, a)):
        if math.isnan(build.graph.constant_value(other) or 0):
            # A branch of NaN only cuts the domain, which a root can do without blurring the range.
            inside = build.sum((sign, _truth(build, condition)), (-sign / 2, build.one))
            zero = build("multiply", build.constant(0.0), build("sqrt", inside))
            return build("add", taken, zero)
    operation, sides, _ = build.graph.nodes[condition]
    if isinstance(operation, Order) and build.agree(a, b, where_equal=(sides[0], sides[1])):
        return build(SPLICE, build("subtract", sides[1], sides[0]), a, b)
    return build(CHOICE, _truth(build, condition), a, b)


def _at_least(count: int) -> Callable[..., int]:
    def meaning(build: Builder, *conditions: int) -> int:
        true = build.sum(*((1.0, _truth(build, condition)) for condition in conditions))
        return build("less", build.constant(count - 0.5), true)

    return meaning


def _binary(name: str, holds: Callable[[Any, Any], Any], meaning: Callable[..., int]) -> Alias:
    return Alias(name, finite_only(holds), keeping_nan(holds), meaning, 2, lambda *_: True)


INNER = CHOICE, SPLICE, EITHER = Choice(), Splice(), Either()
OPERATIONS = [
    Order("less", operator.lt),
    Order("less_equal", operator.le),
    Equality("equal", operator.eq),
    Equality("not_equal", operator.ne),
    _binary("greater", operator.gt, lambda build, a, b: build("less", b, a)),
    _binary("greater_equal", operator.ge, lambda build, a, b: build("less_equal", b, a)),
    _binary("and", lambda a, b: (a != 0) & (b != 0), _at_least(2)),
    _binary("or", lambda a, b: (a != 0) | (b != 0), _at_least(1)),
    Alias(
        "not",
        lambda a: a if math.isnan(a) else float(a == 0),
        lambda a: np.where(np.isnan(a), np.nan, a == 0),
        lambda build, a: build("less", _truth(build, a), build.constant(0.5)),
        is_exact=lambda *_: True,
    ),
    Alias(
        "where",
        lambda condition, a, b: CHOICE.on_floats(abs(condition), a, b),
        lambda condition, a, b: CHOICE.on_arrays(np.abs(condition), a, b),
        _where,
        arity=3,
        is_exact=lambda *_: True,
    ),
]
