"""Loops that ask a run for trials, have them evaluated, and tell it the values."""

import math
import pickle
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager, suppress
from typing import Any

import attrs
import numpy as np

from holderopt.framework import InputError, Problem, Run, Trial
from holderopt.framework._array_run import ArrayRun
from holderopt.framework._values import read_values

from ._collector import CollectorPace
from ._watch import Watch
from ._workers import Workers


def drive_serially(run: Run, problem: Problem, watch: Watch) -> None:
    """One trial at a time, in this process."""
    objective, args, watched = _objective(problem), problem.args, bool(watch)
    run._tells_at_once = True
    with CollectorPace() as pace:
        while trials := run.ask(1, together=True):
            trial = trials[0]
            run.tell(trial, objective(trial.x, *args))
            if watched:
                watch(run)
            else:
                run._evaluate_alone(pace.SAMPLE)
            if trial.id >= pace.next_look:
                pace.look(trial.id)


def drive_in_rounds(
    run: Run, problem: Problem, watch: Watch, batch: int, workers: Workers | None
) -> None:
    """A batch at a time. The trials depend on the size of the batch, and not on the workers."""
    while trials := run.ask(batch, together=True):
        parts = len(trials)
        if problem.vectorized:
            parts = 1 if workers is None else min(parts, workers.count)
        chunks = [trials[start::parts] for start in range(parts)]
        if workers is None:
            for chunk in chunks:
                _tell(run, problem, chunk, _call(problem)(_argument(problem, chunk)))
        else:
            with _dispatcher(run, problem, workers) as dispatcher:
                dispatcher.queue.extend(chunks)
                while dispatcher.busy:
                    dispatcher.step()
        watch(run)


def drive_asynchronously(
    run: Run, problem: Problem, watch: Watch, batch: int, workers: Workers
) -> None:
    """Keep `batch` trials in flight, asking for the next as soon as one is told."""
    with _dispatcher(run, problem, workers) as dispatcher:
        while True:
            while dispatcher.busy < batch and (trials := run.ask(batch - dispatcher.busy)):
                dispatcher.queue.extend([trial] for trial in trials)
            if not dispatcher.busy:
                return
            dispatcher.step()
            watch(run)


def drive_arrays(run: ArrayRun, problem: Problem, watch: Watch) -> None:
    """A round of many cells at a time, in this process."""
    while (x := run.ask()) is not None:
        run.tell(read_values(_objective(problem)(x.copy(), *problem.args), x))
        watch(run)


def _objective(problem: Problem) -> Callable[..., Any]:
    assert problem.objective is not None
    return problem.objective


@attrs.frozen
class _Call:
    """The objective with its arguments, hidden from Dask, which looks inside containers."""

    objective: Callable[..., Any]
    args: tuple[Any, ...]

    def __call__(self, x: Any) -> Any:
        return self.objective(x, *self.args)


def _call(problem: Problem) -> _Call:
    return _Call(_objective(problem), problem.args)


def _argument(problem: Problem, chunk: Sequence[Trial]) -> Any:
    return np.stack([trial.x for trial in chunk], axis=-1) if problem.vectorized else chunk[0].x


def _tell(run: Run, problem: Problem, chunk: Sequence[Trial], returned: Any) -> None:
    values = [returned]
    if problem.vectorized:
        values = read_values(returned, _argument(problem, chunk)).tolist()
    for trial, value in zip(chunk, values, strict=True):
        run.tell(trial, value)


class _Dispatcher:
    """Hands chunks of trials to workers, and tells each as it finishes."""

    def __init__(self, run: Run, problem: Problem, workers: Workers) -> None:
        self._run = run
        self._problem = problem
        self._workers = workers
        self._running: dict[Future[Any], Sequence[Trial]] = {}
        self.queue: deque[Sequence[Trial]] = deque()

    @property
    def busy(self) -> int:
        return len(self.queue) + len(self._running)

    def step(self) -> None:
        """Start what the workers have room for, and wait until something finishes."""
        while self.queue and len(self._running) < self._workers.room:
            chunk = self.queue.popleft()
            argument = _argument(self._problem, chunk)
            self._running[self._workers.submit(_call(self._problem), argument)] = chunk
        finished, _ = wait(self._running, return_when=FIRST_COMPLETED)
        for future in [future for future in self._running if future in finished]:
            self._collect(future)

    def salvage(self, patient: bool) -> None:
        """After an error, keep every value that was computed or, if patient, is being computed."""
        withdraws = self._workers.cancels_only_queued or not patient
        running = [future for future in self._running if not (withdraws and future.cancel())]
        try:
            wait(running, timeout=None if patient else 0)
        finally:
            for future in running:
                if future.done():
                    with suppress(Exception):
                        self._collect(future)

    def _collect(self, future: Future[Any]) -> None:
        chunk = self._running.pop(future)
        error = future.exception()
        if isinstance(error, pickle.PicklingError):
            raise InputError(
                "the objective or its args cannot be sent to another process. Make them picklable, "
                "or pass a ThreadPoolExecutor as workers"
            ) from error
        if error is not None and self._workers.died(error):
            for trial in chunk:
                self._run.tell(trial, math.nan)
        else:
            _tell(self._run, self._problem, chunk, future.result())


@contextmanager
def _dispatcher(run: Run, problem: Problem, workers: Workers) -> Iterator[_Dispatcher]:
    dispatcher = _Dispatcher(run, problem, workers)
    try:
        yield dispatcher
    except BaseException as error:
        # A trial under way may be an hour's work. Only Ctrl-C, or an exit, does not wait for it.
        dispatcher.salvage(patient=isinstance(error, Exception))
        raise
