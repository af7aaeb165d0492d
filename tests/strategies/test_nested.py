"""The nested scheme, against searches that call one another."""

import math

import numpy as np
import pytest
from helpers import BOWL_BOUNDS, bowl

import holderopt as ho
from holderopt import testing
from holderopt.studies import solver_from_toml

pytestmark = pytest.mark.filterwarnings("error")


def ripples(x):
    return float(np.sum(np.sin(3 * np.asarray(x) + 1)) + 0.3 * x[0] * x[-1])


@pytest.mark.parametrize(("name", "dimension"), [("strongin", 2), ("a3", 3), ("direct", 2)])
def test_it_makes_the_trials_of_searches_that_call_one_another(name, dimension):
    on_lines, side, expected = ho.preset(name, xtol=0.4), (-1, 2), []

    def least(*fixed):
        if len(fixed) < dimension:
            return ho.minimize(lambda x: least(*fixed, x), side, method=on_lines).fun
        expected.append(list(fixed))
        return ripples(fixed)

    best = least()
    result = ho.minimize(ripples, [side] * dimension, method=ho.preset("nested", solver=on_lines))
    assert result.trials.x.tolist() == expected
    assert (result.fun, result.status, result.certified) == (best, "exhausted", False)


def test_passes_get_finer_and_a_small_budget_sees_the_whole_box():
    few, many = (ho.minimize(bowl, BOWL_BOUNDS, method="nested", max_evals=n) for n in (20, 1500))
    assert np.histogram2d(*few.trials.x.T, bins=2, range=BOWL_BOUNDS)[0].min() > 0
    assert many.fun < 0.005 < few.fun


@pytest.mark.parametrize("name", [None, "a1", "a3", "sca", "abaffy-2", "default-interval"])
@pytest.mark.parametrize("exponent", [1, 0.8])
def test_the_proof_holds_whatever_solver_makes_the_searches(name, exponent):
    solver = ho.preset("nested", solver=name and ho.preset(name), estimator=ho.Given())
    known = {"constant": 1, "exponent": exponent, "tol": 0.2}
    result = ho.minimize(lambda x: bowl(x) ** exponent, BOWL_BOUNDS, **known, method=solver)
    assert result.certified
    assert result.lower_bound <= 0 <= result.fun


def test_a_narrow_pit_that_the_inner_searches_miss_is_not_certified_away():
    def pit(x):
        return min(0, math.dist(x, (0.37, 0.61)) - 0.04)

    solver = ho.preset("nested", solver=ho.preset("a3", max_evals=2), estimator=ho.Given())
    result = ho.minimize(pit, [(0, 1)] * 2, constant=1, tol=0.02, method=solver)
    assert result.certified
    assert result.lower_bound <= -0.04 <= result.fun


def test_a_run_that_may_not_stop_at_its_tolerance_proves_more():
    solver = ho.preset("nested", estimator=ho.Given(), stop=ho.Gap(0.5) & ho.MaxEvals(300))
    result = ho.minimize(bowl, BOWL_BOUNDS, constant=1, method=solver)
    assert (result.status, result.nfev) == ("gap+max-evals", 300)
    assert result.lower_bound <= 0 < result.gap < 0.1


def test_a_side_with_no_float_inside_is_sampled_at_its_ends():
    solver = ho.preset("nested", solver=None, max_evals=40)
    result = ho.minimize(bowl, [(0, 1), (1, math.nextafter(1, 2))], method=solver)
    assert result.fun == pytest.approx(1.2, abs=0.01)


@pytest.mark.parametrize(
    ("options", "what"),
    [
        ({"reliability": 3}, "GlobalAdaptive's reliability"),
        ({"estimator": ho.FiniteDifferences(samples=2)}, "FiniteDifferences's constant"),
        ({"selection": ho.AllConstants()}, "Nested's use of AllConstants"),
        ({"xtol": 0.1}, "Nested's use of xtol"),
    ],
)
def test_what_belongs_to_the_inner_solver_warns(options, what):
    with pytest.warns(RuntimeWarning, match=f"{what} has no effect"):
        ho.minimize(bowl, BOWL_BOUNDS, method=ho.preset("nested", max_evals=20, **options))


@pytest.mark.parametrize(
    ("inner", "message"),
    [
        ("a3", "must be a Solver, such as"),
        (ho.preset("brent"), "from values alone"),
        (ho.preset("prover"), "from values alone"),
        (ho.preset("a1"), "takes its constant from the whole run"),
    ],
    ids=["name", "smooth", "graph", "no-constant"],
)
def test_a_solver_that_cannot_make_the_searches_is_refused(inner, message):
    with pytest.raises(ho.InputError, match=message):
        ho.minimize(bowl, BOWL_BOUNDS, method=ho.preset("nested", solver=inner))


def test_a_study_names_the_inner_solver_as_it_does_any_other():
    text = '[solvers.mine]\npreset = "nested"\nsolver = { preset = "a3", reliability = 2 }'
    assert solver_from_toml(text) == ho.preset("nested", solver=ho.preset("a3", reliability=2))


def test_it_conforms_around_a_solver_with_a_stop():
    assert testing.check(ho.Nested(ho.preset("curvature", max_evals=5)), cases=6) is None
