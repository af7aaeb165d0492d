import math
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import holderopt as ho
from holderopt import problems

pytestmark = pytest.mark.filterwarnings("error", "ignore::holderopt.FailedTrialWarning")
ROOT = Path(__file__).parents[2]


def offset(u):
    return u - np.linspace(0.31, 0.62, len(u))


def ripples(u):
    return (4 * offset(u) ** 2 + 0.2 * (1 - np.cos(15 * offset(u)))).sum()


def cusp(u):
    return np.linalg.norm(offset(u)) ** 0.5


@pytest.mark.parametrize(
    ("bounds", "constant", "name"),
    [
        ((0, 1), None, "default-interval"),
        ([(0, 1), (2, 2)], None, "default-interval"),
        ((0, 1), 1, "default-interval-certified"),
        ([(0, 1)] * 2, None, "default-box"),
        ([(0, 1)] * 2, 1, "default-box-certified"),
    ],
)
def test_each_case_has_its_preset(bounds, constant, name):
    assert ho.default_solver(ho.Problem(None, bounds, constant=constant)) == ho.preset(name)


@pytest.mark.parametrize("dimension", [1, 2])
def test_a_vectorized_problem_with_a_constant_goes_in_array_rounds(dimension):
    sizes = []

    def f(x):
        sizes.append(x.shape[1])
        return np.zeros(x.shape[1])

    tol = 1e-5 if dimension == 1 else 3e-3
    assert ho.minimize(f, [(0, 1)] * dimension, constant=1, tol=tol, vectorized=True).certified
    assert max(sizes) > 2000


@pytest.mark.parametrize("dimension", [1, 2])
@pytest.mark.parametrize(("f", "accuracy"), [(ripples, 1e-12), (cusp, 1e-5)])
@pytest.mark.parametrize(
    ("low", "side", "height"),
    [(0, 1, 1), (0, 1e-12, 1e12), (-1e12, 3e12, 1e-12), (0, 1e-200, 1e200), (1e4, 1, 1e-300)],
)
def test_the_answer_is_as_good_at_any_scale(dimension, f, accuracy, low, side, height):
    bounds = [(low, low + side)] * dimension
    result = ho.minimize(lambda x: height * f((x - low) / side), bounds, max_evals=500 * dimension)
    assert f((result.x - low) / side) <= accuracy


@pytest.mark.parametrize("dimension", [1, 2])
def test_a_large_offset_costs_only_its_rounding(dimension):
    result = ho.minimize(lambda x: 1e9 + ripples(x), [(0, 1)] * dimension, max_evals=400)
    assert ripples(result.x) < 1e-6


@pytest.mark.parametrize("dimension", [1, 3])
def test_scaling_by_powers_of_two_changes_no_trial(dimension):
    def trials(side, height):
        bounds = [(0, side)] * dimension
        return ho.minimize(lambda x: height * ripples(x / side), bounds, max_evals=700).trials.x

    np.testing.assert_array_equal(trials(1, 1), trials(2.0**-40, 2.0**40) * 2.0**40)


@pytest.mark.parametrize("dimension", [1, 3])
@pytest.mark.parametrize("constant", [None, 30])
def test_a_larger_budget_only_adds_trials(dimension, constant):
    short, long = (
        ho.minimize(ripples, [(0, 1)] * dimension, constant=constant, max_evals=budget).trials.x
        for budget in (333, 800)
    )
    np.testing.assert_array_equal(short, long[:333])


@pytest.mark.parametrize("dimension", [1, 2])
@pytest.mark.parametrize("f", [ripples, cusp, lambda x: 0.0])
def test_it_explores_for_the_whole_budget(dimension, f):
    result = ho.minimize(f, [(0, 1)] * dimension)
    assert result.nfev == 1000 * dimension
    bins = 200 if dimension == 1 else 9
    assert np.histogramdd(result.trials.x, bins, [(0, 1)] * dimension)[0].all()


@pytest.mark.parametrize("dimension", [1, 2])
def test_a_huge_penalty_does_not_hide_the_minimum(dimension):
    result = ho.minimize(lambda x: 1e30 if x[0] > 0.7 else cusp(x), [(0, 1)] * dimension)
    assert result.fun < 1e-6


@pytest.mark.parametrize("dimension", [1, 2])
def test_an_island_among_failures_is_found(dimension):
    def f(x):
        return ripples(x) if abs(offset(x)).max() < 0.1 else math.nan

    assert ho.minimize(f, [(0, 1)] * dimension).fun < 1e-12


@pytest.mark.parametrize("dimension", [1, 2, 5])
def test_with_a_constant_and_no_tolerance_the_minimum_is_precise(dimension):
    result = ho.minimize(ripples, [(0, 1)] * dimension, constant=30, max_evals=300 * dimension)
    assert result.lower_bound <= 0 <= result.fun < 1e-12


def test_forty_variables():
    assert ho.minimize(ripples, [(0, 1)] * 40, max_evals=4000).fun < 1e-10


def test_a_gkls_class_is_solved():
    for problem in problems.suite("gkls-2s")[:10]:
        assert ho.minimize(problem, problem.bounds, max_evals=500).fun < -1 + 1e-10, problem.name


def test_the_benchmark_needs_few_trials_on_its_quick_rows():
    command = [sys.executable, ROOT / "benchmarks" / "evaluations.py"]
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    options = ["--rows", "hansen", "certify"]
    table = subprocess.check_output([*command, *options], env=environment, text=True)
    counts = [float(line.split("|")[2]) for line in table.splitlines()[2:]]
    assert np.less_equal(counts, [15, 100, 80, 150, 2300, 450]).all()
