"""Many boxes at once, and what interval arithmetic knows of a model on them."""

import math
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import ContractError
from ..expressions import Encloser, Enclosure, intervals
from ..expressions.intervals import any_true
from ..expressions.operations._base import CONTINUOUS, DEFINED, EMPTY, SMOOTH
from ..expressions.singularities import FarOut
from ._enclosers import Enclosers
from ._model import Model
from ._numeric import Array, Flags, Indices
from ._round import Round

if TYPE_CHECKING:
    from ._techniques import Contractor, EnclosureForm, Technique

_UNBOUNDED = np.array([-math.inf, math.inf])
_NOTHING = _UNBOUNDED[::-1, None, None]


class BoxBatch:
    """S boxes in n variables, for minimising. This is all that a technique or a goal sees.

    An array of intervals has the lower ends at `[0]` and the upper ends at `[1]`, and the boxes
    along its last axis. `holderopt.framework.expressions.intervals` does arithmetic on them with
    outward rounding. Each enclosure is computed when it is first read. At a kink the gradient has
    the slopes of both sides, and any other derivative that may not exist is unbounded. So a
    technique needs no test of its own for kinks, jumps and poles.

    The constraints are seen in two ways. `ranges`, `jacobian` and `ranges_at` have the k outputs
    of the model, where an equality is one. The other members have its m rows `g <= 0`, where an
    equality is two.

    Attributes:
        model: The graph, with its objective and constraints. Only read it.
        sides: The boxes, of shape `(2, n, S)`.
        bound: Shape `(S,)`. The lower bounds of f on the feasible points, as proved so far.
        inherited: Arrays of floats with the boxes along their last axis, which the children of a
            box get too. Assign a new array to a name of your own; a box that lacks it has NaN.
            "depth" is the number of cuts that made each box.
        sampled: Whether f has been enclosed at points of these boxes, by `ranges_at` or its like.
            If not, a minimisation tries their middles.
        covered: A contractor sets this if the problem's structure has let it do better than the
            general ones. Later contractors with `gives_way` are then skipped. Likewise for forms.
    """

    def __init__(
        self,
        model: Model,
        sides: Array,
        bound: Array,
        round_: Round,
        inherited: dict[str, Array] | None = None,
    ) -> None:
        self.model, self.sides, self.bound = model, sides, bound
        self.inherited = dict(inherited or {})
        self.sampled = self.covered = False
        self._round = round_
        self._enclosers = model.once(Enclosers)
        self._empty: Flags = np.zeros(len(bound), dtype=bool)
        # What is known of a box holds for every part of it, so it outlives contraction.
        self._enclosures: dict[Encloser, tuple[Enclosure, Indices]] = {}
        self._computed: dict[Any, Array] = {}

    # The run

    @property
    def cutoff(self) -> float:
        """The global minimum is proved to be no higher. `inf` for a goal that does not minimise."""
        return self._round.cutoff

    @property
    def candidate(self) -> Array | None:
        """The point that lowered `cutoff` last in this round, if any did."""
        return self._round.candidate

    @property
    def level(self) -> float:
        """A box whose bound reaches this is within the tolerance, and needs no more work."""
        return self._round.level

    @property
    def record(self) -> Array | None:
        """Shape `(n,)`. The best feasible point that the run has tried, if there is one."""
        return self._round.record

    @property
    def multipliers(self) -> Array:
        """Shape `(m,)`. The Lagrange multipliers of the rows at the record."""
        known = self._round.multipliers
        return np.zeros(len(self.model.rows[0])) if known is None else known

    @property
    def state(self) -> dict[str, Any]:
        """Numbers and arrays that last for the run. Assign a new value to a name of your own.

        Later rounds see it. If several batches of a round change one value, the last counts.
        """
        return self._round.state

    def propose(self, point: Array) -> None:
        """Have the run try a point of shape `(n,)`, feasible or not, and descend from it."""
        self._round.starts.append(self.model.nearest(point))

    # The boxes

    @property
    def widths(self) -> Array:
        """Shape `(n, S)`."""
        return np.asarray(self.sides[1] - self.sides[0])

    @property
    def reaches_infinity(self) -> bool:
        """Whether a side is infinite. The loop keeps such boxes in batches of their own."""
        return self.model.is_unbounded and bool(np.isinf(self.sides).any())

    @property
    def middles(self) -> Array:
        """Shape `(n, S)`. Whole where the variable is, and geometric on a log scale."""
        return self.model.middles(self.sides)

    @property
    def shares(self) -> Array:
        """Shape `(n, S)`. The widths as shares of the domain's, each on its variable's scale."""
        return self.model.shares(self.sides)

    @property
    def domain(self) -> Array:
        """The faces on which a minimiser need not be stationary. It broadcasts like `sides`.

        They are those of the whole domain. For a whole variable they are the first and the last
        whole number of each box, since there is no point just beyond them to move to.
        """
        domain = self.model.domain
        return (
            np.where(self.integer, _whole(self.sides), domain) if self.model.has_integer else domain
        )

    @property
    def integer(self) -> Flags:
        """Shape `(n, 1)`. Whether each variable is whole. `apply` rounds such sides inwards."""
        return self.model.integer

    # The outputs of the model

    @property
    def ranges(self) -> Array:
        """Shape `(2, k, S)`. They hold each output wherever that is defined."""
        found, at = self._latest()
        return found.ranges[:, :, at]

    @property
    def regularity(self) -> Any:
        """Shape `(k, S)`. The `Regularity` of each output."""
        found, at = self._latest()
        return np.where(self._empty, EMPTY, found.regularity[:, at])

    @property
    def jacobian(self) -> Array:
        """Shape `(2, k, n, S)`. It holds every slope of each output on the box and just around."""
        return self.once(BoxBatch._jacobian)

    def ranges_at(self, points: Array) -> Array:
        """Enclose each output at a point of each box: `(n, S)` gives `(2, k, S)`.

        A point that is feasible and low enough lowers `cutoff`.
        """
        self.sampled = True
        found = self.model.encloser.enclose(np.array([points, points]))
        ranges = _where(found.regularity >= DEFINED, found.ranges)
        self._offer(points, ranges)
        return ranges

    def exactly_at(self, point: Array) -> float:
        """A lower bound of f at one point, with no needless rounding; `inf` if it is infeasible.

        It is slow, but sees which side of an edge the point is on. It may lower `cutoff`.
        """
        ranges, regularity = self.model.encloser.enclose_exactly(point)
        ranges, regularity = ranges[..., None], regularity[..., None]
        self._offer(point[:, None], _where(regularity >= DEFINED, ranges))
        return math.inf if self._misses(ranges, regularity).any() else float(ranges[0, 0, 0])

    @property
    def feasible(self) -> Flags:
        """Shape `(S,)`. Whether every constraint is proved to hold all over the box."""
        ranges = _where(self.regularity >= DEFINED, self.ranges)
        return self._within_limits(ranges)

    @property
    def infeasible(self) -> Flags:
        """Shape `(S,)`. Whether some constraint is proved to hold nowhere in the box."""
        if not self.model.conditions:
            return self._empty
        return np.asarray(self._misses(self.ranges, self.regularity)[1:].any(axis=0))

    # The objective

    @property
    def range(self) -> Array:
        """Shape `(2, S)`. It holds f wherever that is defined. If nowhere, both ends are `inf`."""
        return np.where(self.regularity[0] > EMPTY, self.ranges[:, 0], math.inf)

    @property
    def bound_far_out(self) -> Array:
        """Shape `(S,)`. A lower bound of f on unbounded boxes, by the growth of its terms."""
        return np.asarray(self.model.once(_far_out).lower(self.sides))

    @property
    def gradient(self) -> Array:
        """Shape `(2, n, S)`. It holds every slope of f on the box and just around it."""
        return self.jacobian[:, 0].copy()

    @property
    def second_order(self) -> bool:
        """Whether `hessian` is to be had. It is costly, so a short proof does without."""
        return self._round.second_order and self._enclosers.with_hessian is not None

    @property
    def has_hessian(self) -> bool:
        """Whether the cost of `hessian` is already paid."""
        return self.second_order and self._enclosers.with_hessian in self._enclosures

    @property
    def hessian(self) -> Array:
        """Shape `(2, n, n, S)`. It holds the second derivatives of f, if `second_order`."""
        _, n, count = self.sides.shape
        if not self.second_order or self._enclosers.with_hessian is None:
            return _where(np.False_, np.empty((2, n, n, count)))
        found, at = self._enclosed(self._enclosers.with_hessian)
        ends = found.derivatives[:, :, at].reshape(2, n, n, count)
        return _where(found.regularity[0, at] == SMOOTH, ends)

    def value_at(self, points: Array) -> Array:
        """`ranges_at` for f alone, in the shape `(2, S)`."""
        return self.ranges_at(points)[:, 0]

    def gradient_at(self, points: Array) -> Array:
        """Enclose the gradient at a point of each box: `(n, S)` gives `(2, n, S)`."""
        return self.with_sides(np.stack([points, points])).gradient

    # The objective and the rows

    @property
    def gradients(self) -> Array:
        """Shape `(2, 1 + m, n, S)`. The `gradient` of f and then each row."""
        return self._by_rows(self.jacobian)

    def values_at(self, points: Array) -> Array:
        """`value_at` for f and then each row, in the shape `(2, 1 + m, S)`."""
        return self._row_values(self.ranges_at(points))

    @property
    def slack(self) -> Flags:
        """Shape `(m, S)`. Whether a row is proved to hold on the box and just around it."""
        if not self.model.conditions:
            return np.empty((0, len(self.bound)), dtype=bool)
        continuous = self.regularity[self.model.rows[0]] >= CONTINUOUS
        return np.asarray(continuous & (self._row_values(self.ranges)[1, 1:] < 0))

    @property
    def depends(self) -> Flags:
        """Shape `(m, n)`. Whether a row is computed from a variable."""
        return self.model.depends[self.model.rows[0]]

    # Contracting

    def where_at_most(self, level: float) -> Array:
        """The sides, shrunk by one backward pass towards the feasible points with `f <= level`."""
        found, at = self._enclosed(self.model.encloser)
        found = found if len(at) == found.boxes.shape[2] else found.select(at)
        sides, left = found.contract(self._limits(level))
        return np.where(left, sides, _NOTHING)

    def where_stationary(self, axes: Flags) -> Array:
        """As `where_at_most(cutoff)`, and towards a slope of 0 along the axes in an `(n, S)` mask.

        A box stays as it is unless f is smooth on it, and every row has `slack`.
        """
        encloser, entries = self._enclosers.with_jacobian, self._enclosers.jacobian
        if encloser is None or entries is None:
            return self.sides
        found, at = self._enclosed(encloser)
        result = self.sides.copy()
        smooth = found.regularity[0, at] == SMOOTH
        chosen = np.flatnonzero(smooth & axes.any(axis=0) & self.slack.all(axis=0))
        if chosen.size:
            zero = axes[:, chosen][entries.variables] & (entries.outputs == 0)[:, None]
            slopes = np.where(zero, 0.0, _UNBOUNDED[:, None, None])
            sides, left = found.select(at[chosen]).contract(self._limits(self.cutoff), slopes)
            result[:, :, chosen] = np.where(left, sides, _NOTHING)
        return result

    # Techniques within techniques

    def with_sides(self, sides: Array, parts_of: Indices | None = None) -> "BoxBatch":
        """A batch of any number of other boxes, with enclosures of its own.

        Records found in it reach the run. A box with crossed ends is `infeasible`, and `apply`
        gives it back crossed.

        Args:
            parts_of: For each new box, the index of a box of this batch that holds it. It then
                has that one's `bound` and `inherited` arrays.
        """
        if np.ndim(sides) != 3 or np.shape(sides)[:2] != self.sides.shape[:2]:
            shape = f"(2, {self.sides.shape[1]}, any)"
            raise ContractError(f"with_sides takes the shape {shape}, not {np.shape(sides)}")
        if np.isnan(sides := np.asarray(sides, dtype=float)).any():
            raise ContractError("with_sides takes no NaN: give an infinite end where none is known")
        bound, inherited = np.full(sides.shape[2], -math.inf), {}
        if parts_of is not None:
            bound = self.bound[parts_of]
            inherited = {name: values[..., parts_of] for name, values in self.inherited.items()}
        empty = (sides[0] > sides[1]).any(axis=0)
        # A finite point stands in for an empty box, so that it can be enclosed with the others.
        sides = np.where(empty, intervals.finite_part(self.model.domain)[:1], sides)
        boxes = BoxBatch(self.model, sides, bound, self._round, inherited)
        boxes._empty = empty
        return boxes

    def apply(self, contractor: "Contractor") -> Array:
        """The sides that a contractor leaves, crossed for a box that it drops. The batch stays.

        Call another contractor only through this. It heeds that one only where it is sound, for
        the goal and under the constraints, and rounds whole variables inwards.
        """
        sound = contractor.keeps_feasible_points or self._round.minimises
        sides = self.sides
        if sound and self._is_awake(contractor):
            sides = shaped(contractor, self._asked(contractor), sides.shape)
            if self.model.conditions and not contractor.handles_constraints:
                sides = np.where(self.slack.all(axis=0), sides, self.sides)
            sides = np.array([np.fmax(self.sides[0], sides[0]), np.fmin(self.sides[1], sides[1])])
            if self.model.has_integer:
                sides = np.where(self.integer, _whole(sides), sides)
            if contractor.rests_below:
                self._tally(contractor, (2 * (sides[1] - sides[0]) < self.widths).any(axis=0))
        return np.where(self._empty, _NOTHING, sides) if any_true(self._empty) else sides

    def narrow(self, contractors: Iterable["Contractor"]) -> Indices:
        """Apply each in turn to the batch itself, and return the indices of the boxes left in it.

        They share its enclosures. This is only for a batch that you made with `with_sides`.
        """
        left = np.arange(len(self.bound))
        for contractor in contractors:
            self.sides = self.apply(contractor)
            self.keep(kept := (self.sides[0] <= self.sides[1]).all(axis=0))
            left = left[kept]
        self.covered = False
        return left

    def lower(self, form: "EnclosureForm") -> Array:
        """The better of `bound` and what a form gives. The batch stays as it is."""
        if not self._is_awake(form):
            return self.bound
        bound: Array = np.fmax(self.bound, shaped(form, form.lower(self), self.bound.shape))
        if form.rests_below:
            halved = 2 * (self.cutoff - bound) < self.cutoff - self.bound
            self._tally(form, halved | (bound == math.inf))
        return bound

    def once(self, compute: Callable[["BoxBatch"], Array]) -> Array:
        """Return `compute(boxes)`, worked out once for this batch, so that techniques share work.

        It must have the boxes along its last axis. They may have been contracted since.
        """
        if compute not in self._computed:
            self._computed[compute] = compute(self)
        view = self._computed[compute].view()
        view.flags.writeable = False
        return view

    def keep(self, which: Flags) -> None:
        """For the loop: drop all boxes but these."""
        if any_true(~which):
            self.sides, self.bound = self.sides.compress(which, axis=2), self.bound[which]
            self._empty = self._empty[which]
            self.inherited = {name: values[..., which] for name, values in self.inherited.items()}
            self._computed = {key: values[..., which] for key, values in self._computed.items()}
            self._enclosures = {k: (e, at[which]) for k, (e, at) in self._enclosures.items()}

    def _asked(self, contractor: "Contractor") -> Array:
        """It works on a copy of the sides, so that it cannot evade `apply` by writing on them."""
        sides, self.sides = self.sides, self.sides.copy()
        try:
            return contractor.contract(self)
        finally:
            if self.sides.tobytes() != sides.tobytes():
                self._enclosures, self._computed = {}, {}
            self.sides = sides

    def _is_awake(self, technique: "Technique") -> bool:
        if not len(self.bound) or (technique.needs_hessian and not self._round.second_order):
            return False
        if technique.gives_way and self.covered:
            return False
        if self.reaches_infinity and not technique.handles_infinity:
            return False
        return not technique.rests_below or type(technique).__name__ not in self._round.resting

    def _tally(self, technique: "Technique", helped: Flags) -> None:
        self._round.tally(
            type(technique).__name__, helped.sum() - technique.rests_below * len(helped)
        )

    def _offer(self, points: Array, ranges: Array) -> None:
        if not (self._round.minimises and points.shape[1]):
            return
        (low, high), whole = self.model.domain, ~self.integer | (points == np.round(points))
        allowed = (whole & np.isfinite(points) & (low <= points) & (points <= high)).all(axis=0)
        tops = np.where(allowed & self._within_limits(ranges), ranges[1, 0], math.inf)
        if tops[least := tops.argmin()] < self.cutoff:
            self._round.cutoff, self._round.candidate = float(tops[least]), points[:, least].copy()

    def _within_limits(self, ranges: Array) -> Flags:
        low, high = self.model.limits
        return np.asarray(((low <= ranges[0]) & (ranges[1] <= high)).all(axis=0))

    def _misses(self, ranges: Array, regularity: Any) -> Flags:
        low, high = self.model.limits
        return np.asarray((regularity == EMPTY) | (ranges[0] > high) | (ranges[1] < low))

    def _limits(self, level: float) -> Array:
        limits = self.model.limits.copy()
        limits[1, 0] = level
        return limits

    def _enclosed(self, encloser: Encloser) -> tuple[Enclosure, Indices]:
        """An enclosure, and the columns of it that belong to the boxes that are left."""
        if encloser not in self._enclosures:
            self._enclosures[encloser] = encloser.enclose(self.sides), np.arange(len(self.bound))
        return self._enclosures[encloser]

    def _latest(self) -> tuple[Enclosure, Indices]:
        """The newest enclosure of all the outputs, which is on the smallest boxes."""
        may_have = self.second_order if self._enclosures.keys() - {self.model.encloser} else False
        hessians = self._enclosers.with_hessian if may_have else None
        whole = (encloser for encloser in reversed(self._enclosures) if encloser is not hessians)
        return self._enclosed(next(whole, None) or self.model.encloser)

    def _jacobian(self) -> Array:
        ends = np.zeros((2, len(self.model.outputs), *self.sides.shape[1:]))
        encloser, entries = self._enclosers.with_jacobian, self._enclosers.jacobian
        if encloser is None or entries is None:
            return _where(np.False_, ends)
        found, at = self._enclosed(encloser)
        ends[:, entries.outputs, entries.variables] = found.derivatives.take(at, axis=2)
        return _where(found.regularity[:, None, at] >= CONTINUOUS, ends)

    def _by_rows(self, ends: Array) -> Array:
        """A copy with f and the rows along its second axis, in place of the outputs."""
        outputs, signs = self.model.rows
        rows = ends[:, np.concatenate([[0], outputs])]
        negated = 1 + np.flatnonzero(signs < 0)
        rows[:, negated] = -rows[::-1, negated]
        return np.asarray(rows)

    def _row_values(self, ranges: Array) -> Array:
        if not self.model.equalities:
            return ranges
        rows, slack = self._by_rows(ranges), self.model.limits[1, self.model.rows[0]]
        rows[:, 1:] = intervals.subtract(rows[:, 1:], np.stack([slack, slack]))
        return rows


def shaped(part: object, answer: Any, shape: tuple[int, ...]) -> Any:
    """A part's answer, once its shape is checked."""
    if np.shape(answer) != shape:
        name = type(part).__name__
        raise ContractError(f"{name} must give an array of shape {shape}, not {np.shape(answer)}")
    return answer


def _far_out(model: Model) -> FarOut:
    return FarOut(model.graph, model.objective)


def _whole(sides: Array) -> Array:
    return np.array([np.ceil(sides[0]), np.floor(sides[1])])


def _where(holds: Any, ends: Array) -> Array:
    if not any_true(~np.asarray(holds)):
        return ends
    return np.where(holds, ends, _UNBOUNDED.reshape(2, *[1] * (ends.ndim - 1)))
