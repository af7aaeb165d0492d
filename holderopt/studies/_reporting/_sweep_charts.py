"""A sweep as one: its cost and its solved problems against a number, or as heat maps."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from .._judging._comparison import UNUSED_MARK, Comparison, SolverRuns, Summary, Sweep
from .._reading._sweeps import short_keys, without_seeds
from ._chart_page import LINE, WIDTH, ChartPage, fitted, look, set_x_axis, text_width
from ._charts import Pages
from ._notes import charge_note, unused_notes
from ._text_table import counted, short_number

_MAX_SWEEPS = 12
#: A parameter that spans this factor gets a logarithmic axis.
_WIDE = 30
#: A heat map is at most so high, in points. Where its cells are too small, they get no numbers.
_HIGHEST = 520
#: The shades of mean costs span at least this factor, so that a small difference looks small.
_LEAST_SPAN = 2
_BEST = "#d55e00"

#: A variant's shade, from 0 for the lightest to 1 for the darkest, and the same in words.
_Scale = tuple[Callable[[Summary], float], str]


def sweep_pages(sweeps: Sequence[Sweep]) -> Pages:
    for sweep in sweeps[:_MAX_SWEEPS]:
        variants = sweep.variants
        where = f"on {counted(len(variants.problems), 'problem')}"
        where += ", those that chose it" if sweep.held_out else ""
        notes = [*unused_notes(variants.solvers)]
        if not all(summary.mean.exact for summary in variants.summaries.values()):
            notes.insert(0, charge_note(variants))
        notes += [f"Only the first {_MAX_SWEEPS} sweeps are drawn."] * (len(sweeps) > _MAX_SWEEPS)
        if numbers := _numbers(variants):
            what = f"The mean {variants.unit} to success of {sweep.name}, and its problems solved"
            caption = f"{what}. A ring marks the best {where}."
            yield _curves(sweep, numbers), " ".join([caption, *notes])
            continue
        marks = f"Darker is better, and a frame marks the best variant {where}."
        caption = f"The mean {variants.unit} to success of {sweep.name}. {marks}"
        yield _heat_map(sweep, solved=False), " ".join([caption, *notes])
        caption = f"The problems that {sweep.name} solved. {marks}"
        yield _heat_map(sweep, solved=True), " ".join([caption, *unused_notes(variants.solvers)])


def _choices(solver: SolverRuns) -> dict[str, str]:
    """Its swept values, by the short name of each key."""
    swept = without_seeds(solver.variant.swept)
    return {word: swept[key] for key, word in short_keys(swept).items()}


def _varying(variants: Comparison) -> dict[str, list[str]]:
    """The values of each key that has several among these variants."""
    choices = list(map(_choices, variants.solvers))
    values = {key: list(dict.fromkeys(chosen[key] for chosen in choices)) for key in choices[0]}
    return {key: taken for key, taken in values.items() if len(taken) > 1}


def _numbers(variants: Comparison) -> dict[SolverRuns, float]:
    """The parameter of each variant, in ascending order, if just one number is swept."""
    try:
        (key,) = _varying(variants)
        numbers = {solver: float(_choices(solver)[key]) for solver in variants.solvers}
    except ValueError:
        return {}
    is_axis = all(map(math.isfinite, numbers.values())) and len(set(numbers.values())) > 1
    return dict(sorted(numbers.items(), key=lambda item: item[1])) if is_axis else {}


def _curves(sweep: Sweep, numbers: dict[SolverRuns, float]) -> ChartPage:
    variants, x = sweep.variants, list(numbers.values())
    (key,), is_wide = _varying(variants), 0 < _WIDE * x[0] <= x[-1]
    asked = {"x_label": key, "x_scale": "log" if is_wide else "linear"}
    asked |= variants.record.report.axes.get("sweeps", {})
    margin = (x[-1] - x[0]) / 25
    if asked["x_scale"] == "log" and x[0] > 0:
        usual = {"x": (x[0] / (ratio := (x[-1] / x[0]) ** 0.04), x[-1] * ratio)}
    else:
        usual, asked["x_scale"] = {"x": (x[0] - margin, x[-1] + margin)}, "linear"
    summaries = [variants.summaries[solver] for solver in numbers]
    heights = {
        f"Mean {variants.unit}": [summary.mean.value for summary in summaries],
        f"Solved of {len(variants.problems)}": [summary.solved for summary in summaries],
    }
    page, best = ChartPage(down=2, notes=_unranked(variants)), list(numbers).index(sweep.best)
    for place, (y_label, y) in enumerate(heights.items()):
        axes = page.axes(place, "" if place else sweep.name)
        axes.plot(x, y, **look(0))
        axes.plot(x[best], y[best], "o", color=_BEST, fillstyle="none", clip_on=False, ms=8)
        set_x_axis(axes, usual | asked, ticks=7)
        axes.set(ylabel=y_label, ylim=(0, 1.1 * (len(variants.problems) if place else max(y))))
        axes.locator_params(axis="y", nbins=4, integer=True)
    return page


@attrs.frozen
class _Grid:
    """Where the variants of a sweep lie in a heat map. Lengths are in points.

    The key with the shortest values gives the columns, and the others together the rows.
    """

    across: str
    columns: list[str]
    down: list[str]
    rows: list[tuple[str, ...]]

    @classmethod
    def of(cls, variants: Comparison) -> "_Grid":
        keys = _varying(variants)
        shortest = min(reversed(keys), key=lambda key: text_width("".join(keys[key])))
        across = shortest if len(keys) > 1 else ""
        columns = keys.pop(across, [""])
        return cls(across, columns, list(keys), list(itertools.product(*keys.values())))

    def cell(self, solver: SolverRuns) -> tuple[int, int]:
        chosen = _choices(solver)
        row = self.rows.index(tuple(chosen[key] for key in self.down))
        return row, self.columns.index(chosen.get(self.across, ""))

    def page(self, notes: list[str]) -> tuple[ChartPage, Any, float]:
        """A page, its labelled axes, and how wide a text fits into a cell."""
        rows, columns = len(self.rows), len(self.columns)
        beside = [fitted(", ".join(row), WIDTH / 2, lines=2) for row in self.rows]
        left = 8 + max(text_width(line) for name in beside for line in name.split("\n"))
        width, wanted = (WIDTH - left - 12) / columns, 4 + _height(beside)
        height = min(wanted, _HIGHEST / rows)
        # Where not every label has room, every second is shown, or every third.
        row_step, column_step = math.ceil(wanted / height), math.ceil(20 / width)
        below = [fitted(column, width * column_step - 2, lines=3) for column in self.columns]
        bottom = 15 + _height(below) if self.across else 4
        page = ChartPage(notes=notes, height=height * rows + bottom + 5)
        axes = page.axes(0, left=left, bottom=bottom)
        axes.set_yticks(np.arange(0, rows, row_step) + 0.5, beside[::row_step])
        axes.set_xticks(np.arange(0, columns, column_step) + 0.5, below[::column_step])
        axes.set(xlabel=self.across, xlim=(0, columns), ylim=(rows, 0), frame_on=False)
        axes.tick_params(length=0)
        axes.grid(visible=False)
        return page, axes, width - 3 if row_step == 1 else 0


def _heat_map(sweep: Sweep, solved: bool) -> ChartPage:
    variants, grid = sweep.variants, _Grid.of(sweep.variants)
    shade, scale = (_solved_scale if solved else _cost_scale)(variants)
    shades, texts = np.full((len(grid.rows), len(grid.columns)), math.nan), {}
    for solver, summary in variants.summaries.items():
        cell, mean = grid.cell(solver), f"{'>' * (not summary.mean.exact)}{summary.mean.value:.0f}"
        shades[cell] = shade(summary)
        texts[cell] = short_number(summary.solved) if solved else mean
        texts[cell] += UNUSED_MARK * bool(solver.variant.unused)
    note = f"{sweep.name}: {scale}."
    page, axes, room = grid.page([f"{note} Rows: {', '.join(grid.down)}.", *_unranked(variants)])
    axes.pcolormesh(shades, cmap="Blues", vmin=-0.1, vmax=1.1)
    x, y = np.add(grid.cell(sweep.best)[::-1], [[0, 0], [1, 0], [1, 1], [0, 1]]).T
    axes.fill(x, y, fill=False, edgecolor=_BEST, linewidth=1.4, clip_on=False, zorder=3)
    if max(map(text_width, texts.values())) < room:
        for (row, column), text in texts.items():
            colour = "white" if shades[row, column] > 0.6 else "black"
            axes.text(column + 0.5, row + 0.55, text, ha="center", va="center", color=colour)
    return page


def _solved_scale(variants: Comparison) -> _Scale:
    size = len(variants.problems)
    words = f"problems solved, shaded from 0 (lightest) to all {size:,} (darkest)"
    return lambda summary: summary.solved / size, words


def _cost_scale(variants: Comparison) -> _Scale:
    means = [summary.mean.value for summary in variants.summaries.values()]
    least, most = min(means), max(*means, _LEAST_SPAN * min(means))
    words = f"mean {variants.unit}, shaded from {most:.0f} (lightest) to {least:.0f} (darkest)"
    return lambda summary: math.log(most / summary.mean.value, most / least), words


def _height(texts: Sequence[str]) -> float:
    return LINE * (1 + max(text.count("\n") for text in texts))


def _unranked(variants: Comparison) -> list[str]:
    is_unequal = any(solver.looser for solver in variants.solvers)
    return ["Looser tolerances are not ranked."] * is_unequal
