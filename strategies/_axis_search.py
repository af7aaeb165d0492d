"""Searches along one axis at a time, which pay where the variables interact little."""

from collections.abc import Sequence

import numpy as np

from ._line_descent import Level, descend_line
from ._walk import Stage, Walk

_SCAN_POINTS = 32
_DIPS_TO_DESCEND = 3


def descend_axes(walk: Walk, stride: float) -> Stage[None]:
    """Descend along each axis in turn, from a first step of this length."""
    for axis in range(len(walk.x)):
        start = walk.value, float(walk.x[axis])
        step = max(stride, 4 * walk.grain()[axis])
        ends = walk.moved(walk.x, np.array([[-step], [step]]))[:, axis].tolist()
        beside = yield from _sample(walk, axis, [end for end in ends if end != start[1]])
        lowest, *others = sorted([start, *beside])
        yield from _descend(walk, axis, lowest, others)


def scan_axis(walk: Walk, axis: int, phase: float) -> Stage[int]:
    """Sample a whole side through the walk's point, and descend into the lowest other dips.

    Returns the number of dips.
    """
    start = walk.value, float(walk.x[axis])
    shares = (np.arange(_SCAN_POINTS)[:, None] + phase) / _SCAN_POINTS
    places = set(walk.moved(walk.low, shares)[:, axis].tolist()) - {start[1]}
    levels = yield from _sample(walk, axis, sorted(places))
    levels = sorted([start, *levels], key=lambda level: level[1])
    dips = []
    for at, level in enumerate(levels):
        beside = levels[max(at - 1, 0) : at] + levels[at + 1 : at + 2]
        if beside and level[0] < min(beside)[0]:
            dips.append((level, beside))
    for level, beside in sorted(dip for dip in dips if dip[0] is not start)[:_DIPS_TO_DESCEND]:
        yield from _descend(walk, axis, level, beside)
    return len(dips)


def _sample(walk: Walk, axis: int, places: Sequence[float]) -> Stage[list[Level]]:
    if not places:
        return []
    points = walk.x[None].repeat(len(places), axis=0)
    points[:, axis] = places
    return list(zip((yield from walk.evaluate(points)), places, strict=True))


def _descend(walk: Walk, axis: int, start: Level, others: list[Level]) -> Stage[None]:
    context = walk.context
    line = descend_line(context, context.low[axis], context.high[axis], start, others)
    try:
        places = next(line)
        while True:
            levels = yield from _sample(walk, axis, places)
            places = line.send([value for value, _ in levels])
    except StopIteration:
        return
