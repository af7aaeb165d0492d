"""Call the objective on workers."""

import functools
import pickle
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any

from holderopt.framework import InputError, Problem
from holderopt.framework._answers import LOST, call_of

from ._processes import Processes
from ._raising import Guarded, unpacked
from ._workers import Workers

#: How often the clock is read while no trial finishes.
POLL_SECONDS = 0.05
NOT_PICKLABLE = (
    "the objective or its args cannot be sent to another process. Make them picklable, or pass a "
    "ThreadPoolExecutor as workers"
)


class Remote:
    """The objective on workers, which each get it once. `timeout` is in seconds a trial."""

    def __init__(self, workers: Workers, problem: Problem, timeout: float | None) -> None:
        self.workers = workers
        self.timeout = timeout
        self._call = Guarded(call_of(problem))

    def submit(self, x: Any, trials: int = 1) -> Future[Any]:
        if self.timeout is None:
            return self.workers.submit(self._shared, x)
        assert isinstance(self.workers, Processes)
        return self.workers.submit_within(self.timeout * trials, self._shared, x)

    def evaluate(self, x: Any, meanwhile: Callable[[], None]) -> Any:
        """Wait for one value, which is `LOST` if its worker dies. `meanwhile` may raise."""
        future = self.submit(x)
        try:
            while wait([future], POLL_SECONDS).not_done:
                meanwhile()
        finally:
            future.cancel()
        return LOST if self.workers.died(future.exception()) else unpacked(future.result())

    @functools.cached_property
    def _shared(self) -> Callable[..., Any]:
        try:
            return self.workers.share(self._call)
        except pickle.PicklingError as error:
            raise InputError(NOT_PICKLABLE) from error
