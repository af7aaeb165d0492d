"""The contract of a rule whose cells are kept in tables."""

from abc import ABC, abstractmethod

from ._numeric import Array


class ArrayForm(ABC):
    """A rule's cells as the columns of a table, so that many are split at once.

    Row 0 of a table is the bound; the other rows are the rule's own. Points have shape `(S,)` on
    an interval and `(n, S)` in a box. The constant is fixed and every value is finite.
    """

    @abstractmethod
    def opening(self) -> Array:
        """The points of the first round."""

    @abstractmethod
    def first(self, points: Array, values: Array) -> Array:
        """The table that covers the domain, given the values of the first round."""

    @abstractmethod
    def needs(self, table: Array) -> Array:
        """For each cell, how many points it needs: 0 if float64 has none left."""

    @abstractmethod
    def points(self, table: Array) -> Array:
        """The points of all these cells, in any order that `split` understands."""

    @abstractmethod
    def split(self, table: Array, points: Array, values: Array) -> Array:
        """The table of all the children. Pass the steepest pair of trials to `Context.slope`."""

    @abstractmethod
    def extent(self, table: Array) -> tuple[Array, Array]:
        """The low and high ends, or corners, shaped like points."""
