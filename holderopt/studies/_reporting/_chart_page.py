"""One page of a chart: as wide as a column of a paper, with its legend below, and fit for grey."""

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from holderopt.framework._extras import require

from .._reading._keys import Table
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
WIDTH = 226
_MARGIN = 4
LINE = 1.3 * FONT_SIZE
_HANDLE = 28
_LEGEND_LINES = 3
#: Okabe & Ito's colours, which the colour-blind tell apart. In grey, marks and dashes do that.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#222222", "#cc79a7", "#b98000")
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.5, 1, 1.5)))
_MARKS = "os^DvXP<>p*h"
MAX_CURVES = len(_MARKS)


class ChartPage:
    """A grid of axes, and below them a legend for these labels."""

    def __init__(
        self,
        labels: Sequence[str] = (),
        across: int = 1,
        down: int = 1,
        notes: Sequence[str] = (),
        height: float | None = None,
    ) -> None:
        self._across = across
        self._cell = WIDTH / across, height or (172 if (across, down) == (1, 1) else 92)
        half = WIDTH / 2 - _HANDLE - 2 * _MARGIN
        columns = 2 if all(text_width(label) < half for label in labels) else 1
        room = WIDTH / columns - _HANDLE - 2 * _MARGIN
        entries = [fitted(label, room, _LEGEND_LINES) for label in labels]
        foot = [line for note in notes for line in wrap(note, WIDTH - 2 * _MARGIN, text_width)]
        rows = [entries[first : first + columns] for first in range(0, len(entries), columns)]
        heights = [LINE * (row[0].count("\n") + 1) + 1 for row in rows]
        top = down * self._cell[1] + 2.0
        self._height = top + sum(heights) + LINE * len(foot) + _MARGIN
        self.figure = require("matplotlib.figure", "plot").Figure(
            figsize=(WIDTH / 72, self._height / 72)
        )
        for number, (row, height) in enumerate(zip(rows, heights, strict=True)):
            for column, entry in enumerate(row):
                self._entry(number * columns + column, entry, column * WIDTH / columns, top)
            top += height
        for number, line in enumerate(foot):
            self._text(_MARGIN, top + number * LINE, line)

    def axes(
        self, place: int, title: str = "", left: float | None = None, bottom: float = 25
    ) -> Any:
        """The axes of one cell of the grid, with so much room for their labels."""
        width, height = self._cell
        x, y = place % self._across * width, place // self._across * height
        left, top = left or (41 if self._across == 1 else 31), 14 if title else 5
        if title:
            self._text(x + left, y + 2, fitted(title, width - left - 2, 1))
        size = (width - left - 12) / WIDTH, (height - top - bottom) / self._height
        return self.figure.add_axes((*self._at(x + left, y + height - bottom), *size))

    def plot(self, place: int, curves: Sequence[Steps], asked: Table, title: str = "") -> Any:
        """Draw one curve for each label, and return the axes. `asked` is as for `set_x_axis`."""
        axes, alone = self.axes(place, title), self._across == 1
        set_x_axis(axes, asked, ticks=7 if alone else 3)
        # The marks are staggered, from where the first curve starts to move.
        start = min((xs[ys != ys[0]][0] for xs, ys in curves if (ys != ys[:1]).any()), default=1.0)
        marks, scale = 4 if alone else 2, axes.xaxis.get_transform()
        low, high = scale.transform([np.clip(start, *asked["x"]), asked["x"][1]])
        for index, curve in enumerate(curves):
            shares = (np.arange(marks) + (index + 0.5) / len(curves)) / marks
            places = scale.inverted().transform(low + (high - low) * shares)
            steps, marked = _with_points(curve, places)
            axes.step(*steps, where="post", markevery=marked, **look(index))
        return axes

    def _entry(self, index: int, label: str, x: float, y: float) -> None:
        ends = np.linspace(x + _MARGIN, x + _HANDLE, 3)
        line = np.transpose([self._at(at, y + LINE / 2) for at in ends])
        lines = require("matplotlib.lines", "plot")
        self.figure.add_artist(lines.Line2D(*line, markevery=[1], **look(index)))
        for number, text in enumerate(label.split("\n")):
            self._text(x + _HANDLE + _MARGIN, y + number * LINE, text)

    def _text(self, x: float, top: float, text: str) -> None:
        self.figure.text(*self._at(x, top + FONT_SIZE), text)

    def _at(self, x: float, from_top: float) -> tuple[float, float]:
        return x / WIDTH, 1 - from_top / self._height


def look(index: int) -> dict[str, Any]:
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


def set_x_axis(axes: Any, asked: Table, ticks: int) -> None:
    """`asked` has the range `x`, the `x_label` and maybe the `x_scale`, as `[report.axes]` does."""
    low, high = asked["x"]
    axes.set_xlabel(asked["x_label"], labelpad=2)
    if asked.get("x_scale", "log") == "log":
        powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        marks = [m for p in powers for step in (1, 2, 5) if low <= (m := step * 10.0**p) <= high]
        if len(marks) > ticks:
            decades = [10.0**power for power in powers if low <= 10.0**power <= high]
            marks = decades[:: math.ceil(len(decades) / min(ticks, 5))]
        axes.set_xscale("log")
        axes.set_xticks(marks if len(marks) > 1 else [low, high])
        axes.minorticks_off()
    else:
        axes.locator_params(axis="x", nbins=min(ticks, 5))
    axes.set_xlim(low, high)
    axes.xaxis.set_major_formatter(lambda x, _: _tick(x))


def _tick(x: float) -> str:
    if x == 0 or 1e-3 <= abs(x) < 1e5:
        return f"{x:,.5g}"
    digits, power = f"{x:e}".split("e")
    return f"{float(digits):.3g}e{int(power)}"


def fitted(text: str, width: float, lines: int) -> str:
    """The end is kept, since it holds the swept values and the marks."""
    keep, wrapped = len(text), wrap(text, width, text_width)
    while len(wrapped) > lines:
        keep = int(keep * 0.92)
        wrapped = wrap(f"{text[: keep // 2]}…{text[-(keep // 2) :]}", width, text_width)
    return "\n".join(wrapped)


def text_width(text: str) -> float:
    return sum(map(_letter_width, text))


@functools.cache
def _letter_width(letter: str) -> float:
    fonts = require("matplotlib.font_manager", "plot")
    font = fonts.get_font(fonts.findfont("DejaVu Sans"))
    if not font.get_char_index(ord(letter)):
        return 1.2 * FONT_SIZE
    font.set_size(FONT_SIZE, 72)
    return float(font.load_char(ord(letter)).linearHoriAdvance / 2**16)
