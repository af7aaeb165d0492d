"""Selection rules that take the cells in one fixed order."""

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import (
    Array,
    BoxBatch,
    Cell,
    CellQueue,
    Context,
    PrioritySelection,
    ScoreHeap,
    SelectionRule,
)


@attrs.frozen
class LowestBound(SelectionRule):
    """Selects the cell of lowest score, which for most rules is the bound. Ties go to the left."""

    lowest_first = True

    @override
    def start(self, context: Context) -> CellQueue:
        return ScoreHeap()


@attrs.frozen
class Leftmost(PrioritySelection):
    """Finishes the domain from left to right, as a covering does."""

    needs_tol = True
    ignores_scores = True

    @override
    def priority(self, cell: Cell) -> float:
        return cell.place

    @override
    def priorities(self, boxes: BoxBatch) -> Array:
        return np.asarray(boxes.sides[0, :1].sum(axis=0))


@attrs.frozen
class DepthFirst(SelectionRule):
    """Selects the newest cell, which keeps few cells open (the stack of Abaffy & Galántai)."""

    needs_tol = True
    ignores_scores = True

    @override
    def start(self, context: Context) -> CellQueue:
        return _Stack()

    @override
    def priorities(self, boxes: BoxBatch) -> Array:
        return -boxes.inherited["depth"]


class _Stack(CellQueue):
    def __init__(self) -> None:
        self._cells: list[Cell] = []

    @override
    def push(self, cell: Cell) -> None:
        self._cells.append(cell)

    @override
    def pop(self) -> Cell | None:
        return self._cells.pop() if self._cells else None

    @override
    def clear(self) -> None:
        self._cells.clear()
