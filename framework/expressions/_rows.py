"""The axis of data: one small graph for a row, and the columns that it is evaluated on."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from .._deadline import check_time
from ._encloser import Encloser
from ._evaluator import Evaluator
from ._graph import Graph
from .intervals import Intervals
from .operations import Levels

#: So many pairs of a box and a row at a time stay in the processor's caches.
_MOST_PAIRS = 8192


@attrs.frozen(eq=False)
class Rows:
    """A function of n variables and of one row of a table, for each of its R rows.

    Attributes:
        graph, node: The function. Its variables are the n, and then one for each column.
        columns: Shape `(2, c, R)`. Each entry is a real number within its interval.
    """

    graph: Graph
    node: int
    columns: Intervals

    def __len__(self) -> int:
        return int(self.columns.shape[2])

    @property
    def dimension(self) -> int:
        """The number n."""
        return int(self.graph.dimension - self.columns.shape[1])

    def enclose(self, encloser: Encloser, boxes: Intervals) -> tuple[Intervals, Levels]:
        """Run an encloser of `graph` on every row, for boxes of shape `(2, n, S)`.

        Returns its ranges and then its derivatives, as `(2, k, S, R)`, and the regularity.
        """
        whole: list[Any] = []
        for at, pieces in self.enclose_in_pieces(encloser, boxes):
            shape = boxes.shape[2], len(self)
            whole = whole or [np.empty((*p.shape[:-2], *shape), p.dtype) for p in pieces]
            for array, piece in zip(whole, pieces, strict=True):
                array[..., at[0], at[1]] = piece
        return whole[0], whole[1]

    def enclose_in_pieces(
        self, encloser: Encloser, boxes: Intervals
    ) -> Iterator[tuple[tuple[slice, slice], tuple[Intervals, Levels]]]:
        """The same for some boxes and some rows at a time, with the slices of each."""
        for at, pairs in _pairs(boxes, self.columns, min(encloser.capacity, _MOST_PAIRS)):
            found, shape = encloser.enclose(pairs.reshape(2, pairs.shape[1], -1)), pairs.shape[2:]
            ends = np.concatenate([found.ranges, found.derivatives], axis=1)
            yield at, (ends.reshape(2, -1, *shape), found.regularity.reshape(-1, *shape))

    def evaluate_in_pieces(
        self, evaluator: Evaluator, points: NDArray[np.float64]
    ) -> Iterator[tuple[slice, NDArray[np.float64]]]:
        """Floats at points `(n, S)`: a slice of s of them, and the values `(k, s, some rows)`."""
        for at, pairs in _pairs(points, self.columns[0], 2 * _MOST_PAIRS):
            values = evaluator.at_many(pairs.reshape(len(pairs), -1).T)
            yield at[0], values.T.reshape(-1, *pairs.shape[1:])


def _pairs(boxes: Any, columns: Any, most: int) -> Iterator[tuple[tuple[slice, slice], Any]]:
    """Each box beside each row, in arrays of shape `(..., n + c, boxes, rows)`."""
    (n, count), (c, length) = boxes.shape[-2:], columns.shape[-2:]
    step = max(1, most // length)
    for first in range(0, count, step):
        for row in range(0, length, most):
            check_time()
            at = slice(first, first + step), slice(row, row + most)
            some, rows = boxes[..., at[0], None], columns[..., None, at[1]]
            pairs = np.empty((*boxes.shape[:-2], n + c, some.shape[-2], rows.shape[-1]))
            pairs[..., :n, :, :], pairs[..., n:, :, :] = some, rows
            yield at, pairs
