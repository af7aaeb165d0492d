"""The steps that compute some nodes, and the passes that take them over a table of intervals."""

import math
from collections.abc import Sequence

import numpy as np

from ._graph import Graph, timed
from ._schedule import Task, batches, tasks_for
from ._simplifier import Simplifier
from ._step import PADDING, Step, SumStep
from .intervals import Intervals, intersect, mend
from .operations import Levels, Sum
from .operations._base import EMPTY, SMOOTH, UNKNOWN


class Tape:
    """A table has the shape (2, rows, boxes), with a row for each node.

    The rows are the variables, then what is constant, then the other nodes step by step.
    """

    def __init__(self, graph: Graph, results: Sequence[int], output_count: int) -> None:
        """`results` are simplified nodes: first so many outputs, and then derivatives."""
        build = Simplifier(graph)
        tasks = tasks_for(build, results)
        used = {build.one, *results, *(a for task in timed(tasks) for a in task.arguments)}
        literals = {n: c for n in sorted(used) if (c := graph.nodes[n].constant) is not None}
        literals[PADDING] = 0.0
        fixed = batches([task for task in tasks if task.node in graph.constant_expressions])
        moving = batches([task for task in tasks if task.node not in graph.constant_expressions])
        computed = [task.node for batch in timed(fixed + moving) for task in batch]
        rows = {n: row for row, n in enumerate([*range(graph.dimension), *literals, *computed])}
        constants = range(graph.dimension, len(rows) - sum(map(len, moving)))
        steps = [
            SumStep(batch, rows, constants, build.one)
            if isinstance(batch[0].operation, Sum)
            else Step(batch, rows, constants)
            for batch in fixed + moving
        ]

        self.dimension, self.output_count = graph.dimension, output_count
        self.result_rows = np.array([rows[node] for node in results], dtype=np.intp)
        widest = max((step.size for step in timed(steps)), default=0)
        hidden = sum(task.operation.hidden_nodes for task in tasks)
        self.bytes_per_box = 16 * (2 * (len(rows) + hidden) + 2 * len(results) + 6 * widest)
        self._steps = steps[len(fixed) :]
        self._distinct_results = len(set(results)) == len(results)
        self._constant_rows = slice(constants.start, constants.stop)
        everywhere, self._levels = _unbounded_table(graph.dimension, len(rows), literals)
        for step in steps[: len(fixed)]:
            step.forward(everywhere)
            if not step.is_smooth:
                step.survey(everywhere)
            step.judge(everywhere, self._levels)
        self._constants = everywhere[:, self._constant_rows].copy()

        outputs = results[:output_count]
        self._needed = np.zeros((len(rows), 1), dtype=bool)
        self._needed[[rows[n] for n in _reached(tasks, outputs, through_branches=False)]] = True
        levels = zip(rows, (self._levels[:, 0] < SMOOTH).tolist(), strict=True)
        rough = {node for node, is_rough in levels if is_rough}
        judged = _reached(tasks, outputs, through_branches=True)
        self._judged_steps = self._rough_steps(everywhere, judged, rough)

    def _rough_steps(self, everywhere: Intervals, judged: set[int], rough: set[int]) -> list[Step]:
        """The steps with a node in `judged` that may not be smooth on every box.

        `rough` has the constants that are not. Enclosures for the whole space hold for every box,
        and are made only as far as they are asked for.
        """
        found, enclosed = [], 0
        for index, step in enumerate(timed(self._steps)):
            tasks = [task for task in step.tasks if task.node in judged]
            own: set[int] = set()
            if tasks and not step.is_smooth:
                for earlier in self._steps[enclosed:index]:
                    earlier.forward(everywhere)
                enclosed, own = index, step.survey(everywhere)
            if new := [n for n, _, used in tasks if n in own or not rough.isdisjoint(used)]:
                rough.update(new)
                found.append(step)
        return found

    def forward(self, boxes: Intervals) -> Intervals:
        table = np.empty((2, len(self._levels), boxes.shape[2]))
        table[:, : self.dimension] = boxes
        table[:, self._constant_rows] = self._constants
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
            table[:, rows] = intersect(table.take(rows, axis=1), bounds)
        else:
            for row, ends in zip(rows, bounds.swapaxes(0, 1), strict=True):
                intersect(table[:, row], ends)
        for step in reversed(self._steps) if table.size else ():
            step.backward(table, enclosed, self._needed)
        return table


def _unbounded_table(
    dimension: int, height: int, literals: dict[int, float]
) -> tuple[Intervals, Levels]:
    """A table and its levels for the whole space, in which only the literals are filled in."""
    table = np.full((2, height, 1), np.nan)
    table[:, dimension : dimension + len(literals), 0] = list(literals.values())
    levels = np.full((height, 1), SMOOTH)
    for row, value in enumerate(literals.values(), dimension):
        if not math.isfinite(value):
            # An infinity is no real number, but it may well lead to a finite float.
            levels[row] = EMPTY if math.isnan(value) else UNKNOWN
    return mend(table), levels


def _reached(tasks: list[Task], outputs: Sequence[int], through_branches: bool) -> set[int]:
    found = set(outputs)
    for node, operation, arguments in timed(tasks[::-1]):
        if node in found:
            found.update(arguments if through_branches or not operation.branches else arguments[:1])
    return found
