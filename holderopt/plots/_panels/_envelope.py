"""A function of one variable, with its trials and the envelope under them."""

import math
from typing import Any

import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import Array

from .._history import DrawnCells, Moment
from .._sampling import sample
from .._story import Story
from ._envelope_line import has_cones, trace_envelope
from ._feasible_set import draw_on_a_line, where_feasible
from ._panel import FAINT, GUESS, INK, PROOF, Panel, value_limits

_MOST_CELL_BOUNDS = 300


class EnvelopePanel(Panel):
    def __init__(self, ax: Any, story: Story, samples: int | None) -> None:
        super().__init__(ax, story)
        values = story.values
        self._grid = grid = sample(story, samples)
        if grid is not None:
            if story.problem.objective is not None:
                ax.plot(grid.ticks[0], grid.values, color=INK, linewidth=1.3, zorder=3, label="f")
            draw_on_a_line(ax, story, grid)
            values = np.r_[values, grid.values]
        # An animation leaves room for the deep cones of its first frames.
        moments = story.history.moments
        depths = [self._envelope(moment)[1] for moment in (*moments[:3], moments[-1])]
        self.lay_out()
        ax.set_ylim(*value_limits(story, values, np.concatenate(depths)))
        self.label(story.variables[0].name, "f")

    @override
    def draw(self, moment: Moment) -> None:
        story, ax = self.story, self.ax
        x, y = self._envelope(moment)
        if np.isfinite(y).any() and story.proved:
            ax.plot(x, y, color=PROOF, linewidth=1.1, label=f"proved {story.side} envelope")
            edge = ax.get_ylim()[story.problem.maximize]
            ax.fill_between(x, y, edge, color=PROOF, alpha=0.13, linewidth=0)
        elif np.isfinite(y).any():
            label = "guessed envelope, not a proof"
            ax.plot(x, y, color=GUESS, linewidth=1.2, linestyle="--", label=label)
        if story.proved and moment.cells is not None and has_cones(story, moment):
            self._cell_bounds(moment.cells, x, story.sign * y)
        sites, values = story.sites[: moment.count, 0], story.values[: moment.count]
        missing, infeasible = np.isnan(values), story.infeasible[: moment.count]
        good, failed = ~missing & ~infeasible, story.failed[: moment.count]
        self.dots(sites[good], values[good], "trials", 2.8, clip_on=False)
        self.rings(sites[infeasible & ~missing], values[infeasible & ~missing], clip_on=False)
        # A trial with no value is marked at the foot of the picture.
        foot = {"transform": ax.get_xaxis_transform()}
        self.crosses(sites[failed], np.full(failed.sum(), 0.02), **foot)
        self.rings(sites[infeasible & missing], np.full((infeasible & missing).sum(), 0.02), **foot)
        if (best := story.best_index(moment.count)) is not None:
            self.star(sites[best], values[best])

    def _envelope(self, moment: Moment) -> tuple[Array, Array]:
        story, constrained = self.story, bool(self.story.problem.constraints)
        if not story.proved and (constrained or story.variables[0].whole):
            # A guessed envelope would lie under penalised values or rounded points, not under f.
            return np.empty(0), np.empty(0)
        x, y = trace_envelope(story, moment)
        # A bound under constraints says nothing of f at an infeasible point.
        return where_feasible(story, self._grid, x, y) if constrained else (x, y)

    def _cell_bounds(self, cells: DrawnCells, x: Array, envelope: Array) -> None:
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
