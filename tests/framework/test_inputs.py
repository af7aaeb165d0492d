"""What users bring, on every preset and every path."""

import decimal
import fractions
import gc
import math
import warnings
from concurrent.futures import ThreadPoolExecutor

import attrs
import numpy as np
import pytest
from helpers import (
    BOWL_BOUNDS,
    HOLDER_PRESETS,
    WAVE_BOUNDS,
    WAVE_MINIMUM,
    Counted,
    bowl,
    case_for,
    wave,
)

import holderopt as ho

every_preset = pytest.mark.parametrize("name", HOLDER_PRESETS)


@pytest.fixture(params=["serial", "batch", "vectorized", "threads", "asynchronous"])
def path(request):
    with ThreadPoolExecutor(3) as pool:
        yield {
            "serial": {},
            "batch": {"batch": 4},
            "vectorized": {"vectorized": True},
            "threads": {"workers": pool},
            "asynchronous": {"workers": pool, "asynchronous": True},
        }[request.param]


@every_preset
@pytest.mark.parametrize(("failure", "sign"), [(math.nan, 1), (math.inf, -1), (-math.inf, 1)])
def test_the_search_goes_on_around_failed_trials(name, failure, sign):
    def f(x):
        return np.where((x < 3.5) | (x > 6.4), failure, sign * wave(x))

    optimize = ho.minimize if sign > 0 else ho.maximize
    solver = ho.preset(name, tol=0.01, max_evals=200)
    for vectorized in (False, True):
        with pytest.warns(ho.FailedTrialWarning) as caught:
            result = optimize(f, WAVE_BOUNDS, constant=5, method=solver, vectorized=vectorized)
        assert len(caught) == 1
        assert sign * result.fun == pytest.approx(WAVE_MINIMUM, abs=0.02)
        assert (result.gap, result.certified) == (math.inf, False)
        assert 0 < (~np.isfinite(result.trials.fun)).sum() <= 45


@pytest.mark.filterwarnings("ignore::holderopt.FailedTrialWarning")
@every_preset
def test_nan_everywhere_ends_unsuccessfully(name):
    for vectorized in (False, True):
        options = {"constant": 1, "tol": 0.1, "max_evals": 40, "vectorized": vectorized}
        result = ho.minimize(lambda x: x * math.nan, (0, 1), method=name, **options)
        assert (result.status, result.success) == ("no-finite-value", False)
        assert "No finite value was seen" in result.message
        assert result.nfev <= 40


@pytest.mark.parametrize("kind", [ZeroDivisionError, KeyboardInterrupt, StopIteration])
def test_an_exception_propagates_with_the_finished_trials(path, kind):
    error, finished = kind("from the objective"), []

    def f(x):
        if len(finished) >= 21:
            raise error
        finished.extend(np.ravel(x))
        return wave(x)

    with pytest.raises(kind) as caught:
        ho.minimize(f, WAVE_BOUNDS, constant=5, tol=1e-9, **path)
    result = caught.value.holderopt_result
    assert caught.value is error
    assert (result.status, result.success) == ("interrupted", False)
    assert result.lower_bound <= WAVE_MINIMUM <= result.fun
    # Ctrl-C does not wait for trials that are under way.
    if kind is not KeyboardInterrupt or "workers" not in path:
        assert sorted(result.trials.x) == sorted(finished)


@pytest.mark.parametrize(
    "wrap",
    [
        np.float32,
        np.array,
        lambda v: np.array([[v]]),
        lambda v: [v],
        int,
        np.int8,
        decimal.Decimal,
        fractions.Fraction,
    ],
)
def test_any_single_real_number_is_a_value(wrap):
    result = ho.minimize(lambda x: wrap(round(abs(x - 3))), (0, 10), max_evals=30)
    assert (type(result.fun), result.fun) == (float, 0)


@pytest.mark.parametrize(
    ("value", "named"),
    [
        (None, "None"),
        ("1.0", "str"),
        (1j, "complex"),
        (np.complex128(1), "complex"),
        (np.ones((2, 77)), "ndarray"),
    ],
)
def test_any_other_value_is_an_error_naming_its_type_and_point(path, value, named):
    with pytest.raises(TypeError, match=rf"{named}.* x = [2-7]\.\d") as caught:
        ho.minimize(lambda x: value, WAVE_BOUNDS, constant=5, **path)
    assert isinstance(caught.value, ho.InputError)


def test_writing_into_x_has_no_effect(path):
    def vandal(x):
        value = bowl(x)
        x[...] = 99
        return value

    options = {"constant": 1, "tol": 0.05, **path}
    result = ho.minimize(vandal, BOWL_BOUNDS, **options)
    assert result.certified
    assert np.array_equal(result.trials.fun, bowl(result.trials.x.T))


def test_bounds_in_any_form_give_the_same_result():
    forms = [
        [[-1, 1], [-1, 2]],
        ((-1, 1), (-1, 2)),
        np.array(BOWL_BOUNDS, dtype=int),
        np.array(BOWL_BOUNDS, dtype=np.float32),
        zip([-1, -1], [1, 2], strict=True),
    ]
    expected = ho.minimize(bowl, BOWL_BOUNDS, max_evals=30)
    assert all(ho.minimize(bowl, bounds, max_evals=30) == expected for bounds in forms)
    assert expected.x[0] != round(expected.x[0])


def test_one_pair_passes_a_float_and_a_list_of_pairs_an_array():
    for bounds, kind in [((0, 1), float), ([0, 1], float), ([(0, 1)], np.ndarray)]:
        seen = set()
        result = ho.minimize(lambda x, seen: seen.add(type(x)) or 0, bounds, args=seen, max_evals=9)
        assert seen == {kind} == {type(result.x)}


@every_preset
def test_equal_bounds_fix_a_variable(name):
    f = Counted(lambda x: wave(x[1]) + x[0] * x[2])
    options = {"constant": 5, "tol": 0.05, "max_evals": 500, "method": name}
    result = ho.minimize(f, [(2, 2), WAVE_BOUNDS, (0.5, 0.5)], **options)
    assert all((x[0], x[2]) == (2, 0.5) for x in f.points)
    assert result.fun == pytest.approx(WAVE_MINIMUM + 1, abs=0.05)
    only = ho.minimize(f, [(2, 2), (3, 3), (0.5, 0.5)], **options)
    assert (only.nfev, only.success, only.x.tolist()) == (1, True, [2, 3, 0.5])


def test_a_single_point_takes_one_trial_on_every_path(path):
    result = ho.maximize(wave, (3, 3), constant=1, tol=1e-9, **path)
    assert (result.x, result.nfev, result.gap, result.certified) == (3, 1, 0, True)
    assert list(result.regions) == [(3, 3)]


@pytest.mark.parametrize(
    ("bounds", "message"),
    [
        ((1, 0), "of x, .* reversed"),
        ([(0, 1), (3, 2)], r"x\[1\].* reversed"),
        ([(0, math.inf), (0, 1)], r"x\[0\].* finite"),
        ([(0, 1), (math.nan, 1)], r"x\[1\].* finite"),
        ([(0, 1), (None, 1)], r"x\[1\].* finite"),
        ([(0, 1), None], r"x\[1\] has None"),
        ([(0, 1, 2)], r"x\[0\] has"),
        ((0, "1"), "must be numbers"),
        ((0, 10**400), "finite"),
        ((-1e308, 1e308), "too far apart"),
        ([(0, 1)] * 1001, "more than 1000 variables"),
        (None, "one pair"),
        ([], "one pair"),
        ("01", "one pair"),
    ],
)
def test_bad_bounds_are_refused_before_any_trial(bounds, message):
    with pytest.raises(ho.InputError, match=message):
        ho.minimize(lambda x: pytest.fail("evaluated"), bounds)


@pytest.mark.parametrize("optimize", [ho.minimize, ho.maximize])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"exponent": 2}, "0 < exponent <= 1.*Did you mean 1/2"),
        ({"exponent": 0}, "0 < exponent <= 1"),
        ({"constant": -1}, "greater than 0.*no sign"),
        ({"constant": math.inf}, "leave it out"),
        ({"constant": "4"}, "must be a number"),
        ({"tol": 0}, "greater than 0.*whole budget"),
        ({"max_evals": 0}, "at least 1"),
        ({"max_evals": 2.5}, "whole number"),
        ({"batch": 0}, "at least 1"),
        ({"workers": 0}, "at least 1"),
        ({"workers": map}, "Executor"),
        ({"method": "a4"}, "unknown method 'a4'. Did you mean"),
        ({"method": ho.Secant()}, "a name, a Solver or None"),
        ({"max_eval": 5}, "Did you mean 'max_evals'"),
        ({"n_trials": 5}, "The budget is max_evals"),
        ({"callback": 5}, "callable"),
        ({"vectorized": "yes"}, "True or False"),
        ({"asynchronous": True}, "needs workers"),
        ({"max_cells": 1000}, "array rounds"),
        ({"initial": [(9, 0.0)]}, "outside the bounds"),
        ({"initial": ([0.1, 0.2, 0.3], [1, 2])}, "one value per point"),
        ({"initial": [0.1, 0.2]}, "pairs"),
        ({"initial": [[0.1, 0.2], [0.3, 0.4]]}, "ambiguous"),
        ({"journal": 7}, "must be a path"),
    ],
)
def test_a_bad_argument_is_refused_with_the_likely_intent(optimize, options, message):
    with pytest.raises(ho.InputError, match=message):
        optimize(lambda x: pytest.fail("evaluated"), (0, 1), **options)


@attrs.frozen
class Skewed(ho.IntervalRule):
    share: float = 0.4

    def point(self, cell, constant, exponent):
        return cell.left + self.share * (cell.right - cell.left)


@pytest.mark.parametrize(
    ("build", "misspelt", "meant"),
    [
        (ho.LocalTuning, "reliabilty", "reliability"),
        (ho.Hilbert, "levels", "level"),
        (ho.Gap, "toll", "tol"),
        (Skewed, "shares", "share"),
        (ho.Problem, "constnt", "constant"),
        (ho.Solver, "boundng", "bounding"),
        (ho.preset("a3").start, "jornal", "journal"),
    ],
)
def test_a_misspelt_keyword_of_a_class_gets_the_nearest_name(build, misspelt, meant):
    with pytest.raises(ho.InputError, match=f"Did you mean '{meant}'") as caught:
        build(**{misspelt: 1})
    assert isinstance(caught.value, TypeError)


@every_preset
def test_the_budget_is_a_hard_cap_and_fun_is_f_of_x(name, path):
    function, bounds = case_for(name)
    for budget in (1, 2, 7):
        f = Counted(function)
        result = ho.minimize(f, bounds, constant=5, tol=0.01, max_evals=budget, method=name, **path)
        assert result.nfev == budget == sum(np.size(function(x)) for x in f.points)
        assert result.fun == function(result.x)


def test_memory_does_not_follow_the_budget(path):
    assert ho.minimize(wave, WAVE_BOUNDS, constant=5, tol=0.1, max_evals=1e15, **path).certified


@every_preset
def test_initial_trials_are_used_and_not_repeated(name):
    f = Counted(lambda x: -wave(x))
    points = [2.7, 5.145735290256128, 7.5]
    initial = (points, [-wave(x) for x in points])
    options = {"constant": 5, "tol": 0.01, "max_evals": 30, "method": name}
    result = ho.maximize(f, WAVE_BOUNDS, initial=initial, **options)
    assert result.fun == pytest.approx(-WAVE_MINIMUM, abs=1e-14)
    assert not set(points) & set(map(float, f.points))
    assert result.nfev == len(f.points) == len(result.trials) - result.trials.initial


def test_an_earlier_result_serves_as_initial_trials():
    options = {"constant": 5, "tol": 1e-3, "method": "a1"}
    first = ho.minimize(wave, WAVE_BOUNDS, **options)
    again = ho.minimize(wave, WAVE_BOUNDS, initial=first, **options)
    assert (again.nfev, again.certified, again.fun) == (0, True, first.fun)


def test_two_initial_trials_are_read_by_their_containers():
    for initial in (([3.0, 4.0], [-8.0, -9.0]), [(3.0, -8.0), (4.0, -9.0)], {3: -8, 4: -9}):
        assert ho.minimize(wave, WAVE_BOUNDS, initial=initial, max_evals=3).x == 4


def test_a_callback_sees_progress_and_can_stop_the_run(path):
    seen = []

    def callback(now):
        seen.append(now)
        if now.nfev >= 12:
            raise StopIteration

    result = ho.minimize(wave, WAVE_BOUNDS, constant=5, tol=1e-9, callback=callback, **path)
    assert (result.status, result.fun) == ("callback", result.trials.fun.min())
    assert 12 <= result.nfev < 30
    assert all(now.lower_bound <= WAVE_MINIMUM <= now.fun == wave(now.x) for now in seen)


def test_the_progress_bar_shows_the_best_value_and_the_gap(capsys):
    pytest.importorskip("tqdm")
    ho.minimize(wave, WAVE_BOUNDS, constant=5, tol=1e-3, progress=True)
    shown = capsys.readouterr().err
    assert "best=-1.899" in shown
    assert "gap=0.000" in shown


def test_a_run_leaves_the_interpreters_settings_as_they_were():
    before = gc.get_threshold(), np.geterr(), list(warnings.filters)
    ho.minimize(math.sin, (0, 9), constant=1, max_evals=7000, method="a1")
    assert (gc.get_threshold(), np.geterr(), list(warnings.filters)) == before


@pytest.mark.filterwarnings("ignore::holderopt.FailedTrialWarning")
@pytest.mark.parametrize("bounds", [(-1, 1), (-1, 2.3)])
def test_a_minimum_on_the_edge_of_failure_wastes_few_trials(bounds):
    result = ho.minimize(lambda x: math.sqrt(x) if x >= 0 else math.nan, bounds)
    assert result.fun < 1e-4
    assert np.isnan(result.trials.fun).sum() < 150


@pytest.mark.filterwarnings("ignore::holderopt.FailedTrialWarning")
def test_nan_everywhere_does_not_get_the_budget_of_a_proof():
    assert ho.minimize(lambda x: math.nan, (0, 1), constant=2, tol=1e-3).nfev == 1000


@pytest.mark.filterwarnings("ignore::holderopt.FailedTrialWarning")
def test_a_callback_stops_the_array_round_in_which_a_trial_fails():
    def stop(now):
        raise StopIteration

    options = {"constant": 2, "tol": 1e-6, "vectorized": True, "callback": stop}
    result = ho.minimize(lambda x: np.where(x < 0.1, np.nan, x), (0, 1), **options)
    assert (result.status, result.nfev) == ("callback", 2)


@every_preset
def test_values_whose_difference_overflows(name):
    options = {"constant": 1.5e308, "tol": 1e306, "max_evals": 60, "method": name}
    result = ho.minimize(lambda x: 1e308 * math.sin(x), (-1.5, 1.6), **options)
    assert result.lower_bound <= 1e308 * math.sin(-1.5) <= result.fun


def test_a_result_without_history_still_serves_as_initial():
    first = ho.minimize(wave, WAVE_BOUNDS, max_evals=30, history=False)
    assert ho.minimize(wave, WAVE_BOUNDS, max_evals=2, initial=first).fun == first.fun


def test_a_tensor_that_refuses_to_be_an_array_is_a_value():
    class Loss:
        def __array__(self, *args, **keywords):
            raise RuntimeError("detach me first")

        def __float__(self):
            return 2.5

    assert ho.minimize(lambda x: Loss(), (0, 1), max_evals=2).fun == 2.5


@pytest.mark.parametrize(
    ("bounds", "with_goal", "without"),
    [
        ([(0, 1)] * 4, 1_000_000, 4000),
        ([(0, 1)] * 100, 120_000, 100_000),
        ([(0, 1)] * 1000, 12_000, 12_000),
        ([(0, 1)] + [(0, 0)] * 999, 12_000, 1000),
    ],
    ids=["4", "100", "1000", "999 fixed"],
)
def test_the_default_budget_shrinks_with_the_memory_that_a_trial_takes(bounds, with_goal, without):
    problem = ho.Problem(None, bounds, constant=1)
    assert ho.preset("boxes", tol=1e-3).start(problem).max_evals == with_goal
    assert ho.preset("direct").start(problem).max_evals == without
