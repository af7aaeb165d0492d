"""The functions that components are run on."""

import math
import random
from collections.abc import Iterator
from itertools import product
from typing import Any, Self

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework import InputError, Problem
from holderopt.framework._answers import (
    as_argument,
    call_of,
    constraints_at,
    read_answer,
    with_constraints,
)
from holderopt.framework.contracts import Array, Site
from holderopt.framework.contracts._checks import brief
from holderopt.framework.engine._space import Space
from holderopt.problems import CatalogueProblem
from holderopt.problems._records import as_problem

from ._hunt import variations

#: What a check takes as `problem`.
GivenProblem = Problem | CatalogueProblem | None

#: A low end and a length: near zero, across it, tiny, huge and far away.
_SIDES = ((0.0, 1.0), (-3.0, 5.0), (0.0, 0.001), (-200.0, 1000.0), (1000.0, 2.0))


def draw_dimension(rng: random.Random, number: int, least: int = 1) -> int:
    """Every third case has four to six variables in turn, so that a short check has some too."""
    few = max(rng.choice((1, 2, 2, 3)), least)
    return 4 + number // 3 % 3 if number % 3 == 1 else few


def random_box(rng: random.Random, dimension: int) -> tuple[Site, Site]:
    start, length = rng.choice(_SIDES)
    lengths = [length, *(length * rng.choice((0.5, 1, 3)) for _ in range(dimension - 1))]
    return (start,) * dimension, tuple(start + side for side in lengths)


def simpler_boxes(low: Site, high: Site, least_dimension: int) -> Iterator[dict[str, Any]]:
    if len(low) > least_dimension:
        yield {"low": low[:-1], "high": high[:-1]}
    if set(low) != {0.0} or set(high) != {1.0}:
        yield {"low": (0.0,) * len(low), "high": (1.0,) * len(low)}


def corner_shares(dimension: int) -> Array:
    """The corners of the unit cube, as rows. In many variables 16 of them have to do."""
    corners = np.array(list(product((0.0, 1.0), repeat=min(dimension, 4))))
    return corners[:, np.arange(dimension) % 4]


def read_given(given: GivenProblem) -> Problem | None:
    """The `problem` argument of a check."""
    if (problem := as_problem(given)) is None:
        return None
    if not (isinstance(problem, Problem) and problem.objective and problem.dimension):
        raise InputError(
            f"problem must be a Problem with an objective and a free variable, not {brief(problem)}"
        )
    return problem


@attrs.frozen
class Cones:
    """The least of a few cones, whose constant and minimum are known exactly.

    Attributes:
        tips: The place of each cone as shares of the sides, and its height as a share of `depth`.
        steepness: The share of the constant that the cones use. At 1 the constant is sharp.
        hole: Between these shares of the first side, trials fail.
    """

    low: Site
    high: Site
    tips: tuple[tuple[Site, float], ...]
    constant: float = 1.0
    exponent: float = 1.0
    steepness: float = 1.0
    offset: float = 0.0
    hole: tuple[float, float] | None = None

    @classmethod
    def draw(cls, rng: random.Random, dimension: int) -> Self:
        def share() -> float:
            edge = rng.choice((0.0, 0.001, 0.5, 0.999, 1.0))
            return edge if rng.random() < 0.25 else round(rng.random(), 2)

        tips = tuple(
            (tuple(share() for _ in range(dimension)), round(rng.uniform(0, 0.3), 2))
            for _ in range(rng.randint(1, 5))
        )
        holes = (0.0, 0.3), (0.3, 0.7), (0.6, 1.0), (0.0, 1.0)
        return cls(
            *random_box(rng, dimension),
            tips,
            constant=rng.choice((1.0, 0.01, 7.0, 1e4)),
            exponent=rng.choice((1.0, 1.0, 0.5, 0.8, 0.3)),
            steepness=rng.choice((1.0, 1.0, 1.0, 0.6, 0.6, 0.1, 0.0)),
            offset=rng.choice((0.0, -10.0, 100.0)),
            hole=rng.choice(holes) if rng.random() < 0.2 else None,
        )

    @property
    def depth(self) -> float:
        """The most that the constant lets f change across the domain."""
        return self.constant * math.pow(math.dist(self.low, self.high), self.exponent)

    @property
    def minimum(self) -> float:
        return min(height for _, height in self.cones())

    def cones(self) -> list[tuple[Site, float]]:
        return [(self.site(shares), self.offset + up * self.depth) for shares, up in self.tips]

    def site(self, shares: Site) -> Site:
        sides = zip(self.low, self.high, shares, strict=False)
        return tuple(min(b, a + share * (b - a)) for a, b, share in sides)

    def problem(self) -> Problem:
        cones, slope, exponent = self.cones(), self.steepness * self.constant, self.exponent
        start, end = self._hole_ends()

        def objective(x: Any) -> float:
            site = x.tolist()
            if start <= site[0] <= end:
                return math.nan
            return min(v + slope * math.pow(math.dist(site, tip), exponent) for tip, v in cones)

        bounds = list(zip(self.low, self.high, strict=True))
        return Problem(objective, bounds, constant=self.constant, exponent=exponent)

    def simpler(self) -> Iterator[Self]:
        changes: list[dict[str, Any]] = [{"hole": None}, *simpler_boxes(self.low, self.high, 1)]
        if len(self.tips) > 1:
            changes += [{"tips": (tip,)} for tip in self.tips]
        changes += [{"exponent": 1.0}, {"offset": 0.0}, {"constant": 1.0}, {"steepness": 1.0}]
        if self.exponent != 1:
            changes.append({"exponent": 0.5})
        if len(self.tips) == 1:
            changes.append({"tips": ((self.tips[0][0], 0.0),)})
        return variations(self, changes)

    @override
    def __str__(self) -> str:
        on_line, slope = len(self.low) == 1, self.steepness * self.constant
        terms = [
            f"{height!r} + {slope!r} * "
            + (f"abs(x - {tip[0]!r})" if on_line else f"math.dist(x, {tip})")
            + ("" if self.exponent == 1 else f" ** {self.exponent!r}")
            for tip, height in self.cones()
        ]
        formula = terms[0] if len(terms) == 1 else f"min({', '.join(terms)})"
        return f"{self._statement(formula)}constant={self.constant!r}, exponent={self.exponent!r})"

    def _statement(self, formula: str) -> str:
        """The source of f and of its problem, up to the keywords."""
        on_line = len(self.low) == 1
        if self.hole is not None:
            start, end = self._hole_ends()
            formula = f"math.nan if {start} <= x{'' if on_line else '[0]'} <= {end} else {formula}"
        bounds = list(zip(self.low, self.high, strict=True))
        return f"f = lambda x: {formula}\nproblem = Problem(f, {bounds[0] if on_line else bounds}, "

    def _hole_ends(self) -> tuple[float, float]:
        if self.hole is None:
            return math.inf, math.inf
        return self.site(self.hole[:1])[0], self.site(self.hole[1:])[0]


@attrs.frozen
class UsersFunction:
    """A problem of the user's, restated over its free variables and one point at a time.

    A part sees whole and logarithmic variables as plain ones, so they are plain here too, and its
    cells can be held against the trials. Whole ones are rounded on their way to f.
    """

    original: Problem

    @property
    def low(self) -> Site:
        return Space(self.original).low

    @property
    def high(self) -> Site:
        return Space(self.original).high

    @property
    def depth(self) -> float:
        """About the most that its constant lets f change across the domain."""
        problem = self.original
        if problem.constant is not None:
            return problem.constant * math.pow(problem.diameter, problem.exponent)
        return (problem.gradient_constant or 1.0) * problem.diameter * problem.diameter

    def problem(self) -> Problem:
        original, space = self.original, Space(self.original)

        def x_at(site: Array) -> Any:
            return space.x(tuple(np.where(space.integer, site.round() + 0.0, site).tolist()))

        def objective(site: Any) -> Any:
            x = x_at(site)
            answer = read_answer(original, call_of(original)(as_argument(original, x)), x)
            gradient = getattr(answer, "gradient", None)
            return float(answer) if gradient is None else (float(answer), gradient[space.free])

        def constraints(site: Any) -> Any:
            x = x_at(site)
            return with_constraints(original, 0.0, constraints_at(original, x), x).constraints

        bounds = list(zip(space.low, space.high, strict=True))
        plain: dict[str, Any] = {"args": (), "vectorized": False, "jac": bool(original.jac)}
        plain["constraints"] = constraints if original.constraints else ()
        plain |= {"integrality": None, "scale": None, "x0": space.starts or None}
        return attrs.evolve(original, objective=objective, bounds=bounds, **plain)

    def simpler(self) -> Iterator[Self]:
        return iter(())

    @override
    def __str__(self) -> str:
        return "# on the problem that was passed, taking what it promises as true"
