"""The trials of a run, counted and judged in the same way for every solver."""

import math
import time
from typing import Any

from holderopt.framework._answers import worst_violation

from .._judging._outcome import INFEASIBLE, RunOutcome
from .._reading._problems import StudyProblem
from .._reading._success import Success

SOLVED = {"status": "solved", "message": "The success criterion is met."}

_NONE_FOUND = "No feasible point was found, which does not prove that there is none."


class TrialCounter:
    """Only a feasible trial with a finite value can set a record or meet the criterion."""

    def __init__(self, problem: StudyProblem, success: Success) -> None:
        self.nfev = 0
        self.should_stop = False
        self.boxes_at: list[int] = []
        self._problem = problem
        self._success = success
        self._sign = -1.0 if problem.shape.maximize else 1.0
        self._constrained = bool(problem.shape.constraints)
        self._reach = [success.threshold * (high - low) for low, high in problem.shape.box]
        self._started = math.nan
        self._best = math.inf
        self._lowest, self._highest = math.inf, -math.inf
        self._maxcv = math.inf if self._constrained else 0.0
        self._x: tuple[float, ...] = ()
        self._improvements: list[tuple[int, float]] = []
        self._failed_trials = 0
        self._near_at: int | None = None

    def start(self) -> None:
        self._started = time.perf_counter()

    def count(self, x: Any, answer: float) -> None:
        point = (x,) if isinstance(x, float) else tuple(x.tolist())
        value, miss = float(answer), 0.0
        if self._constrained:
            miss = worst_violation(getattr(answer, "constraints", None))
        self.nfev += 1
        self._maxcv = min(self._maxcv, miss)
        if not math.isfinite(value):
            self._failed_trials += 1
            return
        self._lowest, self._highest = min(self._lowest, value), max(self._highest, value)
        if miss:
            return
        if self._sign * value < self._best:
            self._improve(point, value)
        if self._success.measure == "distance" and self._near_at is None and self._is_near(point):
            self._near_at = self.nfev
            self.should_stop = self._success.stop

    def outcome(self, ending: dict[str, Any]) -> RunOutcome:
        """`ending` has the fields that the solver knows, such as its status."""
        if not (self._improvements or ending.get("failed") or ending["status"] == INFEASIBLE):
            ending = ending | self._without_a_record(ending["message"])
        attained = "lower_bound" if self._problem.shape.maximize else "upper_bound"
        fields: dict[str, Any] = {attained: self._sign * self._best, **ending}
        return RunOutcome(
            **fields,
            nfev=self.nfev,
            failed_trials=self._failed_trials,
            x=self._x,
            maxcv=self._maxcv,
            extremes=(self._lowest, self._highest) if self._lowest <= self._highest else (),
            seconds=time.perf_counter() - self._started,
            near_at=self._near_at,
            improvements=self._improvements,
            boxes_at=self.boxes_at,
        )

    def _without_a_record(self, message: str) -> dict[str, Any]:
        if self._maxcv:
            said = message if message.startswith(_NONE_FOUND) else f"{_NONE_FOUND} {message}"
            return {"status": "no-feasible-point", "message": said}
        where = " at a feasible point" * self._constrained
        # A prover can end without a trial, and then says why.
        seen = f"No finite value was seen{where} in {self.nfev} trials." if self.nfev else message
        return {"status": "no-finite-value", "message": seen, "failed": True}

    def _improve(self, point: tuple[float, ...], value: float) -> None:
        self._best, self._x = self._sign * value, point
        self._improvements.append((self.nfev, value))
        problem, success = self._problem, self._success
        if success.stop and success.measure == "accuracy" and problem.optimum is not None:
            error = success.error(value, problem.optimum, problem.shape.maximize)
            self.should_stop = error <= success.threshold

    def _is_near(self, point: tuple[float, ...]) -> bool:
        return any(
            all(abs(a - b) <= reach for a, b, reach in zip(point, goal, self._reach, strict=True))
            for goal in self._problem.optimum_at
        )
