"""Enclosure forms: lower bounds of f on boxes."""

import math
from collections.abc import Callable

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import EPS, Array, BoxBatch, EnclosureForm
from holderopt.framework.expressions import intervals


@attrs.frozen
class Natural(EnclosureForm):
    """Evaluates f in interval arithmetic, operation by operation (Moore 1966).

    On a box with an infinite side, it also compares how fast the terms of f grow.
    """

    handles_infinity = True

    @override
    def lower(self, boxes: BoxBatch) -> Array:
        if boxes.reaches_infinity:
            return np.asarray(np.fmax(boxes.range[0], boxes.bound_far_out))
        return np.asarray(boxes.range[0])


@attrs.frozen
class MeanValue(EnclosureForm):
    """`f(c) + gradient * (box - c)`, whose error shrinks like the square of the width.

    The point c is the one that gives the highest bound (Baumann 1988).
    """

    gives_way = True

    @override
    def lower(self, boxes: BoxBatch) -> Array:
        return _mean_value(boxes, boxes.gradient, boxes.value_at)


@attrs.frozen
class Lagrangian(EnclosureForm):
    """The mean-value form of f plus the constraints times the record's multipliers.

    That sum is nowhere above f on the feasible set, and is flat at the optimum where f is not.
    """

    @override
    def lower(self, boxes: BoxBatch) -> Array:
        factors = np.r_[1.0, boxes.multipliers]
        if (terms := factors > 0).sum() == 1:
            return np.full(len(boxes.bound), -math.inf)

        def weighted(ends: Array) -> Array:
            exact = factors[terms].reshape(1, -1, *[1] * (ends.ndim - 2)).repeat(2, axis=0)
            return intervals.total(intervals.multiply(exact, ends[:, terms]))

        return _mean_value(
            boxes, weighted(boxes.gradients), lambda at: weighted(boxes.values_at(at))
        )


def _mean_value(boxes: BoxBatch, gradient: Array, value_at: Callable[[Array], Array]) -> Array:
    """The centred form at Baumann's centre."""
    sides = boxes.sides
    share = np.nan_to_num(gradient[0] / (gradient[0] - gradient[1]), nan=0.5)
    share = np.where(np.isfinite(gradient).all(axis=0), share, 0.5)
    share = np.where(gradient[0] >= 0, 0, np.where(gradient[1] <= 0, 1, share))
    centre = sides[0] + share * boxes.widths
    centre = np.where(boxes.integer, np.round(centre), centre).clip(*sides)
    return centred_form(sides, centre, value_at(centre), gradient)


def centred_form(sides: Array, centre: Array, at_centre: Array, gradient: Array) -> Array:
    """The lower end of `at_centre + gradient·(sides - centre)`, for any centre within the sides."""
    changes = intervals.multiply(gradient, intervals.subtract(sides, centre[None].repeat(2, 0)))
    return np.asarray(intervals.add(at_centre, intervals.total(changes))[0])


@attrs.frozen
class SecondOrder(EnclosureForm):
    """Taylor's formula with an interval Hessian, minimised along the axes of its curvature.

    It tells most in the narrow valleys of fits. It waits until a proof drags on.
    """

    needs_hessian = gives_way = True
    rests_below = 0.05

    @override
    def lower(self, boxes: BoxBatch) -> Array:
        lower = np.full(len(boxes.bound), -math.inf)
        if not boxes.second_order:
            return lower
        centre = boxes.middles
        radii = intervals.magnitude(intervals.subtract(boxes.sides, centre[None].repeat(2, 0)))[1]
        # In the variables u = (x - centre) / radii, each between -1 and 1.
        slopes = (boxes.gradient_at(centre) * radii).transpose(0, 2, 1)
        hessians = (boxes.hessian * radii * radii[:, None]).transpose(0, 3, 1, 2)
        size = np.abs(slopes).sum(axis=(0, 2)) + np.abs(hessians).sum(axis=(0, 2, 3))
        if (usable := (size < 1e100) & ((radii > 1e-100) | (radii == 0)).all(axis=0)).any():
            rounding = 16 * (len(radii) + 1) ** 3 * EPS * size[usable] + 1e-150
            lower[usable] = _least_quadratic(slopes[:, usable], hessians[:, usable]) - rounding
        return np.asarray(intervals.add(boxes.value_at(centre), np.stack([lower, 0 * size]))[0])


def _least_quadratic(slopes: Array, hessians: Array) -> Array:
    """A lower bound of `slopes·u + u·hessians·u / 2` on the cube, but for this sum's rounding."""
    slope, matrix = slopes.mean(axis=0), hessians.mean(axis=0)
    # |u_i u_j| <= (u_i² + u_j²) / 2 moves the spread of the Hessian to its diagonal.
    spread = (hessians[1] - hessians[0]).sum(axis=2) / 2
    matrix -= spread[:, :, None] * np.eye(slope.shape[1])
    curvatures, axes = np.linalg.eigh(matrix)
    along = np.einsum("si,sik->sk", slope, axes)
    # Nothing is assumed of the decomposition: what it misses is measured, and taken off.
    missed = np.abs(matrix - (axes * curvatures[:, None]) @ axes.transpose(0, 2, 1)).sum(
        axis=(1, 2)
    )
    missed += np.abs(slope - np.einsum("sk,sik->si", along, axes)).sum(axis=1)
    missed += (slopes[1] - slopes[0]).sum(axis=1)
    reach, fall = np.abs(axes).sum(axis=1), np.abs(along)
    step = np.where(curvatures * reach > fall, fall / curvatures, reach)
    return np.asarray((step * (curvatures * step / 2 - fall)).sum(axis=1) - missed)
