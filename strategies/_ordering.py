"""Selection rules that take the cells in one fixed order."""

import math
from heapq import heappop, heappush

import attrs

from holderopt.framework import Cell, CellQueue, Context, PrioritySelection, SelectionRule


@attrs.frozen
class LowestBound(SelectionRule):
    """Selects the cell of lowest score, which for most rules is the bound. Ties go to the left."""

    lowest_first = True

    def start(self, context: Context) -> CellQueue:
        return ScoreHeap()


class ScoreHeap(CellQueue):
    """Cells that beat the top of the main heap wait in a second one.

    A search that homes in on a minimum then works in a small heap, not at the top of a deep one.
    """

    def __init__(self) -> None:
        self._main: list[tuple[float, float, Cell]] = []
        self._ahead: list[tuple[float, float, Cell]] = []
        self._scores_are_bounds = True

    def push(self, cell: Cell) -> None:
        score, main = cell.score, self._main
        if score != cell.bound:
            self._scores_are_bounds = False
        heappush(self._ahead if main and score < main[0][0] else main, (score, cell.place, cell))

    def pop(self) -> Cell | None:
        while heap := self._ahead or self._main:
            score, _, cell = heappop(heap)
            if cell.waiting and score == cell.score:
                return cell
        return None

    def clear(self) -> None:
        self._main.clear()
        self._ahead.clear()

    def least_bound(self) -> float | None:
        if not self._scores_are_bounds:
            return None
        while heap := self._ahead or self._main:
            score, _, cell = heap[0]
            if cell.waiting and score == cell.score:
                return score
            heappop(heap)
        return math.inf


@attrs.frozen
class Leftmost(PrioritySelection):
    """Finishes the domain from left to right, as a covering does."""

    needs_tol = True

    def priority(self, cell: Cell) -> float:
        return cell.place


@attrs.frozen
class DepthFirst(SelectionRule):
    """Selects the newest cell, which keeps few cells open (the stack of Abaffy & Galántai)."""

    needs_tol = True

    def start(self, context: Context) -> CellQueue:
        return _Stack()


class _Stack(CellQueue):
    def __init__(self) -> None:
        self._cells: list[Cell] = []

    def push(self, cell: Cell) -> None:
        self._cells.append(cell)

    def pop(self) -> Cell | None:
        return self._cells.pop() if self._cells else None

    def clear(self) -> None:
        self._cells.clear()
