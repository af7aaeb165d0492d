"""The descents and escapes of `BoxRefiner`, alone and in the default."""

import math

import attrs
import numpy as np
import pytest

import holderopt as ho
from holderopt import problems, studies
from holderopt.testing import ConformanceError, check

pytestmark = pytest.mark.filterwarnings("error", "ignore::holderopt.FailedTrialWarning")
TURN = np.linalg.qr(np.random.default_rng(0).normal(size=(4, 4)))[0]
TIP = np.array([0.31, 0.42, 0.57, 0.24])


def run_alone(start, f):
    """Drive one stage from (0.7, ...) in the unit cube. Return its incumbent."""
    context = ho.Context((0.0,) * 4, (1.0,) * 4)
    context.best = f(0.7 - TIP)
    incumbent = ho.Incumbent(context, (0.7,) * 4, context.best, 0.05)
    steps, values = start(incumbent), None
    while True:
        try:
            points = np.array(steps.send(values))
        except StopIteration:
            return incumbent
        assert 0 <= points.min() <= points.max() <= 1
        values = [float(f(point - TIP)) for point in points]
        context.best = min(context.best, *values)


def test_probes_along_the_curvature_reach_the_floor_of_a_very_narrow_valley():
    ended = run_alone(ho.QuasiNewton().descend, lambda x: np.logspace(0, 10, 4) @ (TURN @ x) ** 2)
    assert ended.x == pytest.approx(TIP, abs=1e-7)
    assert ended.trials < 300


def ripples(x):
    return (100 * x * x + 1 - np.cos(100 * x)).sum()


def test_a_trend_ends_among_the_ripples_next_to_the_minimum():
    ended = run_alone(lambda start: ho.Trend().leave(start, 0), lambda x: ripples(TURN @ x))
    assert np.abs(TURN @ (ended.x - TIP)).max() < math.pi / 100


def test_a_trend_is_not_misled_by_failures_and_outliers():
    def f(x):
        return math.inf if x[0] > 0.45 else 1e300 if x[1] > 0.4 else ripples(x)

    ended = run_alone(lambda start: ho.Trend().leave(start, 0), f)
    assert np.abs(ended.x - TIP).max() < 3 * math.pi / 100


def test_a_scan_finds_the_deepest_dip_of_each_axis():
    ended = run_alone(lambda start: ho.AxisScan().leave(start, 0), lambda x: ripples(x / 3))
    assert ended.x == pytest.approx(TIP, abs=1e-3)


def rosenbrock(x):
    return (100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum()


def griewank(x):
    return 1 + x @ x / 4000 - math.cos(x[0]) * math.cos(x[1] / 2**0.5)


def eggholder(x):
    a, b = x[0], x[1] + 47
    return -b * math.sin(abs(a / 2 + b) ** 0.5) - a * math.sin(abs(a - b) ** 0.5)


def solves(f, bounds, goal, budget=None):
    method = ho.preset("default-box", stop=ho.Target(goal), max_evals=budget)
    return ho.minimize(f, bounds, method=method).fun <= goal


@pytest.mark.parametrize(
    "f",
    [
        pytest.param(lambda x: float(rosenbrock(np.float32(x))), id="float32"),
        pytest.param(lambda x: float(np.float32(rosenbrock(x) + 1)) - 1, id="float32 and offset"),
        pytest.param(lambda x: round(rosenbrock(x), 6), id="six decimals"),
        pytest.param(lambda x: rosenbrock(x) + 1e-8 * math.sin(1e13 * (x @ x)), id="noise"),
    ],
)
@pytest.mark.parametrize("bounds", [(-2.1, 2), (-1.7, 2.6)])
def test_few_good_digits_cost_few_more_trials(f, bounds):
    assert solves(f, [bounds] * 5, 1e-4, 1000)


@pytest.mark.parametrize("shift", [0, 7, 19])
def test_the_next_ripple_is_reached(shift):
    assert solves(griewank, [(-93 + shift, 100 + shift), (-100 - shift, 88)], 1e-9)


@pytest.mark.parametrize("shift", [0, 23, 71])
def test_a_narrow_minimum_on_the_boundary_is_reached(shift):
    assert solves(eggholder, [(-512 + shift, 512), (-512 + 2 * shift, 512)], -959.64)


@pytest.mark.parametrize("problem", problems.suite("jones"), ids=lambda problem: problem.name)
def test_a_problem_of_jones_is_solved(problem):
    # A hop finds the deepest well of these two, so rounding moves their counts up to thirtyfold.
    budget = 10_000 if problem.name in ("shekel7", "shekel10") else 800
    assert solves(problem, problem.bounds, problem.f_min + 1e-4 * abs(problem.f_min), budget)


def test_a_descent_from_a_saddle_takes_the_way_that_a_probe_shows():
    camel = problems.get("camel")
    assert solves(camel, [(-3, 3), (-2, 2)], camel.f_min + 1e-6, 80)


def test_a_gradient_that_is_exactly_zero_ends_the_descent():
    result = ho.minimize(lambda x: x @ x, [(-1, 2)] * 2, jac=lambda x: 2 * x, max_evals=100)
    assert result.fun < 1e-30
    assert (np.abs(result.trials.x).max(axis=1) < 0.01).sum() < 20


def test_a_gradient_shows_a_basin_whose_trials_are_not_lower_than_their_neighbours():
    def total(with_jac):
        solver = ho.preset("default-box", stop=ho.Target(-0.99))
        return sum(
            ho.minimize(f, f.bounds, method=solver, jac=f.gradient if with_jac else None).nfev
            for f in problems.suite("gkls-2h")[:8]
        )

    assert total(True) < 0.7 * total(False)


@attrs.frozen
class Mirror(ho.Escape):
    def leave(self, incumbent, attempt):
        yield from incumbent.evaluate((incumbent.low + incumbent.high - incumbent.x)[None])
        return 0


def test_an_escape_of_ones_own_leads_the_descents_to_a_hidden_basin():
    def f(x):
        return (x - 0.3) @ (x - 0.3) - 9 * math.exp(-1e4 * (x - 0.705) @ (x - 0.705))

    def least(escapes):
        method = ho.preset("default-box", escapes=escapes, max_evals=400)
        return ho.minimize(f, [(0, 1)] * 4, method=method)

    assert least(()).fun > -1e-9
    assert least(Mirror()).x == pytest.approx([0.705] * 4, abs=1e-4)


def test_a_stage_of_the_wrong_kind_is_refused():
    with pytest.raises(ho.InputError, match=r"descents takes a Descent, not Hop\("):
        ho.BoxRefiner(descents=[ho.Hop()])
    with pytest.raises(ho.InputError, match=r"Pass an instance: Trend\(\)"):
        ho.BoxRefiner(escapes=ho.Trend)


def test_the_check_catches_a_stage_that_leaves_the_box():
    class Wild(ho.Escape):
        def leave(self, incumbent, attempt):
            yield from incumbent.evaluate((incumbent.x + incumbent.sides)[None])
            return 0

    with pytest.raises(ConformanceError, match="outside"):
        check(Wild())


def test_a_study_sweeps_the_stages(tmp_path):
    text = """
        problems = ["branin"]
        max_evals = 30
        [solvers.mine]
        preset = "default-box"
        refiner = { type = "box-refiner", descents = [["quasi-newton"], ["evolution"]] }
    """
    newton, evolution = studies.run_study(studies.parse_study(text), tmp_path).rows
    assert newton.fun < evolution.fun


def test_a_list_in_the_table_of_a_stage_sweeps(tmp_path):
    text = """
        problems = ["shekel5"]
        max_evals = 300
        [solvers.mine]
        preset = "default-box"
        descents = [[{ type = "whole-steps", continuous = ["quasi-newton", "evolution"] }]]
        escapes = [[{ type = "hop", spread = [0.1, 0.2] }, "trend"]]
    """
    rows = studies.run_study(studies.parse_study(text), tmp_path).rows
    assert len(rows) == 4
    assert rows[1].solver == "mine (continuous=quasi-newton, spread=0.2)"
    assert rows[0].fun != rows[2].fun


@attrs.frozen
class Weighted(Mirror):
    weights: tuple = ()


def test_a_tuple_in_a_stage_is_written_so_that_it_does_not_sweep():
    solver = ho.preset("default-box", escapes=[Weighted((1, 2)), ho.Hop()])
    assert studies.solver_from_toml(studies.solver_to_toml(solver)) == solver


@pytest.mark.parametrize("kind", [ho.Hop, ho.Trend])
def test_a_spread_wider_than_the_box_is_refused(kind):
    with pytest.raises(ho.InputError, match="spread can be at most 1"):
        kind(1e308)
