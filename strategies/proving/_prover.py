"""The rule that proves a minimum from the graph of f, with no constant."""

import attrs
from typing_extensions import override

from holderopt.framework import CompositionError, InputError
from holderopt.framework.contracts import (
    BoundingRule,
    Cell,
    Context,
    GraphForm,
    check_count,
    check_flag,
    check_part,
    check_parts,
    checked,
)

from ._bounder import Bounder
from ._compiled import Compiled
from ._contractors import ForwardBackward, Linearization, Monotonicity, Stationarity
from ._cuts import LargestSmear
from ._forms import Lagrangian, MeanValue, Natural, SecondOrder
from ._proof import Proof
from ._techniques import Contractor, Cut, EnclosureForm


@attrs.frozen
class Prover(BoundingRule):
    """Interval branch and bound. Each box is contracted, then bounded, then halved.

    Attributes:
        contractors, forms: Applied in this order. Each sees the boxes that the others have left.
        cut: Chooses the side to halve.
        separate: Prove each independent part of a sum on its own.
        second_order_after: The boxes to bound before the techniques are given second derivatives.
            They are withheld again for as long as they help little.
    """

    contractors: tuple[Contractor, ...] = attrs.field(
        default=(ForwardBackward(), Monotonicity(), Linearization(), Stationarity()),
        validator=checked(check_parts, kind=Contractor),
    )
    forms: tuple[EnclosureForm, ...] = attrs.field(
        default=(Natural(), MeanValue(), Lagrangian(), SecondOrder()),
        validator=checked(check_parts, kind=EnclosureForm),
    )
    cut: Cut = attrs.field(default=LargestSmear(), validator=checked(check_part, kind=Cut))
    separate: bool = attrs.field(default=True, validator=checked(check_flag))
    second_order_after: int = attrs.field(default=1000, validator=checked(check_count, least=0))

    geometry = "box"
    needs_graph = True

    def __attrs_post_init__(self) -> None:
        if not self.forms:
            raise InputError("forms needs at least one EnclosureForm, or nothing is bounded")

    @property
    @override
    def separates(self) -> bool:
        return self.separate

    @override
    def root(self, context: Context) -> Cell:
        raise CompositionError(
            "Prover works on the graph of f and makes few trials, so it has no ask and tell: pass "
            "it to minimize. A method such as a1 or boxes with the estimator Derived has both"
        )

    @override
    def array_form(self, context: Context, constant: float) -> GraphForm:
        bounder = Bounder(Compiled.of(context), self.contractors, self.forms, self.cut)
        return Proof(bounder, context, self.second_order_after)
