"""Taylor models of the residuals, which are exact in the linear parameters.

A box is `centre + radius·z` for z in `[-1, 1]^n`. Each function that a linear parameter multiplies
is expanded to second order in the others. A residual is then a sum of monomials in z, to within an
error. Taking each monomial for a variable of its own makes it linear.
"""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from holderopt.framework.contracts import EPS, Array, Flags, Indices
from holderopt.framework.expressions import Encloser, Regularity, Rows, intervals, jacobian

from ._linear import parts_of

#: A product of entries of z, with `2z² - 1` in place of `z²`, so that each ranges over `[-1, 1]`.
Monomial = tuple[int, ...]

#: Rows and sides beyond the first are left out, so nothing overflows. Radii are at least the
#: second, and smaller coefficients count as errors, so nothing of weight underflows.
_HUGE, _TINY = 1e100, 1e-120
#: The plain range of a function stands in for its expansion unless it is wider than the error
#: by this share of the expansion's terms.
_RANGE_SAY = 0.25
#: In choosing a cut, the error of a row counts as at most so many times the record's norm.
_MOST_HARM = 10.0


class TaylorModels(NamedTuple):
    """For S boxes and R rows: `|residual - w @ terms| <= w[error_monomials] @ errors`.

    Here w has the P monomials at any point of the box, of which the first is 1 and the next are z.
    A row of which nothing is known is replaced by 0, which can only lower the sum of squares.

    Attributes:
        terms, errors: Shapes `(S, P, R)` and `(S, 1 + linear parameters, R)`.
        sizes: Shape `(S, R)`. At least the sum of the absolute values of a row in both.
    """

    terms: Array
    errors: Array
    sizes: Array

    def take(self, boxes: Flags | Indices) -> Self:
        return type(self)(*(array[boxes] for array in self))


class Expanded(NamedTuple):
    """The models of S boxes.

    Attributes:
        undefined, smooth: Whether some row is defined nowhere, and the share that are smooth.
        weights: Shape `(n, S)`. About the root of the error that is due to each side.
    """

    models: TaylorModels
    centres: Array
    radii: Array
    undefined: Flags
    smooth: Array
    weights: Array


class _Basis(NamedTuple):
    """A function that `parameter` multiplies, and where its derivatives are among the results."""

    parameter: int | None
    variables: list[int]
    first: list[Monomial]
    second: list[Monomial]
    slopes: slice
    curvatures: slice


class _SplitRows:
    """The parts of one table's residual, with their enclosers."""

    def __init__(self, rows: Rows, linear: Sequence[int]) -> None:
        graph, n, nodes = rows.graph, rows.dimension, parts_of(rows, linear)
        assert nodes is not None
        self.rows, self.parts = rows, []
        slopes: list[int] = []
        curvatures: list[int] = []
        for parameter, node in nodes.items():
            first = {i: slope for i, slope in sorted(jacobian(graph, [node])[0].items()) if i < n}
            second = {
                (i, j): curvature
                for i, row in zip(first, jacobian(graph, list(first.values())), strict=True)
                for j, curvature in sorted(row.items())
                if i <= j < n
            }
            places = [
                slice(len(nodes) + len(old), len(nodes) + len(old) + len(new))
                for old, new in ((slopes, first), (curvatures, second))
            ]
            variables = [i for i in graph.variables_of(node) if i < n]
            self.parts.append(
                _Basis(parameter, variables, [(i,) for i in first], [*second], *places)
            )
            slopes += first.values()
            curvatures += second.values()
        self.at_centres = Encloser(graph, list(nodes.values()), slopes)
        self.on_boxes = Encloser(graph, list(nodes.values()), curvatures)


class Expansion:
    """Makes the models of a fit's residuals.

    Attributes:
        monomials: Where each is in w.
        error_monomials: Those of 1 and of the linear parameters.
        faces, limits: `faces @ w[1:] <= limits` at every point. The first `2·(P - 1)` are the cube.
    """

    def __init__(self, residuals: Sequence[Rows], linear: Sequence[int]) -> None:
        self._tables = [_SplitRows(rows, linear) for rows in residuals]
        self._linear, self.length = list(linear), sum(map(len, residuals))
        found: list[Monomial] = [(), *((i,) for i in range(residuals[0].dimension))]
        for part in (part for table in self._tables for part in table.parts):
            found += part.second
            if part.parameter is not None:
                found += [(*monomial, part.parameter) for monomial in part.first + part.second]
        self.monomials = {monomial: at for at, monomial in enumerate(dict.fromkeys(found))}
        self.error_monomials = [0, *(1 + i for i in linear)]
        self.faces, self.limits = _envelopes(self.monomials)

    def curvature(self, weights: Array) -> Array:
        """`faces.T @ diag(w) @ faces` for each row w of the weights."""
        (used, outers), size = self._outers, self.faces.shape[1]
        matrices = np.zeros((len(weights), size**2))
        matrices[:, used] = weights @ outers
        return matrices.reshape(-1, size, size)

    @functools.cached_property
    def _outers(self) -> tuple[Indices, Array]:
        i, j = np.nonzero(np.abs(self.faces.T) @ np.abs(self.faces))
        return i * self.faces.shape[1] + j, self.faces[:, i] * self.faces[:, j]

    def expand(self, sides: Array, shares: Array, cutoff: float) -> Expanded:
        """For boxes that are `within_reach`. Their `shares` and the cutoff only guide the cuts."""
        centres = (sides[0] / 2 + sides[1] / 2).clip(*sides)
        offsets = intervals.subtract(sides, np.stack([centres, centres]))
        radii = np.maximum(intervals.magnitude(offsets)[1], _TINY)
        count, cap = sides.shape[2], _MOST_HARM * math.sqrt(min(cutoff, _HUGE)) + _TINY
        terms = np.zeros((len(self.monomials), count, self.length))
        errors = np.zeros((len(self.error_monomials), count, self.length))
        sizes, weights = np.zeros((count, self.length)), np.zeros_like(centres)
        undefined, smooth, start = np.zeros(count, bool), np.zeros(count), 0
        for table in self._tables:
            own = slice(start, start := start + len(table.rows))
            near, _ = table.rows.enclose(table.at_centres, np.stack([centres, centres]))
            far, levels = table.rows.enclose(table.on_boxes, sides)
            undefined |= (levels == Regularity.EMPTY).any(axis=(0, 2))
            smooth += (levels.min(axis=0) == Regularity.SMOOTH).sum(axis=1) / self.length
            for at, part in enumerate(table.parts):
                coefficients, error, size, bends = _expanded(part, at, near, far, levels[at], radii)
                monomials = [(), *part.first, *part.second]
                k, scale = part.parameter, np.ones((count, 1))
                if k is not None:
                    centre, radius = centres[k, :, None], radii[k, :, None]
                    # The chord of |centre + radius·z| bounds the factor of the error.
                    scale = np.maximum(np.abs(centre), radius)
                    slope = np.copysign(np.minimum(np.abs(centre), radius), centre)
                    errors[1 + self._linear.index(k), :, own] = slope * error
                for monomial, coefficient in zip(monomials, coefficients, strict=True):
                    if k is not None:
                        np.multiply(
                            radius, coefficient, out=terms[self.monomials[*monomial, k], :, own]
                        )
                        coefficient *= centre
                    terms[self.monomials[monomial], :, own] += coefficient
                errors[0, :, own] += scale * error
                sizes[:, own] += 2 * scale * size
                if part.variables:
                    blame = _blame(part, bends, scale, error, shares, cap)
                    weights[part.variables] += blame
                    if k is not None:
                        # The chord is far above |x| near 0, until the side is cut there.
                        weights[k] += 2 * blame.sum(axis=0) * (1 - np.abs(slope / radius))[:, 0]
        # No coefficient has been rounded more often than this, each time by EPS/2 of the size.
        errors[0] += (len(self.monomials) + 16) * EPS * sizes + _TINY
        if (unknown := ~(sizes < _HUGE)).any():
            terms[:, unknown] = errors[:, unknown] = sizes[unknown] = 0.0
        sizes = np.abs(terms).sum(axis=0) + 2 * errors[0]
        models = TaylorModels(terms.swapaxes(0, 1), errors.swapaxes(0, 1), sizes)
        return Expanded(models, centres, radii, undefined, smooth, np.sqrt(weights))


def within_reach(sides: Array) -> Flags:
    return np.asarray((np.abs(sides) < _HUGE).all(axis=(0, 1)))


def _expanded(
    part: _Basis, at: int, near: Array, far: Array, levels: Array, radii: Array
) -> tuple[Array, Array, Array, Array]:
    """One part's coefficients, its error, the sum of their sizes, and each second-order size."""
    ends = np.concatenate(
        [near[:, at, None], near[:, part.slopes], far[:, part.curvatures]], axis=1
    )
    monomials = [(), *part.first, *part.second]
    # Half of each end goes into the middle, and Taylor's formula halves the squares.
    scales = [radii[list(m)].prod(axis=0) / (4 if _is_square(m) else 2) for m in monomials]
    ends *= np.array(scales)[:, :, None]
    coefficients, widths = ends[0] + ends[1], ends[1] - ends[0]
    error, sizes = widths.sum(axis=0), np.abs(coefficients)
    bends = (sizes + widths)[1 + len(part.first) :]
    variation = sizes[1:].sum(axis=0)
    size = sizes[0] + variation + error
    for index, monomial in enumerate(monomials):
        if _is_square(monomial):
            coefficients[index] /= 2
            coefficients[0] += coefficients[index]
    low, high = far[:, at] / 2
    expands = (levels == Regularity.SMOOTH) & (error + _RANGE_SAY * variation < high - low)
    if not expands.all():
        np.copyto(coefficients, 0.0, where=~expands)
        np.copyto(coefficients[0], low + high, where=~expands)
        np.copyto(error, high - low, where=~expands)
        np.copyto(size, np.abs(low + high) + error, where=~expands)
    if (negligible := size < _TINY).any():
        np.copyto(coefficients, 0.0, where=negligible)
    return coefficients, error + 2 * _TINY, size + 2 * _TINY, bends


def _blame(
    part: _Basis, bends: Array, scale: Array, error: Array, shares: Array, cap: float
) -> Array:
    """How much of a part's error is due to each variable: by its curvature, or else its width."""
    uses = np.array([[m.count(i) / 2 for m in part.second] for i in part.variables])
    each = np.tensordot(uses, bends, axes=1)
    total = each.sum(axis=0)
    known = (total > 0) & (total < math.inf)
    harm = np.fmin(scale * np.where(known, np.fmin(total, error), error), cap)
    blame = np.where(known, each * (harm / total), 0.0).sum(axis=2)
    own = shares[part.variables] ** 2 + 1e-300
    return np.asarray(blame + np.where(known, 0.0, harm).sum(axis=1) * own / own.sum(axis=0))


def _is_square(monomial: Monomial) -> bool:
    return len(monomial) == 2 and monomial[0] == monomial[1]


def _envelopes(monomials: dict[Monomial, int]) -> tuple[Array, Array]:
    """The cube, the tangents of each square at ±1, and the planes of McCormick (1976)."""
    unit = np.eye(len(monomials))[:, 1:]
    faces = [(sign * row, 1.0) for sign in (1, -1) for row in unit[1:]]
    for monomial, at in monomials.items():
        if len(monomial) > 1:
            a, b, product = unit[monomials[monomial[:-1]]], unit[monomials[monomial[-1:]]], unit[at]
            if _is_square(monomial):
                faces += [(4 * sign * a - product, 3.0) for sign in (1, -1)]
            else:
                signs = itertools.product((1, -1), repeat=2)
                faces += [(s * a + t * b - s * t * product, 1.0) for s, t in signs]
    rows, limits = zip(*faces, strict=True)
    return np.array(rows), np.array(limits)
