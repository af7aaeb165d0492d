"""f calls operations of the user's own."""

import math

import numpy as np
import pytest

import holderopt as ho
from holderopt.framework.expressions import OPERATIONS, Evaluator
from holderopt.framework.modelling.tracing import trace
from tests.expressions.own_operations import Floor, Mix, Root, Softplus, softplus, well

MIX, DATA = Mix(3.0), np.array([0.5, 1.5])
CALLS = {
    "number": lambda x: softplus(x[0]),
    "array": lambda x: softplus(x * DATA).sum(),
    "list": lambda x: softplus([x[0], 2])[0],
    "constants": lambda x: softplus(DATA) @ x + softplus(1),
    "broadcast": lambda x: MIX(DATA, x[0]).sum() * MIX.weight,
    "made in f": lambda x: Mix(2.0)(x[0], Softplus()(x[1])),
}


@pytest.mark.parametrize("name", CALLS)
def test_the_graph_has_the_value_of_the_call(name):
    graph, outputs = trace(CALLS[name], [(-1, 1)] * 2)
    x = np.array([0.3, -0.7])
    assert Evaluator(graph, outputs).at(x) == pytest.approx([CALLS[name](x)])


@pytest.mark.parametrize("workers", [1, 2])
def test_a_proof_agrees_with_a_dense_grid(workers):
    result = ho.minimize(well, [(-3, 3)] * 2, prove=True, workers=workers)
    least = well(np.meshgrid(*[np.linspace(-3, 3, 601)] * 2)).min()
    assert result.certified
    assert least - 1e-3 < result.lower_bound <= least


def test_a_jump_and_an_edge_are_respected():
    floor, root = Floor(), Root()
    result = ho.minimize(lambda x: x - 2 * floor(x), (0.5, 2.7), prove=True, max_boxes=2000)
    assert result.lower_bound <= -2 <= result.upper_bound < -1.99
    result = ho.minimize(lambda x: root(x - 0.3) + x, (-1, 1), prove=True, tol=1e-3)
    assert result.certified
    assert result.lower_bound <= 0.3 <= result.upper_bound


@pytest.mark.parametrize("name", ["tan", "negative", "sqrt"])
def test_a_built_in_name_changes_no_root(name):
    assert name in OPERATIONS
    impostor = type("Impostor", (Softplus,), {"name": name})()
    roots = ho.find_roots(lambda x: (impostor(x) - 1) / x, (-3, 3), prove=True)
    found = [root.x for root in roots if root.verdict == "root"]
    assert found == pytest.approx([math.log(math.e - 1)])


def test_an_operation_that_leaves_something_unsaid_is_refused():
    silent = type("Silent", (Floor,), {"smoothness": None})()
    with pytest.raises(ho.TracingError, match="Silent must state its smoothness"):
        ho.minimize(lambda x: silent(x), (0, 3), prove=True)
