"""Every operation of the table against mpmath, at ordinary and at extreme arguments."""

import itertools
import math
import pickle
import random
import sys

import numpy as np
import pytest

from holderopt.framework.expressions import OPERATIONS, Encloser, Evaluator, Graph, Regularity
from tests.expressions.oracle import (
    MEANINGS,
    Examined,
    TooLarge,
    add_to,
    as_boxes,
    tree_of,
    true_value,
)

SIZES = [0.0, 5e-324, 1e-170, 1e-9, 0.3, 0.5, 1 - 2**-53, 1.0, 1 + 2**-52, math.pi / 2, 2.0, 2.5]
SIZES += [3.0, math.pi, 3.4585, 20.0, 710.0, 1e13, 2.0**53, 1e170, sys.float_info.max]
NUMBERS = sorted({sign * size for size in SIZES for sign in (1, -1)})

TREES = {name: (name, *range(operation.arity)) for name, operation in OPERATIONS.items()}
EXPONENTS = ["0", "1", "2", "3", "20", "65", "100", "-1", "-2", "-3", "0.5", "0.2", "1.5", "-0.5"]
SIMPLIFIED = [f"x**{exponent}" for exponent in [*EXPONENTS, "(1/3)", "(-7/3)"]]
SIMPLIFIED += ["x*log(x)", "-3*x*log2(x)", "sin(x)/x", "sin(3*x)/(0.1*x)", "x*x*x", "2**x", "x/3"]
SIMPLIFIED += ["0.1*x - 3*y + 7", "1e300*x + 1e-300*y", "where(x < 1, x**2, x)", "0*log(x)"]
TREES |= {text: tree_of(text) for text in SIMPLIFIED}


def dimension_of(name):
    return OPERATIONS[name].arity if name in OPERATIONS else 1 + ("y" in name)


def side_around(rng, x):
    def end(direction):
        further = [n for n in [*NUMBERS, direction * math.inf] if (n - x) * direction > 0]
        near = x + direction * 10 ** rng.uniform(-12, 0.7)
        return rng.choice([x, x, near, near, rng.choice(further)])

    return end(-1), end(1)


def check_on_boxes(name, rng, count):
    dimension = dimension_of(name)
    points = [[x] * dimension for x in NUMBERS]
    for _ in range(count * dimension):
        points.append(
            [rng.choice([*NUMBERS, *[rng.uniform(-4, 4)] * 30]) for _ in range(dimension)]
        )
    points *= 2
    boxes = as_boxes(*([side_around(rng, x) for x in point] for point in points))
    Examined(TREES[name], dimension).check(boxes, np.array(points))


def test_the_oracle_knows_every_operation():
    assert MEANINGS.keys() == OPERATIONS.keys()


@pytest.mark.parametrize("name", TREES)
def test_enclosures_derivatives_and_contractions_hold_the_truth(name):
    check_on_boxes(name, random.Random(name), count=4)


@pytest.mark.parametrize(
    ("name", "method", "fault"),
    [
        ("sin", "enclose", lambda x: np.sort(np.sin(np.nan_to_num(x)), axis=0)),
        ("divide", "regularity", lambda a, b: None),
        ("cos", "partials", lambda build, node, x: [build("sin", x)]),
        ("max", "contract", lambda value, a, b: [value, value]),
    ],
)
def test_a_fault_put_in_on_purpose_is_caught(monkeypatch, name, method, fault):
    monkeypatch.setattr(OPERATIONS[name], method, fault)
    with pytest.raises(AssertionError):
        check_on_boxes(name, random.Random(name), count=4)


@pytest.mark.parametrize("name", TREES)
def test_a_small_box_has_a_tight_enclosure_and_is_smooth(name):
    dimension = dimension_of(name)
    point = [1.3 if name == "acosh" else 0.3, 0.7, 0.9][:dimension]
    boxes = as_boxes([(x, x + 1e-9) for x in point])
    found = Examined(TREES[name], dimension).encloser.enclose(boxes)
    assert found.regularity[0, 0] == Regularity.SMOOTH
    for low, high in (found.ranges, found.derivatives):
        assert high == pytest.approx(low, rel=1e-6, abs=1e-7)


@pytest.mark.parametrize("name", OPERATIONS)
def test_floats_arrays_and_folded_constants_agree_with_the_truth(name):
    arity = OPERATIONS[name].arity
    numbers = [NUMBERS, [-2.5, -2.0, 0.0, 0.1, 0.5, 1.0, 3.0, 1e170], [0.0, 2.0]][arity - 1]
    points = list(itertools.product([*numbers, math.nan, math.inf, -math.inf], repeat=arity))
    graph = Graph(arity)
    evaluator = pickle.loads(pickle.dumps(Evaluator(graph, [add_to(graph, TREES[name])])))
    for point, (value,) in zip(points, evaluator.at_many(points), strict=True):
        assert evaluator.at(point)[0] == pytest.approx(value, rel=1e-14, nan_ok=True)
        if name != "where" and any(map(math.isnan, point)):
            assert math.isnan(value)
        if not all(map(math.isfinite, point)):
            continue
        try:
            truth = true_value(TREES[name], point)
        except TooLarge:
            continue
        if truth is None:
            assert not math.isfinite(value)
        else:
            assert value == pytest.approx(float(truth), rel=1e-14, abs=1e-320)
        folded = graph.constant_value(add_to(graph, (name, *point)))
        assert folded is None or abs(folded - truth) <= abs(truth) * 1e-300


@pytest.mark.parametrize(
    ("text", "side", "bounds", "expected"),
    [
        ("exp(x)", (-9, 9), (1, math.e), (0, 1)),
        ("x**2", (-1, 9), (4, 9), (2, 3)),
        ("x**3", (-9, 9), (-8, 1), (-2, 1)),
        ("abs(x)", (-9, 1), (2, 3), (-3, -2)),
        ("1/x", (0, 9), (-math.inf, 2), (0.5, 9)),
        ("3*x + 1", (-9, 9), (-2, 7), (-1, 2)),
        ("sin(x)", (1, 14), (-1, -0.5), (7 * math.pi / 6, 23 * math.pi / 6)),
        ("cos(x)", (-1, 5), (0.5, 1), (-1, math.pi / 3)),
        ("tan(x)", (2, 4.5), (0, 1), (math.pi, 1.25 * math.pi)),
        ("acos(x)", (-9, 9), (0, math.pi / 2), (0, 1)),
        ("2**x", (-9, 9), (1, 8), (0, 3)),
        ("floor(x)", (-9, 9), (0.5, 2.5), (1, 3)),
        ("max(x, 1)", (-9, 9), (2, 3), (2, 3)),
        ("hypot(x, 3)", (-9, 9), (0, 5), (-4, 4)),
        ("where(x < 2, 7, x)", (-9, 9), (0, 5), (2, 9)),
        ("sqrt(x)", (-9, 9), (-math.inf, math.inf), (0, 9)),
    ],
)
def test_contraction_is_sharp(text, side, bounds, expected):
    graph = Graph(1)
    found = Encloser(graph, [add_to(graph, tree_of(text))]).enclose(as_boxes([side]))
    boxes, left = found.contract(as_boxes([bounds]))
    assert left.all()
    assert boxes.ravel() == pytest.approx(expected, abs=1e-9)
