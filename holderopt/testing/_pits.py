"""The functions that parts with a graph are run on: formulas whose minimisers are known exactly."""

import math
import random
import re
from collections.abc import Iterator
from itertools import product
from typing import Any, Self

import attrs
import numpy as np
from typing_extensions import override

from holderopt._read_formula import read_formula
from holderopt.framework import InputError, Problem
from holderopt.framework.contracts import Array, Site
from holderopt.framework.contracts._checks import brief
from holderopt.framework.engine._model import Model
from holderopt.framework.expressions import Evaluator

from ._functions import random_box

# Each term is 0 where the offsets u and v from the bottom of its pit are, and nowhere negative.
_SMOOTH = ("{u}^2", "3*{u}^2", "{u}^4", "sin(7*{u})^2", "({u} - 2*{v})^2", "log(1 + 9*{u}^2)")
_KINKS = ("abs({u})", "max({u}, -3*{u})", "sqrt(abs({u}))", "abs({u} + {v})", "hypot({u}, {v})")
_JUMPS = ("where({u} < 0, 0.5, {u})", "where({u} > 0, 0.5, -{u})", "floor(5*{u})^2")
_EDGES = ("sqrt({u})", "{u}^1.5", "sqrt(-{u}) - {u}", "asin(sqrt({u}) / 2)")
#: These need the bottom on a face of the domain, with u rising inwards.
_SLOPES = ("{u}", "{u}*(2.5 - {u})", "{u}*exp({v})")
_RANDOM_SAMPLES = 24


@attrs.frozen
class Pits:
    """The least of one or two sums of terms, plus `minimum`.

    Attributes:
        pits: For each sum, the place where it is 0, and its terms as text.
        lift: What is added to the second sum.
    """

    low: Site
    high: Site
    pits: tuple[tuple[Site, tuple[str, ...]], ...]
    lift: float = 0.0
    minimum: float = 0.0

    @classmethod
    def draw(cls, rng: random.Random, number: int, continuous: bool = False) -> Self:
        """The kinds of term take turns, so that a few cases have them all."""
        low, high = random_box(rng, rng.choice((1, 2, 2, 3)))
        kinds = [_SMOOTH, _SLOPES, _KINKS, *([] if continuous else [_JUMPS, _EDGES])]
        pits = [_pit(rng, low, high, kinds[number % len(kinds)], rng.choice(kinds))]
        if rng.random() < 0.4:
            pits.append(_pit(rng, low, high, _SMOOTH, _KINKS))
        return cls(low, high, tuple(pits), rng.choice((0.0, 0.05)), rng.choice((0.0, -10.0, 3.0)))

    @property
    def formula(self) -> str:
        sums = [" + ".join(terms) for _, terms in self.pits]
        text = sums[0] if len(sums) == 1 else f"min({sums[0]}, {sums[1]} + {self.lift})"
        return f"{text} + {self.minimum}".removesuffix(" + 0.0").replace("+ -", "- ")

    @property
    def minimisers(self) -> Array:
        """Some of the global ones, as columns."""
        objective: Any = self.problem().objective
        bottoms = [bottom for bottom, _ in self.pits[: 1 if self.lift else 2]]
        return np.transpose([x for x in bottoms if objective(np.array(x)) == self.minimum])

    def problem(self) -> Problem:
        bounds = list(zip(self.low, self.high, strict=True))
        return Problem(*read_formula(self.formula, bounds), prove=True)

    def simpler(self) -> Iterator[Self]:
        changes: list[dict[str, Any]] = [{"pits": (pit,)} for pit in self.pits]
        (bottom, terms), *others = self.pits
        if len(terms) > 1:
            changes += [{"pits": ((bottom, (term,)), *others)} for term in terms]
        if len(self.low) > 1 and "xyz"[len(self.low) - 1] not in re.findall(
            r"\b[xyz]\b", self.formula
        ):
            pits = tuple((bottom[:-1], terms) for bottom, terms in self.pits)
            changes.append({"low": self.low[:-1], "high": self.high[:-1], "pits": pits})
        changes.append({"minimum": 0.0})
        return (other for change in changes if (other := attrs.evolve(self, **change)) != self)

    @override
    def __str__(self) -> str:
        return f'f, bounds = "{self.formula}", {list(zip(self.low, self.high, strict=True))}'


def _pit(
    rng: random.Random, low: Site, high: Site, first: tuple[str, ...], other: tuple[str, ...]
) -> tuple[Site, tuple[str, ...]]:
    kinds = [first, *(rng.choice((other, _SMOOTH)) for _ in low[1:])]
    bottom, offsets = [], []
    for name, a, b, kind in zip("xyz", low, high, kinds, strict=False):
        share = rng.choice((0, 1) if kind is _SLOPES else (0, 1, 0.5, 0.3, 0.37, 0.62, 0.81))
        bottom.append(x := b if share == 1 else round(a + share * (b - a), 8))
        offset = f"({x!r} - {name})" if share == 1 else f"({name} - {x!r})".replace("- -", "+ ")
        offset = offset.replace(f"({name} - 0.0)", name)
        offsets.append(offset if b - a == 1 else f"({offset}/{b - a!r})")
    terms = [
        rng.choice(kind).format(u=u, v=rng.choice(offsets))
        for u, kind in zip(offsets, kinds, strict=True)
    ]
    return tuple(bottom), tuple(terms)


@attrs.frozen
class UsersGraph:
    """A problem of the user's, whose minimisers nobody knows."""

    original: Problem

    def __attrs_post_init__(self) -> None:
        problem = self.original
        if not (isinstance(problem, Problem) and problem.objective and problem.dimension):
            wanted = "a Problem with an objective and a free variable"
            raise InputError(f"problem must be {wanted}, not {brief(problem)}")
        Model.traced(problem)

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


def samples_of(sides: Array, special: Array) -> Array:
    """Points of boxes `(2, n, S)`, as `(n, S, k)`: corners, the nearest to `special`, and more."""
    n = sides.shape[1]
    corners = np.array(list(product((0.0, 1.0), repeat=min(n, 4))))[:, np.arange(n) % 4]
    inner = np.random.default_rng(0).random((_RANDOM_SAMPLES, n))
    shares = np.vstack([corners, [[0.5] * n], inner]).T[:, None]
    low, high = sides[..., None]
    nearest = np.broadcast_to(special[:, None], (*sides.shape[1:], special.shape[1]))
    return np.concatenate([low * (1 - shares) + high * shares, nearest], axis=2).clip(low, high)


def true_values(model: Model, points: Array) -> Array:
    """The least and the most that f is at points `(n, ...)`; `inf` where it may be undefined."""
    sites = points.reshape(len(points), -1)
    with np.errstate(all="ignore"):
        values = Evaluator(model.graph, [model.objective]).at_many(sites.T)[:, 0]
        ends = model.enclose(sites, np.where(np.isfinite(values), values, math.inf))
    return ends.reshape(2, *points.shape[1:])
