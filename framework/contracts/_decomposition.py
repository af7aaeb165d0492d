"""The contract of a bound that comes from the structure of a model."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ._component import Component
from ._model import Model
from ._numeric import Array


class Standing(NamedTuple):
    """Where a proof stands before a round. The first three are as in `BoxBatch`.

    Attributes:
        room: The most work that the round may do, in boxes.
    """

    record: Array | None
    cutoff: float
    level: float
    room: float


class Advance(NamedTuple):
    """What a round of a decomposition has reached.

    Attributes:
        state: Numbers and arrays, in lists and dicts, for the next round. It must be a new object.
        bound: The minimum is no lower, despite rounding. It enters the certificate.
        ncells: Its work, in boxes of the whole model: a box of each piece counts as one. It is
            at most the `room`, and 0 ends the rounds.
        points: Points for the run to try, each of shape `(n,)`.
    """

    state: Mapping[str, Any]
    bound: float
    ncells: int
    points: Sequence[Array] = ()


class Decomposition(Component):
    """Can the minimum be bounded from pieces of the model, with boxes in fewer variables?

    If the first rounds of boxes leave a proof open, a decomposition takes turns with them. The
    better bound counts, and they share the record.
    """

    @abstractmethod
    def applies(self, model: Model) -> bool:
        """Return whether the model has the structure. Keep what you derive with `model.once`.

        Called when its first turn is due, and only for a model with finite bounds and no `opaque`
        function. The other methods are called only if it is True.
        """

    @abstractmethod
    def advance(self, model: Model, state: Mapping[str, Any], standing: Standing) -> Advance:
        """Make a round, and return what it has reached.

        Called at each of its turns, with the `state` that the last round gave, which at first is
        empty. Leave that unchanged: a round that is broken off is made again from it.
        """

    def regions(self, model: Model, state: Mapping[str, Any], ceiling: float) -> Array:
        """Return sides of shape `(2, n, S)` that hold every feasible point with `f <= ceiling`.

        Called for the result, if its bound is above that of the boxes. The ceiling is at most the
        last cutoff.
        """
        return model.domain
