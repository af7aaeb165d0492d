"""Boxes as they wait for their turn."""

import copy
import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Self

import attrs
import numpy as np
from typing_extensions import override

from ...contracts import Array, Flags, Indices
from .._blocks import Blocks


@attrs.frozen(eq=False, slots=False)
class BoxTable:
    """Arrays that have the boxes along their last axis, and are never changed.

    Attributes:
        sides, bound, inherited: As in `BoxBatch`.
        weights: The cut's, and 0 for a side that cannot be cut.
        priority: The selection rule's.
    """

    sides: Array
    bound: Array
    weights: Array
    priority: Array
    inherited: dict[str, Array]

    @classmethod
    def of(cls, sides: Array, weights: Array) -> Self:
        """Boxes about which nothing is known."""
        unknown = np.full(sides.shape[2], -math.inf)
        return cls(sides, unknown, weights, unknown, {"depth": np.zeros(len(unknown))})

    def __len__(self) -> int:
        return len(self.bound)

    @cached_property
    def least_bound(self) -> float:
        return float(self.bound.min(initial=math.inf))

    def take(self, which: Flags | Indices | Sequence[int]) -> "BoxTable":
        at = np.flatnonzero(which) if np.asarray(which).dtype == bool else which
        arrays = self.sides, self.bound, self.weights, self.priority
        sides, bound, weights, priority = (array.take(at, axis=-1) for array in arrays)
        inherited = {name: array.take(at, axis=-1) for name, array in self.inherited.items()}
        return BoxTable(sides, bound, weights, priority, inherited)

    def lowest(self) -> "BoxTable":
        return self.take([int(self.bound.argmin())])


def joined(tables: Sequence[BoxTable]) -> BoxTable:
    if len(tables) == 1:
        return tables[0]
    arrays = zip(*((t.sides, t.bound, t.weights, t.priority) for t in tables), strict=True)
    sides, bound, weights, priority = (np.concatenate(each, axis=-1) for each in arrays)
    shapes = {name: array.shape[:-1] for t in tables for name, array in t.inherited.items()}
    inherited = {
        name: np.concatenate(
            [t.inherited.get(name, np.broadcast_to(math.nan, (*shape, len(t)))) for t in tables], -1
        )
        for name, shape in shapes.items()
    }
    return BoxTable(sides, bound, weights, priority, inherited)


class OpenBoxes(Blocks[BoxTable]):
    @override
    def keys(self, table: BoxTable) -> Array:
        return table.priority

    @override
    def take(self, table: BoxTable, which: Indices) -> BoxTable:
        return table.take(which)

    @override
    def join(self, tables: list[BoxTable]) -> BoxTable:
        return joined(tables)

    def __iter__(self) -> Iterator[BoxTable]:
        return iter(self.tables)

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin.tables, twin.least_keys = self.tables.copy(), self.least_keys.copy()
        return twin
