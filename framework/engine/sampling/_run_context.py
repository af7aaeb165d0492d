"""The sampling loop's side of a `Context`."""

from collections.abc import Callable, Iterable, Sequence

from typing_extensions import override

from ...contracts import Cell, Point, Site
from .._views import View
from ..trials._context import TrialContext
from ._plan import Plan
from .audits._audited import AuditedArchive


class RunContext(TrialContext):
    """It takes requests to assess cells again, in `revised` and `revising_all`."""

    __slots__ = ("open_cells", "revised", "revising_all")
    _archive: AuditedArchive

    def __init__(self, plan: Plan, archive: AuditedArchive, view: View) -> None:
        super().__init__(archive, view, *plan.promise_in(view))
        self.smooth = plan.smooth
        self.one_constant = plan.one_constant
        if plan.model is not None and not (view.is_curve or plan.warp):
            self.take_model(plan.model)
        self.open_cells: Callable[[], Iterable[Cell]] = tuple
        self.revised: list[Cell] = []
        self.revising_all = False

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
