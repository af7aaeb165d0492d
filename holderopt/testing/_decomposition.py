"""The conformance check of a decomposition, on random sums whose terms form a tree."""

import math
import random
from collections.abc import Iterator
from typing import Any, Self

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework import Problem
from holderopt.framework.contracts import Array, Decomposition, Model, Standing
from holderopt.framework.modelling._building import model_of
from holderopt.framework.modelling.formula import parse_formula

from ._harness._faults import Fault, Refused, show
from ._harness._functions import GivenProblem, read_given
from ._harness._hunt import DEFAULT_CASES, begin, hunt
from ._harness._leaks import check_unchanged
from ._harness._pits import true_values

#: Smooth terms, and ones with kinks, cusps, jumps, edges of their domains and a narrow well.
_TERMS = (
    "{w}*({a} - {b} + {c})^2",
    "{w}*{a}*{b} + {a}^2",
    "{w}*sin(3*{a}*{b} + {c})",
    "{w}*abs({a} + {c}*{b})",
    "{a}*sin(sqrt(abs({a} - {w}*{b})))",
    "floor({a} + {c})*{b}",
    "sqrt({a} + {b} + 1 + {c})",
    "min(0, 300*abs({a} - {c}) + 300*abs({b} - {c}) - 9)",
    "{w}*cos({a} + {b}*{other})",
    "exp({c}*{a}) - {w}*{a}",
)
_ROUNDS, _ROOM, _SAMPLES = 7, 3000, 300


def check_decomposition(
    decomposition: Decomposition,
    *,
    problem: GivenProblem = None,
    seed: int = 0,
    cases: int = DEFAULT_CASES,
) -> None:
    """Check the bounds and regions of a few rounds against values of f.

    The record is held above the minimum, where it can hide no false bound. See `check`.
    """
    rng, cases = begin(decomposition, Decomposition, seed, cases)
    given = read_given(problem)
    drawn = [_SumCase(given or _draw(rng), rng.getrandbits(32)) for _ in range(cases)]
    hunt(decomposition, drawn, lambda case: _examine(decomposition, case))


@attrs.frozen
class _SumCase:
    problem: Problem
    seed: int

    def simpler(self) -> Iterator[Self]:
        return iter(())

    @override
    def __str__(self) -> str:
        return f"problem = {self.problem!r}"


def _draw(rng: random.Random) -> Problem:
    names = [f"x{i + 1}" for i in range(rng.randint(3, 6))]
    rng.shuffle(names)
    terms, joined = [], 1
    while joined < len(names):
        a, b, *rest = rng.choice(names[:joined]), *names[joined:]
        for term in ["0.1*{a}*{b}", *rng.sample(_TERMS, 2)]:
            numbers = {"w": f"({rng.uniform(-3, 3):.1f})", "c": f"({rng.randint(-4, 4) / 4})"}
            terms.append(term.format(a=a, b=b, other=rest[0] if rest else a, **numbers))
        joined += 2 if rest and rest[0] in "".join(terms[-2:]) else 1
    bounds = [(-rng.choice((1, 2, 2.7)), rng.choice((1, 2, 3.3))) for _ in names]
    formula = parse_formula(f"{rng.choice((1, 1, 1e-9, 1e9))}*({' + '.join(terms)})", len(names))
    return Problem(formula, bounds, integrality=[rng.random() < 0.15 for _ in names])


def _examine(decomposition: Decomposition, case: _SumCase) -> None:
    model, before = model_of(case.problem), repr(decomposition)
    if model.is_unbounded or model.opaque:
        raise Refused("no decomposition is used with infinite bounds or opaque functions")
    if not decomposition.applies(model):
        raise Refused("it applies to none of them; give a problem to which it does")
    rng = np.random.default_rng(case.seed)
    points = _low_points(model, rng)
    tops = true_values(model, points)[1]
    # One of the lower points is the record.
    at = tops.argsort()[rng.choice((0, 3, 40))]
    record, cutoff = points[:, at] if tops[at] < math.inf else None, float(tops[at])
    state: Any = {}
    for _ in range(_ROUNDS):
        with np.errstate(all="ignore"):
            made = decomposition.advance(model, state, Standing(record, cutoff, cutoff, _ROOM))
        if not 0 <= made.ncells <= _ROOM:
            raise Fault("bad-answer", f"It counts {made.ncells} boxes, with room for {_ROOM}.")
        if not made.ncells:
            break
        state, own = made.state, [model.nearest(point) for point in made.points]
        points = np.column_stack([points, *own])
        _judge(decomposition, model, made.state, made.bound, points, cutoff)
    check_unchanged(decomposition, before)


def _low_points(model: Model, rng: np.random.Generator) -> Array:
    """Random points, and then ever nearer ones around the lowest."""
    low, high = model.domain
    points = centre = (low + high) / 2
    for reach in 2.0 ** -np.arange(0, 16, 2):
        near = centre + reach * (high - low) * rng.uniform(-0.6, 0.6, (len(low), _SAMPLES))
        points = np.c_[points, near]
        points = np.where(model.integer, points.round(), points).clip(low, high)
        centre = points[:, [true_values(model, points)[1].argmin()]]
    return np.asarray(points)


def _judge(
    part: Decomposition, model: Model, state: Any, bound: float, points: Array, cutoff: float
) -> None:
    tops = true_values(model, points)[1]
    if bound > tops.min():
        raise Fault(
            "unsound-bound",
            f"It proved the bound {bound!r}, but f is at most {float(tops.min())!r} at "
            f"x = {show(points[:, tops.argmin()])}.",
        )
    if cutoff < math.inf:
        low, high = part.regions(model, state, cutoff)
        for x in points[:, tops <= cutoff].T[..., None]:
            if not ((low <= x) & (x <= high)).all(axis=0).any():
                raise Fault("lost-point", f"No region holds x = {show(x[:, 0])}, which is low.")
