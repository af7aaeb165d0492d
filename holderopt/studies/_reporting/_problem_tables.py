"""The tables with a row for each problem, and a column for each solver."""

import math
import statistics
from collections import defaultdict
from collections.abc import Sequence

from .._judging._comparison import Comparison, SolverRuns, cost
from .._judging._outcome import INFEASIBLE
from .._judging._results import CONTRADICTED, Row
from ._notes import charge_note, footnotes, marked_name, unused_notes
from ._text_table import UNSOLVED, TextTable, marked, mean_text, short_number, with_spread

#: The statuses of a run that a budget or the study ended, and not its own rule.
_CUT_SHORT = ("max-evals", "max-boxes", "time", "solved")


def problem_tables(comparison: Comparison) -> list[TextTable]:
    tables = _to_success(comparison), _to_own_stop(comparison), _ert_by_function(comparison)
    return [table for table in tables if table]


def _to_success(comparison: Comparison) -> TextTable:
    unit = comparison.unit
    columns = [
        [
            marked(_success_cell(runs), not solver.looser and own == least < math.inf)
            for runs, own, least in zip(
                solver.by_problem, solver.costs, comparison.fewest, strict=True
            )
        ]
        for solver in comparison.solvers
    ]
    note = f"The fewest {unit} on each problem are in bold; a dash means not solved."
    if comparison.has_seeds:
        note += (
            " A solver with seeds has the mean ± the standard deviation of those that solved the "
            "problem. If some did not, brackets say how many did."
        )
    names = list(map(marked_name, comparison.problems))
    return _table(comparison, f"{unit.title()} to success", "Problem", names, columns, note)


def _to_own_stop(comparison: Comparison) -> TextTable | None:
    """With `success.stop`, only the runs that went astray reach their own stop."""
    rows = [row for solver in comparison.solvers for row in solver.rows]
    if comparison.success.stop or not any(map(_stopped_itself, rows)):
        return None
    unit = comparison.unit
    note = (
        f"The {unit} until a solver's own rule stopped it, and in brackets its error there. "
        f"{comparison.success.describe_error()} A > marks a run that a budget ended first. "
        f"Stopping early is no merit in itself, so read the {unit} together with the errors."
    )
    if comparison.has_seeds:
        note += f" A solver with seeds has the mean of their {unit}, and the worst of their errors."
    names = [*map(marked_name, comparison.problems), "Mean (worst error)", "Solved"]
    columns = [_own_stop_column(comparison, solver) for solver in comparison.solvers]
    return _table(
        comparison, f"{unit.title()} to the solver's stop", "Problem", names, columns, note
    )


def _ert_by_function(comparison: Comparison) -> TextTable | None:
    """Only where a function has several runs: those of its seeds, and of BBOB's instances."""
    functions = defaultdict(list)
    for at, problem in enumerate(comparison.problems):
        name = problem.bbob and f"bbob_f{problem.bbob[0]:02}_d{problem.dimension:02}"
        functions[name or marked_name(problem)].append(at)
    runs = [[solver.on(at).rows for at in functions.values()] for solver in comparison.solvers]
    if all(len(rows) == 1 for column in runs for rows in column):
        return None
    columns = [
        [
            f"{mean_text(comparison.ert(r))} ({sum(row.solved for row in r)}/{len(r)})"
            for r in column
        ]
        for column in runs
    ]
    note = (
        f"The {comparison.unit} of all the runs on a function, over its instances and seeds, for "
        f"each run that succeeded. Brackets say how many did. {charge_note(comparison)}"
    )
    title = "Expected running time" + " in boxes" * (comparison.unit == "boxes")
    return _table(comparison, title, "Function", list(functions), columns, note)


def _table(
    comparison: Comparison,
    title: str,
    kind: str,
    names: list[str],
    columns: list[list[str]],
    note: str,
) -> TextTable:
    return TextTable(
        title,
        [kind, *(solver.label for solver in comparison.solvers)],
        list(map(list, zip(names, *columns, strict=True))),
        [note, *footnotes(comparison.problems), *unused_notes(comparison.solvers)],
        caption=f"{title} on each {kind.lower()}",
    )


def _success_cell(runs: Sequence[Row]) -> str:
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
    return with_spread(mean, spread, digits=int(spread is not None and mean < 100)) + share


def _stopped_itself(row: Row) -> bool:
    return not (row.failed or row.status in _CUT_SHORT or row.status == "no-feasible-point")


def _own_stop_column(comparison: Comparison, solver: SolverRuns) -> list[str]:
    solved = f"{short_number(comparison.summaries[solver].solved)}/{len(comparison.problems)}"
    return [*map(_own_stop_cell, [*solver.by_problem, solver.rows]), solved]


def _own_stop_cell(runs: Sequence[Row]) -> str:
    if any(run.failed or run.status == CONTRADICTED for run in runs):
        return "failed" if any(run.failed for run in runs) else "contradicted"
    mean, errors = statistics.fmean(run.nfev for run in runs), [run.error for run in runs]
    count = mean_text(mean) if len(runs) > 1 else f"{mean:.0f}"
    error = UNSOLVED if any(map(math.isnan, errors)) else f"{max(errors):.1e}"
    return f"{'>' * any(run.status in _CUT_SHORT for run in runs)}{count} ({error})"
