"""Constant expressions, whose floats are not their exact values.

f computes 1/0.2 as 5.0, though with the float 0.2 it is exactly a little less. That is harmless
until it decides something, as in floor(1/0.2), or a negative number to that power. A proof must
be about what f computes. So such a constant stands for its float, and the enclosure of any other
holds its float as well as its exact value.
"""

import math
from collections.abc import Sequence

import numpy as np

from ._evaluator import Evaluator
from ._graph import Graph, timed
from ._simplifier import Simplifier
from ._tape import Tape
from .operations import Regularity
from .operations._logic import EITHER
from .operations._powers import Power


def simplify(graph: Graph, outputs: Sequence[int]) -> list[int]:
    """The simplified node of each output, with its constants read as described above."""
    build, known = Simplifier(graph), graph.simplified
    if graph.constant_expressions and (new := [node for node in outputs if node not in known]):
        rounded, compound = read_constants(graph, new, graph.needed_by(new, known))
        known |= {node: graph.constant(value) for node, value in rounded.items()}
        for node, value in compound.items():
            known[node] = build(EITHER, *build.simplified([node]), graph.constant(value))
    return build.simplified(outputs)


def read_constants(
    graph: Graph, outputs: Sequence[int], order: list[int]
) -> tuple[dict[int, float], dict[int, float]]:
    """The floats of two kinds of constant expression that the nodes in `order` use.

    Those of the first kind stand for their floats. Those of the second are rounded several times,
    so that their floats may lie outside their enclosures once simplifying has cancelled terms.
    """
    nodes, inexact = graph.nodes, graph.constant_expressions
    users = [nodes[node] for node in timed(order) if node not in inexact]
    used = inexact.intersection([*outputs, *(a for user in users for a in user.arguments)])
    if not used:
        return {}, {}
    constants = [node for node in graph.needed_by(used) if node in inexact]
    own_graph, copies = graph.extract(constants, [])
    floats = dict(zip(constants, Evaluator(own_graph, copies).at([]), strict=True))
    compound = {node for node in constants if not inexact.isdisjoint(nodes[node].arguments)}
    exponents = {user.arguments[1] for user in users if isinstance(user.operation, Power)}
    rounded = {node for node in exponents & used if floats[node].is_integer()}
    if compound:
        rounded |= _decided_by_rounding(graph, constants, own_graph, copies)
    finite = {node: floats[node] for node in sorted(used) if math.isfinite(floats[node])}
    return (
        {node: value for node, value in finite.items() if node in rounded},
        {n: value for n, value in finite.items() if n in compound and n not in rounded},
    )


def _decided_by_rounding(
    graph: Graph, constants: list[int], own_graph: Graph, copies: list[int]
) -> set[int]:
    """The constants at whose jump or edge a rounded argument lies, and those that are floats."""
    with np.errstate(all="ignore"):
        tape = Tape(own_graph, Simplifier(own_graph).simplified(copies), len(copies))
        table = tape.forward(np.empty((2, 0, 1)))
        levels = dict(zip(constants, tape.judge(table)[:, 0].tolist(), strict=True))
    decided: set[int] = set()
    for node in timed(constants):
        inexact = [a for a in graph.nodes[node].arguments if a in levels]
        begins_here = inexact and all(levels[a] >= Regularity.CONTINUOUS for a in inexact)
        if levels[node] < Regularity.CONTINUOUS and (begins_here or decided.intersection(inexact)):
            decided.add(node)
    low, high = table[:, tape.result_rows, 0]
    points = np.compress(low == high, constants).tolist()
    return decided | {node for node in points if levels[node] >= Regularity.DEFINED}
