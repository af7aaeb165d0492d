"""The charts of a study, as SVG for the report and as PDF for a paper."""

import io
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import attrs
import numpy as np

from holderopt.framework._extras import require

from .._judging._comparison import Comparison, cost
from ._chart_page import MAX_CURVES, STYLE, ChartPage
from ._curves import ERROR_FLOOR, Steps, convergence, performance_ratios, share_solved
from ._notes import UNCONFIRMED
from ._tables import footnotes, marked_name

EACH_SUITE, EACH_PROBLEM = "Each suite", "Each problem"
#: The file of each chart, by its title.
CHART_FILES = {
    "Operational characteristics": "operational-characteristics.pdf",
    "Performance profiles": "performance-profiles.pdf",
    "Convergence": "convergence.pdf",
    EACH_SUITE: "operational-characteristics-by-suite.pdf",
    EACH_PROBLEM: "convergence-by-problem.pdf",
}

_MAX_SUITES = 12
_MAX_PROBLEMS = 24
_PROBLEMS_ON_A_PAGE = 6

Drawings = Iterator[tuple[ChartPage, str]]


@attrs.frozen
class ChartImage:
    caption: str
    svg: bytes


@attrs.frozen
class Chart:
    title: str
    pages: list[ChartImage]
    pdf: bytes

    @property
    def file(self) -> str:
        return CHART_FILES[self.title]

    @property
    def stem(self) -> str:
        return self.file.removesuffix(".pdf")


def draw_charts(comparisons: Sequence[Comparison]) -> list[Chart]:
    """Those of the first comparison. Raises `MissingExtraError` without matplotlib."""
    require("matplotlib", "plot")
    styles = require("matplotlib.style", "plot")
    with styles.context(["default", STYLE]), _each_warning_once():
        painter = _Painter(comparisons[0])
        remark = painter.remark
        if len(comparisons) > 1:
            remark += " The provers count boxes, and are left out."
        drawings = (
            painter.characteristics(),
            painter.profiles(),
            painter.convergence(),
            painter.suites(),
            painter.problems(),
        )
        drawn = zip(CHART_FILES, map(list, drawings), strict=True)
        return [_chart(title, pages, remark) for title, pages in drawn if pages]


@contextmanager
def _each_warning_once() -> Iterator[None]:
    """A letter that the font lacks is otherwise reported whenever its label is drawn."""
    with warnings.catch_warnings(record=True) as caught:
        yield
    for warning in {str(warning.message): warning for warning in caught}.values():
        warnings.warn(warning.message, stacklevel=1)


def _chart(title: str, pages: list[tuple[ChartPage, str]], remark: str) -> Chart:
    images, pdf = [], io.BytesIO()
    backend = require("matplotlib.backends.backend_pdf", "plot")
    with backend.PdfPages(pdf, metadata={"CreationDate": None}) as document:
        for page, caption in pages:
            document.savefig(page.figure)
            page.figure.savefig(svg := io.BytesIO(), format="svg", metadata={"Date": None})
            images.append(ChartImage(caption + remark, svg.getvalue()))
    return Chart(title, images, pdf.getvalue())


class _Painter:
    """Each public method draws the pages of one chart, and gives each with its caption."""

    def __init__(self, comparison: Comparison) -> None:
        self._comparison, self._unit, self._success = (
            comparison,
            comparison.unit,
            comparison.success,
        )
        everyone = comparison.solvers
        best = [*comparison.ranking, *(e for e in everyone if e.looser)][:MAX_CURVES]
        self._shown = [at for at, solver in enumerate(everyone) if solver in best]
        self._solvers = [everyone[at] for at in self._shown]
        self._labels = [solver.label for solver in self._solvers]
        self.remark = ""
        if any(len(solver.seeds) > 1 for solver in self._solvers):
            self.remark += " A solver with seeds is drawn from the runs of all of them."
        if len(everyone) > len(best):
            self.remark += f" Only the best {len(best)} of the {len(everyone)} solvers are drawn."

    def characteristics(self) -> Drawings:
        caption = f"The share of the problems solved within a number of {self._unit}."
        yield self._solved_within(self._comparison), f"{caption} Higher is better."

    def suites(self) -> Drawings:
        suites = self._comparison.suites
        for name, suite in list(suites.items())[:_MAX_SUITES]:
            caption = f"The share of the problems in {name} solved within a number of {self._unit}."
            more = f" Only the first {_MAX_SUITES} suites are drawn." * (len(suites) > _MAX_SUITES)
            more += f" {UNCONFIRMED}" * any(problem.unconfirmed for problem in suite.problems)
            yield self._solved_within(suite, name), caption + more

    def profiles(self) -> Drawings:
        fewest = self._comparison.fewest
        ratios = [[] if e.looser else performance_ratios(e, fewest) for e in self._solvers]
        end = 1.15 * max([2, *(r for of_one in ratios for r in of_one if r < math.inf)])
        x_label = f"{self._unit.title()}, as a multiple of the fastest solver's"
        caption = (
            f"The share of the problems solved within a factor of the fewest {self._unit} that any "
            "solver needed (Dolan & Moré 2002). The left end shows how often a solver is the "
            "fastest, and the right end how often it succeeds."
        )
        yield self._shares(ratios, end, x_label), caption

    def convergence(self) -> Drawings:
        page = ChartPage(self._labels)
        axes = self._errors(page, 0, range(len(self._comparison.problems)), ticks=7)
        axes.set_ylabel("Median error")
        caption = (
            f"The median error over the problems. {self._what_errors_are()} A run that has ended "
            f"keeps its last error, and errors below {ERROR_FLOOR:g} are drawn at that level."
        )
        yield page, caption

    def problems(self) -> Drawings:
        problems = self._comparison.problems
        drawn = range(len(problems))[:_MAX_PROBLEMS]
        caption = f"The error on each problem. {self._what_errors_are()}"
        if len(problems) > len(drawn):
            caption += f" Only the first {len(drawn)} problems are drawn."
        for first in drawn[::_PROBLEMS_ON_A_PAGE]:
            shown = drawn[first : first + _PROBLEMS_ON_A_PAGE]
            notes = footnotes([problems[at] for at in shown])
            page = ChartPage(self._labels, min(2, len(drawn)), math.ceil(len(shown) / 2), notes)
            for place, at in enumerate(shown):
                self._errors(page, place, [at], ticks=3, title=marked_name(problems[at]))
            yield page, caption

    def _what_errors_are(self) -> str:
        feasible = "feasible " * any(problem.constrained for problem in self._comparison.problems)
        scale = "" if self._success.absolute else ", divided by max(1, |optimum|)"
        goal = " The grey line marks success." * (self._success.measure == "accuracy")
        return f"The error is the best {feasible}value's distance from the optimum{scale}.{goal}"

    def _solved_within(self, comparison: Comparison, title: str = "") -> ChartPage:
        rows = [comparison.solvers[at].rows for at in self._shown]
        end = max(2, *(row.nfev for of_one in rows for row in of_one))
        costs = [list(map(cost, of_one)) for of_one in rows]
        return self._shares(costs, end, self._unit.title(), title)

    def _shares(
        self, costs: list[list[float]], end: float, x_label: str, title: str = ""
    ) -> ChartPage:
        curves = [share_solved(of_one, end) if of_one else (np.empty(0),) * 2 for of_one in costs]
        page = ChartPage(self._labels)
        axes = page.plot(0, curves, end, x_label, title)
        axes.set(ylim=(-0.025, 1.025), ylabel="Problems solved")
        axes.yaxis.set_major_formatter("{x:.0%}")
        return page

    def _errors(
        self, page: ChartPage, place: int, chosen: Sequence[int], ticks: int, title: str = ""
    ) -> Any:
        """The axis holds powers of ten, which draws far faster than a logarithmic one."""
        problems, powers = self._comparison.problems, list[Steps]()
        for solver in self._solvers:
            runs = [(rows[at], problems[at]) for rows in solver.seeds for at in chosen]
            x, y = convergence(runs, self._success)
            powers.append((x, np.log10(y)))
        axes = page.plot(place, powers, max(x[-1] for x, _ in powers), self._unit.title(), title)
        if not any(np.isfinite(y).any() for _, y in powers):
            axes.text(0.5, 0.5, "no value", ha="center", transform=axes.transAxes)
            axes.set_yticks([])
            return axes
        if self._success.measure == "accuracy":
            level = math.log10(max(self._success.threshold, ERROR_FLOOR))
            axes.axhline(level, color="#888888", linewidth=0.6, zorder=1.8)
        low, high = axes.get_ylim()
        axes.set_ylim(min(low, math.floor(low + 0.8)), max(high, math.ceil(high - 0.8), low + 2))
        axes.locator_params(axis="y", nbins=ticks, integer=True, steps=[1, 2, 3, 4, 6, 10])
        axes.yaxis.set_major_formatter(lambda power, _: f"1e{power:.0f}" if power else "1")
        return axes
