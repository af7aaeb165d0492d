"""One batch of nodes: forwards, backwards, and what it proves of regularity.

All nodes have rows in a table of intervals, of shape (2, rows, boxes).
"""

import functools
from collections import defaultdict
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from .._deadline import check_time
from ._foreign import Guarded
from ._graph import timed
from ._schedule import Task
from .intervals import Intervals, unless
from .operations import Levels, Regularity, Sum, Sums

PADDING = -1
"""In place of a node, the constant zero that fills up a short sum."""


class Step:
    """Nodes of one operation, in consecutive rows.

    `rows` has the row of each node, and the rows in `constants` do not depend on the box.
    """

    def __init__(
        self, tasks: list[Task], rows: Mapping[int, int], constants: range, one: int
    ) -> None:
        check_time()
        self.nodes = [task.node for task in tasks]
        self.rows = slice(rows[self.nodes[0]], rows[self.nodes[-1]] + 1)
        operation = tasks[0].operation
        self._operation = Guarded(operation) if operation.foreign else operation
        self._constants, self._height = constants, len(rows)
        arity = self._operation.arity
        padded = [t.arguments + (PADDING,) * (arity - len(t.arguments)) for t in timed(tasks)]
        self._arguments = np.array([[rows[a] for a in arguments] for arguments in timed(padded)]).T
        self.size = self._arguments.size
        self._sums = None
        self._swapped = np.zeros(self._arguments.shape, dtype=bool)
        if isinstance(self._operation, Sum):
            lists = [t.operation.coefficients for t in tasks if isinstance(t.operation, Sum)]
            coefficients = np.array([c + (1.0,) * (arity - len(c)) for c in lists]).T
            exact = (np.abs(coefficients) == 1) | (self._arguments == rows[one])
            self._sums = Sums(coefficients, exact.all(axis=0) & [len(c) <= 2 for c in lists])
            self._swapped = coefficients < 0
        self._ends = self._arguments + self._height * np.array([self._swapped, ~self._swapped])
        self._least_level: Levels | None = np.zeros((len(tasks), 1), np.int8)
        self._is_partial = True

    def forward(self, table: Intervals) -> None:
        check_time()
        arguments = self._gather(table)
        if self._sums is not None:
            table[:, self.rows] = self._sums.enclose(arguments)
        else:
            table[:, self.rows] = self._operation.enclose(*arguments.swapaxes(0, 1))

    def learn(self, table: Intervals) -> None:
        """Note what holds for every box, from a table for the whole space."""
        own = None if self._sums else self._operation.regularity(*self._split(table))
        self._is_partial = own is not None and bool(own.min() < Regularity.DEFINED)
        if own is None or own.min() == Regularity.SMOOTH:
            self._least_level = None
        elif not self._operation.jumps:
            # An argument such as |x| never leaves the domain of sqrt, even where it meets its edge.
            continuous = np.maximum(own, np.int8(Regularity.CONTINUOUS))
            self._least_level = continuous * (own >= Regularity.DEFINED)

    def judge(self, table: Intervals, levels: Levels) -> None:
        """Fill in the regularity of these nodes, from that of their arguments."""
        check_time()
        needs_arguments = self._least_level is not None or self._operation.branches
        arguments = self._split(table) if needs_arguments else ()
        level = self._operation.inherit(levels.take(self._arguments, axis=0), *arguments)
        if self._least_level is not None:
            own = self._operation.regularity(*arguments)
            assert own is not None
            np.minimum(level, np.maximum(own, self._least_level), out=level)
        levels[self.rows] = level

    def backward(self, table: Intervals, enclosed: Intervals, needed: NDArray[np.bool_]) -> None:
        """Narrow the arguments in `table`, which began as a copy of `enclosed`.

        `needed` marks the rows that must be defined. Any other may belong to a branch that is not
        taken, so it may cut its arguments down to its domain only once it has been narrowed.
        """
        check_time()
        value = table[:, self.rows]
        narrowed = value != enclosed[:, self.rows]
        if not (self._is_partial or np.count_nonzero(narrowed)):
            return
        if self._sums is not None:
            bounds = self._sums.contract(value, self._gather(table))
        else:
            each = self._operation.contract(value, *self._split(table))
            bounds = np.concatenate(each, axis=1).reshape(2, len(each), *value.shape[1:])
            unless(~(narrowed[0] | narrowed[1] | needed[self.rows]), bounds)
        bounds = bounds.reshape(-1, table.shape[2])
        for targets, sources in self._returns:
            found = bounds.take(sources, axis=0)
            ends = table.take(targets, axis=1)
            low, high = found[0, 0], found[1, 0]
            if sources.shape[1] > 1:
                low, high = np.fmax.reduce(found[0], axis=0), np.fmin.reduce(found[1], axis=0)
            np.fmax(ends[0], low, out=ends[0])
            np.fmin(ends[1], high, out=ends[1])
            table[:, targets] = ends

    @functools.cached_property
    def _returns(self) -> list[tuple[NDArray[np.intp], NDArray[np.intp]]]:
        """Rows of arguments, and where the bounds on them are: shape (2, uses, rows)."""
        uses: defaultdict[int, list[int]] = defaultdict(list)
        places = np.arange(self.size) + self.size * self._swapped.ravel()
        for row, place in zip(
            timed(self._arguments.ravel().tolist()), places.tolist(), strict=True
        ):
            if row not in self._constants:
                uses[row].append(place)
        # Rows with about as many uses go together, and repeat a use to make up the number.
        classes: defaultdict[int, list[int]] = defaultdict(list)
        for row, found in timed(uses.items()):
            classes[len(found).bit_length() // 2 if self.size > 24 else 0].append(row)
        returns = []
        for rows in classes.values():
            most = max(len(uses[row]) for row in rows)
            lower = np.array(
                [uses[row] + uses[row][:1] * (most - len(uses[row])) for row in timed(rows)]
            ).T
            upper = (lower + self.size) % (2 * self.size)
            returns.append((np.array(rows), np.array([lower, upper])))
        return returns

    def _gather(self, table: Intervals) -> Intervals:
        ends: Intervals = table.reshape(2 * self._height, -1).take(self._ends, axis=0)
        return ends

    def _split(self, table: Intervals) -> Intervals:
        return self._gather(table).swapaxes(0, 1)
