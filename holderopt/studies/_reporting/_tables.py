"""The tables of a study as text cells, before any markup."""

import math
import statistics
from collections.abc import Callable, Iterator, Sequence

import attrs

from .._judging._outcome import INFEASIBLE
from .._judging._record import ProblemRecord
from .._judging._results import CONTRADICTED, Row
from .._judging._standings import Division, Entrant, Figures, Statistic, cost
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


def summaries(division: Division) -> list[TextTable]:
    """The summary of all problems, and that of each suite if there are several."""
    return [_summary(division), *([_by_suite(division)] if division.suites else [])]


def trials_table(division: Division) -> TextTable:
    entrants, unit = division.entrants, division.unit
    columns = [
        [
            _marked(_trials(runs), not entrant.looser and own == least < math.inf)
            for runs, own, least in zip(
                entrant.by_problem, entrant.costs, division.fewest, strict=True
            )
        ]
        for entrant in entrants
    ]
    rows = zip(map(marked_name, division.problems), *columns, strict=True)
    note = f"The fewest {unit} on each problem are in bold; a dash means not solved."
    if _has_seeds(division):
        note += (
            " A solver with seeds has the mean ± the standard deviation of those that solved the "
            "problem. If some did not, brackets say how many did."
        )
    return TextTable(
        f"{unit.title()} to success",
        ["Problem", *(entrant.label for entrant in entrants)],
        list(map(list, rows)),
        [note, *footnotes(division.problems)],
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


def _summary(division: Division) -> TextTable:
    figures, size = division.figures, len(division.problems)
    wins = max(figures[entrant].fastest for entrant in division.ranking)
    columns = {
        "Solver": [entrant.label for entrant in figures],
        "Solved": _solved_column(division, lambda solved: f"{short_number(solved)}/{size}"),
        **_cost_columns(division),
        "Fastest": [
            UNSOLVED if entrant.looser else _marked(str(f.fastest), f.fastest == wins > 0)
            for entrant, f in figures.items()
        ],
    }
    for name in ("certified", "failed", "contradicted"):
        if any(counts := [getattr(f, name) for f in figures.values()]):
            columns[name.title()] = list(map(short_number, counts))
    fastest = f"Fastest counts the problems on which no other solver needed fewer {division.unit}."
    if _has_seeds(division):
        fastest += " A solver with seeds takes part by its mean, if all of them succeeded."
    groups = {tuple(problem.groups) for problem in division.problems}
    suite = f" of {groups.pop()[0]}" if not division.suites and all(groups) else ""
    return TextTable(
        "Summary" + _of_provers(division),
        list(columns),
        _rows(columns),
        [f"{_reading(division)} {fastest}", *warnings_about(division)],
        caption=f"{division.unit.title()} to success on {counted(size, 'problem')}{suite}",
    )


def _by_suite(division: Division) -> TextTable:
    rows: list[list[str]] = []
    for name, suite in division.suites.items():
        size = len(suite.problems)
        columns = {
            "Solver": [entrant.label for entrant in suite.entrants],
            **_cost_columns(suite),
            "Unsolved": _solved_column(suite, lambda solved, n=size: short_number(n - solved)),
        }
        rows += [[Heading(f"{name} ({counted(size, 'problem')})")], *_rows(columns)]
    return TextTable(
        f"Summary{_of_provers(division)} by suite",
        list(columns),
        rows,
        [_reading(division), *warnings_about(division)],
        caption=f"{division.unit.title()} to success on each suite",
    )


def _reading(division: Division) -> str:
    sentences = [division.success.describe(any(p.constrained for p in division.problems))]
    if not all(f.mean.exact for f in division.figures.values()):
        sentences.append(
            f"An unsolved run counts with the {division.unit} that it spent, and > marks the "
            "figures that this makes too low."
        )
    if any(f.solved and f.mean.value == math.inf for f in division.figures.values()):
        sentences.append("A dash stands for a figure that depends on a run that broke off.")
    if _has_seeds(division):
        sentences.append(
            "For a solver with seeds, counts are means over them, and ± gives the standard "
            "deviation of the mean from seed to seed."
        )
    return " ".join(sentences)


def _leaders(division: Division) -> set[Entrant]:
    """Those that solved the most. Costs over different numbers of problems do not compare."""
    solved = {entrant: division.figures[entrant].solved for entrant in division.ranking}
    most = max(solved.values())
    return {entrant for entrant, count in solved.items() if count == most > 0}


def _solved_column(division: Division, show: Callable[..., str]) -> list[str]:
    leaders = _leaders(division)
    return [_marked(show(f.solved), entrant in leaders) for entrant, f in division.figures.items()]


def _cost_columns(division: Division) -> dict[str, list[str]]:
    leaders, figures, columns = _leaders(division), division.figures, {}
    for name in ("mean", "median", "worst"):
        least = min((getattr(figures[leader], name).value for leader in leaders), default=math.inf)
        best = Statistic(least, exact=True)
        columns[f"{name.title()} {division.unit}"] = [
            _marked(_cost(f, name), entrant in leaders and getattr(f, name) == best)
            for entrant, f in figures.items()
        ]
    return columns


def _cost(figures: Figures, name: str) -> str:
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
    """The cell of one problem and one entrant."""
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


def _has_seeds(division: Division) -> bool:
    return any(len(entrant.seeds) > 1 for entrant in division.entrants)


def _of_provers(division: Division) -> str:
    return " of the provers" * (division.unit == "boxes")


def _rows(columns: dict[str, list[str]]) -> list[list[str]]:
    return [list(row) for row in zip(*columns.values(), strict=True)]


def _marked(text: str, best: bool) -> str:
    return Best(text) if best else text
