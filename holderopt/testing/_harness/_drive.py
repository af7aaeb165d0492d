"""Run a case on the real engine, with the checks that hold for every kind of component."""

import math
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from holderopt._evaluation._drivers import drive_one_round
from holderopt.framework import CompositionError
from holderopt.framework._answers import call_of, read_answer
from holderopt.framework._start import start_cell_run
from holderopt.framework.contracts import Array, Site

from ._cases import Case
from ._faults import Fault, Refused
from ._watch import CellWatch


class Drive:
    """One run of a case, made a round at a time."""

    def __init__(self, case: Case, watch: CellWatch | None = None) -> None:
        self.watch = watch = watch or CellWatch()
        watch.limits_splits = not case.parts.estimator.needs_graph
        self._case = case
        self._problem = problem = case.function.problem()
        initial = None
        if case.initial:
            low, high = np.array(problem.box).T
            x = low + (high - low) / 3
            initial = [(x, float(self._evaluate(x)))]
        try:
            with warnings.catch_warnings():
                _ignore_the_engines_warnings()
                self._run = start_cell_run(case.solver, problem, initial, listeners=[watch])
        except CompositionError as error:
            raise Refused(error) from error
        self._facts = self._read_facts()
        self._highest_bound = -math.inf

    def step(self) -> bool:
        """Make one round of trials. Return whether there was one."""
        with warnings.catch_warnings():
            _ignore_the_engines_warnings()
            return drive_one_round(self._run, self._case.batch, self._last_first, together=False)

    def to_the_end(self) -> None:
        while self.step():
            pass

    def check_certificate(self) -> None:
        """Hold the result against the known minimum, for faults that no other check names."""
        result, cones = self._run.result(), self._case.cones
        if cones is None:
            return
        if result.status == "constant-refuted":
            raise Fault("false-refutation", f"The constant is true, yet: {result.message}")
        if (bound := max(self._highest_bound, result.lower_bound)) > cones.minimum:
            raise Fault(
                "unsound-bound",
                f"The run proved the lower bound {bound!r}, but the minimum is {cones.minimum!r}.",
            )

    @property
    def refutation(self) -> str | None:
        result = self._run.result()
        return result.message if result.status == "constant-refuted" else None

    def constraint_values(self) -> Iterator[tuple[Site, Array, Array]]:
        """For each trial: its site, its constraints' values, and those that components now read."""
        trials = self._run.result().trials
        assert trials.constraints is not None
        for x, told in zip(trials.x.tolist(), trials.constraints, strict=True):
            kept = self._run.archive.feasibility.at[site := tuple(x)][1]
            yield site, np.where(np.isnan(told), math.inf, told), kept

    def _last_first(self, trials: dict[int, Site]) -> Iterator[tuple[int, float]]:
        for _, job, _ in map(self._run.request_of, trials):
            if job.cell is not None:
                self.watch.before_trial(job.cell, job.points)
        for number, site in reversed(trials.items()):
            yield number, self._evaluate(self._run.plan.space.x(site))
            self._check_context()
            self.watch.after_trial()
            if not self._problem.maximize:
                self._highest_bound = max(self._highest_bound, self._run.progress().lower_bound)

    def _evaluate(self, x: Any) -> float:
        value = read_answer(self._problem, call_of(self._problem)(x), x)
        self.watch.sites.append(tuple(x.tolist()))
        self.watch.values.append(float(value))
        return value

    def _read_facts(self) -> dict[str, object]:
        names = "low", "high", "constant", "exponent"
        return {name: getattr(self.watch.context, name) for name in names}

    def _check_context(self) -> None:
        sign = -1 if self._problem.maximize else 1
        best = min((sign * v for v in self.watch.values if math.isfinite(v)), default=math.inf)
        if self._problem.constraints:
            best = self.watch.context.best  # the least merit, which only the handler knows
        found = {**self._read_facts(), "best": self.watch.context.best}
        for name, value in {**self._facts, "best": best}.items():
            if found[name] != value:
                raise Fault(
                    "bad-answer",
                    f"context.{name} was changed from {value} to {found[name]}. Only the engine "
                    "may write to the context.",
                )


def _ignore_the_engines_warnings() -> None:
    """Failed trials, coarse curves and parts with unused features belong to the cases."""
    expected = "the objective gave|The curve loses|.* has no effect"
    warnings.filterwarnings("ignore", expected, RuntimeWarning)
