"""The functions that rules for smooth functions are run on."""

import math
import random
from collections.abc import Iterator
from typing import Any, Self

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework import Problem

from ._functions import Cones

#: Places, radii and signs at which f comes as low as it can within a rule's first cells.
_TIGHT = (0.5, 2, 1), (0.25, 0.25, 1), (0.75, 0.25, 1), (0.5, 2, -1)


@attrs.frozen
class Well(Cones):
    """A round well in a plain, around the one tip, whose gradient constant is sharp all through.

    It is a paraboloid out to half its radius, and then curves the other way until it is level.

    Attributes:
        radius: As a share of the diagonal. From 2 on, the domain holds only the paraboloid.
        sign: With -1 it is a hill, on which the bounds that rest on gradients are tight.
        jac: Whether the objective gives its gradient too.
    """

    radius: float = 2.0
    sign: int = 1
    jac: bool = False

    @classmethod
    @override
    def draw(cls, rng: random.Random, dimension: int) -> Self:
        well = super().draw(rng, dimension)
        shape: dict[str, Any] = {"radius": rng.choice((2, 2, 1, 0.5, 0.2)), "exponent": 1.0}
        well = attrs.evolve(well, tips=well.tips[:1], sign=rng.choice((1, -1)), **shape)
        if rng.random() < 0.5:
            return well
        share, radius, sign = rng.choice(_TIGHT)
        tips = (((share,) * dimension, 0.0),)
        return attrs.evolve(well, tips=tips, radius=radius, sign=sign, steepness=1.0, hole=None)

    @property
    @override
    def depth(self) -> float:
        return self.constant * math.dist(self.low, self.high) ** 2

    @property
    @override
    def minimum(self) -> float:
        ((tip, _),) = self.cones()
        sides = zip(self.low, tip, self.high, strict=True)
        farthest = [a if at - a > b - at else b for a, at, b in sides]
        return self._trial(np.array(tip if self.sign > 0 else farthest))[0]

    @override
    def problem(self) -> Problem:
        start, end = self._hole_ends()

        def objective(x: Any) -> Any:
            value, gradient = self._trial(x)
            value = math.nan if start <= x[0] <= end else value
            return (value, gradient) if self.jac else value

        bounds = list(zip(self.low, self.high, strict=True))
        return Problem(objective, bounds, jac=self.jac, gradient_constant=self.constant)

    @override
    def simpler(self) -> Iterator[Self]:
        yield from (other for other in super().simpler() if other.exponent == 1)
        if self.radius != 2:
            yield attrs.evolve(self, radius=2)

    @override
    def __str__(self) -> str:
        ((tip, height),), (bend, rim) = self.cones(), self._shape()
        distance = f"abs(x - {tip[0]!r})" if len(tip) == 1 else f"math.dist(x, {tip})"
        rise = "r**2"
        if self.radius < 2:
            rise += f" if r < {rim / 2!r} else {rim * rim / 2!r} - max({rim!r} - r, 0) ** 2"
        formula = f"{height!r} + {bend / 2!r} * rise({distance})"
        return (
            f"rise = lambda r: {rise}\n{self._statement(formula)}"
            f"gradient_constant={self.constant!r}){'  # and its jac' if self.jac else ''}"
        )

    def _shape(self) -> tuple[float, float]:
        bend = self.sign * self.steepness * self.constant
        return bend, self.radius * math.dist(self.low, self.high)

    def _trial(self, x: Any) -> tuple[float, Any]:
        ((tip, height),), (bend, rim) = self.cones(), self._shape()
        distance = math.dist(x, tip)
        if distance < rim / 2:
            return height + bend / 2 * distance**2, bend * (x - tip)
        to_rim = max(rim - distance, 0)
        return height + bend / 2 * (rim * rim / 2 - to_rim**2), bend * to_rim * (x - tip) / distance
