"""Cells that the engine itself makes, in front of a rule's cells or beside them."""

import math
from collections.abc import Sequence

from typing_extensions import override

from ....contracts import Cell, Estimate, Point, Site, evenly_between
from ..._views import View


class EnginesCell(Cell):
    """It is there for its trials alone."""

    @override
    def assess(self, constant: float) -> None:
        """Nothing is known yet, so the bound stays at minus infinity."""

    @override
    def split(self, points: Sequence[Point], values: Sequence[float]) -> Sequence[Cell]:
        return ()


class Probing(EnginesCell):
    """The estimator's probes. The root takes over once their values are in."""

    def __init__(self, root: Cell, estimate: Estimate, probes: Sequence[Site], view: View) -> None:
        super().__init__(root.size, root.place)
        self._root = root
        self._estimate = estimate
        self._probes = probes
        self._view = view

    @override
    def points(self, count: int) -> Sequence[Point]:
        return [self._view.from_tuple(probe) for probe in self._probes]

    @override
    def split(self, points: Sequence[Point], values: Sequence[float]) -> Sequence[Cell]:
        self._estimate.calibrate(self._probes, values)
        return (self._root,)

    @override
    def extent(self) -> tuple[Point, Point]:
        return self._root.extent()


class OnlyPoint(EnginesCell):
    """The whole domain, when every variable is fixed."""

    def __init__(self) -> None:
        super().__init__(math.inf, 0.0)

    @override
    def points(self, count: int) -> Sequence[Point]:
        return ((),)

    @override
    def extent(self) -> tuple[Point, Point]:
        return (), ()


class Spot(EnginesCell):
    """A stretch to sample once. The `TrialChain` keeps what that shows."""

    def __init__(self, left: float, right: float) -> None:
        super().__init__(right - left, left)
        self._extent = left, right

    @override
    def points(self, count: int) -> Sequence[float]:
        return evenly_between(*self._extent, count)

    @override
    def extent(self) -> tuple[float, float]:
        return self._extent
