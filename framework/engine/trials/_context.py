"""What a component can read of the trials, in either loop."""

import numpy as np
from typing_extensions import override

from ...contracts import Array, Context, Model, Outcome, Point, Site
from .._views import View
from ._archive import Archive
from ._history import History


class TrialContext(Context):
    """The context of a component that works in the coordinates of `view`.

    Attributes:
        log: The trials that the refiner has heard of.
    """

    __slots__ = ("_archive", "log", "view")

    def __init__(
        self, archive: Archive, view: View, constant: float | None = None, exponent: float = 1.0
    ) -> None:
        setup, space = archive.setup, archive.setup.space
        tol = None if setup.tol is None else setup.slack(0.0)
        super().__init__(view.low, view.high, exponent=exponent, constant=constant, tol=tol)
        self._archive = archive
        self.constrained = bool(setup.problem.constraints)
        if not view.is_curve:
            self.integer, self.logarithmic = space.integer, space.logarithmic
            if not setup.proves:
                self.wide = space.wide
            self.starts = tuple(map(view.point, space.starts))
        self.view = view
        self.log = History(len(view.low))

    def take_model(self, model: Model) -> None:
        self.model, self.graph = model, model.graph
        self.objective, self.constraints = model.objective, model.row_nodes

    def note(self, site: Site, value: float) -> None:
        self.log.sites.extend(site)
        self.log.values.append(value)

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
