"""`TimeLimit` and `trial_timeout`, against trials that would never end."""

import json
import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest
from helpers import WAVE_BOUNDS, WAVE_MINIMUM, wave

import holderopt as ho
from holderopt._cli import main

CERTIFY = {"constant": 5, "tol": 0.05}
PLAIN = ho.minimize(wave, WAVE_BOUNDS, method="a1", batch=2, **CERTIFY)
FOR_EVER = 3600


class Late(ho.StopCriterion):
    """Holds after a moment, once `ready()`, so that a slow machine changes no test."""

    def __init__(self, ready=lambda: True):
        self.ready = ready

    def check(self, state):
        return ho.Stop("late", "Late.") if 1 / state.elapsed < 100 and self.ready() else None


def until(stop, f, **options):
    return ho.minimize(f, WAVE_BOUNDS, method=ho.preset("a1", stop=stop), **{**CERTIFY, **options})


@contextmanager
def stuck_threads(is_stuck):
    """Two threads, an objective that blocks on some calls, and the values that it has returned."""
    release, blocked, values = threading.Event(), threading.Event(), []

    def f(x):
        if is_stuck(x):
            blocked.set()
            release.wait(60)
        values.append(wave(x))
        return wave(x)

    with ThreadPoolExecutor(2) as pool:
        try:
            yield pool, f, blocked, values
        finally:
            release.set()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("asynchronous", [False, True])
@pytest.mark.parametrize(
    ("stop", "status"),
    [
        (ho.TimeLimit(0.05), "time"),
        (ho.Target(-9) | ho.TimeLimit(0.05), "time"),
        (ho.TimeLimit(0.01) & ho.TimeLimit(0.05), "time+time"),
        (Late(), "late"),
    ],
)
def test_a_time_limit_holds_before_any_trial_has_finished(stop, status, asynchronous):
    with stuck_threads(lambda x: True) as (pool, f, _, _):
        result = until(stop, f, workers=pool, asynchronous=asynchronous)
    assert (result.status, result.nfev, result.success) == (status, 0, False)
    assert (result.lower_bound, result.upper_bound) == (-np.inf, np.inf)


@pytest.mark.filterwarnings("ignore:the objective's code")
def test_a_round_out_of_time_keeps_its_values_and_resumes_as_if_unbroken(tmp_path):
    journal = tmp_path / "journal"
    with stuck_threads(lambda x: x == PLAIN.trials.x[8]) as (pool, f, _, values):
        told = Late(lambda: journal.read_text().count('"trial"') == 9)
        result = until(
            ho.Stagnation(1) & ho.TimeLimit(0.01) & told, f, workers=pool, journal=journal
        )
        assert sorted(result.trials.fun) == sorted(values)
    assert (result.status, result.nfev) == ("stagnation+time+late", 9)
    assert -np.inf < result.lower_bound <= WAVE_MINIMUM <= result.fun
    assert until(None, wave, batch=2, journal=journal) == PLAIN


def test_a_time_limit_ends_the_wait_that_follows_another_stop():
    def stop(now):
        stopped.append(now.nfev)
        raise StopIteration

    stopped = []
    with stuck_threads(lambda x: x == PLAIN.trials.x[0]) as (pool, f, _, _):
        result = until(Late(lambda: stopped), f, workers=pool, asynchronous=True, callback=stop)
    assert (result.status, result.nfev) == ("callback", 1)


def test_a_time_limit_ends_the_wait_that_follows_an_error():
    with stuck_threads(lambda x: True) as (pool, stuck, blocked, values):

        def f(x):
            return stuck(x) if x == PLAIN.trials.x[0] else blocked.wait(60) / 0

        with pytest.raises(ZeroDivisionError):
            until(ho.TimeLimit(0.3), f, workers=pool)
        assert values == []


def test_other_stops_keep_the_trials_under_way():
    def f(x):
        time.sleep(0.2 if x == PLAIN.trials.x[0] else 0)
        return wave(x)

    with ThreadPoolExecutor(2) as pool:
        result = until(ho.Target(9) | ho.TimeLimit(FOR_EVER), f, workers=pool, asynchronous=True)
    assert (result.status, result.nfev) == ("target", 2)


def test_a_round_in_this_process_ends_between_its_trials():
    assert until(Late(), lambda x: time.sleep(0.02) or x, batch=50).nfev <= 1
    assert until(ho.TimeLimit(1e-9), wave, batch=50).nfev == 1


def sleeps_at(points, folder):
    """An objective for other processes, which leaves the id of each that it blocks."""

    def f(x):
        if np.isin(x, points).any():
            (folder / str(os.getpid())).touch()
            time.sleep(FOR_EVER)
        return np.sin(x) + np.sin(10 * x / 3)

    return f


def assert_killed(folder):
    (file,) = folder.iterdir()
    assert not pytest.importorskip("psutil").pid_exists(int(file.name))


def test_our_processes_are_killed_when_the_time_is_up(tmp_path):
    pytest.importorskip("loky")
    stop = ho.MaxEvals(1) & Late(lambda: any(tmp_path.iterdir()))
    f = sleeps_at(PLAIN.trials.x[0], tmp_path)
    result = until(stop, f, workers=2, asynchronous=True)
    assert result.status == "max-evals+late"
    assert np.isfinite(result.trials.fun).all()
    assert result.lower_bound <= WAVE_MINIMUM <= result.fun
    assert_killed(tmp_path)


def test_a_time_limit_holds_on_dask():
    distributed = pytest.importorskip("distributed")
    settings = {"n_workers": 1, "threads_per_worker": 2, "dashboard_address": None}
    with distributed.Client(
        processes=False, protocol="tcp", host="127.0.0.1", **settings
    ) as client:
        release = distributed.Event("release")
        try:
            result = until(
                ho.TimeLimit(0.2), lambda x: distributed.Event("release").wait(60), workers=client
            )
        finally:
            release.set()
        assert (result.status, result.nfev) == ("time", 0)
        with pytest.raises(ho.InputError, match="Client are not holderopt's to kill"):
            ho.minimize(wave, WAVE_BOUNDS, workers=client, trial_timeout=1)


class SlowToLoad:
    def __reduce__(self):
        return time.sleep, (0.6,)


def test_an_overdue_trial_fails_and_neither_loading_nor_queueing_counts(tmp_path):
    pytest.importorskip("loky")
    overdue = PLAIN.trials.x[3]
    sleeps = sleeps_at(overdue, tmp_path)
    options = {"args": SlowToLoad(), "batch": 2, "max_evals": 8, "trial_timeout": 0.5}
    with pytest.warns(ho.FailedTrialWarning) as caught:
        result = until(None, lambda x, _: sleeps(x), **options)
    assert any("trial_timeout = 0.5 s" in str(warning.message) for warning in caught)
    assert (result.nfev, result.lower_bound) == (8, -np.inf)
    assert result.trials.x[np.isnan(result.trials.fun)].tolist() == [overdue]
    assert_killed(tmp_path)


def test_a_vectorized_call_has_the_time_of_all_its_trials_and_fails_whole(tmp_path):
    pytest.importorskip("loky")
    options = {"method": "a1", "vectorized": True, "batch": 8, "max_evals": 16, **CERTIFY}
    sleeps = sleeps_at(ho.maximize(wave, WAVE_BOUNDS, **options).trials.x[-1], tmp_path)
    with pytest.warns(ho.FailedTrialWarning):
        result = ho.maximize(
            lambda x: time.sleep(0.15) or sleeps(x), WAVE_BOUNDS, trial_timeout=0.1, **options
        )
    assert np.isnan(result.trials.fun).tolist() == [False] * 8 + [True] * 8


def test_the_command_line_takes_a_trial_timeout(tmp_path, monkeypatch, capsys):
    pytest.importorskip("loky")
    (tmp_path / "slow_at_0.py").write_text(
        f"import time\ndef f(x):\n    time.sleep({FOR_EVER} * (x == 0))\n    return x\n"
    )
    monkeypatch.chdir(tmp_path)
    command = "solve slow_at_0:f --bounds 0 1 --method a3 --max-evals 2 --trial-timeout 0.3 --json"
    main(command.split())
    printed = json.loads(capsys.readouterr().out)
    assert (printed["nfev"], printed["fun"]) == (2, 1)


def test_a_trial_timeout_that_cannot_hold_is_refused():
    with ThreadPoolExecutor(1) as pool, pytest.raises(ho.InputError, match="to kill"):
        ho.minimize(wave, WAVE_BOUNDS, workers=pool, trial_timeout=1)
    for seconds in (0, -1, np.nan, "1", True):
        with pytest.raises(ho.InputError, match="trial_timeout must be"):
            ho.minimize(wave, WAVE_BOUNDS, trial_timeout=seconds)
