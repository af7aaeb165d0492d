"""The three kinds of technique that a prover is made of."""

from abc import abstractmethod
from typing import ClassVar

from holderopt.framework.contracts import Array, Component

from ._batch import BoxBatch


class Contractor(Component):
    """Which part of each box can hold a global minimiser?"""

    #: It allows for minimisers on the edge of the feasible set. Otherwise the prover heeds it only
    #: on boxes where every constraint has `slack`.
    handles_constraints: ClassVar[bool] = False

    @abstractmethod
    def contract(self, boxes: BoxBatch) -> Array:
        """Return sides shaped like `boxes.sides` that keep every global minimiser of those boxes.

        They are intersected with the present ones. To drop a box, give it a side whose lower end
        is above its upper one. A minimiser on a face of `boxes.domain` need not be stationary.
        """


class EnclosureForm(Component):
    """How low can f be in each box?"""

    @abstractmethod
    def lower(self, boxes: BoxBatch) -> Array:
        """Return a lower bound of f on each box, in the shape `(S,)`; `-inf` where none is known.

        It enters the certificate, so it must hold despite rounding, at every feasible point.
        """


class Cut(Component):
    """Across which side is each box halved? No choice can make a proof false."""

    @abstractmethod
    def weights(self, boxes: BoxBatch) -> Array:
        """Return a finite weight of at least 0 for each side, in the shape `(n, S)`.

        The heaviest side is halved. If a box is cut several times, each cut halves that weight.
        """
