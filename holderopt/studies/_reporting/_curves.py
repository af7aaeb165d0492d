"""The step curves that the charts show. Each holds its last value up to the next x."""

import math
from collections.abc import Sequence

import numpy as np

from holderopt.framework.contracts import Array

from .._judging._comparison import SolverRuns, cost
from .._judging._record import ProblemRecord
from .._judging._results import Row
from .._reading._success import Success

#: Smaller errors, and negative ones, are drawn at this level, as a logarithmic axis needs.
ERROR_FLOOR = 1e-12

Steps = tuple[Array, Array]

_GRID_POINTS = 300


def share_solved(costs: Sequence[float], end: float) -> Steps:
    """The share of the costs that are at most x, for x from 1 to `end`."""
    ordered = np.sort(costs)
    x = np.unique([1.0, *ordered[np.isfinite(ordered)], end])
    return x, np.searchsorted(ordered, x, side="right") / len(ordered)


def performance_ratios(solver: SolverRuns, fewest: Sequence[float]) -> list[float]:
    """Each run's cost over the lowest on its problem (Dolan & Moré 2002), and at least 1."""
    return [
        max(1.0, cost(row) / least) if row.solved else math.inf
        for rows in solver.seeds
        for row, least in zip(rows, fewest, strict=True)
    ]


def convergence(runs: Sequence[tuple[Row, ProblemRecord]], success: Success) -> Steps:
    """The median error of these runs' best feasible values. A run that has ended keeps its last.

    One that was ended near an optimal point would look stuck, so from then on its error is 0.
    """
    end = max(2, *(row.nfev for row, _ in runs))
    trials = np.unique(np.geomspace(1, end, _GRID_POINTS).round())
    median = np.median([_errors(row, problem, success, trials) for row, problem in runs], axis=0)
    corners = np.r_[True, median[1:] != median[:-1]] | (trials == end)
    return trials[corners], median[corners]


def targets(success: Success) -> list[float]:
    """COCO's 51 errors. Runs that end at an accuracy have no chance at those beyond it."""
    least = success.threshold if success.stop else 0.0
    every = [10 ** (fifths / 5) for fifths in range(10, -41, -1)]
    return [target for target in every if target >= least * (1 - 1e-9)] or [least]


def trials_to_targets(row: Row, problem: ProblemRecord, success: Success) -> list[float]:
    """For each of the `targets`, the first trial that reached it, or inf."""
    errors = [success.error(value, row.optimum, problem.maximize) for _, value in row.improvements]
    missed = np.searchsorted(np.negative(errors), np.negative(targets(success)))
    trials = [*(trial for trial, _ in row.improvements), math.inf]
    return [trials[count] for count in missed]


def _errors(row: Row, problem: ProblemRecord, success: Success, trials: Array) -> Array:
    """The error after each number of trials; inf before there is a record."""
    steps = [success.error(value, row.optimum, problem.maximize) for _, value in row.improvements]
    made = np.searchsorted([trial for trial, _ in row.improvements], trials, side="right")
    errors: Array = np.array([math.inf, *np.clip(steps, ERROR_FLOOR, 1 / ERROR_FLOOR)])[made]
    return np.where(trials >= cost(row), 0, errors) if success.ends_at_any_error else errors
