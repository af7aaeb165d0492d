"""The results of a study: one row for each run, judged by the success criterion."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from .._reading._success import Success
from ._evidence import Evidence, gather_evidence
from ._outcome import RunOutcome
from ._record import ProblemRecord, Record, SolverRecord

CONTRADICTED = "bound-contradicted"


@attrs.frozen(kw_only=True)
class Row:
    """One solver on one problem. The fields are the columns of results.csv, and two more.

    Attributes:
        solver, problem: The label and the name.
        trials_to_success: The trial, counted from 1, that met the criterion; None if none did.
        failed: The run raised, could not start, lost its worker or saw no finite value.
        fun, x: The best feasible trial; NaN and () if there is none.
        feasible, maxcv: Whether a trial met the constraints, and by how much the closest missed.
        optimum: The known one, or else the best value of any run on this problem.
        error: How much worse `fun` is, divided by `max(1, abs(optimum))` unless the criterion is
            absolute.
        failed_trials: How many trials gave NaN or ±inf.
        note: The catalogue's caveat about the problem.
        tol, rtol: The gap that the solver was to certify, and the relative one, if any.
        ncells: The cells, such as intervals or boxes, that the run bounded.
        boxes_to_success: For a prover, the boxes that it had bounded when it met the criterion.
        caveat: Why `solved` or `error` means less than it seems, if it does.
        traceback: That of the error, if the run raised one.
        swept: The value of each swept key, as text.
        improvements: The number and the value of each trial that set a record.
        boxes_at: For a prover, the boxes that it had bounded at each trial.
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
    tol: float | None = None
    caveat: str = ""
    traceback: str = attrs.field(default="", repr=False)
    rtol: float | None = None
    ncells: int = 0
    boxes_to_success: int | None = None
    feasible: bool = True
    maxcv: float = 0.0
    swept: Mapping[str, str] = attrs.field(hash=False)
    improvements: tuple[tuple[int, float], ...] = attrs.field(repr=False)
    boxes_at: tuple[int, ...] = attrs.field(default=(), repr=False)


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


def record_of(results: StudyResults) -> Record:
    return results._record


def tabulate(record: Record, outcomes: Mapping[str, RunOutcome]) -> tuple[Row, ...]:
    evidence = gather_evidence(record, outcomes)
    return tuple(
        _row(solver, problem, outcomes[key], known, record.success)
        for solver in record.solvers
        for problem, key, known in zip(record.problems, solver.runs, evidence, strict=True)
    )


def boxes_at(run: Row | RunOutcome, trial: int) -> int:
    """The boxes bounded by this trial. The one point that fixed variables leave counts as one."""
    return max((1, *run.boxes_at[trial - 1 : trial]))


def _row(
    solver: SolverRecord,
    problem: ProblemRecord,
    outcome: RunOutcome,
    known: Evidence,
    success: Success,
) -> Row:
    optimum = known.optimum
    trials = _trials_to_success(outcome, optimum, problem.maximize, success)
    if reason := known.contradiction(outcome):
        unproved: dict[str, Any] = {"upper_bound" if problem.maximize else "lower_bound": None}
        outcome = attrs.evolve(
            outcome, status=CONTRADICTED, message=reason, certified=False, **unproved
        )
        trials = None
    if problem.constrained and not outcome.nfev:
        outcome = attrs.evolve(outcome, maxcv=math.inf)
    left_out = attrs.filters.exclude("near_at", "extremes")
    boxes = None
    if solver.in_boxes and trials is not None:
        at_end = success.measure == "certified"
        boxes = max(1, outcome.ncells) if at_end else boxes_at(outcome, trials)
    stored = attrs.asdict(outcome, recurse=False, filter=left_out)
    return Row(
        **stored,
        solver=solver.label,
        problem=problem.name,
        dimension=problem.dimension,
        solved=trials is not None,
        trials_to_success=trials,
        boxes_to_success=boxes,
        fun=outcome.fun,
        feasible=outcome.maxcv == 0,
        optimum=optimum,
        error=success.error(outcome.fun, optimum, problem.maximize),
        gap=outcome.upper_bound - outcome.lower_bound,
        note=problem.note,
        caveat=" ".join(known.caveats(success)),
        swept=dict(solver.swept),
    )


def _trials_to_success(
    outcome: RunOutcome, optimum: float, maximize: bool, success: Success
) -> int | None:
    if outcome.failed:
        return None
    if success.measure == "certified":
        return outcome.nfev if outcome.certified else None
    if success.measure == "distance":
        return outcome.near_at
    for trial, value in outcome.improvements:
        if success.error(value, optimum, maximize) <= success.threshold:
            return trial
    return None
