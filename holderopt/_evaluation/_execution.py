"""Choose how the trials of a run are evaluated, and see the run through."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from typing import Any

import attrs
import numpy as np

from holderopt.framework import InputError, Problem, Result, Solver
from holderopt.framework._deadline import OutOfTime, time_limit
from holderopt.framework._errors import InputTypeError
from holderopt.framework._paving_result import UNFINISHED, PavingResult
from holderopt.framework._start import start_cell_run
from holderopt.framework.contracts import Goal, Model, out_of_time
from holderopt.framework.engine._base_run import INTERRUPTED, BaseRun, unstarted
from holderopt.framework.engine._equality_scale import warn_of_equality_scale
from holderopt.framework.engine._events import Listener
from holderopt.framework.engine.paving._any_goal import GoalRun
from holderopt.framework.engine.paving._loop import Setting, map_here
from holderopt.framework.engine.paving._run import PavingRun, PavingSetup
from holderopt.framework.engine.sampling.cells._cell_run import CellRun
from holderopt.framework.engine.sampling.tables._array_run import start_array_run
from holderopt.framework.journal._checkpoints import checkpointed

from ._calls import Remote
from ._dispatchers import Dispatcher, WorkerDispatcher
from ._drivers import drive_arrays, drive_asynchronously, drive_in_rounds, drive_serially
from ._opening import open_workers
from ._proofs import WorkerMap, start_proof
from ._watch import watchers

#: Large enough to spread the cost of a numpy call, small enough for the search to stay adaptive.
_VECTORIZED_BATCH = 8


@attrs.frozen(kw_only=True)
class Execution:
    """The options that describe neither the problem nor the method. A front door checks them."""

    callback: Callable[..., object] | None = None
    progress: bool = False
    initial: Any = None
    workers: Any = 1
    batch: int | None = None
    journal: str | os.PathLike[str] | None = None
    asynchronous: bool = False
    history: bool = True
    max_cells: int | None = None
    trial_timeout: float | None = None

    def solve(self, solver: Solver, problem: Problem, listeners: Sequence[Listener] = ()) -> Result:
        if problem.objective is None:
            raise InputTypeError("the objective must be callable, not None")
        seconds = solver.stop.most_seconds if solver.stop else None
        try:
            with time_limit(seconds):
                if solver.paves:
                    return self._prove(solver, problem, listeners)
                return self._sample(solver, problem, listeners)
        except OutOfTime:
            if seconds is None:
                raise
            return unstarted(problem, out_of_time(seconds))

    def _sample(self, solver: Solver, problem: Problem, listeners: Sequence[Listener]) -> Result:
        with open_workers(self.workers, killable=self.trial_timeout is not None) as workers:
            if self.asynchronous and workers is None:
                raise InputError("asynchronous=True needs workers")
            listeners = [*listeners, *watchers(self.callback, self.progress, in_boxes=False)]
            remote = None if workers is None else Remote(workers, problem, self.trial_timeout)
            by_trial = workers, self.batch, self.initial, self.journal
            arrays = None
            if problem.vectorized and all(option is None for option in by_trial):
                arrays = start_array_run(solver, problem, self.history, self.max_cells, listeners)
            if arrays is not None:
                with _watched(arrays):
                    drive_arrays(arrays)
                    if not arrays.failed:
                        return arrays.result()
                    run = arrays.cell_by_cell()
            elif self.max_cells is not None:
                raise InputError(
                    "max_cells bounds array rounds, which this call does not use. They take "
                    "vectorized=True and a certifying rule with an array form, LowestBound and no "
                    "refiner; and none of batch, workers, trial_timeout, x0, initial and journal"
                )
            else:
                run = start_cell_run(
                    solver,
                    problem,
                    self.initial,
                    self.journal,
                    self.history,
                    listeners=listeners,
                    evaluate=None if remote is None else remote.evaluate,
                    serial=self._is_serial(problem, remote),
                )
            with _watched(run):
                self._drive(run, remote)
                return _final_result(run)

    def pave(
        self, solver: Solver, problem: Problem, goal: Goal, model: Model | None = None
    ) -> PavingResult:
        """Pave the model of the problem, or this one in its place."""
        seconds = solver.stop.most_seconds if solver.stop else None
        try:
            with time_limit(seconds), self._setting(solver, ()) as setting:
                run = GoalRun(PavingSetup(solver, problem, model), goal, setting)
                with _watched(run, run.paved):
                    self._finish(run, goal)
                    return run.paved()
        except OutOfTime:
            if seconds is None:
                raise
            whole = {UNFINISHED: np.array([problem.bounds])}
            return PavingResult(boxes=whole, ncells=0, **attrs.asdict(out_of_time(seconds)))

    def _prove(self, solver: Solver, problem: Problem, listeners: Sequence[Listener]) -> Result:
        with self._setting(solver, listeners) as setting:
            run = start_proof(solver, problem, setting, initial=self.initial, history=self.history)
            with _watched(run):
                self._finish(run, None)
                return _final_result(run)

    @contextmanager
    def _setting(self, solver: Solver, listeners: Sequence[Listener]) -> Iterator[Setting]:
        for name in ("batch", "asynchronous", "trial_timeout"):
            if getattr(self, name) not in (None, False):
                raise InputError(
                    f"{name} has no meaning for {type(solver.bounding).__name__}, which works on "
                    "the graph of f and makes few trials. It does for a method such as a1 or "
                    "boxes, which take prove=True too"
                )
        listeners = [*listeners, *watchers(self.callback, self.progress, in_boxes=True)]
        with open_workers(self.workers) as workers:
            mapper = map_here if workers is None else WorkerMap(workers)
            yield Setting(self.max_cells, mapper, listeners)

    def _finish(self, run: PavingRun, goal: Goal | None) -> None:
        with nullcontext() if self.journal is None else checkpointed(run, self.journal, goal):
            run.finish()

    def _is_serial(self, problem: Problem, remote: Remote | None) -> bool:
        return remote is None and self.batch in (None, 1) and not problem.vectorized

    def _drive(self, run: CellRun, remote: Remote | None) -> None:
        problem = run.plan.problem
        if self._is_serial(problem, remote):
            drive_serially(run)
            return
        per_worker = _VECTORIZED_BATCH if problem.vectorized and not self.asynchronous else 1
        drive = drive_asynchronously if self.asynchronous else drive_in_rounds
        with Dispatcher(run) if remote is None else WorkerDispatcher(run, remote) as dispatcher:
            drive(run, self.batch or per_worker * dispatcher.count, dispatcher)


def _final_result(run: BaseRun) -> Result:
    result = run.result()
    warn_of_equality_scale(run.archive)
    return result


@contextmanager
def _watched(run: BaseRun, result: Callable[[], object] | None = None) -> Iterator[None]:
    """Announce the start and the end, and let an exception carry the finished trials out."""
    try:
        for listener in run.listeners:
            listener.began(run)
        # Once a run has started, it hears the clock itself.
        with time_limit(None):
            yield
    except BaseException as error:
        # Nothing that goes wrong here may take the place of the user's own exception.
        with suppress(Exception):
            run.stop(INTERRUPTED.status, INTERRUPTED.message)
            error.holderopt_result = (result or run.result)()  # type: ignore[attr-defined]
            if (nfev := run.archive.nfev) and isinstance(error, Exception):
                error.add_note(
                    f"holderopt: the {nfev} finished trials are in this exception's "
                    "attribute holderopt_result"
                )
            elif run.setup.problem.scalar and "subscriptable" in str(error):
                error.add_note(
                    "holderopt: one pair of bounds passes a float to f. For an array, give a pair "
                    "per variable. A starting point goes in the keyword x0"
                )
        raise
    finally:
        run.close()
