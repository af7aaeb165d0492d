"""The engine's side of a `Context`."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from typing_extensions import override

from ..contracts import Array, Cell, Context, Outcome, Point, Site
from ._plan import Plan
from ._space import View
from .sampling.trials._archive import Archive
from .sampling.trials._history import History

#: What stands behind `Context.map`.
Mapper = Callable[[Callable[..., Any], Sequence[tuple[Any, ...]]], list[Any]]


class RunContext(Context):
    """The context of a component that works in the coordinates of `view`.

    Attributes:
        log: The trials that the refiner has heard of.
        revised, revising_all: What components have asked to have assessed again.
    """

    __slots__ = ("_archive", "log", "mapper", "open_cells", "revised", "revising_all", "view")

    def __init__(self, plan: Plan, archive: Archive, view: View) -> None:
        constant, exponent = plan.promise_in(view)
        tol = None if plan.tol is None else plan.slack(0.0)
        super().__init__(view.low, view.high, exponent=exponent, constant=constant, tol=tol)
        self._archive = archive
        self.smooth = plan.smooth
        self.one_constant = plan.one_constant
        self.constrained = bool(plan.problem.constraints)
        if not view.is_curve:
            self.integer, self.logarithmic = plan.space.integer, plan.space.logarithmic
            self.wide = self.wide if plan.proves else plan.space.wide
            self.starts = tuple(map(view.point, plan.space.starts))
        if plan.model is not None and not (view.is_curve or plan.warp):
            self.graph, self.objective = plan.model.graph, plan.model.objective
            self.constraints = plan.model.constraints
        self.mapper: Mapper = super().map
        self.view = view
        self.log = History(len(view.low))
        self.open_cells: Callable[[], Iterable[Cell]] = tuple
        self.revised: list[Cell] = []
        self.revising_all = False

    @override
    def gradient(self, point: Point) -> Point | None:
        gradients, view = self._archive.gradients, self.view
        if view.is_curve or self.constrained:
            return None
        if isinstance(point, np.ndarray) and point.size == gradients.of_round.size:
            return gradients.of_round.reshape(point.shape)
        return self._gradient_at(view.site(point))

    @override
    def outcome(self, point: Point) -> Outcome | None:
        found = self._archive.feasibility.at.get(site := self.view.site(point))
        return None if found is None else Outcome(*found, self._gradient_at(site))

    def _gradient_at(self, site: Site) -> Point | None:
        found = None if self.view.is_curve else self._archive.gradients.at(site)
        return None if found is None else self.view.slopes(site, found)

    @override
    def trials(self) -> tuple[Array, Array]:
        points, values = self.log.columns()
        return points.T, values

    @override
    def map(self, function: Callable[..., Any], tasks: Sequence[tuple[Any, ...]]) -> list[Any]:
        return self.mapper(function, tasks)

    @override
    def cells(self) -> Iterable[Cell]:
        return self.open_cells()

    @override
    def revise(self, cells: Iterable[Cell]) -> None:
        self.revised.extend(cells)

    @override
    def revise_all(self) -> None:
        self.revising_all = True

    @override
    def _too_curved(self, least: float, trials: Sequence[tuple[Site, float]]) -> None:
        self._archive.refute_smoothness(least, trials)

    @override
    def _too_steep(self, a: Point, f_a: float, b: Point, f_b: float) -> None:
        self._archive.suspect(self.view.site(a), f_a, self.view.site(b), f_b)
