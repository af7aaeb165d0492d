"""Searches along one axis at a time, which pay where the variables interact little."""

from collections.abc import Sequence

import numpy as np

from ._incumbent import Incumbent, Stage
from ._line_descent import Level, descend_line

_SCAN_POINTS = 32
_DIPS_TO_DESCEND = 3


def descend_axes(incumbent: Incumbent, stride: float) -> Stage[None]:
    """Descend along each axis in turn, from a first step of this length."""
    for axis in range(len(incumbent.x)):
        start = incumbent.value, float(incumbent.x[axis])
        step = max(stride, 4 * incumbent.grain()[axis])
        ends = incumbent.moved(incumbent.x, np.array([[-step], [step]]))[:, axis].tolist()
        beside = yield from _sample(incumbent, axis, [end for end in ends if end != start[1]])
        lowest, *others = sorted([start, *beside])
        yield from _descend(incumbent, axis, lowest, others)


def scan_axis(incumbent: Incumbent, axis: int, phase: float) -> Stage[int]:
    """Sample a whole side through the incumbent, and descend into the lowest other dips.

    Returns the number of dips.
    """
    start = incumbent.value, float(incumbent.x[axis])
    shares = (np.arange(_SCAN_POINTS)[:, None] + phase) / _SCAN_POINTS
    places = set(incumbent.moved(incumbent.low, shares)[:, axis].tolist()) - {start[1]}
    levels = yield from _sample(incumbent, axis, sorted(places))
    levels = sorted([start, *levels], key=lambda level: level[1])
    dips = []
    for at, level in enumerate(levels):
        beside = levels[max(at - 1, 0) : at] + levels[at + 1 : at + 2]
        if beside and level[0] < min(beside)[0]:
            dips.append((level, beside))
    for level, beside in sorted(dip for dip in dips if dip[0] is not start)[:_DIPS_TO_DESCEND]:
        yield from _descend(incumbent, axis, level, beside)
    return len(dips)


def _sample(incumbent: Incumbent, axis: int, places: Sequence[float]) -> Stage[list[Level]]:
    if not places:
        return []
    points = incumbent.x[None].repeat(len(places), axis=0)
    points[:, axis] = places
    return list(zip((yield from incumbent.evaluate(points)), places, strict=True))


def _descend(incumbent: Incumbent, axis: int, start: Level, others: list[Level]) -> Stage[None]:
    context = incumbent.context
    line = descend_line(context, context.low[axis], context.high[axis], start, others)
    try:
        places = next(line)
        while True:
            levels = yield from _sample(incumbent, axis, places)
            places = line.send([value for value, _ in levels])
    except StopIteration:
        return
