"""Hunt for a false bound in random certifying runs. `soak.py` runs it.

Each run minimises the lowest of several cones, in 1 to 4 variables and at scales from 1e-12 to
1e12, with batches, array rounds, tells out of order and early stops. It checks the bound at every
step, the regions, the budget, and that no trial leaves the box.
"""

import functools
import inspect
import itertools
import math
import random
import warnings
from collections import Counter

import numpy as np

import holderopt as ho

TALLY = Counter()


class Cones:
    """The least of a few cones. Its minimum is known exactly, and its constant is sharp."""

    def __init__(self, rng, dimension):
        unit = 10 ** rng.uniform(-12, 12)
        sides = np.array([unit * 10 ** rng.uniform(-0.7, 0.7) for _ in range(dimension)])
        shift = rng.choice([0, 0, 1, 1, 1e3, 1e6])
        self.low = sides * [shift * rng.uniform(-1, 1) for _ in range(dimension)]
        self.high = self.low + sides
        self.exponent = rng.choice([1, 1, 1, 1 / 2, 1 / 2, 2 / 3, 1 / 3, rng.uniform(0.1, 1)])
        self.depth = 10 ** rng.uniform(-12, 12)
        self.constant = self.depth / math.hypot(*sides) ** self.exponent
        self.minimum = self.depth * rng.choice([0, 0, 1, 1e3, 1e6]) * rng.uniform(-1, 1)
        self.tips = [self._tip(rng) for _ in range(rng.randint(1, 5))]
        spread = rng.choice([0, 1e-3, 0.1, 0.5]) * self.depth
        self.heights = [self.minimum] + [
            self.minimum + spread * rng.random() for _ in self.tips[1:]
        ]
        # A plateau leaves narrow wells that nothing far away gives a hint of.
        self.plateau = self.minimum + self.depth * rng.choice([math.inf, math.inf, 0.3, 0.05])
        self.left_the_box = False
        self.calls = []

    def _tip(self, rng):
        shares = [rng.choice([0, 1, 1e-3, 1 - 1e-3, 1e-9, *[rng.random()] * 7]) for _ in self.low]
        return np.clip(self.low + (self.high - self.low) * shares, self.low, self.high).tolist()

    def __call__(self, x):
        point = np.ravel(x).tolist()
        self.calls.append(tuple(point))
        if not all(a <= at <= b for a, at, b in zip(self.low, point, self.high, strict=True)):
            self.left_the_box = True
        cones = zip(self.heights, self.tips, strict=True)
        lowest = min(z + self.constant * math.dist(point, tip) ** self.exponent for z, tip in cones)
        return min(lowest, self.plateau)

    def columns(self, x):
        return np.array([self(point) for point in x.T])

    @property
    def bounds(self):
        return list(zip(self.low.tolist(), self.high.tolist(), strict=True))


def built_in(kind):
    """One instance of each exported component of this kind that works without a graph."""
    classes = [getattr(ho, name) for name in ho.__all__]
    concrete = [c for c in classes if inspect.isclass(c) and not inspect.isabstract(c)]
    on_graphs = ho.Prover, ho.Derived, ho.GraphDescent
    return [c() for c in concrete if issubclass(c, kind) and c not in on_graphs]


@functools.cache
def certifying_compositions():
    rules = [rule for rule in built_in(ho.BoundingRule) if not rule.smooth]
    rules += [ho.Covering("linear"), ho.Covering("tangent"), ho.LevelBisection(halving=False)]
    solvers = []
    for rule, selection, reducer, refiner in itertools.product(
        rules,
        built_in(ho.SelectionRule),
        [None, *built_in(ho.Reducer)],
        [None, *built_in(ho.Refiner)],
    ):
        try:
            solvers.append(ho.Solver(rule, ho.Given(), selection, None, reducer, refiner))
        except ho.CompositionError:
            continue
    return solvers


def certifying_presets():
    solvers = {name: ho.preset(name) for name in ho.preset_names()}
    return [
        name for name, s in solvers.items() if s.estimator == ho.Given() and not s.bounding.smooth
    ]


def faults(seed, solver=None, dimension=None):
    """Make one random run. Return what was wrong with it."""
    rng = random.Random(seed)
    if solver is None:
        as_preset = rng.random() < 0.4
        solver = rng.choice(certifying_compositions())
        solver = ho.preset(rng.choice(certifying_presets())) if as_preset else solver
    if dimension is None:
        takes_box = solver.reducer is not None or solver.bounding.geometry == "box"
        dimension = rng.choice([1, 2, 2, 2, 3, 4]) if takes_box else 1
    f = Cones(rng, dimension)
    sign = rng.choice([1, 1, -1])
    budget = rng.choice([1, 2, 3, rng.randint(4, 30), *[rng.randint(30, 400)] * 4])
    tol = f.depth * 10 ** rng.choice([rng.uniform(-2, 0.3)] * 3 + [rng.uniform(-17, -2)])
    known = {"constant": f.constant, "exponent": f.exponent}
    mode = rng.choice(["serial", "serial", "batch", "arrays", "ask-tell", "initial"])
    found = []

    def watch(now):
        if not now.lower_bound <= sign * f.minimum <= now.upper_bound:
            found.append(f"false bound: {sign * f.minimum} is outside {now}")

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The curve loses|.* has no effect")
        if mode == "ask-tell":
            problem = ho.Problem(None, f.bounds, maximize=sign < 0, **known)
            run = solver.replace(stop=ho.Gap(tol) | ho.MaxEvals(budget)).start(problem)
            result = tell_in_any_order(run, lambda x: sign * f(x), rng, watch)
        else:
            points = [np.array(f._tip(rng)) for _ in range(3)]
            initial = [(x, sign * f(x)) for x in points]
            f.calls.clear()
            options = {
                "serial": {"callback": rng.choice([None, watch])},
                "batch": {"batch": rng.choice([2, 3, 8, 50]), "callback": watch},
                "arrays": {"vectorized": True, "callback": watch},
                "initial": {"initial": initial},
            }[mode]
            objective = f.columns if mode == "arrays" else f
            result = (ho.minimize if sign > 0 else ho.maximize)(
                lambda x: sign * objective(x),
                f.bounds,
                method=solver,
                tol=tol,
                max_evals=budget,
                **known,
                **options,
            )
    watch(result)
    given = {tuple(x.tolist()) for x in points} if mode == "initial" else set()
    repeated = len(set(f.calls) - given) < len(f.calls)
    TALLY["certified"] += result.certified
    holds_tip = any(
        all(a <= at <= b for at, (a, b) in zip(f.tips[0], region, strict=True))
        for region in result.regions
    )
    checks = {
        "evaluated outside the box": f.left_the_box,
        "a shared point was evaluated twice": solver.bounding.shares_points and repeated,
        "a sharp constant was refuted": result.status == "constant-refuted",
        "over budget": result.nfev > budget,
        "fun is not f(x)": result.nfev > 0 and result.fun != sign * f(result.x),
        "certified does not match the gap": result.certified != (result.gap <= tol),
        "the minimiser is in no region": not holds_tip,
    }
    found += [fault for fault, happened in checks.items() if happened]
    return [f"seed {seed}, {mode}, {solver}: {fault}" for fault in found[:1]]


def tell_in_any_order(run, f, rng, watch):
    """Keep several trials in flight, and walk away with some of them untold."""
    pending = []
    while not run.done:
        pending += run.ask(rng.randint(1, 5))
        rng.shuffle(pending)
        for _ in range(min(len(pending), rng.randint(1, 4))):
            trial = pending.pop()
            run.tell(trial, f(trial.x))
            watch(run.progress())
        if rng.random() < 0.02:
            break
    return run.result()


def break_on_purpose():
    """Make every built-in interval rule trust a constant that is 10% too small."""
    assess = ho.Interval.assess
    ho.Interval.assess = lambda cell, constant: assess(cell, 0.9 * constant)
