"""Searches along one axis at a time, which pay where the variables interact little."""

import contextlib
from collections.abc import Sequence

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import check_count, checked

from ._incumbent import Incumbent, Stage
from ._line_descent import Level, descend_line
from ._stages import Descent, Escape

#: A scan's points lie evenly within this share of the side from the incumbent, and then thin out.
_DENSE = 0.07
#: The other axes are scanned only if the first shows this many dips, or a lower value.
_DIPS_TO_GO_ON = 4
#: This many of the lowest dips race for this many rounds, and this share stays in after each.
_RACERS, _ROUNDS, _STAYING = 8, 6, 0.67


@attrs.frozen
class AxisDescent(Descent):
    """Descends along each axis in turn, with no slopes. It finds the tip of a cusp in each."""

    @override
    def descend(self, incumbent: Incumbent) -> Stage[bool]:
        for axis in range(len(incumbent.x)):
            start = incumbent.value, float(incumbent.x[axis])
            step = max(incumbent.stride, 4 * incumbent.grain()[axis])
            ends = incumbent.moved(incumbent.x, np.array([[-step], [step]]))[:, axis].tolist()
            beside = yield from sample_axis(
                incumbent, axis, [end for end in ends if end != start[1]]
            )
            lowest, *others = sorted([start, *beside])
            yield from descend_axis(incumbent, axis, lowest, others)
        return False


@attrs.frozen
class AxisScan(Escape):
    """Samples each whole side through the record in turn, and descends into its lowest dips.

    Attributes:
        points: The samples on each side.
    """

    points: int = attrs.field(default=40, validator=checked(check_count, least=3))

    @override
    def leave(self, incumbent: Incumbent, attempt: int) -> Stage[int]:
        record, most = incumbent.value, 0
        for axis in np.roll(range(len(incumbent.x)), -attempt).tolist():
            start = incumbent.value, float(incumbent.x[axis])
            levels = yield from sample_axis(incumbent, axis, self._places(incumbent, axis))
            dips = find_dips(sorted([start, *levels], key=lambda level: level[1]))
            yield from _race(incumbent, axis, [dip for dip in dips if dip[0] is not start])
            most = max(most, len(dips))
            if most < _DIPS_TO_GO_ON and incumbent.value == record:
                break
        return most

    def _places(self, incumbent: Incumbent, axis: int) -> list[float]:
        at = (incumbent.x[axis] - incumbent.low[axis]) / incumbent.sides[axis]
        first, last = np.arcsinh(np.array([-at, 1 - at]) / _DENSE)
        evenly = (np.arange(self.points) + incumbent.random.random_sample()) / self.points
        steps = _DENSE * np.sinh(first + (last - first) * evenly)
        places = incumbent.moved(incumbent.x, steps[:, None])[:, axis]
        return sorted(set(places.tolist()) - {incumbent.x[axis]})


def find_dips(levels: list[Level]) -> list[tuple[Level, list[Level]]]:
    """Each level that is below those beside it, with them; lowest first."""
    beside = (levels[max(at - 1, 0) : at] + levels[at + 1 : at + 2] for at in range(len(levels)))
    pairs = zip(levels, beside, strict=True)
    return sorted(
        (level, others) for level, others in pairs if others and level[0] < min(others)[0]
    )


def descend_axis(incumbent: Incumbent, axis: int, start: Level, others: list[Level]) -> Stage[None]:
    context = incumbent.context
    line = descend_line(context, context.low[axis], context.high[axis], start, others)
    with contextlib.suppress(StopIteration):
        places = next(line)
        while True:
            levels = yield from sample_axis(incumbent, axis, places)
            places = line.send([value for value, _ in levels])


def _race(incumbent: Incumbent, axis: int, dips: list[tuple[Level, list[Level]]]) -> Stage[None]:
    """One sample says little of a dip's depth, so several are narrowed side by side."""
    context, racing = incumbent.context, []
    for level, beside in dips[:_RACERS]:
        line = descend_line(context, context.low[axis], context.high[axis], level, beside)
        if places := next(line, None):
            racing.append((level[0], places[0], line))
    for _ in range(_ROUNDS):
        levels = yield from sample_axis(incumbent, axis, [place for _, place, _ in racing])
        going = []
        for (least, _, line), (value, _) in zip(racing, levels, strict=True):
            with contextlib.suppress(StopIteration):
                going.append((min(least, value), line.send([value])[0], line))
        going.sort(key=lambda racer: racer[0])
        racing = going[: max(1, int(len(racing) * _STAYING))]


def sample_axis(incumbent: Incumbent, axis: int, places: Sequence[float]) -> Stage[list[Level]]:
    points = incumbent.x[None].repeat(len(places), axis=0)
    points[:, axis] = places
    return list(zip((yield from incumbent.evaluate(points)), places, strict=True))
