"""Threads, processes and a local Dask cluster."""

import os
import random
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import BOWL_BOUNDS, WAVE_BOUNDS, WAVE_MINIMUM, bowl, wave

import holderopt as ho


def test_the_trials_do_not_depend_on_the_workers_or_their_timing():
    def uneven(x):
        time.sleep(random.random() / 1000)
        return bowl(x)

    expected = ho.minimize(bowl, BOWL_BOUNDS, max_evals=120, batch=6)
    for threads in (2, 9):
        with ThreadPoolExecutor(threads) as pool:
            assert (
                ho.minimize(uneven, BOWL_BOUNDS, max_evals=120, batch=6, workers=pool) == expected
            )
            assert pool.submit(abs, -1).result() == 1
    assert ho.minimize(bowl, BOWL_BOUNDS, max_evals=120, batch=6, vectorized=True) == expected


def test_every_round_of_the_default_method_occupies_every_worker():
    barrier = threading.Barrier(8, timeout=30)

    def f(x):
        barrier.wait()
        return bowl(x)

    with ThreadPoolExecutor(8) as pool:
        assert ho.minimize(f, BOWL_BOUNDS, max_evals=160, workers=pool).nfev == 160


def test_asynchronous_workers_go_on_past_a_slow_trial():
    calls, enough = [], threading.Event()

    def f(x):
        calls.append(x)
        if len(calls) == 20:
            assert enough.wait(30)
        elif len(calls) > 50:
            enough.set()
        return wave(x)

    with ThreadPoolExecutor(4) as pool:
        result = ho.minimize(f, WAVE_BOUNDS, constant=5, tol=1e-4, workers=pool, asynchronous=True)
    assert result.certified
    assert result.lower_bound <= WAVE_MINIMUM <= result.fun


def test_processes_take_a_lambda_and_a_death_costs_one_trial():
    pytest.importorskip("loky")
    options = {"max_evals": 24, "batch": 4, "method": "a3"}
    serial = ho.minimize(wave, WAVE_BOUNDS, **options)
    assert (
        ho.minimize(lambda x: np.sin(x) + np.sin(10 * x / 3), WAVE_BOUNDS, workers=2, **options)
        == serial
    )
    fatal = serial.trials.x[9]

    def deadly(x):
        if x == fatal:
            os.kill(os.getpid(), signal.SIGKILL)
        return float(np.sin(x) + np.sin(10 * x / 3))

    with pytest.warns(ho.FailedTrialWarning):
        result = ho.minimize(deadly, WAVE_BOUNDS, workers=2, **options)
    assert result.nfev == 24
    assert result.trials.x[np.isnan(result.trials.fun)].tolist() == [fatal]


def test_a_dask_cluster_gives_the_serial_result_even_if_a_worker_is_killed(tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"constant": 5, "tol": 0.05, "batch": 4}
    serial = ho.minimize(wave, WAVE_BOUNDS, **options)
    fatal, marker = serial.trials.x[9], tmp_path / "killed"

    def f(x, deadly):
        if deadly and x == fatal and not marker.exists():
            marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return np.sin(x) + np.sin(10 * x / 3)

    settings = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster,
        distributed.Client(cluster) as client,
    ):
        for deadly in (False, True):
            assert ho.minimize(f, WAVE_BOUNDS, args=(deadly,), workers=client, **options) == serial
        assert marker.exists()
        assert client.submit(abs, -1).result() == 1
