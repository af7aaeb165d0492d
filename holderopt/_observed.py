"""See a run's cells from outside. An estimator hears of every split, whatever the rule."""

import copy
from collections.abc import Callable, Sequence
from typing import Any

from typing_extensions import override

from holderopt.framework import Cell, ConstantEstimator, Context, Estimate, Solver
from holderopt.framework.contracts import Array, ArrayForm, Point, Site


class Observer(Estimate):
    """Stands in for the estimate of a run, and passes every call on to it.

    Attributes:
        cells: The cells that have not been split. The engine forgets those that it closes.
    """

    estimate: Estimate

    def __init__(self) -> None:
        self.cells: dict[Cell, None] = {}

    @override
    def constant(self, cell: Cell) -> float:
        return self.estimate.constant(cell)

    @override
    def update(self, parent: Cell | None, children: Sequence[Cell]) -> None:
        if parent is not None:
            self.cells.pop(parent, None)
        self.cells.update(dict.fromkeys(children))
        self.estimate.update(parent, children)

    @override
    def probes(self) -> Sequence[Site]:
        return self.estimate.probes()

    @override
    def calibrate(self, probes: Sequence[Point], values: Sequence[float]) -> None:
        self.estimate.calibrate(probes, values)


def observed(solver: Solver, observer: Observer) -> Solver:
    """A copy of the solver for one run, in which the observer stands in for the estimate."""
    twin = copy.copy(solver)
    # `Solver.replace` would have the other parts look for conflicts with the stand-in.
    object.__setattr__(twin, "estimator", _ObservedEstimator(solver.estimator, observer))
    return twin


class ObservedForm:
    """Stands in for any `ArrayForm`, and shows each table to `note`, after that of its parents."""

    def __init__(self, form: Any, note: Callable[[ArrayForm, Array | None, Array], None]) -> None:
        self._form = form
        self._note = note

    def __getattr__(self, name: str) -> Any:
        return getattr(self._form, name)

    def first(self, points: Array, values: Array) -> Array:
        table: Array = self._form.first(points, values)
        self._note(self._form, None, table)
        return table

    def split(self, table: Array, points: Array, values: Array) -> Array:
        parents = table.copy()
        children: Array = self._form.split(table, points, values)
        self._note(self._form, parents, children)
        return children


class _ObservedEstimator(ConstantEstimator):
    def __init__(self, estimator: ConstantEstimator, observer: Observer) -> None:
        self._estimator = estimator
        self._observer = observer

    @property
    @override
    def proves(self) -> bool:
        return self._estimator.proves

    @property
    @override
    def fixed(self) -> bool:
        return self._estimator.fixed

    @property
    @override
    def needs_graph(self) -> bool:
        return self._estimator.needs_graph

    @override
    def derive(self, *args: Any, **keywords: Any) -> tuple[float, float]:
        return self._estimator.derive(*args, **keywords)

    @override
    def given(self, constant: float | None) -> float | None:
        return self._estimator.given(constant)

    @override
    def start(self, context: Context) -> Estimate:
        self._observer.estimate = self._estimator.start(context)
        return self._observer
