"""The selection of Sergeyev & Kvasov (2006), which leaves a minimum alone once it is found."""

import math
from bisect import bisect_left
from collections.abc import Iterator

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

from ._size_classes import SizeClasses


@attrs.frozen
class TwoPhases(SelectionRule):
    """Sweeps as `AllConstants` does, but by mean values, and over the wider cells only.

    The local phase takes cells down to the size of the one with the best trial. Once that is the
    narrowest and the best value has stopped falling, the global phase takes only the wider half
    of those sizes, until the best value falls again.

    Attributes:
        improvement: A cell must promise to beat the best value by this share of its magnitude.
        progress: The best value counts as falling if it does so by this share of its magnitude.
    """

    improvement: float = attrs.field(default=1e-4, validator=checked(check_real, least=0))
    progress: float = attrs.field(default=0.01, validator=checked(check_real, least=0))

    ignores_scores = True

    @override
    def start(self, context: Context) -> CellQueue:
        return _Phases(self, context)


class _Phases(SizeClasses):
    """The paper numbers its groups of equal size from the widest: they are places in `_ranks`."""

    def __init__(self, settings: TwoPhases, context: Context) -> None:
        super().__init__(context)
        self._settings = settings
        self._ranks: list[int] = []
        self._widest = 0
        #: The least value in any cell, and the rank of the narrowest cell that has held it.
        self._least, self._holder = math.inf, 0
        self._limits = self._schedule()

    @override
    def push(self, cell: Cell) -> None:
        self.file(cell, cell.size, cell.mean_value())
        rank, ranks = self.last_rank, self._ranks
        if (at := self._group(rank)) == len(ranks) or ranks[at] != rank:
            ranks.insert(at, rank)
        if cell.value < self._least or (cell.value == self._least and rank > self._holder):
            self._least, self._holder = cell.value, rank

    @override
    def sweep(self) -> list[Cell]:
        if (widest := self.widest()) is None:
            return []
        self._widest, best = self._group(widest), self.context.best
        last_rank = self._ranks[max(next(self._limits), self._widest)]
        goal = best - self._settings.improvement * abs(best)
        return self.lowest(self.promising(last_rank, goal), ties=True)

    def _schedule(self) -> Iterator[int]:
        """The narrowest group that each sweep may take."""
        while True:
            before = self._least
            yield from self._local_round()
            while not self._fell(before) and not self._settled():
                yield from self._local_round()
            if not self._fell(before):
                yield from self._global_phase()

    def _local_round(self) -> Iterator[int]:
        holder = self._group(self._holder)
        yield from [holder - 1] * len(self.context.low)
        yield holder

    def _global_phase(self) -> Iterator[int]:
        before, sweeps = self._least, 2 ** (len(self.context.low) + 1)
        while True:
            holder = self._group(self._holder)
            for made in range(sweeps + 1):
                yield math.ceil((self._widest + holder) / 2) if made < sweeps else holder
                if self._fell(before):
                    return

    def _fell(self, before: float) -> bool:
        enough = self._settings.progress * abs(self._least if before == math.inf else before)
        return self._least < before and before - self._least >= enough

    def _settled(self) -> bool:
        """Whether the best trial is in one of the narrowest cells, and there are wider ones."""
        return self._widest < self._group(self._holder) == len(self._ranks) - 1

    def _group(self, rank: int) -> int:
        return bisect_left(self._ranks, rank)
