"""A function of two variables as a contour map, under the curve or the boxes of its search."""

from typing import Any

import numpy as np
from typing_extensions import override

from holderopt.framework import Curve
from holderopt.framework._extras import require
from holderopt.framework.contracts import Array

from ._history import Cells, Moment
from ._panel import FAINT, INK, PLAIN, PROOF, Panel
from ._sampling import sample
from ._story import Story

_CURVE_SAMPLES = 4**8
#: A curve longer than this many sides of the box would ink it all over.
_LONGEST_CURVE = 140
_OUTLINE_SAMPLES = 4**5
#: A box narrower than this share of a side is hard to see.
_SMALLEST_SEEN = 0.005


class ContourPanel(Panel):
    def __init__(self, ax: Any, story: Story, samples: int | None) -> None:
        super().__init__(ax, story)
        if (grid := sample(story, samples)) is not None:
            self._map(*grid)
        if story.plan.curve is not None:
            self._curve(story.plan.curve)
        ax.set_xlim(story.low[0], story.high[0])
        ax.set_ylim(story.low[1], story.high[1])
        self.label(*story.names)

    @override
    def draw(self, moment: Moment) -> None:
        story = self.story
        if story.plan.curve is None:
            self._boxes(moment)
        sites, failed = story.sites[: moment.count], np.isnan(story.values[: moment.count])
        self.dots(sites[~failed, 0], sites[~failed, 1], "trials", color=INK, clip_on=False)
        self.crosses(*sites[failed].T)
        if (best := story.best_index(moment.count)) is not None:
            self.star(*sites[best])

    def _map(self, ticks: list[Array], values: Array) -> None:
        finite = values[np.isfinite(values)]
        if not finite.size:
            return
        # Bands of equal area show the basins even where a few values dwarf the others.
        levels = np.unique(np.quantile(finite, np.linspace(0, 1, 13)))
        if len(levels) < 2:
            return
        matplotlib = require("matplotlib", "plot")
        shades = np.linspace(0.62, 0.02, len(levels) - 1)[:: int(self.story.sign)]
        colours = matplotlib.colormaps["Blues"](shades)
        bands = self.ax.contourf(*ticks, np.ma.masked_invalid(values), levels, colors=colours)
        digits = int(np.clip(2 + np.log10(abs(levels).max() / np.ptp(levels)) + 1.5, 3, 15))
        bar = self.ax.figure.colorbar(bands, ax=self.ax, format=f"%.{digits}g", pad=0.02)
        bar.set_label("f", **PLAIN)

    def _curve(self, curve: Curve) -> None:
        points, label = curve(np.linspace(0, curve.length, _CURVE_SAMPLES)), "curve"
        steps = np.diff(points) / (self.story.high - self.story.low)[:, None]
        if np.hypot(*steps).sum() > _LONGEST_CURVE:
            points, label = np.empty((2, 0)), "curve, too dense to draw"
            # A space-filling curve stays near each of its points, so a few give its outline.
            if curve.exponent < 1:
                shares = (np.arange(_OUTLINE_SAMPLES) + 0.5) / _OUTLINE_SAMPLES
                points, label = curve(curve.length * shares), "curve, in outline"
        self.ax.plot(*points, color=FAINT, linewidth=0.6 if points.size else 0, label=label)

    def _boxes(self, moment: Moment) -> None:
        story, cells = self.story, moment.cells
        ceiling = story.plan.ceiling(story.sign * story.attained[moment.count - 1])
        corners = _corners(cells)
        alive = np.zeros(0, bool) if cells is None else (cells.bound <= ceiling) & story.proved
        others = corners[~alive] if moment.bounded is None else _corners(moment.bounded)
        ruled_out = story.proved and moment.bounded is None
        label = f"may hold the {'maximum' if story.problem.maximize else 'minimum'}"
        count = len(others) + alive.sum()
        ink = (np.ptp(others, axis=1) / (story.high - story.low)).sum()
        for chosen, face, name in (
            (others, "none", "boxes ruled out" if ruled_out else "boxes"),
            (corners[alive], f"{PROOF}99", label),
        ):
            if len(chosen):
                boxes = require("matplotlib.collections", "plot").PolyCollection(
                    chosen, facecolors=face, edgecolors="#555555"
                )
                boxes.set(label=name, linewidth=0.1 if ink > 200 else 0.5 if count < 2000 else 0.2)
                boxes.set_rasterized(bool(count > 2000))
                self.ax.add_collection(boxes, autolim=False)
        if story.in_boxes:
            self._ring_the_small(corners[alive])

    def _ring_the_small(self, corners: Array) -> None:
        """The prover shrinks its last boxes to far less than a pixel."""
        step = _SMALLEST_SEEN * (self.story.high - self.story.low)
        middles = corners[(np.ptp(corners, axis=1) < step).any(axis=1)].mean(axis=1)
        x, y = middles[np.unique((middles / step).round(), axis=0, return_index=True)[1]].T
        style = {"markerfacecolor": "none", "markeredgewidth": 2, "zorder": 5, "clip_on": False}
        self.ax.plot(x, y, "o", color=PROOF, markersize=15 if len(x) < 50 else 3, **style)


def _corners(cells: Cells | None) -> Array:
    """Shape `(S, 4, 2)`."""
    if cells is None:
        return np.empty((0, 4, 2))
    (left, bottom), (right, top) = cells.low.T, cells.high.T
    return np.array([[left, right, right, left], [bottom, bottom, top, top]]).T
