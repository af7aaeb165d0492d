"""One interface for a process pool of our own, a borrowed executor, and a Dask client."""

import math
import os
import pickle
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent import futures
from typing import Any

from typing_extensions import override

from ._sharing import SharedFolder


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

    @abstractmethod
    def share(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """Return a small stand-in to `submit`, so that `function` reaches each worker only once.

        That includes workers that start later. The stand-in works until `close`.

        Raises:
            pickle.PicklingError: The function cannot leave this process.
        """

    def died(self, error: BaseException | None) -> bool:
        """Whether this error of a future means that its worker died, and the rest can go on."""
        return False

    @abstractmethod
    def close(self) -> None:
        """Release what is ours, without waiting for calls under way."""


class Borrowed(Workers):
    """The user's executor, which is never shut down."""

    def __init__(self, executor: futures.Executor) -> None:
        self._executor = executor
        self._folder = SharedFolder()
        # Executors publish no size, though the common ones keep it under this name.
        self.count = getattr(executor, "_max_workers", None) or allowed_cores()

    @override
    def submit(self, function: Callable[..., Any], *args: Any) -> futures.Future[Any]:
        return self._executor.submit(function, *args)

    @override
    def share(self, function: Callable[..., Any]) -> Callable[..., Any]:
        # Threads need no copy, and the workers of an unknown executor may not see our files.
        if isinstance(self._executor, futures.ProcessPoolExecutor):
            try:
                return self._folder.store(function, pickle.dumps)
            except pickle.PicklingError:
                pass  # The executor's own pickler knows a few more types.
        return function

    @override
    def close(self) -> None:
        self._folder.close()


def allowed_cores() -> int:
    """The cores that this process may use. Only loky also knows of a container's quota."""
    try:
        import loky
    except ImportError:
        affinity = getattr(os, "sched_getaffinity", None)
        return len(affinity(0)) if affinity else os.cpu_count() or 1
    return int(loky.cpu_count())
