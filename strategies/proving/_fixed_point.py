"""A contractor made of others."""

import math

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import (
    Array,
    BoxBatch,
    Contractor,
    check_count,
    check_parts,
    check_real,
    checked,
)


@attrs.frozen
class FixedPoint(Contractor):
    """Repeats its contractors on a box, with fresh enclosures, while they shrink it enough.

    Attributes:
        shrink: A box gets another pass if some side has lost more than this share of its width.
        max_passes: No box gets more.
    """

    contractors: tuple[Contractor, ...] = attrs.field(
        validator=checked(check_parts, kind=Contractor)
    )
    shrink: float = attrs.field(default=0.1, validator=checked(check_real, least=0, most=1))
    max_passes: int = attrs.field(default=20, validator=checked(check_count))

    # `apply` heeds each of the contractors only where it is sound.
    handles_constraints = keeps_feasible_points = True

    @override
    def contract(self, boxes: BoxBatch) -> Array:
        sides, active = boxes.sides.copy(), np.arange(len(boxes.bound))
        for _ in range(self.max_passes):
            batch, before = boxes.with_sides(sides[..., active], active), sides[1] - sides[0]
            left = active[batch.narrow(self.contractors)]
            sides[0][:, active] = math.inf
            sides[..., left] = batch.sides
            active = left[(batch.widths < (1 - self.shrink) * before[:, left]).any(axis=0)]
            if not active.size:
                break
        return sides
