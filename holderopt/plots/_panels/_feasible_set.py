"""Where the constraints hold, as far as a grid shows it. That is a picture, and no proof."""

import math
from typing import Any

import numpy as np

from holderopt.framework.contracts import Array

from .._sampling import Grid
from .._story import Story
from ._panel import EDGE, EQUALITY, VEIL

_INFEASIBLE = {"facecolor": VEIL, "linewidth": 0, "label": "infeasible"}
_EQUALITY: dict[str, Any] = {"color": EQUALITY, "label": "equality"}


def draw_on_a_line(ax: Any, story: Story, grid: Grid) -> None:
    (x,), full_height = grid.ticks, ax.get_xaxis_transform()
    # The grid is NaN between two whole numbers. Shade that gap like the number before it.
    miss = np.where(np.isnan(grid.miss), np.roll(grid.miss, 1), grid.miss)
    if (miss > 0).any():
        ax.fill_between(x, 0, 1, where=miss > 0, transform=full_height, zorder=0, **_INFEASIBLE)
    if not story.variables[0].whole:
        zeros = [zero for row in grid.equalities for zero in _zeros(x, row)]
        if zeros:
            ax.vlines(zeros, 0, 1, transform=full_height, linewidth=1.6, **_EQUALITY)


def draw_on_a_map(ax: Any, story: Story, grid: Grid) -> None:
    if (grid.miss > 0).any():
        miss = np.ma.masked_invalid(grid.miss)
        ax.contourf(*grid.ticks, miss, [np.finfo(float).tiny, 2], colors=[VEIL], zorder=1)
        ax.fill([], [], **_INFEASIBLE)
    whole = [variable.whole for variable in story.variables]
    if all(whole):
        return
    # Each edge is drawn in full, so that a feasible set too thin for the grid still shows.
    for row in grid.inequalities:
        _zero_curve(ax, grid, row, colors=EDGE, linewidths=0.8)
    for row in grid.equalities:
        _zero_curve(ax, grid, row, colors=EQUALITY, linewidths=2)
        if any(whole):
            # An equality in the whole variable alone holds on a strip, and changes sign nowhere.
            holds = np.where(abs(row) <= story.problem.equality_tol, 1.0, math.nan)
            ax.contourf(*grid.ticks, np.ma.masked_invalid(holds), [0, 2], colors=[f"{EQUALITY}44"])
    if len(grid.equalities):
        ax.plot([], [], linewidth=2, **_EQUALITY)


def where_feasible(story: Story, grid: Grid | None, x: Array, y: Array) -> tuple[Array, Array]:
    """Blank out a line, except between neighbouring points of the grid that are feasible."""
    if grid is None or not len(x) or (len(grid.equalities) and not story.variables[0].whole):
        return np.empty(0), np.empty(0)
    (ticks,) = grid.ticks
    both = np.r_[x, ticks]
    order = np.argsort(both, kind="stable")
    x, y = both[order], np.r_[y, np.interp(ticks, x, y)][order]
    return x, np.where(np.interp(x, ticks, 1.0 * ~(grid.miss <= 0)) > 0, math.nan, y)


def _zeros(x: Array, row: Array) -> list[float]:
    row = np.where(np.isfinite(row), row, math.nan)
    at = np.flatnonzero(np.sign(row[:-1]) * np.sign(row[1:]) < 0)
    return [*x[row == 0], *(x[at] + (x[at + 1] - x[at]) * row[at] / (row[at] - row[at + 1]))]


def _zero_curve(ax: Any, grid: Grid, row: Array, **style: Any) -> None:
    finite = row[np.isfinite(row)]
    if finite.size and finite.min() < 0 < finite.max():
        ax.contour(*grid.ticks, np.ma.masked_invalid(row), [0], zorder=2, **style)
