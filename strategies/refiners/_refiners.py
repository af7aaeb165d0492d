"""The refiners for an interval and for a box."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import attrs
from typing_extensions import override

from holderopt.framework.contracts import (
    Context,
    Point,
    Refinement,
    Steps,
    check_count,
    check_parts,
    check_real,
    checked,
)

from ._axis_search import AxisDescent, AxisScan
from ._decades import on_both_scales
from ._escapes import Escapes
from ._evolution import Evolution
from ._hop import Hop
from ._incumbent import Incumbent, Stage
from ._line_descent import descend_line
from ._local_search import LocalSearch
from ._multistart import Multistart
from ._stages import Descent, Escape
from ._trend import Trend
from ._whole_steps import WholeSteps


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
        schedule = partial(Multistart, self.descend, on_interval=True, after=self.after)
        return on_both_scales(schedule, context, on_interval=True)


@attrs.frozen
class BoxRefiner(LocalSearch):
    """Descends in a box, and now and then looks for a lower basin than the record's.

    The escape that has wasted the fewest trials goes next. After one that fails, the global search
    has the trials for a while, and for longer each time. `Trend` and the hop for ripples wait until
    f has shown itself to be rugged, as by six dips along one side. With `jac`, a descent also
    starts from a trial whose gradient points to none of its lower neighbours.

    Attributes:
        descents: Tried in order, until one reaches a minimum or ends without holding the record.
        escapes: They take turns, and the descents go on from where they lead. They get more of the
            trials while they succeed, on a rugged function, and in many variables.
        allowance: The most local trials for each global one. It is at most 0.2 in a run that is
            after a certificate.
    """

    descents: tuple[Descent, ...] = attrs.field(
        default=(WholeSteps(), AxisDescent(), Evolution()),
        validator=checked(check_parts, kind=Descent),
        kw_only=True,
    )
    escapes: tuple[Escape, ...] = attrs.field(
        default=(Hop(), AxisScan(), Trend(), Hop(0.05, for_ripples=True), Trend(0.03)),
        validator=checked(check_parts, kind=Escape),
        kw_only=True,
    )
    allowance: float = attrs.field(
        default=20.0, validator=checked(check_real, above=0), kw_only=True
    )

    uses_gradient = True

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            """The defaults also serve a subclass whose `__init__` does not call this class's."""
            if (field := attrs.fields_dict(BoxRefiner).get(name)) is None:
                return object.__getattribute__(self, name)
            return field.default

    @override
    def descend(
        self,
        context: Context,
        point: Point,
        value: float,
        neighbours: Sequence[tuple[Point, float]],
    ) -> Steps:
        incumbent = Incumbent(context, point, value, 0.0)
        incumbent.stride = incumbent.distance(neighbours[0][0]) / 2
        return self._carry_on(incumbent)

    @override
    def start(self, context: Context) -> Refinement:
        def schedule(context: Context) -> Refinement:
            return Escapes(self.descend, context, self.allowance, self.escapes, self._carry_on)

        return on_both_scales(schedule, context, on_interval=False)

    def _carry_on(self, incumbent: Incumbent) -> Stage[None]:
        for descent in self.descents:
            if (yield from descent.descend(incumbent)) or not incumbent.holds_record:
                return
