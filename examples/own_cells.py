"""Three bounding rules of your own, each with its kind of cell. See docs/extending.md."""

import math

import holderopt as ho
from holderopt.testing import check


def f(x):
    return math.sin(x) + math.sin(10 * x / 3)


def solve(solver):
    result = ho.minimize(f, (2.7, 7.5), constant=4.29, tol=1e-3, max_evals=500, method=solver)
    print(result.nfev, result.fun, result.certified)


class Third(ho.Cell):
    """An interval that is sampled at its centre, and cut in three."""

    def __init__(self, context, left, centre, right, value=None, slope=0.0):
        super().__init__(right - left, left, math.inf if value is None else value, slope)
        self.context, self.sampled = context, value is not None
        self.left, self.centre, self.right = left, centre, right

    def assess(self, constant):
        if self.value < math.inf:
            radius = max(self.centre - self.left, self.right - self.centre)
            depth = constant * ho.ROUND_UP * radius**self.context.exponent
            self.bound = self.score = self.value - depth
        elif self.sampled:
            self.score = math.inf  # the trial failed: come back only now and then

    def points(self, count):
        if not self.sampled:
            return [self.centre]
        a, b = self.left + self.size / 6, self.right - self.size / 6
        return [a, b] if self.left < a < self.centre < b < self.right else []

    def split(self, points, values):
        context, centre = self.context, self.centre
        if not self.sampled:
            return [Third(context, self.left, centre, self.right, values[0])]
        (a, b), (f_a, f_b) = points, values
        slope = max(
            context.slope(a, f_a, centre, self.value, centre - a),
            context.slope(b, f_b, centre, self.value, b - centre),
        )
        first, second = (a + centre) / 2, (centre + b) / 2
        return [
            Third(context, self.left, a, first, f_a, slope),
            Third(context, first, centre, second, self.value, slope),
            Third(context, second, b, self.right, f_b, slope),
        ]

    def extent(self):
        return self.left, self.right


class Trisection(ho.BoundingRule):
    def root(self, context):
        (low,), (high,) = context.low, context.high
        return Third(context, low, low + (high - low) / 2, high)


check(Trisection(), cases=10)
solve(ho.preset("a1").replace(bounding=Trisection()))


class Half(ho.Cell):
    """An interval that first samples its ends. Selected again, it names no point and is halved."""

    def __init__(self, context, left, right, ends=None):
        super().__init__(right - left, left, min(ends or [math.inf]))
        self.context, self.left, self.right, self.ends = context, left, right, ends

    def assess(self, constant):
        if self.value < math.inf:
            depth = constant * ho.ROUND_UP * (self.size / 2) ** self.context.exponent
            self.bound = self.score = self.value - depth
        elif self.ends:
            self.score = math.inf

    def points(self, count):
        return [] if self.ends else [self.left, self.right]

    def split(self, points, values):
        return [Half(self.context, self.left, self.right, values)]

    def split_without_trials(self):
        left, middle, right = self.left, self.left + self.size / 2, self.right
        if not left < middle < right:
            return None  # float64 has no room left
        return [Half(self.context, left, middle), Half(self.context, middle, right)]

    def extent(self):
        return self.left, self.right


class Bisection(ho.BoundingRule):
    shares_points = True
    gives_slopes = False

    def root(self, context):
        return Half(context, context.low[0], context.high[0])


check(Bisection(), cases=10)
solve(ho.preset("a1").replace(bounding=Bisection()))


class SmoothHalf(ho.Cell):
    """An interval in which a smooth f is at most `constant * size ** 2 / 8` below the lower end."""

    def __init__(self, context, left, right, ends=None, slope=0.0):
        super().__init__(right - left, left, min(ends or [math.inf]), slope)
        self.context, self.left, self.right, self.ends = context, left, right, ends

    def assess(self, constant):
        if self.ends and max(self.ends) < math.inf:
            noise = self.context.noise(self.value, (self.ends[1] - self.ends[0]) / self.size)
            self.bound = self.score = self.value - constant * ho.ROUND_UP * self.size**2 / 8 - noise
        elif self.ends:
            self.score = math.inf

    def points(self, count):
        middle = self.left + self.size / 2
        return [self.left, middle, self.right] if self.left < middle < self.right else []

    def split(self, points, values):
        slope = self.context.curvature(points, values)
        return [
            SmoothHalf(self.context, *points[i : i + 2], values[i : i + 2], slope) for i in (0, 1)
        ]

    def extent(self):
        return self.left, self.right


class Halves(ho.BoundingRule):
    smooth = shares_points = True  # an end that is named again costs no trial

    def root(self, context):
        return SmoothHalf(context, context.low[0], context.high[0])


check(Halves(), cases=10)
solver = ho.preset("brent", bounding=Halves())
assert ho.minimize(f, (2.7, 7.5), gradient_constant=12.2, tol=1e-9, method=solver).certified
