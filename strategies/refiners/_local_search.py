"""Refiners written as generators."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import partial

from typing_extensions import override

from holderopt.framework.contracts import Context, Point, Refinement, Refiner, Steps

from ._decades import on_both_scales
from ._multistart import Multistart


class LocalSearch(Refiner):
    """A refiner that descends from each trial that is lower than its nearest neighbours.

    A subclass supplies `descend`, and sets `geometry = "interval"` if its points are floats. This
    class picks the starts, lowest first, runs several descents at once if a batch has room, and
    abandons one that comes close to a lower point of an earlier descent. Local trials take at most
    4 in 5 of all, and 1 in 6 in a run that is after a certificate, which they do not advance.

    It descends from each point of `x0` at once. If a variable is `Context.wide`, it also samples
    and descends with that variable on a log scale. `descend` then gets a context in those terms.
    """

    @abstractmethod
    def descend(
        self,
        context: Context,
        point: Point,
        value: float,
        neighbours: Sequence[tuple[Point, float]],
    ) -> Steps:
        """A generator that yields lists of points within the domain, and is sent their values.

        The points of one list may be evaluated at once. A failed trial has the value `inf`.

        Args:
            point, value: The start, whose value is finite.
            neighbours: At least one other trial, nearest first. None of them is lower.
        """

    @override
    def start(self, context: Context) -> Refinement:
        on_interval = self.geometry == "interval"
        schedule = partial(Multistart, self.descend, on_interval=on_interval)
        return on_both_scales(schedule, context, on_interval=on_interval)
