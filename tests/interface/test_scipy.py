"""holderopt as a method of SciPy."""

import time

import numpy as np
import pytest
from helpers import BOWL_BOUNDS, WAVE_BOUNDS, WAVE_MINIMUM, Counted, bowl, wave

import holderopt as ho

optimize = pytest.importorskip("scipy.optimize")
pytestmark = pytest.mark.filterwarnings("error")


def solve(f=bowl, bounds=BOWL_BOUNDS, **keywords):
    return optimize.minimize(f, [0, 0], bounds=bounds, method=ho.scipy_method, **keywords)


def test_minimize_takes_tol_args_and_options():
    result = solve(lambda x, lift: bowl(x) + lift, args=2, tol=1e-3, options={"constant": 1})
    assert isinstance(result, optimize.OptimizeResult)
    assert (result.success, result.status, result.certified) == (True, 0, True)
    assert result.lower_bound <= 2 <= result.fun
    assert result.x == pytest.approx([0.3, -0.2], abs=1e-3)


def test_minimize_scalar():
    result = optimize.minimize_scalar(
        wave, bounds=WAVE_BOUNDS, method=ho.scipy_method, tol=1e-4, options={"constant": 5}
    )
    assert result.certified
    assert result.fun == pytest.approx(WAVE_MINIMUM, abs=1e-4)


def test_bounds_objects_are_broadcast_and_read_by_minimize_too():
    options = {"maxfev": 40}
    expected = solve(bounds=[(-1, 1), (-1, 1)], options=options).trials
    assert solve(bounds=optimize.Bounds(-1, 1), options=options).trials == expected
    direct = [
        ho.minimize(bowl, b, max_evals=9) for b in (optimize.Bounds([-1, -1], [1, 2]), BOWL_BOUNDS)
    ]
    assert direct[0] == direct[1]


def test_the_result_is_no_worse_than_x0_and_the_budget_counts_it():
    f = Counted(lambda x: abs(x).sum())
    result = solve(f, bounds=[(-1, 3), (-2, 5)], options={"maxfev": 6, "maxiter": None})
    assert (result.fun, result.nfev, len(f.points)) == (0, 6, 6)


@pytest.mark.parametrize(
    ("options", "budget"),
    [
        ({"method": ho.preset("direct", max_evals=10)}, 10),
        ({"method": ho.preset("direct", max_evals=10), "batch": 4}, 10),
        ({"method": ho.preset("direct", max_evals=1)}, 1),
        ({"method": ho.preset("direct", max_evals=2)}, 2),
        ({"method": ho.preset("direct", stop=ho.MaxEvals(10) & ho.Target(9))}, 10),
        ({"method": ho.preset("direct", stop=ho.MaxEvals(10) & ho.MaxEvals(4))}, 10),
        ({"method": "direct"}, 2000),
        ({"maxfev": 10, "maxiter": 20}, 10),
        ({"maxfun": 20, "max_evals": 10, "maxiter": np.inf}, 10),
    ],
)
def test_every_budget_counts_x0_and_the_smallest_holds(options, budget):
    f = Counted(bowl)
    result = solve(f, options=options)
    assert (len(f.points), result.nfev, len(result.trials)) == (budget, budget, budget)
    assert result.trials.initial == 0
    assert f"The budget of {budget} trials is spent" in result.message


@pytest.mark.parametrize(("options", "budget"), [({"maxfev": 10}, 10), ({"constant": 1}, 2000)])
def test_a_run_without_a_finite_value_keeps_to_its_budget(options, budget):
    with pytest.warns(ho.FailedTrialWarning):
        result = solve(lambda x: np.nan, tol=1e-3, options=options)
    assert (result.reason, result.nfev) == ("no-finite-value", budget)
    assert f"The budget of {budget} trials is spent" in result.message


def test_a_callback_counts_x0():
    seen = []
    solve(
        callback=lambda intermediate_result: seen.append(intermediate_result.nfev),
        options={"maxfev": 4},
    )
    assert seen == [1, 2, 3, 4]


def test_a_trial_timeout_holds_for_x0_too():
    pytest.importorskip("loky")
    with pytest.warns(ho.FailedTrialWarning):
        result = solve(
            lambda x: 1.0 if x.any() else time.sleep(3600),
            options={"maxfev": 3, "trial_timeout": 0.3},
        )
    assert np.isnan(result.trials.fun).tolist() == [True, False, False]


def test_both_kinds_of_callback_and_stopping():
    points = []

    def stopper(*, intermediate_result):
        if intermediate_result.fun < 0.1:
            raise StopIteration

    solve(callback=points.append, options={"max_evals": 5})
    assert [np.shape(x) for x in points] == [(2,)] * 5
    result = solve(callback=stopper)
    assert (result.success, result.status, result.reason) == (False, 99, "callback")


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"constraints": optimize.LinearConstraint([1, 1], 0, 1, keep_feasible=True)}, "keep_feas"),
        ({"bounds": None}, "finite bounds"),
        ({"bounds": [(0, 1), (0, None)]}, r"x\[1\].* finite"),
        ({"bounds": [(0, 1)] * 3}, "each of 2 variables"),
        ({"bounds": (0, 1)}, "each of 2 variables"),
    ],
)
def test_what_cannot_be_honoured_is_refused_at_once(keywords, message):
    with pytest.raises(ho.InputError, match=message):
        solve(lambda x: pytest.fail("evaluated"), **keywords)


def test_unknown_keywords_are_accepted_with_a_warning():
    with pytest.warns(optimize.OptimizeWarning, match="Did you mean 'constant'"):
        solve(options={"constnat": 1, "max_evals": 3})
    with pytest.warns(optimize.OptimizeWarning, match="does not use hess"):
        solve(hess=lambda x: x, options={"max_evals": 3})
