"""The tables with a row for each solver."""

import math
import statistics
from collections.abc import Callable

from .._judging._comparison import Comparison, SolverRuns, Statistic, Sweep
from .._judging._significance import LEVEL, PairedTest, tests_of_choice
from ._notes import SECONDS, charge_note, warnings_about
from ._text_table import (
    UNSOLVED,
    Heading,
    TextTable,
    counted,
    marked,
    rows_of,
    short_number,
)
from ._verdicts import cost_text, p_text, reported_tests, verdict


def summary_tables(comparison: Comparison) -> list[TextTable]:
    """The summary of all problems, and then those of the other tables that apply."""
    tables = [_summary(comparison), *([_by_suite(comparison)] if comparison.suites else [])]
    if tests := reported_tests(comparison):
        tables.append(_paired_tests(comparison, tests))
    return tables + [
        _choice(sweep, sweep.held_out) for sweep in comparison.sweeps if sweep.held_out
    ]


def _summary(comparison: Comparison) -> TextTable:
    summaries, size, unit = comparison.summaries, len(comparison.problems), comparison.unit
    wins = max(summaries[solver].fastest for solver in comparison.ranking)
    columns = {
        "Solver": [solver.label for solver in summaries],
        "Solved": _solved_column(comparison, lambda solved: f"{short_number(solved)}/{size}"),
        **_cost_columns(comparison),
        "Fastest": [
            UNSOLVED if solver.looser else marked(str(s.fastest), s.fastest == wins > 0)
            for solver, s in summaries.items()
        ],
    }
    for name in ("certified", "failed", "contradicted"):
        if any(counts := [getattr(s, name) for s in summaries.values()]):
            columns[name.title()] = list(map(short_number, counts))
    fastest = f"Fastest counts the problems on which no other solver needed fewer {unit}."
    if comparison.has_seeds:
        fastest += " A solver with seeds takes part by its mean, if all of them succeeded."
    reading = f"{_reading(comparison)} {fastest}"
    if comparison.of_proofs:
        columns["Mean seconds"] = list(map(_mean_seconds, summaries))
        reading += f" {SECONDS}"
    groups = {tuple(problem.groups) for problem in comparison.problems}
    suite = f" of {groups.pop()[0]}" if not comparison.suites and all(groups) else ""
    return TextTable(
        "Summary" + _of_provers(comparison),
        list(columns),
        rows_of(columns),
        [reading, *warnings_about(comparison)],
        caption=f"{unit.title()} to success on {counted(size, 'problem')}{suite}",
        verdict=verdict(comparison),
    )


def _mean_seconds(solver: SolverRuns) -> str:
    """Of all its runs, solved or not. One that could not start has no time."""
    seconds = [row.seconds for row in solver.rows if not math.isnan(row.seconds)]
    return f"{statistics.fmean(seconds):.3f}" if seconds else UNSOLVED


def _by_suite(comparison: Comparison) -> TextTable:
    rows: list[list[str]] = []
    for name, suite in comparison.suites.items():
        size = len(suite.problems)
        columns = {
            "Solver": [solver.label for solver in suite.solvers],
            **_cost_columns(suite),
            "Unsolved": _solved_column(suite, lambda solved, n=size: short_number(n - solved)),
        }
        rows += [[Heading(f"{name} ({counted(size, 'problem')})")], *rows_of(columns)]
    return TextTable(
        f"Summary{_of_provers(comparison)} by suite",
        list(columns),
        rows,
        [_reading(comparison), *warnings_about(comparison)],
        caption=f"{comparison.unit.title()} to success on each suite",
    )


def _paired_tests(comparison: Comparison, tests: list[PairedTest]) -> TextTable:
    unit, rows = comparison.unit, list[list[str]]()
    for before, test in zip([None, *tests], tests, strict=False):
        if before is None or before.solver is not test.solver:
            rows.append([Heading(f"{test.solver.label}, against")])
        figures = [str(test.wins), str(test.losses), f"{test.ratio:.3g}", p_text(test.p)]
        rows.append([test.rival.label, *figures, _corrected(test)])
    pairs = counted(math.comb(len(comparison.ranking), 2), "pair")
    note = (
        f"Wins and losses count the problems on which the first solver needed fewer {unit}, and "
        f"more. Ratio is the geometric mean of its {unit} over its rival's. p is from Wilcoxon's "
        f"two-sided signed-rank test of those ratios, and is corrected by Holm's method for the "
        f"{pairs} of solvers. Bold marks at most {LEVEL:g}. {charge_note(comparison)}"
    )
    return TextTable(
        "Paired tests" + _of_provers(comparison),
        ["Rival", "Wins", "Losses", "Ratio", "p", "Corrected p"],
        rows,
        [note],
        caption=f"Paired tests of the {unit} to success",
    )


def _choice(sweep: Sweep, held_out: Comparison) -> TextTable:
    choosing, chosen = sweep.variants, held_out.named(sweep.best.name)
    tests = {test.rival.name: _corrected(test) for test in tests_of_choice(held_out, chosen)}
    ranking = choosing.ranking
    columns = {"Variant": [solver.label for solver in ranking]}
    for where, part in (("to choose", choosing), ("held out", held_out)):
        by_name = {solver.name: summary for solver, summary in part.summaries.items()}
        summaries, size = [by_name[solver.name] for solver in ranking], len(part.problems)
        columns[f"Solved, {where}"] = [f"{short_number(s.solved)}/{size}" for s in summaries]
        columns[f"Mean, {where}"] = [cost_text(s, "mean") for s in summaries]
    columns["Corrected p"] = [tests.get(solver.name, "") for solver in ranking]
    note = (
        f"The variants in their order on the {counted(len(choosing.problems), 'problem')} that "
        f"chose: by problems solved, and then by mean {choosing.unit}. p is that of the first "
        "against each other on the held-out problems, by Wilcoxon's two-sided signed-rank test "
        f"with Holm's correction. Bold marks at most {LEVEL:g}. {charge_note(choosing)}"
    )
    return TextTable(
        f"Choice of {sweep.name}{_of_provers(choosing)}",
        list(columns),
        rows_of(columns),
        [note, *warnings_about(choosing)],
        caption=f"The choice of {sweep.name}, and each variant on the held-out problems",
    )


def _corrected(test: PairedTest) -> str:
    return marked(p_text(test.corrected_p), test.significant)


def _reading(comparison: Comparison) -> str:
    sentences = [comparison.success.describe(any(p.constrained for p in comparison.problems))]
    if left_out := len(comparison.record.problems) - len(comparison.problems):
        sentences.append(f"This leaves out {counted(left_out, 'problem')} that chose the settings.")
    if not all(summary.mean.exact for summary in comparison.summaries.values()):
        sentences.append(f"{charge_note(comparison)} A > marks the figures that rest on that.")
    sentences.append(
        f"ERT is the expected running time: the {comparison.unit} of all runs, for each that "
        "succeeded."
    )
    if comparison.has_seeds:
        sentences.append(
            "For a solver with seeds, counts are means over them, and ± gives the standard "
            "deviation of the mean from seed to seed."
        )
    return " ".join(sentences)


def _leaders(comparison: Comparison) -> set[SolverRuns]:
    """Those that solved the most. Costs over different numbers of problems do not compare."""
    solved = {solver: comparison.summaries[solver].solved for solver in comparison.ranking}
    most = max(solved.values())
    return {solver for solver, count in solved.items() if count == most > 0}


def _solved_column(comparison: Comparison, show: Callable[..., str]) -> list[str]:
    leaders = _leaders(comparison)
    return [marked(show(f.solved), solver in leaders) for solver, f in comparison.summaries.items()]


def _cost_columns(comparison: Comparison) -> dict[str, list[str]]:
    leaders, summaries, columns = _leaders(comparison), comparison.summaries, {}
    headers = {name: f"{name.title()} {comparison.unit}" for name in ("mean", "median", "worst")}
    for name, header in (headers | {"ert": "ERT"}).items():
        least = min((getattr(summaries[one], name).value for one in leaders), default=math.inf)
        best = Statistic(least, exact=True)
        columns[header] = [
            marked(cost_text(s, name), solver in leaders and getattr(s, name) == best)
            for solver, s in summaries.items()
        ]
    return columns


def _of_provers(comparison: Comparison) -> str:
    return " of the provers" * (comparison.unit == "boxes")
