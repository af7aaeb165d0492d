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
    """The median error of these runs' best feasible values. A run that has ended keeps its last."""
    end = max(2, *(row.nfev for row, _ in runs))
    trials = np.unique(np.geomspace(1, end, _GRID_POINTS).round())
    median = np.median([_errors(row, problem, success, trials) for row, problem in runs], axis=0)
    corners = np.r_[True, median[1:] != median[:-1]] | (trials == end)
    return trials[corners], median[corners]


def _errors(row: Row, problem: ProblemRecord, success: Success, trials: Array) -> Array:
    """The error after each number of trials; inf before there is a record."""
    steps = [success.error(value, row.optimum, problem.maximize) for _, value in row.improvements]
    made = np.searchsorted([trial for trial, _ in row.improvements], trials, side="right")
    return np.array([math.inf, *np.clip(steps, ERROR_FLOOR, 1 / ERROR_FLOOR)])[made]
