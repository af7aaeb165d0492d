"""One solver on one problem, in whichever process it is sent to."""

import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import attrs
from typing_extensions import override

from holderopt._evaluation import Execution
from holderopt._loading import Snapshot, describe_error
from holderopt.framework import FailedTrialWarning, HolderoptError, Problem, Solver
from holderopt.framework.contracts import Site
from holderopt.framework.engine._events import Listener, Watched
from holderopt.framework.engine._space import Space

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
        with self.code.in_use(), without_needless_warnings():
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
        counter.start()
        if not isinstance(solver, Solver):
            return run_baseline(solver, problem, counter)
        execution = Execution(history=False) if solver.paves else Execution(batch=1)
        result = execution.solve(solver, problem, [_Counting(counter, problem, solver.paves)])
        kept = ("status", "message", "lower_bound", "upper_bound", "certified", "ncells")
        tol = solver.stop.tol if solver.stop else None
        rtol = (solver.stop.rtol if solver.stop else 0) or None
        if rtol and tol == sys.float_info.min:
            tol = 0.0
        return {"tol": tol, "rtol": rtol, **{name: getattr(result, name) for name in kept}}


def failure(error: BaseException) -> dict[str, Any]:
    """The fields of the outcome of a run that raised."""
    # A note points to an attribute of the exception, which a report cannot offer.
    kept = (line for line in traceback.format_exception(error) if "holderopt_result" not in line)
    lines = "".join(kept)[-_MAX_TRACEBACK_LENGTH:]
    return {"status": "error", "message": describe_error(error), "traceback": lines, "failed": True}


@contextmanager
def without_needless_warnings() -> Iterator[None]:
    # Each row counts its failed trials, which serves better than a warning for each run.
    with warnings.catch_warnings(action="ignore", category=FailedTrialWarning):
        # A study offers all it knows of a problem to every solver, and each takes what it can use.
        warnings.filterwarnings("ignore", "(exponent|(gradient_)?constant) has no effect")
        # This hint names no problem, and would come for each run.
        warnings.filterwarnings("ignore", r"for equality \d+, equality_tol")
        yield


class _Counting(Listener):
    def __init__(self, counter: TrialCounter, problem: Problem, in_boxes: bool) -> None:
        self._counter, self._x, self._in_boxes = counter, Space(problem).x, in_boxes

    @override
    def began(self, run: Watched) -> None:
        self._run = run

    @override
    def told(self, number: int, site: Site, value: float) -> None:
        self._counter.count(self._x(site), value)
        if self._in_boxes:
            self._counter.boxes_at.append(self._run.progress().ncells)
        if self._counter.should_stop:
            self._run.stop(**SOLVED)
