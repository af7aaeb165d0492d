"""Newton's method on affine forms, which is much sharper on a wide box than on intervals."""

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import Array, BoxBatch, Contractor, LinearProgram
from holderopt.framework.expressions import intervals
from holderopt.strategies import AffineRelaxer
from holderopt.strategies.proving._newton import preconditioner

from ._techniques import equations_in


@attrs.frozen
class AffineNewton(Contractor):
    """Solves the rows of a linear relaxation for each variable, with no simplex method."""

    handles_constraints = keeps_feasible_points = True

    @override
    def contract(self, boxes: BoxBatch) -> Array:
        if not (step := AffineRelaxer().capacity(boxes.model)):
            return boxes.sides
        chunks = np.split(boxes.sides, range(step, len(boxes.bound), step), axis=2)
        return np.concatenate([_contracted(boxes.with_sides(each)) for each in chunks], axis=2)


def _contracted(boxes: BoxBatch) -> Array:
    relaxation, rows, n = AffineRelaxer().relax(boxes), equations_in(boxes), len(boxes.widths)
    program = LinearProgram(relaxation.program.rows[:, rows], relaxation.program.limits[..., rows])
    inverse = preconditioner(program.rows[..., :n], np.ones_like(boxes.widths.T))
    axes = np.eye(n, program.rows.shape[2])
    least = program.least(np.vstack([axes, -axes]), np.concatenate([inverse, -inverse], axis=1)).T
    steps = intervals.outward(np.stack([least[:n], -least[n:]]).clip(-2, 2) * relaxation.radii)
    sides = intervals.add(np.stack([relaxation.centres] * 2), steps)
    return intervals.unbounded_where(relaxation.radii == np.inf, sides)
