"""Which solvers are compared on which problems, and how each did."""

import functools
import math
import statistics
from collections import defaultdict
from collections.abc import Sequence

import attrs

from .._reading._success import Success
from .._reading._sweeps import table_name
from ._record import ProblemRecord, Record, SolverRecord
from ._results import CONTRADICTED, Row, StudyResults, boxes_at, record_of

#: The group of the problems that have none.
OTHERS = "others"
#: Marks a solver in which something has no effect, so that it may only repeat another's trials.
UNUSED_MARK = "§"

_BUDGET_OF = {"trials": "max_evals", "boxes": "max_boxes"}


@attrs.frozen(eq=False)
class SolverRuns:
    """A solver as the tables and charts show it. The runs of all its seeds count as its own.

    Attributes:
        variant: The record of its first seed.
        seeds: For each seed, a row for each problem.
        looser: Its tolerance, if that is easier to certify than another's. It is then not ranked.
    """

    name: str
    variant: SolverRecord
    seeds: tuple[tuple[Row, ...], ...]
    looser: str = ""

    @property
    def label(self) -> str:
        pooled = f", {len(self.seeds)} seeds" if len(self.seeds) > 1 else ""
        unused = f" {UNUSED_MARK}" if self.variant.unused else ""
        return self.name + pooled + unused + (f" [not ranked: {self.looser}]" * bool(self.looser))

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

    def on(self, chosen: Sequence[int]) -> "SolverRuns":
        seeds = tuple(tuple(rows[at] for at in chosen) for rows in self.seeds)
        return attrs.evolve(self, seeds=seeds)


def cost(row: Row) -> float:
    return row.trials_to_success or math.inf


@attrs.frozen
class Statistic:
    """Of the trials to success. It is not `exact` if it depends on an unsolved run's charge."""

    value: float
    exact: bool


@attrs.frozen
class Summary:
    """How one solver did. A count of runs is the mean over its seeds.

    Attributes:
        spread: The standard deviation of `mean` between the seeds, if there are several.
        ert: The expected running time.
        fastest: The problems on which no ranked solver has a lower cost.
    """

    solved: float
    mean: Statistic
    spread: float | None
    median: Statistic
    worst: Statistic
    ert: Statistic
    fastest: int
    certified: float
    failed: float
    contradicted: float


@attrs.frozen
class Sweep:
    """The variants of one solver's table.

    Attributes:
        variants: On the problems on which the best is chosen, or on all if there is no choice.
        held_out: On the other problems, if there is a choice.
    """

    name: str
    variants: "Comparison"
    held_out: "Comparison | None" = None

    @property
    def best(self) -> SolverRuns:
        return self.variants.ranking[0]


@attrs.frozen(slots=False, eq=False)
class Comparison:
    """Solvers whose work has one unit: "trials", or for provers "boxes".

    In the rows of provers, every count of trials is replaced by that of boxes.

    Attributes:
        places: Those of its problems in the record.
        charges: For each number of variables, what an unsolved run counts as. It is the same for
            all solvers, so that none gains by giving up.
    """

    unit: str
    solvers: Sequence[SolverRuns]
    record: Record
    places: Sequence[int]
    charges: dict[int, float]
    sweeps: Sequence[Sweep] = ()

    @functools.cached_property
    def problems(self) -> list[ProblemRecord]:
        return [self.record.problems[place] for place in self.places]

    @property
    def success(self) -> Success:
        return self.record.success

    @property
    def of_proofs(self) -> bool:
        """Whether it compares provers by the work of their whole proofs."""
        return self.unit == "boxes" and self.success.measure == "certified"

    @property
    def has_seeds(self) -> bool:
        return any(len(solver.seeds) > 1 for solver in self.solvers)

    @functools.cached_property
    def fewest(self) -> list[float]:
        """For each problem, the lowest cost of a ranked solver."""
        costs = [solver.costs for solver in self.solvers if not solver.looser]
        return [min(column) for column in zip(*costs, strict=True)]

    @functools.cached_property
    def summaries(self) -> dict[SolverRuns, Summary]:
        return {solver: self._summary(solver) for solver in self.solvers}

    @property
    def ranking(self) -> list[SolverRuns]:
        """The ranked solvers: by problems solved, and then by their mean cost."""
        return sorted((solver for solver in self.solvers if not solver.looser), key=self.rank)

    def rank(self, solver: SolverRuns) -> tuple[float, float]:
        return -self.summaries[solver].solved, self.summaries[solver].mean.value

    def named(self, name: str) -> SolverRuns:
        return next(solver for solver in self.solvers if solver.name == name)

    def charged(self, row: Row) -> float:
        return row.trials_to_success or self.charges[row.dimension]

    def ert(self, rows: Sequence[Row]) -> float:
        """The expected running time: the cost of all these runs, for each that succeeded."""
        solved = sum(row.solved for row in rows)
        return sum(map(self.charged, rows)) / solved if solved else math.inf

    @functools.cached_property
    def suites(self) -> dict[str, "Comparison"]:
        """The same solvers on each suite or group alone; nothing if there is only one."""
        members = defaultdict(list)
        for index, problem in enumerate(self.problems):
            for group in problem.groups or [OTHERS]:
                members[group].append(index)
        if len(members) == 1:
            return {}
        return {group: self.only(self.solvers, chosen) for group, chosen in members.items()}

    def only(self, solvers: Sequence[SolverRuns], chosen: Sequence[int]) -> "Comparison":
        """Some of its solvers, on the problems at these positions."""
        solvers = _with_looser_marked(solvers, self.success)
        places = [self.places[at] for at in chosen]
        return attrs.evolve(self, solvers=[s.on(chosen) for s in solvers], places=places, sweeps=())

    def _summary(self, solver: SolverRuns) -> Summary:
        rows, seeds = solver.rows, len(solver.seeds)
        charged, costs = list(map(self.charged, rows)), list(map(cost, rows))
        mean, median, worst = (
            Statistic(of(charged), of(charged) == of(costs))
            for of in (statistics.fmean, statistics.median, max)
        )
        means = [statistics.fmean(map(self.charged, rows)) for rows in solver.seeds]
        against_fewest = zip(solver.costs, self.fewest, strict=True)
        return Summary(
            solved=sum(row.solved for row in rows) / seeds,
            mean=mean,
            spread=statistics.stdev(means) if seeds > 1 else None,
            median=median,
            worst=worst,
            ert=Statistic(self.ert(rows), exact=True),
            fastest=sum(own == least < math.inf for own, least in against_fewest),
            certified=sum(row.certified for row in rows) / seeds,
            failed=sum(row.failed for row in rows) / seeds,
            contradicted=sum(row.status == CONTRADICTED for row in rows) / seeds,
        )


def shown_solvers(results: StudyResults) -> list[SolverRuns]:
    """Those that the report's settings ask for, under the names that they give them."""
    record = record_of(results)
    size, settings = len(record.problems), record.report
    seeds: dict[str, list[int]] = defaultdict(list)
    for at in settings.shown(record.solvers):
        seeds[settings.name_of(record.solvers[at])].append(at)
    return [
        SolverRuns(
            name,
            record.solvers[positions[0]],
            tuple(results.rows[at * size : (at + 1) * size] for at in positions),
        )
        for name, positions in seeds.items()
    ]


def comparisons(results: StudyResults) -> list[Comparison]:
    """The solvers that are ranked by trials, and then the provers."""
    record, shown = record_of(results), shown_solvers(results)
    by_unit = {
        "trials": [solver for solver in shown if not solver.variant.in_boxes],
        "boxes": [_in_boxes(solver) for solver in shown if solver.variant.in_boxes],
    }
    everywhere = range(len(record.problems))
    return [
        _with_sweeps(Comparison(unit, solvers, record, everywhere, _charges(unit, solvers)))
        for unit, solvers in by_unit.items()
        if solvers
    ]


def goals_of(solver: SolverRuns) -> set[tuple[float, float]]:
    """Each `(tol, rtol)` that it was to certify."""
    return {(row.tol, row.rtol or 0.0) for row in solver.rows if row.tol is not None}


def _charges(unit: str, solvers: Sequence[SolverRuns]) -> dict[int, float]:
    """The largest budget, or the longest run if that is more."""
    charges: dict[int, float] = {}
    for solver in solvers:
        budgets = solver.variant.budgets.get(_BUDGET_OF[unit])
        for place, rows in enumerate(solver.by_problem):
            most = max(1, (budgets and budgets[place]) or 0, *(row.nfev for row in rows))
            charges[rows[0].dimension] = max(most, charges.get(rows[0].dimension, 0))
    return charges


def _with_sweeps(whole: Comparison) -> Comparison:
    """With a choice, only the best of each sweep stays, on the problems that did not choose it."""
    settings = whole.record.report
    choosing = settings.choosing(whole.problems)
    rest = sorted(set(whole.places) - set(choosing))
    tables = defaultdict(list)
    for solver in whole.solvers:
        tables[table_name(solver.variant)].append(solver)
    sweeps, dropped = [], set()
    for table, variants in tables.items():
        if len(variants) > 1:
            name = settings.names.get(table, table)
            held_out = whole.only(variants, rest) if choosing else None
            sweeps.append(Sweep(name, whole.only(variants, choosing or rest), held_out))
            dropped |= {s.name for s in variants if choosing} - {sweeps[-1].best.name}
    kept = [solver for solver in whole.solvers if solver.name not in dropped]
    return attrs.evolve(whole.only(kept, rest), sweeps=sweeps)


def _with_looser_marked(solvers: Sequence[SolverRuns], success: Success) -> Sequence[SolverRuns]:
    if success.measure != "certified":
        return solvers
    goals = {goal for solver in solvers for goal in goals_of(solver)}
    # A goal is loose only if another is at least as tight in both tol and rtol.
    loose = {(t, r) for t, r in goals if any(a <= t and b <= r for a, b in goals - {(t, r)})}

    def marked(solver: SolverRuns) -> SolverRuns:
        own = goals_of(solver)
        goal = zip(("tol", "rtol"), max(own) if own and own <= loose else (), strict=False)
        return attrs.evolve(solver, looser=", ".join(f"{k}={v:g}" for k, v in goal if v))

    return list(map(marked, solvers))


def _in_boxes(solver: SolverRuns) -> SolverRuns:
    def counted(row: Row) -> Row:
        steps = tuple((boxes_at(row, trial), value) for trial, value in row.improvements)
        return attrs.evolve(
            row, nfev=row.ncells, trials_to_success=row.boxes_to_success, improvements=steps
        )

    return attrs.evolve(solver, seeds=tuple(tuple(map(counted, rows)) for rows in solver.seeds))
