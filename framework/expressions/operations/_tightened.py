"""A node that is enclosed a second time, by a rule that sees further than one operation."""

from collections.abc import Hashable, Sequence
from typing import Any, Protocol

import numpy as np
from typing_extensions import override

from ..intervals import Intervals, any_true, intersect
from ._base import Modulus, Operation, Smooth
from ._building import Builder

_NOTHING = np.array([1.0, -1.0])[:, None, None]


class Rule(Protocol):
    """It knows a node as a function of `arity` others. `sides` has shape (2, arity, n).

    `by` names a derivative: it has the index of an argument for each time that one is taken.
    """

    key: Hashable
    arity: int
    has_slopes: bool
    """Whether it encloses derivatives better than the chain rule does."""

    def enclose(self, sides: Intervals) -> Intervals: ...
    def misses(self, value: Intervals, sides: Intervals) -> Any:
        """Where it sees a gap in the range, as beside a pole, that holds all of `value`."""

    def slope(self, by: tuple[int, ...], sides: Intervals) -> Intervals: ...
    def slope_at(self, by: tuple[int, ...], points: Any) -> Any: ...


class Tightened(Smooth):
    """Its first argument, which is followed by the rule's arguments and by some variables.

    Where those variables are single points, the rule is not asked. So the enclosure at a point
    still covers the rounding of f, and no point is chosen at which f loses all its digits.
    """

    name = "tightened"

    def __init__(self, rule: Rule, variables: int) -> None:
        self._rule, self.arity = rule, 1 + rule.arity + variables
        self.modulus = Modulus([1.0] + [0.0] * (self.arity - 1), 1.0)

    @property
    @override
    def key(self) -> Hashable:
        return self._rule.key, self.arity

    @override
    def on_floats(self, value: Any, *_: Any) -> Any:
        return value

    on_arrays = on_floats

    @override
    def enclose(self, *arguments: Intervals) -> Intervals:
        ends, count = arguments[0].copy(), self._rule.arity
        sides = np.stack(arguments[1:], axis=1)
        wide = np.asarray((sides[0, count:] < sides[1, count:]).any(axis=0))
        if any_true(wide):
            found = intersect(ends[:, wide], self._rule.enclose(sides[:, :count, wide]))
            # They can miss each other only where the node is defined nowhere.
            ends[:, wide] = np.sort(found, axis=0)
        return ends

    @override
    def partials(self, build: Builder, node: int, *arguments: int) -> Sequence[int]:
        zero, count = build.constant(0.0), self._rule.arity
        slopes = [build.one]
        if self._rule.has_slopes:
            slopes = [
                zero,
                *_Slope(self._rule, ()).partials(build, node, *arguments[1 : 1 + count]),
            ]
        return slopes + [zero] * (self.arity - len(slopes))

    @override
    def contract(self, value: Intervals, *arguments: Intervals) -> Sequence[Intervals]:
        sides = np.stack(arguments[1 : 1 + self._rule.arity], axis=1)
        flat = value.reshape(2, -1), sides.reshape(2, self._rule.arity, -1)
        missed = np.reshape(self._rule.misses(*flat), value.shape[1:])
        return np.where(missed, _NOTHING, value), *arguments[1:]


class _Slope(Operation):
    """A derivative of a tightened node, as its rule encloses it."""

    name = "tightened slope"

    def __init__(self, rule: Rule, by: tuple[int, ...]) -> None:
        self._rule, self._by, self.arity = rule, by, rule.arity

    @property
    @override
    def key(self) -> Hashable:
        return self._rule.key, self._by

    @override
    def on_arrays(self, *arguments: Any) -> Any:
        points = np.stack(np.broadcast_arrays(*arguments), axis=-1)
        slopes = self._rule.slope_at(self._by, points.reshape(-1, self.arity))
        return slopes.reshape(points.shape[:-1])

    @override
    def enclose(self, *arguments: Intervals) -> Intervals:
        sides = np.stack(arguments, axis=1).reshape(2, self.arity, -1)
        return self._rule.slope(self._by, sides).reshape(arguments[0].shape)

    @override
    def partials(self, build: Builder, node: int, *arguments: int) -> Sequence[int]:
        orders = (tuple(sorted((*self._by, index))) for index in range(self.arity))
        return [build(_Slope(self._rule, by), *arguments) for by in orders]
