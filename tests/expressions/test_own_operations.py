"""Operations that are not built in."""

import math
import pickle

import numpy as np
import pytest

import holderopt as ho
from holderopt.framework.expressions import (
    OPERATIONS,
    Encloser,
    Evaluator,
    Graph,
    HolderBounds,
    Operation,
    Regularity,
    gradient,
)
from tests.expressions.oracle import as_boxes
from tests.expressions.own_operations import Floor, Mix, Root, Softplus, softplus


def enclosed(graph, nodes, *sides):
    return Encloser(graph, nodes).enclose(as_boxes(sides))


def test_it_is_called_on_numbers_and_on_arrays():
    assert isinstance(softplus(0), float)
    assert softplus(0) == math.log(2)
    assert Mix(2.0)([[1], [2]], np.array([10, 20])).tolist() == [[21, 41], [22, 42]]
    with pytest.raises(TypeError, match="mix takes 2 arguments, not 1"):
        Mix(2.0)(1)


def test_a_call_fails_wherever_the_graph_is_undefined():
    narrow = type("Narrow", (Softplus,), {"domain": (0, 1), "open_domain": True})()
    assert np.isnan(narrow([-1, 0, 0.5, 1])).tolist() == [True, True, False, True]
    assert math.isnan(softplus(-math.inf))


@pytest.mark.parametrize(
    ("side", "level"),
    [((-2, -1), "EMPTY"), ((-1, 4), "UNKNOWN"), ((0, 4), "DEFINED"), ((1, 4), "SMOOTH")],
)
def test_the_regularity_follows_from_the_domain(side, level):
    graph = Graph(1)
    found = enclosed(graph, [graph.apply(Root(), 0)], side)
    assert found.regularity[0, 0] == Regularity[level]
    assert not np.isnan(found.ranges).any()


def test_one_level_may_stand_for_every_box():
    stated = {"smoothness": None, "regularity": lambda _, x: Regularity.CONTINUOUS}
    graph = Graph(1)
    node = graph.apply(type("Stated", (Softplus,), stated)(), 0)
    assert enclosed(graph, [node], (0, 1)).regularity.tolist() == [[Regularity.CONTINUOUS]]


class OldFloor(Operation):
    """It relies on defaults that once took it for smooth."""

    name = "old floor"
    on_floats = staticmethod(lambda x: float(math.floor(x)))
    on_arrays = staticmethod(np.floor)
    enclose, partials = Floor.enclose, Floor.partials


def test_one_that_states_nothing_is_enclosed_but_proved_nothing():
    graph = Graph(1)
    node = graph.make(OldFloor(), (0,))
    found = enclosed(graph, [node], (0.5, 2.5))
    assert found.ranges.ravel().tolist() == [0, 2]
    assert found.regularity[0, 0] == Regularity.UNKNOWN
    assert Evaluator(graph, [node]).at([1.5]) == [1]
    with pytest.raises(ho.CompositionError, match="OldFloor must state its domain, smoothness"):
        graph.apply(OldFloor(), 0)


@pytest.mark.parametrize("floor", [Floor(), OldFloor()], ids=repr)
def test_a_jump_gets_no_holder_constant(floor):
    graph = Graph(1)
    node = graph.make(floor, (0,))
    assert enclosed(graph, [node], (0.5, 2.5)).regularity[0, 0] < Regularity.CONTINUOUS
    assert HolderBounds(graph, node).constant([[0.5], [2.5]]) == math.inf


class Impostor(Softplus):
    def __init__(self, name):
        self.name = name


def test_a_proof_rests_on_what_an_operation_with_a_built_in_name_hides():
    graph, impostor = Graph(1), Impostor("sin")
    impostor.hidden_operations = [softplus]
    assert graph.foreign_operations([graph.apply(impostor, 0)]) == [impostor, softplus]


@pytest.mark.parametrize("name", [*OPERATIONS, "sum", "power 2", "chain", "choice"])
def test_a_built_in_name_does_not_make_it_built_in(name):
    graph, impostor = Graph(1), Impostor(name)
    own = graph.apply(impostor, 0)
    nodes = [own, graph.apply("divide", own, 0), graph.apply("multiply", own, 0)]
    nodes.append(graph.apply("sin", 0))
    assert graph.foreign_operations(nodes) == [impostor]
    graph = pickle.loads(pickle.dumps(graph))
    assert graph.nodes[own].operation.name == f"Impostor.{name}"
    value = math.log1p(math.exp(2))
    for end in enclosed(graph, nodes, (2, 2)).ranges[..., 0]:
        assert end == pytest.approx([value, value / 2, value * 2, math.sin(2)])


def test_instances_with_other_parameters_are_other_functions():
    graph = Graph(2)
    nodes = [graph.apply(Mix(weight), 0, 1) for weight in (2.0, 3.0)]
    assert graph.apply(Softplus(), 0) == graph.apply(Softplus(), 0)
    assert graph.foreign_operations(nodes) == [Mix(2.0), Mix(3.0)]
    encloser = pickle.loads(pickle.dumps(Encloser(graph, nodes, gradient(graph, nodes[1]))))
    found = encloser.enclose(as_boxes([(1, 1), (10, 10)]))
    assert found.ranges[0, :, 0] == pytest.approx([21, 31])
    assert found.derivatives[0, :, 0] == pytest.approx([1, 3])
    assert HolderBounds(graph, nodes[0]).constant([[0, 0], [1, 1]]) == pytest.approx(5**0.5)


def test_it_contracts_through_the_rest_of_a_graph():
    graph = Graph(1)
    node = graph.apply(softplus, graph.apply("multiply", graph.constant(2), 0))
    sides, left = enclosed(graph, [node], (-9, 9)).contract([[[1]], [[2]]])
    assert left.all()
    assert sides.ravel() == pytest.approx(np.log(np.expm1([1, 2])) / 2)
