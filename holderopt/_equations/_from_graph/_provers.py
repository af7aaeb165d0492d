"""The contractors and the cut with which roots are sought by default."""

import attrs

from holderopt.strategies import (
    FixedPoint,
    ForwardBackward,
    IntervalNewton,
    LinearRelaxation,
    Prover,
    Slicing,
)

from ._affine_newton import AffineNewton
from ._numerator import ClearedDenominators
from ._techniques import AtZero, FromBothEnds, OffCentre
from ._univariate import UnivariateParts

ON_AN_INTERVAL = Prover((ForwardBackward(), ClearedDenominators(), FromBothEnds()), cut=AtZero())


@attrs.frozen
class _CostlyFixedPoint(FixedPoint):
    rests_below = Slicing.rests_below


@attrs.frozen
class _CostlyRelaxation(LinearRelaxation):
    rests_below = Slicing.rests_below


def in_a_box(dimension: int) -> Prover:
    """Those that cost much rest while they help few boxes."""
    contractors = (
        FixedPoint((ForwardBackward(),), shrink=0.2),
        ClearedDenominators(),
        # Along a chain of equations, it takes several passes to carry a bound one variable further.
        _CostlyFixedPoint((UnivariateParts(),), max_passes=10 * dimension + 1),
        FixedPoint((AffineNewton(),), max_passes=2),
        _CostlyRelaxation(rounds=0),
        Slicing(),
        FixedPoint((IntervalNewton(),), shrink=0.5),
    )
    return Prover(contractors if dimension else (), cut=OffCentre())
