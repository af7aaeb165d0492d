"""The contracts of a rule whose cells are kept in tables."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from typing_extensions import override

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


class GraphForm(ArrayForm):
    """The form of a rule with `needs_graph`, which splits boxes without trials.

    `needs` is 1 for a box that can be split. `split` gets no points, and may leave out any part of
    a box that holds no global minimiser. Its `opening` has no points either.

    Attributes:
        ncells: How many boxes it has bounded, those left out included.
    """

    ncells = 0

    @override
    def opening(self) -> Array:
        return np.empty((0, 0))

    @override
    def points(self, table: Array) -> Array:
        return np.empty((0, 0))

    @abstractmethod
    def round_size(self) -> int:
        """The most boxes to split in the next round."""

    @abstractmethod
    def take_candidates(self) -> Array:
        """Points that may beat the record, in the shape `(n, S)`. Called before each round."""

    def tightener(self) -> Callable[[Array, Array], tuple[Array, Array]]:
        """A function from the corners of boxes to those of smaller ones that keep every minimiser.

        It is called if the result's `regions` are read, perhaps long after the run.
        """
        return lambda lows, highs: (lows, highs)
