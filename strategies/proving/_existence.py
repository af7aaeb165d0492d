"""Prove that the equalities have a solution in a box, and only one."""

import math
from typing import NamedTuple

import numpy as np

from holderopt.framework.contracts import EPS, Array, BoxBatch, Flags
from holderopt.framework.expressions import intervals

from ._newton import UNDERFLOW, around, equality_rows, finite_or_zero, preconditioned, upper_product

#: A box grows by this share of its width on each face, at most so many times (Rump 1983).
_INFLATION, _MOST_INFLATIONS = 0.1, 6


class Existence(NamedTuple):
    """What is proved of the exact solutions of the equalities, in and around S boxes.

    Attributes:
        sides: They hold every solution of each box, and are crossed if there is none. They may
            reach beyond the box and the domain. Inequalities and whole variables are ignored.
        exists: `sides` hold a solution.
        unique: `sides` hold at most one.
    """

    sides: Array
    exists: Flags
    unique: Flags


@np.errstate(all="ignore")
def prove_existence(boxes: BoxBatch, fixed: Flags | None = None) -> Existence:
    """Apply the test of Krawczyk (1969) to boxes that grow, so that a solution may be on a face.

    Args:
        boxes: Small ones, or points that nearly solve the equalities.
        fixed: Shape `(n, S)`. These sides must be points, and stay so. A solution can be proved to
            exist only if as many are left as there are equalities: see `surplus_variables`.
    """
    free = np.ones(boxes.sides.shape[1:], dtype=bool) if fixed is None else ~fixed
    square = free.sum(axis=0) == len(boxes.model.equalities)
    found = Existence(boxes.sides.copy(), np.zeros_like(square), np.zeros_like(square))
    at, image = np.arange(len(square)), boxes.sides
    for _ in range(_MOST_INFLATIONS):
        sides = intervals.hull(boxes.sides[..., at], image)
        margin = _INFLATION * (sides[1] - sides[0]) + 4 * EPS * abs(sides).max(axis=0) + UNDERFLOW
        sides = intervals.widen(sides, np.stack([margin, margin]) * free[:, at])
        finite = np.isfinite(sides[1] - sides[0]).all(axis=0)
        if not (at := at[finite]).size:
            break
        sides, held = sides[..., finite], ~free[:, at]
        image, contracts = _krawczyk(boxes.with_sides(sides))
        image = np.where(held, sides, image)
        unique = (contracts | held).all(axis=0)
        inside = unique & ((sides[0] <= image[0]) & (image[1] <= sides[1])).all(axis=0)
        found.sides[..., at[unique]] = intervals.intersect(sides, image)[..., unique]
        found.unique[at[unique]], found.exists[at] = True, inside & square[at]
        at, image = at[~inside], image[..., ~inside]
    return found


@np.errstate(all="ignore")
def surplus_variables(boxes: BoxBatch) -> Flags:
    """Shape `(n, S)`. Those to fix, so that the equalities are best conditioned in the others."""
    slopes = finite_or_zero(boxes.jacobian[:, equality_rows(boxes)].mean(axis=0))
    low, high = boxes.model.domain
    # A variable on a face has no room to move.
    room = np.minimum(boxes.middles - low, high - boxes.middles) + EPS * (high - low)
    matrix, each = (slopes * room).transpose(2, 0, 1), np.arange(slopes.shape[2])
    surplus = np.ones(room.shape, dtype=bool)
    for row in range(len(slopes)):
        pivots = matrix[:, row]
        axis = np.where(surplus.T, abs(pivots), -1).argmax(axis=1)
        surplus[axis, each] = False
        factors = finite_or_zero(matrix[each, :, axis] / pivots[each, axis, None])
        matrix = matrix - factors[..., None] * pivots[:, None]
    return surplus


def _krawczyk(boxes: BoxBatch) -> tuple[Array, Flags]:
    """Sides that hold each box's solutions, and along which of them Newton's map contracts."""
    system = preconditioned(boxes, 0.0)
    off_identity = abs(np.eye(len(system.reach)) - system.middle) + system.radius
    slack = upper_product(off_identity, system.reach)
    steps = around(system.step, system.error + slack)
    contracts = (slack < system.reach) & (system.error < math.inf)
    return intervals.add(np.stack([system.centre] * 2), steps), contracts
