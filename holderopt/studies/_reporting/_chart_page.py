"""One page of a chart: as wide as a column of a paper, with its legend below, and fit for grey."""

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from holderopt.framework._extras import require

from ._curves import Steps
from ._wrapping import wrap

FONT_SIZE = 7.5
STYLE = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#777777",
    "axes.linewidth": 0.6,
    "axes.labelpad": 3,
    "axes.grid": True,
    "grid.color": "#e4e4e4",
    "grid.linewidth": 0.5,
    "font.size": FONT_SIZE,
    "xtick.major.size": 2,
    "ytick.major.size": 2,
    "xtick.major.pad": 2,
    "ytick.major.pad": 2,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "holderopt",
    # A name with dollar signs stays text.
    "text.parse_math": False,
}

# Lengths are in points. A column of LaTeX's two-column article has 229.
_WIDTH = 226
_MARGIN = 4
_LINE = 1.3 * FONT_SIZE
_HANDLE = 28
_LEGEND_LINES = 3
#: Okabe & Ito's colours, which the colour-blind tell apart. In grey, marks and dashes do that.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#222222", "#cc79a7", "#b98000")
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.5, 1, 1.5)))
_MARKS = "os^DvXP<>p*h"
MAX_CURVES = len(_MARKS)


class ChartPage:
    """A grid of axes. Each of them takes one curve for each label."""

    def __init__(
        self, labels: Sequence[str], across: int = 1, down: int = 1, notes: Sequence[str] = ()
    ) -> None:
        self._across = across
        self._cell = _WIDTH / across, 172 if (across, down) == (1, 1) else 92
        half = _WIDTH / 2 - _HANDLE - 2 * _MARGIN
        columns = 2 if all(_width(label) < half for label in labels) else 1
        room = _WIDTH / columns - _HANDLE - 2 * _MARGIN
        entries = [_fitted(label, room, _LEGEND_LINES) for label in labels]
        foot = [line for note in notes for line in wrap(note, _WIDTH - 2 * _MARGIN, _width)]
        rows = [entries[first : first + columns] for first in range(0, len(entries), columns)]
        heights = [_LINE * (row[0].count("\n") + 1) + 1 for row in rows]
        top = down * self._cell[1] + 2.0
        self._height = top + sum(heights) + _LINE * len(foot) + _MARGIN
        self.figure = require("matplotlib.figure", "plot").Figure(
            figsize=(_WIDTH / 72, self._height / 72)
        )
        for number, (row, height) in enumerate(zip(rows, heights, strict=True)):
            for column, entry in enumerate(row):
                self._entry(number * columns + column, entry, column * _WIDTH / columns, top)
            top += height
        for number, line in enumerate(foot):
            self._text(_MARGIN, top + number * _LINE, line)

    def plot(
        self, place: int, curves: Sequence[Steps], end: float, x_label: str, title: str = ""
    ) -> Any:
        """Draw on a logarithmic axis from 1 to `end`, and return the axes."""
        (width, height), alone = self._cell, self._across == 1
        x, y = place % self._across * width, place // self._across * height
        left, top = 38 if alone else 28, 14 if title else 5
        corner = self._at(x + left, y + height - 25)
        size = (width - left - 12) / _WIDTH, (height - top - 25) / self._height
        axes = self.figure.add_axes((*corner, *size))
        # The marks are staggered, from where the first curve starts to move.
        start = min((xs[ys != ys[0]][0] for xs, ys in curves if (ys != ys[:1]).any()), default=1.0)
        marks = 4 if alone else 2
        for index, curve in enumerate(curves):
            shares = (np.arange(marks) + (index + 0.5) / len(curves)) / marks
            places = start * (end / start) ** shares
            steps, marked = _with_points(curve, places)
            axes.step(*steps, where="post", markevery=marked, **_look(index))
        _logarithmic_x(axes, end, ticks=7 if alone else 3)
        axes.set_xlabel(x_label, labelpad=2)
        if title:
            self._text(x + left, y + 2, _fitted(title, width - left - 2, 1))
        return axes

    def _entry(self, index: int, label: str, x: float, y: float) -> None:
        ends = np.linspace(x + _MARGIN, x + _HANDLE, 3)
        line = np.transpose([self._at(at, y + _LINE / 2) for at in ends])
        lines = require("matplotlib.lines", "plot")
        self.figure.add_artist(lines.Line2D(*line, markevery=[1], **_look(index)))
        for number, text in enumerate(label.split("\n")):
            self._text(x + _HANDLE + _MARGIN, y + number * _LINE, text)

    def _text(self, x: float, top: float, text: str) -> None:
        self.figure.text(*self._at(x, top + FONT_SIZE), text)

    def _at(self, x: float, from_top: float) -> tuple[float, float]:
        return x / _WIDTH, 1 - from_top / self._height


def _look(index: int) -> dict[str, Any]:
    colour = _COLOURS[index % len(_COLOURS)]
    return {
        "color": colour,
        "linestyle": _DASHES[index % len(_DASHES)],
        "linewidth": 1.0,
        "marker": _MARKS[index],
        "markersize": 3.8,
        "markeredgewidth": 0.7,
        "markerfacecolor": "white" if index % 2 else colour,
    }


def _with_points(curve: Steps, places: Any) -> tuple[Steps, list[int]]:
    """The same curve with corners at these x too, and where among its corners those are."""
    x, y = curve
    if not len(x):
        return curve, []
    places = places[(x[0] <= places) & (places <= x[-1])]
    every = np.union1d(x, places)
    values = y[np.searchsorted(x, every, side="right") - 1]
    return (every, values), np.searchsorted(every, places).tolist()


def _logarithmic_x(axes: Any, end: float, ticks: int) -> None:
    marks = [step * 10**power for power in range(12) for step in (1, 2, 5)]
    marks = [mark for mark in marks if mark <= end]
    if len(marks) > ticks:
        decades = marks[::3]
        marks = decades[:: math.ceil(len(decades) / min(ticks, 5))]
    axes.set_xlim(1, end)
    axes.set_xscale("log")
    axes.set_xticks(marks, [f"{m:,}" if m < 10**5 else f"1e{math.log10(m):.0f}" for m in marks])
    axes.minorticks_off()


def _fitted(text: str, width: float, lines: int) -> str:
    """The end is kept, since it holds the swept values and the marks."""
    keep, wrapped = len(text), wrap(text, width, _width)
    while len(wrapped) > lines:
        keep = int(keep * 0.92)
        wrapped = wrap(f"{text[: keep // 2]}…{text[-(keep // 2) :]}", width, _width)
    return "\n".join(wrapped)


def _width(text: str) -> float:
    return sum(map(_letter_width, text))


@functools.cache
def _letter_width(letter: str) -> float:
    fonts = require("matplotlib.font_manager", "plot")
    font = fonts.get_font(fonts.findfont("DejaVu Sans"))
    if not font.get_char_index(ord(letter)):
        return 1.2 * FONT_SIZE
    font.set_size(FONT_SIZE, 72)
    return float(font.load_char(ord(letter)).linearHoriAdvance / 2**16)
