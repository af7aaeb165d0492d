import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

import holderopt as ho
from holderopt.framework import Context

ignore_failures = pytest.mark.filterwarnings("ignore::holderopt.FailedTrialWarning")


def cone(tip, exponent=1.0):
    """A cone whose constant is exactly 1, for points and for arrays of them."""
    return lambda x: np.hypot.reduce(np.abs(x.T - tip), axis=-1) ** exponent


def cut(cell, f, count=1):
    points = cell.points(count)
    children = cell.split(points, [f(np.array(point)) for point in points]) if points else []
    for child in children:
        child.assess(1.0)
    return points, children


def volume(cell):
    return math.prod(Fraction(b) - Fraction(a) for a, b in zip(*cell.extent(), strict=True))


@pytest.mark.parametrize("count", [1, 2, 3, 8, 50])
def test_children_tile_their_parent_and_each_new_point_is_a_centre(count):
    root = ho.Boxes().root(Context((0.1, -3.0, 7.0), (0.7, 2.0, 9.0), constant=1.0))
    _, (parent,) = cut(root, sum)
    points, children = cut(parent, sum, count)
    assert count <= len(points) <= count + 1
    assert len(children) == len(set(points)) + 1
    assert sum(map(volume, children)) == volume(parent)
    for child in children:
        assert child.value == pytest.approx(np.mean(child.extent(), axis=0).sum())


@pytest.mark.parametrize("constant", [1.0, None])
@pytest.mark.parametrize(
    ("low", "side"), [(0.1, 1), (1e9, 1e-3), (-1e-200, 3e-200), (-1e200, 3e200), (0, 1e-318)]
)
def test_bounds_hold_in_exact_arithmetic_until_float64_runs_out(low, side, constant):
    rng = np.random.default_rng(0)
    context = Context((low,) * 2, (low + side, low + side / 7), constant=constant)
    centres = {}

    def zero(x):
        centres[tuple(x)] = None
        return 0.0

    cell, depth = ho.Boxes().root(context), 0
    while children := cut(cell, zero)[1]:
        cell, depth = children[rng.integers(len(children))], depth + 1
        sides = list(zip(*cell.extent(), strict=True))
        (centre,) = (
            point
            for point in centres
            if all(a <= x <= b for x, (a, b) in zip(point, sides, strict=True))
        )
        for corner in itertools.product(*sides):
            offsets = [Fraction(x) - Fraction(c) for x, c in zip(corner, centre, strict=True)]
            assert sum(offset**2 for offset in offsets) <= Fraction(cell.bound) ** 2
    assert 10 < depth < 100


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
@pytest.mark.parametrize("dimension", [1, 2, 4])
@pytest.mark.parametrize("options", [{}, {"batch": 7}, {"vectorized": True}], ids=str)
def test_a_sharp_cone_is_certified(scale, dimension, options):
    rng = np.random.default_rng(dimension)
    tip = scale * np.minimum(rng.uniform(0, 1.3, dimension), 1)
    bounds, tol = [(0, scale)] * dimension, scale**0.7 * 1e-2
    result = ho.minimize(
        cone(tip, 0.7), bounds, constant=1, exponent=0.7, tol=tol, method="boxes", **options
    )
    assert result.certified
    assert result.lower_bound <= 0 <= result.fun <= tol


@pytest.mark.parametrize("dimension", [1, 3])
def test_the_array_form_makes_the_cells_of_the_scalar_form(dimension):
    context = Context((0.1,) * dimension, (1.0, 0.5, 4.0)[:dimension], exponent=0.5, constant=1.0)
    f = cone(np.full(dimension, 0.3), 0.5)
    form = ho.Boxes().array_form(context, 1.0)
    table = form.first(form.opening(), f(form.opening()))
    _, cells = cut(ho.Boxes().root(context), f)
    for _ in range(5):
        assert (form.needs(table) == 2).all()
        points = form.points(table)
        table = form.split(table, points, f(points))
        cells = [child for cell in cells for child in cut(cell, f)[1]]
    lows, highs = (map(tuple, corners.T) for corners in form.extent(table))
    from_table = dict(zip(zip(lows, highs, strict=True), table[0], strict=True))
    assert from_table == pytest.approx({cell.extent(): cell.bound for cell in cells}, abs=1e-13)


def test_array_rounds_take_few_more_trials():
    known = {"constant": 1.5, "tol": 1e-3, "method": "boxes"}
    counts = [
        ho.minimize(lambda x: abs(x[0] + x[1] - 0.25), [(0, 1)] * 2, vectorized=v, **known).nfev
        for v in (False, True)
    ]
    assert counts[1] <= 1.5 * counts[0]


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_small_constant_is_refuted(vectorized):
    f = cone(np.array([0.2, 0.9]))
    result = ho.minimize(f, [(0, 1)] * 2, constant=0.2, method="boxes", vectorized=vectorized)
    assert result.status == "constant-refuted"
    assert result.nfev < 8


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_tolerance_beyond_float64_ends_with_a_true_bound(vectorized):
    tip = np.array([1e9 + 0.3, 1e9 + 0.6])
    result = ho.minimize(
        cone(tip),
        [(1e9, 1e9 + 1)] * 2,
        constant=1,
        tol=1e-12,
        method="boxes",
        vectorized=vectorized,
    )
    assert not result.certified
    assert result.nfev < 5000
    assert -1e-5 < result.lower_bound <= 0


@pytest.mark.parametrize("selection", [ho.AllConstants(), ho.LowestBound()], ids=repr)
def test_without_a_constant_the_unit_of_each_variable_does_not_matter(selection):
    solver = ho.preset("direct", selection=selection, max_evals=300)

    def trials(units):
        f = cone(np.array([0.23, 0.81]))
        return ho.minimize(lambda x: f(x / units), [(0, u) for u in units], method=solver).trials

    plain, scaled = trials(np.ones(2)), trials(np.array([2.0**-40, 1]))
    np.testing.assert_array_equal(plain.x, scaled.x * [2.0**40, 1])


def test_a_side_with_few_floats_does_not_end_a_search():
    bounds = [(1.0, 1 + 1e-15), (0, 1)]
    assert ho.minimize(lambda x: abs(x[1] - 0.3), bounds, method="direct", max_evals=500).fun < 1e-4


@ignore_failures
@pytest.mark.parametrize(("method", "constant"), [("direct", None), ("boxes", 1.5)])
def test_a_minimum_beside_a_failed_region_is_found(method, constant):
    def f(x):
        return math.dist(x, (0.62, 0.3)) if x[0] > 0.61 else math.nan

    result = ho.minimize(f, [(0, 1)] * 2, method=method, constant=constant, max_evals=600)
    assert result.fun < 1e-3
    assert np.isnan(result.trials.fun).mean() < 0.3


@pytest.mark.parametrize("rule", [ho.Boxes(), ho.Diagonal()], ids=repr)
@pytest.mark.parametrize(("constant", "size"), [(1.0, math.hypot(100, 1)), (None, 100 * 2**0.5)])
def test_the_size_of_a_box_is_its_diameter_or_that_of_the_stretched_box(rule, constant, size):
    root = rule.root(Context((0.0, 0.0), (100.0, 1.0), constant=constant))
    assert root.size == pytest.approx(size)


@pytest.mark.parametrize("rule", [ho.Boxes(), ho.Diagonal()], ids=repr)
@pytest.mark.parametrize(("xtol", "status"), [(1e-5, "width"), (1e-9, "max-evals")])
def test_no_box_is_called_narrower_than_the_floats_along_one_of_its_sides(rule, xtol, status):
    solver = ho.preset("a2", bounding=rule, selection=ho.LocalImprovement(0), xtol=xtol)
    bounds = [(1e9, 1e9 + 1), (0, 1)]
    result = ho.minimize(cone(np.array([1e9 + 0.3, 0.3])), bounds, method=solver, max_evals=1500)
    assert result.status == status
