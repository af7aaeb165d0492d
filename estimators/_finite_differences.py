"""The estimate of Abaffy & Galántai, made once before the search."""

import math
from collections.abc import Sequence

import attrs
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


@attrs.frozen
class FiniteDifferences(ConstantEstimator):
    """Guesses `factor * steepest + offset` from central differences. A heuristic.

    A narrow dip between the samples goes unseen. The 2 trials per sample and variable count
    against the budget. For an exponent below 1 a short step understates the constant, so the
    slopes between the samples count as well.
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
        return _Probed(self, context)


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
        steepest = self._settings.factor * max(slopes) + self._settings.offset
        self._constant = max(steepest, math.ulp(0.0))

    def _centres(self) -> list[Site]:
        low, high, samples = self._context.low, self._context.high, self._settings.samples
        if len(low) > 1:
            return [scattered(index, low, high) for index in range(samples)]
        return [(low[0] + (high[0] - low[0]) * ((i + 0.5) / samples),) for i in range(samples)]
