"""Trials in the unit cube, kept so that the neighbours of a new one are found in O(log k)."""

import math
from heapq import heappop, heappush

from holderopt.framework.contracts import Point, Site

#: A search looks at no more leaves than this, so in many variables it is approximate.
_MOST_LEAVES = 24
#: Full leaves narrower than this take no more trials, which bounds the depth of the tree.
_NARROWEST = 2.0**-40

#: A trial's value, its place in the unit cube, and its point.
Sample = tuple[float, Site, Point]


class _Region:
    """A leaf with samples, or a cut through the middle of its region."""

    __slots__ = ("above", "axis", "below", "cut", "depth", "least", "samples")

    above: "_Region"
    below: "_Region"
    cut: float

    def __init__(self, samples: list[Sample], depth: int) -> None:
        self.axis = -1
        self.depth = depth
        self.samples = samples
        self.least = min(samples)[0] if samples else math.inf


class KdTree:
    """A k-d tree with fixed cuts, whose depth does not depend on the order of arrival."""

    def __init__(self, dimension: int, leaf_size: int) -> None:
        self._dimension = dimension
        self._leaf_size = leaf_size
        self._root = _Region([], 0)

    def add(self, sample: Sample) -> bool:
        """Keep a sample. Return whether it is lower than all others in its leaf."""
        node, (value, unit, _) = self._root, sample
        while (axis := node.axis) >= 0:
            node = node.below if unit[axis] < node.cut else node.above
        if len(node.samples) >= self._leaf_size:
            level, axis = divmod(node.depth, self._dimension)
            width = 0.5**level
            if width < _NARROWEST:
                return False
            cut = (min(unit[axis] // width, 1 / width - 1) + 0.5) * width
            samples, depth = node.samples, node.depth + 1
            node.below = _Region([other for other in samples if other[1][axis] < cut], depth)
            node.above = _Region([other for other in samples if other[1][axis] >= cut], depth)
            node.axis, node.cut = axis, cut
            samples.clear()
            node = node.below if unit[axis] < cut else node.above
        node.samples.append(sample)
        if lowest := value < node.least:
            node.least = value
        return lowest

    def around(
        self, centre: Sample, count: int, reach: float = math.inf, *, wins_ties: bool = False
    ) -> list[Sample] | None:
        """The `count` nearest others within `reach`, nearest first; None if one is as low."""
        value, unit, _ = centre
        if wins_ties:
            value = math.nextafter(value, -math.inf)
        found: list[tuple[float, Sample]] = []
        to_lower = math.inf
        regions = [(0.0, 0, self._root)]
        pushed = 0
        # Nothing beyond a lower sample, or beyond `count` others, can matter: `reach` shrinks.
        for _ in range(_MOST_LEAVES):
            if not regions or regions[0][0] > reach:
                break
            distance, _, node = heappop(regions)
            while (axis := node.axis) >= 0:
                offset = unit[axis] - node.cut
                if offset < 0:
                    node, far, offset = node.below, node.above, -offset
                else:
                    node, far = node.above, node.below
                if offset <= reach:
                    pushed += 1
                    heappush(regions, (offset if offset > distance else distance, pushed, far))
            for sample in node.samples:
                if 0 < (apart := math.dist(unit, sample[1])) <= reach:
                    if sample[0] <= value:
                        to_lower = reach = apart
                    else:
                        found.append((apart, sample))
            if len(found) >= count:
                found.sort()
                del found[count:]
                reach = min(reach, found[-1][0])
        if to_lower < math.inf and (len(found) < count or to_lower <= found[-1][0]):
            return None
        return [sample for _, sample in sorted(found)]
