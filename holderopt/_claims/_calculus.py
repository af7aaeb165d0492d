"""A graph of its own, in which to differentiate, substitute and enclose single nodes."""

import functools
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from holderopt.framework.contracts import Array
from holderopt.framework.expressions import Encloser, Graph, jacobian
from holderopt.framework.expressions._constants import simplify
from holderopt.framework.expressions._simplifier import Simplifier

from ._exact import ExactValues


class Kink(NamedTuple):
    """A node that equals `below` where `switch <= 0`, and `above` where `switch >= 0`."""

    node: int
    switch: int
    below: int
    above: int


class Calculus:
    """All its nodes are simplified ones. Any method may raise `GraphSizeError`.

    Attributes:
        nodes: The copy of each node that it was made from.
        exact: The nodes as polynomials in the variables.
        lines: For each variable, the slope and intercept of the affine functions of it that the
            nodes were written with. They show its natural units.
    """

    def __init__(self, graph: Graph, nodes: Sequence[int]) -> None:
        self.graph, copies = graph.extract(nodes, range(graph.dimension))
        self.build, self.exact = Simplifier(self.graph), ExactValues(self.graph)
        self.nodes = dict(zip(nodes, simplify(self.graph, copies), strict=True))
        self.lines = [[(Fraction(1), Fraction())] for _ in range(graph.dimension)]
        written = sorted(self.graph.varying(self.graph.needed_by(copies)))
        for line in dict.fromkeys(map(self.exact.line, simplify(self.graph, written))):
            if line is not None:
                self.lines[line[0]].append(line[1:])
        self._encloser = functools.cache(lambda *nodes: Encloser(self.graph, nodes))
        self.replaced = functools.cache(self._replaced)
        self.slopes = functools.cache(lambda node: jacobian(self.graph, [node])[0])

    def enclose(self, nodes: Sequence[int], sides: Array) -> tuple[Array, Array]:
        """Their ranges and their regularity, with the nodes along the axis before the boxes."""
        self.build.declare_simplified(nodes)
        found = self._encloser(*nodes).enclose(sides)
        return found.ranges, found.regularity.astype(float)

    def regularity_at(self, nodes: Sequence[int], point: Array) -> Array:
        """It is slow, but sees which side of the edge of a domain the point is on."""
        return self._encloser(*nodes).enclose_exactly(point)[1].astype(float)

    def slope(self, node: int, axis: int) -> int:
        self.build.declare_simplified([node])
        return self.slopes(node).get(axis, self.graph.constant(0.0))

    def affine(self, terms: Sequence[tuple[Fraction, int]]) -> int:
        return self.build.sum(*((1.0, self.build.times(c, node)) for c, node in terms if c))

    def kinks_in(self, node: int) -> list[Kink]:
        """The innermost come first."""
        build, kinks = self.build, []
        for kink in self.graph.needed_by([node]):
            squares = (build.arguments_of("power 2", a) for a in build.arguments_of("sqrt", kink))
            if inner := build.arguments_of("abs", kink) or next(squares, ()):
                kinks.append(Kink(kink, inner[0], build("negative", *inner), inner[0]))
            elif pair := build.arguments_of("min", kink):
                kinks.append(Kink(kink, build("subtract", *pair), pair[0], pair[1]))
            elif pair := build.arguments_of("max", kink):
                kinks.append(Kink(kink, build("subtract", *pair), pair[1], pair[0]))
            elif splice := build.arguments_of("splice", kink):
                kinks.append(Kink(kink, splice[0], splice[2], splice[1]))
            elif inner := build.arguments_of("slope of abs", kink):
                kinks.append(Kink(kink, inner[0], build.constant(-1.0), build.one))
        return kinks

    def _replaced(self, node: int, old: int, new: int) -> int:
        """The node with `new` wherever it has `old`."""
        copies = {old: new}
        for needed in self.graph.needed_by([node], copies):
            operation, arguments, _ = self.graph.nodes[needed]
            if operation is not None and copies.keys() & set(arguments):
                copies[needed] = self.build(operation, *(copies.get(a, a) for a in arguments))
        return copies.get(node, node)
