"""Cells grouped by size, and the sweep over the groups that DIRECT and its kin make."""

import math
from abc import abstractmethod
from collections.abc import Iterable
from heapq import heappop, heappush

from typing_extensions import override

from holderopt.framework.contracts import Cell, CellQueue, Context


class SizeClasses(CellQueue):
    """Keeps a heap by value for each class of size, and hands out one sweep after another.

    A class is known by its rank. Rank 0 has the size of the first cell, and narrower ones follow.

    Attributes:
        per_log: How many ranks make up a factor of e in size.
        last_rank: That of the cell pushed last.
        sweeps: How many have begun.
    """

    def __init__(self, context: Context, exact: bool = False) -> None:
        self.context = context
        # Fine enough to tell a box from its thirds, which differ less the more sides there are.
        self.per_log = 1e9 if exact else 2.5 * len(context.low)
        self.last_rank = self.sweeps = 0
        self._log_first_size: float | None = None
        self._last_size = math.nan
        self._classes: dict[int, list[tuple[float, float, Cell]]] = {}
        self._sweep: list[Cell] = []

    @abstractmethod
    def sweep(self) -> list[Cell]:
        """The cells to select next, last first. It is empty only if no cell is waiting."""

    def size_of(self, cell: Cell) -> float:
        return cell.size

    def file(self, cell: Cell, size: float, value: float) -> None:
        # Siblings arrive together, and often have one size.
        if size != self._last_size:
            self._last_size = size
            log_size = math.log(size or math.ulp(0.0))
            if self._log_first_size is None:
                self._log_first_size = log_size
            self.last_rank = round((self._log_first_size - log_size) * self.per_log)
        if (heap := self._classes.get(self.last_rank)) is None:
            heap = self._classes[self.last_rank] = []
        heappush(heap, (value, cell.place, cell))

    @override
    def pop(self) -> Cell | None:
        while True:
            if not self._sweep:
                self._sweep = self.sweep()
                self.sweeps += 1
                if not self._sweep:
                    return None
            if (cell := self._sweep.pop()).waiting:
                return cell

    @override
    def clear(self) -> None:
        self._classes.clear()

    def widest(self) -> int | None:
        """The rank of the widest waiting cell."""
        return next((rank for rank in sorted(self._classes) if self._is_occupied(rank)), None)

    def least_value(self, rank: int) -> float:
        return self._classes[rank][0][0]

    def promising(self, last_rank: float, goal: float) -> list[int]:
        """The classes up to this rank whose lowest cell has the lowest bound for some constant.

        That bound must also reach the goal. They form the lower convex hull of value against
        size, and come widest first.
        """
        leaders = self._leaders(last_rank)
        if len(leaders) < 2 or self.least_value(leaders[0]) == math.inf:
            return leaders[:1]
        tops, exponent = [self._classes[rank][0] for rank in leaders], self.context.exponent
        widest = self.size_of(tops[0][2])
        corners = [
            ((self.size_of(cell) / widest) ** exponent, value, rank)
            for (value, _, cell), rank in zip(tops, leaders, strict=True)
        ]
        # A cell promises the goal if it stays on the hull when the goal is added at size 0.
        corners.append((0.0, min(goal, self.context.record_level), -1))
        hull = corners[:1]
        for corner in corners[1:]:
            size, value, _ = corner
            while len(hull) > 1:
                (size_a, value_a, _), (size_b, value_b, _) = hull[-2:]
                if (value_b - value) * (size_a - size) <= (value_a - value) * (size_b - size):
                    break
                hull.pop()
            hull.append(corner)
        return [rank for _, _, rank in hull[:-1]]

    def lowest(self, ranks: Iterable[int], ties: bool, within: float | None = None) -> list[Cell]:
        """The lowest cell of each class, and with `ties` all that equal it but for rounding.

        Args:
            within: How much higher a tie may be, in place of a share of the lowest value.
        """
        if not ties:
            return [self._classes[rank][0][2] for rank in ranks]
        cells = []
        for rank in ranks:
            heap, least = self._classes[rank], self.least_value(rank)
            highest = least + (1e-13 * abs(least) if within is None else within)
            while heap and heap[0][0] <= highest:
                cells.append(heappop(heap)[2])
        return cells

    def _leaders(self, last_rank: float) -> list[int]:
        """The classes that hold a lower cell than all wider ones."""
        leaders: list[int] = []
        least = math.inf
        for rank in sorted(self._classes):
            if rank > last_rank:
                break
            if self._is_occupied(rank) and (self._classes[rank][0][0] < least or not leaders):
                leaders.append(rank)
                least = self.least_value(rank)
        return leaders

    def _is_occupied(self, rank: int) -> bool:
        heap = self._classes[rank]
        while heap and not heap[0][2].waiting:
            heappop(heap)
        if not heap:
            del self._classes[rank]
        return bool(heap)
