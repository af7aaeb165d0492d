"""The charts that have a curve for each solver."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .._judging._comparison import Comparison, cost
from .._reading._keys import Table
from ._chart_page import MAX_CURVES, ChartPage
from ._curves import (
    ERROR_FLOOR,
    Steps,
    convergence,
    performance_ratios,
    share_solved,
    targets,
    trials_to_targets,
)
from ._notes import SECONDS, UNCONFIRMED, footnotes, marked_name, unused_notes
from ._text_table import counted

_MAX_PAGES = 12
_MAX_PROBLEMS = 24
_PROBLEMS_ON_A_PAGE = 6

#: Each page with its caption.
Pages = Iterator[tuple[ChartPage, str]]


class SolverCharts:
    """Each public method draws the pages of one chart.

    Proofs get no chart of errors. A prover finds its best value almost at once, and its work lies
    in the bound.
    """

    def __init__(self, comparison: Comparison, leaves_out_provers: bool) -> None:
        self._comparison, self._success = comparison, comparison.success
        self._unit = comparison.unit
        everyone = comparison.solvers
        best = [*comparison.ranking, *(s for s in everyone if s.looser)][:MAX_CURVES]
        self._shown = [at for at, solver in enumerate(everyone) if solver in best]
        self._solvers = [everyone[at] for at in self._shown]
        self._labels = [solver.label for solver in self._solvers]
        remarks = {
            "A solver with seeds is drawn from the runs of all of them.": any(
                len(solver.seeds) > 1 for solver in best
            ),
            f"Only the best {len(best)} of the {len(everyone)} solvers are drawn.": (
                len(everyone) > len(best)
            ),
            "The provers count boxes, and are left out.": leaves_out_provers,
            "The problems that chose the settings are left out.": (
                len(comparison.problems) < len(comparison.record.problems)
            ),
        }
        notes = [*(remark for remark, applies in remarks.items() if applies), *unused_notes(best)]
        self._remark = "".join(f" {note}" for note in notes)

    def characteristics(self) -> Pages:
        page = self._solved_within("operational-characteristics", self._comparison)
        caption = f"The share of the problems solved within a number of {self._unit}."
        yield page, f"{caption} Higher is better.{self._remark}"
        if self._comparison.of_proofs:
            caption = f"The share of the problems solved within a time. {SECONDS}"
            yield self._solved_in_time(), caption + self._remark

    def suites(self) -> Pages:
        suites = self._comparison.suites
        for name, suite in list(suites.items())[:_MAX_PAGES]:
            page = self._solved_within("operational-characteristics-by-suite", suite, name)
            caption = f"The share of the problems in {name} solved within a number of {self._unit}."
            if len(suites) > _MAX_PAGES:
                caption += f" Only the first {_MAX_PAGES} suites are drawn."
            caption += f" {UNCONFIRMED}" * any(problem.unconfirmed for problem in suite.problems)
            yield page, caption + self._remark

    def profiles(self) -> Pages:
        fewest = self._comparison.fewest
        ratios = [[] if s.looser else performance_ratios(s, fewest) for s in self._solvers]
        end = 1.15 * max([2, *(r for of_one in ratios for r in of_one if r < math.inf)])
        x_label = f"{self._unit.title()}, as a multiple of the fewest"
        caption = (
            f"The share of the problems solved within a factor of the fewest {self._unit} that any "
            "solver needed (Dolan & Moré 2002). The left end shows how often a solver is the "
            "fastest, and the right end how often it succeeds."
        )
        asked = self._asked("performance-profiles", end, x_label, "Problems solved")
        yield self._shares(ratios, end, asked), caption + self._remark

    def targets(self) -> Pages:
        """As in COCO, each number of variables has a page of its own."""
        if self._success.ends_at_any_error or self._comparison.of_proofs:
            return
        problems, errors = self._comparison.problems, targets(self._success)
        dimensions = sorted({problem.dimension for problem in problems} - {0})
        caption = (
            f"The share of the targets reached within a number of {self._unit} for each variable "
            f"(Hansen et al. 2021), with no simulated restarts. Each run has "
            f"{counted(len(errors), 'target')}: errors from {errors[0]:.3g} to {errors[-1]:.3g}, "
            f"five to a decade. {self._success.describe_error()}"
        )
        if len(dimensions) > _MAX_PAGES:
            caption += f" Only the lowest {_MAX_PAGES} dimensions are drawn."
        for n in dimensions[:_MAX_PAGES]:
            chosen = [at for at, problem in enumerate(problems) if problem.dimension == n]
            runs = self._runs(chosen)
            costs = [
                [max(1, t / n) for run in own for t in trials_to_targets(*run, self._success)]
                for own in runs
            ]
            end = max(2, *(row.nfev / n for own in runs for row, _ in own))
            asked = self._asked("targets", end, f"{self._unit.title()} / n", "Targets reached")
            title = f"n = {n}, {counted(len(chosen), 'problem')}"
            yield self._shares(costs, end, asked, title), caption + self._remark

    def convergence(self) -> Pages:
        if self._comparison.of_proofs:
            return
        page, chosen = ChartPage(self._labels), range(len(self._comparison.problems))
        self._errors("convergence", page, 0, chosen, ticks=7, y_label="Median error")
        caption = (
            f"The median error over the problems. {self._what_errors_are()} A run that has ended "
            f"keeps its last error, and errors below {ERROR_FLOOR:g} are drawn at that level."
        )
        yield page, caption + self._remark

    def problems(self) -> Pages:
        if self._comparison.of_proofs:
            return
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
                title = marked_name(problems[at])
                self._errors("convergence-by-problem", page, place, [at], ticks=3, title=title)
            yield page, caption + self._remark

    def _asked(self, chart: str, end: float, x_label: str, y_label: str) -> Table:
        """The settings of a chart's axes: the user's, or else these."""
        usual = {"x": (1, end), "x_label": x_label, "y_label": y_label}
        return usual | self._comparison.record.report.axes.get(chart, {})

    def _runs(self, chosen: Sequence[int]) -> list[list[tuple[Any, Any]]]:
        """For each solver, its rows on these problems, each with its problem."""
        problems = self._comparison.problems
        return [
            [(rows[at], problems[at]) for rows in solver.seeds for at in chosen]
            for solver in self._solvers
        ]

    def _what_errors_are(self) -> str:
        goal = " The grey line marks success." * (self._success.measure == "accuracy")
        if self._success.ends_at_any_error:
            goal = " A run ends when it is solved, and is then drawn at the level solved."
        return self._success.describe_error() + goal

    def _solved_within(self, chart: str, comparison: Comparison, title: str = "") -> ChartPage:
        rows = [comparison.solvers[at].rows for at in self._shown]
        end = max(2, *(row.nfev for of_one in rows for row in of_one))
        asked = self._asked(chart, end, self._unit.title(), "Problems solved")
        return self._shares([list(map(cost, of_one)) for of_one in rows], end, asked, title)

    def _solved_in_time(self) -> ChartPage:
        times = [
            [max(1, 1000 * row.seconds) if row.solved else math.inf for row in solver.rows]
            for solver in self._solvers
        ]
        end = 1.15 * max([2, *(time for of_one in times for time in of_one if time < math.inf)])
        axes = {"x": (1, end), "x_label": "Milliseconds", "y_label": "Problems solved"}
        return self._shares(times, end, axes)

    def _shares(
        self, costs: list[list[float]], end: float, asked: Table, title: str = ""
    ) -> ChartPage:
        curves = [share_solved(of_one, end) if of_one else (np.empty(0),) * 2 for of_one in costs]
        page = ChartPage(self._labels)
        axes = page.plot(0, curves, asked, title)
        axes.set(ylim=asked.get("y", (-0.025, 1.025)), ylabel=asked["y_label"])
        axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.3g}%")
        return page

    def _errors(
        self,
        chart: str,
        page: ChartPage,
        place: int,
        chosen: Sequence[int],
        ticks: int,
        title: str = "",
        y_label: str = "",
    ) -> None:
        curves = [convergence(runs, self._success) for runs in self._runs(chosen)]
        end = max(x[-1] for x, _ in curves)
        if self._success.ends_at_any_error:
            # A solved run ends where it drops, which shows only if its curve goes on.
            end *= 1.3
            curves = [(x, y) if y[-1] else (np.r_[x, end], np.r_[y, 0]) for x, y in curves]
        asked = self._asked(chart, end, self._unit.title(), y_label)
        # The axis holds powers of ten, which draws far faster than a logarithmic one.
        seen = [error for _, y in curves for error in y if 0 < error < math.inf] or [1.0]
        solved = math.ceil(math.log10(asked["y"][0] if "y" in asked else min(seen) / 30))
        powers: list[Steps] = [(x, np.log10(np.where(y == 0, 10.0**solved, y))) for x, y in curves]
        axes = page.plot(place, powers, asked, title)
        axes.set_ylabel(asked["y_label"])
        if not any(np.isfinite(y).any() for _, y in powers):
            axes.text(0.5, 0.5, "no value", ha="center", transform=axes.transAxes)
            axes.set_yticks([])
            return
        if self._success.measure == "accuracy":
            level = math.log10(max(self._success.threshold, ERROR_FLOOR))
            axes.axhline(level, color="#888888", linewidth=0.6, zorder=1.8)
        low, high = axes.get_ylim()
        usual = min(low, math.floor(low + 0.8)), max(high, math.ceil(high - 0.8), low + 2)
        low, high = np.log10(asked["y"]) if "y" in asked else usual
        axes.set_ylim(low, high)
        axes.locator_params(axis="y", nbins=ticks, integer=True, steps=[1, 2, 3, 4, 6, 10])
        marks = {p: f"{10**p:.2g}" if p % 1 or not p else f"1e{p:.0f}" for p in axes.get_yticks()}
        if any((y == 0).any() for _, y in curves):
            marks = {p: text for p, text in marks.items() if p > solved} | {solved: "solved"}
            low = min(low, solved - (high - solved) / 25)
        axes.set_yticks(list(marks), marks.values())
        axes.set_ylim(low, high)
