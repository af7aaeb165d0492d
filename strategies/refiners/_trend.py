"""Follow the trend of a rugged function, by fitting a quadratic to clouds of trials."""

import math
from typing import NamedTuple

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import Array, check_real, checked

from ._incumbent import Incumbent, Stage
from ._stages import Escape

#: Beyond the first number of variables a fit has no mixed terms. Beyond the second there is none.
_MOST_MIXED, _MOST_VARIABLES = 15, 100
#: A fit uses at most this many clouds, and none this many times wider than the last.
_MOST_CLOUDS, _FORGET = 8, 2
#: The next cloud covers this many standard errors of the fitted minimiser, more in later attempts.
_COVER, _MORE_COVER = 2.0, 0.25
#: From one cloud to the next, a width changes by a factor between these.
_SHRINK, _GROW = 0.4, 1.2
#: A cloud moves by at most this many of its widths, and is never wider than this share of a side.
_LONGEST_MOVE, _WIDEST = 1.5, 0.3
#: After the first number of clouds that hardly shrink, they widen. After the second, it gives up.
_PATIENCE, _MOST_STALLED = 2, 6
#: A cloud this narrow is given up if it lies well above the record.
_NARROW = 0.02
#: Heights beyond about this many usual ranges count only logarithmically.
_DAMPED = 4


@attrs.frozen
class Trend(Escape):
    """Treats ripples as noise: fits a quadratic to a cloud of trials, and moves to its minimiser.

    A cloud has about 8 trials for each variable, in mirrored pairs. It narrows as far as the fit
    is sure of the minimiser. Where it cannot, more clouds join the fit to average ripples out.
    In more than 100 variables it makes no trials, since the fit would be too slow.

    Attributes:
        spread: The standard deviation of the first cloud, as a share of each side.
    """

    spread: float = attrs.field(default=0.2, validator=checked(check_real, above=0, most=1))

    for_ripples = True

    @override
    def leave(self, incumbent: Incumbent, attempt: int) -> Stage[int]:
        origin, n = incumbent.x, len(incumbent.x)
        if n > _MOST_VARIABLES:
            return 0
        incumbent.value = math.inf
        cloud = _TrendCloud(n, self.spread)
        narrowest, stalled = math.inf, 0
        while stalled < _MOST_STALLED and cloud.width > 1e3 * incumbent.grain().min():
            steps = incumbent.folded(origin, cloud.sample(incumbent.random))
            values = np.array((yield from incumbent.evaluate(incumbent.moved(origin, steps))))
            least, median = float(values.min()), float(np.sort(values)[len(values) // 2])
            if not 1e3 * incumbent.noise < median - least < math.inf:
                break
            if cloud.width < _NARROW and least - (median - least) > incumbent.context.best:
                break
            cover = _COVER * (1 + _MORE_COVER * attempt) * (1 + max(0, stalled - _PATIENCE) / 2)
            cloud.adapt(steps, values, cover)
            cloud.mean = (incumbent.moved(origin, cloud.mean) - origin) / incumbent.sides
            stalled += 1
            if cloud.width < 0.8 * narrowest:
                narrowest, stalled = cloud.width, 0
        # The trend's minimiser is the better start, unless a trial on the way was a record.
        if not incumbent.holds_record:
            incumbent.value = math.inf
        yield from incumbent.evaluate(incumbent.moved(origin, cloud.mean[None]))
        incumbent.stride = min(cloud.width, _NARROW / 2)
        return 0


class _Generation(NamedTuple):
    steps: Array
    values: Array
    width: float


class _TrendCloud:
    """A normal distribution of steps: `mean + normal @ shape`. `width` is its mean deviation."""

    def __init__(self, n: int, width: float) -> None:
        self.mean, self.width = np.zeros(n), width
        self._shape = np.eye(n) * width
        self._earlier: list[_Generation] = []

    def sample(self, random: np.random.RandomState) -> Array:
        half = random.standard_normal((4 * len(self.mean) + 2, len(self.mean)))
        return np.asarray(self.mean + np.vstack([half, -half]) @ self._shape)

    def adapt(self, steps: Array, values: Array, cover: float) -> None:
        # A much wider cloud has seen another shape of f, and would bias the fit.
        kept = [trials for trials in self._earlier if trials.width <= _FORGET * self.width]
        self._earlier = [*kept, _Generation(steps, values, self.width)][-_MOST_CLOUDS:]
        points = np.vstack([trials.steps for trials in self._earlier]) - self.mean
        heights = _damped(np.hstack([trials.values for trials in self._earlier]))
        gradient, hessian, covariance = _fit(points @ np.linalg.inv(self._shape), heights)
        curvatures, axes = np.linalg.eigh(hessian)
        curvatures, slopes = np.maximum(curvatures, 1e-9), gradient @ axes
        move = -slopes / np.maximum(curvatures, np.abs(slopes) / _LONGEST_MOVE)
        error = np.sqrt(np.abs((axes.T @ covariance @ axes).diagonal())) / curvatures
        factors = np.hypot(cover * error, 0.7 * move).clip(_SHRINK, _GROW)
        # The shape follows at half the pace of the width, since the fit knows it less well.
        factors = np.sqrt(factors * np.exp(np.log(factors).mean()))
        self.mean = self.mean + (axes @ move) @ self._shape
        _, widths, directions = np.linalg.svd((axes * factors).T @ self._shape)
        widths = np.minimum(np.maximum(widths, 1e-7 * widths[0]), _WIDEST)
        self._shape, self.width = widths[:, None] * directions, float(np.exp(np.log(widths).mean()))


def _damped(values: Array) -> Array:
    """Values in units of their usual range. A failed or outlying one must not rule the fit."""
    least, median = float(values.min()), float(np.sort(values)[len(values) // 2])
    with np.errstate(all="ignore"):
        heights = np.nan_to_num((values - median) / (median - least), nan=0.0).clip(max=100)
    return np.asarray(_DAMPED * np.arcsinh(heights / _DAMPED))


def _fit(points: Array, heights: Array) -> tuple[Array, Array, Array]:
    """The gradient, the Hessian, and the covariance of the gradient's error.

    A ridge draws the Hessian towards a round bowl, as far as the trials bear out (MacKay 1992).
    """
    count, n = points.shape
    i, j = np.triu_indices(n) if n <= _MOST_MIXED else np.diag_indices(n)
    products = points[:, i] * points[:, j] * np.where(i == j, 0.5, 1)
    terms = np.column_stack([np.ones(count), points, (points**2).sum(axis=1) / 2, products])
    gram, ridged = terms.T @ terms, slice(n + 2, None)
    ridge = np.full(len(gram), 1e-9)
    ridge[ridged] = n
    for _ in range(3):
        inverse = np.linalg.inv(gram + np.diag(ridge))
        weights = inverse @ (heights @ terms)
        freedom = len(i) - float((inverse.diagonal() * ridge)[ridged].sum())
        noise = float(np.square(heights - terms @ weights).sum()) / max(count - n - 2 - freedom, 1)
        strength = noise * freedom / (float(weights[ridged] @ weights[ridged]) + 1e-100)
        ridge[ridged] = min(max(strength, 1e-6), 1e6)
    hessian = np.zeros((n, n))
    hessian[i, j] = hessian[j, i] = weights[ridged]
    linear = slice(1, n + 1)
    hessian += weights[n + 1] * np.eye(n)
    return weights[linear], hessian, noise * inverse[linear, linear]
