"""The step curves that the charts show. Each holds its last value up to the next x."""

import math
from collections.abc import Sequence

import numpy as np

from holderopt.framework.contracts import Array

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


def trial_costs(rows: Sequence[Row]) -> list[float]:
    return [row.trials_to_success or math.inf for row in rows]


def performance_ratios(rows: Sequence[Row], fewest: Sequence[float]) -> list[float]:
    """Trials to success over those of the fastest solver (Dolan & Moré 2002)."""
    pairs = zip(trial_costs(rows), fewest, strict=True)
    return [cost / least if cost < math.inf else cost for cost, least in pairs]


def errors(row: Row, problem: ProblemRecord, success: Success, trials: Array) -> Array:
    """The error of the best value after each number of trials; inf before there is one."""
    steps = [success.error(value, row.optimum, problem.maximize) for _, value in row.improvements]
    made = np.searchsorted([trial for trial, _ in row.improvements], trials, side="right")
    return np.array([math.inf, *np.clip(steps, ERROR_FLOOR, 1 / ERROR_FLOOR)])[made]


def convergence(rows: Sequence[Row], problems: Sequence[ProblemRecord], success: Success) -> Steps:
    """The median error over these runs. A run that has ended keeps its last."""
    end = max(2, *(row.nfev for row in rows))
    trials = np.unique(np.geomspace(1, end, _GRID_POINTS).round())
    each = [
        errors(row, problem, success, trials) for row, problem in zip(rows, problems, strict=True)
    ]
    median = np.median(each, axis=0)
    corners = np.r_[True, median[1:] != median[:-1]] | (trials == end)
    return trials[corners], median[corners]
