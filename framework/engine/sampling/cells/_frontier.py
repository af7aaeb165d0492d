"""The cells of a run, from their assessment until they are split or closed."""

import math
from collections.abc import Iterator
from heapq import heapify, heappop, heappush
from itertools import chain, islice

import numpy as np

from ...._errors import ContractError
from ....contracts import Array, Cell, CellQueue
from ..._closed_cells import ClosedCells

_INF = math.inf

#: Where every sample failed there may still be an island of finite values. Such cells get one
#: selection in this many, widest first, and at least the given number before a run ends.
_FAILED_TURN = 20
_LEAST_FAILED_VISITS = 16
#: Listing the corners of all cells at once would raise the run's peak memory by a tenth.
_CORNERS_AT_ONCE = 4096


class Frontier:
    """Keeps its own record of every cell, so that no selection rule can lose a bound.

    A cell enters its next place before it leaves the last, so that Ctrl-C cannot lose one either.

    Attributes:
        level: A cell whose bound reaches it is closed, or with `sets_aside` put in `aside`.
        ceiling: A closed cell whose bound exceeds it cannot hold an optimum.
    """

    def __init__(self, queue: CellQueue, dimension: int, sets_aside: bool) -> None:
        self._queue = queue
        self._dimension = dimension
        self.waiting: dict[Cell, None] = {}
        self.in_flight: dict[Cell, None] = {}
        self.aside: dict[Cell, None] = {}
        self._rule_out = self.aside.setdefault if sets_aside else self.close
        self.level = self.ceiling = _INF
        self._closed = ClosedCells(dimension)
        self._least_closed = _INF
        self._stale = 0
        self._by_bound: list[tuple[float, Cell]] | None = None
        self._failed: list[tuple[float, float, Cell]] = []
        self._failed_visits = self._turns = 0

    def add(self, cell: Cell) -> None:
        """Take a cell that has just been assessed."""
        if cell.bound < self.level and (cell.score < _INF or -_INF < cell.bound < cell.score):
            cell.waiting = True
            self.waiting[cell] = None
            self._queue.push(cell)
            if self._by_bound is not None:
                heappush(self._by_bound, (cell.bound, cell))
            return
        if cell.bound != cell.bound or cell.score != cell.score:
            raise ContractError(f"{type(cell).__name__}.assess gave a bound or score of NaN")
        if cell.bound < self.level:
            heappush(self._failed, (-cell.size, cell.place, cell))
        else:
            self._rule_out(cell)
        cell.waiting = False
        self.waiting.pop(cell, None)

    def requeue(self, cell: Cell) -> None:
        """Take a waiting cell whose score has changed."""
        if cell.bound < self.level and cell.score < _INF and self._by_bound is None:
            self._queue.push(cell)
        else:
            self.add(cell)
        self._stale += 1
        if self._stale > len(self.waiting) + 64:
            self.requeue_all()

    def requeue_all(self) -> None:
        self._queue.clear()
        self._by_bound = None
        self._stale = 0
        for cell in list(self.waiting):
            self.add(cell)

    def select(self) -> Cell | None:
        """Put the next cell in flight, closing those that the record has overtaken."""
        if self._failed and self._is_failed_turn():
            return self._select_failed()
        while self.waiting:
            cell = self._queue.pop()
            if cell is None:
                raise ContractError(
                    f"{type(self._queue).__name__}.pop gave None while cells were waiting"
                )
            if cell.waiting:
                if is_open := cell.bound < self.level:
                    self.in_flight[cell] = None
                else:
                    self._rule_out(cell)
                cell.waiting = False
                del self.waiting[cell]
                if is_open:
                    return cell
        if self._failed and (self.level == _INF or self._failed_visits < _LEAST_FAILED_VISITS):
            return self._select_failed()
        return None

    def close(self, cell: Cell) -> None:
        if cell.bound < self._least_closed:
            self._least_closed = cell.bound
        if cell.bound <= self.ceiling:
            self._closed.add(*cell.extent(), cell.bound)

    def cells(self) -> Iterator[Cell]:
        failed = (entry[2] for entry in self._failed)
        return chain(self.waiting, self.in_flight, self.aside, failed)

    def least_bound(self) -> float:
        least = -_INF if self._failed else self._queue.least_bound()
        if least is None:
            least = self._least_waiting()
        for cell in self.in_flight:
            if cell.bound < least:
                least = cell.bound
        return least if least < self._least_closed else self._least_closed

    def recount_least_bound(self) -> float:
        """`least_bound` from the cells themselves, in O(k), trusting no queue."""
        return min(self._least_closed, min((cell.bound for cell in self.cells()), default=_INF))

    def corners(self) -> Iterator[tuple[Array, Array]]:
        """The corners of all cells, open or closed, that may hold an optimum."""
        yield self._closed.corners(self.ceiling)
        extents = (cell.extent() for cell in self.cells() if cell.bound <= self.ceiling)
        while some := list(islice(extents, _CORNERS_AT_ONCE)):
            lows, highs = np.array(some, float).reshape(-1, 2, self._dimension).transpose(1, 2, 0)
            yield lows, highs

    def _least_waiting(self) -> float:
        heap = self._by_bound
        if heap is None or len(heap) > 2 * len(self.waiting) + 64:
            heap = self._by_bound = [(cell.bound, cell) for cell in self.waiting]
            heapify(heap)
        while heap and not (heap[0][1].waiting and heap[0][0] == heap[0][1].bound):
            heappop(heap)
        return heap[0][0] if heap else _INF

    def _is_failed_turn(self) -> bool:
        self._turns += 1
        return self._turns % _FAILED_TURN == 0

    def _select_failed(self) -> Cell:
        self._failed_visits += 1
        self.in_flight[self._failed[0][2]] = None
        return heappop(self._failed)[2]
