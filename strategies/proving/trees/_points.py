"""Find a low point of a tree, by dynamic programming over a few values of each variable."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from holderopt.framework.contracts import Array

from ._factor_boxes import FactorBoxes
from ._tree import Tree

#: Each variable takes the middles of about so many boxes, by the variables of the largest factor.
_CHOICES = {1: 12, 2: 12, 3: 7, 4: 4}


def lowest_point(
    tree: Tree,
    boxes: Sequence[FactorBoxes],
    totals: Sequence[Array],
    record: Array | None,
    default: Array,
) -> Array:
    """The best point whose coordinates are the record's, or middles of boxes of low total.

    A variable that no factor has is as in the record, or else in `default`.
    """
    count = _CHOICES[max(len(factor.axes) for factor in tree.factors)]
    choices = {}
    for factor, own, total in zip(tree.factors, boxes, totals, strict=True):
        few = total.argpartition(min(8 * count, len(total) - 1))[: 8 * count]
        best = own.middles[:, sorted(few, key=total.__getitem__)]
        for axis, values in zip(factor.axes, best.tolist(), strict=True):
            if axis not in choices:
                kept = [] if record is None else [record[axis]]
                choices[axis] = np.array([*kept, *list(dict.fromkeys(values))[:count]])

    below: defaultdict[int, Array] = defaultdict(lambda: np.zeros(1))
    tables = _values(tree, choices)
    for factor, table in zip(reversed(tree.factors), reversed(tables), strict=True):
        for place, axis in enumerate(factor.axes[1:], 1):
            table += below[axis].reshape(-1, *[1] * (table.ndim - place - 1))
        first = factor.axes[0]
        below[first] = below[first] + table.reshape(len(table), -1).min(axis=1)

    root = tree.factors[0].axes[0]
    picks = {root: int(below[root].argmin())}
    for factor, table in zip(tree.factors, tables, strict=True):
        others = np.unravel_index(table[picks[factor.axes[0]]].argmin(), table.shape[1:])
        picks.update(zip(factor.axes[1:], map(int, others), strict=True))
    point = (default if record is None else record).copy()
    point[list(picks)] = [choices[axis][pick] for axis, pick in picks.items()]
    return point


def _values(tree: Tree, choices: dict[int, Array]) -> list[Array]:
    """Each factor on the grid of its variables' choices; `inf` where it has no finite value."""
    tables = {}
    for group in tree.by_kernel:
        grids = [
            np.array(np.meshgrid(*(choices[axis] for axis in tree.factors[at].axes), indexing="ij"))
            for at in group
        ]
        points = np.hstack([grid.reshape(len(grid), -1) for grid in grids])
        values = tree.factors[group[0]].kernel.values.at_many(points.T)[:, 0]
        values, start = np.where(np.isfinite(values), values, math.inf), 0
        for at, grid in zip(group, grids, strict=True):
            tables[at] = values[start : (start := start + grid[0].size)].reshape(grid.shape[1:])
    return [tables[at] for at in range(len(tables))]
