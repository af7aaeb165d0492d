"""Hölder constants proved from a graph."""

import math
import random

import numpy as np
import pytest

from holderopt import InputError, problems
from holderopt.framework.expressions import HolderBounds
from holderopt.problems._maths import ON_ARRAYS
from tests.expressions.catalogue import graph_and_box
from tests.expressions.oracle import check_holder, graph_of
from tests.soaks.random_expressions import random_formula


def bounds_of(text, dimension=1):
    return HolderBounds(*graph_of(text, dimension))


@pytest.mark.parametrize(
    ("text", "sides", "sharp", "exponent"),
    [
        ("sin(3*x) + x", [(-5, 5)], 4, 1),
        ("x*y", [(0, 3), (-4, 0)], 5, 1),
        ("x**1.5", [(0, 4)], 3, 1),
        ("sqrt(x**2/4)", [(-1, 1)], 0.5, 1),
        ("where(x <= 3, (x - 2)**2, 2*log(x - 2) + 1)", [(0, 6)], 4, 1),
        ("sqrt(abs(x) + abs(y))", [(-1, 1)] * 2, 2**0.25, 1 / 2),
        ("max(sqrt(abs(x)), sqrt(abs(y)))", [(-1, 1)] * 2, 1, 1 / 2),
        ("sqrt(2*x - x**2)", [(0, 2)], 2**0.5, 1 / 2),
        ("abs(x)**(1/5)", [(-1, 1)], 1, 1 / 5),
        ("cbrt(x)", [(-1, 1)], 2 ** (2 / 3), 1 / 3),
        ("asin(x)", [(-1, 1)], math.pi / 2**0.5, 1 / 2),
        ("acosh(x)", [(1, 9)], 2**0.5, 1 / 2),
        ("sin(x)/x", [(-9, 9)], 0.436181, 1),
    ],
)
def test_a_pair_is_nearly_sharp(text, sides, sharp, exponent):
    pair = bounds_of(text, len(sides)).pair(np.transpose(sides))
    assert sharp <= pair[0] <= 1.011 * sharp
    assert pair[1] == exponent


@pytest.mark.parametrize(
    ("text", "exponent", "cause"),
    [
        ("x + floor(x)", None, "'floor' may jump"),
        ("where(x < 0, 1, x)", None, "'where' may jump"),
        ("sin(1/x)", None, "'divide' may have a pole"),
        ("tan(x)", None, "'tan' may have a pole"),
        ("sqrt(x)", None, "undefined within the bounds"),
        ("sqrt(abs(x))", 0.6, "largest exponent proved is 0.5"),
        ("x", 1.5, "must lie in"),
    ],
)
def test_a_refusal_names_its_cause(text, exponent, cause):
    with pytest.raises(InputError, match=cause):
        bounds_of(text).pair([[-1], [2]], exponent)


def test_a_cell_has_a_constant_of_its_own():
    bounds = bounds_of("sqrt(x)")
    assert bounds.constant([[4], [9]]) == pytest.approx(0.25)
    assert bounds.constant([[0], [9]]) == math.inf
    assert bounds.constant([[1e-12], [9]], 0.5) == pytest.approx(1)
    assert 1 / 5**0.5 <= bounds.constant([[4], [9]], 0.5) <= 0.51
    assert bounds_of("5").pair([[0], [1]])[0] > 0


PAPERS = "guettal2023", "yahyaoui2017", "lera_sergeyev"
# The pen holder function divides by a cosine.
NAMES = [n for n in problems.names() if n.startswith(PAPERS) and n != "yahyaoui2017_7c"]


@pytest.mark.parametrize("name", NAMES)
def test_the_papers_problems_have_a_constant_for_their_exponent(name):
    problem = problems.get(name)
    graph, node, box = graph_and_box(problem)
    constant, exponent = HolderBounds(graph, node).pair(box, problem.exponent)
    assert constant < 2.5 * problem.safe_constant
    rng = np.random.default_rng(0)
    a = rng.uniform(*box, size=(5000, box.shape[1]))
    b = a + (rng.uniform(*box, size=a.shape) - a) * 10 ** rng.uniform(-4, 0, (len(a), 1))
    with np.errstate(invalid="ignore"):
        values = [problem.objective.formula(np.squeeze(x.T), ON_ARRAYS) for x in (a, b)]
    assert (
        abs(values[0] - values[1]) <= constant * np.linalg.norm(a - b, axis=1) ** exponent
    ).all()


def test_random_formulas():
    rngs = map(random.Random, range(25))
    assert sum(check_holder(random_formula(rng, 1, logic=True), 1, rng) for rng in rngs) > 8
