"""The conformance check of a reducer."""

import math
import random
from collections.abc import Iterator
from typing import Self

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework import CompositionError, Curve, InputError, Reducer
from holderopt.framework.contracts import Array, Site
from holderopt.framework.contracts._checks import brief, is_real

from ._curves import CurveClaims
from ._harness._faults import Fault, Refused
from ._harness._functions import GivenProblem, UsersFunction, random_box, read_given, simpler_boxes
from ._harness._hunt import DEFAULT_CASES, attempt, begin, hunt, report
from ._harness._leaks import check_unchanged

#: A curve is examined at many thousands of points, so it counts for this many cases.
_CASES_PER_CURVE = 4
#: Dimensions, and radii as shares of the diagonal. Only on a coarse curve can a gap be found.
_REQUESTS = (
    *((2, 0.1), (4, 0.25), (2, 0.03), (3, 0.15), (5, 0.3)),
    *((2, None), (6, 0.3), (2, 0.3), (3, 1e-4), (2, 0.01)),
)


def check_reducer(
    reducer: Reducer, *, problem: GivenProblem = None, seed: int = 0, cases: int = DEFAULT_CASES
) -> None:
    """Check that a reducer's curves stay in the box, and have the claimed radius and constant.

    Their jitter must cover their rounding, and `point` must agree with arrays. See `check`.
    """
    rng, cases = begin(reducer, Reducer, seed, cases)
    requests = [_draw(rng, number) for number in range(math.ceil(cases / _CASES_PER_CURVE))]
    if (problem := read_given(problem)) is not None:
        box = UsersFunction(problem)
        if problem.dimension < 2:
            raise InputError("a reducer takes a problem with at least two free variables")
        requests = [attrs.evolve(request, low=box.low, high=box.high) for request in requests]
    _check_no_leak(reducer, requests[0])
    hunt(reducer, requests, lambda request: _examine(reducer, request))


@attrs.frozen
class _Request:
    low: Site
    high: Site
    share: float | None
    seed: int

    @property
    def radius(self) -> float | None:
        return None if self.share is None else self.share * math.dist(self.low, self.high)

    def curve(self, reducer: Reducer) -> Curve:
        try:
            return reducer.curve(self.low, self.high, self.radius)
        except CompositionError as error:
            raise Refused(error) from error

    def simpler(self) -> Iterator[Self]:
        for change in simpler_boxes(self.low, self.high, 2):
            yield attrs.evolve(self, **change)
        if self.share != 0.3:
            yield attrs.evolve(self, share=0.3)

    @override
    def __str__(self) -> str:
        return f"curve = reducer.curve({self.low}, {self.high}, {self.radius})"


def _draw(rng: random.Random, number: int) -> _Request:
    dimension, share = _REQUESTS[number % len(_REQUESTS)]
    return _Request(*random_box(rng, dimension), share, rng.getrandbits(32))


def _check_no_leak(reducer: Reducer, request: _Request) -> None:
    def trace(curve: Curve) -> Array:
        points = curve(np.linspace(0, curve.length, 50))
        return np.append(points, [curve.constant, curve.radius, curve.jitter])

    def repeat(request: _Request) -> None:
        before, first = repr(reducer), request.curve(reducer)
        traced = trace(first)
        check_unchanged(reducer, before)
        wider = tuple(2 * b - a for a, b in zip(request.low, request.high, strict=True))
        trace(attrs.evolve(request, high=wider, share=0.02).curve(reducer))
        later = trace(first), trace(request.curve(reducer))
        if not all(np.array_equal(traced, again, equal_nan=True) for again in later):
            raise Fault(
                "state-leak", "The curve for one box changed once a curve for another was made."
            )

    try:
        fault = attempt(repeat, request)
    except Refused:
        return
    if fault is not None and fault.name == "state-leak":
        raise report(reducer, fault, request)


def _examine(reducer: Reducer, request: _Request) -> None:
    if not 0 < reducer.loss_share < 1:
        raise Fault("bad-answer", f"loss_share must lie between 0 and 1: {reducer.loss_share}.")
    curve = request.curve(reducer)
    if not isinstance(curve, Curve):
        raise Fault("bad-answer", f"curve must return a Curve, not {brief(curve)}.")
    for name in ("length", "constant", "exponent", "radius", "jitter"):
        value = getattr(curve, name, math.nan)
        positive = is_real(value) and 0 < value <= (1 if name == "exponent" else 1e308)
        if not (positive or (name in ("radius", "jitter") and value == 0)):
            raise Fault("bad-answer", f"The curve's {name} is missing or invalid: {brief(value)}.")
    claims = CurveClaims(curve, request.low, request.high, np.random.default_rng(request.seed))
    claims.check_points()
    claims.check_constant()
    claims.check_radius()
    claims.check_jitter()
