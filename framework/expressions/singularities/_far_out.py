"""A lower bound on boxes that reach to infinity, where intervals alone meet inf - inf.

At each point one of the unbounded variables is the largest in size, 1/t. The others are then s/t
for some s within ±1, so that each term of the function has an order of growth in t alone.
"""

import itertools
from typing import Any

import numpy as np

from .._constants import simplify
from .._encloser import Encloser
from .._graph import Graph, timed
from ..intervals import Intervals, add, divide, intersect, magnitude, multiply, pair
from ..operations import ConstantPower, Sum
from ..operations._tightened import Tightened
from ._growth import Form, Scale

#: The other variables' values of s are cut into about so many pieces in all.
_DIRECTIONS = 64
_FOLLOWED = {"multiply", "divide", "abs", "sqrt", "power", "log", "log1p"}
_FOLLOWED |= {"exp", "expm1", "cosh", "sinh"}


class FarOut:
    """Bounds one output of a graph from below, by the growth of its terms."""

    def __init__(self, graph: Graph, output: int) -> None:
        self._graph, (node,) = graph, simplify(graph, [output])
        self._order = graph.needed_by([node])
        self._encloser = Encloser(graph, [], self._order)
        while isinstance(graph.nodes[node].operation, Tightened):
            node = graph.nodes[node].arguments[0]
        #: The terms of the outermost sums, each with an interval for its coefficient.
        self._terms = {node: np.ones((2, 1))}
        for node in reversed(self._order):
            operation, arguments, _ = graph.nodes[node]
            if node in self._terms and isinstance(operation, Sum):
                weight = self._terms.pop(node)
                for coefficient, term in zip(operation.coefficients, arguments, strict=True):
                    share = multiply(weight, np.full((2, 1), coefficient))
                    self._terms[term] = (
                        add(self._terms[term], share) if term in self._terms else share
                    )

    def lower(self, sides: Intervals) -> Any:
        """For sides of shape (2, n, S). It is -inf unless a box is unbounded away from 0."""
        unbounded = np.isinf(sides[0]) | np.isinf(sides[1])
        nearest = (magnitude(sides)[0] * unbounded).max(axis=0)
        is_signed = ~(unbounded & (sides[0] < 0) & (sides[1] > 0)).any(axis=0)
        bound = np.where(is_signed & (nearest > 0), np.inf, -np.inf)
        for axis in np.flatnonzero(unbounded.any(axis=1)):
            if (at := np.flatnonzero(unbounded[axis] & (bound > -np.inf))).size:
                found = self._where_largest(int(axis), sides[..., at], nearest[at])
                bound[at] = np.minimum(bound[at], np.nan_to_num(found, nan=-np.inf, neginf=-np.inf))
        return bound

    def _where_largest(self, axis: int, sides: Intervals, nearest: Any) -> Any:
        _, n, count = sides.shape
        others = [a for a in np.flatnonzero(np.isinf(sides).any(axis=(0, 2))) if a != axis]
        pieces = int(_DIRECTIONS ** (1 / max(len(others), 1)) + 1e-9)
        starts = np.array(list(itertools.product(range(pieces), repeat=len(others)))).T
        directions = np.ones((2, n, starts.shape[1]))
        directions[:, others] = pair(starts / pieces, (starts + 1) / pieces)
        ranges = self._encloser.enclose(sides).derivatives.repeat(starts.shape[1], axis=2)
        sides, nearest = (array.repeat(starts.shape[1], axis=-1) for array in (sides, nearest))
        directions = np.tile(directions, count)
        directions = np.where(sides[0] >= 0, directions, -directions[::-1])
        scale = Scale(divide(np.ones((2, len(nearest))), pair(nearest, np.inf)))
        forms: dict[int, Form] = {}
        plain = dict(zip(self._order, map(scale.plain, ranges.swapaxes(0, 1)), strict=True))
        for node in timed(self._order):
            operation, arguments, _ = self._graph.nodes[node]
            form = plain[node]
            if node < n:
                is_far = np.isinf(sides[:, node]).any(axis=0)
                form = Form(scale.zero - 1, directions[:, node]).where(is_far, form)
            elif isinstance(operation, Tightened):
                form = forms[arguments[0]]
            elif operation and (
                isinstance(operation, Sum | ConstantPower)
                or (operation.name in _FOLLOWED and not operation.foreign)
            ):
                form = scale.apply(operation, *(forms[argument] for argument in arguments))
            both = np.sort(intersect(form.factor.copy(), plain[node].factor), axis=0)
            forms[node] = form.where(form.order != 0, scale.plain(both))
        return self._sum(scale, forms, plain).reshape(count, -1).min(axis=1)

    def _sum(self, scale: Scale, forms: dict[int, Form], plain: dict[int, Form]) -> Any:
        """By Horner's rule in 1/t, so that a term is outweighed by any that grow faster."""
        terms = []
        for node, weight in self._terms.items():
            form, times = forms[node], weight + scale.zero
            growing = Form(form.order, multiply(times, form.factor))
            ends = np.sort(intersect(scale.range(form).copy(), plain[node].factor), axis=0)
            steady = scale.plain(multiply(times, ends))
            may_fall = (growing.factor[0] >= 0) | (steady.factor[0] == -np.inf)
            terms.append(growing.where((form.order < 0) & may_fall, steady))
        orders, factors = map(np.array, zip(*terms, strict=True))
        total = Form(orders.min(axis=0), scale.exactly(0.0))
        for rank in orders.argsort(axis=0):
            order, factor = orders[rank, scale.columns], factors[rank, :, scale.columns].T
            total = Form(order, add(scale.shifted(total, order).factor, factor))
        return scale.range(total)[0]
