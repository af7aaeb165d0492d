"""Enclose each part of a system that has only one variable on many slices of that variable."""

from collections import Counter, defaultdict
from typing import NamedTuple

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import Array, BoxBatch, Contractor, Flags, Indices, Model
from holderopt.framework.expressions import Encloser, Graph, GraphSizeError, Regularity

_SLICES = 24
_SIGNS = {"add": (1, 1), "subtract": (1, -1), "negative": (-1,)}
#: What stands for the variable of a node that has none, and of one that has more than one.
_NONE, _SEVERAL = -1, -2

_Sum = list[tuple[int, int]]


@attrs.frozen
class UnivariateParts(Contractor):
    """`ForwardBackward`, but a part such as `x^3 - 4*x` loses little by naming x several times.

    It is enclosed on slices of x, and is one variable to the rest of the graph. The same pass has
    a slice of every variable, so it costs far less than `Slicing`.
    """

    handles_constraints = keeps_feasible_points = True

    @override
    def contract(self, boxes: BoxBatch) -> Array:
        if (split := boxes.model.once(_split)) is None:
            return boxes.sides
        step = max(1, split.parts.capacity // _SLICES)
        chunks = np.split(boxes.sides, range(step, len(boxes.bound), step), axis=2)
        return np.concatenate([_contracted(split, boxes.model, sides) for sides in chunks], axis=2)


class _PartsAndRest(NamedTuple):
    """`rest` has the model's outputs, and a further variable for each of the `parts`."""

    parts: Encloser
    axes: Indices
    rest: Encloser


def _contracted(split: _PartsAndRest, model: Model, sides: Array) -> Array:
    (low, high), (_, n, count) = sides[:, :, None], sides.shape
    cuts = (low + (high - low) * np.linspace(0, 1, _SLICES + 1)[:, None]).clip(low, high)
    cuts[:, -1] = sides[1]
    slices = np.stack([cuts[:, :-1], cuts[:, 1:]])
    found = split.parts.enclose(slices.reshape(2, n, -1))
    least, most = found.ranges.reshape(2, -1, _SLICES, count)
    defined = found.regularity.reshape(least.shape) > Regularity.EMPTY
    ranges = _hull(least, most, defined)
    # A box in which a part is nowhere defined is dropped below, for want of slices.
    ranges = np.where(defined.any(axis=1), ranges, 0.0)
    left, alive = split.rest.enclose(np.hstack([sides, ranges])).contract(model.limits)
    fits = defined & (least <= left[1, n:, None]) & (left[0, n:, None] <= most)
    kept = np.tile(alive, (n, _SLICES, 1))
    np.logical_and.at(kept, split.axes, fits)
    ends = _hull(slices[0], slices[1], kept)
    return np.stack([np.fmax(ends[0], left[0, :n]), np.fmin(ends[1], left[1, :n])])


def _hull(low: Array, high: Array, kept: Flags) -> Array:
    return np.stack([np.where(kept, low, np.inf).min(1), np.where(kept, high, -np.inf).max(1)])


def _split(model: Model) -> _PartsAndRest | None:
    graph = model.graph
    operations = (graph.nodes[node].operation for node in graph.needed_by(model.outputs))
    # A branch that is not taken may be undefined at a solution.
    if any(operation is not None and operation.branches for operation in operations):
        return None
    try:
        regrouping = _Regrouping(graph, model.outputs)
        outputs, parts = [regrouping.new[node] for node in model.outputs], regrouping.parts(model)
        if not parts:
            return None
        variables = {node: at for at, node in enumerate([*range(graph.dimension), *parts])}
        rest = Graph(len(variables))
        outputs = rest.copy_from(graph, outputs, variables)
        axes = np.array([regrouping.axis[part] for part in parts])
        return _PartsAndRest(Encloser(graph, parts), axes, Encloser(rest, outputs))
    except GraphSizeError:
        return None


class _Regrouping:
    """Rewrites every sum so that its terms in one and the same variable are added first.

    Attributes:
        new: The node that stands for each old one.
        axis, mentions: For a new node, its one variable and how often it names that.
    """

    def __init__(self, graph: Graph, outputs: tuple[int, ...]) -> None:
        self._graph, order = graph, graph.needed_by(outputs)
        self.new: dict[int, int] = {}
        self.axis: dict[int, int] = {}
        self.mentions: dict[int, int] = {}
        arguments = [(node, a) for node in order for a in graph.nodes[node].arguments]
        uses = Counter([*outputs, *(argument for _, argument in arguments)])
        in_a_sum = {a for node, a in arguments if _name(graph, node) in _SIGNS and uses[a] == 1}
        sums: dict[int, _Sum] = {}
        for node in order:
            operation, inputs, constant = graph.nodes[node]
            self._note(node, node if operation is None and constant is None else _NONE)
            if operation is None or self.axis[node] != _SEVERAL:
                self.new[node] = node
            elif operation.name not in _SIGNS:
                self.new[node] = self._note(
                    graph.make(operation, tuple(self.new[a] for a in inputs))
                )
            else:
                terms = [
                    (sign * inner, term)
                    for sign, a in zip(_SIGNS[operation.name], inputs, strict=True)
                    for inner, term in (sums.pop(a) if a in sums else [(1, self.new[a])])
                ]
                if node in in_a_sum:
                    sums[node] = terms
                else:
                    self.new[node] = self._regrouped(terms)

    def parts(self, model: Model) -> list[int]:
        """The largest new nodes that have one variable, and name it more than once."""
        outputs = [self.new[node] for node in model.outputs]
        mixed = (node for node in self._graph.needed_by(outputs) if self.axis[node] == _SEVERAL)
        tops = {*outputs, *(a for node in mixed for a in self._graph.nodes[node].arguments)}
        return sorted(node for node in tops if self.axis[node] >= 0 and self.mentions[node] > 1)

    def _regrouped(self, terms: _Sum) -> int:
        groups: defaultdict[int, _Sum] = defaultdict(list)
        for sign, term in terms:
            groups[self.axis[term]].append((sign, term))
        # Constants go last: a sum of constants alone would be read as its rounded value.
        loose = groups.pop(_SEVERAL, []) + groups.pop(_NONE, [])
        sign, total = self._total([*map(self._total, groups.values()), *loose])
        return total if sign > 0 else self._note(self._graph.apply("negative", total))

    def _total(self, terms: _Sum) -> tuple[int, int]:
        """The sum, as a sign and a node."""
        (first, total), *others = terms
        for sign, term in others:
            total = self._note(
                self._graph.apply("add" if sign == first else "subtract", total, term)
            )
        return first, total

    def _note(self, node: int, own: int = _NONE) -> int:
        """`own` is the node itself if it is a variable."""
        inputs = self._graph.nodes[node].arguments
        axes = {own, *(self.axis[a] for a in inputs)} - {_NONE}
        self.axis[node] = _SEVERAL if len(axes) > 1 else max(axes, default=_NONE)
        self.mentions[node] = min(2, (own >= 0) + sum(self.mentions[a] for a in inputs))
        return node


def _name(graph: Graph, node: int) -> str | None:
    operation = graph.nodes[node].operation
    return None if operation is None else operation.name
