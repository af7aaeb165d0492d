"""The paving loop: take the next boxes, have them cut and assessed, and keep what is left."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from ..._bounds import check_finite
from ...contracts import Array
from ...contracts._round import Round
from .._blocks import affordable_open_cells
from .._events import Listener, Paved, Pieces, hearing
from ._paver import Assessment, Paver, Settled
from ._table import BoxTable, OpenBoxes, joined

#: Gives `function(*task)` for each task, here or on workers.
Mapper = Callable[[Callable[..., Any], Sequence[tuple[Any, ...]]], list[Any]]

#: The verdict on a box whose bound has reached the level.
WITHIN_TOLERANCE = "within-tolerance"
#: A round costs about the same for 2 boxes as for this share of those that fit in memory at once.
_FREE_SHARE = 1 / 16
_LEAST_FREE, _MOST_FREE = 16, 256
#: A round bounds at most so many batches, so that the stop criteria are heard often. A long run
#: goes up to the second number, since each round costs workers some milliseconds of waiting.
_MOST_BATCHES = 8, 64
_LARGEST_BATCH = 2048
#: Under constraints a box is costly, so even a round of so many is worth sharing between workers.
_LEAST_SHARED = 128
#: A technique that helps too few boxes rests until the run has grown by this factor.
_REST = 2
#: The fields of `Round` that one round hands on to the next.
_LASTING = "cutoff", "level", "record", "multipliers", "state"


def map_here(function: Callable[..., Any], tasks: Sequence[tuple[Any, ...]]) -> list[Any]:
    return [function(*task) for task in tasks]


@attrs.frozen
class Setting:
    """How a run is carried out. None of it changes what is proved."""

    max_cells: int | None = None
    mapper: Mapper = map_here
    listeners: Sequence[Listener] = ()


@attrs.frozen
class PavingState:
    """All that changes. A round replaces it at one stroke, so an interruption loses no box.

    Attributes:
        ncells: The boxes bounded, dropped ones included.
        found: What the last round found, and the next is told.
        wakes_at: For each technique that rests, the `ncells` at which it is tried again.
        width: The diameter of the first box in order, of those that the last round cut.
    """

    open: OpenBoxes
    found: Round
    settled: Settled = ()
    ncells: int = 0
    wakes_at: dict[str, int] = attrs.Factory(dict)
    width: float = math.inf


class Paving:
    """Every point that the goal needs lies in an open or a settled box, at every moment."""

    def __init__(self, paver: Paver, setting: Setting, axes: list[int] | None = None) -> None:
        self.paver, self.model = paver, paver.model
        if not paver.goal.minimises:
            check_finite(self.model.domain[..., 0].T.tolist())
        self._setting = setting
        self._onlookers = hearing(setting.listeners, "paved")
        self._task = paver if self._onlookers else paver.without_halves
        dimension = self.model.graph.dimension
        self._axes = list(range(dimension)) if axes is None else axes
        boxes = OpenBoxes(setting.max_cells or affordable_open_cells(dimension))
        boxes.park(paver.table_of(self.model.domain))
        self.state = PavingState(boxes, Round(paver.goal.minimises))
        # With its derivatives, a graph is a few times as large.
        capacity = 1 + self.model.encloser.capacity // 4
        self.batch_size = min(capacity, _LARGEST_BATCH)
        free = int(min(max(_FREE_SHARE * capacity, _LEAST_FREE), _MOST_FREE))
        self._free = paver.goal.round_size or free

    @property
    def finished(self) -> bool:
        return not self.state.open.tables

    @property
    def ncells(self) -> int:
        return self.state.ncells

    @property
    def width(self) -> float:
        return self.state.width

    def tables(self) -> list[BoxTable]:
        """All the boxes, open and settled."""
        return [*self.state.open.tables, *(table for _, table in self.state.settled)]

    def least_bound(self) -> float:
        return min((table.least_bound for table in self.tables()), default=math.inf)

    recount_least_bound = least_bound

    def tightener(self, cutoff: float) -> Callable[[Array, Array], tuple[Array, Array]]:
        """A function that shrinks boxes, given by their corners, and keeps all minimisers."""
        return functools.partial(self.paver.tightened, self.batch_size, cutoff)

    def snapshot(self) -> Any:
        return self.state

    def restore(self, saved: Any) -> None:
        boxes = OpenBoxes(self.state.open.max_cells)
        for table in saved["open"]:
            boxes.park(BoxTable(**table))
        found = {name: saved["found"][name] for name in _LASTING}
        self.state = PavingState(
            boxes,
            attrs.evolve(self.state.found, **found),
            tuple((verdict, BoxTable(**table)) for verdict, table in saved["settled"]),
            **{name: saved[name] for name in ("ncells", "wakes_at", "width")},
        )

    def step(self, room: float, **news: Any) -> BoxTable:
        """Make a round of at most `room` boxes, and return the children that are open.

        Args:
            news: Fields of `Round` that have changed, such as a new `level`.
        """
        state, round_ = self.state, self._next_round(news)
        boxes, overtaken = state.open.copy(), []

        def still_open(table: BoxTable) -> BoxTable:
            if (is_open := table.bound < round_.level).all():
                return table
            overtaken.append((WITHIN_TOLERANCE, table.take(~is_open)))
            return table.take(is_open)

        # Smaller rounds keep a deep search from piling up a full block at every level.
        shrink = 16 if boxes.count > boxes.max_cells else 1
        wanted = max(1, int(min(min(self.round_size(), boxes.block_size) // shrink, room / 2)))
        while (table := boxes.lowest(wanted, still_open)) is not None and not len(table):
            pass
        state = attrs.evolve(state, open=boxes, found=round_, settled=(*state.settled, *overtaken))
        if table is None:
            self.state = state
            return self.paver.table_of(self.model.domain[..., :0])
        outcome = self.assess(table, room, round_)
        boxes.park(outcome.open)
        width = math.dist(*table.sides[..., table.priority.argmin()])
        state = attrs.evolve(state, settled=state.settled + outcome.settled, width=width)
        self.state = _counted(state, outcome)
        self._announce(table, outcome)
        return outcome.open

    def probe(self, table: BoxTable, room: float) -> Assessment:
        """Assess copies of some open boxes, for what that finds. The paving stays as it is."""
        outcome = self.assess(table, room, self._next_round({}))
        self.state = _counted(self.state, outcome)
        self._announce(table.take([]), outcome._replace(open=table.take([]), settled=()))
        return outcome

    def round_size(self) -> int:
        """The most boxes to cut in the next round."""
        ncells, few, many = self.state.ncells, *(n * self.batch_size / 2 for n in _MOST_BATCHES)
        return int(min(max(self._free, ncells / 8), max(few, ncells / 32), many))

    def assess(self, table: BoxTable, room: float, round_: Round) -> Assessment:
        if not self.state.ncells:
            # The first form and a descent are enough for many proofs of a minimum.
            return self.paver(table, 0, round_, quick=round_.minimises)
        cuts = max(1, int(math.log2(self._free / len(table))))
        cuts = int(min(cuts, math.log2(room / len(table))))
        # A power of two shares out evenly, and leaves the result independent of the workers.
        batches = 2 ** math.ceil(math.log2(max(1, len(table) * 2**cuts / self.batch_size)))
        if self.model.conditions and len(table) * 2**cuts >= max(self._free, _LEAST_SHARED):
            batches = max(batches, 2)
        if (batches := min(batches, len(table))) == 1:
            return self.paver(table, cuts, round_)
        parts = np.array_split(np.arange(len(table)), batches)
        outcomes = self._setting.mapper(self._task, [(table.take(p), cuts, round_) for p in parts])
        tables, settled, halves, counts, rounds = zip(*outcomes, strict=True)
        for other in rounds[1:]:
            rounds[0].add(other, round_)
        cut = _side_by_side(halves)
        return Assessment(joined(tables), sum(settled, ()), cut, sum(counts), rounds[0])

    def _next_round(self, news: dict[str, Any]) -> Round:
        ncells = self.state.ncells
        resting = frozenset(name for name, at in self.state.wakes_at.items() if ncells < at)
        second_order = ncells >= self.paver.rule.second_order_after
        return self.state.found.fresh(**news, resting=resting, second_order=second_order)

    def _announce(self, parents: BoxTable, outcome: Assessment) -> None:
        for listener in self._onlookers:
            tables = parents, joined(outcome.tables())
            before, after = (Pieces(table.sides, table.bound) for table in tables)
            listener.paved(Paved(self.model, self._axes, before, outcome.halves, after))


def _counted(state: PavingState, outcome: Assessment) -> PavingState:
    ncells, tallies = state.ncells + outcome.ncells, outcome.found.tallies
    idle = {name: _REST * ncells for name, surplus in tallies.items() if surplus < 0}
    return attrs.evolve(state, found=outcome.found, ncells=ncells, wakes_at=state.wakes_at | idle)


def _side_by_side(pieces: Sequence[Pieces]) -> Pieces:
    return Pieces(*(np.concatenate(each, axis=-1) for each in zip(*pieces, strict=True)))
