"""Selection rules that alternate the lowest score with another choice."""

import math
from heapq import heappop, heappush

import attrs
from typing_extensions import override

from holderopt.framework.contracts import (
    Cell,
    CellQueue,
    Context,
    ScoreHeap,
    SelectionRule,
    check_count,
    check_real,
    checked,
)

#: A heap of cells, widest first.
_BySize = list[tuple[float, float, Cell]]


@attrs.frozen
class LocalImprovement(SelectionRule):
    """Alternates the lowest score with a cell that holds the best trial (Lera & Sergeyev 2013).

    Of the two intervals beside that trial it takes the wider, where they take left and right in
    turn. So it serves boxes as well.

    Attributes:
        resolution: Local turns pass over cells narrower than this share of the domain.
    """

    resolution: float = attrs.field(default=1e-8, validator=checked(check_real, least=0))

    @override
    def start(self, context: Context) -> CellQueue:
        return _LocalTurns(self.resolution, context)


class _LocalTurns(ScoreHeap):
    def __init__(self, resolution: float, context: Context) -> None:
        super().__init__()
        self._narrowest = resolution * math.dist(context.low, context.high)
        self._lowest = math.inf
        self._holders: _BySize = []
        self._local_turn = True

    @override
    def push(self, cell: Cell) -> None:
        super().push(cell)
        if cell.value < self._lowest:
            self._lowest = cell.value
            self._holders.clear()
        if cell.value == self._lowest and cell.size > self._narrowest:
            heappush(self._holders, (-cell.size, cell.place, cell))

    @override
    def pop(self) -> Cell | None:
        self._local_turn = not self._local_turn
        return (self._local_turn and _pop_waiting(self._holders)) or super().pop()

    @override
    def clear(self) -> None:
        super().clear()
        self._holders.clear()


@attrs.frozen
class Exploring(SelectionRule):
    """Selects the lowest score if it promises a better value, and otherwise the widest cell.

    A heuristic score that is too hopeful in one place can hold a search there for good. With this
    rule the trials become dense whatever the scores.

    Attributes:
        period: One turn in this many goes to the widest cell in any case.
    """

    period: int = attrs.field(default=12, validator=checked(check_count))

    @override
    def start(self, context: Context) -> CellQueue:
        return _WideTurns(self.period, context)


class _WideTurns(CellQueue):
    def __init__(self, period: int, context: Context) -> None:
        self._period = period
        self._context = context
        self._promising = ScoreHeap()
        self._by_size: _BySize = []
        self._turns = 0

    @override
    def push(self, cell: Cell) -> None:
        # The best value only falls, so a score that promises nothing now never will.
        if cell.score < self._context.best:
            self._promising.push(cell)
        heappush(self._by_size, (-cell.size, cell.place, cell))

    @override
    def pop(self) -> Cell | None:
        self._turns += 1
        if self._turns % self._period and (cell := self._promising.pop()) is not None:
            if cell.score < self._context.record_level:
                return cell
            self._promising.clear()
        return _pop_waiting(self._by_size)

    @override
    def clear(self) -> None:
        self._promising.clear()
        self._by_size.clear()


def _pop_waiting(heap: _BySize) -> Cell | None:
    while heap:
        if (cell := heappop(heap)[2]).waiting:
            return cell
    return None
