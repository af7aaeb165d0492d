"""One batch of nodes: forwards, backwards, and what it proves of regularity.

All nodes have rows in a table of intervals, of shape (2, rows, boxes). On few boxes the time goes
to the number of numpy's calls, and a call on contiguous arrays takes a third of any other's.
"""

import functools
import itertools
from collections import defaultdict
from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from typing_extensions import override

from .._deadline import check_time
from ._foreign import GuardedOperation
from ._graph import timed
from ._schedule import Task
from .intervals import Intervals, any_true, intersect, unbounded_where
from .operations import Levels, Sum, Sums
from .operations._base import CONTINUOUS, DEFINED, EMPTY, SMOOTH, is_smooth_everywhere

PADDING = -1
"""In place of a node, the constant zero that fills up a short sum."""

_Flags: TypeAlias = NDArray[np.bool_]
_Indices: TypeAlias = NDArray[np.intp]


class Step:
    """Nodes of one operation, in consecutive rows.

    `rows` has the row of each node, and the rows in `constants` do not depend on the box.
    """

    def __init__(self, tasks: list[Task], rows: Mapping[int, int], constants: range) -> None:
        self.tasks = tasks
        self.rows = slice(rows[tasks[0].node], rows[tasks[-1].node] + 1)
        operation = tasks[0].operation
        self._operation = GuardedOperation(operation) if operation.foreign else operation
        self._constants = constants
        padded = [t.arguments + (PADDING,) * (operation.arity - len(t.arguments)) for t in tasks]
        places = np.array([rows[a] for arguments in timed(padded) for a in arguments], np.intp)
        self._arguments = places.reshape(len(tasks), -1).T.copy()
        self.size = self._arguments.size
        self._ends = self._arguments[:, None] + np.array([[0], [len(rows)]])
        self.is_smooth = is_smooth_everywhere(operation)
        self._least_level: Levels | np.int8 = EMPTY
        self._is_partial = False

    def forward(self, table: Intervals) -> None:
        check_time()
        table[:, self.rows] = self._operation.enclose(*self._split(table))

    def survey(self, table: Intervals) -> set[int]:
        """Note what holds for every box, from a table for the whole space.

        Returns the nodes that may be less than smooth even if their arguments are not.
        """
        own = self._operation.regularity(*self._split(table))
        if own is None:
            own = np.full((len(self.tasks), 1), SMOOTH)
        if not self._operation.jumps:
            # An argument such as |x| never leaves the domain of sqrt, even where it meets its edge.
            self._least_level = np.maximum(own, CONTINUOUS) * (own >= DEFINED)
        self._is_partial = any_true(own < DEFINED)
        rough = (own[:, 0] < SMOOTH) | self._operation.branches
        return {task.node for task in itertools.compress(self.tasks, rough.tolist())}

    def judge(self, table: Intervals, levels: Levels) -> None:
        """Fill in the regularity of these nodes, from that of their arguments."""
        check_time()
        arguments = () if self.is_smooth else self._split(table)
        level = self._operation.inherit(levels.take(self._arguments, axis=0), *arguments)
        if not self.is_smooth and (own := self._operation.regularity(*arguments)) is not None:
            np.minimum(level, np.maximum(own, self._least_level), out=level)
        levels[self.rows] = level

    def backward(self, table: Intervals, enclosed: Intervals, needed: _Flags) -> None:
        """Narrow the arguments in `table`, which began as a copy of `enclosed`.

        `needed` marks the rows that must be defined. Any other may belong to a branch that is not
        taken, so it may cut its arguments down to its domain only once it has been narrowed.
        """
        check_time()
        value = table[:, self.rows].copy()
        narrowed = value != enclosed[:, self.rows]
        if not (self._is_partial or any_true(narrowed)):
            return
        bounds = self._contract(value, table, narrowed, needed).reshape(-1, table.shape[2])
        for targets, sources in self._returns:
            found = bounds.take(sources, axis=0)
            if sources.shape[1] > 1:
                tightest = np.fmax.reduce(found[0]), np.fmin.reduce(found[1])
            else:
                tightest = found[0, 0], found[1, 0]
            table[:, targets] = intersect(table.take(targets, axis=1), tightest)

    def _contract(
        self, value: Intervals, table: Intervals, narrowed: _Flags, needed: _Flags
    ) -> Intervals:
        """Bounds on the arguments, of shape (2, arguments, nodes, boxes)."""
        each = self._operation.contract(value, *self._split(table))
        bounds = np.concatenate(each, axis=1).reshape(2, len(each), *value.shape[1:])
        return unbounded_where(~(narrowed[0] | narrowed[1] | needed[self.rows]), bounds)

    def _lower_ends(self) -> _Indices:
        """Where `_contract` puts the lower end of each argument, among all its rows."""
        return np.arange(self.size)

    @functools.cached_property
    def _returns(self) -> list[tuple[_Indices, _Indices]]:
        """Rows of arguments, and where the bounds on them are: shape (2, uses, rows)."""
        uses: defaultdict[int, list[int]] = defaultdict(list)
        rows_used = timed(self._arguments.ravel().tolist())
        for row, place in zip(rows_used, self._lower_ends().tolist(), strict=True):
            if row not in self._constants:
                uses[row].append(place)
        # Rows with about as many uses go together, and repeat a use to make up the number.
        classes: defaultdict[int, list[int]] = defaultdict(list)
        for row, found in timed(uses.items()):
            classes[len(found).bit_length() // 2 if self.size > 24 else 0].append(row)
        returns = []
        for rows in classes.values():
            most = max(len(uses[row]) for row in rows)
            lower = [uses[row][at % len(uses[row])] for at in range(most) for row in rows]
            upper = [(place + self.size) % (2 * self.size) for place in lower]
            returns.append((np.array(rows), np.array(lower + upper).reshape(2, most, -1)))
        return returns

    def _split(self, table: Intervals) -> list[Intervals]:
        ends = _gather(table, self._ends)
        return [ends[at] for at in range(len(ends))]


class SumStep(Step):
    """Sums, whose coefficients and lengths may differ. The first is the longest."""

    def __init__(
        self, tasks: list[Task], rows: Mapping[int, int], constants: range, one: int
    ) -> None:
        super().__init__(tasks, rows, constants)
        lists = [t.operation.coefficients for t in tasks if isinstance(t.operation, Sum)]
        coefficients = np.array([c + (1.0,) * (len(lists[0]) - len(c)) for c in timed(lists)]).T
        rounded_once = [
            len(each) <= 2
            and all(c in (1, -1) or a == one for c, a in zip(each, task.arguments, strict=True))
            for each, task in zip(timed(lists), tasks, strict=True)
        ]
        self._sums = Sums(coefficients, np.array(rounded_once))
        self._swapped = coefficients < 0
        self._terms = self._arguments + len(rows) * np.array([self._swapped, ~self._swapped])

    @override
    def forward(self, table: Intervals) -> None:
        check_time()
        table[:, self.rows] = self._sums.enclose(_gather(table, self._terms))

    @override
    def _contract(
        self, value: Intervals, table: Intervals, narrowed: _Flags, needed: _Flags
    ) -> Intervals:
        return self._sums.contract(value, _gather(table, self._terms))

    @override
    def _lower_ends(self) -> _Indices:
        return np.arange(self.size) + self.size * self._swapped.ravel()


def _gather(table: Intervals, ends: _Indices) -> Intervals:
    """Rows of the table, once the upper ends are put below the lower ones."""
    return table.reshape(-1, table.shape[2]).take(ends, axis=0)
