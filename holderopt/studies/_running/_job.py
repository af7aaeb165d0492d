"""One solver on one problem, in whichever process it is sent to."""

import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import attrs
import numpy as np

from holderopt._evaluation._proofs import answer_or_nan, start_proof
from holderopt._loading import Snapshot, describe_error
from holderopt.framework import FailedTrialWarning, HolderoptError, Problem, Result, Solver
from holderopt.framework.contracts import Site
from holderopt.framework.engine.paving._loop import Setting

from .._judging._outcome import RunOutcome
from .._reading._problems import StudyProblem
from .._reading._success import Success
from .._reading._variants import Variant
from ._baseline_run import run_baseline
from ._counter import SOLVED, TrialCounter
from ._identity import own_code

_MAX_TRACEBACK_LENGTH = 10_000
_OTHER_CODE = (
    "the worker's copy of holderopt differs from the one that started the study. If you edited "
    "it, restart Python and the workers"
)


@attrs.frozen
class RunJob:
    """Holds plain data only, so a worker needs nothing of the user's until it runs.

    Attributes:
        code, own_code: The user's modules, and the digest of holderopt, that its key stands for.
    """

    variant: Variant
    problem: StudyProblem
    success: Success
    code: Snapshot
    own_code: str | None

    def __call__(self) -> RunOutcome:
        """Run to the end. Whatever goes wrong, short of Ctrl-C, becomes a failed outcome."""
        counter = TrialCounter(self.problem, self.success)
        with self.code.in_use(), quiet_about_failed_trials():
            try:
                ending = self._run(counter)
            except (Exception, SystemExit) as error:
                ending = failure(error)
        return counter.outcome(ending)

    def _run(self, counter: TrialCounter) -> dict[str, Any]:
        if self.own_code not in (None, own_code()):
            raise HolderoptError(_OTHER_CODE)
        shape, solver = self.variant.build(self.problem, self.code)
        # Tracing gets the function itself, so that its calls are not counted as trials.
        problem = self.problem.filled(shape, self.code)
        counter.start(problem)
        if not isinstance(solver, Solver):
            return run_baseline(solver, problem, counter)
        result = (_run_prover if solver.paves else _run_solver)(solver, problem, counter)
        kept = ("status", "message", "lower_bound", "upper_bound", "certified", "ncells")
        tol = solver.stop.tol if solver.stop else None
        rtol = (solver.stop.rtol if solver.stop else 0) or None
        if rtol and tol == sys.float_info.min:
            tol = 0.0
        return {"tol": tol, "rtol": rtol, **{name: getattr(result, name) for name in kept}}


def failure(error: BaseException) -> dict[str, Any]:
    """The fields of the outcome of a run that raised."""
    lines = "".join(traceback.format_exception(error))[-_MAX_TRACEBACK_LENGTH:]
    return {"status": "error", "message": describe_error(error), "traceback": lines, "failed": True}


@contextmanager
def quiet_about_failed_trials() -> Iterator[None]:
    """Each row counts its failed trials, which serves better than a warning for each run."""
    with warnings.catch_warnings(action="ignore", category=FailedTrialWarning):
        yield


@contextmanager
def _unused_hints_ignored() -> Iterator[None]:
    """A study offers what it knows of a problem to every solver, and each takes what it can use."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "(exponent|(gradient_)?constant) has no effect")
        yield


def _run_solver(solver: Solver, problem: Problem, counter: TrialCounter) -> Result:
    with _unused_hints_ignored():
        run = solver.start(problem)
    while trials := run.ask(1, together=True):
        run.tell(trials[0], counter.trial(trials[0].x)[0])
        if counter.should_stop:
            run.stop(**SOLVED)
    return run.result()


def _run_prover(solver: Solver, problem: Problem, counter: TrialCounter) -> Result:
    def evaluate(site: Site) -> float:
        x = run.setup.space.x(site)
        value = counter.count(tuple(np.ravel(x).tolist()), answer_or_nan(problem, x))
        counter.boxes_at.append(run.monitor.ncells)
        if counter.should_stop:
            run.stop(**SOLVED)
        return value

    with _unused_hints_ignored():
        run = start_proof(solver, problem, Setting(), history=False, evaluate=evaluate)
    run.finish()
    return run.result()
