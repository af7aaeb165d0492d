"""Recover the boxes of a finished proof from the graph, by making that proof again."""

import copy
import math
import warnings
from collections.abc import Sequence

import attrs
import numpy as np
from typing_extensions import override

from holderopt._observed import ObservedForm, observed_proof
from holderopt.framework import ArrayForm, BoundingRule, Context, Trials
from holderopt.framework._start import start_proof
from holderopt.framework.contracts import Array
from holderopt.framework.engine.sampling.tables._separate_rounds import plans_of_parts
from holderopt.framework.expressions import Encloser, Regularity
from holderopt.strategies import BoxBatch, Contractor, Prover

from ._history import MAX_CELLS, Cells, History, Leaves, Moment, Reading
from ._recording import Recording, answers
from ._replay import proved_side, stop_clock


def replay_proof(recording: Recording, times: Sequence[int]) -> History:
    """Keep the moment that ends the round of each of these rising counts of boxes."""
    result = recording.result
    last = Reading(result.ncells, len(result.trials), proved_side(recording, result))
    with warnings.catch_warnings(action="ignore"):
        return _repeated(recording, times, last) or History([Moment(*last[:2])], [last])


def _repeated(recording: Recording, times: Sequence[int], last: Reading) -> History | None:
    parts: list[_Part] = []

    def form_of(rule: BoundingRule, context: Context) -> ObservedForm:
        parts.append(part := _Part(context, drawn=recording.problem.dimension <= 2))
        return part.form_of(rule)

    trials = recording.result.trials
    told = trials.initial
    given = Trials(trials.x[:told], trials.fun[:told])
    run = start_proof(observed_proof(recording.solver, form_of), recording.problem, given, False)
    stop_clock(run)
    if len(parts) == 2 and plans_of_parts(run.plan)[0][0] != [0]:
        parts.reverse()
    moments: list[Moment] = []
    readings: list[Reading] = []
    wanted = list(times)
    while (run.monitor.ncells, told) != last[:2]:
        if run.monitor.ncells > last.time or (x := run.ask()) is None:
            return None
        rows = slice(told, told + (x.shape[-1] if x.size else 0))
        if x.size and not np.array_equal(x.T, trials.x[rows]):
            return None
        run.tell_each(answers(trials, rows))
        # Under constraints, many boxes may be bounded before the first trial.
        if (told := rows.stop) or recording.problem.constraints:
            now = run.progress()
            readings.append(Reading(now.ncells, told, proved_side(recording, now)))
            if wanted[0] <= now.ncells < last.time:
                moments.append(Moment(now.ncells, told, *_cells_of(parts)))
                wanted = [time for time in wanted if time > now.ncells]
    return History([*moments, Moment(*last[:2], *_cells_of(parts))], [*readings, last])


class _Part:
    """The boxes of the whole problem, or of an independent part of its sum."""

    def __init__(self, context: Context, drawn: bool) -> None:
        assert context.graph is not None
        self.context = context
        self._leaves = Leaves()
        self._encloser = Encloser(context.graph, [context.objective])
        self._room = MAX_CELLS if drawn else -1
        self._bounded: list[Array] = []

    def form_of(self, rule: BoundingRule) -> ObservedForm:
        if isinstance(rule, Prover):
            # Its first box, the whole domain, meets no contractor.
            self._bounded.append(np.r_[-math.inf, self.context.low, self.context.high][:, None])
            rule = copy.copy(rule)
            object.__setattr__(rule, "contractors", (_Onlooker(self), *rule.contractors))
        return ObservedForm(rule.array_form(self.context, math.nan), self._note_table)

    def note_cut(self, boxes: BoxBatch) -> None:
        """A table lacks the boxes that were dropped, and their bounds, so these are enclosed."""
        self._room -= len(boxes.bound)
        if self._room >= 0:
            found = self._encloser.enclose(boxes.sides)
            bound = np.where(found.regularity[0] > Regularity.EMPTY, found.ranges[0, 0], math.inf)
            self._bounded.append(np.vstack([np.fmax(bound, boxes.bound), *boxes.sides]))

    def leaves(self) -> Cells | None:
        return None if self._room < 0 else self._leaves.snapshot()

    def bounded(self) -> Cells | None:
        if self._room < 0 or not self._bounded:
            return None
        table = np.hstack(self._bounded)
        low, high = np.split(table[1:].T, 2, axis=1)
        return _cells(low, high, table[0])

    def _note_table(self, form: ArrayForm, parents: Array | None, children: Array) -> None:
        if self._room >= 0:
            self._leaves.replace_columns(form, parents, children)


@attrs.frozen
class _Onlooker(Contractor):
    """Reads no enclosure of the batch, since the later techniques would then be given that one."""

    part: _Part

    handles_constraints = True

    @override
    def contract(self, boxes: BoxBatch) -> Array:
        self.part.note_cut(boxes)
        return boxes.sides


def _cells_of(parts: Sequence[_Part]) -> tuple[Cells | None, Cells | None]:
    """The leaves, and all the boxes."""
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


def _whole(part: _Part) -> Cells:
    return _cells(
        np.array([part.context.low]), np.array([part.context.high]), np.array([-math.inf])
    )


def _product(across: Cells, up: Cells) -> tuple[Array, Array, Array]:
    i, j = np.indices((len(across.bound), len(up.bound))).reshape(2, -1)
    bound = np.nextafter(across.bound[i] + up.bound[j], -math.inf)
    return np.c_[across.low[i], up.low[j]], np.c_[across.high[i], up.high[j]], bound


def _cells(low: Array, high: Array, bound: Array) -> Cells:
    return Cells(low, high, bound, np.full(len(bound), math.nan))
