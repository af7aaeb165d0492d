"""The contract of a constant estimator."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from typing_extensions import override

from ..expressions import Graph
from ._bounding import Cell
from ._component import Component
from ._context import Context
from ._numeric import Array, Point, Site


class Estimate(ABC):
    """What an estimator knows during one run."""

    @abstractmethod
    def constant(self, cell: Cell) -> float:
        """Return the constant for this cell: not negative, and not NaN.

        Called before each assessment of the cell, after `update` has seen it.
        """

    def update(self, parent: Cell | None, children: Sequence[Cell]) -> None:  # noqa: B027
        """Learn from a split. The root arrives as the only child of None.

        If that changes the constant of other cells, name them to `Context.revise`, or call
        `Context.revise_all`.
        """

    def probes(self) -> Sequence[Site]:
        """Points to evaluate before the search starts, as tuples even on an interval.

        Called once. They count against the budget.
        """
        return ()

    def calibrate(self, probes: Sequence[Point], values: Sequence[float]) -> None:  # noqa: B027
        """Receive the values of the probes, if there were any; `inf` where one failed."""


class ConstantEstimator(Component):
    """Which constant holds in this cell, and is it a fact or a guess?"""

    @property
    def proves(self) -> bool:
        """Whether every constant returned is a fact. Only then does a run give a certificate."""
        return False

    @property
    def fixed(self) -> bool:
        """Whether one constant serves all cells for the whole run, so that cells can be closed."""
        return False

    @property
    def needs_graph(self) -> bool:
        """Whether f is to be traced. `derive` is then called in place of `given`."""
        return False

    def derive(
        self, graph: Graph, objective: int, box: Array, exponent: float | None
    ) -> tuple[float, float]:
        """Return a constant and an exponent that hold for this node on the whole box.

        Called once per run, before `start`, if the estimator `needs_graph`.

        Args:
            box: The low corner and the high one, as rows.
            exponent: The one to use, if the problem has one other than 1.
        """
        raise NotImplementedError

    def given(self, constant: float | None) -> float | None:
        """Return the constant, in the user's units, that this estimator takes as given.

        Called once per run with the problem's constant. The answer sets the reducer's density
        and loss, and reaches the components as `Context.constant`.
        """
        return None

    @override
    def unused(self, solver: Any) -> dict[str, str]:
        rule, selection = solver.bounding, solver.selection
        only_estimates = type(self).given is ConstantEstimator.given and not self.needs_graph
        if only_estimates and not rule.reads_estimates:
            return {"constant": f"{type(rule).__name__} reads only a constant that is given"}
        closes_cells = self.proves or self.fixed or selection.needs_tol
        if closes_cells or not (selection.ignores_scores and rule.cuts_ignore_constant):
            return {}
        return {
            "constant": f"{type(selection).__name__} reads no scores, and {type(rule).__name__} "
            "cuts a cell in the same way whatever the constant"
        }

    @abstractmethod
    def start(self, context: Context) -> Estimate:
        """Return a fresh `Estimate`. Called once per run."""
