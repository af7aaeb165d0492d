"""What all the runs together show about a problem, against which each one is judged."""

import math
from collections import defaultdict
from collections.abc import Mapping
from decimal import Decimal

import attrs

from .._reading._success import Success, relative_error
from ._outcome import Outcome
from ._record import ProblemRecord, Record

STAND_IN = (
    "The optimum is not known, so the best run stood in for it. That run may be far from the true "
    "optimum."
)
TOO_WIDE = (
    "The accuracy is wider than the range of f, as far as the runs saw it, so every trial counts "
    "as a success."
)
TOO_FAR = "The distance spans the whole box, so every trial counts as a success."
CAVEATS = (STAND_IN, TOO_WIDE, TOO_FAR)

#: The share of a value that may be the objective's rounding.
_NOISE = 1e-12
#: A stated optimum with fewer significant digits than this is taken as exact.
_ROUNDED_DIGITS = 4


@attrs.frozen
class Evidence:
    """What is known of one problem. A value is NaN if there is none.

    Attributes:
        best, worst: The extremes of all the values seen.
        finder: The label of a solver that saw the best.
    """

    problem: ProblemRecord
    best: float
    worst: float
    finder: str

    @property
    def optimum(self) -> float:
        return self.best if self.problem.optimum is None else self.problem.optimum

    def contradiction(self, outcome: Outcome) -> str | None:
        """Why the bound that a run claims cannot hold, if it cannot."""
        maximize, stated = self.problem.maximize, self.problem.optimum
        bound, sign = (outcome.upper_bound, -1) if maximize else (outcome.lower_bound, 1)
        spread = abs(self.worst - self.best)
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
        widest = relative_error(self.worst, self.optimum, self.problem.maximize)
        applies = {
            STAND_IN: self.problem.optimum is None and not math.isnan(self.best),
            TOO_WIDE: success.measure == "accuracy" and widest <= success.threshold,
            TOO_FAR: success.measure == "distance" and success.threshold >= 1,
        }
        return [caveat for caveat in CAVEATS if applies[caveat]]


def gather_evidence(record: Record, outcomes: Mapping[str, Outcome]) -> list[Evidence]:
    """For each problem. Those that differ only in name, constant or exponent share their runs."""
    tasks = [(p.objective or p.name, str(p.bounds), p.maximize) for p in record.problems]
    runs: dict[object, list[tuple[Outcome, str]]] = defaultdict(list)
    for solver in record.solvers:
        for task, key in zip(tasks, solver.runs, strict=True):
            if outcomes[key].improvements:
                runs[task].append((outcomes[key], solver.label))
    return [_weigh(p, runs[task]) for p, task in zip(record.problems, tasks, strict=True)]


def _weigh(problem: ProblemRecord, runs: list[tuple[Outcome, str]]) -> Evidence:
    if not runs:
        return Evidence(problem, math.nan, math.nan, "")
    better, worse = (max, min) if problem.maximize else (min, max)
    best, finder = better(runs, key=lambda run: run[0].fun)
    return Evidence(problem, best.fun, worse(outcome.worst for outcome, _ in runs), finder)


def _rounding(stated: float) -> float:
    """Half a unit of the last digit of -1.8996, but nothing for -1.3 or 1000."""
    _, digits, exponent = Decimal(repr(stated)).normalize().as_tuple()
    is_rounded = len(digits) >= _ROUNDED_DIGITS and int(exponent) < 0
    return 0.5 * 10.0 ** int(exponent) if is_rounded else 0.0
