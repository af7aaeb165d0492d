"""The contract of a selection rule."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from heapq import heappop, heappush
from typing import Any, ClassVar

from typing_extensions import override

from ._batch import BoxBatch
from ._bounding import Cell
from ._component import Component, promise_holds
from ._context import Context
from ._numeric import Array


class CellQueue(ABC):
    """The waiting cells of one run, in the order of a selection rule.

    To order cells by score, bound or constant, keep them in `CellQueue.ordered_by(key)` or in a
    `ScoreHeap`. A plain heap would give out a revised cell at its old score.
    """

    @staticmethod
    def ordered_by(key: Callable[[Cell], Any]) -> "CellQueue":
        """Return a queue that gives the waiting cell whose key is lowest now.

        The key is a number or a tuple that depends on the cell alone. Ties go to the lowest
        `place`. A cell may be in several such queues: once selected, it is passed over in all.
        """
        return _PriorityQueue(key)

    @abstractmethod
    def push(self, cell: Cell) -> None:
        """Take an assessed cell. Children arrive in the order that their rule gave them.

        A waiting cell is pushed again whenever a revision changes its bound or score. It is the
        same object, and it is still `waiting`.
        """

    @abstractmethod
    def pop(self) -> Cell | None:
        """Remove and return the next cell; None only if no cell is left.

        The engine skips a cell that is no longer `waiting`, and selects any other. So the queue
        itself must pass over an entry that it filed under a score which the cell no longer has.
        """

    @abstractmethod
    def clear(self) -> None:
        """Forget all entries. The waiting cells are pushed again afterwards, oldest first."""

    def least_bound(self) -> float | None:
        """The least bound of a waiting cell if that is at hand, which saves the engine a heap."""
        return None


class SelectionRule(Component):
    """Which cells are next? To order cells by one key, subclass `PrioritySelection` instead."""

    #: The rule stays with a part of the domain until its cells are ruled out, which takes a
    #: tolerance. Those that only an estimate rules out are pushed again if it grows.
    needs_tol: ClassVar[bool] = False
    #: The rule takes the lowest scores first and nothing else, so array rounds may stand in for it.
    lowest_first: ClassVar[bool] = False
    #: The rule reads no cell's score, bound or constant.
    ignores_scores: ClassVar[bool] = False

    @override
    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls.lowest_first = promise_holds(cls, "lowest_first", {"start"})
        cls.ignores_scores = promise_holds(cls, "ignores_scores", {"start", "priority"})

    @abstractmethod
    def start(self, context: Context) -> CellQueue:
        """Return an empty queue. Called once per run."""

    def priorities(self, boxes: BoxBatch) -> Array:
        """For the paving loop: a number for each box, in the shape `(S,)`. The lowest go first.

        Called once for each batch, after its boxes are contracted and bounded. A rule paves only if
        it overrides this, or is `lowest_first`.
        """
        return boxes.bound


class PrioritySelection(SelectionRule):
    """Selects the cell of lowest `priority`, and of lowest `place` among equals."""

    @abstractmethod
    def priority(self, cell: Cell) -> Any:
        """Return a number or a tuple that depends on the cell alone.

        Called for an assessed cell when it is queued or revised, and again when it comes up. The
        answer must stay the same until the cell is revised, and so must not be NaN.
        """

    @override
    def start(self, context: Context) -> CellQueue:
        return CellQueue.ordered_by(self.priority)


class ScoreHeap(CellQueue):
    """A queue that gives the cell of lowest score first.

    Cells that beat the top of the main heap wait in a second one. A search that homes in on a
    minimum then works in a small heap, not at the top of a deep one.
    """

    def __init__(self) -> None:
        self._main: list[tuple[float, float, Cell]] = []
        self._ahead: list[tuple[float, float, Cell]] = []
        self._scores_are_bounds = True

    @override
    def push(self, cell: Cell) -> None:
        score, main = cell.score, self._main
        if score != cell.bound:
            self._scores_are_bounds = False
        heappush(self._ahead if main and score < main[0][0] else main, (score, cell.place, cell))

    @override
    def pop(self) -> Cell | None:
        while heap := self._ahead or self._main:
            score, _, cell = heappop(heap)
            if cell.waiting and score == cell.score:
                return cell
        return None

    @override
    def clear(self) -> None:
        self._main.clear()
        self._ahead.clear()

    @override
    def least_bound(self) -> float | None:
        if not self._scores_are_bounds:
            return None
        while heap := self._ahead or self._main:
            score, _, cell = heap[0]
            if cell.waiting and score == cell.score:
                return score
            heappop(heap)
        return math.inf


class _PriorityQueue(CellQueue):
    def __init__(self, priority: Callable[[Cell], Any]) -> None:
        self._priority = priority
        self._heap: list[tuple[Any, float, Cell]] = []

    @override
    def push(self, cell: Cell) -> None:
        heappush(self._heap, (self._priority(cell), cell.place, cell))

    @override
    def pop(self) -> Cell | None:
        while self._heap:
            priority, _, cell = heappop(self._heap)
            if cell.waiting and priority == self._priority(cell):
                return cell
        return None

    @override
    def clear(self) -> None:
        self._heap.clear()
