"""The geometry of trisection, shared by the rules for boxes."""

import math
import sys
from heapq import heapify, heapreplace
from typing import Any

from holderopt.framework.contracts import Context

#: Added to a radius, since rounding is absolute rather than relative among the subnormal floats.
TINY = math.ulp(0.0)


def thirds(low: Any, centre: Any, high: Any) -> tuple[Any, Any, Any, Any]:
    """The left centre, the two cuts and the right centre of a side, for floats or arrays.

    Measuring from the centre keeps it in the middle third, whatever was rounded before.
    """
    below, above = (centre - low) / 3, (high - centre) / 3
    return low + below, centre - below, centre + above, high - above


def in_order(left: Any, first: Any, centre: Any, second: Any, right: Any) -> Any:
    """Whether float64 tells the centres and the cuts of a side apart, for floats or arrays."""
    return (left < first) & (first < centre) & (centre < second) & (second < right)


class Shapes:
    """The axis to cut and the diameter at each depth. But for rounding, a depth has one shape.

    With a constant or with gradients, lengths are in the user's units, as those are. Otherwise
    every side is stretched to the longest, so that the unit of no variable matters.
    """

    def __init__(self, context: Context) -> None:
        sides = [high - low for low, high in zip(context.low, context.high, strict=True)]
        self.centre = tuple(low + side / 2 for low, side in zip(context.low, sides, strict=True))
        self.stretched = context.constant is None and not context.smooth
        self._sides = [max(sides)] * len(sides) if self.stretched else sides
        self._longest = [(-side, axis) for axis, side in enumerate(self._sides)]
        heapify(self._longest)
        self.axes: list[int] = []
        self.diameters: list[float] = []
        #: The distance between the centres of a cut.
        self.spacings: list[float] = []
        self.extend(0)

    def extend(self, depth: int) -> None:
        """Make the lists reach this depth."""
        while len(self.axes) <= depth:
            axis = self._longest[0][1]
            self.axes.append(axis)
            self.diameters.append(min(math.hypot(*self._sides) + TINY, sys.float_info.max))
            self._sides[axis] /= 3
            self.spacings.append(self._sides[axis])
            heapreplace(self._longest, (-self._sides[axis], axis))

    def equal_sides(self, depth: int) -> list[int]:
        """The axis to cut at this depth, and those after it whose sides are as long."""
        end = depth + len(self.centre)
        self.extend(end)
        spacings = self.spacings
        equal = (at for at in range(depth, end) if spacings[at] == spacings[depth])
        return list(dict.fromkeys(self.axes[at] for at in equal))
