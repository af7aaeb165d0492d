"""What the special functions share: an allowance for the error of their floats."""

from collections.abc import Callable, Hashable
from fractions import Fraction
from typing import Any

import attrs
import numpy as np
from typing_extensions import override

from ..._extras import require
from ..._hypotheses import Hypothesis
from ..intervals import EPSILON, Intervals, clip, hull, magnitude, mend, outward, pair, widen
from ..operations import Operation
from ..operations._base import NOT_NEGATIVE
from ..operations._monotone import Monotone

#: The relative errors allowed to Python's functions and this package's, and to SciPy's.
OWN, OF_SCIPY = 1e-13, 1e-11
#: Libraries give up early on what may overflow or underflow.
_HUGE, _SMALL = 1e150, 1e-150
#: Nor are they relied on between 0 and this argument.
_NEAR_ZERO = 1e-100

ACCURATE = Hypothesis(
    "special-functions",
    f"Special functions err by at most {OWN:g}, and those from SciPy by at most {OF_SCIPY:g}, "
    "measured as the manual's page on special functions says.",
)


class Special(Operation):
    """A special function. Its name includes any order, as in "besselj 2"."""

    hypothesis = ACCURATE
    jumps = False

    @property
    @override
    def key(self) -> Hashable:
        return self.name

    @override
    def __reduce__(self) -> tuple[Any, ...]:
        return _named, (self.name,)


def name_with(family: str, order: Fraction) -> str:
    """A float need not stay one when a derivative adds 1 to it."""
    text = repr(float(order)).removesuffix(".0") if float(order) == order else str(order)
    return f"{family} {text}"


#: The functions without an order. The package fills in both tables.
FUNCTIONS: dict[str, Special] = {}
#: Those whose first argument is a constant order: what makes one, and the highest order.
FAMILIES: dict[str, tuple[Callable[[Fraction], Special], int]] = {}


def _named(name: str) -> Special:
    family, _, order = name.partition(" ")
    if not order:
        return FUNCTIONS[name]
    return FAMILIES[family][0](Fraction(order if "/" in order else float(order)))


def from_scipy(name: str, *parameters: float) -> Callable[[Any], Any]:
    """A function of `scipy.special`, which is imported when it is first called."""
    return lambda x: getattr(require("scipy.special", "scipy"), name)(*parameters, x)


def allowed(ends: Intervals, allowance: float, scale: Any = 0.0) -> Intervals:
    """Widen computed ends by a share of their size, or of `scale` if that is more."""
    ends = mend(pair(np.minimum(ends[0], _HUGE), np.maximum(ends[1], -_HUGE)))
    return widen(ends, np.maximum(np.abs(ends), scale) * (allowance + 2 * EPSILON) + _SMALL)


def clear_of_zero(x: Intervals) -> Intervals:
    """Widen the intervals so that no end is very near 0 without being 0."""
    outwards = pair(_NEAR_ZERO * (x[0] < 0) * -1.0 + 0.0, _NEAR_ZERO * (x[1] > 0))
    return np.where(np.abs(x) < _NEAR_ZERO, outwards, x)


def by_halves(x: Intervals, negative: Intervals, positive: Intervals) -> Intervals:
    """Join the enclosures for the two sides of 0, of which the positive one has 0 itself."""
    return np.where(x[0] >= 0, positive, np.where(x[1] < 0, negative, hull(negative, positive)))


@attrs.frozen(eq=False, repr=False, slots=False)
class MonotoneSpecial(Special, Monotone):
    allowance: float = OF_SCIPY

    @override
    def enclose(self, *arguments: Intervals) -> Intervals:
        # Where it is steep, as at a branch point, only an error in the argument is small.
        x = outward(arguments[0].copy(), self.allowance / EPSILON, keep_signs=True)
        x = clear_of_zero(magnitude(x) if self.even else clip(x, *self.domain))
        ends = self.on_arrays(x[::-1] if self.decreasing else x)
        return clip(allowed(ends, self.allowance), *self.image)


def monotone(name: str, values: Callable[[Any], Any], slope: Any, **facts: Any) -> Special:
    def on_floats(x: float) -> float:
        with np.errstate(all="ignore"):
            return float(values(np.float64(x)))

    facts.setdefault("exact", {})
    return MonotoneSpecial(name, on_floats, values, None, slope, **facts)


POSITIVE: dict[str, Any] = {"domain": NOT_NEGATIVE, "open_domain": True}
