"""Simplified nodes: the form that enclosures and derivatives work on.

Simplifying keeps the real function and its domain exactly. It does not keep the rounding of
float values, so a graph also holds each function as it was written.
"""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

from ._graph import Graph, timed
from .operations import (
    OPERATIONS,
    ConstantPower,
    Operation,
    Sum,
    Term,
    collected,
    constant_power,
    exact_product,
)

_MOST_COMPARED = 100
"""The nodes that `agree` looks at before it gives up."""


class Simplifier:
    """Makes simplified nodes of a graph, from nodes that are simplified already."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.constant = graph.constant
        self.one: int = graph.constant(1.0)

    def __call__(self, operation: Operation | str, *arguments: int) -> int:
        if isinstance(operation, str):
            operation = OPERATIONS[operation]
        node = operation.rewrite(self, *arguments)
        return self.graph.make(operation, arguments) if node is None else node

    def simplified(self, outputs: Sequence[int]) -> list[int]:
        """The simplified node of each of any nodes."""
        known = self.graph.simplified
        self._rebuild(self.graph.needed_by(outputs, known), known)
        simple = [known[node] for node in outputs]
        self.declare_simplified(simple)
        return simple

    def substituted(self, outputs: Sequence[int], replacements: dict[int, int]) -> list[int]:
        """Simplified nodes built again, with other nodes in place of some."""
        copies = dict(replacements)
        self._rebuild(self.graph.needed_by(outputs, copies), copies)
        return [copies[node] for node in outputs]

    def declare_simplified(self, nodes: Iterable[int]) -> None:
        """Note that a simplifier made these nodes, so that they are not built again."""
        for node in nodes:
            self.graph.simplified.setdefault(node, node)

    def sum(self, *terms: Term) -> int:
        """Σ coefficient·node, for finite coefficients. Zero may only multiply `one`."""
        plain = []
        for coefficient, node in timed(terms):
            scale, inner = self.unscaled(node)
            product = exact_product(float(coefficient), scale)
            plain.append((float(coefficient), node) if product is None else (product, inner))
        plain = collected(plain, self.always_defined)
        if not plain:
            return self.constant(0.0)
        coefficients, nodes = zip(*plain, strict=True)
        if nodes == (self.one,):
            return self.constant(coefficients[0])
        return nodes[0] if coefficients == (1.0,) else self.graph.make(Sum(coefficients), nodes)

    def arguments_of(self, name: str, node: int) -> tuple[int, ...]:
        """The arguments of a node if its operation has this name, and otherwise none."""
        operation, arguments, _ = self.graph.nodes[node]
        return arguments if operation is not None and operation.name == name else ()

    def unscaled(self, node: int) -> Term:
        """A node as a finite coefficient times a node, which is `one` for a constant."""
        operation, arguments, constant = self.graph.nodes[node]
        if constant is not None and math.isfinite(constant):
            return constant, self.one
        if len(arguments) == 1 and isinstance(operation, Sum):
            return operation.coefficients[0], arguments[0]
        return 1.0, node

    def scaled(self, c: float, d: float, node: int) -> int:
        """c·d·node, for coefficients that are not zero."""
        return self.sum((c, self.sum((d, node))))

    def times(self, factor: Fraction | int, node: int) -> int:
        """A multiple by a rational number other than zero."""
        if float(factor) == factor:
            return self.sum((float(factor), node))
        quotient = self("divide", self._whole(factor.numerator), self._whole(factor.denominator))
        return self("multiply", quotient, node)

    def power(self, node: int, exponent: Fraction | int) -> int:
        if exponent == 0:
            return self("add", self.one, self("multiply", self.constant(0.0), node))
        if exponent == 1:
            return node
        if exponent.denominator == 1 and exponent < 0:
            return self("divide", self.one, self.power(node, -exponent))
        if exponent.denominator == 2 and exponent.numerator == 1:
            return self("sqrt", node)
        return self(constant_power(exponent), node)

    def as_power(self, node: int) -> tuple[int, int]:
        """A node as a base and a whole exponent of at least 1."""
        operation, arguments, _ = self.graph.nodes[node]
        if isinstance(operation, ConstantPower) and operation.exponent.denominator == 1:
            return arguments[0], operation.exponent.numerator
        return node, 1

    def rational(self, node: int) -> Fraction | int | None:
        """The value of a finite constant, or of the quotient of two, such as 1/3."""
        if parts := self.arguments_of("divide", node):
            (c, a), (d, b) = map(self.unscaled, parts)
            return Fraction(c) / Fraction(d) if a == b == self.one and d else None
        value, inner = self.unscaled(node)
        if inner != self.one:
            return None
        return int(value) if value.is_integer() else Fraction(value)

    def always_defined(self, node: int) -> bool:
        """True only if the node is defined everywhere."""
        return node < self.graph.dimension or node == self.one

    def agree(self, a: int, b: int, where_equal: tuple[int, int]) -> bool:
        """True only if a and b are the same function where two other nodes are equal."""
        old, new = sorted(where_equal, key=lambda n: (self.graph.constant_value(n) is not None, -n))
        found, waiting = {a, b}, [a, b]
        while waiting and len(found) < _MOST_COMPARED:
            node = waiting.pop()
            if node > old:
                unseen = set(self.graph.nodes[node].arguments) - found
                found |= unseen
                waiting += unseen
        if waiting:
            return False
        copies = {node: node for node in found if node < old} | {old: new}
        self._rebuild(sorted(found), copies)
        return self.unscaled(copies[a]) == self.unscaled(copies[b])

    def _rebuild(self, order: list[int], copies: dict[int, int]) -> None:
        for node in timed(order):
            if node not in copies:
                operation, arguments, _ = self.graph.nodes[node]
                copies[node] = (
                    node if operation is None else self(operation, *[copies[a] for a in arguments])
                )

    def _whole(self, value: int) -> int:
        terms = []
        while value:
            terms.append((float(value), self.one))
            value -= int(float(value))
        return self.sum(*terms)
