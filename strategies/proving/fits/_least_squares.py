"""A contractor, a form and a cut for fits, which share one pass of the dual bound."""

import math

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import (
    Array,
    BoxBatch,
    Contractor,
    Cut,
    EnclosureForm,
    Model,
    check_flag,
    check_part,
    checked,
)
from holderopt.framework.expressions import GraphSizeError

from .._contractors import NOTHING
from .._cuts import LargestSmear
from ._dual import DualPass, assessed
from ._linear import linear_parameters
from ._squares import fit_of
from ._taylor import Expansion, within_reach

#: The work on a box grows with the cube of this.
_MOST_MONOMIALS = 100
#: The coefficients of the boxes that are worked on together, unless one box has more.
_MOST_COEFFICIENTS = 2**18


@attrs.frozen
class LeastSquares(Contractor):
    """Contracts the boxes of a fit by `‖r‖ >= u·r / ‖u‖`, which holds for any u.

    For u it takes the residuals of a convex relaxation, and it bounds `u·r` by Taylor's formula.
    It does nothing unless the objective is a sum of squares over rows. `DualBound`, `GaussNewton`
    and `NonlinearSide` use what else it found, which it leaves in `inherited`.

    A row with a kink in the box is bounded by its range, and one with a pole is left out. The
    techniques that need the derivatives of f are skipped, unless half of the rows are not smooth or
    there are constraints.

    Attributes:
        project: Treat the parameters that enter linearly exactly, so that they need few cuts.
    """

    project: bool = attrs.field(default=True, validator=checked(check_flag))

    handles_constraints = True

    def linear(self, model: Model) -> list[int]:
        """The variables to project out. Any that are left out are cut like the others."""
        fit = model.once(fit_of)
        real = np.flatnonzero(~model.integer[:, 0]).tolist()
        return linear_parameters(fit.residuals, real) if fit and self.project else []

    @override
    def contract(self, boxes: BoxBatch) -> Array:
        fit = boxes.model.once(fit_of)
        if fit is None or (expansion := boxes.model.once(self._expansion)) is None:
            return boxes.sides
        every, count = np.flatnonzero(within_reach(boxes.sides)), len(boxes.bound)
        level, cutoff = map(fit.most_squares, (min(boxes.level, boxes.cutoff), boxes.cutoff))
        step = max(1, _MOST_COEFFICIENTS // (len(expansion.monomials) * expansion.length))
        points, weights = np.full((2, *boxes.widths.shape), math.nan)
        found = DualPass(boxes.sides.copy(), np.zeros(count), points, weights, np.zeros(count))
        for start in range(0, len(every), step):
            at = every[start : start + step]
            new = assessed(expansion, boxes.sides[..., at], boxes.shares[:, at], level, cutoff)
            for whole, part in zip(found, new, strict=True):
                whole[..., at] = part
        left = (found.squares <= cutoff) & (found.squares < math.inf)
        boxes.covered = not boxes.model.conditions and 2 * found.smooth[left].sum() > left.sum()
        # Children inherit all this, but only the boxes of this depth are covered.
        depths = boxes.inherited.get("depth", np.zeros(count))
        boxes.inherited |= {
            "fit bound": fit.lower(np.where(left, found.squares, 0.0)),
            "fit linear": np.isin(np.indices(points.shape)[0] + 1, expansion.error_monomials) * 1.0,
            "fit point": found.points,
            "fit weights": found.weights,
            "fit covered": np.where(boxes.covered, depths, math.nan),
        }
        return np.where(left, found.sides, NOTHING)

    def _expansion(self, model: Model) -> Expansion | None:
        fit = model.once(fit_of)
        if fit is None or model.graph.dimension >= _MOST_MONOMIALS:
            return None
        try:
            expansion = Expansion(fit.residuals, self.linear(model))
        except GraphSizeError:
            return None
        return expansion if len(expansion.monomials) <= _MOST_MONOMIALS else None


@attrs.frozen
class DualBound(EnclosureForm):
    """The bound that `LeastSquares` has proved. Without that contractor it does nothing."""

    @override
    def lower(self, boxes: BoxBatch) -> Array:
        if "fit bound" not in boxes.inherited:
            return boxes.bound
        boxes.covered = (boxes.inherited["fit covered"] == boxes.inherited.get("depth", 0)).all()
        return np.fmax(boxes.bound, boxes.inherited["fit bound"])


@attrs.frozen
class NonlinearSide(Cut):
    """In a fit, cuts the side along which the residuals bend most.

    A linear parameter is cut only at 0, and only if not knowing its sign costs more.

    Attributes:
        otherwise: Chooses wherever `DualBound` has not `covered` the boxes.
    """

    otherwise: Cut = attrs.field(default=LargestSmear(), validator=checked(check_part, kind=Cut))

    @override
    def weights(self, boxes: BoxBatch) -> Array:
        if not (boxes.covered and "fit weights" in boxes.inherited):
            return self.otherwise.weights(boxes)
        weights = boxes.inherited["fit weights"] * (boxes.widths > 0)
        total = weights.sum(axis=0)
        return np.where((total > 0) & (total < math.inf), weights, boxes.shares)

    @override
    def first_weights(self, boxes: BoxBatch) -> Array:
        weights = self.otherwise.first_weights(boxes).copy()
        if not boxes.model.conditions:
            weights[LeastSquares().linear(boxes.model)] = 0.0
        return weights

    @override
    def places(self, boxes: BoxBatch) -> Array:
        places = self.otherwise.places(boxes)
        if "fit linear" not in boxes.inherited or boxes.model.conditions:
            return places
        return np.where(boxes.inherited["fit linear"] == 1, 0.0, places)
