"""One face for a process pool of our own, a borrowed executor, and a Dask client."""

import math
import os
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from concurrent import futures
from contextlib import contextmanager
from typing import Any

from holderopt.framework._checks import brief, check_count, is_real
from holderopt.framework._errors import InputTypeError
from holderopt.framework._extras import require

MAX_PROCESSES = 1024


class Workers(ABC):
    """Runs calls elsewhere. Futures are standard ones, so `concurrent.futures.wait` takes them.

    Attributes:
        count: How many calls can run at once.
    """

    count: int
    #: Whether cancelling a future spares a call that has started.
    cancels_only_queued = True

    @property
    def room(self) -> float:
        """How many calls may be unfinished at once. An executor queues any number itself."""
        return math.inf

    @abstractmethod
    def submit(self, function: Callable[..., Any], *args: Any) -> futures.Future[Any]:
        """Start a call, if there is `room` for it."""

    def died(self, error: BaseException) -> bool:
        """Whether this error of a future means that its worker died, and the rest can go on."""
        return False

    def close(self) -> None:  # noqa: B027 - borrowed workers have nothing of ours to release
        """Release what is ours."""


class _Processes(Workers):
    """One loky pool per process, because a pool gives up all its calls when one worker dies."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._loky = require("loky", "parallel")
        self._latest: dict[Any, futures.Future[Any]] = {}

    @property
    def room(self) -> float:
        return self.count

    def submit(self, function: Callable[..., Any], *args: Any) -> futures.Future[Any]:
        pool = self._idle_pool()
        try:
            future: futures.Future[Any] = pool.submit(function, *args)
        except futures.BrokenExecutor:
            del self._latest[pool]
            pool.shutdown(wait=False, kill_workers=True)
            return self.submit(function, *args)
        self._latest[pool] = future
        return future

    def died(self, error: BaseException) -> bool:
        return isinstance(error, self._loky.process_executor.TerminatedWorkerError)

    def close(self) -> None:
        for pool, future in self._latest.items():
            pool.shutdown(wait=True, kill_workers=not future.done())

    def _idle_pool(self) -> Any:
        for pool, future in self._latest.items():
            if future.done():
                return pool
        return self._loky.ProcessPoolExecutor(
            max_workers=1, initializer=_leave_with_parent, initargs=(os.getpid(),)
        )


def _leave_with_parent(parent: int) -> None:
    """A worker whose parent was killed would otherwise wait for calls for ever."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    if os.getppid() == parent:
        threading.Thread(target=watch, daemon=True).start()


class _Borrowed(Workers):
    def __init__(self, executor: futures.Executor) -> None:
        self._executor = executor
        # Executors publish no size, though the common ones keep it under this name.
        self.count = getattr(executor, "_max_workers", None) or os.cpu_count() or 1

    def submit(self, function: Callable[..., Any], *args: Any) -> futures.Future[Any]:
        return self._executor.submit(function, *args)


class _Dask(_Borrowed):
    """Dask itself repeats the call of a worker that dies, and gives up after a few deaths."""

    cancels_only_queued = False

    def __init__(self, client: Any) -> None:
        # Dask would otherwise merge equal calls, which is wrong for an objective with effects.
        super().__init__(client.get_executor(pure=False))
        self.count = max(1, sum(client.nthreads().values()))

    def died(self, error: BaseException) -> bool:
        return isinstance(error, require("distributed", "dask").KilledWorker)


@contextmanager
def open_workers(workers: Any) -> Iterator[Workers | None]:
    """Read a `workers=` argument. None stands for working in this process."""
    opened = _read(workers)
    try:
        yield opened
    finally:
        if opened is not None:
            opened.close()


def _read(workers: Any) -> Workers | None:
    if workers is None:
        return None
    if isinstance(workers, futures.Executor):
        return _Borrowed(workers)
    if hasattr(workers, "get_executor"):
        return _Dask(workers)
    if not is_real(workers):
        raise InputTypeError(
            "workers must be a number of processes (-1 for one per core), a "
            f"concurrent.futures.Executor or a Dask Client, not {brief(workers)}"
        )
    if workers == -1:
        return _Processes(os.cpu_count() or 1)
    count = check_count("workers", workers, most=MAX_PROCESSES)
    return None if count == 1 else _Processes(count)
