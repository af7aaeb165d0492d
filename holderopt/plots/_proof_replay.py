"""Recover the boxes of a finished proof from the graph, by making that proof again."""

import math
import warnings
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from typing_extensions import override

from holderopt._evaluation._proofs import start_proof
from holderopt.framework.contracts import Array, Model, Site
from holderopt.framework.engine._events import Listener, Paved, Pieces
from holderopt.framework.engine.paving._loop import Setting
from holderopt.framework.expressions import Regularity

from ._history import MAX_CELLS, DrawnCells, Leaves, Moment, Reading, Timeline
from ._playback import OtherPathError, Playback
from ._recording import Recording
from ._replay import proved_side, stop_clock


def replay_proof(recording: Recording, times: Sequence[int]) -> Timeline:
    """Keep the moment that ends the round of each of these rising counts of boxes."""
    result = recording.result
    last = Reading(result.ncells, len(result.trials), proved_side(recording, result))
    with warnings.catch_warnings(action="ignore"):
        return _repeated(recording, times, last) or Timeline([Moment(*last[:2])], [last])


def _repeated(recording: Recording, times: Sequence[int], last: Reading) -> Timeline | None:
    playback = Playback(recording.result.trials)

    def evaluate(site: Site) -> float:
        return playback.answers([run.setup.space.x(site)])[0]

    parts = _Parts()
    setting = Setting(listeners=[parts] if recording.problem.dimension <= 2 else [])
    run = start_proof(
        recording.solver, recording.problem, setting, initial=playback.given, evaluate=evaluate
    )
    stop_clock(run)
    moments: list[Moment] = []
    readings: list[Reading] = []
    wanted = list(times)
    with suppress(OtherPathError):
        while (run.monitor.ncells, playback.told) < last[:2] and run.step():
            # Under constraints, many boxes may be bounded before the first trial.
            if (told := playback.told) or recording.problem.constraints:
                now = run.progress()
                readings.append(Reading(now.ncells, told, proved_side(recording, now)))
                if wanted[0] <= now.ncells < last.time:
                    moments.append(Moment(now.ncells, told, *parts.cells(run.setup.model)))
                    wanted = [time for time in wanted if time > now.ncells]
    # A time limit may have broken off the last round, or its trials.
    cut_short = recording.result.status == "time" and run.monitor.ncells >= last.time
    if (run.monitor.ncells, playback.told) != last[:2] and not cut_short:
        return None
    readings = [reading for reading in readings if reading.time <= last.time]
    return Timeline([*moments, Moment(*last[:2], *parts.cells(run.setup.model))], [*readings, last])


class _Part:
    """The boxes of the whole problem, or of an independent part of its sum."""

    def __init__(self, domain: Array) -> None:
        self.domain = domain
        self._leaves = Leaves()
        self._room = MAX_CELLS
        self._bounded = [np.vstack([[-math.inf], *domain])]

    def note(self, round_: Paved) -> None:
        self._room -= len(round_.halves.bound)
        if self._room >= 0:
            self._leaves.replaced(round_.parents, round_.children)
            self._bounded.append(_enclosed(round_.model, round_.halves))

    def leaves(self) -> DrawnCells | None:
        return None if self._room < 0 else self._leaves.snapshot()

    def bounded(self) -> DrawnCells | None:
        if self._room < 0:
            return None
        # The first round bounds the whole domain.
        table = np.hstack(self._bounded[1:] or self._bounded)
        low, high = np.split(table[1:].T, 2, axis=1)
        return _cells(low, high, table[0])


class _Parts(Listener):
    def __init__(self) -> None:
        self._by_axes: dict[tuple[int, ...], _Part] = {}

    @override
    def paved(self, round_: Paved) -> None:
        self._by_axes.setdefault(tuple(round_.axes), _Part(round_.model.domain)).note(round_)

    def cells(self, model: Model) -> tuple[DrawnCells | None, DrawnCells | None]:
        """The leaves, and all the boxes."""
        parts = [part for _, part in sorted(self._by_axes.items())]
        if not parts or sum(part.domain.shape[1] for part in parts) != model.graph.dimension:
            return None, None
        return _cells_of(parts)


def _enclosed(model: Model, pieces: Pieces) -> Array:
    """A run keeps no bound for the boxes that it drops, so these are enclosed."""
    found = model.encloser.enclose(pieces.sides)
    bound = np.where(found.regularity[0] > Regularity.EMPTY, found.ranges[0, 0], math.inf)
    return np.vstack([np.fmax(bound, pieces.bound), *pieces.sides])


def _cells_of(parts: Sequence[_Part]) -> tuple[DrawnCells | None, DrawnCells | None]:
    if len(parts) == 1:
        return parts[0].leaves(), parts[0].bounded()
    first, second = parts[:2]
    across, up = first.bounded(), second.bounded()
    if across is None or up is None:
        return None, None
    # A sum of two parts: an interval of either is a strip of the square.
    strips = [_product(across, _whole(second)), _product(_whole(first), up)]
    low, high, bound = (np.concatenate(both) for both in zip(*strips, strict=True))
    across, up = first.leaves(), second.leaves()
    if across is None or up is None or len(across.bound) * len(up.bound) > MAX_CELLS:
        return None, _cells(low, high, bound)
    return _cells(*_product(across, up)), _cells(low, high, bound)


def _whole(part: _Part) -> DrawnCells:
    return _cells(part.domain[0].T, part.domain[1].T, np.array([-math.inf]))


def _product(across: DrawnCells, up: DrawnCells) -> tuple[Array, Array, Array]:
    i, j = np.indices((len(across.bound), len(up.bound))).reshape(2, -1)
    bound = np.nextafter(across.bound[i] + up.bound[j], -math.inf)
    return np.c_[across.low[i], up.low[j]], np.c_[across.high[i], up.high[j]], bound


def _cells(low: Array, high: Array, bound: Array) -> DrawnCells:
    return DrawnCells(low, high, bound, np.full(len(bound), math.nan))
