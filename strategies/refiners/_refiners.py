"""The refiners for an interval and for a box."""

import math
from collections.abc import Sequence
from statistics import median_low

import attrs
from typing_extensions import override

from holderopt.framework.contracts import Context, Point, Refinement, Steps, check_count, checked

from ._box_descent import descend_box
from ._incumbent import Incumbent
from ._line_descent import descend_line
from ._local_search import LocalSearch
from ._multistart import Multistart
from ._restarts import Restarts


@attrs.frozen
class IntervalRefiner(LocalSearch):
    """Descends on an interval by parabolas and golden sections, with no derivatives.

    Attributes:
        after: The trials that the global search makes first.
    """

    after: int = attrs.field(default=5, validator=checked(check_count, least=5))

    geometry = "interval"

    @override
    def descend(
        self,
        context: Context,
        point: Point,
        value: float,
        neighbours: Sequence[tuple[Point, float]],
    ) -> Steps:
        others = [(level, place) for place, level in neighbours]
        return descend_line(context, context.low[0], context.high[0], (value, point), others)

    @override
    def start(self, context: Context) -> Refinement:
        return Multistart(self.descend, context, on_interval=True, after=self.after)


@attrs.frozen
class BoxRefiner(LocalSearch):
    """Descends in a box by quasi-Newton steps, within the bounds.

    It takes the gradient of a trial that has one, and otherwise finite differences.

    If a descent holds the record and ends where f is not smooth, searches along the axes and an
    evolution strategy carry it on. Now and then the same two look past the record's basin, more
    often on a rugged function and in many variables. The strategy's seed is fixed.
    """

    uses_gradient = True

    @override
    def descend(
        self,
        context: Context,
        point: Point,
        value: float,
        neighbours: Sequence[tuple[Point, float]],
    ) -> Steps:
        incumbent = Incumbent(context, point, value)
        rises = [level - value for _, level in neighbours if 0 < level - value < math.inf]
        return descend_box(
            incumbent, incumbent.distance(neighbours[0][0]) / 2, median_low(rises or [0.0])
        )

    @override
    def start(self, context: Context) -> Refinement:
        return Restarts(self.descend, context)
