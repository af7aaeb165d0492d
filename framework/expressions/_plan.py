"""The table of intervals for some nodes, and the passes over it."""

import math
from collections.abc import Sequence

import numpy as np

from ._builder import Builder
from ._graph import Graph, timed
from ._schedule import Task, batches, tasks_for
from ._step import PADDING, Step
from .intervals import Intervals, mend
from .operations import Levels, Regularity


class Plan:
    """The rows are the variables, then what is constant, then the other nodes step by step."""

    def __init__(self, graph: Graph, results: Sequence[int], output_count: int) -> None:
        """`results` are simplified nodes: first so many outputs, and then derivatives."""
        build = Builder(graph)
        tasks = tasks_for(build, results)
        used = {build.one, *results, *(a for task in timed(tasks) for a in task.arguments)}
        literals = {n: c for n in sorted(used) if (c := graph.constant_value(n)) is not None}
        literals[PADDING] = 0.0
        varying = set(range(graph.dimension))
        for task in timed(tasks):
            if not varying.isdisjoint(task.arguments):
                varying.add(task.node)
        fixed = batches([task for task in tasks if task.node not in varying])
        moving = batches([task for task in tasks if task.node in varying])
        computed = [task.node for batch in timed(fixed + moving) for task in batch]
        rows = {n: row for row, n in enumerate([*range(graph.dimension), *literals, *computed])}
        constants = range(graph.dimension, len(rows) - len(varying) + graph.dimension)
        steps = [Step(batch, rows, constants, build.one) for batch in fixed + moving]

        self.dimension, self.output_count = graph.dimension, output_count
        self.result_rows = np.array([rows[node] for node in results], dtype=np.intp)
        widest = max((step.size for step in timed(steps)), default=0)
        self.bytes_per_box = 16 * (2 * len(rows) + 2 * len(results) + 6 * widest)
        self._steps = steps[len(fixed) :]
        self._constant_rows = slice(constants.start, constants.stop)
        self._everywhere, self._levels = self._survey(steps, len(rows), list(literals.values()))

        # Only a node that is not smooth everywhere has to be judged on each box.
        functions = results[:output_count]
        judged = _reached(tasks, functions, through_branches=True)
        rough = {n for n in judged if self._levels[rows[n], 0] < Regularity.SMOOTH}
        self._judged_steps = [
            step for step in timed(self._steps) if not rough.isdisjoint(step.nodes)
        ]
        self._needed = np.zeros((len(rows), 1), dtype=bool)
        self._needed[[rows[n] for n in _reached(tasks, functions, through_branches=False)]] = True
        self._distinct_results = len(set(results)) == len(results)

    def _survey(
        self, steps: list[Step], height: int, literals: list[float]
    ) -> tuple[Intervals, Levels]:
        """The table and the levels for the whole space, which hold for every box."""
        table = np.full((2, height, 1), np.nan)
        levels = np.full((height, 1), Regularity.SMOOTH, dtype=np.int8)
        for row, value in enumerate(literals, self.dimension):
            table[:, row] = value
            if not math.isfinite(value):
                # An infinity is no real number, but it may well lead to a finite float.
                levels[row] = Regularity.EMPTY if math.isnan(value) else Regularity.UNKNOWN
        mend(table)
        for step in steps:
            step.forward(table)
            step.learn(table)
            step.judge(table, levels)
        return table, levels

    def forward(self, boxes: Intervals) -> Intervals:
        table = np.empty((2, len(self._levels), boxes.shape[2]))
        table[:, : self.dimension] = boxes
        table[:, self._constant_rows] = self._everywhere[:, self._constant_rows]
        for step in self._steps if table.size else ():
            step.forward(table)
        return table

    def judge(self, table: Intervals) -> Levels:
        levels = self._levels.repeat(table.shape[2], axis=1)
        for step in self._judged_steps if table.size else ():
            step.judge(table, levels)
        return levels.take(self.result_rows[: self.output_count], axis=0)

    def backward(self, enclosed: Intervals, bounds: Intervals) -> Intervals:
        """A copy of the table, narrowed. A row whose ends are in the wrong order is empty."""
        table = enclosed.copy()
        rows = self.result_rows
        if self._distinct_results:
            table[0, rows] = np.fmax(table[0, rows], bounds[0])
            table[1, rows] = np.fmin(table[1, rows], bounds[1])
        else:
            for row, low, high in zip(rows, *bounds, strict=True):
                np.fmax(table[0, row], low, out=table[0, row])
                np.fmin(table[1, row], high, out=table[1, row])
        for step in reversed(self._steps) if table.size else ():
            step.backward(table, enclosed, self._needed)
        return table


def _reached(tasks: list[Task], outputs: Sequence[int], through_branches: bool) -> set[int]:
    found = set(outputs)
    for node, operation, arguments in timed(tasks[::-1]):
        if node in found:
            found.update(arguments if through_branches or not operation.branches else arguments[:1])
    return found
