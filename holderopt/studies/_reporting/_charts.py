"""The charts of a study, as SVG for the report and as PDF for a paper."""

import io
import math
import textwrap
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import attrs
import numpy as np

from holderopt.framework._extras import require

from .._judging._results import (
    StudyResults,
    divisions,
    fewest_trials,
    record_of,
    rows_by_solver,
    unit_of,
    unranked,
)
from ._curves import ERROR_FLOOR, Steps, convergence, performance_ratios, share_solved, trial_costs
from ._tables import footnotes, marked_labels, marked_name, ranking

MAX_SOLVERS = 12
MAX_PANELS = 24
CHART_FILES = (
    "operational-characteristics.pdf",
    "performance-profiles.pdf",
    "convergence.pdf",
    "convergence-by-problem.pdf",
)

#: Okabe & Ito's colours, which the colour-blind tell apart. The dashes serve print in grey.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#222222")
_DASHES = ("-", (0, (5, 1.5)), (0, (1.2, 1.2)), (0, (6, 1.5, 1.2, 1.5)))
_PANELS_ACROSS = 4
_WIDTH = 8.6
_STYLE = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#888888",
    "axes.grid": True,
    "grid.color": "#e8e8e8",
    "font.size": 9.5,
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "holderopt",
    "text.usetex": False,
    # A name with dollar signs stays text.
    "text.parse_math": False,
}


@attrs.frozen
class Chart:
    title: str
    caption: str
    file: str
    svg: bytes
    pdf: bytes


def draw_charts(results: StudyResults) -> list[Chart]:
    """Raises `MissingExtraError` without matplotlib."""
    with require("matplotlib", "plot").rc_context(_STYLE), _each_warning_once():
        painter = _Painter(results)
        drawings = {
            "Operational characteristics": painter.characteristics,
            "Performance profiles": painter.profiles,
            "Convergence": painter.convergence,
            "Each problem": painter.panels,
        }
        pairs = zip(drawings.items(), CHART_FILES, strict=True)
        return [_chart(title, draw, file, painter.remark) for (title, draw), file in pairs]


@contextmanager
def _each_warning_once() -> Iterator[None]:
    """A letter that the font lacks is otherwise reported whenever its label is measured."""
    with warnings.catch_warnings(record=True) as caught:
        yield
    for warning in {str(warning.message): warning for warning in caught}.values():
        warnings.warn(warning.message, stacklevel=1)


def _chart(title: str, draw: Callable[[Any], str], file: str, remark: str) -> Chart:
    figure = require("matplotlib.figure", "plot").Figure(figsize=(_WIDTH, 3.6))
    caption = draw(figure)
    svg, pdf = io.BytesIO(), io.BytesIO()
    area = figure.get_tightbbox().padded(0.08)
    figure.savefig(svg, format="svg", bbox_inches=area, metadata={"Date": None})
    figure.savefig(pdf, format="pdf", bbox_inches=area, metadata={"CreationDate": None})
    return Chart(title, f"{caption} {remark}".strip(), file, svg.getvalue(), pdf.getvalue())


class _Painter:
    """Each public method draws one chart on a figure, and returns its caption."""

    def __init__(self, results: StudyResults) -> None:
        results, *provers = divisions(results)
        self._unit = unit_of(results)
        self._unranked, self._labels = unranked(results), marked_labels(results)
        everyone = rows_by_solver(results)
        shown = [*ranking(results), *self._unranked][:MAX_SOLVERS]
        self._rows = {label: rows for label, rows in everyone.items() if label in shown}
        self._fewest = fewest_trials(results)
        self._record = record_of(results)
        self._longest = max(2, *(row.nfev for rows in self._rows.values() for row in rows))
        self.remark = ""
        if len(everyone) > len(shown):
            self.remark = f"Only the best {len(shown)} of the {len(everyone)} solvers are drawn."
        if provers:
            self.remark = f"{self.remark} The provers count boxes, and are left out.".strip()

    def characteristics(self, figure: Any) -> str:
        costs = [trial_costs(rows) for rows in self._rows.values()]
        self._shares(figure, costs, self._longest, self._unit.title())
        return (
            f"The share of the problems solved within a number of {self._unit}. Higher is better."
        )

    def profiles(self, figure: Any) -> str:
        ratios = [
            [] if label in self._unranked else performance_ratios(rows, self._fewest)
            for label, rows in self._rows.items()
        ]
        end = 1.15 * max([2, *(r for of_one in ratios for r in of_one if r < math.inf)])
        self._shares(
            figure, ratios, end, f"{self._unit.title()}, as a multiple of the fastest solver's"
        )
        return (
            f"The share of the problems solved within a factor of the fewest {self._unit} that any "
            "solver needed (Dolan & Moré 2002). The left end shows how often a solver is the "
            "fastest, and the right end how often it succeeds."
        )

    def convergence(self, figure: Any) -> str:
        curves = [
            convergence(rows, self._record.problems, self._record.success)
            for rows in self._rows.values()
        ]
        powers = [(x, np.log10(y)) for x, y in curves]
        axes = self._single(figure, powers, self._longest, self._unit.title())
        self._error_axis(axes, ticks=7)
        axes.set_ylabel("Median error of the best value")
        goal = " The grey line marks success." * (self._record.success.measure == "accuracy")
        return (
            "The median over the problems of the best value's distance from the optimum, divided "
            "by max(1, |optimum|). Lower is better. A run that has ended keeps its last error, and "
            f"errors below {ERROR_FLOOR:g} are drawn at that level.{goal}"
        )

    def panels(self, figure: Any) -> str:
        problems = self._record.problems[:MAX_PANELS]
        across = min(_PANELS_ACROSS, len(problems))
        down = math.ceil(len(problems) / across)
        figure.set_size_inches(_WIDTH, 1.65 * down + 0.6 * (down == 1))
        grid = figure.add_gridspec(down, across, left=0.07, right=0.99, top=0.99, bottom=0.01)
        grid.update(wspace=0.36, hspace=0.5)
        for index, problem in enumerate(problems):
            axes = figure.add_subplot(grid[index])
            runs = [rows[index] for rows in self._rows.values()]
            curves = [convergence([run], [problem], self._record.success) for run in runs]
            lines = _draw(axes, [(x, np.log10(y)) for x, y in curves], width=1.2)
            _logarithmic_x(axes, max(2, *(run.nfev for run in runs)), ticks=4)
            self._error_axis(axes, ticks=3)
            axes.set_title(_shortened(marked_name(problem), 26), fontsize=9, loc="left", pad=4)
            axes.tick_params(labelsize=8, length=2)
            if not any(run.improvements for run in runs):
                axes.text(0.5, 0.5, "no value", ha="center", transform=axes.transAxes)
                axes.set(xticks=[], yticks=[])
        place = {"loc": "lower center", "bbox_to_anchor": (0.5, 1 + 0.2 / figure.get_figheight())}
        self._legend(figure, lines, ncols=3, **place)
        if notes := footnotes(problems):
            figure.text(0.07, -0.3 / figure.get_figheight(), "\n".join(notes), va="top", size=8)
        left_out = len(self._record.problems) > len(problems)
        first = f" Only the first {len(problems)} problems are drawn." if left_out else ""
        return f"The error of the best value against {self._unit}, for each problem.{first}"

    def _shares(self, figure: Any, costs: list[list[float]], end: float, x_label: str) -> None:
        curves = [share_solved(cost, end) if cost else (np.empty(0),) * 2 for cost in costs]
        axes = self._single(figure, curves, end, x_label)
        axes.set(ylim=(-0.02, 1.02), ylabel="Problems solved")
        axes.yaxis.set_major_formatter("{x:.0%}")

    def _single(self, figure: Any, curves: list[Steps], end: float, x_label: str) -> Any:
        axes = figure.add_axes((0.08, 0.13, 0.66, 0.85))
        lines = _draw(axes, curves, width=1.8)
        _logarithmic_x(axes, end, ticks=10)
        axes.set_xlabel(x_label)
        self._legend(axes, lines, loc="upper left", bbox_to_anchor=(1.01, 1))
        return axes

    def _legend(self, owner: Any, lines: list[Any], **place: Any) -> None:
        # The labels are set afterwards, since matplotlib drops those that start with "_".
        legend = owner.legend(lines, ["label"] * len(lines), handlelength=2.6, **place)
        for text, label in zip(legend.get_texts(), self._rows, strict=True):
            text.set_text(textwrap.fill(_shortened(self._labels[label], 100), 34))

    def _error_axis(self, axes: Any, ticks: int) -> None:
        """The axis holds powers of ten, which draws far faster than a logarithmic one."""
        if self._record.success.measure == "accuracy":
            level = math.log10(max(self._record.success.threshold, ERROR_FLOOR))
            axes.axhline(level, color="#777777", linewidth=0.7, zorder=1.8)
        low, high = axes.get_ylim()
        axes.set_ylim(min(low, math.floor(low + 0.8)), max(high, math.ceil(high - 0.8), low + 2))
        axes.locator_params(axis="y", nbins=ticks, integer=True, steps=[1, 2, 3, 4, 6, 10])
        axes.yaxis.set_major_formatter(lambda power, _: f"1e{power:.0f}" if power else "1")


def _draw(axes: Any, curves: list[Steps], width: float) -> list[Any]:
    return [
        axes.step(
            *curve,
            where="post",
            color=_COLOURS[index % len(_COLOURS)],
            linestyle=_DASHES[index % len(_DASHES)],
            linewidth=width,
        )[0]
        for index, curve in enumerate(curves)
    ]


def _logarithmic_x(axes: Any, end: float, ticks: int) -> None:
    steps = (1, 2, 3, 4, 5, 7) if end < ticks else (1, 2, 5)
    marks = [step * 10**power for power in range(12) for step in steps]
    marks = [mark for mark in marks if mark <= end]
    if len(marks) > ticks:
        decades = marks[::3]
        marks = decades[:: math.ceil(len(decades) / ticks)]
    axes.set_xlim(1, end)
    axes.set_xscale("log")
    axes.set_xticks(marks, [f"{mark:,}" for mark in marks])
    axes.minorticks_off()


def _shortened(text: str, length: int) -> str:
    """The end is kept, since it holds the swept values and the marks."""
    return text if len(text) <= length else f"{text[: length // 2]}…{text[1 - length // 2 :]}"
