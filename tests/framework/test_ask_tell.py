"""Runs driven by hand."""

import math
import random

import pytest
from helpers import HOLDER_PRESETS, WAVE_BOUNDS, WAVE_CONSTANT, WAVE_MINIMUM, case_for, wave

import holderopt as ho

PROBLEM = ho.Problem(None, WAVE_BOUNDS, constant=WAVE_CONSTANT)


def problem_for(name):
    f, bounds = case_for(name)
    return ho.Problem(f, bounds, constant=WAVE_CONSTANT)


@pytest.mark.parametrize("name", HOLDER_PRESETS)
def test_one_at_a_time_makes_the_trials_of_minimize(name):
    problem, solver = problem_for(name), ho.preset(name, tol=0.02, max_evals=150)
    run = solver.start(problem)
    while not run.done:
        (trial,) = run.ask()
        run.tell(trial, problem.objective(trial.x))
    expected = ho.minimize(problem.objective, problem.bounds, constant=WAVE_CONSTANT, method=solver)
    assert run.result() == expected


@pytest.mark.parametrize("name", HOLDER_PRESETS)
def test_rounds_are_full_and_ignore_the_order_of_telling(name):
    def run_with(seed):
        problem, rng = problem_for(name), random.Random(seed)
        run = ho.preset(name, tol=1e-3, max_evals=100).start(problem)
        sizes = []
        while trials := run.ask(8, together=True):
            sizes.append(len(trials))
            for trial in rng.sample(trials, len(trials)):
                run.tell(trial, problem.objective(trial.x))
        assert set(sizes[:-1]) == {8}
        return run.result()

    assert run_with(1) == run_with(2)


def test_the_bound_counts_cells_in_flight():
    run = ho.preset("a1", tol=1e-3).start(PROBLEM)
    for trial in run.ask(6):
        run.tell(trial, wave(trial.x))
    held, *others = run.ask(5)
    bound = run.result().lower_bound
    for _ in range(20):
        for trial in others:
            run.tell(trial, wave(trial.x))
        others = run.ask(3)
    result = run.result()
    assert result.lower_bound == bound <= WAVE_MINIMUM
    assert (result.status, result.success, run.pending[0].id) == ("running", False, held.id)


def test_bad_tells_leave_the_run_intact():
    run, other = (ho.preset("a1", max_evals=30).start(PROBLEM) for _ in range(2))
    trials = run.ask(4)
    run.tell(trials[2], wave(trials[2].x))
    before = run.result()
    foreign = other.ask(9)
    for trial, value, message in [
        (trials[2], 0.0, "already told"),
        (2, 0.0, "already told"),
        (foreign[3], 0.0, "unknown trial"),
        (foreign[8], 0.0, "unknown trial"),
        (99, 0.0, "unknown trial"),
        (trials[0].x, 0.0, "takes a trial from ask"),
        (trials[0], "low", "one real number"),
    ]:
        with pytest.raises(ho.InputError, match=message):
            run.tell(trial, value)
    assert run.result() == before
    assert [trial.id for trial in run.pending] == [0, 1, 3]


def test_a_trial_of_a_round_cannot_be_told_twice():
    run = ho.preset("a1").start(PROBLEM)
    trial = run.ask(3, together=True)[0]
    run.tell(trial, 1.0)
    with pytest.raises(ho.InputError, match="already told"):
        run.tell(trial, 2.0)


def test_asking_never_passes_the_budget():
    run = ho.preset("a1", max_evals=5).start(PROBLEM)
    trials = run.ask(100)
    assert (len(trials), run.ask(1), run.done) == (5, [], False)
    for trial in trials:
        run.tell(trial.id, wave(trial.x))
    assert (run.done, run.result().status) == (True, "max-evals")


def test_a_result_before_any_trial_claims_nothing():
    result = ho.preset("a1", tol=1).start(PROBLEM).result()
    assert math.isnan(result.fun)
    assert (result.lower_bound, result.upper_bound, result.certified) == (
        -math.inf,
        math.inf,
        False,
    )
