"""The default on black boxes with constraints, whole variables, wide ranges and starting points."""

import itertools
import math

import numpy as np
import pytest

import holderopt as ho
from holderopt import problems

pytestmark = pytest.mark.filterwarnings("error", "ignore::holderopt.FailedTrialWarning")


def first_below(result, level):
    """The number of the first feasible trial that is this low."""
    low, misses = result.trials.fun <= level, result.trials.constraints
    return int(np.flatnonzero(low if misses is None else low & (misses <= 0).all(axis=1))[0]) + 1


DESIGNS = [*problems.suite("constrained"), *problems.suite("mixed-integer")]


@pytest.mark.parametrize("design", DESIGNS, ids=lambda design: design.name)
def test_a_published_design_is_solved_at_a_feasible_point(design):
    method = ho.preset("default-box", stop=ho.Target(design.f_min + 1e-4 * abs(design.f_min)))
    posed = {"constraints": design.constraints, "integrality": design.integrality}
    budget = 1000 if design.integrality else 500
    result = ho.minimize(design, design.bounds, method=method, max_evals=budget, **posed)
    assert result.feasible
    assert result.fun == pytest.approx(design.f_min, rel=1e-4)


def arcsine_short_of(x):
    return 0.2 - math.asin(x[0] / x[1]) if x[0] <= x[1] else math.nan


def rates(x):
    return -math.log1p(x[0]) / (1 + 5000 * x[2]) - math.log1p(x[1]) / (1 + 5000 * x[3])


@pytest.mark.parametrize(
    ("f", "bounds", "constraint", "least", "places"),
    [
        ("(x - 0.2)^2 + (y - 0.7)^2", [(-1, 1)] * 2, "x*y == 0", 0.04, [(0, 0.7)]),
        (lambda x: 1.0, [(-1, 1)] * 2, "x*y == 1", 1, [(1, 1), (-1, -1)]),
        (rates, [(0, 1)] * 4, "x1 + x2 == 1", -2 * math.log(1.5), [(0.5, 0.5, 0, 0)]),
        (
            "(x - 0.3)^2 + (y - 0.1)^2",
            [(0.1, 0.4), (0, 0.35)],
            arcsine_short_of,
            0.02,
            [(0.2, 0.2)],
        ),
        (lambda x: x, (0, 1), "x >= 0.25", 0.25, [0.25]),
    ],
)
def test_an_awkward_constraint_is_met_at_the_minimum(f, bounds, constraint, least, places):
    result = ho.minimize(f, bounds, constraints=constraint, max_evals=1000)
    assert result.feasible
    assert result.fun == pytest.approx(least, abs=1e-5)
    assert any(np.allclose(result.x, place, atol=3e-3) for place in places)


@pytest.mark.parametrize(("height", "steepness"), [(1e-12, 1e12), (1e12, 1e-12)])
def test_the_units_of_f_and_of_a_constraint_change_nothing(height, steepness):
    def solve(a, b):
        f, g = lambda x: a * (x[0] + 2 * x[1]), lambda x: b * (2 - x[0] * x[1])
        return first_below(ho.minimize(f, [(0, 5)] * 2, constraints=g, max_evals=99), a * 4.000001)

    assert solve(height, steepness) == solve(1, 1)


def test_a_constrained_problem_in_float32():
    def g(x):
        return float(2 - np.float32(x[0]) * np.float32(x[1]))

    result = ho.minimize(
        lambda x: float(np.float32(x) @ np.float32([1, 2])), [(0, 5)] * 2, constraints=g
    )
    assert result.feasible
    assert result.fun == pytest.approx(4, abs=1e-5)


def test_a_search_that_finds_nothing_feasible_claims_nothing():
    call = {"constraints": lambda x: 77209 - 3217 * x.sum(), "integrality": True, "max_evals": 300}
    result = ho.minimize(lambda x: ((x - 2) ** 2).sum(), [(0, 6)] * 4, **call)
    assert (result.status, result.success, result.feasible) == ("no-feasible-point", False, False)
    assert list(result.x) == [6] * 4


def test_a_ratio_of_binaries_that_fails_at_one_point():
    b = np.array([1, 4, 9, 6, 9])
    with np.errstate(invalid="ignore"):
        result = ho.minimize(lambda x: -(b @ x) / (x / b).sum(), [(0, 1)] * 5, integrality=True)
    assert (result.fun, result.nfev) == (pytest.approx(-81), 32)


def test_a_whole_power():
    call = {"integrality": [False, True], "max_evals": 100}
    assert ho.minimize(lambda x: x[0] ** x[1], [(-2, 1.5), (1, 3)], **call).fun == -8


@pytest.mark.parametrize("reach", [100, 10**6, 10**12])
def test_one_whole_variable_is_found_with_no_point_tried_twice(reach):
    result = ho.minimize(
        lambda n: (3 * n - 2) ** 2, (-reach, reach), integrality=True, max_evals=80
    )
    assert result.x == 1
    assert len(set(result.trials.x)) == result.nfev


def test_a_valley_of_whole_variables_is_followed_to_the_best_point_of_the_lattice():
    def f(x):
        return (x[0] - 2 * x[1] - 0.4) ** 2 + 0.05 * (x[1] - 311.3) ** 2 + (x[2] + x[0] - 7.2) ** 2

    near = itertools.product(range(615, 630), range(305, 318), range(-625, -605))
    result = ho.minimize(f, [(-1000, 1000)] * 3, integrality=True, max_evals=1000)
    assert tuple(result.x) == min(near, key=f)


def test_continuous_variables_follow_a_whole_step():
    def f(x):
        return 100 * (x[1] - math.sqrt(x[0])) ** 2 + (x[1] - 5.5) ** 2

    result = ho.minimize(f, [(1, 99), (0, 10)], integrality=[True, False], max_evals=400)
    assert result.x == pytest.approx([30, (100 * 30**0.5 + 5.5) / 101])


TIMES = np.linspace(0, 5, 20)


@pytest.mark.parametrize("batch", [None, 8])
@pytest.mark.parametrize("rate", [2, 3e-5])
@pytest.mark.parametrize("scale", [None, ["linear", "log"]])
def test_a_rate_is_found_in_many_decades(rate, scale, batch):
    def misfit(p):
        return ((p[0] * np.exp(-p[1] * TIMES * 2 / rate) - 3 * np.exp(-2 * TIMES)) ** 2).sum()

    result = ho.minimize(misfit, [(0, 10), (1e-9, 1e4)], scale=scale, batch=batch, max_evals=600)
    assert result.x == pytest.approx([3, rate], rel=1e-5)


def test_a_rate_alone_is_found_in_many_decades():
    result = ho.minimize(
        lambda k: -math.exp(-(math.log(k / 2e-4) ** 2)), (1e-9, 1e4), max_evals=100
    )
    assert result.x == pytest.approx(2e-4, rel=1e-6)


def test_a_broad_peak_near_the_top_of_many_decades_is_found_as_soon_as_on_a_linear_scale():
    def trials(scale):
        call = {"scale": scale, "max_evals": 100}
        result = ho.minimize(lambda x: -math.exp(-((x - 70) ** 2) / 50), (1e-8, 100), **call)
        return first_below(result, -1 + 1e-6)

    assert trials(None) == trials("linear")


def test_a_linear_scale_that_is_asked_for_is_kept():
    result = ho.minimize(math.sin, (1e-9, 100), scale="linear", max_evals=200)
    assert not ((result.trials.x > 1e-9) & (result.trials.x < 1e-4)).any()


def test_a_gradient_and_a_constraint_reach_the_log_scale():
    def f(x):
        return float((np.log(x / [1e-5, 1e-3]) ** 2).sum())

    call = {"bounds": [(1e-9, 1e4)] * 2, "max_evals": 400}
    result = ho.minimize(f, jac=lambda x: 2 * np.log(x / [1e-5, 1e-3]) / x, **call)
    assert result.x == pytest.approx([1e-5, 1e-3])
    result = ho.minimize(f, constraints=lambda x: math.log(x[1] / x[0]), **call)
    assert result.x == pytest.approx([1e-4, 1e-4], rel=1e-4)


def needle(x):
    return 0.01 * np.sum(np.square(x)) - 5 * math.exp(-np.sum(np.square(x - 3.3)) / 1e-3)


@pytest.mark.parametrize("dimension", [1, 2, 6])
@pytest.mark.parametrize("constraints", [None, lambda x: x.sum() - 25])
def test_a_start_on_the_side_of_a_needle_is_descended_at_once(dimension, constraints):
    x0 = [3.3 + 0.04 / dimension**0.5] * dimension
    call = {"x0": x0, "constraints": constraints, "max_evals": 40 * dimension}
    result = ho.minimize(needle, [(-5, 5)] * dimension, **call)
    assert list(result.trials.x[0]) == x0
    assert result.x == pytest.approx([3.3] * dimension, abs=1e-3)


def test_each_start_is_descended():
    result = ho.minimize(needle, [(-5, 5)] * 2, x0=[(0.5, 0.1), (3.35, 3.35)], max_evals=100)
    assert result.x == pytest.approx([3.3, 3.3], abs=1e-3)


def test_a_start_where_f_fails_costs_only_its_trial():
    result = ho.minimize(lambda x: x @ x if x[0] < 1 else math.nan, [(-1, 2)] * 2, x0=(2, 2))
    assert result.fun < 1e-15
