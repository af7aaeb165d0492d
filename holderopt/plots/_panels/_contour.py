"""A function of two variables as a contour map, under the curve or the boxes of its search."""

from typing import Any

import numpy as np
from typing_extensions import override

from holderopt.framework import Curve
from holderopt.framework._extras import require
from holderopt.framework.contracts import Array

from .._history import DrawnCells, Moment
from .._sampling import sample
from .._story import Story
from ._feasible_set import draw_on_a_map
from ._panel import FAINT, INK, PLAIN, PROOF, Panel

_CURVE_SAMPLES = 4**8
#: A curve longer than this many sides of the box would ink it all over.
_LONGEST_CURVE = 140
_OUTLINE_SAMPLES = 4**5
#: A box narrower than this share of a side is hard to see.
_SMALLEST_SEEN = 0.015


class ContourPanel(Panel):
    def __init__(self, ax: Any, story: Story, samples: int | None) -> None:
        super().__init__(ax, story)
        if (grid := sample(story, samples)) is not None:
            self._map(grid.ticks, grid.values)
            draw_on_a_map(ax, story, grid)
        if story.curve is not None:
            self._curve(story.curve)
        self.lay_out()
        self.label(*(variable.name for variable in story.variables))

    @override
    def draw(self, moment: Moment) -> None:
        story = self.story
        if story.curve is None:
            self._boxes(moment)
        sites = story.sites[: moment.count]
        failed, infeasible = story.failed[: moment.count], story.infeasible[: moment.count]
        x, y = sites[~failed & ~infeasible].T
        self.dots(x, y, "trials", color=INK, clip_on=False)
        self.rings(*sites[infeasible].T, clip_on=False)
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
        bar = self.ax.figure.colorbar(bands, ax=self.ax, pad=0.02)
        # The scale is uneven, so the value of an edge cannot be told from its neighbours.
        shown = np.where(abs(levels) < 1e-9 * np.diff(levels).min(), 0.0, levels)
        bar.set_ticks(levels, labels=[f"{level:.{digits}g}" for level in shown])
        bar.ax.tick_params(labelsize="small")
        bar.set_label("f, in bands of equal area", **PLAIN)

    def _curve(self, curve: Curve) -> None:
        story = self.story
        points, label = story.outer(curve(np.linspace(0, curve.length, _CURVE_SAMPLES)).T), "curve"
        if np.hypot(*np.diff(story.shares(points).T)).sum() > _LONGEST_CURVE:
            points, label = np.empty((0, 2)), "curve, too dense to draw"
            # A space-filling curve stays near each of its points, so a few give its outline.
            if curve.exponent < 1:
                shares = (np.arange(_OUTLINE_SAMPLES) + 0.5) / _OUTLINE_SAMPLES
                points, label = story.outer(curve(curve.length * shares).T), "curve, in outline"
        self.ax.plot(*points.T, color=FAINT, linewidth=0.6 if points.size else 0, label=label)

    def _boxes(self, moment: Moment) -> None:
        story, cells = self.story, moment.cells
        ceiling = story.setup.ceiling(np.fmin(story.sign * story.attained[moment.count], np.inf))
        corners = _corners(cells)
        alive = np.zeros(0, bool) if cells is None else (cells.bound <= ceiling) & story.proved
        others = corners[~alive] if moment.bounded is None else _corners(moment.bounded)
        ruled_out = story.proved and moment.bounded is None
        label = f"may hold the {'maximum' if story.problem.maximize else 'minimum'}"
        count = len(others) + alive.sum()
        ink = np.ptp(story.shares(others), axis=1).sum()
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
        shares = self.story.shares(corners) / _SMALLEST_SEEN
        small = (np.ptp(shares, axis=1) < 1).any(axis=1)
        if not small.any():
            return
        apart = np.unique(shares[small].mean(axis=1).round(), axis=0, return_index=True)[1]
        x, y = corners[small][apart].mean(axis=1).T
        style = {"markerfacecolor": "none", "markeredgewidth": 2, "zorder": 5, "clip_on": False}
        self.ax.plot(x, y, "o", color=PROOF, markersize=15 if len(x) < 50 else 3, **style)


def _corners(cells: DrawnCells | None) -> Array:
    """Shape `(S, 4, 2)`."""
    if cells is None:
        return np.empty((0, 4, 2))
    (left, bottom), (right, top) = cells.low.T, cells.high.T
    return np.array([[left, right, right, left], [bottom, bottom, top, top]]).T
