"""The operations that put an axis of data into a graph: a column, and a sum over the rows."""

import hashlib
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from typing_extensions import override

from . import intervals
from ._derivatives import jacobian
from ._encloser import Encloser
from ._evaluator import Evaluator
from ._rows import Rows
from .intervals import Intervals
from .operations import Levels, Operation
from .operations._base import SMOOTH, Smooth
from .operations._building import Builder


class Column(Smooth):
    """Any entry of a column of finite data. It ignores its argument.

    It stands for the column only while a sum is being built, and no result may need it. What is
    proved of a node above it holds for every row.
    """

    def __init__(self, values: NDArray[np.float64]) -> None:
        self.values = values
        self.name = f"rows: column {_digest(values.tobytes())}"

    @override
    def on_arrays(self, x: Any) -> Any:
        return np.full(np.shape(x), self.values[0])

    @override
    def enclose(self, *arguments: Intervals) -> Intervals:
        shape = arguments[0].shape[1:]
        return intervals.pair(np.full(shape, self.values.min()), self.values.max())

    @override
    def partials(self, build: Builder, node: int, *arguments: int) -> Sequence[int]:
        return [build.constant(0.0)]


class _Totals:
    """Several nodes of one row's graph, summed in one pass. The last answers are kept."""

    def __init__(self, rows: Rows, nodes: Sequence[int], name: str) -> None:
        self.rows, self.nodes, self.name = rows, tuple(nodes), name
        self._last: dict[str, tuple[bytes, Any]] = {}
        self._slopes: dict[int, dict[int, RowSum]] = {}

    @override
    def __reduce__(self) -> tuple[Any, ...]:
        return _Totals, (self.rows, self.nodes, self.name)

    @cached_property
    def encloser(self) -> Encloser:
        return Encloser(self.rows.graph, self.nodes)

    @cached_property
    def _evaluator(self) -> Evaluator:
        return Evaluator(self.rows.graph, self.nodes)

    def found(self, method: str, arguments: NDArray[np.float64]) -> Any:
        key, last = arguments.tobytes(), self._last.get(method)
        if last is None or last[0] != key:
            last = self._last[method] = key, getattr(self, method)(arguments)
        return last[1]

    def values(self, points: NDArray[np.float64]) -> NDArray[np.float64]:
        totals = np.zeros((len(self.nodes), points.shape[1]))
        for at, values in self.rows.evaluate_in_pieces(self._evaluator, points):
            totals[:, at] += values.sum(axis=2)
        return totals

    def ranges(self, boxes: Intervals) -> tuple[Intervals, Levels]:
        totals = np.zeros((2, len(self.nodes), boxes.shape[2]))
        levels = np.full(totals.shape[1:], SMOOTH)
        for (at, _), (ends, found) in self.rows.enclose_in_pieces(self.encloser, boxes):
            total = intervals.total(np.moveaxis(ends, 3, 1))
            # Rounding must not carry a sum of squares below 0, where its root is undefined.
            np.maximum(total[0], 0.0, out=total[0], where=ends[0].min(axis=2) >= 0)
            totals[..., at] = intervals.add(totals[..., at], total)
            levels[:, at] = np.minimum(levels[:, at], found.min(axis=2))
        return totals, levels

    def slopes(self, index: int) -> dict[int, "RowSum"]:
        if index not in self._slopes:
            (found,) = jacobian(self.rows.graph, [self.nodes[index]])
            axes = sorted(axis for axis in found if axis < self.rows.dimension)
            totals = _Totals(self.rows, [found[axis] for axis in axes], f"{self.name}.{index}")
            self._slopes[index] = {axis: RowSum(totals, at) for at, axis in enumerate(axes)}
        return self._slopes[index]


class RowSum(Operation):
    """The sum of a function over the rows of a table, which is defined where every row is.

    It takes a few thousand rows at a time, so its memory grows with neither rows nor boxes.
    """

    def __init__(self, totals: _Totals, index: int) -> None:
        self._totals, self._index = totals, index
        self.name, self.arity = f"{totals.name}.{index}", totals.rows.dimension

    @classmethod
    def of(cls, rows: Rows) -> "RowSum":
        """For columns of floats, and no user's operation. Its name tells it from all others."""
        nodes = [(o and (o.name, o.key), *rest) for o, *rest in rows.graph.nodes]
        text = repr((nodes, rows.node, rows.columns.shape)).encode()
        return cls(
            _Totals(rows, [rows.node], f"rows: sum {_digest(text + rows.columns.tobytes())}"), 0
        )

    @property
    def rows(self) -> Rows:
        rows = self._totals.rows
        return Rows(rows.graph, self._totals.nodes[self._index], rows.columns)

    @property
    @override
    def hidden_nodes(self) -> int:  # type: ignore[override]
        return len(self.rows) * len(self.rows.graph.needed_by([self.rows.node]))

    @property
    @override
    def hidden_operations(self) -> Sequence[Operation]:  # type: ignore[override]
        return self.rows.graph.foreign_operations([self.rows.node])

    @override
    def on_arrays(self, *arguments: Any) -> Any:
        points = np.array(np.broadcast_arrays(*arguments), dtype=float)
        totals = self._totals.found("values", points.reshape(self.arity, -1))
        return totals[self._index].reshape(points.shape[1:]).copy()

    @override
    def enclose(self, *arguments: Intervals) -> Intervals:
        return np.array(self._ranges(arguments)[0][:, self._index].reshape(arguments[0].shape))

    @override
    def regularity(self, *arguments: Intervals) -> Levels:
        return np.array(self._ranges(arguments)[1][self._index].reshape(arguments[0].shape[1:]))

    @override
    def partials(self, build: Builder, node: int, *arguments: int) -> Sequence[int]:
        slopes = self._totals.slopes(self._index)
        return [
            build(slopes[axis], *arguments) if axis in slopes else build.constant(0.0)
            for axis in range(self.arity)
        ]

    def _ranges(self, arguments: Sequence[Intervals]) -> Any:
        return self._totals.found("ranges", np.stack(arguments, axis=1).reshape(2, self.arity, -1))


# They are built in, but need the encloser, and so cannot stand in `operations/` with the others.
Column.foreign = RowSum.foreign = False


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]
