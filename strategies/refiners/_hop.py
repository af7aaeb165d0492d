"""Basin hopping (Wales & Doye 1997), from the record."""

import math

import attrs
from typing_extensions import override

from holderopt.framework.contracts import check_flag, check_real, checked

from ._incumbent import Incumbent, Stage
from ._stages import Escape

_MOST_POINTS = 3
_LONGEST_STRIDE = 0.05
#: Hops for ripples are shorter by each of these factors in turn.
_SHORTER = 1, 2, 4


@attrs.frozen
class Hop(Escape):
    """Tries a few random points around the record, and hands the lowest to the descents.

    Attributes:
        spread: The standard deviation of a hop along each axis, as a share of the side. At
            the default, a hop may land anywhere.
        for_ripples: Wait until f is rugged, and take all, a half and a quarter of the spread in
            turn, to reach the next ripple.
    """

    spread: float = attrs.field(default=0.5, validator=checked(check_real, above=0, most=1))
    for_ripples: bool = attrs.field(default=False, validator=checked(check_flag))

    @override
    def leave(self, incumbent: Incumbent, attempt: int) -> Stage[int]:
        origin, n = incumbent.x, len(incumbent.x)
        spread = self.spread / (_SHORTER[attempt % len(_SHORTER)] if self.for_ripples else 1)
        steps = spread * incumbent.random.standard_normal((min(n, _MOST_POINTS), n))
        incumbent.value, incumbent.stride = math.inf, min(spread / 4, _LONGEST_STRIDE)
        yield from incumbent.evaluate(incumbent.moved(origin, incumbent.folded(origin, steps)))
        return 0
