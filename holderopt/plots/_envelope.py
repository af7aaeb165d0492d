"""A function of one variable, with its trials and the envelope under them."""

import math
from typing import Any

import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import Array

from ._history import Cells, Moment
from ._panel import FAINT, GUESS, INK, PROOF, Panel, value_limits
from ._sampling import sample
from ._story import Story
from ._tracing import has_cones, trace_envelope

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

    @override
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
        if story.proved and moment.cells is not None and has_cones(story, moment):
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
