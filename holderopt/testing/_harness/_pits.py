"""The functions that parts with a graph are run on: formulas whose minimisers are known exactly."""

import math
import random
from collections.abc import Iterator
from typing import Any, Self

import attrs
import numpy as np
from typing_extensions import override

from holderopt._api._read_formula import read_formula
from holderopt.framework import Problem
from holderopt.framework.contracts import Array, Model, Site
from holderopt.framework.engine.trials._verifying import enclose_trials
from holderopt.framework.expressions import Encloser, Evaluator, Regularity, intervals
from holderopt.framework.modelling._building import model_of

from ._functions import corner_shares, draw_dimension, random_box
from ._hunt import variations

# Each term is 0 where the offsets u and v from the bottom of its pit are, and nowhere negative.
_SMOOTH = ("{u}^2", "3*{u}^2", "{u}^4", "sin(7*{u})^2", "({u} - 2*{v})^2", "log(1 + 9*{u}^2)")
_KINKS = ("abs({u})", "max({u}, -3*{u})", "sqrt(abs({u}))", "abs({u} + {v})", "hypot({u}, {v})")
_JUMPS = ("where({u} < 0, 0.5, {u})", "where({u} > 0, 0.5, -{u})", "floor(5*{u})^2")
_EDGES = ("sqrt({u})", "{u}^1.5", "sqrt(-{u}) - {u}", "asin(sqrt({u}) / 2)")
#: These need the bottom on a face of the domain, with u rising inwards.
_SLOPES = ("{u}", "{u}*(2.5 - {u})", "{u}*exp({v})")
#: Constraints, each of which is 0 at the bottom of the pit.
_FENCES = ("{u}", "-{u}", "{u} + 2*{v}", "{u}*(2 + {v})", "{v}^2 - {u}", "sin(3*{u}) - {v}^3")
_RANDOM_SAMPLES = 24


@attrs.frozen
class Pits:
    """The least of one or two sums of terms, plus `minimum`.

    Attributes:
        pits: For each sum, the place where it is 0, and its terms as text.
        lift: What is added to the second sum.
        fence: A constraint g, which is 0 at the first pit. Then 2 g is taken off f, which keeps
            that pit the lowest feasible point, and makes f fall beyond it.
    """

    low: Site
    high: Site
    pits: tuple[tuple[Site, tuple[str, ...]], ...]
    lift: float = 0.0
    minimum: float = 0.0
    fence: str = ""

    @classmethod
    def draw(cls, rng: random.Random, number: int, continuous: bool = False) -> Self:
        """The kinds of term take turns, so that a few cases have them all."""
        low, high = random_box(rng, draw_dimension(rng, number))
        kinds = [_SMOOTH, _SLOPES, _KINKS, *([] if continuous else [_JUMPS, _EDGES])]
        pits = [_pit(rng, low, high, kinds[number % len(kinds)], rng.choice(kinds))]
        if rng.random() < 0.4:
            pits.append(_pit(rng, low, high, _SMOOTH, _KINKS))
        return cls(low, high, tuple(pits), rng.choice((0.0, 0.05)), rng.choice((0.0, -10.0, 3.0)))

    def fenced(self, rng: random.Random) -> Self:
        offsets = _offsets(self.pits[0][0], self.low, self.high)
        fence = rng.choice(_FENCES).format(u=rng.choice(offsets), v=rng.choice(offsets))
        return attrs.evolve(self, fence=fence)

    @property
    def formula(self) -> str:
        sums = [" + ".join(terms) for _, terms in self.pits]
        text = sums[0] if len(sums) == 1 else f"min({sums[0]}, {sums[1]} + {self.lift})"
        text += f" - 2*({self.fence})" if self.fence else ""
        return f"{text} + {self.minimum}".removesuffix(" + 0.0").replace("+ -", "- ")

    @property
    def minimisers(self) -> Array:
        """Some of the global ones, as columns."""
        objective: Any = self.problem().objective
        bottoms = [bottom for bottom, _ in self.pits[: 1 if self.lift or self.fence else 2]]
        return np.transpose([x for x in bottoms if objective(np.array(x)) == self.minimum])

    def problem(self) -> Problem:
        bounds = list(zip(self.low, self.high, strict=True))
        constraints = f"{self.fence} <= 0" if self.fence else ()
        return Problem(*read_formula(self.formula, bounds), prove=True, constraints=constraints)

    def simpler(self) -> Iterator[Self]:
        changes: list[dict[str, Any]] = [{"pits": (pit,)} for pit in self.pits]
        (bottom, terms), *others = self.pits
        if len(terms) > 1:
            changes += [{"pits": ((bottom, (term,)), *others)} for term in terms]
        if len(self.low) > 1 and f"x{len(self.low)}" not in self.formula:
            pits = tuple((bottom[:-1], terms) for bottom, terms in self.pits)
            changes.append({"low": self.low[:-1], "high": self.high[:-1], "pits": pits})
        changes += [{"minimum": 0.0}, {"fence": ""}]
        return variations(self, changes)

    @override
    def __str__(self) -> str:
        text = f'f, bounds = "{self.formula}", {list(zip(self.low, self.high, strict=True))}'
        return f'{text}\nconstraints = "{self.fence} <= 0"' if self.fence else text


def _pit(
    rng: random.Random, low: Site, high: Site, first: tuple[str, ...], other: tuple[str, ...]
) -> tuple[Site, tuple[str, ...]]:
    kinds = [first, *(rng.choice((other, _SMOOTH)) for _ in low[1:])]
    bottom = []
    for a, b, kind in zip(low, high, kinds, strict=True):
        share = rng.choice((0, 1) if kind is _SLOPES else (0, 1, 0.5, 0.3, 0.37, 0.62, 0.81))
        bottom.append(b if share == 1 else round(a + share * (b - a), 8))
    offsets = _offsets(tuple(bottom), low, high)
    terms = [
        rng.choice(kind).format(u=u, v=rng.choice(offsets))
        for u, kind in zip(offsets, kinds, strict=True)
    ]
    return tuple(bottom), tuple(terms)


def _offsets(bottom: Site, low: Site, high: Site) -> list[str]:
    """How far each variable is from the bottom, as a share of its side. On a face, inwards."""
    offsets = []
    for axis, (x, a, b) in enumerate(zip(bottom, low, high, strict=True), start=1):
        name = f"x{axis}"
        offset = f"({x!r} - {name})" if x == b else f"({name} - {x!r})".replace("- -", "+ ")
        offset = offset.replace(f"({name} - 0.0)", name)
        offsets.append(offset if b - a == 1 else f"({offset}/{b - a!r})")
    return offsets


@attrs.frozen
class UsersGraph:
    """A problem of the user's, whose minimisers nobody knows."""

    original: Problem

    def __attrs_post_init__(self) -> None:
        model_of(self.original)

    @property
    def minimisers(self) -> Array:
        return np.empty((self.original.dimension, 0))

    def problem(self) -> Problem:
        return attrs.evolve(self.original, constant=None, gradient_constant=None, prove=True)

    def simpler(self) -> Iterator[Self]:
        return iter(())

    @override
    def __str__(self) -> str:
        return "# on the problem that was passed"


def draw_functions(
    rng: random.Random, count: int, problem: Problem | None, continuous: bool = False
) -> list[Pits | UsersGraph]:
    if problem is not None:
        return [UsersGraph(problem)] * min(count, 4)
    return [Pits.draw(rng, number, continuous) for number in range(count)]


def draw_constrained(rng: random.Random, count: int, problem: Problem | None) -> list[Pits]:
    """Functions whose minimiser lies on the edge of the feasible set. A given problem gets none."""
    numbers = range(count if problem is None else 0)
    return [Pits.draw(rng, number, continuous=True).fenced(rng) for number in numbers]


def samples_of(model: Model, sides: Array, special: Array) -> Array:
    """Points of boxes `(2, n, S)`, as `(n, S, k)`: corners, the nearest to `special`, and more.

    The sides of a whole variable must have whole ends.
    """
    n = sides.shape[1]
    inner = np.random.default_rng(0).random((_RANDOM_SAMPLES, n))
    shares = np.vstack([corner_shares(n), [[0.5] * n], inner]).T[:, None]
    low, high = intervals.finite_part(sides)[..., None]
    nearest = np.broadcast_to(special[:, None], (*sides.shape[1:], special.shape[1]))
    points = np.concatenate([low * (1 - shares) + high * shares, nearest], axis=2).clip(low, high)
    return np.where(model.integer[..., None], points.round(), points)


def true_values(model: Model, points: Array) -> Array:
    """The least and the most that f is at points `(n, ...)`; `inf` if maybe not defined.

    A point that is not proved to be feasible gives `inf` too.
    """
    sites = points.reshape(len(points), -1)
    with np.errstate(all="ignore"):
        values = Evaluator(model.graph, [model.objective]).at_many(sites.T)[:, 0]
        ends = enclose_trials(model, sites, np.where(np.isfinite(values), values, math.inf))
        if model.conditions:
            encloser = Encloser(model.graph, model.row_nodes)
            for start in range(0, len(values), encloser.capacity):
                some = slice(start, start + encloser.capacity)
                found = encloser.enclose(np.stack([sites[:, some]] * 2))
                holds = (found.ranges[1] <= 0) & (found.regularity >= Regularity.DEFINED)
                ends[:, some] = np.where(holds.all(axis=0), ends[:, some], math.inf)
    return ends.reshape(2, *points.shape[1:])
