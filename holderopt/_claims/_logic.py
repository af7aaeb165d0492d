"""Statements about the signs of nodes, and what follows from sets of possible signs."""

import functools
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import numpy as np

from holderopt.framework import InputError
from holderopt.framework.contracts import Array, Flags, Model
from holderopt.framework.expressions import Encloser, Graph, Regularity

Signs: TypeAlias = Flags
"""Shape `(3, S)`: whether a function can be negative, zero and positive on each of S boxes."""

#: The signs of `left - right` for which each comparison holds.
_COMPARISONS = {
    "less": (True, False, False),
    "less_equal": (True, True, False),
    "equal": (False, True, False),
    "not_equal": (True, False, True),
    "greater_equal": (False, True, True),
    "greater": (False, False, True),
}


class SignTest(NamedTuple):
    """It holds where the node has one of these signs: negative, zero, positive."""

    node: int
    allowed: tuple[bool, ...]


class Compound(NamedTuple):
    """An `and` of statements, or else an `or`."""

    needs_all: bool
    parts: tuple["Statement", ...]


Statement: TypeAlias = SignTest | Compound


def compared(node: int, comparison: str) -> SignTest:
    """The statement that compares a node with 0."""
    return SignTest(node, _COMPARISONS[comparison])


def joined(needs_all: bool, *parts: Statement) -> Statement:
    """Parts that are compounds of the same kind are opened."""
    flat: list[Statement] = []
    for part in parts:
        flat += part.parts if isinstance(part, Compound) and part.needs_all == needs_all else [part]
    return flat[0] if len(flat) == 1 else Compound(needs_all, tuple(flat))


def statement_of(model: Model) -> Statement:
    """Read the objective, whose values are true and false."""
    graph, root = model.graph, model.objective
    read: dict[int, Statement] = {}
    for node in graph.needed_by([root]):
        operation, arguments, constant = graph.nodes[node]
        name, parts = operation and operation.name, [read.get(a) for a in arguments]
        known = [part for part in parts if part is not None]
        if constant in (0, 1):
            read[node] = compared(node, "greater")
        elif name in _COMPARISONS:
            read[node] = compared(graph.apply("subtract", *arguments), name)
        elif name in ("and", "or") and known == parts:
            read[node] = joined(name == "and", *known)
        elif name == "not" and known:
            read[node] = negation(*known)
        elif name == "where" and None not in parts[1:]:
            test = parts[0] or compared(arguments[0], "not_equal")
            read[node] = _choice(model, arguments, test, known[-2:])
    if root not in read:
        raise InputError(
            "a claim must return a comparison such as f(x) >= 0, or several that are joined by "
            "and, or, &, |, np.all or np.any"
        )
    return read[root]


def _choice(
    model: Model, arguments: tuple[int, ...], test: Statement, branches: Sequence[Statement]
) -> Statement:
    """Read `where(test, a, b)`, which is how Python's `and`, `or` and `if` are traced."""
    graph, (switch, *nodes), clauses = model.graph, arguments, []

    def guarded(statement: Statement, taken: bool) -> Statement:
        """Where its branch is not taken, it may be undefined though the claim is not."""
        if isinstance(statement, Compound):
            return statement._replace(parts=tuple(guarded(p, taken) for p in statement.parts))
        found = Encloser(graph, [statement.node]).enclose(model.domain)
        if (found.regularity >= Regularity.DEFINED).all():
            return statement
        pair = statement.node, graph.constant(0.0)
        return statement._replace(node=graph.apply("where", switch, *pair[:: 1 if taken else -1]))

    for taken, node, branch in zip((True, False), nodes, branches, strict=True):
        not_taken = negation(test) if taken else test
        value = taken if node == switch else graph.constant_value(node)
        if value is None:
            clauses.append(joined(False, not_taken, guarded(branch, taken)))
        elif not value:
            clauses.append(not_taken)
    return joined(True, *clauses) if clauses else joined(False, test, negation(test))


def negation(statement: Statement) -> Statement:
    if isinstance(statement, SignTest):
        return SignTest(statement.node, tuple(not allowed for allowed in statement.allowed))
    return Compound(not statement.needs_all, tuple(map(negation, statement.parts)))


def nodes_of(statement: Statement) -> list[int]:
    if isinstance(statement, SignTest):
        return [statement.node]
    return list(dict.fromkeys(node for part in statement.parts for node in nodes_of(part)))


def may_hold(statement: Statement, signs: Mapping[int, Signs]) -> Flags:
    """Shape `(S,)`. False is a proof that it holds nowhere in the box."""
    if isinstance(statement, SignTest):
        return np.asarray(signs[statement.node][list(statement.allowed)].any(axis=0))
    join = np.logical_and if statement.needs_all else np.logical_or
    parts = (may_hold(part, signs) for part in statement.parts)
    return functools.reduce(join, parts, np.array([statement.needs_all]))


def violation(graph: Graph, statement: Statement) -> int:
    """A node that is at most 0 wherever the statement holds, and defined where that is."""
    if isinstance(statement, Compound):
        node, *others = (violation(graph, part) for part in statement.parts)
        for other in others:
            node = graph.apply("max" if statement.needs_all else "min", node, other)
        return node
    node, (negative, _, positive) = statement
    node = node if negative != positive else graph.apply("abs", node)
    return graph.apply("negative", node) if positive else node


def signs_of(ranges: Array, regularity: Array) -> Signs:
    """The signs in an enclosure. There are none where the function is nowhere defined."""
    low, high = ranges
    signs = np.array([low < 0, (low <= 0) & (high >= 0), high > 0])
    return np.asarray(signs & (regularity > Regularity.EMPTY))


def only(number: float | Fraction) -> Signs:
    """The sign of one number, in a shape that broadcasts."""
    return np.array([[number < 0], [number == 0], [number > 0]])


def sum_signs(a: Signs, b: Signs) -> Signs:
    return np.array([a[0] | b[0], a[1] & b[1] | a[0] & b[2] | a[2] & b[0], a[2] | b[2]])


def product_signs(a: Signs, b: Signs) -> Signs:
    return np.array([a[0] & b[2] | a[2] & b[0], a[1] | b[1], a[0] & b[0] | a[2] & b[2]])
