"""The tables of a study as text cells, before any markup."""

import math
import statistics
from collections.abc import Sequence

import attrs

from ._record import ProblemRecord
from ._results import Row, StudyResults, fewest_trials, rows_by_solver
from ._success import Success

UNSOLVED = "–"

_NAMES_SHOWN = 5
_UNCONFIRMED = (
    "The attribution of the famularo problems to Famularo, Sergeyev & Pugliese (2002) is "
    "unconfirmed."
)
_UNKNOWN_OPTIMUM = "‡ The optimum is not known, so the best value of any run stands in for it."


class Best(str):
    """A cell that holds the best figure among its rivals."""


@attrs.frozen
class TextTable:
    """The first `words` columns hold words, and the others figures."""

    title: str
    header: list[str]
    rows: list[list[str]]
    notes: list[str]
    words: int = 1


@attrs.frozen
class Figures:
    """How one solver did. The median and the mean are of its trials to success."""

    solved: int
    median: float
    mean: float
    fastest: int
    certified: int
    failed: int


def summary_table(results: StudyResults) -> TextTable:
    figures, problems = _figures_by_solver(results), results._record.problems
    most = max(figure.solved for figure in figures.values())
    # Means over different numbers of problems do not compare, so only the leaders' are ranked.
    leaders = [figure for figure in figures.values() if figure.solved == most > 0]
    median = min((figure.median for figure in leaders), default=None)
    mean = min((figure.mean for figure in leaders), default=None)
    wins = max(figure.fastest for figure in figures.values())
    rows = [
        [
            label,
            _marked(f"{f.solved}/{len(problems)}", f.solved == most > 0),
            _marked(_decimal(f.median), f.solved == most and f.median == median),
            _marked(_decimal(f.mean), f.solved == most and f.mean == mean),
            _marked(str(f.fastest), f.fastest == wins > 0),
            str(f.certified),
            str(f.failed),
        ]
        for label, f in figures.items()
    ]
    header = ["Solver", "Solved", "Median trials", "Mean trials", "Fastest", "Certified", "Failed"]
    reading = (
        "Trials are those to success, over the problems that the solver solved. Fastest counts "
        "the problems on which no other solver needed fewer."
    )
    notes = [f"{results._record.success.describe()} {reading}"]
    if any(problem.unconfirmed for problem in problems):
        notes.append(_UNCONFIRMED)
    return TextTable("Summary", header, rows, notes + _beaten_optima(results))


def _beaten_optima(results: StudyResults) -> list[str]:
    """A run that beats a stated optimum shows it to be wrong, and every count that rests on it."""
    success = results._record.success
    margin = (success if success.measure == "accuracy" else Success()).threshold
    beaten = list(dict.fromkeys(row.problem for row in results.rows if row.error < -margin))
    if not beaten:
        return []
    more = f" and {len(beaten) - _NAMES_SHOWN:,} more" if len(beaten) > _NAMES_SHOWN else ""
    return [
        f"A run beat the stated optimum of {', '.join(beaten[:_NAMES_SHOWN])}{more}. That optimum "
        "is wrong, and so is any figure that rests on it."
    ]


def trials_table(results: StudyResults) -> TextTable:
    by_solver = rows_by_solver(results)
    by_problem = zip(*by_solver.values(), strict=True)
    problems = results._record.problems
    rows = [
        [marked_name(problem), *(_trials(row, least) for row in runs)]
        for problem, runs, least in zip(problems, by_problem, fewest_trials(results), strict=True)
    ]
    notes = ["The fewest trials on each problem are in bold; a dash means not solved."]
    return TextTable(
        "Trials to success", ["Problem", *by_solver], rows, notes + footnotes(problems)
    )


def marked_name(problem: ProblemRecord) -> str:
    return problem.name + " †" * problem.unconfirmed + " ‡" * (problem.optimum is None)


def footnotes(problems: Sequence[ProblemRecord]) -> list[str]:
    """What the marks of `marked_name` mean."""
    notes = [f"† {_UNCONFIRMED}"] * any(problem.unconfirmed for problem in problems)
    return notes + [_UNKNOWN_OPTIMUM] * any(problem.optimum is None for problem in problems)


def ranking(results: StudyResults) -> dict[str, Figures]:
    """The solvers in order: by problems solved, and then by mean trials to success."""
    figures = _figures_by_solver(results).items()
    return dict(sorted(figures, key=lambda item: (-item[1].solved, item[1].mean)))


def _figures_by_solver(results: StudyResults) -> dict[str, Figures]:
    fewest = fewest_trials(results)
    return {label: _figures(rows, fewest) for label, rows in rows_by_solver(results).items()}


def _figures(rows: Sequence[Row], fewest: Sequence[float]) -> Figures:
    trials = [row.trials_to_success for row in rows if row.trials_to_success is not None]
    return Figures(
        solved=len(trials),
        median=statistics.median(trials or [math.inf]),
        mean=statistics.fmean(trials or [math.inf]),
        fastest=sum(row.trials_to_success == n for row, n in zip(rows, fewest, strict=True)),
        certified=sum(row.certified for row in rows),
        failed=sum(row.failed for row in rows),
    )


def _trials(row: Row, fewest: float) -> str:
    if row.trials_to_success is None:
        return "failed" if row.failed else UNSOLVED
    return _marked(str(row.trials_to_success), row.trials_to_success == fewest)


def _decimal(value: float) -> str:
    return f"{value:.1f}" if math.isfinite(value) else UNSOLVED


def _marked(text: str, best: bool) -> str:
    return Best(text) if best else text
