"""The best value, the proved bound and their gap, against the number of trials."""

from typing import Any

import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import Array

from ._panel import BEST, FAINT, PROOF, Panel, value_limits
from ._replay import Moment
from ._story import FEW_TRIALS, Story


class _AgainstTrials(Panel):
    def __init__(self, ax: Any, story: Story, quantity: str) -> None:
        super().__init__(ax, story)
        if story.total > FEW_TRIALS:
            ax.set_xscale("log")
            ax.set_xlim(1, story.total * 1.2)
        else:
            ax.set_xlim(0, story.total * 1.03 + 0.2)
            ax.xaxis.get_major_locator().set_params(integer=True, nbins=6)
        ax.grid(color="#e6e6e6")
        given = story.result.trials.initial
        self.label(f"trials, of which {given:,} were given" if given else "trials", quantity)
        known = np.isfinite(story.history.bounds) & story.proved
        self._counts = story.history.counts[known].astype(int)
        self._bounds = story.history.bounds[known]

    def _steps(self, counts: Any, values: Array, now: int, colour: str, label: str | None) -> None:
        """A value holds from its count until the next, and a dot marks where it stands now."""
        values, counts = values[counts <= now], counts[counts <= now]
        if np.isfinite(values).any():
            style = {"color": colour, "marker": "o", "markersize": 4, "markevery": [len(values)]}
            x, y = np.r_[counts, now], np.r_[values, values[-1]]
            self.ax.plot(x, y, drawstyle="steps-post", label=label, **style)


class ConvergencePanel(_AgainstTrials):
    def __init__(self, ax: Any, story: Story) -> None:
        super().__init__(ax, story, "f")
        improved = np.r_[True, story.best[1:] != story.best[:-1]] & np.isfinite(story.best)
        self._records = np.flatnonzero(improved)
        in_view = np.r_[story.best[self._records], self._bounds[-1:]]
        ax.set_ylim(*value_limits(story, in_view, self._bounds))

    @override
    def draw(self, moment: Moment) -> None:
        story, records = self.story, self._records
        self._steps(records + 1, story.best[records], moment.count, BEST, "best value")
        self._steps(self._counts, self._bounds, moment.count, PROOF, f"proved {story.side} bound")


class GapPanel(_AgainstTrials):
    """For a run that proves a gap above zero."""

    def __init__(self, ax: Any, story: Story) -> None:
        super().__init__(ax, story, "proved gap")
        self._gaps = abs(story.best[self._counts - 1] - self._bounds)
        shown = self._gaps[self._gaps > 0]
        if (stop := story.solver.stop) is not None and stop.tol is not None:
            ax.axhline(stop.tol, color=FAINT, linestyle=":")
            place = {"xycoords": ax.get_yaxis_transform(), "textcoords": "offset points"}
            ax.annotate("tol", (0.02, stop.tol), (0, 3), color=FAINT, fontsize="small", **place)
            shown = np.r_[shown, stop.tol]
        ax.set_yscale("log")
        ax.set_ylim(shown.min() / 4, shown.max() * 4)

    @override
    def draw(self, moment: Moment) -> None:
        self._steps(self._counts, self._gaps, moment.count, PROOF, None)
