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
    abandons one that comes close to a lower point of an earlier descent. It makes at most 4 local
    trials for each global one, or as many as a `BoxRefiner` allows. In a run that is after a
    certificate it makes at most 1 for every 5, since local trials do not raise the bound.

    It descends from each point of `x0` without waiting for neighbours. If a variable is
    `Context.wide`, up to half of all trials go to a second search with that variable on a log
    scale. `descend` then gets a context and points in those terms.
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
