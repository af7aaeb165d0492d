"""What a linear relaxation gives the prover: smaller boxes, a bound, a point and a side to cut."""

import math
from typing import NamedTuple

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework import ContractError
from holderopt.framework.contracts import (
    Array,
    BoxBatch,
    Contractor,
    EnclosureForm,
    LinearProgram,
    LinearSolution,
    LinearSolver,
    Relaxation,
    Relaxer,
    check_count,
    check_part,
    checked,
)
from holderopt.framework.expressions import intervals

from .._contractors import NOTHING
from .._cuts import LargestSmear
from ..local._projection import movable, projected
from ._affine import AffineRelaxer
from ._simplex import DualSimplex

#: A box gets more cutting planes only if the last closed this share of its gap.
_LEAST_GAIN = 0.1
#: The solutions of so many boxes, those with the lowest bounds, are moved onto the constraints.
_POINTS = 8
#: In these rounds, and more often while there is no record, a refiner gets some of them too.
_RESTARTS = 12, 32, 96, 256
#: A side's weight grows with this power of its width too, so that none stays wide for ever.
_WIDTH_SAY = 0.1
#: A side is cut this share of the way from its middle to the solution.
_TOWARDS = 0.5


class _Solved(NamedTuple):
    """What the solutions of S boxes show. `errors` and `points` have the shape `(n, S)`."""

    sides: Array
    bound: Array
    points: Array
    errors: Array


@attrs.frozen
class LinearRelaxation(Contractor):
    """Relaxes all constraints together to a linear program, and contracts by its multipliers.

    It keeps the points that satisfy every row and may have `f <= cutoff`. However badly the
    program is solved, that is a theorem. It leaves a box where every constraint has slack to the
    cheaper techniques, and so does nothing on a model without constraints.

    `RelaxedBound` and `LargestError` use what else it found, which it leaves in `inherited`. They
    do not see that if it is nested in another contractor.

    Attributes:
        relaxer: Makes the rows.
        solver: Finds the multipliers.
        rounds: How often, at most, to add cutting planes and solve again.
    """

    relaxer: Relaxer = attrs.field(
        default=AffineRelaxer(), validator=checked(check_part, kind=Relaxer)
    )
    solver: LinearSolver = attrs.field(
        default=DualSimplex(), validator=checked(check_part, kind=LinearSolver)
    )
    rounds: int = attrs.field(default=2, validator=checked(check_count, least=0))

    handles_constraints = keeps_feasible_points = True
    rests_below = 0.05

    @override
    def contract(self, boxes: BoxBatch) -> Array:
        tight = np.flatnonzero(~boxes.slack.all(axis=0))
        if not (tight.size and (step := self.relaxer.capacity(boxes.model))):
            return boxes.sides
        middles = boxes.middles
        found = _Solved(boxes.sides.copy(), boxes.bound.copy(), middles, middles * math.nan)
        for at in np.split(tight, range(step, len(tight), step)):
            part = self._solved(boxes.with_sides(boxes.sides[..., at], at))
            for whole, values in zip(found, part, strict=True):
                whole[..., at] = values
        boxes.inherited |= {
            "relaxed at depth": boxes.inherited.get("depth", 0 * found.bound).copy(),
            "relaxed bound": found.bound,
            "relaxed point": found.points,
            "relaxed errors": found.errors,
        }
        return found.sides

    def _solved(self, boxes: BoxBatch) -> _Solved:
        relaxation, (_, n, count) = self.relaxer.relax(boxes), boxes.sides.shape
        limits = relaxation.program.limits.copy()
        limits[1, :, 0] = np.nextafter(boxes.cutoff - relaxation.offsets, math.inf)
        program, solution = LinearProgram(relaxation.program.rows, limits), None
        bound, unit = np.full(count, -math.inf), np.zeros((2, n, count))
        points, multipliers = np.zeros_like(program.rows[:, 0]), np.zeros_like(limits[0])
        at = np.arange(count)
        for turn in range(self.rounds + 1):
            solution, before = self._solution(program, solution), bound[at]
            bound[at] = now = np.fmax(before, _bound(program, solution, relaxation.offsets[at]))
            points[at] = np.nan_to_num(solution.points).clip(-1, 1)
            multipliers[at] = solution.multipliers[:, : multipliers.shape[1]]
            gained = now - before > _LEAST_GAIN * (boxes.cutoff - before) if turn else True
            again = gained & (now < min(boxes.level, boxes.cutoff)) & (turn < self.rounds)
            more = np.flatnonzero(again)
            planes = relaxation.cutting_planes(at[more], points[at[more]]) if more.size else None
            is_open = (now <= boxes.cutoff) & (now < math.inf)
            if (done := np.flatnonzero(is_open & (~again | (planes is None)))).size:
                unit[..., at[done]] = _unit_sides(program.take(done), solution.take(done), n)
            if planes is None:
                break
            at, program, solution = at[more], program.take(more).joined(planes), solution.take(more)
        x = relaxation.centres + relaxation.radii * points[:, :n].T
        ruled_out = (bound > boxes.cutoff) | (bound == math.inf)
        return _Solved(
            np.where(ruled_out, NOTHING, _sides(relaxation, unit)),
            # The program left out the points above the cutoff, so it proves no more.
            np.minimum(bound, boxes.cutoff),
            np.where(np.isfinite(x), x, 0.0).clip(*boxes.sides),
            relaxation.errors(points, multipliers, boxes.cutoff - bound),
        )

    def _solution(self, program: LinearProgram, earlier: LinearSolution | None) -> LinearSolution:
        solution, (count, height, size) = self.solver.solve(program, earlier), program.rows.shape
        shapes = np.shape(solution.points), np.shape(solution.multipliers)
        if shapes != (wanted := ((count, size), (count, height))):
            name = type(self.solver).__name__
            raise ContractError(f"{name} must give arrays of the shapes {wanted}, not {shapes}")
        return solution


def _bound(program: LinearProgram, solution: LinearSolution, offsets: Array) -> Array:
    """A lower bound of f, which is `inf` if the same multipliers prove that 0 is above 0."""
    costs = program.rows[:, :1] * np.array([[1.0], [0.0]])
    least, nothing = program.least(costs, solution.multipliers[:, None]).T
    return np.where(nothing > 0, math.inf, np.nextafter(least + offsets, -math.inf))


def _unit_sides(program: LinearProgram, solution: LinearSolution, n: int) -> Array:
    """Bounds on the first n entries of z, in the shape `(2, n, S)`."""
    axes = np.eye(n, program.rows.shape[2])
    least = program.least(np.vstack([axes, -axes]), solution.side_multipliers(program, n)).T
    return np.stack([least[:n], -least[n:]]).clip(-2, 2)


def _sides(relaxation: Relaxation, unit: Array) -> Array:
    centres = np.stack([relaxation.centres] * 2)
    sides = intervals.add(centres, intervals.outward(unit * relaxation.radii))
    return np.where(relaxation.radii < math.inf, sides, -NOTHING)


def _is_relaxed(boxes: BoxBatch) -> bool:
    """Whether what is inherited is of these very boxes, and not of their parents."""
    depths = boxes.inherited.get("relaxed at depth")
    return depths is not None and bool((depths == boxes.inherited.get("depth", 0)).all())


@attrs.frozen
class RelaxedBound(EnclosureForm):
    """The bound that `LinearRelaxation` has proved. Without that contractor it does nothing.

    It also moves the lowest solutions onto the constraints, and tries them for the record.
    """

    @override
    def lower(self, boxes: BoxBatch) -> Array:
        if not _is_relaxed(boxes):
            return boxes.bound
        bound = boxes.inherited["relaxed bound"]
        lowest = np.argsort(bound, kind="stable")[:_POINTS]
        points, sides = movable(boxes.model, boxes.inherited["relaxed point"][:, lowest].T)
        boxes.ranges_at(projected(boxes.model, points, sides).T)
        rounds = boxes.state["relaxed rounds"] = boxes.state.get("relaxed rounds", 0) + 1
        if rounds in _RESTARTS or (boxes.cutoff == math.inf and rounds.bit_count() == 1):
            for point in points[:4]:
                boxes.propose(point)
        return bound


@attrs.frozen
class LargestError(LargestSmear):
    """Cuts the side whose width does the relaxation most harm, and elsewhere is `LargestSmear`.

    So it spends no cut on a variable that appears only linearly, unless that is whole.
    """

    @override
    def weights(self, boxes: BoxBatch) -> Array:
        if not _is_relaxed(boxes):
            return super().weights(boxes)
        point = boxes.inherited["relaxed point"]
        weights = boxes.inherited["relaxed errors"] * boxes.shares**_WIDTH_SAY
        weights += boxes.integer * (boxes.widths > 0) * np.abs(point - point.round())
        known = (weights.sum(axis=0) > 0) & (weights.sum(axis=0) < math.inf)
        return weights if known.all() else np.where(known, weights, super().weights(boxes))

    @override
    def places(self, boxes: BoxBatch) -> Array:
        (low, high), middles = boxes.sides, boxes.middles
        point = boxes.inherited.get("relaxed point", middles)
        inside = (low < point) & (point < high)
        return np.where(inside, middles + _TOWARDS * (point - middles), middles)
