"""Newton's method on intervals: the equalities as a linear system, which contracts boxes."""

import math
from contextlib import suppress
from typing import NamedTuple

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import EPS, Array, BoxBatch, Contractor, Indices
from holderopt.framework.expressions import intervals

#: More than all that underflow can take from a product of matrices.
UNDERFLOW = 1e-300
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
        system = preconditioned(boxes, boxes.model.equality_tol)
        axes = np.arange(boxes.sides.shape[1])
        diagonal = around(system.middle[:, axes, axes].T, system.radius[:, axes, axes].T)
        others = abs(system.middle) + system.radius
        others[:, axes, axes] = 0
        right = around(system.step, system.error + upper_product(others, system.reach))
        return intervals.add(np.stack([system.centre] * 2), intervals.solve(right, diagonal))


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


def preconditioned(boxes: BoxBatch, tol: float) -> _LinearSystem:
    """The mean-value form, times a matrix that makes it nearly the identity. Any is sound."""
    rows, centre = equality_rows(boxes), np.nan_to_num(boxes.sides.mean(axis=0)).clip(*boxes.sides)
    reach = abs(intervals.subtract(boxes.sides, np.stack([centre, centre]))).max(axis=0)
    slopes, spread = (a.transpose(2, 0, 1) for a in _middle_and_radius(boxes.jacobian[:, rows]))
    values, noise = _middle_and_radius(boxes.ranges_at(centre)[:, rows])
    known = np.isfinite(spread).all(axis=(1, 2)) & np.isfinite(noise).all(axis=0)
    inverse = np.zeros(slopes.shape).transpose(0, 2, 1).copy()
    inverse[known] = preconditioner(slopes[known], boxes.widths.T[known])
    # A sum of m products errs by less than this share of the sum of their absolute values.
    size, rounding = abs(inverse), (len(rows) + 4) * EPS
    radius = (size @ spread + size @ abs(slopes) * rounding) * (1 + rounding) + UNDERFLOW
    error = upper_product(size, noise + tol) + upper_product(size, abs(values)) * rounding
    step = -(inverse @ values.T[..., None])[..., 0].T
    error = np.where(known & np.isfinite(step), error, math.inf)
    return _LinearSystem(centre, reach, inverse @ slopes, radius, step, error)


def preconditioner(matrices: Array, widths: Array) -> Array:
    """Rough inverses of S matrices, for sides of these widths in the shape `(S, n)`.

    Scaling takes the units out. Unless a matrix is square, a side that is a point gets no say.
    """
    _, m, n = matrices.shape
    columns = np.fmax(widths / widths.max(axis=1, keepdims=True, initial=0), _LEAST_SCALE)
    columns = columns if m == n else columns * (widths > 0)
    rows = finite_or_zero(1 / abs(matrices * columns[:, None]).max(axis=2, initial=0))
    scaled = matrices * rows[..., None]
    balanced = finite_or_zero(1 / abs(scaled).max(axis=1)) * (columns > 0)
    columns = np.where((columns > 0).sum(axis=1, keepdims=True) > m, columns, balanced)
    scaled = finite_or_zero(scaled * columns[:, None])
    inverse = None
    if m == n:
        with suppress(np.linalg.LinAlgError):
            inverse = np.linalg.inv(scaled + _LEAST_SCALE * np.eye(n))
    inverse = np.linalg.pinv(scaled) if inverse is None else inverse
    return finite_or_zero(columns[..., None] * inverse * rows[:, None])


def equality_rows(boxes: BoxBatch) -> Indices:
    return 1 + np.flatnonzero([condition.is_equality for condition in boxes.model.conditions])


def finite_or_zero(values: Array) -> Array:
    return np.where(np.isfinite(values), values, 0.0)


def _middle_and_radius(ends: Array) -> tuple[Array, Array]:
    middle = ends[0] / 2 + ends[1] / 2
    return middle, np.maximum(ends[1] - middle, middle - ends[0]) * (1 + 2 * EPS)


def around(middle: Array, radius: Array) -> Array:
    """Unbounded where either is NaN."""
    radius = radius * (1 + 2 * EPS)
    return intervals.outward(np.stack([middle - radius, middle + radius]))


def upper_product(matrices: Array, vectors: Array) -> Array:
    """An upper bound on the products, if no entry is negative or was rounded more than thrice."""
    products = (matrices @ vectors.T[..., None])[..., 0].T
    return np.asarray(products * (1 + (len(vectors) + 8) * EPS) + UNDERFLOW)
