"""Whatever f raises on a worker reaches the caller, with its message."""

import pickle
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import pytest

import holderopt as ho


class TwoArgumentsError(Exception):
    def __init__(self, step, why):
        super().__init__(f"{why} at step {step}")
        self.step = step


class PrefixedError(Exception):
    def __init__(self, why):
        super().__init__(f"solver: {why}")


class KeywordError(OSError):
    def __init__(self, *, why):
        super().__init__(5, why, "mesh.dat")


class HoldsLockError(ValueError):
    def __init__(self, why):
        super().__init__(why, threading.Lock())
        self.lock = self.args[1]

    def __str__(self):
        return self.args[0]


def local_error():
    class LocalError(LookupError):
        pass

    return LocalError("diverged")


def caused_error():
    error = RuntimeError("diverged")
    error.__cause__ = TwoArgumentsError(3, "below")
    return error


ERRORS = {
    "two arguments": (lambda: TwoArgumentsError(3, "diverged"), TwoArgumentsError),
    "prefixed": (lambda: PrefixedError("diverged"), PrefixedError),
    "keyword": (lambda: KeywordError(why="diverged"), KeywordError),
    "lock": (lambda: HoldsLockError("diverged"), HoldsLockError),
    "local": (local_error, LookupError),
    "caused": (caused_error, RuntimeError),
    "pickling": (lambda: pickle.PicklingError("diverged"), pickle.PicklingError),
    "group": (lambda: ExceptionGroup("diverged", [TwoArgumentsError(3, "")]), Exception),
}


def fail(x, name):
    if x > 0:
        raise ERRORS[name][0]()
    return x


def check(name, **options):
    make, kind = ERRORS[name]
    with pytest.raises(kind) as caught:
        ho.minimize(fail, (0, 1), args=(name,), method="a3", batch=1, **options)
    assert str(caught.value) == str(make())
    assert getattr(caught.value, "step", None) == getattr(make(), "step", None)
    assert caught.value.holderopt_result.nfev == 1
    return caught.value


@pytest.fixture(scope="module", params=["threads", "processes", "dask"])
def workers(request):
    if request.param == "dask":
        distributed = pytest.importorskip("distributed")
        pool = distributed.Client(n_workers=1, processes=False, dashboard_address=None)
    elif request.param == "processes":
        pool = ProcessPoolExecutor(1, get_context("spawn"))
    else:
        pool = ThreadPoolExecutor(1)
    with pool:
        yield pool


@pytest.mark.parametrize("name", ERRORS)
def test_an_error_comes_back_from_borrowed_workers(workers, name):
    check(name, workers=workers)


def test_an_error_comes_back_from_our_own_processes_with_its_traceback():
    pytest.importorskip("loky")
    assert "in fail" in str(check("two arguments", workers=2).__cause__)
