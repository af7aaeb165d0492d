"""Random problems with constraints, whole variables and log scales, and the truth about them.

Nothing here uses holderopt's graph. Floats point out suspects, and mpmath judges them.
"""

import itertools
import math
from types import SimpleNamespace

import numpy as np

from tests.expressions.oracle import NOISE, TooLarge, tree_of, true_value
from tests.soaks.random_expressions import random_formula
from tests.soaks.soak_proofs import folded, in_floats, is_formula

_TAME = [
    "{n}*{a} + {m}*{b}",
    "{n}*{a} - {m}*{b}",
    "{a}*{b}",
    "({a} - {n})**2 + ({b} + {m})**2",
    "{a}**3 - {n}*{a}*{b}",
    "sin({n}*{a}) + cos({a}*{b})",
    "abs({a} - {n}) - {b}",
    "sqrt({a} - {b}) - {n}*{b}",
    "log({a}*{b} + {n})",
    "{a}**{b}",
    "{n}/{a}**4 - {m}/{a}**2 + {b}",
    "({n}/{a})**3 - {n}/{a} - {b}",
]


class Function:
    """A random function, to be given as a formula or as Python."""

    def __init__(self, rng, n):
        def term():
            if rng.random() < 0.35:
                return random_formula(rng, n, rng.randint(1, 3), logic=rng.random() < 0.3)
            names = {name: f"x{rng.randint(1, n)}" for name in "ab"}
            numbers = {name: rng.choice([1, 2, 3, 0.5, 0.1, 1.7]) for name in "nm"}
            return rng.choice(_TAME).format(**names, **numbers)

        self.text = f" {rng.choice('+-')} ".join(f"({term()})" for _ in range(rng.randint(1, 2)))
        self.is_text = is_formula(self.text, n) and rng.random() < 0.7
        self._tree = tree_of(self.text) if self.is_text else folded(tree_of(self.text))
        self.python = lambda x, tree=self._tree: in_floats(tree, x) + 0 * x[0]

    def exactly(self, x):
        """None where it is undefined, NaN if mpmath cannot tell."""
        try:
            return true_value(self._tree, x.tolist())
        except (TooLarge, ValueError, OverflowError):
            return math.nan


class Constraint(Function):
    """`low <= function <= high`, whose edge is near the anchor or near the function's extreme."""

    def __init__(self, rng, points, anchor, equality_tol):
        super().__init__(rng, len(anchor))
        values = self.python(points)
        values = np.sort(values[np.isfinite(values)]) if np.isfinite(values).any() else [0]
        there = float(self.python(anchor))
        there = there if math.isfinite(there) else 0.0
        below, above = (float(rng.choice(values)) for _ in "ab")
        hair = rng.choice([0, 0, 1e-12, 1e-6, -1e-12, -1e-6, -0.1])
        self.low, self.high = rng.choice(
            [
                *[(-math.inf, max(there, above)), (min(there, below), math.inf)] * 2,
                (min(there, below), max(there, above)),
                (-math.inf, there + abs(hair)),
                (there, there),
                (there, there),
                (-math.inf, float(values[0]) + hair),
                (float(values[-1]) - hair, math.inf),
            ]
        )
        self._slack = equality_tol if self.low == self.high else 0.0
        self.given = self._written(rng)

    def _written(self, rng):
        low, high, python = self.low, self.high, self.python
        if self.is_text and low == high:
            return f"{self.text} == {low!r}"
        if self.is_text:
            return " <= ".join(str(s) for s in (low, self.text, high) if s not in (-np.inf, np.inf))
        if rng.random() < 0.5 and low == -math.inf:
            return lambda x: python(x) - high
        if rng.random() < 0.5 and high in (low, math.inf):
            kind = "eq" if low == high else "ineq"
            return {"type": kind, "fun": lambda x, end: python(x) - end, "args": (low,)}
        return self.as_object()

    def as_object(self):
        """All that holderopt reads of SciPy's NonlinearConstraint."""
        return SimpleNamespace(fun=self.python, lb=self.low, ub=self.high)

    def excess(self, value):
        """At most 0 where the constraint holds."""
        ends = [(1, self.high), (-1, self.low)]
        return [sign * (value - end) - self._slack for sign, end in ends if math.isfinite(end)]


class Case:
    """A problem to minimise `sign * f` on. `lattice` has its points as columns, if it is finite."""

    def __init__(self, rng):
        n, finite = rng.choice([1, 2, 2, 2, 3, 3]), rng.random() < 0.35
        self._rng = np.random.default_rng(rng.getrandbits(32))
        self.sign = rng.choice([1, 1, -1])
        self.whole = np.array([finite or rng.random() < 0.3 for _ in range(n)])
        self.log = np.array([rng.random() < 0.2 for _ in range(n)])
        self.bounds = [_side(rng, *kind, finite) for kind in zip(self.whole, self.log, strict=True)]
        low, high = np.array(self.bounds).T
        self.box = np.where(self.whole, [np.ceil(low), np.floor(high)], [low, high]).T
        self.lattice = None
        if finite:
            sides = (np.arange(low, high + 1) + 0.0 for low, high in self.box)
            self.lattice = np.array(list(itertools.product(*sides))).T
        self.points = self.scattered(2000) if self.lattice is None else self.lattice
        self.equality_tol = rng.choice([1e-8, 1e-8, 1e-3, 0.05, 0])
        self.f = Function(rng, n)
        self._anchor = self.scattered(1)[:, 0]
        self.constraints = [
            Constraint(rng, self.points, self._anchor, self.equality_tol)
            for _ in range(rng.choice([0, 1, 1, 1, 2, 2, 3]))
        ]

    def __str__(self):
        limits = "".join(f", {c.low} <= {c.text} <= {c.high}" for c in self.constraints)
        kinds = f"whole {self.whole}, log {self.log}, equality_tol {self.equality_tol}"
        return (
            f"{'max' if self.sign < 0 else 'min'} {self.f.text} on {self.bounds}{limits}; {kinds}"
        )

    @property
    def keywords(self):
        return {
            "integrality": self.whole.tolist(),
            "scale": ["log" if log else "linear" for log in self.log],
            "equality_tol": self.equality_tol,
        }

    def scattered(self, count):
        """Points of the domain, of which many lie on faces and at round numbers."""
        rows = []
        for (low, high), log in zip(self.box, self.log, strict=True):
            special = self._rng.choice([low, high, -1, 0, 0.5, 1, 2], count)
            shares = self._rng.random(count)
            anywhere = low * (high / low) ** shares if log else low + shares * (high - low)
            rows.append(np.where(self._rng.random(count) < 0.25, special, anywhere))
        return self._nearest(np.array(rows))

    def holds(self, x):
        """Whether x lies within the bounds, and is whole where it must be."""
        return (self._nearest(x[:, None])[:, 0] == x).all()

    def excess(self, x):
        """By how much floats say that each point misses the constraints."""
        rows = [row for c in self.constraints for row in c.excess(c.python(x))]
        worst = np.max([0 * x[0], *rows], axis=0)
        return np.where(np.isnan(worst), math.inf, worst)

    def value(self, x):
        """The true value for minimising. None if x is not feasible, NaN if mpmath cannot tell."""
        values = [function.exactly(x) for function in (self.f, *self.constraints)]
        if any(value is None for value in values):
            return None
        for constraint, value in zip(self.constraints, values[1:], strict=True):
            excess = max(constraint.excess(value))
            if not excess <= 0:
                return None if excess > NOISE * (1 + abs(value)) else math.nan
        return self.sign * values[0]

    @np.errstate(all="ignore")
    def is_met_by_way_of_a_pole(self, x):
        """On a face at 0, the graph has the value that floats give, as 0 for exp(-1/x)."""
        if not ((x == 0) & (self.box == 0).any(axis=1)).any():
            return False
        functions = self.f, *self.constraints
        is_met = all(max(g.excess(float(g.python(x)))) <= 1e-15 for g in self.constraints)
        return is_met and any(function.exactly(x) is None for function in functions)

    def witness(self):
        """The lowest true value at a feasible point that the samples find, and that point."""
        points, suspects = np.c_[self.points, self._anchor], [self._anchor]
        low, high = self.box.T[..., None]
        for reach in (3e-2, 1e-3, 1e-5, 1e-7, 0) if self.lattice is None else (0,):
            values = self.sign * self.f.python(points)
            order = np.lexsort((values, self.excess(points), ~np.isfinite(values)))
            suspects += list(points[:, order[: 1 if self.lattice is None else 4]].T)
            best = points[:, order[:1]]
            moves = self._rng.uniform(-reach, reach, (len(best), 300))
            sizes = np.where(self.log[:, None], 10 * best, high - low)
            points = np.c_[best, self._nearest(best + moves * sizes)]
        known = [(v, x) for x in suspects if (v := self.value(x)) is not None and v < math.inf]
        return min(known, key=lambda pair: pair[0], default=(math.inf, None))

    def _nearest(self, points):
        whole = np.where(self.whole[:, None], np.round(points), points)
        return whole.clip(*self.box.T[..., None]) + 0.0


def _side(rng, whole, log, few):
    if whole:
        low = rng.choice([1, 1, 2] if log else [-3, -2, -1, 0, 0, 1, rng.choice([1, 2**40])])
        high = low + rng.choice([0, 1, 1, 2, 3, 4, 5] if few else [1, 2, 5, 9, 40, 1000])
        return low - rng.choice([0, 0, 0.4]), high + rng.choice([0, 0, 0.7])
    if log:
        return rng.choice([1e-9, 1e-3, 0.5]), rng.choice([1, 3, 100, 1e4])
    return rng.choice([(-3, 5), (-1, 1), (-1, 2), (0, 1), (0, 4), (-10, 7), (0.3, 2.2), (0.5, 0.5)])
