"""The results of a study: one row for each run, judged by the success criterion."""

import math
from collections.abc import Mapping
from pathlib import Path

import attrs

from ._outcome import Outcome
from ._record import ProblemRecord, Record, SolverRecord
from ._success import Success, relative_error


@attrs.frozen(kw_only=True)
class Row:
    """One solver on one problem. The fields are the columns of results.csv, and `improvements`.

    Attributes:
        solver, problem: The label and the name.
        trials_to_success: The trial, counted from 1, that met the criterion; None if none did.
        failed: The run raised, could not start, lost its worker or saw no finite value.
        fun, x: The best trial; NaN and () if there is none.
        optimum: The known one, or else the best value of any run on this problem.
        error: How much worse `fun` is, divided by `max(1, abs(optimum))`.
        failed_trials: How many trials gave NaN or ±inf.
        note: The catalogue's caveat about the problem.
        swept: The value of each swept key, as text.
        improvements: The number and the value of each trial that set a record.
    """

    solver: str
    problem: str
    dimension: int
    solved: bool
    trials_to_success: int | None
    failed: bool
    status: str
    nfev: int
    fun: float
    optimum: float
    error: float
    lower_bound: float
    upper_bound: float
    gap: float
    certified: bool
    x: tuple[float, ...]
    failed_trials: int
    seconds: float
    message: str
    note: str
    swept: Mapping[str, str] = attrs.field(hash=False)
    improvements: tuple[tuple[int, float], ...] = attrs.field(repr=False)


@attrs.frozen(kw_only=True)
class StudyResults:
    """What `run_study` and `load_results` return.

    Attributes:
        name: The title of the study.
        folder: Where the results are.
        rows: Solver by solver, and for each in the order of the problems.
        reused: How many rows come from runs that the folder already held.
    """

    name: str
    folder: Path
    rows: tuple[Row, ...] = attrs.field(repr=lambda rows: f"<{len(rows)} rows>")
    reused: int
    _record: Record = attrs.field(repr=False, eq=False)


def tabulate(record: Record, outcomes: Mapping[str, Outcome]) -> tuple[Row, ...]:
    optima = [
        _optimum(problem, [outcomes[solver.runs[index]] for solver in record.solvers])
        for index, problem in enumerate(record.problems)
    ]
    return tuple(
        _row(solver, problem, outcomes[key], optimum, record.success)
        for solver in record.solvers
        for problem, key, optimum in zip(record.problems, solver.runs, optima, strict=True)
    )


def rows_by_solver(results: StudyResults) -> dict[str, tuple[Row, ...]]:
    record, size = results._record, len(results._record.problems)
    return {s.label: results.rows[n * size : (n + 1) * size] for n, s in enumerate(record.solvers)}


def fewest_trials(results: StudyResults) -> list[float]:
    """For each problem, the trials to success of its fastest solver; inf if none solved it."""
    by_problem = zip(*rows_by_solver(results).values(), strict=True)
    return [min(row.trials_to_success or math.inf for row in rows) for rows in by_problem]


def _optimum(problem: ProblemRecord, outcomes: list[Outcome]) -> float:
    if problem.optimum is not None:
        return problem.optimum
    values = [outcome.fun for outcome in outcomes if outcome.improvements]
    return (max if problem.maximize else min)(values, default=math.nan)


def _row(
    solver: SolverRecord, problem: ProblemRecord, outcome: Outcome, optimum: float, success: Success
) -> Row:
    trials = _trials_to_success(outcome, optimum, problem.maximize, success)
    stored = attrs.asdict(outcome, recurse=False, filter=attrs.filters.exclude("near_at"))
    return Row(
        **stored,
        solver=solver.label,
        problem=problem.name,
        dimension=problem.dimension,
        solved=trials is not None,
        trials_to_success=trials,
        fun=outcome.fun,
        optimum=optimum,
        error=relative_error(outcome.fun, optimum, problem.maximize),
        gap=outcome.upper_bound - outcome.lower_bound,
        note=problem.note,
        swept=dict(solver.swept),
    )


def _trials_to_success(
    outcome: Outcome, optimum: float, maximize: bool, success: Success
) -> int | None:
    if outcome.failed:
        return None
    if success.measure == "certified":
        return outcome.nfev if outcome.certified else None
    if success.measure == "distance":
        return outcome.near_at
    for trial, value in outcome.improvements:
        if relative_error(value, optimum, maximize) <= success.threshold:
            return trial
    return None
