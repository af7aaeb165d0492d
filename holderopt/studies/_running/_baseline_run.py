"""Run another library's solver under the rules of a study."""

import math
import time
from typing import Any

import attrs
import numpy as np

from holderopt.framework import Problem
from holderopt.framework._answers import Answer, call_of, read_answer, worst_violation
from holderopt.framework.contracts import Array, budget_spent, out_of_time
from holderopt.framework.engine._budgets import budget_without_goal

from .._reading._baselines import HUGE, Baseline, BaselineTask
from ._counter import SOLVED, TrialCounter

#: A solver that asks so many times in a row for points that it has had is stuck.
_MAX_REPEATS = 10_000


class _Halt(BaseException):
    """Leaves another library's loop, past any handler that it has for an objective's errors."""


def run_baseline(baseline: Baseline, problem: Problem, counter: TrialCounter) -> dict[str, Any]:
    """Return the status and the message."""
    baseline.check(problem)
    budget = baseline.max_evals or budget_without_goal(problem)
    shown = _BaselineProblem(problem, counter, budget, baseline.max_time or math.inf)
    try:
        with np.errstate(all="ignore"):
            task = shown.task()
            if task.box:
                baseline.run(task)
            elif task.start is None:
                task.f(np.empty(0))
    except (_Halt, Exception):
        # A library may turn the halt into an error of its own, as SciPy 1.11's `direct` does.
        if not shown.has_halted:
            raise
    if shown.error is not None:
        raise shown.error
    if counter.should_stop:
        return SOLVED
    if counter.nfev >= budget:
        return attrs.asdict(budget_spent(budget))
    if shown.is_late:
        return attrs.asdict(out_of_time(baseline.max_time or 0))
    how = "kept asking for points that it had tried" if shown.is_stuck else "ended by itself"
    return {"status": "finished", "message": f"The baseline {how}."}


class _BaselineProblem:
    """Shows a problem as one of minimising over its free variables, or over their logarithms.

    Attributes:
        error: What the problem's functions raised, if they did.
    """

    def __init__(
        self, problem: Problem, counter: TrialCounter, budget: int, seconds: float
    ) -> None:
        self._problem, self._counter, self._budget = problem, counter, budget
        self._low, self._high = np.array(problem.box).T
        self._free = self._low < self._high
        self._whole = np.array(problem.integrality or False) & self._free
        self._logarithmic = (np.array(problem.scale or "linear") == "log") & ~self._whole
        self._users_errors = np.geterr()
        self._known: dict[bytes, float] = {}
        self._repeats = 0
        self.has_halted = False
        self.error: BaseException | None = None
        self._deadline = time.monotonic() + seconds

    @property
    def is_late(self) -> bool:
        """As for our own solvers, there is always time for one trial."""
        return self._counter.nfev > 0 and time.monotonic() >= self._deadline

    @property
    def is_stuck(self) -> bool:
        return self._repeats > _MAX_REPEATS

    def task(self) -> BaselineTask:
        """This makes the trials at `x0`, the best of which is the start."""
        ends = self._chosen(self._low).tolist(), self._chosen(self._high).tolist()
        starts = [np.array(x) for x in self._problem.x0 or ()]
        answers = [self._known.setdefault(x.tobytes(), self._trial(x)) for x in starts]
        ranks = [(worst_violation(self._values(a)), self._lowered(a)) for a in answers]
        return BaselineTask(
            lambda chosen: self._lowered(self._answer(chosen)),
            list(zip(*ends, strict=True)),
            self._budget,
            (lambda chosen: self._values(self._answer(chosen)))
            if self._problem.constraints
            else None,
            tuple(np.flatnonzero(self._whole[self._free]).tolist()),
            self._chosen(starts[ranks.index(min(ranks))]) if starts else None,
        )

    def _chosen(self, x: Array) -> Array:
        chosen: Array = np.where(self._logarithmic, np.log(x), x)[self._free]
        return chosen

    def _point(self, chosen: Array) -> Array:
        x = np.zeros_like(self._low)
        x[self._free] = chosen
        x = np.where(self._logarithmic, np.exp(x), np.where(self._whole, np.round(x), x))
        # Unlike clip, these also bring a NaN into the box.
        inside: Array = np.fmin(np.fmax(x, self._low), self._high)
        return inside

    def _answer(self, chosen: Array) -> float:
        """A library asks for f and the constraints apart, though they are one trial."""
        x = self._point(chosen)
        if (key := x.tobytes()) in self._known:
            self._repeats += 1
            if self.is_stuck or self.is_late:
                raise self._halt()
            return self._known[key]
        self._repeats, answer = 0, self._trial(x)
        if self._problem.constraints:
            self._known[key] = answer
        return answer

    def _trial(self, x: Array) -> float:
        is_over = self._counter.nfev >= self._budget or self._counter.should_stop or self.is_late
        if is_over or self.has_halted:
            raise self._halt()
        problem = self._problem
        try:
            with np.errstate(**self._users_errors):
                # The objective may write into x.
                returned = call_of(problem)(float(x[0]) if problem.scalar else x.copy())
                answer = read_answer(problem, returned, x.tolist())
        except BaseException as error:
            self.error = error
            raise self._halt() from None
        self._counter.count(x, answer)
        return answer

    def _halt(self) -> _Halt:
        self.has_halted = True
        return _Halt()

    def _lowered(self, answer: float) -> float:
        value = -answer if self._problem.maximize else float(answer)
        return value if math.isfinite(value) else math.inf

    @staticmethod
    def _values(answer: float) -> Array:
        if not isinstance(answer, Answer) or answer.constraints is None:
            return np.empty(0)
        return np.nan_to_num(answer.constraints, nan=HUGE, posinf=HUGE, neginf=-HUGE)
