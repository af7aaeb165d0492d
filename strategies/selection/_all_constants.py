"""Selection for all constants at once."""

import math
from heapq import heappop, heappush

import attrs
from typing_extensions import override

from holderopt.framework.contracts import (
    Cell,
    CellQueue,
    Context,
    SelectionRule,
    check_real,
    checked,
)


@attrs.frozen
class AllConstants(SelectionRule):
    """Selects, in sweeps, each cell that would have the lowest bound for some constant.

    This is the idea of DIRECT (Jones, Perttunen & Stuckman 1993), with `size ** exponent` for the
    size. It reads values and sizes, not scores. Every sweep includes one of the widest cells, so
    the trials become dense.

    Attributes:
        improvement: A cell must promise to beat the best value by this share of its distance
            from the lowest value among the widest cells. DIRECT's share of the best value itself
            would depend on the offset of f.
        span: Consider only cells at most this many times narrower than the widest. A small span
            leaves local work to a refiner.
    """

    improvement: float = attrs.field(default=1e-4, validator=checked(check_real, least=0))
    span: float | None = attrs.field(
        default=None, validator=checked(check_real, optional=True, least=1)
    )

    ignores_scores = True

    @override
    def start(self, context: Context) -> CellQueue:
        return _Sweeps(self, context)


class _Sweeps(CellQueue):
    """Keeps a heap by value for each class of size. Class 0 has the size of the first cell."""

    def __init__(self, settings: AllConstants, context: Context) -> None:
        self._context = context
        self._improvement = settings.improvement
        # Fine enough to tell a box from its thirds, which differ less the more sides there are.
        self._per_log = 2.5 * len(context.low)
        self._span = math.inf
        if settings.span is not None:
            self._span = math.log(settings.span) * self._per_log + 1
        self._log_first_size: float | None = None
        self._last_size = math.nan
        self._last_rank = 0
        self._classes: dict[int, list[tuple[float, float, Cell]]] = {}
        self._sweep: list[Cell] = []

    @override
    def push(self, cell: Cell) -> None:
        # Siblings arrive together, and often have one size.
        if cell.size != self._last_size:
            self._last_size = cell.size
            log_size = math.log(cell.size or math.ulp(0.0))
            if self._log_first_size is None:
                self._log_first_size = log_size
            self._last_rank = round((self._log_first_size - log_size) * self._per_log)
        if (heap := self._classes.get(self._last_rank)) is None:
            heap = self._classes[self._last_rank] = []
        heappush(heap, (cell.value, cell.place, cell))

    @override
    def pop(self) -> Cell | None:
        while True:
            if not self._sweep:
                self._sweep = self._potentially_best()
                if not self._sweep:
                    return None
            if (cell := self._sweep.pop()).waiting:
                return cell

    @override
    def clear(self) -> None:
        self._classes.clear()

    def _leaders(self) -> list[Cell]:
        """The lowest cell of each class that is lower than all wider ones, widest first."""
        leaders: list[Cell] = []
        last_rank = math.inf
        for rank in sorted(self._classes):
            if rank > last_rank:
                break
            heap = self._classes[rank]
            while heap and not heap[0][2].waiting:
                heappop(heap)
            if not heap:
                del self._classes[rank]
            elif not leaders:
                leaders.append(heap[0][2])
                last_rank = rank + self._span
            elif heap[0][0] < leaders[-1].value:
                leaders.append(heap[0][2])
        return leaders

    def _potentially_best(self) -> list[Cell]:
        """The lower convex hull of value against size, widest first."""
        leaders = self._leaders()
        if len(leaders) < 2 or leaders[0].value == math.inf:
            return leaders[:1]
        widest, best, exponent = leaders[0], self._context.best, self._context.exponent
        goal = min(best - self._improvement * (widest.value - best), self._context.record_level)
        # A cell promises the goal if it stays on the hull when the goal is added at size 0.
        corners = [((cell.size / widest.size) ** exponent, cell.value, cell) for cell in leaders]
        corners.append((0.0, goal, widest))
        hull = corners[:1]
        for corner in corners[1:]:
            size, value, _ = corner
            while len(hull) > 1:
                (size_a, value_a, _), (size_b, value_b, _) = hull[-2:]
                if (value_b - value) * (size_a - size) <= (value_a - value) * (size_b - size):
                    break
                hull.pop()
            hull.append(corner)
        return [cell for _, _, cell in hull[:-1]]
