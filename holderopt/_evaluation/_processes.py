"""Worker processes of our own, which can be killed and replaced one by one."""

import math
import os
import shutil
import threading
import time
from collections.abc import Callable
from concurrent import futures
from typing import Any

from typing_extensions import override

from holderopt.framework._extras import require

from ._sharing import SharedFolder, Stored
from ._workers import Workers


class OverdueError(Exception):
    """A call took too long, and its process was killed."""


class Processes(Workers):
    """One loky pool per process, because a pool gives up all its calls when one worker dies.

    A thread sees each call through, so that its time is kept whatever the caller is doing.
    """

    def __init__(self, count: int) -> None:
        self.count = count
        self._loky = require("loky", "parallel")
        self._folder = SharedFolder()
        self._threads = futures.ThreadPoolExecutor(count, "holderopt")
        self._lock = threading.Lock()
        self._idle: list[Any] = []
        self._busy: set[Any] = set()
        self._closed = False

    @property
    @override
    def room(self) -> float:
        return self.count

    @override
    def submit(self, function: Callable[..., Any], *args: Any) -> futures.Future[Any]:
        return self.submit_within(math.inf, function, *args)

    def submit_within(
        self, seconds: float, function: Callable[..., Any], *args: Any
    ) -> futures.Future[Any]:
        """`submit` a call that fails with `OverdueError` once it has run for this long."""
        return self._threads.submit(self._call, seconds, function, args)

    @override
    def share(self, function: Callable[..., Any]) -> Callable[..., Any]:
        return self._folder.store(function, self._loky.backend.reduction.dumps)

    @override
    def died(self, error: BaseException | None) -> bool:
        return isinstance(error, OverdueError | self._loky.process_executor.TerminatedWorkerError)

    @override
    def close(self) -> None:
        with self._lock:
            self._closed = True
            busy, idle, self._busy, self._idle = self._busy, self._idle, set(), []
        try:
            for pool in busy:
                pool.shutdown(wait=True, kill_workers=True)
            self._threads.shutdown(cancel_futures=True)
            # A process takes a while to exit, so they are all asked at once.
            closers = [threading.Thread(target=pool.shutdown) for pool in idle]
            for closer in closers:
                closer.start()
            for closer in closers:
                closer.join()
        finally:
            self._folder.close()

    def _call(self, seconds: float, function: Callable[..., Any], args: tuple[Any, ...]) -> Any:
        timed = seconds < threading.TIMEOUT_MAX
        # Starting a process and loading the function are not the call's time, so they come first.
        pool, future = self._start(_prepare, function) if timed else self._start(function, *args)
        healthy = False
        try:
            if timed and future.exception() is None:
                future = pool.submit(function, *args)
                if not futures.wait([future], seconds).done:
                    raise OverdueError
            healthy = not isinstance(future.exception(), futures.BrokenExecutor)
            return future.result()
        finally:
            self._release(pool, healthy)

    def _start(self, function: Callable[..., Any], *args: Any) -> tuple[Any, futures.Future[Any]]:
        """Give a call to an idle process, or to a new one."""
        with self._lock:
            if self._closed:
                raise futures.CancelledError
            while True:
                pool = self._idle.pop() if self._idle else self._new_pool()
                try:
                    future = pool.submit(function, *args)
                except futures.BrokenExecutor:
                    pool.shutdown(wait=False, kill_workers=True)
                else:
                    self._busy.add(pool)
                    return pool, future

    def _release(self, pool: Any, healthy: bool) -> None:
        with self._lock:
            if self._closed:
                return
            self._busy.remove(pool)
            if healthy:
                self._idle.append(pool)
                return
        pool.shutdown(wait=True, kill_workers=True)

    def _new_pool(self) -> Any:
        return self._loky.ProcessPoolExecutor(
            max_workers=1, initializer=_leave_with_parent, initargs=(os.getpid(), self._folder.path)
        )


def _prepare(function: Callable[..., Any]) -> None:
    if isinstance(function, Stored):
        function.load()


def _leave_with_parent(parent: int, folder: str | None) -> None:
    """A worker whose parent was killed would otherwise wait for calls for ever."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        if folder is not None:
            shutil.rmtree(folder, ignore_errors=True)
        os._exit(1)

    if os.getppid() == parent:
        threading.Thread(target=watch, daemon=True).start()
