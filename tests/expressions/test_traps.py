"""Mistakes that give a false certificate, and points at which a proof should be possible."""

import math
import random

import numpy as np
import pytest

from holderopt.framework.expressions import (
    Encloser,
    Evaluator,
    Regularity,
    gradient,
    intervals,
)
from tests.expressions.oracle import as_boxes, check_formula, graph_of, holds, mp
from tests.soaks.random_expressions import random_formula

EMPTY, UNKNOWN, DEFINED, CONTINUOUS, SMOOTH = Regularity


def enclosure(text, *sides):
    graph, node = graph_of(text, len(sides))
    return Encloser(graph, [node], gradient(graph, node)).enclose(as_boxes(sides))


def keeps(contracted, *point):
    (low, high), left = contracted
    return left[0] and (low[:, 0] <= point).all() and (high[:, 0] >= point).all()


@pytest.mark.parametrize(
    ("text", "side", "level"),
    [
        # A minimum on the edge of the domain is not stationary.
        ("x**1.5 + x", (-1, 2), UNKNOWN),
        ("x**1.5 + x", (0, 2), DEFINED),
        ("x**1.5 + x", (1e-9, 2), SMOOTH),
        # Simplifying must keep a domain.
        ("sqrt(x) - sqrt(x) + x", (-2, -1), EMPTY),
        ("sqrt(x) + x - sqrt(x)", (-2, 1), UNKNOWN),
        ("0*log(x)", (-2, 0), EMPTY),
        ("log(x)**0", (-2, 0), EMPTY),
        ("sqrt(x)*sqrt(x)", (-2, -1), EMPTY),
        ("x/x", (0, 0), EMPTY),
        ("0/x", (0, 0), EMPTY),
        ("x + 1/0", (1, 2), EMPTY),
        ("max(0, sqrt(x))", (-2, -1), EMPTY),
        ("x*log(x)", (0, 0), EMPTY),
        ("sin(x)/x", (-1, 1), UNKNOWN),
        # A jump voids the derivatives, even if it is on a face.
        ("x - 2*floor(x)", (0.2, 1.5), DEFINED),
        ("x - 2*floor(x)", (1, 1.5), DEFINED),
        ("x - 2*floor(x)", (1.1, 1.5), SMOOTH),
        ("where(x <= 1, x, 5)", (0, 1), DEFINED),
        ("where(max(x, 0), 5, x)", (-1, 0), DEFINED),
        ("atan2(x, -1)", (0, 1), DEFINED),
        ("where(x <= 3, (x - 2)**2, 2*log(x - 2) + 1)", (2.5, 4), CONTINUOUS),
        ("where(x > 0, log(x), 1)", (-2, -1), SMOOTH),
        ("where(x > 0, 1, log(x))", (-2, -1), EMPTY),
        ("abs(x)", (0, 1), CONTINUOUS),
        ("sqrt(abs(x))", (-1, 1), CONTINUOUS),
        ("tan(x)", (1, 2), UNKNOWN),
        # Rounding must not cross the edge of a domain for nothing.
        ("sqrt(x)", (0, 0), DEFINED),
        ("sqrt(1 - x)", (0, 1), DEFINED),
        ("sqrt(3*x*sin(x))", (0, 1), DEFINED),
        ("acos(x)", (1, 1), DEFINED),
        ("sqrt(x**2 + 0.3*x**4)", (0, 0), CONTINUOUS),
    ],
)
def test_regularity(text, side, level):
    assert enclosure(text, side).regularity[0, 0] == level


def test_a_value_reached_by_way_of_infinity_is_not_called_defined():
    graph, node = graph_of("exp(-1/x) + x**2")
    encloser = Encloser(graph, [node])
    assert Evaluator(graph, [node]).at([0.0]) == [0.0]
    assert encloser.enclose(as_boxes([(-1, 0)], [(0, 0)])).regularity.tolist() == [[UNKNOWN, EMPTY]]


@pytest.mark.parametrize(
    ("text", "point", "value"),
    [
        ("sqrt(1 - x**2)", [1], 0),
        ("sqrt(x + y - 1)", [0.25, 0.75], 0),
        ("floor(3*x/y)", [2, 3], 2),
        ("x**(y + 1)", [-2, 2], -8),
    ],
)
def test_a_point_on_an_edge_is_enclosed_exactly(text, point, value):
    graph, node = graph_of(text, len(point))
    ranges, levels = Encloser(graph, [node]).enclose_exactly(point)
    assert (ranges.ravel().tolist(), levels.tolist()) == ([value, value], [DEFINED])


@pytest.mark.parametrize(
    "text",
    [
        "abs(x) + (y - 0.3)**2",
        "max(x, -x) + x/2",
        "where(x > 0, x, -x) + x/2",
        "sqrt(x**2 + y**2) + x/2 - y/4",
        "hypot(x, y) + x/2",
        "sqrt(abs(x)) + 9*x",
        "cbrt(x)**2 - 9*x",
        "(x**2 + y**2)**0.3 + x",
        "acos(cos(x)) + x/2",
    ],
)
@pytest.mark.parametrize("x_side", [(0, 1), (-1, 0), (0, 0), (-1, 1)])
def test_a_minimiser_at_a_kink_or_a_cusp_is_stationary_even_on_a_face(text, x_side):
    found = enclosure(text, x_side, (0, 1))
    assert found.regularity[0, 0] == CONTINUOUS
    assert found.derivatives[0, 0, 0] < 0 < found.derivatives[1, 0, 0]
    assert keeps(found.contract(None, np.zeros((2, 1, 1))), 0, 0.3 if "0.3)" in text else 0)


def test_the_enclosure_at_a_point_allows_for_cancellation():
    text = "1e10*(x**6 - 6*x**5 + 15*x**4 - 20*x**3 + 15*x**2 - 6*x + 1)"
    graph, node = graph_of(text)
    points = np.linspace(0.999, 1.001, 200)
    assert Evaluator(graph, [node]).at_many(points[:, None]).min() < 0
    low, high = Encloser(graph, [node]).enclose([[points], [points]]).ranges[:, 0]
    assert (low <= 1e10 * (points - 1) ** 6).all()
    assert (high >= 1e10 * (points - 1) ** 6).all()


@pytest.mark.parametrize(("name", "phase"), [("sin", 0.5), ("cos", 0)])
@pytest.mark.parametrize("size", [10**6, 3 * 10**12, 10**15])
def test_distant_peaks_are_found(name, phase, size):
    peaks = [(size + k + mp.mpf(phase)) * mp.pi for k in range(200)]
    below = [float(p) if float(p) < p else math.nextafter(float(p), 0) for p in peaks]
    graph, node = graph_of(f"{name}(x)")
    found = Encloser(graph, [node]).enclose([[below], [np.nextafter(below, np.inf)]])
    assert (found.ranges[1, 0, ::2] == 1).all()
    assert (found.ranges[0, 0, 1::2] == -1).all()
    tops = np.resize([1.0, -1.0], (1, 200))
    boxes, left = found.contract([tops, tops])
    assert left.all()
    assert all(holds(boxes[:, 0, k], peak) for k, peak in enumerate(peaks))


@pytest.mark.parametrize(
    ("text", "sides", "expected"),
    [
        ("1/x", [(-1, 2)], (-math.inf, math.inf)),
        ("1/x", [(0, 2)], (0.5, math.inf)),
        ("1/x", [(-2, 0)], (-math.inf, -0.5)),
        ("x*(1/y)", [(0, 1), (0, 1)], (0, math.inf)),
        ("0*log(x)", [(0, 1)], (0, 0)),
        ("x*x", [(-1, 2)], (0, 4)),
        ("x**y", [(-2, 2), (1, 3)], (-8, 8)),
        ("x*log(x)", [(0, 1)], (-1 / math.e, 0)),
        ("-2*x*log(x)", [(-1, 1e-30)], (0, 0)),
        ("sin(3*x)/x", [(-1e-9, 1e-9)], (3, 3)),
        ("min(exp(x) + 2*exp(y), 1e290)", [(800, 900), (800, 900)], (1e290, 1e290)),
    ],
)
def test_ranges(text, sides, expected):
    assert enclosure(text, *sides).ranges.ravel() == pytest.approx(expected, abs=1e-12)


def test_underflow_is_not_zero():
    assert enclosure("x*y", (1e-200, 1e-200), (-1e-200, -1e-200)).ranges[0] < 0
    assert enclosure("1e-200*x", (0, 1e-200)).ranges[1] > 0
    assert enclosure("exp(x)", (-900, -800)).ranges[1] > 0


def test_contraction_survives_a_coefficient_that_underflows():
    found = enclosure("sin(3*x) + x**2/10 + (1e-170*sin(x))**2 + 1e-170*(1e-170*x)", (-1, 9))
    assert keeps(found.contract(as_boxes([(-math.inf, -0.97)])), -0.512)


def test_a_branch_that_is_not_taken_does_not_cut_the_box():
    found = enclosure("where(x > 1, sqrt(x - 1) + log(x), x)", (-3, 3))
    assert keeps(found.contract(as_boxes([(-math.inf, 0.5)])), -3)


def test_a_constant_that_is_no_float_is_enclosed():
    assert holds(enclosure("(1e16 + 1) - 1e16 + 0*x", (0, 1)).ranges.ravel(), 1)


def test_the_total_of_intervals_allows_for_cancellation():
    terms = np.array([[[1e16], [1.0], [-1e16]]] * 2)
    assert holds(intervals.total(terms).ravel(), 1)


def test_random_formulas():
    for seed in range(25):
        rng = random.Random(seed)
        check_formula(random_formula(rng, 2, logic=seed % 2 == 0), 2, rng)
