"""The contract of a constraint handler."""

from abc import ABC, abstractmethod

from ._bounding import BoundingRule, Cell
from ._component import Component
from ._context import Context
from ._numeric import Array


class Handling(ABC):
    """How one run treats its constraints."""

    @abstractmethod
    def merit(self, value: float, constraints: Array) -> float:
        """Return the number that the other components see as a trial's value; `inf` for none.

        Called as each trial is handed to them, and again if they come back to its point.

        Args:
            value: That of f, for minimising; `inf` if it failed.
            constraints: The values g, all at most 0 if the trial is feasible. An equality gives
                two. One that was NaN is `inf`.
        """

    def root(self, rule: BoundingRule, context: Context) -> Cell:
        """Return the cell for the whole domain: the rule's own, unless the scheme brings cells."""
        return rule.root(context)


class ConstraintHandler(Component):
    """How does a search by trials treat constraints? It steers the search, and proves nothing.

    The engine keeps the record among the feasible trials itself, so no handler can make an
    infeasible point the result. A problem without constraints leaves the handler unused.
    """

    @abstractmethod
    def start(self, context: Context) -> Handling:
        """Return a fresh `Handling`. Called once per run."""
