"""The signs of functions near a tie: a point where two sides of a comparison are exactly equal.

No enclosure can show that a function is at least 0 around its zero, but its derivatives can. The
tie only guides the choice of rules. Each rule is sound on any box.
"""

import functools
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from holderopt.framework.contracts import Array, Flags
from holderopt.framework.expressions import Regularity, intervals

from ._calculus import Calculus, Kink
from ._exact import ExactValues
from ._guesses import Point, around
from ._logic import Signs, Statement, may_hold, only, product_signs, signs_of, sum_signs

#: No derivative is taken beyond this order, or of a function of more nodes.
_HIGHEST_ORDER, _MOST_NODES = 12, 1500
#: The rules branch, so one call gives up after so many functions. Cases nest to this depth.
_MOST_STEPS, _MOST_CASES = 200, 4


class Plane(NamedTuple):
    """Where the variable `axis` equals the node `target`, which does not depend on it."""

    axis: int
    target: int


Case: TypeAlias = Mapping[Plane, int]
"""Only those points count at which `axis - target` has this sign, for each of the planes."""


class Tie:
    """Any rational point will do, but the rules help only with nodes that are exactly 0 there."""

    def __init__(self, calculus: Calculus, point: Point) -> None:
        self._calculus, self._point = calculus, point
        self.values = ExactValues(calculus.graph, point)
        self._planes = functools.cache(self._find_planes)
        self._is_tied = functools.cache(self._find_whether_tied)
        self._valley = functools.cache(self._find_valley)
        self._steps = 0

    def may_hold(self, statement: Statement, sides: Array) -> Flags:
        """False is a proof that the statement holds nowhere in the box."""
        self._steps = 0
        return self._by_cases(statement, self._calculus.nodes, sides, {})

    def signs(self, node: int, sides: Array) -> Signs:
        """Those of a node that the calculus was made from."""
        self._steps = 0
        return self._signs(self._calculus.nodes[node], sides, {})

    def _by_cases(
        self, statement: Statement, nodes: Mapping[int, int], sides: Array, case: Case
    ) -> Flags:
        """Where that is in doubt, judge each side of a plane apart, and the plane itself."""
        calculus = self._calculus
        doubt = may_hold(statement, {n: self._signs(nodes[n], sides, case) for n in nodes})
        switches = [*nodes.values()] if len(nodes) > 1 else []
        switches += [kink.switch for node in nodes.values() for kink in calculus.kinks_in(node)]
        planes = (plane for node in switches for plane in self._planes(node)[:1])
        plane = next((plane for plane in planes if plane not in case), None)
        if plane is None or len(case) == _MOST_CASES or not doubt.any():
            return doubt
        reached, doubt = self._sides_of(plane, sides, case) & doubt, np.zeros_like(doubt)
        for side in (-1, 1, 0):
            if (at := reached[side + 1] & ~doubt).any():
                left = nodes if side else {n: calculus.replaced(nodes[n], *plane) for n in nodes}
                within = {**case, plane: side} if side else case
                doubt[at] = self._by_cases(statement, left, sides[..., at], within)
        return doubt

    def _signs(self, node: int, sides: Array, case: Case) -> Signs:
        """Those that the node can have at the points of the case where it is defined."""
        signs = self._enclosed(node, sides)[0]
        self._steps += 1
        # A sign that is merely weak is worth a second look, since it may be strict off a plane.
        if self._steps > _MOST_STEPS or not (at := signs.sum(axis=0) > 1).any():
            return signs
        if (factors := self._factors(node)) and self._is_tied(node):
            each = (self._signs(factor, sides[..., at], case) for factor in factors)
            signs[:, at] &= product_signs(*each)
            # A constant factor is all that there is to know. Others may change sign together.
            at = signs[0] & signs[2] & (self._calculus.exact.rational(factors[0]) is None)
        if not (at.any() and self._is_tied(node)):
            return signs
        if not (value := self.values.rational(node)):
            signs[:, at] &= self._by_rules(node, sides[..., at], case)
        else:
            one = self._calculus.build.one
            rest = self._calculus.affine([(Fraction(1), node), (-value, one)])
            signs[:, at] &= sum_signs(self._signs(rest, sides[..., at], case), only(value))
        return signs

    def _by_rules(self, node: int, sides: Array, case: Case) -> Signs:
        # The derivatives of a kink do not tell where they are regular, so none may be taken.
        if kinks := self._calculus.kinks_in(node):
            return self._by_branches(node, kinks[0], sides, case)
        signs, axes = self._by_convexity(node, sides), self._calculus.graph.variables_of(node)
        planes = [*(plane for plane in case if plane.axis in axes), *self._planes(node)]
        for plane in dict.fromkeys(planes):
            if (at := signs.sum(axis=0) > 1).any():
                signs[:, at] &= self._by_taylor(node, plane, sides[..., at], case)
        return signs

    def _by_branches(self, node: int, kink: Kink, sides: Array, case: Case) -> Signs:
        """The signs that it has with either branch in place of an abs, a min or a max."""
        old, switch, *branches = kink
        negative, _, positive = self._signs(switch, sides, case)
        signs = np.zeros((3, sides.shape[2]), dtype=bool)
        # Either will do where the switch is 0, or undefined in a branch that is not taken.
        for branch, at in zip(branches, (negative, positive | ~negative), strict=True):
            if at.any():
                new = self._calculus.replaced(node, old, branch)
                signs[:, at] |= self._signs(new, sides[..., at], case)
        return signs

    def _by_taylor(self, node: int, plane: Plane, sides: Array, case: Case) -> Signs:
        """Add up the signs of the terms of Taylor's formula, along the axis from the plane.

        With d = axis - target, term k has the sign of d^k times that of derivative k on the plane.
        The last is the remainder, whose derivative is taken between the plane and the box.
        """
        calculus, count = self._calculus, sides.shape[2]
        target, defined = (found[..., 0, :] for found in calculus.enclose([plane.target], sides))
        hull = sides.copy()
        hull[:, plane.axis] = intervals.hull(sides[:, plane.axis], target)
        # The middle axis of these is for the points with d < 0, d = 0 and d > 0.
        d, power = np.eye(3, dtype=bool)[..., None], only(1)[:, None]
        terms, signs = only(0)[:, None], np.ones((3, 3, count), dtype=bool)
        holds = defined >= Regularity.DEFINED
        for derivative in self._derivatives(node, plane.axis):
            remainder, regularity = self._enclosed(derivative, hull)
            holds &= regularity >= Regularity.DEFINED
            signs &= sum_signs(terms, product_signs(power, remainder[:, None])) | ~holds
            holds &= regularity == Regularity.SMOOTH
            if not (holds & (signs.sum(axis=0) > 1).any(axis=0)).any():
                break
            coefficient = self._signs(calculus.replaced(derivative, *plane), sides, case)
            terms = sum_signs(terms, product_signs(power, coefficient[:, None]))
            power = product_signs(power, d)
            if terms.all():
                break
        return np.asarray((signs & self._sides_of(plane, sides, case)).any(axis=1))

    def _by_convexity(self, node: int, sides: Array) -> Signs:
        """It is positive if it is strictly convex across a valley, where it is 0 and flat."""
        calculus, hull = self._calculus, sides.copy()
        if not (valley := self._valley(node)):
            return np.ones((3, sides.shape[2]), dtype=bool)
        axes, targets = (list(each) for each in zip(*valley, strict=True))
        hull[:, axes] = intervals.hull(sides[:, axes], calculus.enclose(targets, sides)[0])
        entries = [calculus.slope(calculus.slope(node, i), j) for i in axes for j in axes]
        ranges, regularity = calculus.enclose([node, *entries], hull)
        hessian = ranges[:, 1:].reshape(2, len(axes), len(axes), -1)
        convex = (regularity[0] == Regularity.SMOOTH) & _positive_definite(hessian)
        concave = (regularity[0] == Regularity.SMOOTH) & _positive_definite(-hessian[::-1])
        meets = np.all([self._sides_of(plane, sides, {})[1] for plane in valley], axis=0)
        return ~np.array([convex, (convex | concave) & ~meets, concave])

    def _enclosed(self, node: int, sides: Array) -> tuple[Signs, Array]:
        ranges, regularity = (found[..., 0, :] for found in self._calculus.enclose([node], sides))
        signs = signs_of(ranges, regularity)
        if (value := self._calculus.exact.rational(node)) is not None:
            signs &= only(value)
        elif (signs[0] & signs[2]).any() and (factors := self._factors(node)):
            # Rounding carries the enclosure of a product across 0.
            signs &= product_signs(*(self._enclosed(factor, sides)[0] for factor in factors))
        return signs, regularity

    def _factors(self, node: int) -> tuple[int, ...]:
        """Two nodes whose product has the sign of this one, or none."""
        build = self._calculus.build
        scale, inner = build.unscaled(node)
        if inner not in (node, build.one):
            return build.constant(scale), inner
        each = (build.arguments_of(name, node) for name in ("multiply", "chain", "divide"))
        return next(filter(None, each), ())

    def _sides_of(self, plane: Plane, sides: Array, case: Case) -> Signs:
        offset = self._calculus.build("subtract", *plane)
        return self._enclosed(offset, sides)[0] & (only(case[plane]) if plane in case else True)

    def _derivatives(self, node: int, axis: int) -> list[int]:
        """The node and its derivatives, up to the first that is not 0 at the tie."""
        calculus, found = self._calculus, [node]
        while not self.values[node] and calculus.exact[node] and len(found) <= _HIGHEST_ORDER:
            if len(calculus.graph.needed_by([node])) > _MOST_NODES:
                break
            found.append(node := calculus.slope(node, axis))
        return found

    def _find_whether_tied(self, node: int) -> bool:
        """Whether it is 0 at the tie, or a fraction that rounding hides."""
        if not (value := self.values.rational(node)):
            return value is not None
        return bool(self._enclosed(node, around(self._point))[0][1, 0])

    def _find_planes(self, node: int) -> list[Plane]:
        """Planes through the tie, best of all one on which the node is 0 throughout."""
        calculus, planes = self._calculus, []
        axes = [] if self.values[node] else calculus.graph.variables_of(node)
        derivatives = {axis: self._derivatives(node, axis) for axis in axes}
        for axis in sorted(axes, key=lambda axis: len(derivatives[axis])):
            # The second is the tangent to where the last derivative that is 0 at the tie stays so.
            *others, last = derivatives[axis]
            ratios = {
                other: self.values.ratio(calculus.slope(others[-1], other), last) or Fraction()
                for other in axes
                if other != axis and self.values[last]
            }
            planes += [self._plane(axis, {}), self._plane(axis, ratios)]
            for plane in planes[-2:]:
                if not calculus.exact[calculus.replaced(node, *plane)]:
                    return [plane]
        return planes[1::-1]

    def _find_valley(self, node: int) -> list[Plane]:
        """Planes on whose intersection the node and its slopes are exactly 0, or else none.

        That is the tie, with the directions in which the Hessian there is 0.
        """
        calculus, axes = self._calculus, self._calculus.graph.variables_of(node)
        slopes = [calculus.slope(node, axis) for axis in axes]
        if len(axes) < 2 or any(self.values[slope] for slope in slopes):
            return []
        entries = [calculus.slope(slope, axis) for slope in slopes for axis in axes]
        unit = next((entry for entry in entries if self.values[entry]), calculus.build.one)
        ratios = [self.values.ratio(entry, unit) for entry in entries]
        rows: dict[int, dict[int, Fraction]] = {axis: {} for axis in axes}
        if None not in ratios:
            rows = _reduced(np.reshape(np.array(ratios), (len(axes), -1)), axes)
        valley, flat = [self._plane(*row) for row in rows.items()], [node, *slopes]
        for plane in valley:
            flat = [calculus.replaced(each, *plane) for each in flat]
        return [] if any(calculus.exact[each] for each in flat) else valley

    def _plane(self, axis: int, ratios: Mapping[int, Fraction]) -> Plane:
        """Through the tie, with the normal that has 1 for the axis and these for the others."""
        height = self._point[axis] + sum(ratio * self._point[at] for at, ratio in ratios.items())
        terms = [(-ratio, at) for at, ratio in ratios.items()]
        return Plane(axis, self._calculus.affine([(height, self._calculus.build.one), *terms]))


def _reduced(matrix: Any, axes: list[int]) -> dict[int, dict[int, Fraction]]:
    """Gauss-Jordan elimination on the diagonal: the row of each pivot, in the other columns."""
    pivots = []
    for at in range(len(axes)):
        if matrix[at, at]:
            row = matrix[at] / matrix[at, at]
            matrix = matrix - np.outer(matrix[:, at], row)
            matrix[at] = row
            pivots.append(at)
    others = [at for at in range(len(axes)) if at not in pivots]
    return {axes[i]: {axes[j]: matrix[i, j] for j in others} for i in pivots}


def _positive_definite(matrices: Array) -> Flags:
    """Whether every symmetric matrix in these intervals has positive pivots. Shape (2, n, n, S)."""
    positive = np.ones(matrices.shape[3], dtype=bool)
    while matrices.shape[1]:
        positive &= matrices[0, 0, 0] > 0
        factors = intervals.divide(matrices[:, 1:, :1], matrices[:, :1, :1])
        changes = intervals.multiply(factors, matrices[:, :1, 1:])
        matrices = intervals.subtract(matrices[:, 1:, 1:], changes)
    return positive
