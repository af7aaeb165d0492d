"""The dual simplex method, which pivots all boxes at once."""

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import (
    Array,
    Indices,
    LinearProgram,
    LinearSolution,
    LinearSolver,
)
from holderopt.framework.expressions import check_time

#: A row may be missed by this share of its length.
_TOLERANCE = 1e-11
#: Boxes that are solved are carried along until the edges of all have this many entries.
_FEW = 4000


@attrs.frozen
class DualSimplex(LinearSolver):
    """The dense dual simplex method with long steps (Lemke 1954; Kostina 2002).

    Every condition has two limits, so the best corner of the cube is a start. Each pivot makes the
    most violated condition hold, and raises the bound.
    """

    @override
    def solve(self, program: LinearProgram, earlier: LinearSolution | None) -> LinearSolution:
        count, height, size = program.rows.shape
        start = earlier if isinstance(earlier, _Vertex) else _best_corner(program.rows[:, 0])
        vertex = attrs.evolve(start, multipliers=np.zeros((count, height)))
        lengths, cube = np.linalg.norm(program.rows, axis=2), np.ones((count, size))
        reach = 2 * size**0.5 * lengths
        low = np.hstack([-cube, np.maximum(program.limits[0], -reach)])
        high = np.hstack([cube, np.minimum(program.limits[1], reach)])
        scales = np.hstack([cube / 2, 1 / (lengths + 1e-300)])
        # Once the objective is past its limit, nothing else matters.
        scales[:, size] *= 1e3
        _pivot(vertex, program.rows, np.stack([low, high, scales]), 20 + 2 * (height + size))
        solved = ~vertex.multipliers.any(axis=1)
        vertex.multipliers[solved] = vertex.by_row(vertex.prices[:, None])[solved, 0]
        return vertex


@attrs.frozen(eq=False)
class _Vertex(LinearSolution):
    """A point at which N conditions are at a limit. A condition is a side of the cube, or a row.

    Attributes:
        active: Shape `(S, N)`. The conditions: j for the side j, and N + i for the row i.
        edges: Shape `(S, N, N)`. `edges[:, j]` moves the value of condition j by 1, and no other.
        spans: From each condition's value to its other limit.
        prices: The slope of the objective along each edge.
    """

    active: Indices
    edges: Array
    spans: Array
    prices: Array

    def by_row(self, values: Array) -> Array:
        """Turn `(S, Q, N)` values of the active conditions into `(S, Q, M)` of the rows."""
        count, size = self.active.shape
        found = np.zeros((count, size + self.multipliers.shape[1], values.shape[1]))
        found[np.arange(count)[:, None], self.active] = values.transpose(0, 2, 1)
        return found[:, size:].transpose(0, 2, 1)

    @override
    def side_multipliers(self, program: LinearProgram, count: int) -> Array:
        """How far can a variable move along the edges, before their prices use up the gap?

        That is a knapsack problem. Without a gap it is a step of Gauss and Seidel's method.
        """
        slopes = self.edges[:, :, :count].transpose(0, 2, 1)
        slopes = np.concatenate([slopes, -slopes], axis=1)
        gaps = program.limits[1, :, :1] - (program.rows[:, 0] * self.points).sum(axis=1)[:, None]
        if not (gaps < np.inf).any():
            return self.by_row(slopes)
        costs = np.abs(self.prices * self.spans)
        worth = np.maximum(-slopes * (self.spans / (costs + 1e-12 * gaps))[:, None], 0)
        order = np.argsort(-worth, axis=2)
        box, side = np.arange(len(gaps))[:, None], np.arange(2 * count)
        spent = costs[box[..., None], order].cumsum(axis=2) > gaps[..., None]
        last = order[box, side, spent.argmax(axis=2)]
        rate = np.where(spent[..., -1], worth[box, side, last], 0.0)
        found = self.by_row(slopes + rate[..., None] * self.prices[:, None])
        found[..., 0] -= rate
        return found


def _best_corner(costs: Array) -> _Vertex:
    (count, size), corner = costs.shape, np.where(costs < 0, 1.0, -1.0)
    active, edges = np.tile(np.arange(size), (count, 1)), np.tile(np.eye(size), (count, 1, 1))
    return _Vertex(corner, corner[:, :0], active, edges, -2 * corner, costs.copy())


def _pivot(vertex: _Vertex, rows: Array, conditions: Array, turns: int) -> None:
    """Move the vertex in place. Where the rows are inconsistent, its multipliers show it."""
    points, multipliers, active, edges, spans, prices = attrs.astuple(vertex, recurse=False)
    (low, high, scales), box, size = conditions, np.arange(len(rows)), rows.shape[2]
    column, sides = box[:, None], np.eye(size + 1, size)
    # Of edges that cost nothing, the steepest is taken.
    least_cost = 1e-14 * np.abs(rows[:, 0]).max(axis=1, keepdims=True) + 1e-100
    for turn in range(turns):
        check_time()
        values = np.concatenate([points, (rows @ points[..., None])[..., 0]], axis=1)
        misses = np.minimum(np.maximum(values, low), high) - values
        misses[column, active] = 0
        scores = np.abs(misses) * scales
        worst = scores.argmax(axis=1)
        score, miss = scores[box, worst], misses[box, worst]
        if not (left := np.count_nonzero(busy := score > _TOLERANCE)):
            return
        if 2 * left <= len(box) and edges.size > _FEW:
            _pivot_some(vertex, rows, conditions, turns - turn, np.flatnonzero(busy))
            return
        row = sides[np.minimum(worst, size)]
        np.copyto(row, rows[box, np.maximum(worst - size, 0)], where=worst[:, None] >= size)
        slopes = (edges @ row[..., None])[..., 0]
        # The long step: the cheapest edges are followed to their ends, until one mends the rest.
        shares = np.maximum(slopes * spans / miss[:, None], 0)
        order = ((np.abs(prices * spans) + least_cost) / shares).argsort(axis=1)
        short = shares[column, order].cumsum(axis=1) < (1 - _TOLERANCE / 2 / score)[:, None]
        if np.count_nonzero(stuck := busy & short[:, -1]):
            ray = vertex.by_row(-slopes[:, None])[:, 0]
            ray += worst[:, None] == size + np.arange(ray.shape[1])
            multipliers[stuck] = (ray * np.sign(miss)[:, None])[stuck]
            scales[stuck], busy = 0, busy & ~stuck
        leaving, moves = order[box, short.argmin(axis=1)], np.empty_like(spans)
        moves[column, order] = short & busy[:, None]
        moves *= spans
        spans -= 2 * moves
        pivot = np.where(busy, 1 / slopes[box, leaving], 0.0)
        moves[box, leaving] = (miss - (moves * slopes).sum(axis=1)) * pivot
        points += (moves[:, None] @ edges)[:, 0]
        slopes[box, leaving] -= 1
        slopes *= pivot[:, None]
        edges -= np.einsum("si,sj->sij", slopes, edges[box, leaving])
        prices -= slopes * prices[box, leaving][:, None]
        at, entering = (box[busy], leaving[busy]), (box[busy], worst[busy])
        active[at], spans[at] = entering[1], np.copysign(high[entering] - low[entering], miss[busy])


def _pivot_some(vertex: _Vertex, rows: Array, conditions: Array, turns: int, at: Indices) -> None:
    rest = vertex.take(at)
    _pivot(rest, rows[at], conditions[:, at], turns)
    for name in attrs.fields_dict(_Vertex):
        getattr(vertex, name)[at] = getattr(rest, name)
