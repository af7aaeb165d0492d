"""The information and curvature rules, and the selections that go with them."""

import math

import numpy as np
import pytest

import holderopt as ho
from holderopt import problems
from holderopt.framework import Context, Settled

WAVES = problems.get("hansen_02")


def test_strongin_follows_the_textbook_algorithm():
    xs = list(WAVES.bounds)
    for _ in range(25):
        x = np.sort(xs)
        z = WAVES(x)
        dx, dz = np.diff(x), np.diff(z)
        m = 2 * np.abs(dz / dx).max()
        t = np.argmax(m * dx + dz**2 / (m * dx) - 2 * (z[1:] + z[:-1]))
        xs.append((x[t] + x[t + 1]) / 2 - dz[t] / (2 * m))
    result = ho.minimize(WAVES, WAVES.bounds, method="strongin", max_evals=len(xs))
    np.testing.assert_allclose(result.trials.x, xs, rtol=1e-9)


@pytest.mark.filterwarnings("ignore:.* has no effect")
@pytest.mark.parametrize("rule", [ho.Information(), ho.Curvature()], ids=repr)
@pytest.mark.parametrize(
    "selection", [ho.LowestBound(), ho.LocalImprovement(), ho.Exploring(), ho.AllConstants()]
)
def test_a_heuristic_order_still_certifies(rule, selection):
    solver = ho.Solver(rule, ho.Given(), selection)
    result = ho.minimize(WAVES, WAVES.bounds, constant=WAVES.safe_constant, tol=1e-3, method=solver)
    assert result.certified
    assert result.lower_bound <= WAVES.f_min <= result.fun


def test_curvature_solves_a_parabola_in_a_few_trials():
    result = ho.minimize(lambda x: x * x - 2 * x, (-1.3, 2.4), method="curvature", max_evals=4)
    assert result.x == pytest.approx(1, abs=1e-9)


def test_curvature_needs_no_refiner_on_smooth_functions():
    for problem in problems.suite("hansen"):
        result = ho.minimize(problem, problem.bounds, method="curvature", max_evals=150)
        assert result.fun == pytest.approx(problem.f_min, abs=1e-8), problem.name


def test_exploring_finds_what_the_lowest_score_never_sees():
    def f(x):
        return (x - 0.2) ** 2 - 2 * max(0, 1 - abs(x - 0.8137) / 0.004)

    def least(selection):
        solver = ho.preset("a2", selection=selection, max_evals=2500)
        return ho.minimize(f, (0, 1), method=solver).fun

    assert least(ho.Exploring()) < -1 < least(ho.LowestBound())


def test_local_improvement_gives_every_other_turn_to_the_best_trial():
    trials = ho.minimize(WAVES, WAVES.bounds, method="local-improvement", max_evals=30).trials
    for turn in range(2, 30, 2):
        best = trials.x[trials.fun[:turn].argmin()]
        low, high = sorted([best, trials.x[turn]])
        assert not ((low < trials.x[:turn]) & (trials.x[:turn] < high)).any()


@pytest.mark.parametrize("exponent", [1, 0.5])
@pytest.mark.parametrize("seed", range(10))
def test_a_sweep_takes_the_cells_that_are_lowest_for_some_constant(exponent, seed):
    rng = np.random.default_rng(seed)
    sizes = np.repeat(0.5 ** np.arange(8), 3)
    values = sizes ** (2 * exponent) + rng.uniform(0, 0.1, len(sizes))
    constants = np.geomspace(1e-6, 1e6, 50_000)[:, None]
    expected = sorted(set((values - constants * sizes**exponent).argmin(axis=1)))
    context = Context((0.0,), (1.0,), exponent=exponent)
    context.best = values.min()
    queue = ho.AllConstants(improvement=0).start(context)
    cells = [Settled(0.0, size, value) for size, value in zip(sizes, values, strict=True)]
    for cell in cells:
        cell.waiting = True
        queue.push(cell)
    assert sorted(cells.index(queue.pop()) for _ in expected) == expected


def test_a_span_keeps_the_cells_alike():
    def closest(span):
        solver = ho.preset("direct", span=span, max_evals=300)
        x = ho.minimize(lambda x: abs(x - 0.3137), (0, 1), method=solver).trials.x
        return np.diff(np.sort(x)).min()

    assert closest(None) < 1e-5 < 1e-3 < closest(3)


@pytest.mark.parametrize("method", ["direct", "hilbert-strongin"])
def test_branin(method):
    def branin(x):
        valley = x[1] - 5.1 * x[0] ** 2 / (4 * math.pi**2) + 5 * x[0] / math.pi - 6
        return valley**2 + 10 * (1 - 1 / (8 * math.pi)) * math.cos(x[0]) + 10

    result = ho.minimize(branin, [(-5, 10), (0, 15)], method=method, max_evals=1000)
    assert result.fun == pytest.approx(5 / (4 * math.pi), abs=1e-2)
