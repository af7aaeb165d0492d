"""The partition of DIRECT, which cuts all the longest sides of a box at once."""

import math
from collections.abc import Sequence
from typing import Any

import attrs
from typing_extensions import override

from holderopt.framework.contracts import BoundingRule, Cell, Context, Site

from ._boxes import CentredBox


@attrs.frozen
class DirectBoxes(BoundingRule):
    """Samples a box on both sides of its centre along every longest side, then cuts each in three.

    The side with the lowest trial is cut first, so that trial gets the largest box (Jones,
    Perttunen & Stuckman 1993). The bound and the measure of the sides are those of `Boxes`.
    """

    geometry = "box"
    cuts_ignore_constant = True

    @override
    def root(self, context: Context) -> Cell:
        return _DirectBox.root(context)


class _DirectBox(CentredBox):
    """Boxes of one depth have the same lengths of side, but each in an order of its own."""

    __slots__ = ("_axes", "_depth", "_uncut")

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        #: The longest sides, if the cut that made this box shortened others of their length.
        self._uncut: Sequence[int] = ()
        #: The sides that `points` chose, and the depth from which their cuts count.
        self._axes: Sequence[int] = ()
        self._depth = 0

    @override
    def points(self, count: int) -> Sequence[Site]:
        """The cuts depend on the values, so a large batch gets no points of deeper cuts."""
        partition, depth, longest = self._form.partition, self._form.depth, self._uncut
        last = depth + len(self._low) if count else depth
        while depth < last:
            longest = longest or partition.equal_sides(depth)
            depth += len(longest)
            cuts = {axis: parts for axis in longest if (parts := self._cut_across(axis, depth))}
            # If float64 cannot cut this side, no bound can improve. A heuristic tries the next.
            if len(cuts) < len(longest) and not partition.stretched:
                break
            if cuts:
                self._axes, self._depth = list(cuts), depth - len(cuts)
                return [part.centre for parts in cuts.values() for part in parts[::2]]
            longest = ()
        return ()

    @override
    def split(self, points: Sequence[Site], values: Sequence[float]) -> Sequence[Cell]:
        pairs = dict(zip(self._axes, zip(values[::2], values[1::2], strict=True), strict=True))
        order = sorted(pairs, key=lambda axis: (min(pairs[axis]), axis))
        children: list[Cell] = []
        middle = self
        for done, axis in enumerate(order, start=1):
            left, middle, right = middle._divided(axis, self._depth + done, *pairs[axis])
            left._uncut = right._uncut = sorted(order[done:])
            children += left, right
        return [*children, middle]

    @override
    def _cut_across(self, axis: int, depth: int) -> Any:
        """Near 0 a logarithm has far more floats than its variable, and cuts would never end."""
        parts, partition = super()._cut_across(axis, depth), self._form.partition
        if parts and partition.spares_whole and partition.context.logarithmic[axis]:
            return parts if math.exp(self._low[axis]) < math.exp(self._high[axis]) else None
        return parts

    def _divided(self, axis: int, depth: int, f_left: float, f_right: float) -> Any:
        parts = self._cut_across(axis, depth)
        assert parts is not None
        self._hand_down(parts, f_left, f_right)
        return parts
