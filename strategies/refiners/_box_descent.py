"""The descent of `BoxRefiner`: quasi-Newton steps, then slower ones that need no smoothness."""

import math

from ._axis_search import descend_axes
from ._evolution import evolve, least_population, random_source
from ._incumbent import Incumbent, Stage
from ._quasi_newton import QuasiNewton


def descend_box(incumbent: Incumbent, stride: float, fall: float) -> Stage[None]:
    """Descend with a first step of `stride`, over which f may change by about `fall`."""
    newton = QuasiNewton(incumbent, stride, fall)
    smooth = yield from newton.descend()
    if smooth or not incumbent.holds_record:
        return
    # A kink, a cusp, a step or the edge of a failed region has stopped the gradients.
    yield from descend_axes(incumbent, newton.stride)
    if (dimension := len(incumbent.x)) > 1:
        spread = math.sqrt(newton.stride * stride)
        yield from evolve(incumbent, random_source(), spread, 0, least_population(dimension))
