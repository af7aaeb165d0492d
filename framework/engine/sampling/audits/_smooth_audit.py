"""Look for trials that contradict the given gradient constant."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from typing_extensions import override

from ....contracts import EPS, Array, Context, Site, Stop
from ....contracts._numeric import GOLDEN
from ....contracts._smoothness import NOISE_MARGIN
from .._plan import Plan
from ._audit import pairs_to_compare, shown
from ._surrounding import cheapest_averages

#: In a box, a trial is held against all the others, for about this many pairs in all.
_SURROUNDED_PAIRS = 20_000

#: Trials, valued for minimising.
Witnesses = Sequence[tuple[Site, float]]


class SmoothAudit(Context):
    """A context of its own, so that it judges trials exactly as the rules do."""

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan.space.low, plan.space.high, constant=plan.constant)
        self._plan = plan
        self._worst: tuple[float, Witnesses] = 0.0, ()

    def examine(self, sites: Array, values: Array, jac: Array | None, initial: int) -> Stop | None:
        """Take sites and gradients as columns, and values in the user's sign."""
        finite = np.isfinite(values)
        sites, values = sites[:, finite], self._plan.sign * values[finite]
        with np.errstate(all="ignore"):
            if jac is not None:
                self._compare_pairs(sites, values, jac[:, finite])
            if len(sites) == 1:
                self._compare_triples(sites[0], values)
            elif len(values) > 2 and not self._plan.needs_gradient:
                self._compare_with_surroundings(sites, values, initial)
        return self.refutation(*self._worst) if self._worst[1] else None

    def refutation(self, least: float, trials: Witnesses) -> Stop:
        plan = self._plan
        *others, last = (shown(plan, *trial) for trial in trials)
        message = f"The gradient constant {plan.constant} is too small"
        witnesses = f"{', '.join(others)} and {last}"
        if plan.problem.jac and len(trials) == 2:
            message += ", or jac is not the gradient of f"
            witnesses += ", with what jac gave there,"
        message += f": {witnesses} need at least {least:.9g}."
        spacing = min(math.dist(trials[0][0], site) for site, _ in trials[1:])
        if spacing < 1e-3 * plan.space.diameter or least < 1.001 * (plan.constant or 0):
            message += " Rounding within f, as in float32, can do that too."
        return Stop("constant-refuted", message)

    @override
    def _too_curved(self, least: float, trials: Witnesses) -> None:
        self._worst = max(self._worst, (least, trials))

    def _compare_pairs(self, sites: Array, values: Array, gradients: Array) -> None:
        indices, some_missing = np.arange(len(values)), not np.isfinite(gradients).all()
        for pair in pairs_to_compare(sites, values, maximize=False):
            both = np.broadcast_arrays(*(indices[some] for some in pair))
            a, b = (
                (sites.take(at, axis=1), values.take(at), gradients.take(at, axis=1))
                for at in map(np.ravel, both)
            )
            self.gradient_slope(*a, *b)
            if some_missing:
                self.gradient_slope(*a, *b[:2], None)
                self.gradient_slope(*b, *a[:2], None)

    def _compare_triples(self, places: Array, values: Array) -> None:
        """Neighbours would be enough, but rounding hides what very close ones show."""
        order = places.argsort()
        places, values = places[order], values[order]
        stride = 1
        while 2 * stride < len(values):
            thirds = slice(-2 * stride), slice(stride, -stride), slice(2 * stride, None)
            self.curvature([places[at] for at in thirds], [values[at] for at in thirds])
            stride *= 2

    def _compare_with_surroundings(self, sites: Array, values: Array, initial: int) -> None:
        """Compare trials with weighted averages of other trials, and keep the worst misfit.

        If x is an average of points v, then f(x) differs from the same average of their values by
        at most `constant / 2` times the average of `|v - x| ** 2`.
        """
        space, count = self._plan.space, len(values)
        order = np.arange(count) * GOLDEN % 1 - (np.arange(count) < initial)
        order[values.argmin()] = -2
        suspects = order.argsort()[: max(2, _SURROUNDED_PAIRS // count)].repeat(2)
        squares: Any = sum(((row - row[suspects, None]) / space.diameter) ** 2 for row in sites)
        rises = values - values[suspects, None]
        rises[::2] *= -1
        depth = (self.constant or 0) * space.diameter * space.diameter / 2
        chosen, weights = cheapest_averages(sites, suspects, rises + depth * squares)

        def average(terms: Array) -> Any:
            return (weights * terms).sum(axis=-1)

        off_centre = abs(average(sites[:, chosen] - sites[:, suspects, None]))
        centred = (off_centre <= 4 * EPS * abs(sites).max(axis=1, keepdims=True)).all(axis=0)
        steepness = np.nan_to_num(np.ptp(values) / np.ptp(sites, axis=1), posinf=0).tolist()
        noise = self.noise(abs(values[suspects]) + average(abs(values[chosen])), steepness)
        excess = abs(average(np.take_along_axis(rises, chosen, 1))) - 2 * NOISE_MARGIN * noise
        least = 2 * excess / average(np.take_along_axis(squares, chosen, 1))
        least = np.where(centred, np.fmax(least / space.diameter / space.diameter, 0), 0)
        worst = least.argmax()
        at = [suspects[worst], *chosen[worst][weights[worst] > 0]]
        self._weigh(float(least[worst]), sites[:, at].T.tolist(), values[at].tolist())
