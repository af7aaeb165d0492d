"""One solver on one problem, in whichever process it is sent to."""

import math
import sys
import time
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import attrs
import numpy as np

from holderopt._evaluation._proofs import answer_or_nan
from holderopt._loading import Snapshot, describe_error
from holderopt.framework import FailedTrialWarning, HolderoptError, Problem, Result, Solver
from holderopt.framework._answers import Answer, call_of, read_answer
from holderopt.framework._start import start_proof
from holderopt.framework.contracts import Array, budget_spent
from holderopt.framework.engine._budgets import budget_without_goal
from holderopt.framework.engine._plan import uses_gradients

from .._judging._outcome import Outcome
from .._reading._baselines import Baseline
from .._reading._problems import StudyProblem
from .._reading._success import Success, relative_error
from .._reading._variants import Variant
from ._identity import own_code

_MAX_TRACEBACK_LENGTH = 10_000
_OTHER_CODE = (
    "the worker's copy of holderopt differs from the one that started the study. If you edited "
    "it, restart Python and the workers"
)
_SOLVED = {"status": "solved", "message": "The success criterion is met."}


@attrs.frozen
class Job:
    """Holds plain data only, so a worker needs nothing of the user's until it runs.

    Attributes:
        code, own_code: The user's modules, and the digest of holderopt, that its key stands for.
    """

    variant: Variant
    problem: StudyProblem
    success: Success
    code: Snapshot
    own_code: str | None

    def __call__(self) -> Outcome:
        """Run to the end. Whatever goes wrong, short of Ctrl-C, becomes a failed outcome."""
        tally = _Tally(self.problem, self.success)
        with self.code.in_use(), quiet_about_failed_trials():
            try:
                ending = self._run(tally)
            except (Exception, SystemExit) as error:
                ending = failure(error)
        return tally.outcome(ending)

    def _run(self, tally: "_Tally") -> dict[str, Any]:
        if self.own_code not in (None, own_code()):
            raise HolderoptError(_OTHER_CODE)
        shape, solver = self.variant.build(self.problem.shape, self.code)
        whole = self.problem.whole(self.code)
        # Tracing gets the function itself, so that its calls are not counted as trials.
        problem = attrs.evolve(shape, objective=whole.objective, jac=whole.jac)
        if callable(problem.jac) and not (isinstance(solver, Solver) and uses_gradients(solver)):
            problem = attrs.evolve(problem, jac=None)
        tally.start(problem)
        if not isinstance(solver, Solver):
            return _run_baseline(solver, shape, tally)
        in_boxes = solver.bounding.needs_graph and problem.dimension
        result = (_run_prover if in_boxes else _run_solver)(solver, problem, tally)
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


class _Tally:
    """The objective, measured in the same way for every solver."""

    def __init__(self, problem: StudyProblem, success: Success) -> None:
        self.nfev = 0
        self.should_stop = False
        self.boxes_at: list[int] = []
        self._problem = problem
        self._success = success
        self._sign = -1.0 if problem.shape.maximize else 1.0
        self._reach = [success.threshold * (high - low) for low, high in problem.shape.box]
        self._started = math.nan
        self._best = math.inf
        self._worst = -math.inf
        self._x: tuple[float, ...] = ()
        self._improvements: list[tuple[int, float]] = []
        self._failed_trials = 0
        self._near_at: int | None = None

    def start(self, problem: Problem) -> None:
        self._whole, self._call = problem, call_of(problem)
        self._started = time.perf_counter()

    def __call__(self, x: Any) -> float:
        # Copied first, since the objective may write into x.
        point = (x,) if isinstance(x, float) else tuple(x.tolist())
        return self.count(point, read_answer(self._whole, self._call(x), list(point)))

    def count(self, point: tuple[float, ...], answer: float) -> float:
        value = float(answer)
        self.nfev += 1
        if not math.isfinite(value):
            self._failed_trials += 1
            return value
        self._worst = max(self._worst, self._sign * value)
        if self._sign * value < self._best:
            self._improve(point, value)
        if self._success.measure == "distance" and self._near_at is None and self._is_near(point):
            self._near_at = self.nfev
            self.should_stop = self._success.stop
        return answer

    def outcome(self, ending: dict[str, Any]) -> Outcome:
        if not (self._improvements or ending.get("failed")):
            # A prover can end without a trial, and then says why.
            seen = f"No finite value was seen in {self.nfev} trials."
            seen = seen if self.nfev else ending["message"]
            ending = {"status": "no-finite-value", "message": seen, "failed": True}
        attained = "lower_bound" if self._problem.shape.maximize else "upper_bound"
        fields: dict[str, Any] = {attained: self._sign * self._best, **ending}
        return Outcome(
            **fields,
            nfev=self.nfev,
            failed_trials=self._failed_trials,
            x=self._x,
            worst=self._sign * self._worst if self._improvements else math.nan,
            seconds=time.perf_counter() - self._started,
            near_at=self._near_at,
            improvements=self._improvements,
            boxes_at=self.boxes_at,
        )

    def _improve(self, point: tuple[float, ...], value: float) -> None:
        self._best, self._x = self._sign * value, point
        self._improvements.append((self.nfev, value))
        problem, success = self._problem, self._success
        if success.stop and success.measure == "accuracy" and problem.optimum is not None:
            error = relative_error(value, problem.optimum, problem.shape.maximize)
            self.should_stop = error <= success.threshold

    def _is_near(self, point: tuple[float, ...]) -> bool:
        return any(
            all(abs(a - b) <= reach for a, b, reach in zip(point, goal, self._reach, strict=True))
            for goal in self._problem.optimum_at
        )


@contextmanager
def _unused_hints_ignored() -> Iterator[None]:
    """A study offers what it knows of a problem to every solver, and each takes what it can use."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "(jac|exponent|(gradient_)?constant) has no effect")
        yield


def _run_solver(solver: Solver, problem: Problem, tally: _Tally) -> Result:
    with _unused_hints_ignored():
        run = solver.start(problem)
    while trials := run.ask(1, together=True):
        value = tally(trials[0].x)
        run.tell(trials[0], (float(value), value.gradient) if type(value) is Answer else value)
        if tally.should_stop:
            run.stop(**_SOLVED)
    return run.result()


def _run_prover(solver: Solver, problem: Problem, tally: _Tally) -> Result:
    with _unused_hints_ignored():
        run = start_proof(solver, problem, history=False)
    while (x := run.ask()) is not None:
        values = []
        for point in x.T if x.size else ():
            values.append(tally.count(tuple(point.ravel().tolist()), answer_or_nan(problem, point)))
            tally.boxes_at.append(run.monitor.ncells)
        run.tell_each(values)
        if tally.should_stop:
            run.stop(**_SOLVED)
    return run.result()


class _Halt(BaseException):
    """Leaves another library's loop, past any handler that it has for an objective's errors."""


def _run_baseline(baseline: Baseline, problem: Problem, tally: _Tally) -> dict[str, Any]:
    budget = baseline.max_evals or budget_without_goal(problem)
    low, high = np.array(problem.box).T
    free = low < high
    sign = -1.0 if problem.maximize else 1.0
    users_errors = np.geterr()

    def to_minimize(chosen: Array) -> float:
        if tally.nfev >= budget or tally.should_stop:
            raise _Halt
        x = low.copy()
        # Unlike clip, these also bring a NaN into the box.
        x[free] = np.fmin(np.fmax(chosen, low[free]), high[free])
        try:
            with np.errstate(**users_errors):
                value = sign * tally(float(x[0]) if problem.scalar else x)
        except Exception as error:
            raise _Halt(error) from None
        return value if math.isfinite(value) else math.inf

    try:
        with np.errstate(all="ignore"):
            if free.any():
                baseline.minimize(to_minimize, [p for p in problem.box if p[0] < p[1]], budget)
            else:
                to_minimize(np.empty(0))
    except _Halt as halt:
        if halt.args:
            raise halt.args[0] from None
    if tally.should_stop:
        return _SOLVED
    if tally.nfev >= budget:
        return attrs.asdict(budget_spent(budget))
    return {"status": "finished", "message": "The baseline ended by itself."}
