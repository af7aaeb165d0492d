"""Building graphs, taking them apart, and their limits."""

import contextlib
import itertools
import math
import pickle
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from holderopt import InputError
from holderopt.framework import _deadline
from holderopt.framework._deadline import time_limit
from holderopt.framework.expressions import (
    Encloser,
    Evaluator,
    Graph,
    GraphSizeError,
    HolderBounds,
    OutOfTime,
    Regularity,
    _graph,
    gradient,
    hessian,
    jacobian,
    separate,
)
from tests.expressions.oracle import add_to, as_boxes, graph_of, tree_of


def test_equal_nodes_are_made_once():
    graph, node = graph_of("sin(x*y) + sin(x*y)", 2)
    assert len(graph) == 5
    assert add_to(graph, tree_of("sin(x*y) + sin(x*y)")) == node


def test_floats_are_computed_as_written():
    graph, node = graph_of("(x + 1e16) - 1e16 + 0.1*(3*x)")
    assert Evaluator(graph, [node]).at([0.7]) == [(0.7 + 1e16) - 1e16 + 0.1 * (3 * 0.7)]


def test_gradient_and_hessian_have_their_closed_forms():
    graph, node = graph_of("x**2*sin(y) + where(x > 0, sqrt(x), 3*x)", 3)
    nodes = [*gradient(graph, node), *np.ravel(hessian(graph, node)).tolist()]
    s, c = math.sin(2), math.cos(2)
    expected = [3 - 2 * s, c, 0, 2 * s, -2 * c, 0, -2 * c, -s, 0, 0, 0, 0]
    assert Evaluator(graph, nodes).at([-1, 2, 5]) == pytest.approx(expected)
    assert Evaluator(graph, nodes).at_many([[-1, 2, 5]])[0] == pytest.approx(expected)


def test_many_nodes_get_their_variables_and_sparse_gradients_at_once():
    graph = Graph(70)
    texts = ["x70*x2", "sin(x70*x2) + x9", "sqrt(2)", "x1", "3", "x70*x2"]
    nodes = [add_to(graph, tree_of(text)) for text in texts]
    assert graph.variables_of_each(nodes) == [[1, 69], [1, 8, 69], [], [0], [], [1, 69]]
    rows = jacobian(graph, nodes)
    assert [sorted(row) for row in rows] == graph.variables_of_each(nodes)
    assert rows[0] == {1: 69, 69: 1}


def test_variables_are_fixed_and_renumbered():
    graph, node = graph_of("x1 - 2*x3 + sqrt(x4)", 4)
    assert graph.variables_of(node) == [0, 2, 3]
    smaller, outputs = graph.extract([node], [2, 0], fixed={3: 9.0})
    assert Evaluator(smaller, outputs).at([10, 1]) == [-16]
    with pytest.raises(InputError, match="variable 3 is needed"):
        graph.extract([node], [2, 0])


@pytest.mark.parametrize(
    ("text", "groups"),
    [
        ("7 - (sin(x1) + x2*x4 - cos(x3)*0.1)/3*sqrt(2) + x4", [[0], [1, 3], [2]]),
        ("x1*x2 + x3*x4 + x2*x3", [[0, 1, 2, 3]]),
        ("exp(x1 + x2)", [[0, 1]]),
        ("sqrt(x1) + x2 - sqrt(x1)", [[0], [1]]),
        ("x1/3 - x1/3 + x2 + x3", [[1], [2]]),
        ("5", [[]]),
    ],
)
def test_a_sum_splits_into_its_independent_parts(text, groups):
    graph, node = graph_of(text, 4)
    parts = separate(graph, node)
    assert [graph.variables_of(part) for part in parts] == groups
    values = Evaluator(graph, [node, *parts]).at_many(np.random.default_rng(0).normal(size=(20, 4)))
    assert values[:, 1:].sum(axis=1) == pytest.approx(values[:, 0], nan_ok=True)


def test_long_sums_and_deep_chains_need_no_recursion():
    graph = Graph(1)
    total = chain = 0
    for k in range(1, 10_000):
        total = graph.apply("add", total, graph.apply("multiply", graph.constant(k), 0))
    for _ in range(1500):
        chain = graph.apply("abs", chain)
    encloser = pickle.loads(pickle.dumps(Encloser(graph, [total, chain], gradient(graph, total))))
    found = encloser.enclose(as_boxes([(1, 2)]))
    assert found.ranges.ravel() == pytest.approx([49_995_001, 1, 99_990_002, 2])
    assert found.derivatives.ravel() == pytest.approx([49_995_001] * 2)
    assert found.contract(as_boxes([(0, 1e9), (0, 1.5)]))[0].ravel() == pytest.approx([1, 1.5])


def test_derivatives_and_simplified_nodes_can_be_pickled():
    graph, node = graph_of("x**3*abs(y)**(1/3) + x*log(x) + sin(y)/y + where(x < y, x, 1 % y)", 2)
    encloser = Encloser(graph, [node], gradient(graph, node))
    boxes = as_boxes([(1, 2), (3, 4)])
    copied = pickle.loads(pickle.dumps(encloser)).enclose(boxes)
    assert (copied.derivatives == encloser.enclose(boxes).derivatives).all()


def test_derivatives_that_do_not_fit_leave_room_to_do_without(monkeypatch):
    graph, node = graph_of("sin(x*y)*cos(x/y)*exp(x*x*y)*tan(y)", 2)
    monkeypatch.setattr(_graph, "MAX_NODES", len(graph) + 12)
    before = list(graph.nodes)
    with pytest.raises(GraphSizeError, match="more than"):
        hessian(graph, node)
    assert graph.nodes == before
    found = Encloser(graph, [node]).enclose(as_boxes([(1, 1), (1, 1)]))
    assert found.ranges.ravel() == pytest.approx([math.sin(1) ** 2 * math.e] * 2)


def test_several_outputs_are_contracted_together():
    graph, node = graph_of("x + y", 2)
    encloser = Encloser(graph, [node, add_to(graph, tree_of("x**2")), node])
    found = encloser.enclose(as_boxes([(0, 9), (0, 9)], [(5, 9), (0, 9)], [(0, 9), (0, 9)]))
    bounds = as_boxes([(-math.inf, 3), (1, 4), (0, math.inf)])
    boxes, left = found.select([True, True, False]).contract(bounds)
    assert left.tolist() == [True, False]
    assert boxes[..., 0].ravel() == pytest.approx([1, 0, 2, 2])
    for none in ([False] * 3, []):
        assert found.select(none).contract(bounds)[0].shape == (2, 2, 0)


@pytest.mark.parametrize("text", ["3", "x", "x - x", "min(1e999, x)"])
def test_an_output_may_be_trivial(text):
    graph, node = graph_of(text)
    found = Encloser(graph, [node], gradient(graph, node)).enclose(as_boxes([(3, 3)]))
    assert found.ranges.ravel().tolist() == Evaluator(graph, [node]).at([3]) * 2
    assert found.regularity[0, 0] == Regularity.SMOOTH
    assert found.contract()[1].all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda graph: graph.apply("sine", 0), "Did you mean 'sin'"),
        (lambda graph: graph.apply("sin", 0, 0), "takes 1 arguments"),
        (lambda graph: graph.apply("sin", 7), "not a node"),
        (lambda graph: graph.variable(1), "no variable 1"),
        (lambda graph: Graph(10**9), "more than 200,000"),
        (lambda graph: Evaluator(graph, [0]).at([1, 2]), "shape"),
        (lambda graph: Encloser(graph, [0]).enclose([[0], [1]]), "shape"),
        (lambda graph: Encloser(graph, [0]).enclose(as_boxes([(1, 0)])), "wrong order"),
        (lambda graph: Encloser(graph, [0]).enclose(as_boxes([(0, 1)])).contract([0, 1]), "shape"),
        (lambda graph: Encloser(graph, [0]).enclose_exactly([math.nan]), "finite"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call(Graph(1))


WORK = {
    "growing": lambda graph, node: graph.apply("cosh", node),
    "gradient": gradient,
    "hessian": hessian,
    "separate": separate,
    "extract": lambda graph, node: graph.extract([node], [0, 1]),
    "encloser": lambda graph, node: Encloser(graph, [node]),
    "evaluator": lambda graph, node: Evaluator(graph, [node]),
    "holder": HolderBounds,
}


@pytest.mark.parametrize("work", WORK)
def test_work_on_a_graph_hears_the_clock(work):
    graph, node = graph_of("sin(x) + y**2", 2)
    with time_limit(-1), pytest.raises(OutOfTime):
        WORK[work](graph, node)


def test_every_pass_hears_the_clock():
    graph, node = graph_of("sqrt(x) + y**2", 2)
    boxes = as_boxes([(1, 2), (3, 4)])
    encloser, evaluator = Encloser(graph, [node]), Evaluator(graph, [node])
    found, holder = encloser.enclose(boxes), HolderBounds(graph, node)
    for work in (
        lambda: encloser.enclose(boxes),
        lambda: encloser.enclose_exactly([1, 3]),
        lambda: found.regularity,
        found.contract,
        lambda: evaluator.at([1, 3]),
        lambda: evaluator.at_many([[1, 3]]),
        lambda: holder.pair(boxes[..., 0]),
    ):
        with time_limit(-1), pytest.raises(OutOfTime):
            work()


def test_a_graph_is_fit_for_use_wherever_the_time_ran_out(monkeypatch):
    def slopes(graph, node):
        found = Encloser(graph, [node], gradient(graph, node)).enclose(as_boxes([(1, 2), (3, 4)]))
        return found.derivatives.ravel().tolist(), found.contract([[[0]], [[9]]])[0].tolist()

    text = "sin(x*y)/3 + sqrt(x)*y**2"
    expected = slopes(*graph_of(text, 2))
    monkeypatch.setattr(_deadline, "time", SimpleNamespace(monotonic=itertools.count().__next__))
    for ticks in itertools.count():
        graph, node = graph_of(text, 2)
        with time_limit(ticks), contextlib.suppress(OutOfTime):
            slopes(graph, node)
            break
        assert slopes(graph, node) == expected
    assert ticks > 20


def test_a_graph_with_every_operation_that_an_earlier_release_pickled_still_opens():
    stored = Path(__file__).parents[1] / "samples" / "graph-601fa4b.pickle"
    graph, values = pickle.loads(stored.read_bytes())
    found = Encloser(graph, list(values)).enclose(as_boxes([(x, x) for x in (0.3, 0.7, 0.2)]))
    expected = np.array(list(values.values()))
    defined = found.regularity[:, 0] >= Regularity.DEFINED
    assert (defined == np.isfinite(expected)).all()
    assert found.ranges[0, defined, 0] == pytest.approx(expected[defined])


def test_nothing_is_remembered_of_nodes_that_were_taken_back():
    graph = Graph(1)
    graph.constant(0.0), graph.constant(1.0)
    with contextlib.suppress(GraphSizeError), graph.all_or_nothing():
        sine = graph.apply("sin", 0)
        Encloser(graph, [sine], gradient(graph, sine))
        raise GraphSizeError
    assert graph.apply("cosh", 0) == sine
    found = Encloser(graph, [sine], gradient(graph, sine)).enclose(as_boxes([(2, 2)]))
    assert found.ranges.ravel() == pytest.approx(math.cosh(2))
    assert found.derivatives.ravel() == pytest.approx(math.sinh(2))
