"""What was understood of a problem is shown, and reads back as the same functions."""

import json
import math
import random

import numpy as np
import pytest

import holderopt as ho
from holderopt._cli import main
from holderopt.framework.expressions import OPERATIONS, Evaluator, Graph
from holderopt.framework.modelling.formula import parse_formula
from holderopt.framework.modelling.formula._writer import write

pytestmark = pytest.mark.filterwarnings("error")

SQUARE = [(0, 5), (0, 5)]


def test_a_formula_with_all_that_is_said_of_its_variables():
    found = ho.describe(
        "2 r (r + h) - c",
        {"r": (0.1, 5), "h": (0.5, 5), "c": (1, 1)},
        constraints=["r^2 h = 10", "0 <= r - h <= 1"],
        integrality={"h": True},
        scale={"r": "log"},
        x0={"r": 1, "h": 2, "c": 1},
        maximize=True,
    )
    assert str(found).splitlines() == [
        "variables   r in [0.1, 5], log scale",
        "            h in [1, 5], whole, linear scale",
        "            c in [1, 1], fixed, linear scale",
        "maximise    2*r*(r + h) - c",
        "subject to  r^2*h == 10",
        "            0 <= r - h",
        "            r - h <= 1",
        "given       An equality counts as met within 1e-08.",
        "            A start is at (1, 2, 1).",
    ]


@pytest.mark.parametrize("text", ["x*y", "x1*x2", "x[0]*x[1]"])
def test_variables_are_spelt_as_the_formula_spells_them(text):
    found = ho.describe(text, SQUARE)
    assert (found.objective, [v.name for v in found.variables]) == (text, text.split("*"))


def test_python_functions_are_traced():
    optimize = pytest.importorskip("scipy.optimize")
    found = ho.describe(
        lambda x, a: (np.sin(x[0]) * a, None),
        SQUARE,
        args=3,
        jac=True,
        constraints=[
            {"type": "eq", "fun": lambda x: x[0] * x[1]},
            optimize.NonlinearConstraint(lambda x: x, [1, 2], [3, np.inf]),
        ],
    )
    assert found.objective == "sin(x[0])*3"
    assert found.constraints == ("x[0]*x[1] == 0", "1 <= x[0] <= 3", "x[1] >= 2")
    assert ho.describe(math.cos, (0, 1)).objective == "cos(x)"


def test_code_that_cannot_be_traced_is_said_to_be_so():
    found = ho.describe(lambda x: len(repr(float(x)).encode().hex()), (0, 1))
    assert found.objective.startswith("[Python code: ")


def test_equations():
    assert ho.describe(["x^2 = y", "x + y"], SQUARE).equations == ("x^2 == y", "x + y == 0")
    assert ho.describe("coth(x) = x", (1, 2)).equations == ("1/tanh(x) == x",)
    assert ho.describe([math.cos], (1, 2)).equations == ("cos(x) == 0",)
    with pytest.raises(ho.InputError, match="equations take no scale"):
        ho.describe(["x"], (1, 2), scale="log")


def logistic_map(x, steps):
    for _ in range(steps):
        x = x * (1 - x)
    return x


def test_shared_parts_are_named_and_a_long_graph_is_summed_up():
    named = ho.describe(logistic_map, (0, 1), args=30).objective
    assert named.startswith("t29*(1 - t29) [with t1 = x*(1 - x); t2 = t1*(1 - t1); ")
    summary = ho.describe(logistic_map, (0, 1), args=600).objective
    assert summary == "[1,200 operations on 1 variable(s), x: 600 subtract, 600 multiply]"
    many = ho.describe("x1", [(0, 1)] * 100)
    assert "and 60 more" in str(many)
    assert len(many.variables) == 100


def test_random_graphs_read_back_as_the_same_function():
    rng, names = random.Random(0), ("e", "y")
    points = np.random.default_rng(0).integers(-4, 9, (30, 2)) / 4
    common = ["add", "subtract", "multiply", "divide", "power", "negative", "where", "and", "or"]
    for _ in range(600):
        graph = Graph(2)
        nodes = [0, 1, *(graph.constant(c) for c in rng.sample([-2, -0.0, 3e-17, 0.1, 2, 2e22], 2))]
        for _ in range(rng.randrange(1, 7)):
            name = rng.choice(common if rng.random() < 0.6 else list(OPERATIONS))
            nodes.append(graph.apply(name, *rng.choices(nodes[-4:], k=OPERATIONS[name].arity)))
        text = write(graph, nodes[-1], names)
        expected = Evaluator(graph, nodes[-1:]).at_many(points)[:, 0]
        np.testing.assert_array_equal(parse_formula(text, 2, names)(points.T), expected, text)


@pytest.mark.parametrize(
    ("words", "last"),
    [
        ("solve x^2 --bounds 0,1 --constraint x=1/2 --maximize", "subject to  x == 0.5"),
        ("solve math:cos --bounds 0,1", "minimise    cos(x)"),
        ("solve hansen_03", "variables   x in [-10, 10]"),
        ("root 2^t=t^2 --bounds t=0,1", "solve       2^t == t^2"),
        ("system x=1 x*y --bounds 0:1 0:1", "            x*y == 0"),
    ],
)
def test_on_the_command_line(words, last, capsys):
    assert main([*words.split(), "--describe"]) == 0
    assert last in capsys.readouterr().out.splitlines()
    assert main([*words.split(), "--describe", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["variables"][0]["whole"] is False
