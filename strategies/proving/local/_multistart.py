"""Under constraints: descend from each new trial, and from scattered points along with it."""

import math

import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import Array, Context, Point, Refinement
from holderopt.framework.expressions import Regularity

from ._interior import InteriorPoints
from ._projection import movable, projected

#: So many descents cost little more than one, while their matrices have so many entries in all.
_MOST_STARTS, _MOST_ENTRIES = 8, 200_000
#: With so many variables and constraints, even one descent takes too long.
_TOO_MANY_UNKNOWNS = 2000
#: A side this wide stands for no bound, so starts are drawn within each of these distances of 0.
_WIDE, _DISTANCES = 1e5, (1, 10, 1, 100, 10, 1000, 1, 10_000)
#: A descent stops at gains of this share of the tolerance.
_FINE = 1e-2


class FeasibleDescents(Refinement):
    """What `GraphDescent` does under constraints."""

    def __init__(self, context: Context) -> None:
        assert context.model is not None
        self._context, self._model = context, context.model
        self._starts: list[Point] = []
        self._drawn = 0
        self._resumed: Point = None
        self._polished = math.inf
        unknowns = self._model.graph.dimension + len(self._model.conditions)
        at_once = min(max(1, _MOST_ENTRIES // unknowns**2), _MOST_STARTS)
        self._count = at_once if unknowns < _TOO_MANY_UNKNOWNS else 0
        self._is_slow = self._count < _MOST_STARTS

    @override
    def observe(self, point: Point, value: float) -> None:
        context = self._context
        slight = point == context.best_point and self._polished - value < 10 * (context.tol or 0)
        if self._count and not slight:
            self._starts.append(point)

    @override
    def ask(self) -> Point | None:
        if self._starts and self._is_slow and self._context.best == math.inf:
            # A time limit may break the first descent off, so any feasible point comes first.
            self._is_slow = False
            with np.errstate(all="ignore"):
                points = projected(self._model, *self._begun(self._starts[:1]), turns=12)
                if (values := self._proved_values(points)).min() < math.inf:
                    return tuple(points[values.argmin()].tolist())
        while self._starts:
            given, self._starts = self._starts[: self._count], self._starts[self._count :]
            with np.errstate(all="ignore"):
                x, sides = self._begun(given)
                descents = InteriorPoints(self._model, x, sides)
                descents.descend(_FINE * (self._context.tol or 0))
                points = projected(self._model, descents.x, sides, turns=8)
                values = self._proved_values(points)
            best, point = values.argmin(), tuple(points[values.argmin()].tolist())
            self._polished = min(self._context.best, values[best])
            if values[best] < self._context.best:
                # A descent that was given up goes on, once.
                if descents.busy[best % len(descents.x)] and self._resumed not in given:
                    self._starts, self._resumed = [point, *self._starts], point
                return point
        return None

    @override
    def tell(self, point: Point, value: float) -> None:
        """The engine has taken the record."""

    def _begun(self, given: list[Point]) -> tuple[Array, Array]:
        """These starts and scattered ones, with their sides."""
        low, high = self._plausible_sides()
        starts = [*np.clip(given, low, high)]
        while len(starts) < self._count:
            starts.append(self._draw(low, high))
        return movable(self._model, np.array(starts))

    def _plausible_sides(self) -> Array:
        """The domain, less what the constraints plainly rule out."""
        model, sides = self._model, self._model.domain
        for _ in range(3):
            narrower, left = model.encloser.enclose(sides).contract(model.limits)
            sides = narrower if left[0] else sides
        return np.asarray(sides[..., 0])

    def _draw(self, low: Array, high: Array) -> Array:
        self._drawn += 1
        reach = np.where(high - low > _WIDE, _DISTANCES[self._drawn % len(_DISTANCES)], math.inf)
        near = np.clip(0, low, high)
        corners = np.maximum(low, near - reach), np.minimum(high, near + reach)
        return np.asarray(np.random.default_rng(self._drawn).uniform(*corners))

    def _proved_values(self, points: Array) -> Array:
        """Upper bounds of f, which are `inf` unless the point is proved feasible."""
        found = self._model.encloser.enclose(np.stack([points.T, points.T]))
        (low, high), (least, most) = found.ranges, self._model.limits
        holds = (found.regularity >= Regularity.DEFINED) & (least <= low) & (high <= most)
        return np.where(holds.all(axis=0), high[0], math.inf)
