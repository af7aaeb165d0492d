"""Threads, processes and a local Dask cluster."""

import multiprocessing
import operator
import os
import random
import signal
import tempfile
import threading
import time
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from helpers import BOWL_BOUNDS, WAVE_BOUNDS, WAVE_MINIMUM, bowl, wave

import holderopt as ho
from holderopt._evaluation import open_workers
from holderopt._evaluation._proofs import WorkerMap


class Large:
    """Counts how often it is pickled, and each copy that is made of it leaves a file."""

    def __init__(self, folder):
        self.folder, self.pickled = folder, 0

    def __reduce__(self):
        self.pickled += 1
        return operator.itemgetter(0), ((Copied(self.folder), bytes(12_000_000)),)

    @property
    def copies(self):
        return len(list(self.folder.glob("copy*")))


class Copied:
    def __init__(self, folder):
        self.folder = folder

    def __reduce__(self):
        return tempfile.mkdtemp, ("", "copy", self.folder)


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


def test_processes_take_a_lambda_and_a_death_costs_one_trial(tmp_path):
    pytest.importorskip("loky")
    options = {"max_evals": 24, "batch": 4, "method": "a3"}
    serial = ho.minimize(wave, WAVE_BOUNDS, **options)
    assert (
        ho.minimize(lambda x: np.sin(x) + np.sin(10 * x / 3), WAVE_BOUNDS, workers=2, **options)
        == serial
    )
    fatal = serial.trials.x[9]

    large = Large(tmp_path)

    def deadly(x):
        if x == fatal and large:
            os.kill(os.getpid(), signal.SIGKILL)
        return float(np.sin(x) + np.sin(10 * x / 3))

    with pytest.warns(ho.FailedTrialWarning):
        result = ho.minimize(deadly, WAVE_BOUNDS, workers=2, **options)
    assert result.nfev == 24
    assert result.trials.x[np.isnan(result.trials.fun)].tolist() == [fatal]
    assert large.pickled == 1
    assert 2 <= large.copies <= 3


def wave_of(x, data):
    return wave(x)


def test_a_borrowed_process_pool_gets_large_args_once_and_no_file_is_left(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    large = Large(tmp_path)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        result = ho.minimize(wave_of, WAVE_BOUNDS, args=large, max_evals=20, workers=pool)
    assert result == ho.minimize(wave, WAVE_BOUNDS, max_evals=20)
    assert (large.pickled, large.copies) == (1, 1)
    assert not list(tmp_path.glob("holderopt*"))


def test_what_cannot_be_pickled_is_named():
    pytest.importorskip("loky")
    with pytest.raises(ho.InputError, match="cannot be sent to another process"):
        ho.minimize(wave_of, WAVE_BOUNDS, args=threading.Lock(), workers=2)


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="cores cannot be restricted")
def test_only_the_allowed_cores_are_counted():
    pytest.importorskip("loky")
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        for workers in (-1, Executor()):
            with open_workers(workers) as opened:
                assert opened.count == 1
    finally:
        os.sched_setaffinity(0, allowed)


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


@pytest.mark.filterwarnings("error::UserWarning")
def test_dask_sends_large_args_once_to_each_worker_even_if_all_are_replaced(tmp_path):
    distributed = pytest.importorskip("distributed")
    large = Large(tmp_path)

    def replace_the_worker(now):
        if now.nfev == 4:
            cluster.scale(0)
            cluster.sync(cluster._correct_state)
            cluster.scale(1)

    settings = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    with (
        distributed.LocalCluster(
            n_workers=1, threads_per_worker=1, processes=False, **settings
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        options = {"args": large, "workers": client, "callback": replace_the_worker}
        result = ho.minimize(wave_of, WAVE_BOUNDS, max_evals=8, **options)
        assert not [name for name in cluster.scheduler.worker_plugins if "holderopt" in name]
    assert result == ho.minimize(wave, WAVE_BOUNDS, max_evals=8)
    assert (large.pickled, large.copies) == (1, 2)


@pytest.mark.parametrize("threads", [2, 3, 9])
def test_the_tasks_of_a_proof_come_back_in_order_however_they_are_shared(threads, monkeypatch):
    monkeypatch.setattr(WorkerMap, "_started", lambda _: True)
    with ThreadPoolExecutor(threads) as pool, open_workers(pool) as workers:
        assert WorkerMap(workers)(operator.neg, [(n,) for n in range(8)]) == [*range(0, -8, -1)]
