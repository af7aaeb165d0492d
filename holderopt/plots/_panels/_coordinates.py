"""The trials of a run in any number of variables, as lines across parallel axes."""

import math
from typing import Any

import numpy as np
from typing_extensions import override

from holderopt.framework._extras import require

from .._history import Moment
from .._story import Story
from ._panel import BEST, EDGE, FAILED, PLAIN, TRIAL, Panel

_MOST_LINES = 300
_MOST_TICKS = 12


class CoordinatesPanel(Panel):
    def __init__(self, ax: Any, story: Story) -> None:
        super().__init__(ax, story)
        self._axes = np.arange(len(story.variables))
        stride = math.ceil(len(self._axes) / _MOST_TICKS)
        names = [v.name + " (log)" * v.log for v in story.variables]
        ax.set_xticks(self._axes[::stride], names[::stride], **PLAIN)
        ax.set_yticks([0, 0.5, 1], ["low", "middle", "high"], **PLAIN)
        ax.set_xlim(-0.2, len(self._axes) - 0.8)
        ax.set_ylim(-0.03, 1.03)
        ax.grid(axis="x", color="#cccccc")
        self.label("variable", "place between its bounds")

    @override
    def draw(self, moment: Moment) -> None:
        story = self.story
        shown = np.arange(0, moment.count, math.ceil(moment.count / _MOST_LINES) or 1)
        values = np.where(story.infeasible, np.nan, story.sign * story.values)[shown]
        ranked = shown[np.argsort(values)][: np.isfinite(values).sum()]
        good = len(ranked) // 10
        trials = "trials" if len(shown) == moment.count else "a sample of the trials"
        self._lines(shown[story.infeasible[shown]], "infeasible trials", EDGE, 0.25, ":")
        self._lines(shown[story.failed[shown]], "failed trials", FAILED, 0.3)
        self._lines(ranked[good:], trials, "#999999", 0.3)
        self._lines(ranked[:good], "their best tenth", TRIAL, 0.6)
        if (best := story.best_index(moment.count)) is not None:
            self.ax.plot(self._shares(best), "o-", color=BEST, markersize=4, label="best")

    def _shares(self, rows: Any) -> Any:
        return self.story.shares(self.story.sites[rows])

    def _lines(self, rows: Any, label: str, colour: str, alpha: float, dashes: str = "-") -> None:
        if len(rows):
            paths = np.stack(np.broadcast_arrays(self._axes, self._shares(rows)), axis=-1)
            lines = require("matplotlib.collections", "plot").LineCollection(
                paths, colors=colour, alpha=alpha, linewidths=0.8, linestyles=dashes, label=label
            )
            self.ax.add_collection(lines, autolim=False)
