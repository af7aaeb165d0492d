"""The parts of the paving loop: three kinds of technique, the rule that holds them, and a goal."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar

from typing_extensions import override

from ._batch import BoxBatch
from ._component import Component, promise_holds
from ._decomposition import Decomposition
from ._numeric import Array, Flags


class Technique(Component):
    """What contractors, forms and cuts have in common.

    Their methods get a batch of at least one box, perhaps on a worker, and run with numpy's
    warnings off. The flags below are for contractors and forms. A cut is never skipped by them,
    and never gets a box with an infinite side.
    """

    #: If it helps a smaller share of a round's boxes, it rests until the run has bounded twice as
    #: many. A contractor helps by halving a side, and a form by halving the gap to the cutoff.
    rests_below: ClassVar[float] = 0.0
    #: It is skipped until the run gives second derivatives.
    needs_hessian: ClassVar[bool] = False
    #: It is skipped for a batch that another technique has `covered`.
    gives_way: ClassVar[bool] = False
    #: It takes boxes with an infinite side, and keeps all their feasible points with `f <= cutoff`.
    #: Otherwise it is skipped for those. Overriding `contract` or `lower` turns this off.
    handles_infinity: ClassVar[bool] = False

    @override
    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls.handles_infinity = promise_holds(cls, "handles_infinity", {"contract", "lower"})


class Contractor(Technique):
    """Which part of each box can hold a global minimiser, or a feasible point?"""

    #: It allows for minimisers on the edge of the feasible set. Otherwise it is heeded only on
    #: boxes where every constraint has `slack`.
    handles_constraints: ClassVar[bool] = False
    #: It keeps every feasible point with `f <= cutoff`, minimiser or not. Otherwise it is skipped
    #: for a goal that needs them all, such as roots. Overriding `contract` turns this off.
    keeps_feasible_points: ClassVar[bool] = False

    @override
    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls.keeps_feasible_points = promise_holds(cls, "keeps_feasible_points", {"contract"})

    @abstractmethod
    def contract(self, boxes: BoxBatch) -> Array:
        """Return sides shaped like `boxes.sides` that keep every global minimiser in those boxes.

        Called for each batch of new boxes, before the forms. The answer is intersected with the
        present sides, and an end that is NaN says nothing. To drop a box, give it a side whose
        lower end is above its upper one. A minimiser on a face of `boxes.domain` need not be
        stationary.
        """


class EnclosureForm(Technique):
    """How low can f be in each box?"""

    @abstractmethod
    def lower(self, boxes: BoxBatch) -> Array:
        """Return a lower bound of f on each box, in the shape `(S,)`; `-inf` where none is known.

        Called for each batch after the contractors, if the goal `minimises`. `boxes.bound` has the
        best bound so far. The answer enters the certificate, so it must hold despite rounding, at
        every feasible point where f is defined.
        """


class Cut(Technique):
    """Across which side is each box cut, and where? No choice can make a proof false."""

    @abstractmethod
    def weights(self, boxes: BoxBatch) -> Array:
        """Return a finite weight of at least 0 for each side, in the shape `(n, S)`.

        Called for each batch once it is contracted and bounded. When a box is selected, its
        heaviest side is cut. If it is cut several times in a round, each cut halves that weight.
        """

    def first_weights(self, boxes: BoxBatch) -> Array:
        """The same for the whole domain, at the start of a minimisation. It should cost little."""
        return boxes.shares

    def places(self, boxes: BoxBatch) -> Array:
        """Return where to cut each side if it is chosen, in the shape `(n, S)`.

        It is called before each cut. The middle stands in for a place that is not inside its side.
        """
        return boxes.middles


class PavingRule(Component):
    """The techniques of the paving loop. A `Solver` that has one as its rule runs that loop.

    Attributes:
        contractors, forms: Applied in this order. Each sees the boxes that the others have left.
        cut: Chooses the side to cut, and the place.
        second_order_after: The boxes to bound before the techniques are given second derivatives.
        decompositions: For a minimum, the first that applies takes turns with the boxes.
    """

    contractors: Sequence[Contractor]
    forms: Sequence[EnclosureForm]
    cut: Cut
    second_order_after: int
    decompositions: Sequence[Decomposition] = ()

    @property
    def separates(self) -> bool:
        """Whether to prove each independent part of a sum on its own."""
        return False


class Goal(Component):
    """What settles a box? The loop contracts, bounds and cuts the others."""

    #: Only the global minimisers matter. The forms then bound f, low points lower the cutoff, and
    #: every contractor is used. Otherwise only those that keep all feasible points are.
    minimises: ClassVar[bool] = False
    #: A round cuts its boxes into about this many, until the run is long. By default it is as many
    #: as cost hardly more time than two, which is quickest but spends more of `max_boxes`.
    round_size: ClassVar[int | None] = None

    @abstractmethod
    def settle(self, boxes: BoxBatch) -> Mapping[str, Flags]:
        """Return each verdict with a mask of shape `(S,)`: the boxes that are kept under it.

        The first verdict that holds for a box counts, and a box with none is cut. Called after
        contraction, perhaps on a worker, with at least one box. Boxes that hold no feasible point
        are already dropped, as far as that is proved. Sides may be infinite if the domain's are.
        """
