"""The largest of some measure over the current cells."""

from collections import Counter
from collections.abc import Callable, Sequence
from heapq import heappop, heappush

from ._bounding import Cell
from ._context import Context


class Largest:
    """Keeps in `value` the largest measure of a run's cells, for an `Estimate` to read.

    It tracks only the top eighth, from `cutoff` up, and counts again when that is used up. So a
    split takes O(log k), amortised.
    """

    def __init__(self, measure: Callable[[Cell], float], context: Context) -> None:
        self._measure = measure
        self._context = context
        self.cutoff = 0.0
        self._negated: list[float] = []
        self._removed: Counter[float] = Counter()
        self._room = 64
        self.value = 0.0

    def replace(self, parent: Cell | None, children: Sequence[Cell]) -> bool:
        """Follow a split. Return whether `value` changed."""
        measure, heap, removed = self._measure, self._negated, self._removed
        touched = False
        if parent is not None and (amount := measure(parent)) >= self.cutoff:
            removed[-amount] += 1
            touched = True
        for child in children:
            if (amount := measure(child)) >= self.cutoff:
                heappush(heap, -amount)
                touched = True
        if not touched:
            return False
        while heap and heap[0] in removed:
            gone = heappop(heap)
            removed[gone] -= 1
            if not removed[gone]:
                del removed[gone]
        if not heap or len(heap) > self._room:
            self._count_again(parent, children)
        before, self.value = self.value, -heap[0] if heap else 0.0
        return self.value != before

    def _count_again(self, parent: Cell | None, children: Sequence[Cell]) -> None:
        cells = [*(cell for cell in self._context.cells() if cell is not parent), *children]
        negated = sorted(-amount for amount in map(self._measure, cells))
        if negated:
            self.cutoff = -negated[len(negated) // 8]
        self._negated[:] = [amount for amount in negated if -amount >= self.cutoff]
        self._removed.clear()
        self._room = 64 + len(self._negated) + len(negated) // 2
