"""The best value, the proved bound and their gap, against the number of trials or of boxes."""

from typing import Any

import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import Array

from .._history import Moment
from .._story import Story
from ._panel import BEST, FAINT, PROOF, Panel, value_limits

#: A prover's bound is in view once it is within so many times the size of the values.
_REACH = 5


class _AgainstTime(Panel):
    def __init__(self, ax: Any, story: Story, quantity: str) -> None:
        super().__init__(ax, story)
        if not story.is_short:
            ax.set_xscale("log")
            ax.set_xlim(1, story.span * 1.2)
        else:
            ax.set_xlim(0, story.span * 1.03 + 0.2)
            ax.xaxis.get_major_locator().set_params(integer=True, nbins=6)
        ax.grid(color="#e6e6e6")
        given = story.result.trials.initial
        trials = f"trials, of which {given:,} were given" if given else "trials"
        self.label("boxes" if story.in_boxes else trials, quantity)
        known = np.isfinite(story.history.bounds) & story.proved
        self._times = story.history.times[known]
        self._attained = story.attained[story.history.counts[known]]
        self._bounds = story.history.bounds[known]

    def _steps(
        self, times: Any, values: Array, now: int, colour: str, label: str | None, **style: Any
    ) -> None:
        """A value holds from its time until the next, and a dot marks where it stands now."""
        values, times = values[times <= now], times[times <= now]
        if np.isfinite(values).any():
            style |= {"color": colour, "marker": "o", "markersize": 4, "markevery": [len(values)]}
            x, y = np.r_[times, now], np.r_[values, values[-1]]
            self.ax.plot(x, y, drawstyle="steps-post", label=label, **style)


class ConvergencePanel(_AgainstTime):
    def __init__(self, ax: Any, story: Story) -> None:
        optimum = "maximum" if story.problem.maximize else "minimum"
        super().__init__(ax, story, f"bounds on the {optimum}" if story.in_boxes else "f")
        improved = np.r_[True, story.best[1:] != story.best[:-1]] & np.isfinite(story.best)
        self._records = np.flatnonzero(improved)
        if story.in_boxes and self._bounds.size:
            ax.set_ylim(*value_limits(story, self._in_view_of_a_proof(), np.empty(0)))
        else:
            in_view = np.r_[story.best[self._records], self._bounds[-1:]]
            ax.set_ylim(*value_limits(story, in_view, self._bounds))
        self._say_where_the_bound_starts()
        if story.problem.constraints and not len(self._records):
            ax.set_yticks([])
            ax.text(0.5, 0.5, "no feasible value", color=FAINT, ha="center", transform=ax.transAxes)

    @override
    def draw(self, moment: Moment) -> None:
        story, records = self.story, self._records
        if story.in_boxes:
            times, attained = story.history.times, story.attained[story.history.counts]
            label = f"proved {'lower' if story.problem.maximize else 'upper'} bound"
            # The wider line still shows once the other bound has met it.
            self._steps(times, attained, moment.time, BEST, label, linewidth=3.5)
        else:
            self._steps(records, story.best[records], moment.time, BEST, story.record)
        self._steps(self._times, self._bounds, moment.time, PROOF, f"proved {story.side} bound")

    def _in_view_of_a_proof(self) -> Array:
        """Both bounds, except for a first few that would flatten all the rest."""
        attained, end = self.story.attained[self.story.history.counts], self._attained[-1]
        size = max(1.0, abs(end), np.nanmax(abs(attained - end)), abs(self._bounds[-1] - end))
        return np.append(attained, self._bounds.clip(end - _REACH * size, end + _REACH * size))

    def _say_where_the_bound_starts(self) -> None:
        low, high = self.ax.get_ylim()
        if self._bounds.size and not low <= self._bounds[0] <= high:
            text = f"{self.story.side} bound starts near {self._bounds[0]:.3g}"
            y, edge = (0.97, "top") if self.story.problem.maximize else (0.03, "bottom")
            style = {"color": PROOF, "fontsize": "small", "transform": self.ax.transAxes}
            self.ax.text(0.98, y, text, ha="right", va=edge, backgroundcolor="#ffffffcc", **style)


class GapPanel(_AgainstTime):
    """For a run that proves a gap above zero."""

    def __init__(self, ax: Any, story: Story) -> None:
        super().__init__(ax, story, "proved gap")
        self._gaps = abs(self._attained - self._bounds)
        shown = self._gaps[self._gaps > 0]
        if (tol := story.setup.tolerance(story.sign * story.result.fun)) > 0:
            ax.axhline(tol, color=FAINT, linestyle=":")
            place = {"xycoords": ax.get_yaxis_transform(), "textcoords": "offset points"}
            ax.annotate("tol", (0.02, tol), (0, 3), color=FAINT, fontsize="small", **place)
            shown = np.r_[shown, tol]
        ax.set_yscale("log")
        ax.set_ylim(shown.min() / 4, shown.max() * 4)

    @override
    def draw(self, moment: Moment) -> None:
        self._steps(self._times, self._gaps, moment.time, PROOF, None)
