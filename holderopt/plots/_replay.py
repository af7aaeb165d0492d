"""Recover the cells and bounds of a finished run, by feeding its trials to a new one."""

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress

from typing_extensions import override

from holderopt._evaluation._drivers import drive_arrays, drive_one_round
from holderopt.framework import Progress
from holderopt.framework._start import start_cell_run
from holderopt.framework.contracts import Site
from holderopt.framework.engine._base_run import BaseRun
from holderopt.framework.engine._events import Watched
from holderopt.framework.engine.sampling.cells._cell_run import CellRun
from holderopt.framework.engine.sampling.tables._array_run import start_array_run

from ._history import Leaves, Moment, Reading, Timeline
from ._playback import OtherPathError, Playback
from ._recording import Recording

#: A result does not say how large its batches were. A wrong guess shows within a few rounds.
_BATCHES = (*range(1, 65), 80, 96, 100, 128, 200, 256, 500, 512, 1000, 1024)
#: The bound is read again once the trials have grown by this factor.
_READING_GROWTH = 1.005


def replay(recording: Recording, counts: Sequence[int]) -> Timeline:
    """Replay a run, keeping the moment that ends the round of each of these rising counts."""
    total = len(recording.result.trials)
    last = Reading(total, total, proved_side(recording, recording.result))
    in_arrays = recording.problem.vectorized and not recording.result.trials.initial
    # The run itself has given its warnings already.
    with warnings.catch_warnings(action="ignore"):
        for batch in (None, *_BATCHES) if in_arrays else _BATCHES:
            if (attempt := _Attempt(recording, counts)).succeeds(batch):
                return Timeline(attempt.moments, [*attempt.readings, last])
    return Timeline([Moment(count, count) for count in counts], [last])


def proved_side(recording: Recording, progress: Progress) -> float:
    return progress.upper_bound if recording.problem.maximize else progress.lower_bound


class _Attempt(Leaves):
    """Feeds the trials to a new run, for as long as it asks for the same points."""

    def __init__(self, recording: Recording, counts: Sequence[int]) -> None:
        super().__init__()
        self._recording = recording
        self._playback = Playback(recording.result.trials)
        self._wanted = list(counts)
        self.moments: list[Moment] = []
        self.readings: list[Reading] = []

    def succeeds(self, batch: int | None) -> bool:
        """None stands for array rounds."""
        solver, problem, playback = self._recording.solver, self._recording.problem, self._playback
        with suppress(OtherPathError):
            if batch is not None:
                run = start_cell_run(solver, problem, playback.given, None, False, listeners=[self])
                self._in_batches(run, batch)
            elif arrays := start_array_run(solver, problem, history=False, listeners=[self]):
                stop_clock(arrays)
                drive_arrays(arrays, playback.arrays)
        return playback.finished and not self._wanted

    def _in_batches(self, run: CellRun, batch: int) -> None:
        def answer(trials: dict[int, Site]) -> Iterator[tuple[int, float]]:
            points = [*map(run.plan.space.x, trials.values())]
            return zip(trials, self._playback.answers(points), strict=False)

        stop_clock(run)
        self.stepped(run)
        while not self._playback.finished and drive_one_round(run, batch, answer):
            pass

    @override
    def stepped(self, run: Watched) -> None:
        told = self._playback.told
        if not self.readings or told > _READING_GROWTH * self.readings[-1].time:
            self.readings.append(Reading(told, told, proved_side(self._recording, run.progress())))
        if self._wanted and told >= self._wanted[0]:
            self.moments.append(Moment(told, told, self.snapshot()))
            self._wanted = [count for count in self._wanted if count > told]


def stop_clock(run: BaseRun) -> None:
    """A time limit must not end the replay before the point where it ended the run."""
    run.setup.started = math.inf
