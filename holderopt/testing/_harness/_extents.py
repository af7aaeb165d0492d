"""The boxes around cells, and which points they hold."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from holderopt.framework.contracts import EPS, Array

from ._faults import Fault, show, show_cell

#: The low and the high corner of a cell, as two rows.
Extent = Array


def extent_of(low: Any, high: Any) -> Extent:
    extent = np.array([low, high], dtype=float).reshape(2, -1)
    if not (extent[0] <= extent[1]).all():
        raise Fault("bad-answer", f"A cell has the extent {show_cell(*extent)}, which is empty.")
    return extent


def check_points(points: Array, extents: Sequence[Extent]) -> None:
    """Points are rows, and each must lie in one of the cells."""
    for point in points[~covered(points, extents)]:
        where = f"its cell {show_cell(*extents[0])}" if len(extents) == 1 else "all its cells"
        raise Fault("point-outside", f"It chose the point {show(point)}, outside {where}.")


def check_cover(parent: Extent, children: Sequence[Extent]) -> None:
    """Look for a gap along the parent's diagonal."""
    points = np.linspace(parent[0], parent[1], 65)
    for point in points[~covered(points, children)]:
        detail = f"No child of the cell {show_cell(*parent)} holds the point {show(point)}."
        raise Fault("lost-cell", detail)


def overlap(extents: Sequence[Extent]) -> bool:
    """Whether two of them share more than a face. An interval always fills its extent."""
    if len(extents) < 2 or extents[0].shape[1] == 1:
        return False
    low, high = np.transpose(extents, (1, 0, 2))
    shared = np.minimum(high[:, None], high) - np.maximum(low[:, None], low)
    return bool(np.triu((shared > 1e-6 * (high - low)).all(axis=2), 1).any())


def within(points: Array, extent: Extent) -> Any:
    return ((extent[0] <= points) & (points <= extent[1])).all(axis=1)


def covered(points: Array, extents: Sequence[Extent]) -> Any:
    """Whether each point is in one of the cells, but for rounding."""
    low, high = np.reshape(extents, (-1, 2, 1, points.shape[1])).transpose(1, 0, 2, 3)
    margin = 4 * EPS * np.maximum(abs(low), abs(high))
    return ((low - margin <= points) & (points <= high + margin)).all(axis=2).any(axis=0)
