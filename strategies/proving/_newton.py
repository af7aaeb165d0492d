"""Newton's method on intervals: it contracts boxes, and proves that equalities have a solution."""

import math
from contextlib import suppress
from typing import NamedTuple

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import EPS, Array, BoxBatch, Contractor, Flags, Indices
from holderopt.framework.expressions import intervals

#: More than all that underflow can take from a product of matrices.
_UNDERFLOW = 1e-300
#: A box grows by this share of its width on each face, at most so many times (Rump 1983).
_INFLATION, _MOST_INFLATIONS = 0.1, 6
#: In the preconditioner, no side counts as narrower than this share of the widest.
_LEAST_SCALE = 1e-30


@attrs.frozen
class IntervalNewton(Contractor):
    """Solves the mean-value form of all equalities together (Hansen & Sengupta 1981).

    It keeps the points with `|h| <= equality_tol`. Near a regular solution of as many equalities
    as variables, each pass doubles the digits. It does nothing on a model without equalities.
    """

    handles_constraints = keeps_feasible_points = True

    @override
    def contract(self, boxes: BoxBatch) -> Array:
        if not boxes.model.equalities:
            return boxes.sides
        system = _preconditioned(boxes, boxes.model.equality_tol)
        axes = np.arange(boxes.sides.shape[1])
        diagonal = _around(system.middle[:, axes, axes].T, system.radius[:, axes, axes].T)
        others = abs(system.middle) + system.radius
        others[:, axes, axes] = 0
        right = _around(system.step, system.error + _times(others, system.reach))
        return intervals.add(np.stack([system.centre] * 2), intervals.solve(right, diagonal))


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
        margin = _INFLATION * (sides[1] - sides[0]) + 4 * EPS * abs(sides).max(axis=0) + _UNDERFLOW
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
    slopes = _finite(boxes.jacobian[:, _equalities(boxes)].mean(axis=0))
    low, high = boxes.model.domain
    # A variable on a face has no room to move.
    room = np.minimum(boxes.middles - low, high - boxes.middles) + EPS * (high - low)
    matrix, each = (slopes * room).transpose(2, 0, 1), np.arange(slopes.shape[2])
    surplus = np.ones(room.shape, dtype=bool)
    for row in range(len(slopes)):
        pivots = matrix[:, row]
        axis = np.where(surplus.T, abs(pivots), -1).argmax(axis=1)
        surplus[axis, each] = False
        factors = _finite(matrix[each, :, axis] / pivots[each, axis, None])
        matrix = matrix - factors[..., None] * pivots[:, None]
    return surplus


class _LinearSystem(NamedTuple):
    """At a solution `centre + d`, `(middle ± radius) @ d` is within `error` of `step`.

    The matrices have the shape `(S, n, n)`, and the others `(n, S)`. `|d| <= reach` on the box.
    """

    centre: Array
    reach: Array
    middle: Array
    radius: Array
    step: Array
    error: Array


def _preconditioned(boxes: BoxBatch, tol: float) -> _LinearSystem:
    """The mean-value form, times a matrix that makes it nearly the identity. Any is sound."""
    rows, centre = _equalities(boxes), np.nan_to_num(boxes.sides.mean(axis=0)).clip(*boxes.sides)
    reach = abs(intervals.subtract(boxes.sides, np.stack([centre, centre]))).max(axis=0)
    slopes, spread = (a.transpose(2, 0, 1) for a in _middle_and_radius(boxes.jacobian[:, rows]))
    values, noise = _middle_and_radius(boxes.ranges_at(centre)[:, rows])
    known = np.isfinite(spread).all(axis=(1, 2)) & np.isfinite(noise).all(axis=0)
    inverse = np.zeros(slopes.shape).transpose(0, 2, 1).copy()
    inverse[known] = preconditioner(slopes[known], boxes.widths.T[known])
    # A sum of m products errs by less than this share of the sum of their absolute values.
    size, rounding = abs(inverse), (len(rows) + 4) * EPS
    radius = (size @ spread + size @ abs(slopes) * rounding) * (1 + rounding) + _UNDERFLOW
    error = _times(size, noise + tol) + _times(size, abs(values)) * rounding
    step = -(inverse @ values.T[..., None])[..., 0].T
    error = np.where(known & np.isfinite(step), error, math.inf)
    return _LinearSystem(centre, reach, inverse @ slopes, radius, step, error)


def _krawczyk(boxes: BoxBatch) -> tuple[Array, Flags]:
    """Sides that hold each box's solutions, and along which of them Newton's map contracts."""
    system = _preconditioned(boxes, 0.0)
    slack = _times(abs(np.eye(len(system.reach)) - system.middle) + system.radius, system.reach)
    steps = _around(system.step, system.error + slack)
    contracts = (slack < system.reach) & (system.error < math.inf)
    return intervals.add(np.stack([system.centre] * 2), steps), contracts


def preconditioner(matrices: Array, widths: Array) -> Array:
    """Rough inverses of S matrices, for sides of these widths in the shape `(S, n)`.

    Scaling takes the units out. Unless a matrix is square, a side that is a point gets no say.
    """
    _, m, n = matrices.shape
    columns = np.fmax(widths / widths.max(axis=1, keepdims=True, initial=0), _LEAST_SCALE)
    columns = columns if m == n else columns * (widths > 0)
    rows = _finite(1 / abs(matrices * columns[:, None]).max(axis=2, initial=0))
    scaled = matrices * rows[..., None]
    balanced = _finite(1 / abs(scaled).max(axis=1)) * (columns > 0)
    columns = np.where((columns > 0).sum(axis=1, keepdims=True) > m, columns, balanced)
    scaled = _finite(scaled * columns[:, None])
    inverse = None
    if m == n:
        with suppress(np.linalg.LinAlgError):
            inverse = np.linalg.inv(scaled + _LEAST_SCALE * np.eye(n))
    inverse = np.linalg.pinv(scaled) if inverse is None else inverse
    return _finite(columns[..., None] * inverse * rows[:, None])


def _equalities(boxes: BoxBatch) -> Indices:
    return 1 + np.flatnonzero([condition.is_equality for condition in boxes.model.conditions])


def _finite(values: Array) -> Array:
    return np.where(np.isfinite(values), values, 0.0)


def _middle_and_radius(ends: Array) -> tuple[Array, Array]:
    middle = ends[0] / 2 + ends[1] / 2
    return middle, np.maximum(ends[1] - middle, middle - ends[0]) * (1 + 2 * EPS)


def _around(middle: Array, radius: Array) -> Array:
    """Unbounded where either is NaN."""
    radius = radius * (1 + 2 * EPS)
    return intervals.outward(np.stack([middle - radius, middle + radius]))


def _times(matrices: Array, vectors: Array) -> Array:
    """An upper bound on the products, if no entry is negative or was rounded more than thrice."""
    products = (matrices @ vectors.T[..., None])[..., 0].T
    return np.asarray(products * (1 + (len(vectors) + 8) * EPS) + _UNDERFLOW)
