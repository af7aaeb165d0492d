"""A function of two variables as a contour map, under the curve or the boxes of its search."""

from typing import Any

import numpy as np
from typing_extensions import override

from holderopt.framework import Curve
from holderopt.framework._extras import require
from holderopt.framework.contracts import Array

from ._panel import FAINT, INK, PLAIN, PROOF, Panel
from ._replay import Cells, Moment
from ._sampling import sample
from ._story import Story

_CURVE_SAMPLES = 4**8
#: A curve longer than this many sides of the box would ink it all over.
_LONGEST_CURVE = 140
_OUTLINE_SAMPLES = 4**5


class ContourPanel(Panel):
    def __init__(self, ax: Any, story: Story, samples: int | None) -> None:
        super().__init__(ax, story)
        if (grid := sample(story, samples)) is not None:
            self._map(*grid)
        if story.history.curve is not None:
            self._curve(story.history.curve)
        ax.set_xlim(story.low[0], story.high[0])
        ax.set_ylim(story.low[1], story.high[1])
        self.label(*story.names)

    @override
    def draw(self, moment: Moment) -> None:
        story = self.story
        if moment.cells is not None and story.history.curve is None:
            best = story.sign * story.best[moment.count - 1]
            self._boxes(moment.cells, story.history.ceiling(best))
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

    def _boxes(self, cells: Cells, ceiling: float) -> None:
        (left, bottom), (right, top) = cells.low.T, cells.high.T
        corners = np.array([[left, right, right, left], [bottom, bottom, top, top]]).T
        alive = (cells.bound <= ceiling) & self.story.proved
        optimum = "maximum" if self.story.problem.maximize else "minimum"
        width = 0.5 if len(corners) < 2000 else 0.2
        for chosen, face, label in (
            (~alive, "none", "boxes ruled out" if self.story.proved else "boxes"),
            (alive, f"{PROOF}99", f"may hold the {optimum}"),
        ):
            if chosen.any():
                boxes = require("matplotlib.collections", "plot").PolyCollection(
                    corners[chosen], facecolors=face, edgecolors="#555555", linewidths=width
                )
                boxes.set(label=label, rasterized=len(corners) > 2000)
                self.ax.add_collection(boxes, autolim=False)
