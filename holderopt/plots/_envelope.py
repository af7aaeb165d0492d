"""A function of one variable, with its trials and the cones between them."""

import math
from typing import Any

import numpy as np

from holderopt.framework._numeric import Array

from ._panel import FAINT, GUESS, INK, PROOF, Panel, value_limits
from ._replay import Cells, Moment
from ._sampling import sample
from ._story import Story

_GRID = 2000
_MOST_CELL_BOUNDS = 300


class EnvelopePanel(Panel):
    def __init__(self, ax: Any, story: Story, samples: int | None) -> None:
        super().__init__(ax, story)
        values = story.values
        if (graph := sample(story, samples)) is not None:
            ax.plot(graph[0][0], graph[1], color=INK, linewidth=1.3, zorder=3, label="f")
            values = np.r_[values, graph[1]]
        # An animation leaves room for the deep cones of its first frames.
        moments = story.history.moments
        depths = [trace_envelope(story, moment)[1] for moment in (*moments[:3], moments[-1])]
        ax.set_xlim(story.low[0], story.high[0])
        ax.set_ylim(*value_limits(story, values, np.concatenate(depths)))
        self.label(story.names[0], "f")

    def draw(self, moment: Moment) -> None:
        story, ax = self.story, self.ax
        x, y = trace_envelope(story, moment)
        if np.isfinite(y).any() and story.proved:
            ax.plot(x, y, color=PROOF, linewidth=1.1, label=f"proved {story.side} envelope")
            edge = ax.get_ylim()[story.problem.maximize]
            ax.fill_between(x, y, edge, color=PROOF, alpha=0.13, linewidth=0)
        elif np.isfinite(y).any():
            label = "guessed envelope, not a proof"
            ax.plot(x, y, color=GUESS, linewidth=1.2, linestyle="--", label=label)
        if story.proved and moment.cells is not None:
            self._cell_bounds(moment.cells, x, story.sign * y)
        sites, values = story.sites[: moment.count, 0], story.values[: moment.count]
        failed = np.isnan(values)
        self.dots(sites[~failed], values[~failed], "trials", 2.8, clip_on=False)
        self.crosses(sites[failed], np.full(failed.sum(), 0.02), transform=ax.get_xaxis_transform())
        if (best := story.best_index(moment.count)) is not None:
            self.star(sites[best], values[best])

    def _cell_bounds(self, cells: Cells, x: Array, envelope: Array) -> None:
        """Show what the rule itself proves, unless that is just the tips of the envelope."""
        if len(cells.bound) > _MOST_CELL_BOUNDS:
            return
        low, high = cells.low[:, 0], cells.high[:, 0]
        inside = (low[:, None] <= x) & (x <= high[:, None])
        tips = np.where(inside & np.isfinite(envelope), envelope, math.inf).min(axis=1)
        known = np.isfinite(cells.bound) & np.isfinite(tips)
        bottom, top = self.ax.get_ylim()
        if (abs(tips[known] - cells.bound[known]) > 0.005 * (top - bottom)).any():
            bounds = self.story.sign * cells.bound[known]
            label = "bound of each cell"
            self.ax.hlines(bounds, low[known], high[known], FAINT, linewidth=1.1, label=label)


def trace_envelope(story: Story, moment: Moment) -> tuple[Array, Array]:
    """The higher of the cones of the two nearest trials, in the user's sign; NaN if unknown."""
    sites, values = _distinct_trials(story, moment.count)
    cells, given = moment.cells, story.history.constant
    if not len(sites) or (given is None and cells is None):
        return np.empty(0), np.empty(0)
    # A constant of the whole domain is the theorem's own. Any other holds only within its cell.
    local = cells if given is None or not story.solver.estimator.fixed else None

    def cones(x: Array) -> tuple[Array, Array]:
        around: Any = (given, -math.inf, math.inf) if local is None else _cell_at(local, x)
        constant, low, high = around
        after = np.searchsorted(sites, x, side="right")
        left, right = (
            np.where(
                (low <= sites[near]) & (sites[near] <= high),
                values[near] - constant * abs(x - sites[near]) ** story.problem.exponent,
                math.nan,
            )
            for near in (np.maximum(after - 1, 0), np.minimum(after, len(sites) - 1))
        )
        return left, right

    with np.errstate(all="ignore"):
        before, beyond = sites[:-1], sites[1:]
        for _ in range(30):
            middle = before + (beyond - before) / 2
            falling = np.greater(*cones(middle))
            before, beyond = np.where(falling, middle, before), np.where(falling, beyond, middle)
        x = np.unique(np.r_[np.linspace(story.low[0], story.high[0], _GRID), sites, before])
        y = np.fmax(*cones(x))
    return x, story.sign * np.where(np.isfinite(y), y, math.nan)


def _distinct_trials(story: Story, count: int) -> tuple[Array, Array]:
    """Sorted, and for minimising. The cones of fewer trials are still a bound."""
    sites, values = story.sites[:count, 0], story.sign * story.values[:count]
    keys = sites
    if count > 10 * _GRID:
        keys = np.round((sites - story.low[0]) / (story.high[0] - story.low[0]) * 10 * _GRID)
    kept = np.unique(keys, return_index=True)[1]
    return sites[kept], values[kept]


def _cell_at(cells: Cells, x: Array) -> tuple[Array, Array, Array]:
    """The constant and the ends of the cell around each x. The constant is NaN between cells."""
    order = np.argsort(cells.low[:, 0])
    at = order[np.maximum(np.searchsorted(cells.low[order, 0], x, side="right") - 1, 0)]
    low, high = cells.low[at, 0], cells.high[at, 0]
    return np.where((low <= x) & (x <= high), cells.constant[at], math.nan), low, high
