"""Hold what a rule claims against the lowest function that its trials allow.

The highest of the cones under the trials is itself a function with the given constant, and it
would have produced the same run. So a claim is sound exactly if it holds for that function. This
finds a bound that is slightly too high even where the function being run stays well above it.
"""

import math
from bisect import bisect
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from holderopt.framework.contracts import EPS, Array, Site

from ._extents import Extent, covered, extent_of, overlap, within
from ._faults import Fault, show, show_cell
from ._functions import Cones, UsersFunction, corner_shares

_MOST_TRIALS_SHOWN = 6


@attrs.define(eq=False)
class Piece:
    """A cell, with its latest bound, and the numbers of trials when it was made and split."""

    extent: Extent
    bound: float = math.nan
    made: int = 0
    split: int | None = None


@attrs.frozen(eq=False)
class _Bound:
    extent: Extent
    bound: float
    trials: int


@attrs.frozen(eq=False)
class _Split:
    parent: Extent
    children: Sequence[Extent]
    trials: int


class Claims:
    """The bounds and splits of one run, each with the number of trials that it could rest on."""

    def __init__(
        self, function: Cones | UsersFunction, sites: list[Site], values: list[float]
    ) -> None:
        self._function: Any = function
        self._sign = -1 if function.problem().maximize else 1
        self._sites = sites
        self._values = values
        self._claims: list[_Bound | _Split] = []
        self._pieces: dict[Piece, None] = {}
        self._overlapping = False

    def note_bound(self, piece: Piece, bound: float) -> None:
        piece.bound = bound
        if bound != -math.inf:
            self._claims.append(_Bound(piece.extent, bound, len(self._values)))

    def note_split(self, parent: Piece | None, children: Sequence[Piece]) -> None:
        # The root stands before any initial trial.
        trials = 0 if parent is None else len(self._values)
        parent = parent or Piece(extent_of(self._function.low, self._function.high))
        parent.split = trials
        for child in children:
            child.made, self._pieces[child] = trials, None
        extents = [child.extent for child in children]
        self._overlapping = self._overlapping or overlap(extents)
        self._claims.append(_Split(parent.extent, extents, len(self._values)))

    def judge(self, *, constant_holds: bool, discards: bool) -> None:
        """Raise a `Fault` for the earliest false claim."""
        points = self._suspects()
        lowest = self._lowest(points)
        values = [self._sign * value for value in self._values]
        largest = max(filter(math.isfinite, map(abs, values)), default=0)
        rounding = 1e-10 * self._function.depth + 64 * EPS * largest
        if self._overlapping:
            records = np.fmin.accumulate([math.inf, *values])[:, None]
            ceiling = lowest + rounding if constant_holds else np.full(lowest.shape, math.inf)
            self._judge_together(points, ceiling, (ceiling < records) | (not discards))
            return
        for claim in self._claims:
            floor = lowest[claim.trials]
            if isinstance(claim, _Bound):
                if constant_holds:
                    below = points[floor < claim.bound - rounding]
                    self._judge_bound(claim, below[within(below, claim.extent)])
                continue
            dropped = within(points, claim.parent)
            dropped[dropped] = ~covered(points[dropped], claim.children)
            if not dropped.any():
                continue
            best = min(values[: claim.trials], default=math.inf)
            if constant_holds and (wrongly := dropped & (floor < best - rounding)).any():
                fall = self._fall(claim.trials, points[wrongly])
                reason = f"Below the best value {best:.10g}, {fall}"
                raise _lost(claim, reason)
            if not discards:
                reason = f"That leaves out x = {show(points[dropped][0])}, and a rule that drops "
                raise _lost(claim, f"{reason}pieces must set `discards = True`.")

    def _judge_together(self, points: Array, ceiling: Array, needed: Any) -> None:
        """Judge cells that do not fill their extents, such as simplices.

        Which of them holds a point is not known. So after each trial, a point that is `needed` must
        lie in the extent of at least one cell whose bound is true there.
        """
        least = np.full(ceiling.shape, math.nan)
        for piece in self._pieces:
            at = slice(piece.made, piece.split), covered(points, [piece.extent])
            least[at] = np.fmin(least[at], np.fmax(piece.bound, -math.inf))
        for trials, at in np.argwhere(needed & ~(least <= ceiling))[:1].tolist():
            point, bound = points[at : at + 1], least[trials, at]
            if math.isnan(bound):
                raise Fault(
                    "lost-cell",
                    f"After {trials} trials no cell holds x = {show(point[0])}. A rule may drop "
                    "only what is proved to exceed the best value, and must then set `discards`.",
                )
            raise Fault(
                "unsound-bound",
                f"Every cell that may hold x = {show(point[0])} claims f >= {bound:.10g}. "
                f"But {self._fall(trials, point)}",
            )

    def _judge_bound(self, claim: _Bound, below: Array) -> None:
        if len(below):
            raise Fault(
                "unsound-bound",
                f"The cell {show_cell(*claim.extent)} claims f >= {claim.bound:.10g}. "
                f"But {self._fall(claim.trials, below)}",
            )

    def _fall(self, count: int, points: Array) -> str:
        floor = self._lowest(points)[count]
        trials = f"the {count} trials so far"
        if 0 < count <= _MOST_TRIALS_SHOWN:
            made = zip(self._sites[:count], self._values, strict=False)
            trials = ", ".join(f"f({show(site).strip('()')}) = {f:.10g}" for site, f in made)
        return (
            f"a function with the same constant and with {trials} can fall to "
            f"{floor.min():.10g} at x = {show(points[floor.argmin()])}."
        )

    def _lowest(self, points: Array) -> Array:
        """Row k holds how low f can be at each point, given the first k trials."""
        sites = np.reshape(self._sites, (-1, 1, points.shape[1]))
        distances = np.sqrt(((sites - points) ** 2).sum(axis=2))
        cones = self._cone(np.array(self._values)[:, None], distances)
        return np.fmax.accumulate(np.vstack([np.full(len(points), -math.inf), cones]))

    def _cone(self, values: Array, distances: Array) -> Array:
        return np.asarray(values - self._function.constant * distances**self._function.exponent)

    def _suspects(self) -> Array:
        """The places where a claim is most likely to fail, as rows."""
        function, dimension = self._function, len(self._function.low)
        extents = [c.extent for c in self._claims if isinstance(c, _Bound)]
        for claim in self._claims:
            extents += [claim.parent, *claim.children] if isinstance(claim, _Split) else []
        low, high = np.unique(extents, axis=0).transpose(1, 0, 2)[:, :, None]
        corners = corner_shares(dimension)
        inner = np.random.default_rng(0).random((3, dimension))
        # Just outside the corners of a child is where a dropped sliver would be.
        shares = np.vstack([corners, corners + (corners - 0.5) * 1e-6, inner, [[0.5] * dimension]])
        points = (low * (1 - shares) + high * shares).reshape(-1, dimension)
        return np.clip(np.vstack([points, self._deepest()]), function.low, function.high)

    def _deepest(self) -> Array:
        """Where f, or the lowest function that the trials allow, has its minima."""
        tips: Array = np.array([tip for tip, _ in self._function.cones()])
        return np.asarray(np.vstack([tips, self._crossings()]) if tips.shape[1] == 1 else tips)

    def _crossings(self) -> Array:
        """Where the cones meet, of any two trials that were ever next to each other."""
        ordered: list[tuple[float, float]] = []
        pairs = []
        for (x,), value in zip(self._sites, self._values, strict=True):
            ordered.insert(at := bisect(ordered, (x, value)), (x, value))
            pairs += [ordered[i : i + 2] for i in (at - 1, at) if 0 <= i < len(ordered) - 1]
        (a, f_a), (b, f_b) = np.reshape(pairs, (-1, 2, 2)).transpose(1, 2, 0)
        left, right = a, b
        for _ in range(40):
            middle = left + (right - left) / 2
            falling = self._cone(f_a, middle - a) > self._cone(f_b, b - middle)
            left, right = np.where(falling, middle, left), np.where(falling, right, middle)
        return np.asarray(left[:, None])


def _lost(split: _Split, reason: str) -> Fault:
    children = ", ".join(show_cell(*child) for child in split.children) or "nothing"
    return Fault("lost-cell", f"Of {show_cell(*split.parent)} it keeps {children}. {reason}")
