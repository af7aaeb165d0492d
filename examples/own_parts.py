"""A part of your own of each kind but the bounding rule, checked and run. See docs/extending.md."""

import math

import attrs
import numpy as np

import holderopt as ho
from holderopt.framework.contracts import check_real, checked
from holderopt.testing import check


def f(x):
    return math.sin(x) + math.sin(10 * x / 3)


def solve(solver):
    result = ho.minimize(f, (2.7, 7.5), constant=4.29, tol=1e-3, max_evals=500, method=solver)
    print(result.nfev, result.fun, result.certified)


@attrs.frozen
class Leaning(ho.IntervalRule):
    """A rule with a setting, which `preset` and studies can set by name."""

    ratio: float = attrs.field(default=2.0, validator=checked(check_real, above=0))

    def point(self, cell, constant, exponent):
        return cell.left + cell.size / (1 + self.ratio)


solve(ho.preset("a1", bounding=Leaning(), ratio=1.5))


class FromNeighbours(ho.ConstantEstimator):
    """Guesses from a cell's neighbours. A split gives cells new neighbours, so it revises them."""

    def conflict(self, other):
        if isinstance(other, ho.BoundingRule) and not other.tracks_neighbours:
            return "the rule's cells do not know their neighbours"
        return None

    def start(self, context):
        return Nearby(context)


class Nearby(ho.Estimate):
    def __init__(self, context):
        self.context = context

    def constant(self, cell):
        return 3 * max(near.slope for near in (cell, *cell.neighbours()))

    def update(self, parent, children):
        for child in children:
            self.context.revise(child.neighbours())


check(FromNeighbours(), cases=10)
solve(ho.preset("a1").replace(estimator=FromNeighbours()))


class FromDerivatives(ho.ConstantEstimator):
    """Bounds the slope in each cell by `|f''| <= 1 + 100/9`. That is a fact, but only for our f."""

    proves = True

    def start(self, context):
        return LocalSlope()


class LocalSlope(ho.Estimate):
    def constant(self, cell):
        middle = float(np.mean(cell.extent()))
        derivative = math.cos(middle) + 10 / 3 * math.cos(10 * middle / 3)
        return abs(derivative) + 12.2 * cell.size / 2


check(FromDerivatives(), problem=ho.Problem(f, (2.7, 7.5)), cases=10)
solve(ho.preset("a1").replace(estimator=FromDerivatives()))


class WidestFirst(ho.PrioritySelection):
    def priority(self, cell):
        return -cell.size, cell.score


check(WidestFirst(), cases=10)
solve(ho.preset("a1").replace(selection=WidestFirst()))


class SometimesWidest(ho.SelectionRule):
    """Takes the lowest score, but gives every fourth turn to the widest cell."""

    def start(self, context):
        return Turns()


class Turns(ho.CellQueue):
    def __init__(self):
        self.by_score = ho.CellQueue.ordered_by(lambda cell: cell.score)
        self.by_size = ho.CellQueue.ordered_by(lambda cell: -cell.size)
        self.turn = 0

    def push(self, cell):
        self.by_score.push(cell)
        self.by_size.push(cell)

    def pop(self):
        self.turn += 1
        return (self.by_score if self.turn % 4 else self.by_size).pop()

    def clear(self):
        self.by_score.clear()
        self.by_size.clear()


check(SometimesWidest(), cases=10)
solve(ho.preset("a3").replace(selection=SometimesWidest()))


class Zigzag(ho.Reducer):
    def curve(self, low, high, radius=None):
        if len(low) != 2:
            raise ho.CompositionError("Zigzag takes two variables")
        return ZigzagCurve(low, high, math.ceil((high[0] - low[0]) / radius) if radius else 100)


class ZigzagCurve(ho.Curve):
    length = 1.0

    def __init__(self, low, high, crossings):
        self.low, self.crossings = low, crossings
        self.width, self.height = np.subtract(high, low).tolist()
        self.radius = self.width / crossings  # each strip this wide meets every height
        self.constant = math.hypot(self.width, crossings * self.height) * ho.ROUND_UP
        self.jitter = 1e-15 * (self.constant + math.hypot(*low))

    def __call__(self, t):
        t = np.asarray(t, dtype=float)
        up = 1 - abs(self.crossings * t % 2 - 1)
        return np.array([self.low[0] + self.width * t, self.low[1] + self.height * up])


check(Zigzag(), cases=10)
solver = ho.preset("a1").replace(reducer=Zigzag())
result = ho.minimize(np.linalg.norm, [(-1, 2), (-1, 1)], constant=1, tol=0.05, method=solver)
print(result.nfev, result.lower_bound, result.upper_bound)


class RelativeGap(ho.StopCriterion):
    def __init__(self, share):
        self.share = share

    def check(self, state):
        if state.gap <= self.share * abs(state.fun):
            return ho.Stop("relative-gap", f"The gap is within {self.share:.1%} of the value.")
        return None


check(RelativeGap(0.01), cases=10)
solve(ho.preset("a1", stop=RelativeGap(0.01) | ho.TimeLimit(60)))


class BothSides(ho.Refiner):
    """Tries both sides of each new best point. With the default geometry, points are tuples."""

    geometry = "interval"

    def start(self, context):
        return Neighbours(context)


class Neighbours(ho.Refinement):
    def __init__(self, context):
        (self.low,), (self.high,) = context.low, context.high
        self.best, self.queue = math.inf, []

    def observe(self, point, value):
        if value < self.best:
            self.best, step = value, (self.high - self.low) / 100
            self.queue = [x for x in (point - step, point + step) if self.low <= x <= self.high]

    def ask(self):
        return self.queue.pop() if self.queue else None

    def tell(self, point, value):
        self.observe(point, value)


check(BothSides(), cases=10)
solve(ho.preset("a1").replace(refiner=BothSides()))


class Halving(ho.LocalSearch):
    geometry = "interval"

    def descend(self, context, point, value, neighbours):
        (low,), (high,) = context.low, context.high
        step = abs(neighbours[0][0] - point)
        for _ in range(20):
            step /= 2
            points = [max(point - step, low), min(point + step, high)]
            values = yield points
            value, point = min((value, point), *zip(values, points, strict=True))


check(Halving(), cases=10)
solve(ho.preset("a1").replace(refiner=Halving()))


class Mirror(ho.Escape):
    """Looks for a lower basin at the mirror image of the best point."""

    def leave(self, incumbent, attempt):
        centre = (incumbent.low + incumbent.high) / 2
        image = incumbent.moved(centre, (centre - incumbent.x) / incumbent.sides)
        incumbent.value = math.inf  # descend from the image even if it is higher
        yield from incumbent.evaluate(image[None])
        return 0  # the local minima that it saw


check(Mirror(), cases=10)
solver = ho.preset("default-box", escapes=(Mirror(), *ho.BoxRefiner().escapes))
ho.minimize(lambda x: x @ x, [(-1, 2)] * 2, method=solver, max_evals=500)


class Worst(ho.ConstraintHandler):
    """Adds a fixed multiple of the worst violation to f."""

    def start(self, context):
        return AddsWorst()


class AddsWorst(ho.Handling):
    def merit(self, value, constraints):
        return value + 10 * max(0.0, constraints.max())


check(Worst(), cases=10)
solver = ho.preset("direct", handler=Worst())
result = ho.minimize(f, (2.7, 7.5), constraints="x <= 5", max_evals=100, method=solver)
assert result.feasible
