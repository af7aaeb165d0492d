"""The rule that proves a minimum from the graph of f, with no constant."""

import attrs
from typing_extensions import override

from holderopt.framework import InputError
from holderopt.framework.contracts import (
    Contractor,
    Cut,
    Decomposition,
    EnclosureForm,
    PavingRule,
    check_count,
    check_flag,
    check_part,
    check_parts,
    checked,
)

from ._contractors import ForwardBackward, Linearization, Monotonicity, Stationarity
from ._forms import Lagrangian, MeanValue, Natural, SecondOrder
from .fits._gauss_newton import GaussNewton
from .fits._least_squares import DualBound, LeastSquares, NonlinearSide
from .relaxation._techniques import LargestError, LinearRelaxation, RelaxedBound
from .trees._dynamic_programming import DynamicProgramming


@attrs.frozen
class Prover(PavingRule):
    """Interval branch and bound. Each box is contracted, then bounded, then cut.

    Attributes:
        contractors, forms: Applied in this order. Each sees the boxes that the others have left.
        cut: Chooses the side to cut, and the place.
        separate: Prove each independent part of a sum on its own.
        second_order_after: The boxes to bound before the techniques are given second derivatives.
        decompositions: The first that applies to the model takes turns with the boxes.
    """

    contractors: tuple[Contractor, ...] = attrs.field(
        default=(
            ForwardBackward(),
            LeastSquares(),
            GaussNewton(),
            LinearRelaxation(),
            Monotonicity(),
            Linearization(),
            Stationarity(),
        ),
        validator=checked(check_parts, kind=Contractor),
    )
    forms: tuple[EnclosureForm, ...] = attrs.field(
        default=(Natural(), DualBound(), RelaxedBound(), MeanValue(), Lagrangian(), SecondOrder()),
        validator=checked(check_parts, kind=EnclosureForm),
    )
    cut: Cut = attrs.field(
        default=NonlinearSide(LargestError()), validator=checked(check_part, kind=Cut)
    )
    separate: bool = attrs.field(default=True, validator=checked(check_flag))
    second_order_after: int = attrs.field(default=1000, validator=checked(check_count, least=0))
    decompositions: tuple[Decomposition, ...] = attrs.field(
        default=(DynamicProgramming(),),
        validator=checked(check_parts, kind=Decomposition),
        kw_only=True,
    )

    def __attrs_post_init__(self) -> None:
        if not self.forms:
            raise InputError("forms needs at least one EnclosureForm, or nothing is bounded")

    @property
    @override
    def separates(self) -> bool:
        return self.separate
