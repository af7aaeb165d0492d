"""The steps in docs/papers.md, coded word for word, make the same trials as the presets."""

import math
from itertools import count, islice, pairwise

import numpy as np
import pytest

import holderopt as ho

A, B, H, ALPHA, TOL = 0.25, 4.0, 9.0, 0.6, 0.2


def f(x):
    return math.sin(3 * x) + 0.3 * x + abs(x - 1.7) ** ALPHA


def trials(method, **options):
    solver = ho.preset(method, **options)
    constant = H if solver.estimator.proves else None
    run = ho.minimize(f, (A, B), constant=constant, exponent=ALPHA, method=solver)
    assert run.nfev > 20
    return run.trials.x.ravel().tolist()


def middle(tilt):
    return 0.5


def secant(tilt):
    return (1 + tilt) / 2


def tangent(tilt):
    limit = ALPHA * 2 ** (1 - ALPHA)
    return (1 + tilt / limit) / 2 if abs(tilt) < limit else secant(tilt)


def crossing(tilt):
    low, high = 0.0, 1.0
    for _ in range(50):
        s = (low + high) / 2
        low, high = (s, high) if s**ALPHA - (1 - s) ** ALPHA < tilt else (low, s)
    return s


def general_scheme(share, estimator):
    xs, overall = [A, B], 1e-8
    yield from xs
    while True:
        cells = list(pairwise(sorted(xs)))
        slopes = [abs(f(v) - f(u)) / (v - u) ** ALPHA for u, v in cells]
        if max(slopes) > overall:
            overall = 1.1 * max(slopes)
        widest = max(v - u for u, v in cells)
        candidates = []
        for i, (u, v) in enumerate(cells):
            m = H if estimator == "given" else 1.1 * overall
            if estimator == "local" and len(cells) > 1:
                nearby = slopes[max(i - 1, 0) : i + 2]
                m = 1.1 * max(*nearby, overall * (v - u) / widest**ALPHA, 1e-8)
            y = u + (v - u) * share((f(u) - f(v)) / (m * (v - u) ** ALPHA))
            candidates.append((min(f(u) - m * (y - u) ** ALPHA, f(v) - m * (v - y) ** ALPHA), y))
        xs.append(min(candidates)[1])
        yield xs[-1]


def overestimator():
    def cell(u, v, at_u, at_v):
        level = min(at_u, at_v)
        u += ((at_u - level) / H) ** (1 / ALPHA)
        v -= ((at_v - level) / H) ** (1 / ALPHA)
        return [(level - H * ((v - u) / 2) ** ALPHA, u, v, level)] if u < v else []

    xs, best = [A, B], min(f(A), f(B))
    cells = cell(A, B, f(A), f(B))
    while cells and best - min(cells)[0] > TOL:
        cells.remove(lowest := min(cells))
        _, u, v, level = lowest
        xs.append(y := (u + v) / 2)
        best = min(best, f(y))
        cells += cell(u, y, level, f(y)) + cell(y, v, f(y), level)
    return xs


def covering(method):
    def radius(d):
        if method == "sca":
            return ((d + TOL) / H) ** (1 / ALPHA)
        slope = ALPHA * H * (2 * H / TOL) ** (1 / ALPHA - 1)
        if method == "msca2":
            slope *= (1 - ALPHA) ** (1 / ALPHA - 1)
        return (d + TOL / 2) / slope

    edge, best = A, math.inf
    while edge < B:
        yield (x := min(edge + radius(0), B))
        best = min(best, f(x))
        edge = x + radius(f(x) - best)


class Levels:
    """The two algorithms of Abaffy & Galántai, which share a sweep and a list of trials."""

    def __init__(self):
        self.trials = [A, B]
        self.first_bound = (f(A) + f(B)) / 2 - H * ((B - A) / 2) ** ALPHA

    @property
    def best(self):
        return min(map(f, self.trials))

    def sweep(self, u, x, level, bound, hit):
        """Return the point of a hit, or None for a miss."""
        while not hit(x) and self.best - bound > TOL:
            x -= ((f(x) - level) / H) ** (1 / ALPHA)
            if x <= u:
                return None
            self.trials.append(x)
        return x

    def first(self):
        bound = self.first_bound
        while self.best - bound > TOL:
            c = (bound + self.best) / 2
            if self.sweep(A, B, c, bound, lambda _, c=c: self.best - c <= TOL / 4) is None:
                bound = c
        return self.trials

    def second(self):
        stack = [(A, B, self.first_bound)]
        while stack:
            u, v, bound = stack.pop()
            if self.best - bound > TOL:
                self.trials.append(y := (u + v) / 2)
                for p, q in (u, y), (y, v):
                    c = (bound + f(q)) / 2
                    x = self.sweep(p, q, c, bound, lambda x, c=c: f(x) - c <= TOL / 4)
                    stack.append((p, q, c) if x is None else (p, x, bound))
        return self.trials


@pytest.mark.parametrize(
    ("method", "share", "estimator"),
    [
        ("gje", crossing, "given"),
        ("a0", middle, "given"),
        ("a1", secant, "given"),
        ("a2", secant, "global"),
        ("a3", secant, "local"),
        ("tm", tangent, "given"),
    ],
)
def test_the_general_scheme(method, share, estimator):
    expected = list(islice(general_scheme(share, estimator), 30))
    assert trials(method, max_evals=30) == pytest.approx(expected)


def test_the_overestimator():
    # The two halves of a cell often tie, and then rounding decides their order.
    assert sorted(trials("overestimator", tol=TOL)) == pytest.approx(sorted(overestimator()))


@pytest.mark.parametrize("method", ["sca", "msca1", "msca2"])
def test_the_coverings(method):
    # The preset steps a little short, to allow for rounding.
    assert trials(method, tol=TOL) == pytest.approx(list(covering(method)), abs=1e-4)


def test_level_bisection_of_the_whole_interval():
    assert trials("abaffy-1", tol=TOL, refiner=None) == pytest.approx(Levels().first())


def test_level_bisection_with_halving():
    assert trials("abaffy-2", tol=TOL) == pytest.approx(Levels().second())


LOW, HIGH = np.array([0.0, -1.0, 2.0]), np.array([3.0, 1.0, 2.5])
SIDES, MIDDLE = HIGH - LOW, (LOW + HIGH) / 2


def alienor(radius):
    """Return the curve, the end of its parameter's interval, and its speed."""
    density = 2 * radius / math.sqrt(3 - 1)
    frequencies = np.cumprod([1, *np.ceil(math.pi * SIDES[:-1] / density)])
    speed = math.hypot(*SIDES * frequencies) / 2
    return lambda t: MIDDLE - SIDES / 2 * np.cos(frequencies * t), math.pi, speed


def lissajous(radius):
    halves = SIDES / 2
    k = next(k for k in count(2) if math.sin(math.pi / (2 * k)) * math.hypot(*halves[1:]) <= radius)

    def curve(t):
        inner = math.pi * (1 + math.sin(k * t))
        return MIDDLE + halves * np.sin([k * inner, (k + 1) * inner, (k + 1) * t])

    speeds = halves * [k * (math.pi * k), (k + 1) * (math.pi * k), k + 1]
    return curve, 2 * math.pi, math.hypot(*speeds)


@pytest.mark.parametrize(
    ("method", "build", "inner"),
    [
        ("alienor-tm", alienor, "tm"),
        ("alienor-sm", alienor, "a1"),
        ("lissajous-overestimator", lissajous, "overestimator"),
    ],
)
def test_a_box_is_searched_along_its_curve(method, build, inner):
    def g(x):
        return math.dist(x, (1.1, 0.3, 2.2)) ** ALPHA

    curve, end, speed = build((0.5 / (2 * 1.5)) ** (1 / ALPHA))
    shared = {"exponent": ALPHA, "tol": 0.5, "max_evals": 30}
    on_box = ho.minimize(g, np.column_stack([LOW, HIGH]), constant=1.5, method=method, **shared)
    on_line = ho.minimize(
        lambda t: g(curve(t)), (0, end), constant=1.5 * speed**ALPHA, method=inner, **shared
    )
    assert on_box.nfev == 30
    assert on_box.trials.x == pytest.approx(np.array([curve(t) for t in on_line.trials.x.ravel()]))
