"""The estimate of Abaffy & Galántai, made once before the search."""

import math
from collections.abc import Sequence

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import (
    EPS,
    Cell,
    ConstantEstimator,
    Context,
    Estimate,
    Point,
    Site,
    check_count,
    check_real,
    checked,
    scattered,
)

#: The step of a second difference, as a share of the side.
_SECOND_STEP = 1e-3


@attrs.frozen
class FiniteDifferences(ConstantEstimator):
    """Guesses `factor * steepest + offset` from central differences. A heuristic.

    A narrow dip between the samples goes unseen. The 2 trials per sample and variable count
    against the budget. For an exponent below 1 a short step understates the constant, so the
    slopes between the samples count as well. For a smooth rule the differences are second ones,
    of 3 trials each, along every axis and in a box along a diagonal too.
    """

    samples: int = attrs.field(default=100, validator=checked(check_count, most=100_000))
    factor: float = attrs.field(default=8.0, validator=checked(check_real, least=1))
    offset: float = attrs.field(default=1.0, validator=checked(check_real, least=0))

    @property
    @override
    def fixed(self) -> bool:
        return True

    @override
    def start(self, context: Context) -> Estimate:
        return (_ProbedTwice if context.smooth else _Probed)(self, context)


class _Probed(Estimate):
    def __init__(self, settings: FiniteDifferences, context: Context) -> None:
        self._settings = settings
        self._context = context
        self._constant = math.inf

    @override
    def constant(self, cell: Cell) -> float:
        return self._constant

    @override
    def probes(self) -> Sequence[Site]:
        low, high = self._context.low, self._context.high
        probes = []
        for centre in self._centres():
            for axis, (a, x, b) in enumerate(zip(low, centre, high, strict=True)):
                # Relative to the side, but never so short that it vanishes far from zero.
                step = max(math.sqrt(EPS) * (b - a), 1024 * math.ulp(x))
                for moved in (max(a, x - step), min(b, x + step)):
                    probes.append((*centre[:axis], moved, *centre[axis + 1 :]))
        return probes

    @override
    def calibrate(self, probes: Sequence[Point], values: Sequence[float]) -> None:
        def slope(i: int, j: int) -> float:
            distance = math.dist(probes[i], probes[j])
            return self._context.slope(probes[i], values[i], probes[j], values[j], distance)

        stride = 2 * len(self._context.low)
        starts = range(0, len(probes), stride)
        slopes = [math.hypot(*(slope(i, i + 1) for i in range(s, s + stride, 2))) for s in starts]
        if self._context.exponent < 1:
            slopes += [slope(start - stride, start) for start in starts[1:]]
        self._settle(max(slopes))

    def _settle(self, steepest: float) -> None:
        self._constant = max(
            self._settings.factor * steepest + self._settings.offset, math.ulp(0.0)
        )

    def _centres(self) -> list[Site]:
        low, high, samples = self._context.low, self._context.high, self._settings.samples
        if len(low) > 1:
            return [scattered(index, low, high) for index in range(samples)]
        return [(low[0] + (high[0] - low[0]) * ((i + 0.5) / samples),) for i in range(samples)]


class _ProbedTwice(_Probed):
    @override
    def probes(self) -> Sequence[Site]:
        low, high = np.array(self._context.low), np.array(self._context.high)
        # Long steps keep a second difference above the noise of a function with a large offset.
        steps = np.diag(_SECOND_STEP * (high - low))
        if len(low) > 1:
            steps = np.vstack([steps, steps.sum(axis=0)])
        centres = np.clip(self._centres(), low + steps.max(axis=0), high - steps.max(axis=0))
        probes = centres[:, None, None] + steps[:, None] * [[-1], [0], [1]]
        return list(map(tuple, np.clip(probes, low, high).reshape(-1, len(low)).tolist()))

    @override
    def calibrate(self, probes: Sequence[Point], values: Sequence[float]) -> None:
        triples = (slice(at, at + 3) for at in range(0, len(probes), 3))
        self._settle(max(self._context.curvature(probes[at], values[at]) for at in triples))
