"""Who competes with whom in a study, and how each did."""

import functools
import math
import statistics
from collections import defaultdict
from collections.abc import Sequence

import attrs

from .._reading._success import Success
from ._record import ProblemRecord
from ._results import CONTRADICTED, Row, StudyResults, boxes_at, record_of

#: The group of the problems that have none.
OTHERS = "others"


@attrs.frozen(eq=False)
class SolverRuns:
    """A solver as the tables and charts show it. The runs of all its seeds count as its own.

    Attributes:
        seeds: For each seed, a row for each problem.
        looser: Its tolerance, if that is easier to certify than another's. It is then not ranked.
    """

    name: str
    seeds: tuple[tuple[Row, ...], ...]
    looser: str = ""

    @property
    def label(self) -> str:
        pooled = f", {len(self.seeds)} seeds" if len(self.seeds) > 1 else ""
        return self.name + pooled + (f" [not ranked: {self.looser}]" if self.looser else "")

    @property
    def rows(self) -> list[Row]:
        return [row for rows in self.seeds for row in rows]

    @property
    def by_problem(self) -> list[tuple[Row, ...]]:
        return list(zip(*self.seeds, strict=True))

    @property
    def costs(self) -> list[float]:
        """For each problem, the mean trials to success; inf unless every seed solved it."""
        return [statistics.fmean(map(cost, rows)) for rows in self.by_problem]


def cost(row: Row) -> float:
    return row.trials_to_success or math.inf


@attrs.frozen
class Statistic:
    """Of the trials to success, where an unsolved run counts with the trials that it made.

    Attributes:
        value: Infinite if it depends on a run that raised, could not start or lost its worker.
        exact: False if it depends on an unsolved run, so that the true figure is greater.
    """

    value: float
    exact: bool


@attrs.frozen
class Summary:
    """How one solver did. A count of runs is the mean over its seeds.

    Attributes:
        spread: The standard deviation of `mean` between the seeds, if there are several.
        mean_if_solved: The mean over the solved runs alone.
        fastest: The problems on which no ranked solver has a lower cost.
    """

    solved: float
    mean: Statistic
    spread: float | None
    median: Statistic
    worst: Statistic
    mean_if_solved: float
    fastest: int
    certified: float
    failed: float
    contradicted: float


@attrs.frozen(slots=False, eq=False)
class Comparison:
    """Solvers whose work has one unit: "trials", or for provers "boxes".

    In the rows of provers, every count of trials is replaced by that of boxes.
    """

    unit: str
    solvers: Sequence[SolverRuns]
    problems: Sequence[ProblemRecord]
    success: Success

    @functools.cached_property
    def fewest(self) -> list[float]:
        """For each problem, the lowest cost of a ranked solver."""
        costs = [solver.costs for solver in self.solvers if not solver.looser]
        return [min(column) for column in zip(*costs, strict=True)]

    @functools.cached_property
    def figures(self) -> dict[SolverRuns, Summary]:
        return {solver: _figures(solver, self.fewest) for solver in self.solvers}

    @property
    def ranking(self) -> list[SolverRuns]:
        """The ranked solvers: by problems solved, and then by their mean cost on those."""
        ranked = [solver for solver in self.solvers if not solver.looser]
        return sorted(ranked, key=self.rank)

    def rank(self, solver: SolverRuns) -> tuple[float, float]:
        return -self.figures[solver].solved, self.figures[solver].mean_if_solved

    @functools.cached_property
    def suites(self) -> dict[str, "Comparison"]:
        """The same solvers on each suite or group alone; nothing if there is only one."""
        members = defaultdict(list)
        for index, problem in enumerate(self.problems):
            for group in problem.groups or [OTHERS]:
                members[group].append(index)
        return {g: self._on(at) for g, at in members.items()} if len(members) > 1 else {}

    def _on(self, chosen: list[int]) -> "Comparison":
        solvers = [
            attrs.evolve(e, seeds=tuple(tuple(rows[at] for at in chosen) for rows in e.seeds))
            for e in self.solvers
        ]
        return Comparison(self.unit, solvers, [self.problems[at] for at in chosen], self.success)


def comparisons(results: StudyResults) -> list[Comparison]:
    """The solvers that are ranked by trials, and then the provers."""
    record, size = record_of(results), len(record_of(results).problems)
    pools: dict[str, dict[str, list[tuple[Row, ...]]]] = {"trials": {}, "boxes": {}}
    for number, variant in enumerate(record.solvers):
        rows = results.rows[number * size : (number + 1) * size]
        unit, rows = (
            ("boxes", tuple(map(_in_boxes, rows))) if variant.in_boxes else ("trials", rows)
        )
        pools[unit].setdefault(variant.pool or variant.label, []).append(rows)
    found = []
    for unit, pool in pools.items():
        solvers = [SolverRuns(name, tuple(seeds)) for name, seeds in pool.items()]
        if record.success.measure == "certified":
            solvers = _with_looser_marked(solvers)
        if solvers:
            found.append(Comparison(unit, solvers, record.problems, record.success))
    return found


def goals_of(solver: SolverRuns) -> set[tuple[float, float]]:
    """Each `(tol, rtol)` that it was to certify."""
    return {(row.tol, row.rtol or 0.0) for row in solver.rows if row.tol is not None}


def _with_looser_marked(solvers: list[SolverRuns]) -> list[SolverRuns]:
    goals = {goal for solver in solvers for goal in goals_of(solver)}
    # A goal is loose only if another is at least as tight in both tol and rtol.
    loose = {(t, r) for t, r in goals if any(a <= t and b <= r for a, b in goals - {(t, r)})}

    def marked(solver: SolverRuns) -> SolverRuns:
        own = goals_of(solver)
        goal = zip(("tol", "rtol"), max(own) if own and own <= loose else (), strict=False)
        return attrs.evolve(solver, looser=", ".join(f"{k}={v:g}" for k, v in goal if v))

    return list(map(marked, solvers))


def _in_boxes(row: Row) -> Row:
    steps = tuple((boxes_at(row, trial), value) for trial, value in row.improvements)
    return attrs.evolve(
        row, nfev=row.ncells, trials_to_success=row.boxes_to_success, improvements=steps
    )


def _spent(rows: Sequence[Row]) -> list[float]:
    """A run that broke off has spent little or nothing, which must not pass for speed."""
    return [row.trials_to_success or (math.inf if _broke_off(row) else row.nfev) for row in rows]


def _broke_off(row: Row) -> bool:
    return row.failed and row.status != "no-finite-value"


def _figures(solver: SolverRuns, fewest: Sequence[float]) -> Summary:
    rows, seeds = solver.rows, len(solver.seeds)
    spent, costs = _spent(rows), list(map(cost, rows))
    mean, median, worst = (
        Statistic(of(spent), of(spent) == of(costs))
        for of in (statistics.fmean, statistics.median, max)
    )
    means = [statistics.fmean(_spent(rows)) for rows in solver.seeds]
    return Summary(
        solved=sum(row.solved for row in rows) / seeds,
        mean=mean,
        spread=statistics.stdev(means) if seeds > 1 and mean.value < math.inf else None,
        median=median,
        worst=worst,
        mean_if_solved=statistics.fmean([c for c in costs if c < math.inf] or [math.inf]),
        fastest=sum(c == least < math.inf for c, least in zip(solver.costs, fewest, strict=True)),
        certified=sum(row.certified for row in rows) / seeds,
        failed=sum(row.failed for row in rows) / seeds,
        contradicted=sum(row.status == CONTRADICTED for row in rows) / seeds,
    )
