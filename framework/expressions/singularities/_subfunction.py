"""A node as a function of a few others, in a graph of its own."""

import functools
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from .._derivatives import gradient
from .._encloser import Encloser, Enclosure
from .._evaluator import Evaluator
from .._graph import Graph
from .._simplifier import Simplifier
from ..intervals import Intervals, mend, pair
from ..operations._base import identity


class Subfunction:
    """The simplified `node` of `source`, with the nodes in `leaves` as independent variables.

    It is the base of the rules of `Tightened`, and alone encloses no better than the graph does.
    Its graph has a last variable from 0 to 1, for a subclass to take means over.
    """

    has_slopes = False

    def __init__(self, source: Graph, node: int, leaves: Sequence[int]) -> None:
        self.arity, self.graph = len(leaves), Graph(len(leaves) + 1)
        (self.node,) = self.graph.copy_from(source, [node], {n: i for i, n in enumerate(leaves)})
        Simplifier(self.graph).declare_simplified(range(len(self.graph)))
        made = [(o and identity(o), *rest) for o, *rest in self.graph.nodes]
        self.key: Hashable = (type(self), self.node, *made)
        self._derivatives: dict[tuple[int, ...], tuple[Encloser, Evaluator]] = {}

    def enclose(self, sides: Intervals) -> Intervals:
        return self.naturally(sides).ranges[:, 0]

    def misses(self, value: Intervals, sides: Intervals) -> Any:
        return np.zeros(value.shape[1], dtype=bool)

    def naturally(self, sides: Intervals) -> Enclosure:
        return self._encloser.enclose(self.boxes(sides))

    def slope(self, by: tuple[int, ...], sides: Intervals) -> Intervals:
        return self._derivative(by)[0].enclose(self.boxes(sides)).derivatives[:, 0]

    def slope_at(self, by: tuple[int, ...], points: Any) -> Any:
        return self._derivative(by)[1].at_many(np.c_[points, np.zeros(len(points))])[:, 0]

    def boxes(self, sides: Intervals) -> Intervals:
        """An argument that is undefined or contracted to nothing has NaN or crossed ends."""
        boxes = np.concatenate([sides, pair(0.0, np.ones((1, sides.shape[2])))], axis=1)
        return mend(np.sort(mend(boxes), axis=0))

    @functools.cached_property
    def _encloser(self) -> Encloser:
        return Encloser(self.graph, [self.node])

    def _derivative(self, by: tuple[int, ...]) -> tuple[Encloser, Evaluator]:
        if by not in self._derivatives:
            node = functools.reduce(lambda n, i: gradient(self.graph, n)[i], by, self.node)
            self._derivatives[by] = Encloser(self.graph, [], [node]), Evaluator(self.graph, [node])
        return self._derivatives[by]
