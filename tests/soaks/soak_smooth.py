"""Hunt for a false bound in random runs of the rules for smooth functions. `soak.py` runs it.

The functions are sums of quadratic splines and round wells, whose constants are known exactly, some
with steep linear terms. The runs vary as those of `soak_bounds` do.
"""

import functools
import itertools
import math
import random
from bisect import bisect
from collections import Counter

import numpy as np

import holderopt as ho
from tests.soaks.soak_bounds import built_in, tell_in_any_order

TALLY = Counter()


class Spline:
    """A function of one variable whose second derivative is the constant, or its negative.

    Attributes:
        pieces: The start of each, with the value, the derivative and the second one there.
    """

    def __init__(self, rng, low, high, constant):
        side = high - low
        knots = sorted({low, *(low + side * rng.random() for _ in range(rng.choice([0, 0, 2, 7])))})
        tilt = rng.choice([0, 0.3, 0.3, 1, 1, 1e4, 1e9])
        value, derivative = 0.0, constant * side * tilt * rng.uniform(-1, 1)
        self.pieces, candidates = [], [low, high]
        for start, end in itertools.pairwise([*knots, high]):
            bend = math.copysign(constant, rng.choice([-derivative, -derivative, 1, -1]))
            self.pieces.append((start, value, derivative, bend))
            candidates.append(min(max(start - derivative / bend, start), end))
            value, derivative = self(end)
        self.minimiser = min(candidates, key=self)

    def __call__(self, x):
        start, value, derivative, bend = self.pieces[bisect(self.pieces, (x, math.inf)) - 1]
        step = x - start
        return value + step * (derivative + bend * step / 2), derivative + bend * step


class Smooth:
    """A sum of splines, or a round well in a plateau. The constant is sharp nearly everywhere."""

    def __init__(self, rng, dimension):
        unit = 10 ** rng.uniform(-12, 12)
        sides = np.array([unit * 10 ** rng.uniform(-0.7, 0.7) for _ in range(dimension)])
        low = sides * [rng.choice([0, 0, 1, 1, 1e3, 1e6]) * rng.uniform(-1, 1) for _ in sides]
        self.bounds = list(zip(low.tolist(), (low + sides).tolist(), strict=True))
        self.depth = 10 ** rng.uniform(-12, 12)
        self.constant = self.depth / math.hypot(*sides) ** 2
        self.offset = self.depth * rng.choice([0, 0, 1, 1e3, 1e6]) * rng.uniform(-1, 1)
        self.splines = [Spline(rng, *ends, self.constant) for ends in self.bounds]
        self.radius = math.hypot(*sides) * rng.choice([0, 0, 0, 0.03, 0.2, 1])
        self.minimiser = self.point(rng) if self.radius else [s.minimiser for s in self.splines]
        self.left_the_box = False
        self.minimum = self(self.minimiser)[0]

    def point(self, rng):
        shares = [0, 1, 1e-3, 1 - 1e-3, 1e-9, *(rng.random() for _ in range(7))]
        return [min(a + (b - a) * rng.choice(shares), b) for a, b in self.bounds]

    def __call__(self, x):
        point = np.ravel(x).tolist()
        if not all(a <= at <= b for at, (a, b) in zip(point, self.bounds, strict=True)):
            self.left_the_box = True
        if not self.radius:
            values, gradient = zip(*map(Spline.__call__, self.splines, point), strict=True)
            return self.offset + math.fsum(values), np.array(gradient)
        distance = math.dist(point, self.minimiser)
        inner, outer = min(distance, self.radius / 2), max(self.radius - distance, 0)
        rise = distance**2 if inner < outer else self.radius**2 / 2 - outer**2
        outwards = np.subtract(point, self.minimiser) / (distance or 1)
        return self.offset + self.constant * rise / 2, self.constant * min(inner, outer) * outwards


@functools.cache
def compositions():
    rules = [rule for rule in built_in(ho.BoundingRule) if rule.smooth]
    solvers = []
    for rule, selection, refiner in itertools.product(
        rules, built_in(ho.SelectionRule), [None, *built_in(ho.Refiner)]
    ):
        try:
            solvers.append(ho.Solver(rule, ho.Given(), selection, refiner=refiner))
        except ho.CompositionError:
            continue
    return solvers


def faults(seed):
    """Make one random run. Return what was wrong with it."""
    rng = random.Random(seed)
    solver = rng.choice(compositions())
    if rng.random() < 0.4:
        solver = solver.replace(selection=ho.LowestBound(), refiner=None)
    rule, refiner = solver.bounding, solver.refiner
    f = Smooth(rng, rng.choice([1, 2, 2, 2, 3, 4]) if rule.geometry == "box" else 1)
    sign = rng.choice([1, 1, -1])
    budget = rng.choice([1, 2, 3, rng.randint(4, 30), *[rng.randint(30, 400)] * 4])
    tol = f.depth * 10 ** rng.choice([rng.uniform(-4, 0), rng.uniform(-18, -2)])
    jac = rule.needs_gradient or bool(refiner and refiner.uses_gradient and rng.random() < 0.5)
    known = {"gradient_constant": f.constant, "jac": jac}
    mode = rng.choice(["serial", "serial", "batch", "arrays", "ask-tell", "initial"])
    found = []

    def objective(x):
        if x.ndim == 1:
            value, gradient = f(x)
        else:
            value, gradient = (np.array(part).T for part in zip(*map(f, x.T), strict=True))
        return (sign * value, sign * gradient) if jac else sign * value

    def watch(now):
        # The other side is a value of f, which rounding may put below the minimum.
        if not (now.lower_bound if sign > 0 else -now.upper_bound) <= f.minimum:
            found.append(f"false bound: {sign * f.minimum} is outside {now}")

    def solve(tol, **options):
        limits = {"method": solver, "tol": tol, "max_evals": budget}
        return (ho.minimize if sign > 0 else ho.maximize)(
            objective, f.bounds, **limits, **known, **options
        )

    if mode == "ask-tell":
        problem = ho.Problem(None, f.bounds, maximize=sign < 0, **known)
        run = solver.replace(stop=ho.Gap(tol) | ho.MaxEvals(budget)).start(problem)
        result = tell_in_any_order(run, objective, rng, watch)
    else:
        options = {
            "serial": {"callback": rng.choice([None, watch])},
            "batch": {"batch": rng.choice([2, 3, 8, 50]), "callback": watch},
            "arrays": {"vectorized": True, "callback": watch},
            "initial": {"initial": [(x, sign * f(x)[0]) for x in map(f.point, [rng] * 6)]},
        }[mode]
        result = solve(tol, **options)
    watch(result)
    TALLY["certified"] += result.certified
    TALLY["at the limit of float64"] += result.status == "resolution"
    if result.status == "resolution" and mode == "serial":
        reachable = float(result.message.split("is about ")[1].split(". ")[0])
        if solve(reachable).status == "resolution":
            found.append(f"the tolerance {reachable} cannot be reached")
    holds_minimiser = any(
        all(a <= at <= b for at, (a, b) in zip(f.minimiser, region, strict=True))
        for region in result.regions
    )
    checks = {
        "evaluated outside the box": f.left_the_box,
        f"a sharp constant was refuted: {result.message}": result.status == "constant-refuted",
        "over budget": result.nfev > budget,
        "fun is not f(x)": result.nfev > 0 and result.fun != sign * f(result.x)[0],
        "certified does not match the gap": result.certified != (result.gap <= tol),
        "the minimiser is in no region": not holds_minimiser,
    }
    found += [fault for fault, happened in checks.items() if happened]
    return [f"seed {seed}, {mode}, {solver}: {fault}" for fault in found[:1]]


def break_on_purpose():
    """Make every smooth rule trust a constant that is 10% too small."""
    for cell in list(_descendants(ho.Cell)):
        smooth = cell.__module__.endswith(("_smooth_intervals", "_corners", "_gradient_boxes"))
        if smooth and (assess := vars(cell).get("assess")):
            cell.assess = lambda self, constant, assess=assess: assess(self, 0.9 * constant)


def _descendants(kind):
    for child in kind.__subclasses__():
        yield child
        yield from _descendants(child)
