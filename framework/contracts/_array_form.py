"""The contract of a rule whose cells are kept in tables."""

from abc import ABC, abstractmethod

from ._numeric import Array


class ArrayForm(ABC):
    """A rule's cells as the columns of a table, so that many are split at once.

    Row 0 of a table is the bound; the other rows are the rule's own. Points have shape `(S,)` on
    an interval and `(n, S)` in a box. The constant is fixed and every value is finite.

    The engine calls `opening` and `first` once. In each later round it selects some columns, and
    calls `needs`, `points` and `split` for them. It moves columns between tables as it likes, so a
    column must hold all that is known of its cell.
    """

    @abstractmethod
    def opening(self) -> Array:
        """Return the points of the first round, all within the domain."""

    @abstractmethod
    def first(self, points: Array, values: Array) -> Array:
        """Return a table whose cells cover the domain, given the `opening` and all its values.

        Its bounds enter the certificate, so they must hold despite rounding.
        """

    @abstractmethod
    def needs(self, table: Array) -> Array:
        """Return how many points each cell will name, in the shape `(S,)`.

        Called for the cells that a round may take. 0 says that float64 cannot split a cell, which
        then limits what can be proved.
        """

    @abstractmethod
    def points(self, table: Array) -> Array:
        """Return the points of all these cells, in any order that `split` understands.

        Each cell `needs` at least one. If the run ends first, `split` is not called.
        """

    @abstractmethod
    def split(self, table: Array, points: Array, values: Array) -> Array:
        """Return the table of all the children, given the values at the cells' `points`.

        The children cover their parents as in `Cell.split`, and their bounds must hold despite
        rounding. It may write into `table`. Pass the steepest pair of trials to `Context.slope`.
        """

    @abstractmethod
    def extent(self, table: Array) -> tuple[Array, Array]:
        """Return the low and the high ends, or corners, of the cells, shaped like points.

        Called at any time, also for a table with no columns.
        """
