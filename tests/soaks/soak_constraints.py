"""Hunt for untrue claims under constraints, whole variables and log scales. `soak.py` runs it.

Of ten seeds, six prove a random problem from its graph, three search it as a black box, and one
certifies from a constant on a log scale.
"""

import contextlib
import math
import pickle
import random
import tempfile
import warnings
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import holderopt as ho
from holderopt import BoxBatch
from tests.expressions.oracle import NOISE
from tests.soaks.random_problems import Case
from tests.soaks.soak_proofs import record_held_high

TALLY = Counter()

_ON_A_LINE = ["a0", "a1", "piyavskii", "tm", "overestimator", "sca", "msca2", "abaffy-2", None]
_IN_A_BOX = ["boxes", "diagonal", "hilbert", "alienor-sm", "lissajous-overestimator", None]


def faults(seed):
    """Make one random run. Return what was wrong with it."""
    rng = random.Random(seed)
    hunt = ([_proved] * 6 + [_searched] * 3 + [_from_a_constant])[seed % 10]
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", ho.FailedTrialWarning)
        # On other threads, numpy warns of the random functions.
        warnings.filterwarnings("ignore", module="tests")
        warnings.filterwarnings("ignore", "for equality")
        case = _Cones(rng) if hunt is _from_a_constant else Case(rng)
        try:
            found = list(hunt(case, rng))
        except Exception as error:
            found = [repr(error)]
    return [f"seed {seed}: {fault}, for {case}" for fault in found[:1]]


def _solve(case, f, **options):
    return (ho.minimize if case.sign > 0 else ho.maximize)(f, case.bounds, **options)


def _lower_and_upper(case, now):
    return (
        (now.lower_bound, now.upper_bound)
        if case.sign > 0
        else (-now.upper_bound, -now.lower_bound)
    )


def _within(x, regions):
    regions = np.array(regions)
    return ((regions[..., 0] <= x) & (x <= regions[..., 1])).all(axis=1).any()


def _random_prover(rng):
    if rng.random() < 0.4:
        return ho.Prover(second_order_after=rng.choice([0, 1000]))
    contractors = [ho.ForwardBackward(), ho.Monotonicity(), ho.Linearization(), ho.Stationarity()]
    forms = [ho.Natural(), ho.MeanValue(), ho.Lagrangian(), ho.SecondOrder()]
    return ho.Prover(
        contractors=tuple(rng.choices(contractors, k=rng.randint(0, 4))),
        forms=tuple(rng.sample(forms, rng.randint(1, 4))),
        cut=rng.choice([ho.WidestSide(), ho.LargestSmear()]),
        second_order_after=0,
    )


def _proved(case, rng):
    held = rng.random() < 0.5
    refiner = None if held else ho.GraphDescent()
    solver = ho.preset("prover").replace(bounding=_random_prover(rng), refiner=refiner)
    seen, tol = [], rng.choice([1e-2, 1e-6, 1e-6, 1e-10])
    with record_held_high() if held else contextlib.nullcontext():
        try:
            result = _solve(
                case,
                case.f.text if case.f.is_text else case.f.python,
                **case.keywords,
                constraints=[constraint.given for constraint in case.constraints],
                x0=case.scattered(2).T if rng.random() < 0.2 else None,
                method=solver,
                tol=tol,
                max_boxes=rng.choice([1, 600, 1200, 1200, 2500]),
                callback=seen.append,
            )
        except (ho.TracingError, ho.InputError) as error:
            TALLY["refused"] += 1
            is_due = isinstance(error, ho.TracingError) or "NaN everywhere" in str(error)
            if not is_due or not any(
                cause in f"{error} {case}" for cause in ("infinit", "NaN", "nan", "atan2")
            ):
                yield repr(error)
            return
        regions = result.regions[:] if case.lattice is not None else case.box[None]
    TALLY["proved infeasible" if result.status == "infeasible" else "proved"] += (
        result.certified or result.status == "infeasible"
    )
    least, at = case.witness()
    if at is not None and (result.status == "infeasible" or "defined nowhere" in result.message):
        yield f"{result.message} But {at.tolist()} is feasible"
    records = {}
    for now in (*seen, result):
        lower, upper = _lower_and_upper(case, now)
        if lower > least + abs(least) * NOISE:
            yield f"false bound {lower}: the value at {at.tolist()} is {float(least)}"
        if now.certified != (upper - lower <= tol) or not lower <= upper:
            yield f"certified does not match the gap in {now}"
        if upper < math.inf or (case.constraints and now.feasible):
            records[tuple(now.x.tolist())] = upper
    for x, upper in records.items():
        value = case.value(np.array(x))
        if value is None and case.is_met_by_way_of_a_pole(np.array(x)):
            value = float(case.sign * case.f.python(np.array(x)))
        if value is None or value - abs(value) * NOISE > upper or not case.holds(np.array(x)):
            yield f"false record {upper}: the value at {x} is {value and float(value)}"
    if result.success != result.certified or (result.certified and result.maxcv):
        yield f"the verdict does not match the gap in {result}"
    if not all(map(case.holds, result.trials.x)):
        yield "a trial is outside the domain"
    if at is not None and not _within(at, regions):
        kept = [case.value(x) for x in case.lattice.T if _within(x, regions)]
        if all(value is None or value >= least for value in kept):
            yield f"{at.tolist()} is as good as every point of the regions, but in none"


def _searched(case, rng):
    calls, way = [], rng.choice(["plain", "batch", "vectorized", "threads", "initial", "journal"])

    def f(x):
        calls.extend(np.reshape(x.T, (-1, len(x))).tolist())
        return case.f.python(x)

    options = {
        **case.keywords,
        # This judges by floats, and those of a formula may differ from numpy's in the last place.
        "constraints": [c.as_object() if c.is_text else c.given for c in case.constraints],
        "method": rng.choice([None, None, "direct", "hilbert-strongin"]),
        "x0": case.scattered(2).T if rng.random() < 0.2 else None,
        "batch": rng.randint(2, 9) if way == "batch" or rng.random() < 0.2 else None,
        "vectorized": way == "vectorized",
    }
    budget = rng.choice([10, 40] if case.lattice is None else [10, 300, 300])
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(3) as pool:
        if way == "threads":
            options.update(workers=pool, asynchronous=True)
        if way == "journal":
            options["journal"] = Path(folder, "run")
        if way in ("journal", "initial"):
            first = _solve(case, f, **options, max_evals=rng.randint(1, 9))
            options["initial"] = first if way == "initial" else None
        result = _solve(case, f, **options, max_evals=budget)
    tried = result.trials.x
    if pickle.loads(pickle.dumps(result)) != result or result.nfev > budget:
        yield f"{result} is over its budget, or changed by pickling"
    if {*map(tuple, calls)} != {*map(tuple, tried.tolist())} or not all(map(case.holds, tried)):
        yield "the trials are not the calls of f, or leave the domain"
    # Resuming a journal checks two of its trials again.
    repeats = len(calls) - len({*map(tuple, calls)}) - 2 * (way == "journal")
    if case.whole[case.box[:, 0] < case.box[:, 1]].any() and repeats > 0:
        yield f"a point is tried twice ({way})"
    yield from _untrue_of_the_trials(case, result)


def _untrue_of_the_trials(case, result):
    tried = result.trials.x
    # One point at a time and many at once can differ in the last place, so allow for either.
    excess = np.array([[case.excess(x) for x in tried], case.excess(tried.T)])
    values = case.sign * result.trials.fun
    usable = (excess.max(axis=0) == 0) & np.isfinite(values)
    lower, upper = _lower_and_upper(case, result)
    if upper > values[usable].min(initial=math.inf) or result.success != (upper < math.inf):
        yield f"{result} is not the best feasible trial"
    is_best = (tried == result.x).all(axis=1)
    claimed = upper < math.inf or (case.constraints and result.feasible)
    if claimed and (not result.feasible or result.maxcv or excess[:, is_best].min()):
        yield f"{result.x.tolist()} is called feasible"
    if not (lower > -math.inf or result.certified or result.status == "infeasible"):
        return
    TALLY["exhausted"] += 1
    sides = case.box[:, 1] - case.box[:, 0]
    size = np.where(case.whole | (sides == 0), sides + 1, math.inf).prod()
    if len({*map(tuple, tried.tolist())}) < size:
        yield f"{result} claims a proof, with points left untried"
    if ((excess.max(axis=0) == 0) & ~np.isfinite(values)).any():
        yield f"{result} claims a proof, though f failed at a feasible point"
    if result.status != "infeasible" and lower != upper:
        yield f"{result} claims a wrong bound"


class _Cones:
    """The lowest of a few cones with the sharp constant, in variables of many decades."""

    def __init__(self, rng):
        n = rng.choice([1, 1, 2])
        self.sign, self.exponent = rng.choice([1, -1]), rng.choice([1, 1, 0.5])
        self.constant = 10 ** rng.uniform(-3, 3)
        self.scale = ["log", *rng.choices(["log", "linear"], k=n - 1)]
        highs = [10 ** rng.uniform(-6, 6) * rng.choice([1, 1, 1e-3])] * n
        self.bounds = [(high / rng.choice([1.001, 3, 1e3, 1e12]), high) for high in highs]
        self.tips = [
            np.array(
                [min(a * (b / a) ** rng.choice([0, rng.random(), 1]), b) for a, b in self.bounds]
            )
            for _ in range(3)
        ]
        self.depth = self.constant * math.dist(*np.array(self.bounds).T) ** self.exponent
        self.heights = [0.0, *(self.depth * 10 ** rng.uniform(-4, -1) for _ in "ab")]

    def __call__(self, x):
        distances = [np.linalg.norm(x.T - tip, axis=-1) for tip in self.tips]
        cones = self.constant * np.array(distances) ** self.exponent
        return self.sign * (cones.T + self.heights).min(axis=-1)

    def __str__(self):
        return str(vars(self))


def _from_a_constant(case, rng):
    seen, method = [], rng.choice(_ON_A_LINE if len(case.bounds) == 1 else _IN_A_BOX)
    result = _solve(
        case,
        case,
        scale=case.scale,
        constant=case.constant,
        exponent=case.exponent,
        method=method,
        tol=case.depth * rng.choice([0.3, 0.03, 1e-3]),
        max_evals=rng.choice([5, 30, 300]),
        vectorized=rng.random() < 0.3,
        callback=seen.append,
    )
    TALLY["certified on a log scale"] += result.certified
    if result.status == "constant-refuted":
        yield f"{method}: {result.message}"
    if any(_lower_and_upper(case, now)[0] > 0 for now in (*seen, result)):
        yield f"{method} gives a false bound in {result}"
    if not _within(case.tips[0], result.regions):
        yield f"{method} has the optimum in no region"


def break_on_purpose():
    """Take a constraint that holds somewhere in a box to hold on all of it."""
    BoxBatch.slack = property(lambda boxes: ~boxes.infeasible[None].repeat(len(boxes.depends), 0))
