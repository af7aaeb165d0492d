"""Have chunks of trials evaluated, here or on workers, and tell a run their values."""

import pickle
from collections import deque
from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from typing import Any, Self

import numpy as np
from typing_extensions import override

from holderopt.framework import FailedTrialWarning, InputError, Run, Stop, Trial
from holderopt.framework._answers import LOST, call_of, one_by_one
from holderopt.framework._errors import warn
from holderopt.framework.engine.sampling.cells._cell_run import CellRun
from holderopt.framework.engine.sampling.cells._clock import time_is_up

from ._calls import NOT_PICKLABLE, POLL_SECONDS, Remote
from ._processes import OverdueError
from ._raising import unpacked

#: The trials of one call: a single one, unless the objective is vectorized.
Chunk = Sequence[Trial]


class Dispatcher:
    """Evaluates the chunks of its queue in this process.

    Attributes:
        count: How many chunks can be evaluated at once.
        out_of_time: Whether it has stopped the run. The trials left stay pending, not failed, so
            the bounds hold and a resumed run asks for them again.
    """

    count = 1

    def __init__(self, engine: CellRun) -> None:
        self.run = Run(engine)
        self._problem = problem = engine.plan.problem
        self._vectorized = problem.vectorized
        self._call = call_of(problem)
        self._monitor = engine.monitor
        self.queue: deque[Chunk] = deque()
        self.out_of_time = False

    @property
    def busy(self) -> int:
        return len(self.queue)

    def step(self) -> bool:
        """Go on until a chunk is told, or the time is up. Return whether one was told."""
        chunk = self.queue.popleft()
        self._tell(chunk, self._call(self._argument(chunk)))
        if self.queue and (stop := time_is_up(self._monitor)):
            self._abandon(stop)
        return True

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self.queue.clear()

    def _abandon(self, stop: Stop) -> None:
        self.out_of_time = True
        self.queue.clear()
        self.run.stop(stop.status, stop.message)

    def _argument(self, chunk: Chunk) -> Any:
        return np.stack([trial.x for trial in chunk], axis=-1) if self._vectorized else chunk[0].x

    def _tell(self, chunk: Chunk, returned: Any) -> None:
        values = [returned]
        if self._vectorized:
            values = one_by_one(self._problem, returned, self._argument(chunk))
        unsaved: OSError | None = None
        for trial, value in zip(chunk, values, strict=True):
            # A journal that cannot be written must not cost the other values of the chunk.
            try:
                self.run.tell(trial, value)
            except OSError as error:
                unsaved = error
        if unsaved is not None:
            raise unsaved


class WorkerDispatcher(Dispatcher):
    """Hands the chunks to workers, and tells each as it finishes."""

    def __init__(self, engine: CellRun, remote: Remote) -> None:
        super().__init__(engine)
        self._remote = remote
        self._workers = remote.workers
        self.count = remote.workers.count
        self._warned = False
        self._running: dict[Future[Any], Chunk] = {}

    @property
    @override
    def busy(self) -> int:
        return len(self.queue) + len(self._running)

    @override
    def step(self) -> bool:
        while self.queue and len(self._running) < self._workers.room:
            chunk = self.queue.popleft()
            self._running[self._remote.submit(self._argument(chunk), len(chunk))] = chunk
        told = False
        while self.busy and not told:
            wait(self._running, POLL_SECONDS, FIRST_COMPLETED)
            told = self._collect_finished()
            if self.busy and (stop := time_is_up(self._monitor)):
                self._withdraw()
                self._abandon(stop)
        return told

    @override
    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        """After an error, keep every value that was computed or is being computed."""
        self.queue.clear()
        try:
            # A trial under way may be an hour's work. Only Ctrl-C or an exit does not wait for it.
            if kind is not None and issubclass(kind, Exception):
                self._await_started()
        finally:
            for future in [future for future in self._running if future.done()]:
                with suppress(Exception):
                    self._collect(future)
            self._withdraw()

    def _await_started(self) -> None:
        if self._workers.cancels_only_queued:
            self._running = {f: chunk for f, chunk in self._running.items() if not f.cancel()}
        # The error may be that of a criterion, which would raise it again.
        with suppress(Exception):
            while wait(self._running, POLL_SECONDS).not_done:
                if time_is_up(self._monitor):
                    return
        wait(self._running)

    def _withdraw(self) -> None:
        """Cancel what can be cancelled. Our own processes are killed when the workers close."""
        for future in self._running:
            future.cancel()
        self._running.clear()

    def _collect_finished(self) -> bool:
        finished = [future for future in self._running if future.done()]
        for future in finished:
            self._collect(future)
        return bool(finished)

    def _collect(self, future: Future[Any]) -> None:
        chunk = self._running.pop(future)
        error = future.exception()
        if isinstance(error, pickle.PicklingError):
            raise InputError(NOT_PICKLABLE) from error
        if not self._workers.died(error):
            self._tell(chunk, unpacked(future.result()))
            return
        for trial in chunk:
            self.run.tell(trial, LOST)
        if isinstance(error, OverdueError) and not self._warned:
            self._warned = True
            warn(
                f"the call with x = {chunk[0].x} took longer than trial_timeout = "
                f"{self._remote.timeout:g} s allows. It was ended, and its value is taken as nan",
                FailedTrialWarning,
            )
