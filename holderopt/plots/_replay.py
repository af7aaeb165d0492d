"""Recover the cells and bounds of a finished run, by feeding its trials to a new one."""

import math
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from holderopt._observed import ObservedForm, observed
from holderopt.framework import Progress, Trials
from holderopt.framework._start import start_cell_run
from holderopt.framework.engine._base_run import BaseRun
from holderopt.framework.engine.sampling.tables._array_run import start_array_run

from ._history import Leaves, Moment, Reading, Timeline
from ._recording import Recording, answers

#: A result does not say how large its batches were. A wrong guess shows within a few rounds.
_BATCHES = (*range(1, 65), 80, 96, 100, 128, 200, 256, 500, 512, 1000, 1024)
#: The bound is read again once the trials have grown by this factor.
_READING_GROWTH = 1.005


def replay(recording: Recording, counts: Sequence[int]) -> Timeline:
    """Replay a run, keeping the moment that ends the round of each of these rising counts."""
    total = len(recording.result.trials)
    last = Reading(total, total, proved_side(recording, recording.result))
    with warnings.catch_warnings():
        # The run itself has given its warnings already.
        warnings.simplefilter("ignore")
        for attempt in _attempts(recording, counts):
            if attempt.complete:
                return Timeline(attempt.moments, [*attempt.readings, last])
    return Timeline([Moment(count, count) for count in counts], [last])


def proved_side(recording: Recording, progress: Progress) -> float:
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
        self._leaves = Leaves()
        self._solver = observed(recording.solver, self._leaves)
        self.moments: list[Moment] = []
        self.readings: list[Reading] = []

    @property
    def complete(self) -> bool:
        return self._told == len(self._trials) and not self._wanted

    def in_batches(self, batch: int) -> "_Attempt":
        x, fun, jac = self._trials.x, self._trials.fun, self._trials.jac
        head = slice(self._told)
        given = Trials(x[head], fun[head], 0, None if jac is None else jac[head])
        run = start_cell_run(self._solver, self._recording.problem, given, history=False)
        stop_clock(run)
        self._note(run)
        while trials := run.ask(batch, together=True):
            rows = slice(self._told, self._told + len(trials))
            made = x[rows].tolist()
            asked = np.array([run.plan.space.x(site) for site in trials.values()])
            if not made or asked[: len(made)].tolist() != made:
                break
            for number, answer in zip(trials, answers(self._trials, rows), strict=False):
                run.tell(number, answer)
            self._told += len(made)
            self._note(run)
            if len(made) < len(trials):
                break
        return self

    def in_array_rounds(self) -> "_Attempt":
        run = start_array_run(self._solver, self._recording.problem, history=False)
        if run is None:
            return self
        stop_clock(run)
        rounds: Any = run.rounds
        rounds.form = ObservedForm(rounds.form, self._leaves.replace_columns)
        while self._told < len(self._trials) and (x := run.ask()) is not None:
            rows = slice(self._told, self._told + x.shape[-1])
            if not np.array_equal(x.T, self._trials.x[rows]):
                break
            jac = self._trials.jac
            run.tell(self._trials.fun[rows], None if jac is None else np.atleast_2d(jac[rows].T))
            self._told = rows.stop
            self._note(run)
        return self

    def _note(self, run: BaseRun) -> None:
        told = self._told
        if not self.readings or told > _READING_GROWTH * self.readings[-1].time:
            self.readings.append(Reading(told, told, proved_side(self._recording, run.progress())))
        if self._wanted and told >= self._wanted[-1]:
            self.moments.append(Moment(told, told, self._leaves.snapshot()))
            self._wanted = [count for count in self._wanted if count > told]


def stop_clock(run: BaseRun) -> None:
    """A time limit must not end the replay before the point where it ended the run."""
    run.setup.started = math.inf
