"""The tables of a study as text cells, before any markup."""

import math
import statistics
from collections.abc import Callable, Iterator, Sequence

import attrs

from .._judging._comparison import Comparison, SolverRuns, Statistic, Summary, cost
from .._judging._outcome import INFEASIBLE
from .._judging._record import ProblemRecord
from .._judging._results import CONTRADICTED, Row
from ._notes import UNCONFIRMED, warnings_about

UNSOLVED = "–"

_UNKNOWN_OPTIMUM = "‡ The optimum is not known, so the best value of any run stands in for it."


class Best(str):
    """A cell that holds the best figure among its rivals."""


class Heading(str):
    """The only cell of a row that names the rows below it."""


@attrs.frozen
class TextTable:
    """The first `words` columns hold words, and the others figures.

    Attributes:
        caption: Says what it shows, to a reader who sees nothing else.
    """

    title: str
    header: list[str]
    rows: list[list[str]]
    notes: list[str]
    words: int = 1
    caption: str = ""

    def in_parts(self, count: int) -> Iterator["TextTable"]:
        """So many tables of about equal size, which share out the columns of figures."""
        columns = range(self.words, len(self.header))
        size = math.ceil(len(columns) / count)
        for first in columns[::size]:
            header, *rows = (
                row[: self.words] + row[first : first + size] for row in [self.header, *self.rows]
            )
            yield attrs.evolve(self, header=header, rows=rows)


def summaries(comparison: Comparison) -> list[TextTable]:
    """The summary of all problems, and that of each suite if there are several."""
    return [_summary(comparison), *([_by_suite(comparison)] if comparison.suites else [])]


def trials_table(comparison: Comparison) -> TextTable:
    solvers, unit = comparison.solvers, comparison.unit
    columns = [
        [
            _marked(_trials(runs), not solver.looser and own == least < math.inf)
            for runs, own, least in zip(
                solver.by_problem, solver.costs, comparison.fewest, strict=True
            )
        ]
        for solver in solvers
    ]
    rows = zip(map(marked_name, comparison.problems), *columns, strict=True)
    note = f"The fewest {unit} on each problem are in bold; a dash means not solved."
    if _has_seeds(comparison):
        note += (
            " A solver with seeds has the mean ± the standard deviation of those that solved the "
            "problem. If some did not, brackets say how many did."
        )
    return TextTable(
        f"{unit.title()} to success",
        ["Problem", *(solver.label for solver in solvers)],
        list(map(list, rows)),
        [note, *footnotes(comparison.problems)],
        caption=f"{unit.title()} to success on each problem",
    )


def marked_name(problem: ProblemRecord) -> str:
    return problem.name + " †" * problem.unconfirmed + " ‡" * (problem.optimum is None)


def footnotes(problems: Sequence[ProblemRecord]) -> list[str]:
    """What the marks of `marked_name` mean."""
    notes = [f"† {UNCONFIRMED}"] * any(problem.unconfirmed for problem in problems)
    return notes + [_UNKNOWN_OPTIMUM] * any(problem.optimum is None for problem in problems)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def short_number(value: float) -> str:
    """A count, or a mean of counts. It is never rounded to a whole number that it is not."""
    digits = next((d for d in range(1, 5) if round(value, d) != round(value)), 0)
    return f"{value:.{digits}f}"


def _summary(comparison: Comparison) -> TextTable:
    figures, size = comparison.figures, len(comparison.problems)
    wins = max(figures[solver].fastest for solver in comparison.ranking)
    columns = {
        "Solver": [solver.label for solver in figures],
        "Solved": _solved_column(comparison, lambda solved: f"{short_number(solved)}/{size}"),
        **_cost_columns(comparison),
        "Fastest": [
            UNSOLVED if solver.looser else _marked(str(f.fastest), f.fastest == wins > 0)
            for solver, f in figures.items()
        ],
    }
    for name in ("certified", "failed", "contradicted"):
        if any(counts := [getattr(f, name) for f in figures.values()]):
            columns[name.title()] = list(map(short_number, counts))
    fastest = (
        f"Fastest counts the problems on which no other solver needed fewer {comparison.unit}."
    )
    if _has_seeds(comparison):
        fastest += " A solver with seeds takes part by its mean, if all of them succeeded."
    groups = {tuple(problem.groups) for problem in comparison.problems}
    suite = f" of {groups.pop()[0]}" if not comparison.suites and all(groups) else ""
    return TextTable(
        "Summary" + _of_provers(comparison),
        list(columns),
        _rows(columns),
        [f"{_reading(comparison)} {fastest}", *warnings_about(comparison)],
        caption=f"{comparison.unit.title()} to success on {counted(size, 'problem')}{suite}",
    )


def _by_suite(comparison: Comparison) -> TextTable:
    rows: list[list[str]] = []
    for name, suite in comparison.suites.items():
        size = len(suite.problems)
        columns = {
            "Solver": [solver.label for solver in suite.solvers],
            **_cost_columns(suite),
            "Unsolved": _solved_column(suite, lambda solved, n=size: short_number(n - solved)),
        }
        rows += [[Heading(f"{name} ({counted(size, 'problem')})")], *_rows(columns)]
    return TextTable(
        f"Summary{_of_provers(comparison)} by suite",
        list(columns),
        rows,
        [_reading(comparison), *warnings_about(comparison)],
        caption=f"{comparison.unit.title()} to success on each suite",
    )


def _reading(comparison: Comparison) -> str:
    sentences = [comparison.success.describe(any(p.constrained for p in comparison.problems))]
    if not all(f.mean.exact for f in comparison.figures.values()):
        sentences.append(
            f"An unsolved run counts with the {comparison.unit} that it spent, and > marks the "
            "figures that this makes too low."
        )
    if any(f.solved and f.mean.value == math.inf for f in comparison.figures.values()):
        sentences.append("A dash stands for a figure that depends on a run that broke off.")
    if _has_seeds(comparison):
        sentences.append(
            "For a solver with seeds, counts are means over them, and ± gives the standard "
            "deviation of the mean from seed to seed."
        )
    return " ".join(sentences)


def _leaders(comparison: Comparison) -> set[SolverRuns]:
    """Those that solved the most. Costs over different numbers of problems do not compare."""
    solved = {solver: comparison.figures[solver].solved for solver in comparison.ranking}
    most = max(solved.values())
    return {solver for solver, count in solved.items() if count == most > 0}


def _solved_column(comparison: Comparison, show: Callable[..., str]) -> list[str]:
    leaders = _leaders(comparison)
    return [_marked(show(f.solved), solver in leaders) for solver, f in comparison.figures.items()]


def _cost_columns(comparison: Comparison) -> dict[str, list[str]]:
    leaders, figures, columns = _leaders(comparison), comparison.figures, {}
    for name in ("mean", "median", "worst"):
        least = min((getattr(figures[leader], name).value for leader in leaders), default=math.inf)
        best = Statistic(least, exact=True)
        columns[f"{name.title()} {comparison.unit}"] = [
            _marked(_cost(f, name), solver in leaders and getattr(f, name) == best)
            for solver, f in figures.items()
        ]
    return columns


def _cost(figures: Summary, name: str) -> str:
    figure: Statistic = getattr(figures, name)
    if not figures.solved or figure.value == math.inf:
        return UNSOLVED
    mark = "" if figure.exact else ">"
    if name != "mean":
        return mark + short_number(figure.value)
    return mark + _with_spread(figure.value, figures.spread, digits=int(figure.value < 1000))


def _with_spread(mean: float, spread: float | None, digits: int) -> str:
    return f"{mean:.{digits}f}" + ("" if spread is None else f" ± {spread:.{digits}f}")


def _trials(runs: Sequence[Row]) -> str:
    """The cell of one problem and one solver."""
    if any(run.status == CONTRADICTED for run in runs):
        return "contradicted"
    costs = [cost(run) for run in runs if run.solved]
    if not costs:
        if any(run.status == INFEASIBLE for run in runs):
            return INFEASIBLE
        return "failed" if all(run.failed for run in runs) else UNSOLVED
    spread = statistics.stdev(costs) if len(costs) > 1 else None
    share = f" ({len(costs)}/{len(runs)})" if len(costs) < len(runs) else ""
    mean = statistics.fmean(costs)
    return _with_spread(mean, spread, digits=int(spread is not None and mean < 100)) + share


def _has_seeds(comparison: Comparison) -> bool:
    return any(len(solver.seeds) > 1 for solver in comparison.solvers)


def _of_provers(comparison: Comparison) -> str:
    return " of the provers" * (comparison.unit == "boxes")


def _rows(columns: dict[str, list[str]]) -> list[list[str]]:
    return [list(row) for row in zip(*columns.values(), strict=True)]


def _marked(text: str, best: bool) -> str:
    return Best(text) if best else text
