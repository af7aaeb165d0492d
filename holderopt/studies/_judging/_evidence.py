"""What all the runs together show about a problem, against which each one is judged."""

import math
from collections import defaultdict
from collections.abc import Mapping
from decimal import Decimal

import attrs

from .._reading._success import Success
from ._outcome import INFEASIBLE, RunOutcome
from ._record import ProblemRecord, Record

NO_OPTIMUM = (
    "The optimum is not known, so the best run stood in for it. That run may be far from the true "
    "optimum."
)
TOO_WIDE = (
    "The accuracy is wider than the range of f, as far as the runs saw it, so every value meets it."
)
TOO_FAR = "The distance spans the whole box, so every point meets it."
CAVEATS = (NO_OPTIMUM, TOO_WIDE, TOO_FAR)

#: The share of a value that may be the objective's rounding.
_NOISE = 1e-12
#: A stated optimum with fewer significant digits than this is taken as exact.
_ROUNDED_DIGITS = 4


@attrs.frozen
class Evidence:
    """What is known of one problem. A value is NaN if there is none.

    Attributes:
        best: The best value at a feasible trial.
        finder: The label of a solver that saw it.
        lowest, highest: The extremes of all the values seen, feasible or not.
    """

    problem: ProblemRecord
    best: float
    finder: str
    lowest: float
    highest: float

    @property
    def optimum(self) -> float:
        return self.best if self.problem.optimum is None else self.problem.optimum

    def contradiction(self, outcome: RunOutcome) -> str | None:
        """Why what a run claims to have proved cannot hold, if it cannot."""
        if outcome.status == INFEASIBLE:
            return self._sign_of_feasibility()
        maximize, stated = self.problem.maximize, self.problem.optimum
        bound, sign = (outcome.upper_bound, -1) if maximize else (outcome.lower_bound, 1)
        spread = self.highest - self.lowest
        noise = _NOISE * max(abs(bound), spread if spread < 1 else 1)
        claim = f"The {'upper' if maximize else 'lower'} bound {bound!r} is contradicted by"
        if sign * (bound - self.best) > noise:
            return (
                f"{claim} the value {self.best!r}, which {self.finder} found. The constant or a "
                "part of the solver is wrong, and nothing is proved."
            )
        if stated is not None and sign * (bound - stated) > noise + _rounding(stated):
            return (
                f"{claim} the stated optimum {stated!r}. The constant, a part of the solver or "
                "that optimum is wrong, and nothing is proved."
            )
        return None

    def caveats(self, success: Success) -> list[str]:
        ends = self.lowest, self.highest
        widest = max(abs(success.error(end, self.optimum, self.problem.maximize)) for end in ends)
        applies = {
            NO_OPTIMUM: self.problem.optimum is None and not math.isnan(self.best),
            TOO_WIDE: success.measure == "accuracy" and widest <= success.threshold,
            TOO_FAR: success.measure == "distance" and success.threshold >= 1,
        }
        return [caveat for caveat in CAVEATS if applies[caveat]]

    def _sign_of_feasibility(self) -> str | None:
        claim = "The claim that no point is feasible is contradicted by"
        if self.finder:
            return (
                f"{claim} the feasible value {self.best!r}, which {self.finder} found. A part of "
                "the solver is wrong, and nothing is proved."
            )
        if self.problem.optimum is not None:
            return (
                f"{claim} the stated optimum {self.problem.optimum!r}. A constraint, a part of the "
                "solver or that optimum is wrong."
            )
        return None


def gather_evidence(record: Record, outcomes: Mapping[str, RunOutcome]) -> list[Evidence]:
    """For each problem. Those that differ only in name, constant or exponent share their runs."""
    tasks = [(p.task or p.name, str(p.bounds), p.maximize) for p in record.problems]
    runs: dict[object, list[tuple[RunOutcome, str]]] = defaultdict(list)
    for solver in record.solvers:
        for task, key in zip(tasks, solver.runs, strict=True):
            runs[task].append((outcomes[key], solver.label))
    return [_weigh(p, runs[task]) for p, task in zip(record.problems, tasks, strict=True)]


def _weigh(problem: ProblemRecord, runs: list[tuple[RunOutcome, str]]) -> Evidence:
    found = [(outcome.fun, label) for outcome, label in runs if outcome.improvements]
    better = max if problem.maximize else min
    best, finder = better(found, key=lambda pair: pair[0], default=(math.nan, ""))
    seen = [value for outcome, _ in runs for value in outcome.extremes] or [math.nan]
    return Evidence(problem, best, finder, min(seen), max(seen))


def _rounding(stated: float) -> float:
    """Half a unit of the last digit of -1.8996, but nothing for -1.3 or 1000."""
    _, digits, exponent = Decimal(repr(stated)).normalize().as_tuple()
    is_rounded = len(digits) >= _ROUNDED_DIGITS and int(exponent) < 0
    return 0.5 * 10.0 ** int(exponent) if is_rounded else 0.0
