"""The stretch between two trials, and where in it a root may lie."""

import math

import attrs

from holderopt.framework.contracts import EPS, reach, step_towards

#: Where g is within the tolerance or fails, trials are at most this share of the interval apart.
COARSEST = 1e-3
#: Points are taken a little off the middle, which is often where a formula divides by zero.
OFF_CENTRE = 0.4871
#: The share of |g| that a cone leaves unused. A close call then always comes with a trial near
#: zero, where g's rounding can be measured.
RESERVE = 1 / 16

Span = tuple[float, float]


@attrs.define
class Stretch:
    """Two adjacent trials. A failed one has the value `inf`.

    Attributes:
        small: A residual up to this counts as zero here.
        gap: The part that may hold roots.
        open: The search meant to divide it further.
        may_leap: No constant rules out a pole or a jump in it.
    """

    left: float
    right: float
    g_left: float
    g_right: float
    small: float
    gap: Span = attrs.field(default=attrs.Factory(lambda s: (s.left, s.right), takes_self=True))
    open: bool = False
    may_leap: bool = False

    @property
    def failed(self) -> bool:
        return self.g_left == math.inf or self.g_right == math.inf

    @property
    def crosses(self) -> bool:
        return (
            self.g_left < 0 < self.g_right < math.inf or self.g_right < 0 < self.g_left < math.inf
        )

    @property
    def residual(self) -> float:
        return min(abs(self.g_left), abs(self.g_right))

    @property
    def flat(self) -> bool:
        return abs(self.g_left) <= self.small and abs(self.g_right) <= self.small

    def beyond_cones(
        self, constant: float, exponent: float, allowance: float, reserve: float = RESERVE
    ) -> Span | None:
        """The part where the cones of the ends do not keep |g| above the allowance, if any."""
        low, high, g_left, g_right = self.left, self.right, abs(self.g_left), abs(self.g_right)
        if left_counts := self.small < g_left < math.inf:
            fall = g_left - max(allowance, reserve * g_left)
            low = step_towards(low, reach(fall, constant, exponent), self.right)
        if right_counts := self.small < g_right < math.inf:
            fall = g_right - max(allowance, reserve * g_right)
            high = step_towards(high, reach(fall, constant, exponent), self.left)
        if self.crosses:
            return min(low, high), max(low, high)
        return None if left_counts and right_counts and low >= high else (low, high)

    def inside(self, x: float, width: float) -> float | None:
        """The nearest point to x strictly within the stretch, if float64 has one.

        Floats are dense near 0, so there the limit is a share of the interval's `width`.
        """
        low, high = math.nextafter(self.left, self.right), math.nextafter(self.right, self.left)
        if low > high or self.right - self.left < EPS * EPS * width:
            return None
        return min(max(x, low), high)

    def towards_crossing(self, turn: int) -> float:
        """The secant's zero and the middle in turn: one is fast, and the other is sure."""
        share = OFF_CENTRE if turn % 2 else 1 / (1 - self.g_right / self.g_left)
        if share > 0.5:
            # Measuring from the nearer end keeps the digits of a root that is close to it.
            return self.right - (self.right - self.left) / (1 - self.g_left / self.g_right)
        return self.left + (self.right - self.left) * share

    def halves(self, x: float, g: float) -> tuple["Stretch", "Stretch"]:
        return (
            Stretch(self.left, x, self.g_left, g, self.small),
            Stretch(x, self.right, g, self.g_right, self.small),
        )


@attrs.frozen
class Levels:
    """What counts as zero in one search of an interval.

    Attributes:
        tol: A residual up to this is a near-root.
        allowance: How far rounding may have moved each value of g.
        noise: The part of that which comes from float64's rounding of x.
    """

    tol: float
    allowance: float
    noise: float
    constant: float
    exponent: float

    def small(self, x: float) -> float:
        """The residual below which a cone is too narrow to step by."""
        finest: float = 2 * self.noise + self.constant * (4 * math.ulp(x)) ** self.exponent
        return max(self.tol, 2 * self.allowance, finest)
