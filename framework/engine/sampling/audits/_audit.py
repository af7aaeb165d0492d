"""Look for two trials that contradict the given constant."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ....contracts import EPS, Array, Site, Stop
from .._plan import Plan

#: Up to this many trials, every pair is compared.
ALL_PAIRS = 1024
#: Longer histories are compared with their neighbours in sorted order, in about this many pairs.
_SORTED_PAIRS = 1_000_000
_CHUNK = 8192


class Audit:
    """Holds trials against a Hölder constant for the whole domain."""

    def __init__(self, plan: Plan, constant: float) -> None:
        self._plan = plan
        self._space = plan.space
        self._constant = constant
        self._exponent = plan.exponent

    def refutation(self, a: Site, f_a: float, b: Site, f_b: float) -> Stop | None:
        """The reason to stop, if two trials, valued for minimising, contradict the constant."""
        if not self.contradicts(distance := math.dist(a, b), f_a, f_b):
            return None
        least = abs(f_a - f_b) / distance**self._exponent if distance else math.inf
        hint = ""
        if least < 1.001 * self._constant:
            hint = " Rounding within f, as in float32, can do that: leave the constant some room."
        first, second = shown(self._plan, a, f_a), shown(self._plan, b, f_b)
        return Stop(
            "constant-refuted",
            f"The constant {self._constant} is too small for the exponent {self._exponent:g}: "
            f"{first} and {second} need at least {least}.{hint}",
        )

    def contradicts(self, distance: Any, f_a: Any, f_b: Any) -> Any:
        """Whether values this far apart are beyond rounding, for floats or arrays.

        The objective may have rounded both its argument and its value.
        """
        depth = self._constant * (distance + 4 * self._space.grain) ** self._exponent
        depth += 2 * self._plan.rounding
        return abs(f_a - f_b) > depth * (1 + 1e-12) + 16 * EPS * abs(f_a) + 16 * EPS * abs(f_b)

    def steepest(self, sites: Array, values: Array) -> tuple[int, int] | None:
        """The steepest contradiction found among these finite trials, whose sites are columns."""
        found, steepest = None, 0.0
        with np.errstate(all="ignore"):
            for first, second in pairs_to_compare(sites, values, self._plan.problem.maximize):
                f_a, f_b = values[first], values[second]
                distance = self._distance(sites, first, second)
                # Most sets pass this, which is cheaper than the test that allows for rounding.
                if not (abs(f_a - f_b) > self._constant * distance**self._exponent).any():
                    continue
                if (contradicts := self.contradicts(distance, f_a, f_b)).any():
                    slopes = np.where(contradicts, abs(f_a - f_b) / distance**self._exponent, 0)
                    at = np.unravel_index(slopes.argmax(), slopes.shape)
                    if slopes[at] > steepest:
                        indices = np.arange(len(values))
                        a, b = np.broadcast_arrays(indices[first], indices[second])
                        found, steepest = (int(a[at]), int(b[at])), slopes[at]
        return found

    def _distance(self, sites: Array, first: Any, second: Any) -> Any:
        if len(sites) == 1:
            return abs(sites[0][first] - sites[0][second])
        # Scaling first keeps the squares from overflowing or vanishing.
        scale = self._space.diameter
        return scale * np.sqrt(sum(((row[first] - row[second]) / scale) ** 2 for row in sites))


def shown(plan: Plan, site: Site, value: float) -> str:
    """A trial that is valued for minimising, as the user knows it."""
    return f"f({np.asarray(plan.space.x(site)).tolist()}) = {plan.sign * value}"


def pairs_to_compare(sites: Array, values: Array, maximize: bool) -> Iterator[tuple[Any, Any]]:
    """Indices of trials, some pairs at a time, in shapes that broadcast."""
    count = len(values)
    if count < 2:
        return
    if count <= ALL_PAIRS:
        yield from _all_pairs(np.arange(count))
        return
    yield from _all_pairs(np.linspace(0, count - 1, ALL_PAIRS // 4).astype(int))
    best = values.argmax() if maximize else values.argmin()
    yield from ((some, best) for some in _chunks(count))
    strides = min(_SORTED_PAIRS // (count * len(sites) ** 2), int(math.log2(count)))
    if strides > 1:
        for row in sites:
            order = row.argsort()
            for stride in np.unique(np.geomspace(1, count // 2, strides).astype(int)):
                first, second = order[:-stride], order[stride:]
                yield from ((first[some], second[some]) for some in _chunks(len(first)))


def _chunks(count: int) -> Iterator[slice]:
    return (slice(start, start + _CHUNK) for start in range(0, count, _CHUNK))


def _all_pairs(indices: Any) -> Iterator[tuple[Any, Any]]:
    rows = max(1, _CHUNK // len(indices))
    for start in range(0, len(indices), rows):
        yield indices[start : start + rows, None], indices[None, start:]
