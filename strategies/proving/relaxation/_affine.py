"""Rows from affine arithmetic, and the cutting planes that tighten them."""

import math
from typing import NamedTuple

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import (
    EPS,
    Array,
    BoxBatch,
    Flags,
    Indices,
    LinearProgram,
    Model,
    Relaxation,
    Relaxer,
)
from holderopt.framework.expressions import check_time, intervals

from ._curves import HUGE, TINY, Arcs, Curves
from ._layers import Combinations, Layers

#: The entries of the forms of all boxes that are relaxed at once. One box alone may have 4 times
#: as many.
_MOST_ENTRIES = 500_000
_OUTWARDS = np.array([-1.0, 1.0])[:, None, None]
#: A tangent keeps this share of the width away from an end at which the slope may be infinite.
_OFF_THE_END = 1e-3
#: In laying blame: the miss of an atom that is true, the say of a row that holds, and the say of
#: an atom that tangents could mend.
_LEAST_MISS, _ANY_ROW, _MENDABLE = 0.01, 1e-3, 0.05


@attrs.frozen
class AffineRelaxer(Relaxer):
    """Affine arithmetic (Comba & Stolfi 1993; Ninin, Messine & Hansen 2015), with cutting planes.

    Each product or curve is a linear function of its operands, plus an error that is one more
    variable of the program. So each constraint is one row, and shared errors cancel between rows.
    The cutting planes are those of McCormick (1976), and tangents at the solution and the record.

    Three regroupings come first. Terms that multiply the same logarithm are collected, a convex
    quadratic becomes a sum of squares, and an equality whose one denominator can vanish is
    multiplied through by it. Of an operation such as `where` or `atan2`, only the range is used.
    The same goes past 800 nonlinear terms, and for a model of more than 50,000 operations.
    Nothing is relaxed if there are more than about 1400 variables and nonlinear terms in all.
    """

    @override
    def relax(self, boxes: BoxBatch) -> Relaxation:
        return _AffineForms(boxes.model.once(Layers), boxes)

    @override
    def capacity(self, model: Model) -> int:
        size = 1 + model.once(Layers).size
        if size**2 >= 4 * _MOST_ENTRIES:
            return 0
        return max(1, _MOST_ENTRIES // size**2)


class _Forms(NamedTuple):
    """q values in S boxes. Each is within `error` of `coefficients @ (1, *z)`."""

    coefficients: Array
    error: Array

    def take(self, places: Indices, boxes: Indices) -> "_Forms":
        return _Forms(*(array[places[..., None], boxes] for array in self))

    def at(self, points: Array) -> Array:
        moved = np.einsum("...sn,sn->...s", self.coefficients[..., 1:], points)
        return np.asarray(self.coefficients[..., 0] + moved)

    def weighted(self, slopes: Array) -> "_Forms":
        """The sum over the first axis, whose rounding the errors of `Combinations` allow for."""
        error = np.where(slopes == 0, 0.0, self.error * np.abs(slopes)).sum(axis=0) + TINY
        return _Forms(np.einsum("kqsn,kqs->qsn", self.coefficients, slopes), error)

    def within(self, limits: Array) -> LinearProgram:
        centre, rows = self.coefficients[..., 0], self.coefficients[..., 1:].transpose(1, 0, 2)
        limits = intervals.subtract(limits, intervals.outward(centre + _OUTWARDS * self.error))
        rows, limits = np.ascontiguousarray(rows), limits.transpose(0, 2, 1)
        if not (known := np.abs(rows).sum(axis=2) < HUGE).all():
            rows[~known], limits[0, ~known], limits[1, ~known] = 0, -math.inf, math.inf
        return LinearProgram(rows, limits)


class _AffineForms(Relaxation):
    """The affine form of every atom, in a noise symbol z between -1 and 1 for each.

    An atom is exactly its row of `_atoms` times `(1, *z)`, and the last z that it needs is its own.
    An unbounded atom has zeros instead, and a size that spoils all that is made from it.
    """

    def __init__(self, layers: Layers, boxes: BoxBatch) -> None:
        self._layers, (_, n, count) = layers, boxes.sides.shape
        self._record = None if boxes.record is None else layers.evaluator.at(boxes.record)
        width, unopened = 1 + layers.size, len(layers.unopened)
        self._atoms, self._sizes = np.zeros((width, count, width)), np.ones((width, count))
        self._atoms[0, :, 0] = 1
        natural = layers.encloser.enclose(boxes.sides).ranges
        self._define(
            slice(1, 1 + n + unopened), 0.0, np.hstack([boxes.sides, natural[:, :unopened]])
        )
        self._ends = natural[:, unopened:].copy()
        shape = self._ends.shape[1:]
        self._operands = _Forms(np.empty((*shape, width)), np.empty(shape))
        self._arcs: list[Arcs] = []
        for atoms, places, sums, curves in layers.layers:
            check_time()
            operands = self._combined(sums)
            self._operands.coefficients[places], self._operands.error[places] = operands
            ends = _narrowed(self._ends[:, places], operands)
            if curves is None:
                pairs = ends.reshape(2, 2, -1, count)
                slopes, offsets = _plane(pairs, pairs[0] / 2 + pairs[1] / 2)
            else:
                slopes, offsets = self._chords(curves, ends, operands.error < HUGE)
            split = _Forms(*(a.reshape(len(slopes), -1, *a.shape[1:]) for a in operands))
            linear, error = split.weighted(slopes)
            self._define(atoms, linear, intervals.add(offsets, _OUTWARDS * error))
        limits = np.zeros((2, len(layers.rows.matrix), 1))
        limits[:, : len(boxes.model.outputs)] = boxes.model.limits
        limits[1, 0] = 0
        program, own = self._combined(layers.rows).within(limits), np.arange(1, 1 + n)
        # Row 0 was made as if for f <= 0, to learn its constant.
        offsets, program.limits[1, :, 0] = -program.limits[1, :, 0], math.inf
        radii = np.where(self._sizes[own] < HUGE, self._atoms[own, :, own], math.inf)
        super().__init__(program, self._atoms[own, :, 0], radii, offsets)

    def _combined(self, sums: Combinations) -> _Forms:
        found = sums.matrix @ self._atoms[sums.used].reshape(len(sums.used), -1)
        found = found.reshape(-1, *self._atoms.shape[1:])
        error = sums.doubt @ self._sizes[sums.used] + TINY
        if not (known := error < HUGE).all():
            found[~known], error[~known] = 0, math.inf
        return _Forms(found, error)

    def _define(self, atoms: slice, linear: Array | float, offsets: Array) -> None:
        """These atoms are these linear forms, plus something within the offsets."""
        rows, own = self._atoms[atoms], np.arange(atoms.start, atoms.stop)
        centre = offsets[0] / 2 + offsets[1] / 2
        radius = np.maximum(offsets[1] - centre, centre - offsets[0]) * (1 + 4 * EPS)
        rows[...] = linear
        rows[..., 0] += centre
        self._atoms[own, :, own] = radius + EPS * np.abs(rows[..., 0])
        sizes = np.abs(rows).sum(axis=2)
        if not (known := sizes < HUGE).all():
            rows[~known], sizes[~known] = 0, HUGE**2
        self._sizes[atoms] = sizes

    def _chords(self, curves: Curves, ends: Array, known: Flags) -> tuple[Array, Array]:
        """The slope of each chord, or 0 if that is better, and the strip around it."""
        ends = np.maximum(ends, curves.starts)
        first, last = ends.clip(-HUGE, HUGE)
        middle, known = (first + last) / 2, known & (np.abs(ends).max(axis=0) < HUGE)
        # A curve may have only a limit at the start of its domain, as x*log(x) has.
        x = np.array([[first, last, middle, ends[0]], [first + 1e-300, last, middle, ends[1]]])
        found = curves.enclose(x)
        arcs = Arcs(np.where(known, ends, math.nan), found[:, 0, :2], found[:, :, 3])
        self._arcs.append(arcs)
        slope = (found[1, 0, 1] - found[1, 0, 0]) / (last - first)
        strip, level = arcs.strip(slope, middle, found[:, :, 2]), arcs.between[:, 0]
        # The strip of a convex curve is less than twice as high as its range.
        tilted = strip[1] - strip[0] < 2.1 * (level[1] - level[0])
        return np.where(tilted, slope, 0.0)[None], np.where(tilted, strip, level)

    @override
    def cutting_planes(self, boxes: Indices, points: Array) -> LinearProgram | None:
        layers, found = self._layers, []
        if len(layers.products):
            operands = self._operands.take(layers.factors, boxes)
            atoms, ends = self._take(layers.products, boxes), self._ends[:, layers.factors]
            ends, (a, b) = ends[..., boxes], operands.at(points)
            second = np.where(atoms.at(points) < a * b, ends[:, 1], ends[::-1, 1])
            for corner in np.stack([ends[:, 0], second], axis=1):
                found.append(_row(atoms, operands, *_plane(ends, corner)))
        if len(layers.curved):
            operands = self._operands.take(layers.arguments, boxes)
            atoms = self._take(layers.curved, boxes)
            anchors = operands.at(points)
            if self._record is not None:
                at_record = np.array(self._record)[layers.arguments, None]
                anchors, self._record = np.vstack([anchors, at_record + 0 * anchors]), None
            found += [_row(atoms, operands, *each) for each in self._tangents(boxes, anchors)]
        if not found:
            return None
        rows, limits = zip(*((each.rows, each.limits) for each in found), strict=True)
        return LinearProgram(np.concatenate(rows, axis=1), np.concatenate(limits, axis=2))

    def _take(self, places: Indices, boxes: Indices) -> _Forms:
        """Some atoms, with an error that allows for one subtraction."""
        coefficients, sizes = _Forms(self._atoms, self._sizes).take(places, boxes)
        return _Forms(coefficients, np.where(sizes < HUGE, 2 * EPS * sizes, math.inf))

    def _all_arcs(self) -> Arcs:
        return Arcs(*(np.concatenate(each, axis=-2) for each in zip(*self._arcs, strict=True)))

    def _tangents(self, boxes: Indices, anchors: Array) -> list[tuple[Array, Array]]:
        arcs = Arcs(*(each[..., boxes] for each in self._all_arcs()))
        low, high = arcs.ends
        margin = _OFF_THE_END * (high - low) * ~np.isfinite(arcs.between[:, 1]).all(axis=0)
        anchors = np.fmin(np.fmax(anchors, low + margin), high - margin)
        anchors = np.where(np.isnan(low), 0.0, anchors)
        found = self._layers.curves.enclose(np.stack([anchors, anchors]))
        slopes = (found[0, 1] + found[1, 1]) / 2
        return [
            (slope[None], arcs.strip(slope, anchor, found[:, :, at]))
            for at, (slope, anchor) in enumerate(zip(slopes, anchors, strict=True))
        ]

    @override
    def errors(self, points: Array, multipliers: Array, gaps: Array) -> Array:
        layers, (rows, limits) = self._layers, (self.program.rows, self.program.limits)
        misses, say = self._misses(points)
        lengths = np.abs(rows).sum(axis=2) + 1e-300
        # An atom's miss counts by what it takes off the bound, and by the violations that it hides.
        weights = multipliers - np.eye(1, rows.shape[1])
        gaps = np.where(gaps < math.inf, gaps, lengths[:, 0])[:, None] + 1e-300
        blame = np.abs(weights[:, None] @ rows)[:, 0] / gaps * (np.abs(misses) + _LEAST_MISS)
        values = (rows @ (points + misses)[..., None])[..., 0]
        effects = np.abs(rows * misses[:, None])
        violations = np.abs(values - values.clip(*limits)) / (effects.sum(axis=2) + 1e-300)
        effects = effects * violations[..., None] + _ANY_ROW * np.abs(rows)
        blame = ((blame + (1 / lengths[:, None] @ effects)[:, 0]) * say).T
        # An unbounded atom, as at a pole, is as bad as all the others together.
        blame += (self._sizes[1:] >= HUGE) * (blame.sum(axis=0) + 1e-100)
        # It is passed on to the operands, and from each to the sides that widen it.
        passed = np.zeros_like(self._operands.error)
        passed[layers.factors] = blame[layers.products - 1] / 2
        passed[layers.arguments] = blame[layers.curved - 1]
        shares = np.abs(self._operands.coefficients[..., 1 : 1 + layers.dimension])
        errors = np.einsum("qs,qsn->ns", passed / (shares.sum(axis=2) + 1e-300), shares)
        unopened = blame[layers.dimension : layers.dimension + len(layers.unopened)].sum(axis=0)
        return np.where(unopened > errors.sum(axis=0), math.nan, errors)

    def _misses(self, points: Array) -> tuple[Array, Array]:
        """How far each z is from making its atom true, and whether it takes a cut to mend that."""
        layers, own = self._layers, np.arange(1 + self._layers.size)
        values = _Forms(self._atoms, self._sizes).at(points)
        operands = self._operands.at(points).clip(*self._ends)
        true, say = values.copy(), np.ones_like(values)
        true[layers.products] = operands[layers.factors].prod(axis=0)
        if len(curved := layers.curved):
            true[curved] = layers.curves.at(operands[layers.arguments[0]])[0]
            least, most = self._all_arcs().between[:, 2]
            mendable = np.where(true[curved] > values[curved], least >= 0, most <= 0)
            say[curved] = np.where(mendable, _MENDABLE, 1.0)
        misses = np.nan_to_num((true - values) / self._atoms[own, :, own]).clip(-2, 2)
        misses[1 + layers.dimension :][: len(layers.unopened)] = 1
        return misses[1:].T, say[1:].T


def _narrowed(ends: Array, forms: _Forms) -> Array:
    """Intersect the ends, in place, with the ranges of their forms."""
    centre, rest = forms.coefficients[..., 0], forms.coefficients[..., 1:]
    reach = np.abs(rest).sum(axis=2) * (1 + (rest.shape[2] + 4) * EPS) + forms.error
    ends[0] = np.maximum(ends[0], centre - reach)
    # They cross only in a box where the model is defined nowhere.
    ends[1] = np.maximum(np.minimum(ends[1], centre + reach), ends[0])
    return ends


def _plane(ends: Array, anchor: Array) -> tuple[Array, Array]:
    """The slopes of a*b at (s, t), and bounds on `a*b - t*a - s*b = (a - s)*(b - t) - s*t`."""
    steps, shift = ends - anchor, anchor[0] * anchor[1]
    corners = steps[:, None, 0] * steps[:, 1]
    offsets = np.stack([corners.min(axis=(0, 1)), corners.max(axis=(0, 1))])
    error = 4 * EPS * (np.abs(offsets) + np.abs(shift)) + TINY
    return anchor[::-1], offsets - shift + _OUTWARDS * error


def _row(atoms: _Forms, operands: _Forms, slopes: Array, offsets: Array) -> LinearProgram:
    """Each atom less the slopes times its operands lies within the offsets."""
    linear, error = operands.weighted(slopes)
    return _Forms(atoms.coefficients - linear, atoms.error + error).within(offsets)
