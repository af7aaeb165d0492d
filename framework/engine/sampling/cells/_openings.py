"""Cells that the engine itself puts in front of a rule's root."""

import math
from collections.abc import Sequence

from typing_extensions import override

from ....contracts import Cell, Estimate, Point, Site
from ..._space import View


class Probing(Cell):
    """The estimator's probes. The root takes over once their values are in."""

    def __init__(self, root: Cell, estimate: Estimate, probes: Sequence[Site], view: View) -> None:
        super().__init__(root.size, root.place)
        self._root = root
        self._estimate = estimate
        self._probes = probes
        self._view = view

    @override
    def assess(self, constant: float) -> None:
        """Nothing is known yet, so the bound stays at minus infinity."""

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


class OnlyPoint(Cell):
    """The whole domain, when every variable is fixed."""

    def __init__(self) -> None:
        super().__init__(math.inf, 0.0)

    @override
    def assess(self, constant: float) -> None:
        """Nothing is known yet, so the bound stays at minus infinity."""

    @override
    def points(self, count: int) -> Sequence[Point]:
        return ((),)

    @override
    def split(self, points: Sequence[Point], values: Sequence[float]) -> Sequence[Cell]:
        return ()

    @override
    def extent(self) -> tuple[Point, Point]:
        return (), ()
