"""Read a graph as linear combinations of atoms: its variables, products and other operations.

Each rewriting here holds wherever the original is defined, and no other point is feasible.
"""

import functools
import heapq
import math
from collections.abc import Iterable

from holderopt.framework.contracts import Model
from holderopt.framework.expressions import Encloser, GraphSizeError, check_time

from ._terms import MINUS_ONE, ONE, Factor, Terms, add, exactly

#: A monomial of higher degree is not opened.
_HIGHEST_POWER = 64
#: This leaves room in the graph for its simplified form.
_MOST_NODES = 50_000

#: The whole exponent of each base.
Powers = dict[int, int]


class Lifting:
    """A copy of a model's graph, in which an atom is a node. So equal atoms are made once.

    Attributes:
        one: The atom that constant terms multiply.
        entropies: For each atom `u*log(u)`, its u.
    """

    def __init__(self, model: Model) -> None:
        self.graph, self.outputs = model.graph.extract(model.outputs, range(model.graph.dimension))
        self.one = self.graph.constant(1.0)
        self.entropies: dict[int, int] = {}
        self._domain = model.domain
        self._sums: dict[int, list[tuple[Factor, int]]] = {}
        self._monomials: dict[int, tuple[Factor, Powers]] = {}
        self._terms: dict[int, Terms] = {}

    def check_size(self) -> None:
        if len(self.graph) > _MOST_NODES:
            raise GraphSizeError(f"a model of more than {_MOST_NODES:,} operations is left whole")

    def read(self) -> None:
        """Find the sums and the monomials, for `terms`."""
        self.check_size()
        order = self.graph.needed_by(self.outputs)
        order = [node for node in order if node not in self.graph.constant_expressions]
        used = {*self.outputs, *(a for node in order for a in self.graph.nodes[node].arguments)}
        compound = sorted(used & self.graph.constant_expressions)
        for node, ends in zip(compound, self.ranges(compound), strict=True):
            self._monomials[node] = ends, {}
        for node in order:
            self._read(node)
        self._split_logarithms([node for node in order if self.name(node) == "log"])
        self._open_powers([n for n in order if self.name(n) == "power" and not self.operands(n)])

    def name(self, node: int) -> str | None:
        """That of its operation, if it has one. In a graph, no other has a built-in's name."""
        operation = self.graph.nodes[node].operation
        return None if operation is None else operation.name

    def exponent(self, node: int) -> float:
        """That of a power, if it is a float, and otherwise NaN."""
        name, arguments = self.name(node), self.graph.nodes[node].arguments
        exponent = self.graph.constant_value(arguments[1]) if name == "power" else None
        return 0.5 if name == "sqrt" else exponent or math.nan

    def operands(self, atom: int) -> tuple[int, ...]:
        """Two for a product, one for a curve, and none if only the atom's range is to be used."""
        operation, arguments, _ = self.graph.nodes[atom]
        if atom in self.entropies:
            return (self.entropies[atom],)
        if operation is None or operation.branches:
            return ()
        varying = tuple(a for a in arguments if not self._is_constant(a))
        return varying if len(varying) == 1 or self.name(atom) == "multiply" else ()

    def terms(self, node: int) -> Terms:
        """The node as a linear combination of atoms."""
        if node in self._terms:
            return self._terms[node]
        found = self._terms[node] = {}
        # From the top down, so that a part with many uses is opened once.
        weights, waiting = {node: ONE}, [-node]
        while waiting:
            check_time()
            top = -heapq.heappop(waiting)
            weight, (factor, powers) = weights.pop(top), self._monomial(top)
            parts = self._sums.get(top)
            if list(powers.values()) == [1] and top not in powers:
                parts = [(factor, next(iter(powers)))]
            if parts is None:
                add(found, weight, {self._atom(powers): factor})
            for factor, part in parts or ():
                if part not in weights:
                    heapq.heappush(waiting, -part)
                add(weights, weight, {part: factor})
        return found

    def denominator(self, atom: int) -> int:
        """The node of all that it divides by, which is `one` if that is nothing."""
        return self._atom({base: -p for base, p in self._monomial(atom)[1].items() if p < 0})

    def product(self, a: int, b: int) -> int:
        return self._made("multiply", a, b)

    def combination(self, terms: Iterable[tuple[float, int]]) -> int:
        """The node of a linear combination."""
        scaled = [n if c == 1 else self.product(self._constant(c), n) for c, n in terms]
        return functools.reduce(lambda a, b: self._made("add", a, b), scaled)

    def remainder(self, most: float, nodes: Iterable[int]) -> Terms:
        """Terms that stand for a sum of these nodes, with unknown coefficients up to this size."""
        if not most:
            return {}
        sizes = [self.graph.apply("abs", node) for node in nodes]
        total = functools.reduce(lambda a, b: self.graph.apply("add", a, b), sizes)
        # This is the total, as a node that is never opened and that no other atom equals.
        atom = self.graph.apply("max", total, total)
        return {atom: Factor(-most, most)}

    def _made(self, name: str, *arguments: int) -> int:
        self._read(node := self.graph.apply(name, *arguments))
        return node

    def _constant(self, value: float) -> int:
        self._read(node := self.graph.constant(value))
        return node

    def _is_constant(self, node: int) -> bool:
        return (
            self.graph.constant_value(node) is not None or node in self.graph.constant_expressions
        )

    def ranges(self, nodes: list[int]) -> list[Factor]:
        """Over the whole domain."""
        if not nodes:
            return []
        ranges = Encloser(self.graph, nodes).enclose(self._domain).ranges
        return [Factor(*ends) for ends in ranges[..., 0].T.tolist()]

    def _monomial(self, node: int) -> tuple[Factor, Powers]:
        return self._monomials.get(node) or (ONE, {node: 1})

    def _read(self, node: int) -> None:
        check_time()
        name, (_, arguments, constant) = self.name(node), self.graph.nodes[node]
        if node in self.graph.constant_expressions:
            return
        if constant is not None:
            self._monomials[node] = exactly(constant), {}
        elif name in ("add", "subtract"):
            signs = ONE, ONE if name == "add" else MINUS_ONE
            self._sums[node] = list(zip(signs, arguments, strict=True))
        elif name == "negative":
            factor, powers = self._monomial(arguments[0])
            self._monomials[node] = factor.times(MINUS_ONE), powers
        elif name in ("multiply", "divide"):
            (c, first), (d, second) = map(self._monomial, arguments)
            d, sign = (d, 1) if name == "multiply" else (d.inverse(), -1)
            powers = {b: first.get(b, 0) + sign * second.get(b, 0) for b in first | second}
            if sum(map(abs, powers.values())) <= _HIGHEST_POWER:
                self._monomials[node] = c.times(d), {b: p for b, p in powers.items() if p}
        elif (exponent := self.exponent(node)).is_integer() and abs(exponent) <= _HIGHEST_POWER:
            self._monomials[node] = ONE, {arguments[0]: int(exponent)}
        elif name in ("min", "max") and not any(map(self._is_constant, arguments)):
            distance = self._made("abs", self._made("subtract", *arguments))
            halves = [(exactly(0.5), argument) for argument in arguments]
            self._sums[node] = [*halves, (exactly(0.5 if name == "max" else -0.5), distance)]
        elif name == "hypot":
            total = self.combination((1.0, self.product(a, a)) for a in arguments)
            self._sums[node] = [(ONE, self._made("sqrt", total))]
        elif name == "exp":
            # exp(c*log(x)) is x^c.
            (low, high), powers = self._monomial(arguments[0])
            if (
                low == high
                and list(powers.values()) == [1]
                and self.name(log := min(powers)) == "log"
            ):
                power = self._made("power", self.graph.nodes[log].arguments[0], self._constant(low))
                self._monomials[node] = self._monomial(power)

    def _split_logarithms(self, logarithms: list[int]) -> None:
        """log(a/b) is log(a) - log(b), if neither is negative."""
        inner = {node: self._monomial(self.graph.nodes[node].arguments[0]) for node in logarithms}
        products = {node: p for node, (c, p) in inner.items() if c == ONE and len(p) > 1}
        bases = sorted({base for powers in products.values() for base in powers})
        signed = {b for b, ends in zip(bases, self.ranges(bases), strict=True) if ends.low < 0}
        for node, powers in products.items():
            if signed.isdisjoint(powers):
                self._sums[node] = [(exactly(p), self._made("log", b)) for b, p in powers.items()]

    def _open_powers(self, powers: list[int]) -> None:
        """a^b is exp(b*log(a)), if a is positive."""
        pairs = [self.graph.nodes[node].arguments for node in powers]
        bases = self.ranges([a for a, _ in pairs])
        for node, (a, b), base in zip(powers, pairs, bases, strict=True):
            if base.low > 0:
                self._sums[node] = [(ONE, self._made("exp", self.product(b, self._made("log", a))))]

    def _atom(self, powers: Powers) -> int:
        ordered = sorted(powers.items(), key=lambda item: (item[1] < 0, item[0]))
        factors = [b if p == 1 else self._made("power", b, self._constant(p)) for b, p in ordered]
        return functools.reduce(self.product, factors) if factors else self.one
