"""The open cells of a run that keeps them in tables."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Generic, TypeVar

from ..contracts import Array, Indices

_Table = TypeVar("_Table")

#: Unless `max_cells` says otherwise, the open cells are held to these limits.
_MOST_CELLS, _MOST_BYTES = 2_000_000, 500_000_000
#: Tables of about this many cells stay in the processor's cache.
_BLOCK = 16_384


def affordable_open_cells(dimension: int) -> int:
    return min(_MOST_CELLS, _MOST_BYTES // (24 * (dimension + 1)))


class Blocks(ABC, Generic[_Table]):
    """Cells wait in blocks. The block of lowest key goes next, or the newest if memory is short.

    Taking the newest block is a depth-first search, which adds only about a block per level.
    """

    def __init__(self, max_cells: int) -> None:
        self.max_cells = max_cells
        self.block_size = max(2, min(_BLOCK, max_cells // 128))
        self.tables: list[_Table] = []
        self.least_keys: list[float] = []
        self.count = 0

    @abstractmethod
    def keys(self, table: _Table) -> Array: ...

    @abstractmethod
    def take(self, table: _Table, which: Indices) -> _Table: ...

    @abstractmethod
    def join(self, tables: list[_Table]) -> _Table: ...

    def park(self, table: _Table) -> None:
        if (keys := self.keys(table)).size:
            self.tables.append(table)
            self.least_keys.append(float(keys.min()))
            self.count += keys.size

    def lowest(self, wanted: int, still_open: Callable[[_Table], _Table]) -> _Table | None:
        """Take out up to so many cells, of those that `still_open` keeps; None if none is left."""
        if not self.tables:
            return None
        wanted = min(wanted, self.block_size)
        table = still_open(self._gather(wanted))
        if (keys := self.keys(table)).size <= wanted:
            return table
        order = keys.argpartition(wanted)
        self.park(self.take(table, order[wanted:]))
        return self.take(table, order[:wanted])

    def _gather(self, wanted: int) -> _Table:
        """Take blocks until there are enough cells for a round."""
        tables, before = [], self.count
        short_of_memory = 2 * before > self.max_cells
        # Joined to older cells, the children of a small round would not go first.
        enough = wanted if short_of_memory else self.block_size
        while self.tables and 2 * (before - self.count) < enough:
            at = -1 if short_of_memory else self.least_keys.index(min(self.least_keys))
            del self.least_keys[at]
            tables.append(self.tables.pop(at))
            self.count -= self.keys(tables[-1]).size
        return tables[0] if len(tables) == 1 else self.join(tables)
