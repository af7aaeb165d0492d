"""Find the tree in a sum: groups of terms, of which no two share more than one variable."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from functools import cached_property, reduce
from typing import Any

import attrs

from holderopt.framework.contracts import Model
from holderopt.framework.expressions import (
    Encloser,
    Evaluator,
    Graph,
    GraphSizeError,
    check_time,
    gradient,
    terms_of,
)

#: The boxes of a factor grow exponentially with its variables.
_MOST_VARIABLES = 4


class Kernel:
    """The function of a factor. Equal factors share one, so that they are enclosed together."""

    def __init__(self, graph: Graph, node: int) -> None:
        self.graph, self.node = graph, node

    @cached_property
    def values(self) -> Evaluator:
        return Evaluator(self.graph, [self.node])

    @cached_property
    def plain(self) -> Encloser:
        return Encloser(self.graph, [self.node])

    @cached_property
    def encloser(self) -> Encloser:
        return Encloser(self.graph, [self.node], gradient(self.graph, self.node))


@attrs.frozen(eq=False)
class TreeFactor:
    """A sum of terms. The first of its `axes` is the one that is nearest to the tree's root."""

    axes: list[int]
    kernel: Kernel
    #: A model of its variables alone, for their scales.
    scales: Model


@attrs.frozen(eq=False)
class Tree:
    """A factor comes after the one that holds its first variable among its others."""

    factors: list[TreeFactor]

    @cached_property
    def by_kernel(self) -> list[list[int]]:
        groups = defaultdict(list)
        for at, factor in enumerate(self.factors):
            groups[factor.kernel].append(at)
        return list(groups.values())


def tree_of(model: Model) -> Tree | None:
    """None unless the objective is such a sum, and nothing else ties its variables."""
    if model.conditions or model.graph.dimension < 3:
        return None
    graph, kernels = model.graph, dict[Hashable, Kernel]()
    try:
        groups = _groups(graph, terms_of(graph, model.objective))
        rooted = list(_from_the_root(list(groups))) if len(groups) > 1 else []
        if not rooted or len(rooted) < len(groups):
            return None
        factors = []
        for axes in rooted:
            check_time()
            part, terms = graph.extract(groups[frozenset(axes)], axes)
            node = reduce(lambda a, b: part.apply("add", a, b), terms)
            key = *map(_identity, part.nodes), node
            flags = model.integer[axes], model.logarithmic[axes]
            scales = Model(part, model.domain[:, axes], node, (), 0.0, *flags)
            factors.append(TreeFactor(axes, kernels.setdefault(key, Kernel(part, node)), scales))
    except GraphSizeError:
        return None
    return Tree(factors)


def _identity(node: Any) -> tuple[Any, ...]:
    operation, arguments, constant = node
    return type(operation), operation and operation.key, arguments, repr(constant)


def _groups(graph: Graph, terms: list[int]) -> dict[frozenset[int], list[int]]:
    """The terms by their variables; none if a group would have too many."""
    groups: dict[frozenset[int], list[int]] = {}
    holding: defaultdict[int, dict[frozenset[int], None]] = defaultdict(dict)
    scopes = map(frozenset, graph.variables_of_each(terms))
    for scope, term in sorted(zip(scopes, terms, strict=True), key=lambda pair: -len(pair[0])):
        members = [term]
        while len(scope) <= _MOST_VARIABLES:
            near = (other for axis in sorted(scope) for other in holding[axis])
            tied = (other for other in near if scope <= other or len(scope & other) > 1)
            if (other := next(tied if scope else iter(groups), None)) is None:
                break
            scope, members = scope | other, groups.pop(other) + members
            for axis in other:
                del holding[axis][other]
        else:
            return {}
        groups[scope] = members
        for axis in scope:
            holding[axis][scope] = None
    return groups


def _from_the_root(scopes: list[frozenset[int]]) -> Iterator[list[int]]:
    """The variables of each group in turn. It stops short at a cycle, or if they fall apart."""
    holding = defaultdict(list)
    for scope in scopes:
        for axis in scope:
            holding[axis].append(scope)
    reached, done = {(root := min(holding))}, set()
    queue = [root]
    for axis in queue:
        for scope in holding[axis]:
            if scope not in done:
                if not reached.isdisjoint(others := sorted(scope - {axis})):
                    return
                done.add(scope)
                reached.update(others)
                queue += others
                yield [axis, *others]
