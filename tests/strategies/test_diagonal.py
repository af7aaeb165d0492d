import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from helpers import BOWL_BOUNDS, Counted, bowl

import holderopt as ho
from holderopt.framework import Context

HEURISTIC = ho.Solver(ho.Diagonal(), ho.GlobalAdaptive(floor=0), ho.LowestBound())


def cut(cell, f, count=1):
    points = cell.points(count)
    children = cell.split(points, [f(point) for point in points]) if points else []
    for child in children:
        child.assess(1.0)
    return points, children


def volume(cell):
    return math.prod(Fraction(b) - Fraction(a) for a, b in zip(*cell.extent(), strict=True))


def test_the_first_trials_are_the_ends_of_a_diagonal_and_a_zigzag_across_the_longest_side():
    result = ho.minimize(sum, [(0, 1), (0, 9)], constant=2, method="diagonal", max_evals=4)
    assert result.trials.x.tolist() == [[0, 0], [1, 9], [0, 6], [1, 3]]


@pytest.mark.parametrize("count", [1, 3, 8, 50])
def test_children_tile_their_parent_and_a_batch_is_filled_with_distinct_points(count):
    root = ho.Diagonal().root(Context((0.1, -3.0, 7.0), (0.7, 2.0, 9.0), constant=1.0))
    points, children = cut(root, sum, count)
    assert count <= len(points) == len(set(points)) <= count + 1
    assert sum(map(volume, children)) == volume(root)


@pytest.mark.parametrize("exponent", [1, 0.4])
@pytest.mark.parametrize("sides", [(2,), (1, 1), (3, 1), (1, 1, 1), (5, 1, 2), (1, 1, 1, 1)])
def test_the_bound_is_below_the_cones_on_a_grid_and_meets_them_in_a_long_box(sides, exponent):
    n = len(sides)
    root = ho.Diagonal().root(Context((0.0,) * n, sides, exponent=exponent, constant=1.0))
    _, (box,) = cut(root, lambda x: 0.0)
    grid = np.array(list(itertools.product(*(np.linspace(0, side, 9) for side in sides))))
    cones = -(np.linalg.norm([grid, grid - sides], axis=2) ** exponent)
    assert box.bound <= cones.mean(axis=0).min()
    if exponent == 1 and sides != (1, 1, 1):
        assert box.bound == pytest.approx(cones.mean(axis=0).min())


@pytest.mark.parametrize(
    ("low", "side"), [(0.1, 1), (1e9, 1e-3), (-1e-200, 3e-200), (-1e200, 3e200), (0, 1e-318)]
)
def test_bounds_hold_in_exact_arithmetic_until_float64_runs_out(low, side):
    rng = np.random.default_rng(0)
    cell = ho.Diagonal().root(Context((low,) * 2, (low + side, low + side / 7), constant=1.0))
    depth = 0
    while children := cut(cell, lambda x: 0.0)[1]:
        cell, depth = children[rng.integers(len(children))], depth + 1
        # At the two other vertices, the cones have fallen by one side each.
        sides = [Fraction(b) - Fraction(a) for a, b in zip(*cell.extent(), strict=True)]
        assert Fraction(cell.bound) <= -sum(sides) / 2
    assert 10 < depth < 100


@pytest.mark.parametrize("options", [{}, {"batch": 7}, {"vectorized": True}], ids=str)
def test_no_point_is_evaluated_twice_or_a_rounding_from_another(options):
    bounds = [(0.1, 0.7), (-1 / 3, 0.3), (1e3, 1e3 + 0.55)]
    f = Counted(lambda x: 0 * x[0])
    result = ho.minimize(f, bounds, constant=1, method="diagonal", max_evals=800, **options)
    points = np.column_stack(f.points).T
    assert len(points) == len(np.unique(points, axis=0)) == 800 < result.ncells / 3
    for coordinates in points.T:
        assert np.diff(np.unique(coordinates)).min() > 1e-3


def test_initial_trials_at_vertices_are_free():
    options = {"constant": 1, "tol": 1e-3, "method": "diagonal"}
    whole = ho.minimize(bowl, BOWL_BOUNDS, **options)
    start = ho.minimize(bowl, BOWL_BOUNDS, max_evals=20, **options)
    rest = ho.minimize(bowl, BOWL_BOUNDS, initial=start, **options)
    assert rest.certified
    assert rest.lower_bound <= 0
    assert rest.nfev == whole.nfev - 20


def test_a_small_constant_is_refuted():
    result = ho.minimize(bowl, BOWL_BOUNDS, constant=0.2, method="diagonal")
    assert result.status == "constant-refuted"
    assert result.nfev < 8


def test_without_a_constant_the_unit_of_each_variable_does_not_matter():
    def trials(units):
        bounds = [(0, unit) for unit in units]
        return ho.minimize(lambda x: bowl(x / units), bounds, method=HEURISTIC, max_evals=99).trials

    plain, scaled = trials(np.ones(2)), trials(np.array([2.0**-40, 1]))
    np.testing.assert_array_equal(plain.x, scaled.x * [2.0**40, 1])


def test_a_side_with_few_floats_does_not_end_a_search():
    bounds = [(1.0, 1 + 1e-15), (0, 1)]
    result = ho.minimize(lambda x: abs(x[1] - 0.3), bounds, method=HEURISTIC, max_evals=200)
    assert result.fun < 1e-4


@pytest.mark.filterwarnings("ignore::holderopt.FailedTrialWarning")
@pytest.mark.parametrize(("method", "constant"), [(HEURISTIC, None), ("diagonal", 1.5)])
def test_a_minimum_is_found_though_both_ends_of_the_first_diagonal_fail(method, constant):
    def f(x):
        return math.dist(x, (0.62, 0.3)) if 0.61 < x[0] < 0.9 else math.nan

    result = ho.minimize(f, [(0, 1)] * 2, method=method, constant=constant, max_evals=600)
    assert result.fun < 1e-3


@pytest.mark.parametrize("value", [0.0, math.nan])
@pytest.mark.filterwarnings("ignore::holderopt.FailedTrialWarning")
def test_the_default_budget_counts_cells_and_max_boxes_replaces_it(value, monkeypatch):
    def run(**limits):
        bounds = [(0, 1)] * 10
        return ho.minimize(lambda x: value, bounds, constant=1, method="diagonal", **limits)

    monkeypatch.setattr("holderopt.framework.engine._budgets._MOST_BYTES", 3_000_000)
    by_default = run(max_evals=5000)
    assert "The budget of 2000 boxes is spent" in by_default.message
    assert 2000 <= by_default.ncells < 2003
    assert 3000 <= run(max_evals=5000, max_boxes=3000).ncells < 3003
