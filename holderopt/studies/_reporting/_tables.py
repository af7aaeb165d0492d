"""The tables of a study as text cells, before any markup. Each is of one of its `divisions`."""

import math
import statistics
from collections.abc import Sequence

import attrs

from .._judging._outcome import INFEASIBLE
from .._judging._record import ProblemRecord
from .._judging._results import (
    CONTRADICTED,
    Row,
    StudyResults,
    fewest_trials,
    record_of,
    rows_by_solver,
    unit_of,
    unranked,
)
from ._notes import warnings_about

UNSOLVED = "–"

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
    contradicted: int


def summary_table(results: StudyResults) -> TextTable:
    figures, problems = _figures_by_solver(results), record_of(results).problems
    ranked, unit = ranking(results), unit_of(results)
    most = max(figure.solved for figure in ranked.values())
    # Means over different numbers of problems do not compare, so only the leaders' are ranked.
    leaders = {label: f for label, f in ranked.items() if f.solved == most > 0}
    median = min((figure.median for figure in leaders.values()), default=None)
    mean = min((figure.mean for figure in leaders.values()), default=None)
    wins = max(figure.fastest for figure in ranked.values())
    any_contradicted = any(figure.contradicted for figure in figures.values())
    rows = [
        [
            shown,
            _marked(f"{f.solved}/{len(problems)}", label in leaders),
            _marked(_decimal(f.median), label in leaders and f.median == median),
            _marked(_decimal(f.mean), label in leaders and f.mean == mean),
            _marked(str(f.fastest), f.fastest == wins > 0) if label in ranked else UNSOLVED,
            str(f.certified),
            str(f.failed),
            *[str(f.contradicted)] * any_contradicted,
        ]
        for (label, f), shown in zip(figures.items(), marked_labels(results).values(), strict=True)
    ]
    header = [
        "Solver",
        "Solved",
        f"Median {unit}",
        f"Mean {unit}",
        "Fastest",
        "Certified",
        "Failed",
    ]
    header += ["Contradicted"] * any_contradicted
    reading = (
        f"{unit.title()} are those to success, over the problems that the solver solved. Fastest "
        "counts the problems on which no other solver needed fewer."
    )
    notes = [
        f"{record_of(results).success.describe(any(p.constrained for p in problems))} {reading}"
    ]
    if any(problem.unconfirmed for problem in problems):
        notes.append(_UNCONFIRMED)
    title = "Summary of the provers" if unit == "boxes" else "Summary"
    return TextTable(title, header, rows, notes + warnings_about(results))


def trials_table(results: StudyResults) -> TextTable:
    by_problem = zip(*rows_by_solver(results).values(), strict=True)
    problems, apart = record_of(results).problems, unranked(results)
    rows = [
        [marked_name(problem), *(_trials(r, None if r.solver in apart else least) for r in runs)]
        for problem, runs, least in zip(problems, by_problem, fewest_trials(results), strict=True)
    ]
    header = ["Problem", *marked_labels(results).values()]
    unit = unit_of(results)
    notes = [f"The fewest {unit} on each problem are in bold; a dash means not solved."]
    return TextTable(f"{unit.title()} to success", header, rows, notes + footnotes(problems))


def marked_labels(results: StudyResults) -> dict[str, str]:
    """How each solver is shown."""
    marks = {label: f" [not ranked: {goal}]" for label, goal in unranked(results).items()}
    return {s.label: s.label + marks.get(s.label, "") for s in record_of(results).solvers}


def marked_name(problem: ProblemRecord) -> str:
    return problem.name + " †" * problem.unconfirmed + " ‡" * (problem.optimum is None)


def footnotes(problems: Sequence[ProblemRecord]) -> list[str]:
    """What the marks of `marked_name` mean."""
    notes = [f"† {_UNCONFIRMED}"] * any(problem.unconfirmed for problem in problems)
    return notes + [_UNKNOWN_OPTIMUM] * any(problem.optimum is None for problem in problems)


def ranking(results: StudyResults) -> dict[str, Figures]:
    """The ranked solvers in order: by problems solved, and then by mean trials to success."""
    apart = unranked(results)
    figures = [item for item in _figures_by_solver(results).items() if item[0] not in apart]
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
        contradicted=sum(row.status == CONTRADICTED for row in rows),
    )


def _trials(row: Row, fewest: float | None) -> str:
    if row.status == CONTRADICTED:
        return "contradicted"
    if row.status == INFEASIBLE:
        return INFEASIBLE
    if row.trials_to_success is None:
        return "failed" if row.failed else UNSOLVED
    return _marked(str(row.trials_to_success), row.trials_to_success == fewest)


def _decimal(value: float) -> str:
    return f"{value:.1f}" if math.isfinite(value) else UNSOLVED


def _marked(text: str, best: bool) -> str:
    return Best(text) if best else text
