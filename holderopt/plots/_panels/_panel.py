"""What all panels share: their colours, their marks, and how they move on in time."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from holderopt.framework.contracts import Array

from .._history import Moment
from .._story import Story

# From the palette of Okabe and Ito, which colour-blind readers can tell apart.
INK = "#222222"
TRIAL = "#0072b2"
PROOF = "#009e73"
GUESS = "#e69f00"
BEST = "#d55e00"
FAILED = "#cc79a7"
FAINT = "#777777"
EQUALITY = "#8b2fb5"
EDGE = "#6b4f2a"
#: Laid over what is infeasible.
VEIL = "#e4dccfe0"

#: Keeps a `$` or a `\` in a label from being read as mathematics.
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}

_MOST_MARKS = 20_000


class Panel(ABC):
    """One picture on one pair of axes. Its background is drawn once, for all moments."""

    def __init__(self, ax: Any, story: Story) -> None:
        self.ax = ax
        self.story = story
        self._moving: list[Any] = []

    @abstractmethod
    def draw(self, moment: Moment) -> None:
        """Draw whatever changes during the run."""

    def show(self, moment: Moment) -> None:
        """Replace the moment on show."""
        for artist in self._moving:
            artist.remove()
        background = set(self.ax.get_children())
        self.draw(moment)
        self._moving = [artist for artist in self.ax.get_children() if artist not in background]

    def legend(self) -> None:
        """Below the axes, where it hides nothing."""
        handles, labels = self.ax.get_legend_handles_labels()
        marks = dict(zip(labels, handles, strict=True))
        if not (entries := len(marks)):
            return
        legend = self.ax.legend(
            marks.values(),
            marks.keys(),
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            borderaxespad=4.0,
            ncols=entries if entries < 5 else 3,
            frameon=False,
            fontsize="small",
            columnspacing=1.4,
        )
        for handle in legend.legend_handles:
            if hasattr(handle, "get_markersize") and handle.get_markersize() < 4:
                handle.set_markersize(4)
            if handle.get_alpha() is not None:
                handle.set_alpha(1)

    def lay_out(self) -> None:
        """Give each of the one or two variables an axis."""
        for variable, direction in zip(self.story.variables, "xy", strict=False):
            variable.lay_out(self.ax, direction)

    def label(self, x: str, y: str) -> None:
        self.ax.set_xlabel(x, **PLAIN)
        self.ax.set_ylabel(y, **PLAIN)

    def dots(self, x: Array, y: Array, label: str, least_size: float = 1.0, **style: Any) -> None:
        """Mark trials, the smaller the more there are."""
        if len(x):
            size = float(np.clip(22 / self.story.total**0.37, least_size, 4.5))
            stride = math.ceil(len(x) / _MOST_MARKS)
            if stride > 1:
                label = f"{label}, 1 in {stride}"
            style = {"marker": "o", "color": TRIAL, "markeredgewidth": 0, "zorder": 4, **style}
            style.update(markersize=size, rasterized=len(x) > 2000, label=label)
            self.ax.plot(x[::stride], y[::stride], linestyle="", **style)

    def rings(self, x: Array, y: Array, **style: Any) -> None:
        hollow = {"markerfacecolor": "none", "markeredgewidth": 0.8, "color": EDGE}
        self.dots(x, y, "infeasible trials", 2.8, **hollow, **style)

    def crosses(self, x: Array, y: Array, **style: Any) -> None:
        self.dots(
            x, y, "failed trials", 3.0, marker="x", color=FAILED, markeredgewidth=1.2, **style
        )

    def star(self, x: float, y: float) -> None:
        style = {"color": BEST, "markeredgecolor": "white", "markeredgewidth": 0.7}
        self.ax.plot(x, y, "*", markersize=14, zorder=6, clip_on=False, label="best", **style)


def value_limits(story: Story, values: Array, bounds: Array) -> tuple[float, float]:
    """A range that holds the values, and as much of the bounds as leaves the values readable."""
    values, bounds = (story.sign * v[np.isfinite(v)] for v in (values, bounds))
    if not values.size:
        return 0.0, 1.0
    least, most = float(values.min()), float(values.max())
    lowest = float(bounds.min(initial=least))
    span = (most - least) or (least - lowest) or abs(least) or 1.0
    span = max(span, 1e-11 * abs(least))
    lowest = max(lowest, least - span)
    margin = 0.06 * max(span, most - lowest)
    ends = story.sign * (lowest - margin), story.sign * (most + margin)
    return min(ends), max(ends)
