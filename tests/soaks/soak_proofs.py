"""Hunt for a false proof from the graph, on random expressions. `soak.py` runs it.

Floats on dense samples only point out suspects. Each claim is judged by mpmath.
"""

import contextlib
import math
import random
import re
import warnings
from collections import Counter
from unittest import mock

import numpy as np

import holderopt as ho
from holderopt import BoxBatch
from holderopt.framework.expressions import Encloser, Regularity
from holderopt.framework.modelling.formula import parse_formula
from tests.expressions.oracle import NOISE, TooLarge, graph_of, tree_of, true_value
from tests.soaks.random_expressions import random_bounds, random_formula

TALLY = Counter()

_ROUND_POINTS = [-2, -1, -0.5, 0, 0.1, 0.25, 0.3, 0.5, 1, 2]
_NUMPY = {
    "min": np.minimum,
    "max": np.maximum,
    "erf": np.vectorize(math.erf, otypes=[float]),
    "cot": lambda x: 1 / np.tan(x),
    "sec": lambda x: 1 / np.cos(x),
    "csc": lambda x: 1 / np.sin(x),
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("sin", "cos", "tan", "tan2")},
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("sinh", "cosh", "tanh")},
    **{name: getattr(np, f"logical_{name}") for name in ("and", "or", "not")},
}


def in_floats(tree, x):
    """The value of a tree from `tree_of`, as a user of numpy would compute it."""
    if not isinstance(tree, tuple):
        return x[tree] if isinstance(tree, int) else tree
    function = _NUMPY.get(tree[0]) or getattr(np, tree[0])
    return 1.0 * function(*[in_floats(part, x) for part in tree[1:]])


def folded(tree, fixed=None):
    """Python rounds the constant parts of a function before the tracer sees them."""
    if not isinstance(tree, tuple):
        return fixed.get(tree, tree) if fixed and isinstance(tree, int) else tree
    tree = (tree[0], *(folded(part, fixed) for part in tree[1:]))
    return float(in_floats(tree, ())) if all(type(p) is float for p in tree[1:]) else tree


def is_formula(text, dimension):
    with contextlib.suppress(ho.InputError):
        return bool(parse_formula(text, dimension))
    return False


class Case:
    """A random function and its box. `planted` is None, or a point that is a global optimum."""

    def __init__(self, rng):
        n = rng.choice([1, 1, 2, 2, 3])
        text = self._text(rng, n)
        self.sign = rng.choice([1, 1, -1])
        self.traced = rng.random() < 0.15 or not is_formula(text, n)
        unit = rng.choice([1.0] * 8 + [2.0**-40, 2.0**30, 1e-7, 1e5, 1e-150, 1e150])
        if rng.random() < 0.7 and unit != 1:
            text = re.sub(r"x\d", rf"(\g<0>/{unit!r})", text)
        sides = random_bounds(rng, n)
        wide = [(-3.0, 5.0), (-3.0, 5.0), (-1.0, 3.0), (-1.0, 2.0), (0.0, 1.0), (-10.0, 7.0)]
        self.box = unit * np.array([rng.choice([side, rng.choice(wide)]) for side in sides])
        self._round = unit * np.array(_ROUND_POINTS)
        self._rng = np.random.default_rng(rng.getrandbits(32))
        self.planted = None
        if not self.traced and rng.random() < 0.3:
            self.planted = self._scattered(1)[:, 0]
            there = re.sub(r"x(\d)", lambda m: f"({self.planted[int(m[1]) - 1]:.17g})", text)
            shape = rng.choice(["abs({})", "({})**2", "sqrt(abs({}))", "max({}, 0)"])
            text = f"{self.sign}*{shape.format(f'{text} - {there}')}"
        self.text = f"{rng.choice([1] * 6 + [1e-9, 1e12])}*({text})"
        self.tree = folded(tree_of(self.text)) if self.traced else tree_of(self.text)

    @staticmethod
    def _text(rng, n):
        def term(dimension):
            return random_formula(rng, dimension, rng.randint(1, 3), logic=rng.random() < 0.3)

        kind = rng.choice(["one", "sum", "bowl", "separable"])
        if kind == "separable":
            terms = [term(1).replace("x1", f"x{i + 1}") for i in range(n)]
            return "(" + f" {rng.choice('+-')} ".join(terms) + ")"
        # A bowl draws the optimum off the faces, to where derivatives decide, or a kink on a cut.
        wall = rng.choice(["(x{} - {})**2", "abs(x{} - {})"])
        bowl = " + ".join(wall.format(i + 1, rng.choice([0, 0.5, 0.3, -1])) for i in range(n))
        rest = {"one": "0", "sum": term(n), "bowl": f"{rng.choice([-3, 1, 3])}*({bowl})"}[kind]
        return f"({term(n)} + {rest})"

    @property
    def objective(self):
        tree = self.tree
        return (lambda x: in_floats(tree, x)) if self.traced else self.text

    def value(self, x, tree=None):
        """The true value for minimising. None where f is undefined, NaN if mpmath cannot tell."""
        try:
            value = true_value(self.tree if tree is None else tree, x.tolist())
        except (TooLarge, ValueError, OverflowError):
            return math.nan
        return None if value is None else self.sign * value

    def witness(self):
        """The lowest true value that dense samples find, and its point."""
        points, suspects = self._scattered(2000), [] if self.planted is None else [self.planted]
        low, high = self.box.T[..., None]
        for reach in (3e-2, 1e-3, 1e-5, 0):
            values = self.sign * in_floats(self.tree, points) + np.zeros(points.shape[1])
            best = points[:, np.where(np.isfinite(values), values, math.inf).argmin()]
            suspects += [best] * (reach in (3e-2, 0))
            moves = self._rng.uniform(-reach, reach, (len(best), 300)) * (high - low)
            points = np.c_[best, (best[:, None] + moves).clip(low, high)]
        known = [(v, x) for x in suspects if (v := self.value(x)) is not None and v < math.inf]
        return min(known, key=lambda pair: pair[0], default=(math.inf, None))

    def _scattered(self, count):
        """Points of which many lie on faces and at round numbers."""
        rows = []
        for low, high in self.box:
            special = self._rng.choice([low, high, *self._round], count).clip(low, high)
            anywhere = self._rng.uniform(low, high, count).clip(low, high)
            rows.append(np.where(self._rng.random(count) < 0.25, special, anywhere))
        return np.array(rows)


@contextlib.contextmanager
def record_held_high():
    """Let the prover keep one poor point, and no better one. Use it without a refiner.

    A good record hides unsound pruning, since the lower bound never passes the record.
    """
    offer = BoxBatch._offer

    def withholding(boxes, points, ranges):
        if boxes.cutoff == math.inf:
            offer(boxes, points, ranges)

    with mock.patch.object(BoxBatch, "_offer", withholding):
        yield


def random_prover(rng):
    if rng.random() < 0.3:
        return ho.Prover(second_order_after=rng.choice([0, 1000]))
    contractors = [ho.ForwardBackward(), ho.Monotonicity(), ho.Stationarity()]
    forms = [ho.Natural(), ho.MeanValue(), ho.SecondOrder()]
    return ho.Prover(
        contractors=tuple(rng.choices(contractors, k=rng.randint(0, 4))),
        forms=tuple(rng.sample(forms, rng.randint(1, 3))),
        cut=rng.choice([ho.WidestSide(), ho.LargestSmear()]),
        separate=rng.random() < 0.7,
        second_order_after=0,
    )


def faults(seed):
    """Make one random run. Return what was wrong with it."""
    rng = random.Random(seed)
    held = rng.random() < 0.6
    refiner = None if held or rng.random() < 0.3 else ho.GraphDescent()
    solver = ho.preset("prover").replace(bounding=random_prover(rng), refiner=refiner)
    limits = {
        "tol": rng.choice([1e-2, 1e-6, 1e-6, 1e-10, 1e-18]),
        "max_boxes": rng.choice([1, 200, 600, 600, 1200, 1200, rng.choice([2000] * 3 + [5000])]),
        "max_evals": rng.choice([None] * 9 + [rng.randint(1, 3)]),
    }
    with np.errstate(all="ignore"):
        case = Case(rng)
    seen = []
    solve = ho.minimize if case.sign > 0 else ho.maximize
    with record_held_high() if held else contextlib.nullcontext(), warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.filterwarnings("ignore", module=__name__)
        try:
            result = solve(case.objective, case.box, method=solver, callback=seen.append, **limits)
            # Regions cost as much as the run.
            regions = np.array(result.regions) if rng.random() < 0.5 else case.box[None]
        except ho.TracingError as error:
            TALLY["refused"] += 1
            found = [] if _is_due(case, str(error)) else [repr(error)]
        except ho.InputError as error:
            TALLY["refused"] += 1
            is_due = "NaN everywhere" in str(error) and case.witness()[1] is None
            found = [] if is_due else [repr(error)]
        except Exception as error:
            found = [repr(error)]
        else:
            TALLY["certified"] += result.certified
            with np.errstate(all="ignore"):
                found = list(_untruths(case, result, seen, regions, limits["tol"]))
    what = f"{'max' if case.sign < 0 else 'min'} {case.text} on {case.box.tolist()}"
    return [f"seed {seed}: {fault}, for {what}" for fault in found[:1]]


def _is_due(case, refusal):
    """The only reasons to refuse are a way through infinity or NaN, and the sign of a zero."""
    if not (place := re.search(r"at x = \[(.*?)\]", refusal)):
        return "infinit" in refusal or "NaN" in refusal
    if re.search("it gives (nan|-?inf)", refusal):
        return True  # It overflows at every point that was tried.
    x = np.array(place[1].split(","), dtype=float)
    return "atan2" in case.text or (len(x) == len(case.box) and case.value(x) in (None, math.nan))


def _untruths(case, result, seen, regions, tol):
    least, at = case.witness()
    tried = {}
    for now in (*seen, result):
        lower, upper = sorted([case.sign * now.lower_bound, case.sign * now.upper_bound])
        if not now.lower_bound <= now.upper_bound:
            yield f"the bounds are out of order in {now}"
        if lower > least + abs(least) * NOISE:
            yield f"false bound {lower}: the value at {at.tolist()} is {float(least)}"
        if now.certified != (upper - lower <= tol):
            yield f"certified does not match the gap in {now}"
        if upper < math.inf:
            tried[tuple(now.x.tolist())] = upper
    for x, upper in tried.items():
        value = case.value(np.array(x))
        if value is None and ((np.array(x) == 0) & (case.box == 0).any(axis=1)).any():
            # By way of a pole on a face at 0, the graph has the value that floats give.
            value = float(case.sign * in_floats(case.tree, np.array(x)))
        fixed = {axis: low for axis, (low, high) in enumerate(case.box.tolist()) if low == high}
        if fixed and value is not None and value - abs(value) * NOISE > upper:
            # A fixed variable is a constant, so where rounding decides a jump, floats count.
            value = case.value(np.array(x), folded(case.tree, fixed))
        if value is None or value - abs(value) * NOISE > upper or not _within(x, case.box[None]):
            yield f"false record {upper}: the value at {x} is {value and float(value)}"
    if "defined nowhere" in result.message and at is not None:
        yield f"f is said to be defined nowhere, but it is at {at.tolist()}"
    if result.success != result.certified or (result.status == "gap") > result.certified:
        yield f"the verdict does not match the gap in {result}"
    if at is None or _within(at, regions):
        return
    if at is case.planted:
        yield f"the optimum {at.tolist()} is in no region"
    elif not case.traced and _least_on(case, regions) > least:
        yield f"{at.tolist()} is better than every point of the regions"


def _within(x, regions):
    return ((regions[..., 0] <= x) & (x <= regions[..., 1])).all(axis=1).any()


def _least_on(case, regions):
    """A lower bound on the regions, each widened by a float since an infimum may be a limit."""
    graph, node = graph_of(f"{case.sign}*{case.text}", len(case.box))
    sides = np.nextafter(regions.T, np.array([-math.inf, math.inf])[:, None, None])
    found = Encloser(graph, [node]).enclose(sides)
    return np.where(found.regularity[0] > Regularity.EMPTY, found.ranges[0, 0], math.inf).min()


def break_on_purpose():
    """Trust the slopes on a box that holds a jump, or an edge of the domain of f."""
    jacobian = BoxBatch._jacobian

    def trusting(boxes):
        with mock.patch("holderopt.framework.contracts._batch._where", lambda _, ends: ends):
            return jacobian(boxes)

    BoxBatch._jacobian = trusting
