"""Trials in the unit cube, kept so that the neighbours of a new one are found in O(log k)."""

import math
from heapq import heappop, heappush
from itertools import repeat
from typing import NamedTuple

from holderopt.framework._numeric import Point, Site

#: A search looks at no more leaves than this, so in many variables it is approximate.
_MOST_LEAVES = 24
#: Leaves narrower than this take no more trials, which bounds the depth of the tree.
_NARROWEST = 2.0**-40


class Sample(NamedTuple):
    value: float
    unit: Site
    point: Point


class _Node:
    """A leaf with samples, or a cut through the middle of its region."""

    __slots__ = ("above", "axis", "below", "cut", "least", "samples", "units")

    def __init__(self, samples: list[Sample]) -> None:
        self.axis = -1
        self.cut = 0.0
        self.below = self.above = self
        self.samples = samples
        self.units = [sample.unit for sample in samples]
        self.least = min((sample.value for sample in samples), default=math.inf)


class Samples:
    """A k-d tree with fixed cuts, whose depth does not depend on the order of arrival."""

    def __init__(self, dimension: int, leaf_size: int) -> None:
        self._dimension = dimension
        self._leaf_size = leaf_size
        self._root = _Node([])

    def add(self, sample: Sample) -> bool:
        """Keep a sample. Return whether it is lower than all others in its leaf."""
        node, unit, depth = self._root, sample.unit, 0
        while (axis := node.axis) >= 0:
            node = node.below if unit[axis] < node.cut else node.above
            depth += 1
        if len(node.samples) >= self._leaf_size:
            level, axis = divmod(depth, self._dimension)
            width = 0.5**level
            if width < _NARROWEST:
                return False
            cut = (min(unit[axis] // width, 1 / width - 1) + 0.5) * width
            node.below = _Node([other for other in node.samples if other.unit[axis] < cut])
            node.above = _Node([other for other in node.samples if other.unit[axis] >= cut])
            node.axis, node.cut, node.samples, node.units = axis, cut, [], []
            node = node.below if unit[axis] < cut else node.above
        node.samples.append(sample)
        node.units.append(unit)
        if lowest := sample.value < node.least:
            node.least = sample.value
        return lowest

    def around(self, centre: Sample, count: int) -> list[Sample] | None:
        """The `count` nearest other samples, nearest first; None if one of them is as low."""
        unit, value = centre.unit, centre.value
        found: list[tuple[float, Sample]] = []
        # Nothing beyond the nearest lower sample, or beyond `count` others, can matter.
        to_lower = reach = math.inf
        regions = [(0.0, 0, self._root)]
        pushed = 0
        for _ in range(_MOST_LEAVES):
            if not regions or regions[0][0] > reach:
                break
            distance, _, node = heappop(regions)
            while (axis := node.axis) >= 0:
                offset = unit[axis] - node.cut
                node, far = (node.below, node.above) if offset < 0 else (node.above, node.below)
                if -reach <= offset <= reach:
                    pushed += 1
                    heappush(regions, (max(distance, abs(offset)), pushed, far))
            for pair in zip(map(math.dist, repeat(unit), node.units), node.samples, strict=True):
                if pair[0] <= reach and pair[1] is not centre:
                    if pair[1].value <= value:
                        to_lower = reach = pair[0]
                    else:
                        found.append(pair)
            if len(found) >= count:
                found.sort()
                del found[count:]
                reach = min(reach, found[-1][0])
        if to_lower < math.inf and (len(found) < count or to_lower <= found[-1][0]):
            return None
        return [sample for _, sample in sorted(found)]
