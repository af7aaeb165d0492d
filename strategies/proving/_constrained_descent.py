"""Descend on a graph to a point whose feasibility interval arithmetic can prove."""

from collections.abc import Generator
from functools import cached_property
from typing import Any

import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import Array, Context
from holderopt.framework.expressions import Encloser, Evaluator
from holderopt.framework.numerics import Sqp


class ConstrainedDescent:
    """It stops at gains of the share `fine` of the tolerance."""

    def __init__(
        self, context: Context, values: Evaluator, slopes: Evaluator | None, fine: float
    ) -> None:
        self._context = context
        self._values, self._slopes = values, slopes
        self._fine = fine

    def descend(self, start: Array) -> Array:
        """The end point, or the start if none is feasible."""
        x = self._within(start, 0.0)
        low, high = self._encloser.enclose(np.stack([x, x])[..., None]).ranges[..., 0]
        if x is start or (high <= 0).all():
            return x
        # The point is feasible in floats, but too near the edge for the enclosures to show it.
        return self._within(x, np.r_[0.0, 2 * (high - low)])

    def _within(self, x: Array, margins: Array | float) -> Array:
        context = self._context
        if self._slopes is None:
            return x
        low, high = (np.where(context.integer, x, end) for end in (context.low, context.high))
        sqp = _GraphSqp(low, high, self._fine * (context.tol or 0))
        sqp.evaluators, sqp.margins = (self._values, self._slopes), margins
        for _ in sqp.descend(x, np.array(self._values.at(x)) + margins):
            pass
        return x if sqp.best is None else sqp.best

    @cached_property
    def _encloser(self) -> Encloser:
        assert self._context.graph is not None
        return Encloser(self._context.graph, self._context.constraints)


class _GraphSqp(Sqp):
    """It needs no trials, so it yields nothing."""

    evaluators: tuple[Evaluator, Evaluator]
    margins: Array | float

    @override
    def values(self, x: Array) -> Generator[Any, Any, Array]:
        yield from ()
        return np.asarray(np.add(self.evaluators[0].at(x), self.margins))

    @override
    def slopes(self, x: Array, values: Array) -> Generator[Any, Any, Array]:
        yield from ()
        return np.reshape(self.evaluators[1].at(x), (len(values), -1))[:, self.free]
