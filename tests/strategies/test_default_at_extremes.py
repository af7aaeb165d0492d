"""The black-box default on extreme numbers, and on every kind of variable at once."""

import math

import numpy as np
import pytest

import holderopt as ho

pytestmark = pytest.mark.filterwarnings("error", "ignore::holderopt.FailedTrialWarning")
SLOPE = np.array([0.2, 0.4, 0.8, 1.78])


def ripples(x):
    return float(np.sum((x - 0.3) ** 2 + np.sin(5 * x)))


KINDS = {
    "x0 at the centre": {"bounds": [(-4, 4)] * 2, "x0": [[0, 0], [4, -4]]},
    "whole": {"bounds": [(-9, 9)] * 2, "integrality": [True] * 2},
    "binary and continuous": {"bounds": [(0, 1)] * 6, "integrality": [True] * 5 + [False]},
    "wide": {"bounds": [(1e-9, 1e4), (1, 1e5)], "integrality": [False, True], "x0": [1, 7]},
    "wide interval": {"bounds": (1e-300, 1e100)},
    "constrained": {
        "bounds": [(1e-6, 3), (-3, 3), (-3, 3)],
        "integrality": [False, False, True],
        "constraints": lambda x: math.nan if x[1] > 2 else 1 - x[0] * x[1],
        "x0": [[3, 3, 3], [1, -1, 0]],
    },
}


@pytest.mark.parametrize("batch", [None, 7])
@pytest.mark.parametrize("kind", KINDS)
def test_a_larger_budget_only_adds_trials_and_a_journal_resumes(kind, batch, tmp_path):
    def points(budget, journal=None):
        result = ho.minimize(ripples, **KINDS[kind], max_evals=budget, batch=batch, journal=journal)
        return result.trials.x.tolist()

    unbroken = points(120)
    assert len(unbroken) == 120
    assert points(61, tmp_path / "run") == unbroken[:61]
    assert points(120, tmp_path / "run") == unbroken


@pytest.mark.parametrize("kind", KINDS)
def test_every_batch_is_filled(kind):
    problem = ho.Problem(ripples, **KINDS[kind])
    run = ho.default_solver(problem).start(problem)
    for _ in range(4):
        trials = run.ask(16, together=True)
        assert len(trials) == 16
        for trial in trials:
            run.tell(trial, ripples(trial.x))


@pytest.mark.parametrize("method", [None, "direct"])
@pytest.mark.parametrize("scale", ["linear", "log"])
def test_cutting_a_whole_variable_ends_below_one_step(scale, method):
    result = ho.minimize(
        lambda x: 1.0,
        [(1, 4), (0, 1)],
        integrality=[True, False],
        scale=[scale, "linear"],
        method=method,
        max_evals=500,
    )
    assert result.ncells < 5 * result.nfev == 2500
    for number in range(1, 5):
        tried = np.sort(result.trials.x[result.trials.x[:, 0] == number, 1])
        assert np.diff([0, *tried, 1]).max() < 0.05


def test_a_whole_variable_beside_a_few_floats_ends_the_search():
    bounds = [(0, 3), (1e9, 1e9 + 1e-5)]
    result = ho.minimize(ripples, bounds, integrality=[True, False], max_boxes=10_000)
    assert result.status == "exhausted"


@pytest.mark.parametrize("g_unit", [1e-200, 1, 1e300])
@pytest.mark.parametrize("f_unit", [1e-300, 1, 1e200])
def test_a_descent_under_constraints_works_in_any_units(f_unit, g_unit):
    result = ho.minimize(
        lambda x: f_unit * (x @ SLOPE),
        [(-1, 2)] * 4,
        constraints=lambda x: g_unit * (x @ x - 1),
        max_evals=150,
    )
    assert result.fun / f_unit == pytest.approx(-math.hypot(*SLOPE), abs=1e-8)


@pytest.mark.parametrize(
    "problem",
    [
        {"bounds": [(1e-9, 1e4)] * 2},
        {"bounds": [(1, 1e4)] * 2, "scale": "log"},
        {"bounds": [(0, 9), (-3, 3)], "integrality": [True, False]},
        {"bounds": [(0, 1), (1e-300, 1e-300 + 1e-315)], "integrality": [True, False]},
        {"bounds": [(1e-9, 1e4)] * 2, "constraints": lambda x: 1e300 * (x[0] - x[1] + 1)},
    ],
)
def test_overflow_gives_no_warning(problem):
    result = ho.minimize(
        lambda x: 1e299 * ripples(x), **problem, jac=lambda x: [1e308] * 2, max_evals=150
    )
    assert math.isfinite(result.fun)
