"""Hunt for untrue claims of the linear relaxation, on models with a planted feasible optimum.

Nine seeds in ten relax one batch of boxes, of all sizes, that hold the planted point. The tenth
makes a whole proof. The record is mostly held above the minimum, and the solver may give garbage.

The models have linear, bilinear and transcendental equalities, redundant and nearly parallel rows,
scales from 1e-9 to 1e9, and whole variables. mpmath is the judge.
"""

import contextlib
import math
import random
import re
import warnings
from collections import Counter

import attrs
import numpy as np

import holderopt as ho
from holderopt.framework.contracts import Condition, LinearSolution, LinearSolver, Model
from holderopt.framework.contracts._round import Round
from holderopt.framework.expressions import Graph
from holderopt.strategies.proving.relaxation import _curves
from tests.expressions.oracle import TooLarge, add_to, tree_of, true_value
from tests.soaks.soak_proofs import record_held_high

TALLY = Counter()

#: u and v may have any sign. p and q are positive at the planted point, but not all over the box.
_TERMS = re.sub(
    r"\b[uvpqc]\b",
    r"{\g<0>}",
    """
    u  u*v  u*v  u**2  u**3  u*v*p  (u+c*v)*(p-c)  (u-v)**2  u/p  u*v/(p+q)  p**-2  (u*v-c)**2
    exp(c*u)  log(p)  log(p*q)  sqrt(p)  p**0.6  p**1.7  p**(1/3)  exp(0.7*log(p))  p*log(p)
    p*(log(p/(p+q))-c)  (0.3*p+0.7*q)*log(3*p+7*q)  (p+c*u)*log(q)  sin(3*u)  cos(u*v)  tanh(u)
    atan(u/p)  abs(u-c)  max(u,v)  min(u,c)  hypot(u,v)  p**q  2**u  floor(u+0.37)
    u*u+c*u*v+v*v  log(2)*u/3  u*sqrt(p)/q
    """,
).split()


@attrs.frozen
class Garbage(LinearSolver):
    """Right answers spoilt by noise, or numbers of any size, or no numbers."""

    def solve(self, program, earlier):
        rng = np.random.default_rng(program.rows.shape)
        right = ho.DualSimplex().solve(program, None)
        shape = right.multipliers.shape
        noise = rng.normal(size=shape) * 10.0 ** rng.integers(-16, 1, (shape[0], 1))
        wild = rng.normal(size=shape) * 10.0 ** rng.integers(-320, 308, shape)
        special = rng.choice([0, 1, -1, math.inf, -math.inf, math.nan], shape)
        kinds = [right.multipliers * (1 + noise), right.multipliers + noise, wild, special]
        chosen = np.choose(rng.integers(0, 4, (shape[0], 1)), kinds)
        return LinearSolution(right.points * rng.choice([1, -3, math.nan], (shape[0], 1)), chosen)


class Planted:
    """f is terms that are least at the point, plus if it is `tilted`, multiples of the rows."""

    def __init__(self, rng):
        self.rng, n = rng, rng.randint(2, 6)
        self.whole = [rng.random() < 0.15 for _ in range(n)]
        wild = rng.random() < 0.5
        self.units = [1.0 if w or not wild else 10.0 ** rng.randint(-9, 9) for w in self.whole]
        self.point, self.bounds = np.zeros(n), []
        for i, (whole, unit) in enumerate(zip(self.whole, self.units, strict=True)):
            x = rng.randint(1, 3) if whole else rng.choice([1, 0.5, rng.uniform(0.01, 3)])
            x *= -1 if i > 1 and rng.random() < 0.4 else 1
            below, above = rng.choice([0, 1, 3, abs(x), 1e8]), rng.choice([1, 1, 4, 1e8])
            self.point[i] = x * unit
            self.bounds.append(((x - below) * unit, (x + above) * unit))
        self.constraints, self.equality_tol, self.tilted = [], 1e-8, rng.random() < 0.7
        tilts, rows = [], []
        for _ in range(rng.randint(1, n + 1)):
            rows.append(row := self._row(rows))
            scale = 10.0 ** rng.randint(-9, 9) if wild else 1.0
            tilts.append(self._constrain(f"{scale}*({row})", scale))
        offsets = [f"((x{i + 1} - {x})/{self.units[i]})" for i, x in enumerate(self.point.tolist())]
        shapes = ["{}**2", "{}**2", "abs({})", "{}**4", "0*{}"]
        terms = [rng.choice(shapes).format(offset) for offset in offsets] + tilts * self.tilted
        self.f = f"{10.0 ** rng.randint(-9, 9) if wild else 1.0}*({' + '.join(terms)})"
        self.least = self.exact(self.f, self.point)

    def __str__(self):
        return f"{self.f} on {self.bounds} where {self.constraints}, planted at {self.point}"

    def exact(self, text, x):
        return true_value(tree_of(text), x.tolist())

    def _row(self, earlier):
        rng = self.rng
        if earlier and rng.random() < 0.3:
            tilt = rng.choice([0, 0, 1e-15, 1e-12, 1e-7])
            return f"{rng.choice(earlier)} + {tilt}*{self._variable()}"
        shapes = rng.choice([_TERMS[:1], _TERMS[:4], _TERMS, _TERMS])
        terms = [rng.choice(shapes) for _ in range(rng.randint(1, 4))]
        return " + ".join(f"{rng.uniform(-2, 2):.2f}*({self._filled(term)})" for term in terms)

    def _filled(self, term):
        u, v, p, q = (self._variable(positive) for positive in (False, False, True, True))
        return term.format(u=u, v=v, p=p, q=q, c=round(self.rng.uniform(0.1, 1.9), 2))

    def _variable(self, positive=False):
        i = self.rng.choice([i for i, x in enumerate(self.point) if x > 0 or not positive])
        return f"x{i + 1}" if self.units[i] == 1 else f"(x{i + 1}/{self.units[i]})"

    def _constrain(self, row, scale):
        """Return a term that is 0 at the point, and not negative where the constraint holds."""
        value, kind = self.exact(row, self.point), self.rng.choice(["==", "==", "<=", ">="])
        limit = float(value)
        if kind == "==":
            self.equality_tol = max(self.equality_tol, 2 * math.ulp(limit))
        elif (value > limit) if kind == "<=" else (value < limit):
            limit = math.nextafter(limit, math.inf if kind == "<=" else -math.inf)
        self.constraints.append(f"{row} {kind} {limit}")
        return f"{self.rng.uniform(0, 3) / scale * (1 if kind == '>=' else -1)}*({row} - {limit})"

    def keywords(self):
        return {"constraints": self.constraints, "integrality": self.whole} | (
            {"equality_tol": self.equality_tol} if "==" in str(self.constraints) else {}
        )

    def model(self):
        """It is made without the parser and the tracer, which would take most of the time."""
        graph = Graph(len(self.point))
        conditions = []
        for left, kind, right in (re.split(" ([<>=]=) ", text) for text in self.constraints):
            text = f"{right} - ({left})" if kind == ">=" else f"{left} - {right}"
            conditions.append(Condition(add_to(graph, tree_of(text)), kind == "=="))
        objective = add_to(graph, tree_of(self.f))
        domain, whole = np.array(self.bounds).T[..., None], np.array(self.whole)[:, None]
        return Model(graph, domain, objective, conditions, self.equality_tol, whole)


def faults(seed):
    """Try one random model. Return what was wrong."""
    rng = random.Random(seed)
    case = Planted(rng)
    solver = Garbage() if rng.random() < 0.25 else ho.DualSimplex()
    relaxation = ho.LinearRelaxation(solver=solver, rounds=rng.choice([0, 1, 2]))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", ho.FailedTrialWarning)
        warnings.filterwarnings("ignore", "for equality")
        try:
            found = list((_one_batch if seed % 10 else _whole_proof)(case, relaxation, rng))
        except (ho.TracingError, TooLarge):
            TALLY["refused"] += 1
            return []
        except Exception as error:
            found = [repr(error)]
    return [f"seed {seed}: {fault}, for {case}" for fault in found[:1]]


def _one_batch(case, relaxation, rng):
    model = case.model()
    draw, x, shape = np.random.default_rng(rng.getrandbits(32)), case.point[:, None], (2, 1, 16)
    reach = 10.0 ** draw.integers(-15, 3, shape[1:]) * np.array(case.units)[:, None]
    reach = reach * draw.choice([0, 0.01, 0.3, 1, 1], (2, len(x), 16))
    sides = np.stack([x - reach[0], x + reach[1]]).clip(*model.domain)
    sides[..., :1] = model.domain
    above = math.nextafter(float(case.least), math.inf)
    cutoff = above + rng.choice([0, 0, 1e-9, 1e-3, math.inf]) * (abs(above) + 1)
    round_ = Round(True, cutoff, record=rng.choice([None, case.point]))
    boxes = ho.BoxBatch(model, sides, np.full(16, -math.inf), round_)
    with np.errstate(all="ignore"):
        low, high = boxes.apply(relaxation)
        bound = boxes.lower(ho.RelaxedBound()) if rng.random() < 0.2 else None
    bound = boxes.inherited.get("relaxed bound", boxes.bound) if bound is None else bound
    TALLY["boxes"] += 16
    TALLY["boxes halved"] += int((2 * (high - low) < boxes.widths).any(axis=0).sum())
    if (lost := ~((low <= x) & (x <= high)).all(axis=0)).any():
        yield f"the point is lost from the box {sides[..., lost.argmax()].T.tolist()}"
    if not bound.max() <= case.least:
        yield f"false bound {bound.max()}: the value is {float(case.least)}"


def _whole_proof(case, relaxation, rng):
    # A tilted point is the minimiser only up to `equality_tol`, so not every contractor keeps it.
    others = () if case.tilted else (ho.Monotonicity(), ho.Stationarity())
    contractors = (ho.ForwardBackward(),) * (rng.random() < 0.7) + (relaxation, *others)
    held, sign = rng.random() < 0.6, rng.choice([1, -1])
    solver = ho.preset("prover", contractors=contractors, max_boxes=rng.choice([20, 50, 100]))
    solver = solver.replace(refiner=None) if held else solver
    case.f, seen = f"{sign}*{case.f}", []
    with record_held_high() if held else contextlib.nullcontext():
        result = (ho.minimize if sign > 0 else ho.maximize)(
            case.f, case.bounds, **case.keywords(), method=solver, callback=seen.append
        )
        low, high = np.array(result.regions[:]).reshape(-1, len(case.point), 2).transpose(2, 0, 1)
    TALLY["proofs closed"] += result.certified
    if result.status == "infeasible":
        yield result.message
    for now in (*seen, result):
        lower, upper = sorted([sign * now.lower_bound, sign * now.upper_bound])
        if lower > case.least:
            yield f"false bound {lower}: the value is {float(case.least)}"
    if upper < math.inf and sign * case.exact(case.f, result.x) > upper:
        yield f"false record {upper} at {result.x.tolist()}"
    # The regions may be tightened with a lower record, which a tilted point can be above.
    kept = case.least <= upper and (held or not case.tilted)
    if kept and not ((low <= case.point) & (case.point <= high)).all(axis=1).any():
        yield "the point is in no region"


def break_on_purpose():
    """Round the strips around curves inwards, by a billionth."""
    _curves.EPS = -1e-10
