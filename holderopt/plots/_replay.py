"""Recover the cells and bounds of a finished run. Only this module reaches into the engine."""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import attrs
import numpy as np
from typing_extensions import override

from holderopt._observed import Observer, observed
from holderopt.framework import (
    Cell,
    Curve,
    Progress,
    Run,
    Trials,
)
from holderopt.framework._start import start_cell_run
from holderopt.framework.contracts import Array
from holderopt.framework.engine._array_run import ArrayRun, start_array_run
from holderopt.framework.engine._base_run import BaseRun
from holderopt.framework.engine._plan import Plan

from ._recording import Recording

#: More cells than this cannot be told apart in a picture, so they are not kept.
MAX_CELLS = 50_000
#: A result does not say how large its batches were. A wrong guess shows within a few rounds.
_BATCHES = (*range(1, 65), 80, 96, 100, 128, 200, 256, 500, 512, 1000, 1024)
#: The bound is read again once the trials have grown by this factor.
_READING_GROWTH = 1.005


@attrs.frozen(eq=False)
class Cells:
    """The open and closed cells of one moment, as rows. Bounds are for minimising."""

    low: Array
    high: Array
    bound: Array
    constant: Array


@attrs.frozen(eq=False)
class Moment:
    """A run after `count` trials, the user's initial ones included."""

    count: int
    cells: Cells | None


@attrs.frozen(eq=False)
class History:
    """What a replay recovers. If the run cannot be replayed, only the final bound is known.

    Attributes:
        constant: The constant that the solver took as given for the whole domain.
        counts, bounds: The proved bound, in the user's sign, after so many trials.
        ceiling: For a best value, the bound above which a cell is ruled out despite rounding.
    """

    constant: float | None
    curve: Curve | None
    moments: list[Moment]
    counts: Array
    bounds: Array
    ceiling: Callable[[float], float]


def replay(recording: Recording, counts: Sequence[int]) -> History:
    """Replay a run, keeping the moment that ends the round of each of these rising counts."""
    result, plan = recording.result, Plan(recording.solver, recording.problem)
    moments = [Moment(count, None) for count in counts]
    readings = [(len(result.trials), _proved_side(recording, result))]
    with warnings.catch_warnings():
        # The run itself has given its warnings already.
        warnings.simplefilter("ignore")
        for attempt in _attempts(recording, counts):
            if attempt.complete:
                moments, readings = attempt.moments, attempt.readings + readings
                break
    at, bounds = np.array(readings).T
    return History(plan.constant, plan.curve, moments, at, bounds, plan.ceiling)


def _proved_side(recording: Recording, progress: Progress) -> float:
    return progress.upper_bound if recording.problem.maximize else progress.lower_bound


def _attempts(recording: Recording, counts: Sequence[int]) -> Iterator["_Attempt"]:
    if recording.problem.vectorized and not recording.result.trials.initial:
        yield _Attempt(recording, counts).in_array_rounds()
    for batch in _BATCHES:
        yield _Attempt(recording, counts).in_batches(batch)


class _Attempt:
    """Feeds the trials to a new run, for as long as it asks for the same points."""

    def __init__(self, recording: Recording, counts: Sequence[int]) -> None:
        self._recording = recording
        self._trials = recording.result.trials
        self._wanted = list(reversed(counts))
        self._told = self._trials.initial
        self._leaves = _Leaves()
        self._solver = observed(recording.solver, self._leaves)
        self.moments: list[Moment] = []
        self.readings: list[tuple[int, float]] = []

    @property
    def complete(self) -> bool:
        return self._told == len(self._trials) and not self._wanted

    def in_batches(self, batch: int) -> "_Attempt":
        x, fun, _, jac = attrs.astuple(self._trials, recurse=False)
        head = slice(self._told)
        given = Trials(x[head], fun[head], 0, None if jac is None else jac[head])
        engine = start_cell_run(self._solver, self._recording.problem, given, history=False)
        _stop_clock(engine)
        run = Run(engine)
        self._note(run)
        while trials := run.ask(batch, together=True):
            rows = slice(self._told, self._told + len(trials))
            made, values = self._trials.x[rows].tolist(), self._trials.fun[rows].tolist()
            asked = np.array([trial.x for trial in trials[: len(made)]]).tolist()
            if not made or asked != made:
                break
            answers = values if jac is None else zip(values, jac[rows], strict=True)
            for trial, value in zip(trials, answers, strict=False):
                run.tell(trial, value)
            self._told += len(made)
            self._note(run)
            if len(made) < len(trials):
                break
        return self

    def in_array_rounds(self) -> "_Attempt":
        run = start_array_run(self._solver, self._recording.problem, history=False)
        if run is None:
            return self
        _stop_clock(run)
        rounds: Any = run.rounds
        rounds.form = _WatchedForm(rounds.form, self._leaves)
        while self._told < len(self._trials) and (x := run.ask()) is not None:
            rows = slice(self._told, self._told + x.shape[-1])
            if not np.array_equal(x.T, self._trials.x[rows]):
                break
            jac = self._trials.jac
            run.tell(self._trials.fun[rows], None if jac is None else np.atleast_2d(jac[rows].T))
            self._told = rows.stop
            self._note(run)
        return self

    def _note(self, run: Run | ArrayRun) -> None:
        told = self._told
        if not self.readings or told > _READING_GROWTH * self.readings[-1][0]:
            self.readings.append((told, _proved_side(self._recording, run.progress())))
        if self._wanted and told >= self._wanted[-1]:
            self.moments.append(Moment(told, self._leaves.snapshot()))
            self._wanted = [count for count in self._wanted if count > told]


def _stop_clock(run: BaseRun) -> None:
    """A time limit must not end the replay before the point where it ended the run."""
    run.monitor.started = math.inf


class _Leaves(Observer):
    """The cells that have not been split, for as long as they are few enough to draw."""

    def __init__(self) -> None:
        super().__init__()
        self._columns: dict[tuple[float, ...], float] = {}
        self._too_many = False

    @override
    def update(self, parent: Cell | None, children: Sequence[Cell]) -> None:
        super().update(parent, children)
        if len(self.cells) > MAX_CELLS:
            self._too_many = True
            self.cells.clear()

    def replace_columns(self, parents: Array, children: Array, bounds: Array) -> None:
        """`update` for tables, whose cells are known by their corners."""
        if not self._too_many:
            for corners in map(tuple, parents.T.tolist()):
                self._columns.pop(corners, None)
            self._columns.update(zip(map(tuple, children.T.tolist()), bounds, strict=True))
            self._too_many = len(self._columns) > MAX_CELLS

    def snapshot(self) -> Cells | None:
        if self._too_many or not (self.cells or self._columns):
            return None
        if self._columns:
            corners = np.array(list(self._columns))
            bounds = np.array(list(self._columns.values()))
            constants = np.full(len(bounds), math.nan)
        else:
            corners = np.array([cell.extent() for cell in self.cells], dtype=float)
            bounds, constants = np.array([(cell.bound, cell.constant) for cell in self.cells]).T
        corners = corners.reshape(len(bounds), 2, -1)
        return Cells(corners[:, 0], corners[:, 1], bounds, constants)


class _WatchedForm:
    """Stands in for an `ArrayForm`."""

    def __init__(self, form: Any, leaves: _Leaves) -> None:
        self._form = form
        self._leaves = leaves

    def __getattr__(self, name: str) -> Any:
        return getattr(self._form, name)

    def first(self, points: Array, values: Array) -> Array:
        table: Array = self._form.first(points, values)
        self._leaves.replace_columns(np.empty((0, 0)), self._corners(table), table[0])
        return table

    def split(self, table: Array, points: Array, values: Array) -> Array:
        parents = self._corners(table)
        children: Array = self._form.split(table, points, values)
        self._leaves.replace_columns(parents, self._corners(children), children[0])
        return children

    def _corners(self, table: Array) -> Array:
        return np.vstack(self._form.extent(table))
