"""A descent by trials under constraints, which linearises them by finite differences."""

import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import Array
from holderopt.framework.numerics import Sqp

from ._incumbent import Incumbent, Stage

#: The probes and the first step, as shares of the sides. A descent that fails may have met noise,
#: or have leapt out of its basin, so it is tried again with wider probes and a shorter step.
_ATTEMPTS = (1e-7, 0.2), (1e-4, 0.02)
#: A descent is given up if this many times its predicted gain would not make a record.
_HOPE = 10
#: So many failed trials show that it is creeping along the edge of a region where they fail.
_MOST_FAILURES = 10


def descend_under_constraints(incumbent: Incumbent) -> Stage[bool]:
    """Return whether it converged to a feasible point."""
    for probe, first_step in _ATTEMPTS:
        sqp, x = _ByTrials(incumbent, probe), incumbent.x
        sqp.first_step = first_step
        converged = yield from _quietly(sqp.descend(x, (yield from sqp.values(x))))
        if converged or not incumbent.holds_record:
            break
    return converged


def _quietly(stage: Stage[bool]) -> Stage[bool]:
    """Silence numpy within a stage, but not between its steps, where f runs."""
    values = None
    while True:
        try:
            with np.errstate(all="ignore"):
                points = next(stage) if values is None else stage.send(values)
        except StopIteration as end:
            return bool(end.value)
        values = yield points


class _ByTrials(Sqp):
    def __init__(self, incumbent: Incumbent, probe: float) -> None:
        ends = incumbent.low, incumbent.high
        low, high = (np.where(incumbent.whole, incumbent.x, end) for end in ends)
        super().__init__(low, high, 0.0)
        self._incumbent = incumbent
        self._probe = probe
        self._failures = 0

    @override
    def values(self, x: Array) -> Stage[Array]:
        if self._incumbent.context.outcome(tuple(x.tolist())) is None:
            yield from self._incumbent.evaluate(x[None])
        self._failures += not np.isfinite(found := self._outcome(x)).all()
        return found

    @override
    def slopes(self, x: Array, values: Array) -> Stage[Array]:
        """Where a value fails at a probe, the other side is probed."""
        incumbent = self._incumbent
        sizes = np.maximum(self._probe, 2 * incumbent.grain())
        inwards = np.where((incumbent.high - x) / incumbent.sides < sizes, -sizes, sizes)
        steps = np.diag(inwards)[self.free]
        slopes = np.full((len(steps), len(values)), np.inf)
        for side in (1, -1):
            if len(missing := np.flatnonzero(~np.isfinite(slopes).all(axis=1))):
                probes = incumbent.moved(x, side * steps[missing])
                yield from incumbent.evaluate(probes)
                for row, probe in zip(missing, probes, strict=True):
                    slopes[row] = (self._outcome(probe) - values) / (probe - x).sum()
        return slopes.T

    @override
    def is_hopeless(self, value: float, gain: float) -> bool:
        context = self._incumbent.context
        record = context.outcome(context.best_point)
        has_record = record is not None and bool((record.constraints <= 0).all())
        return self._failures > _MOST_FAILURES or (
            has_record and value - _HOPE * gain > context.best
        )

    def _outcome(self, x: Array) -> Array:
        found = self._incumbent.context.outcome(tuple(x.tolist()))
        return np.array([np.inf]) if found is None else np.r_[found.value, found.constraints]
