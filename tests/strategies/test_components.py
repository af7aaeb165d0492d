"""Rules, estimators, curves and stop criteria against independent references."""

import itertools
import math
import random
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import WAVE_BOUNDS, WAVE_CONSTANT, wave

import holderopt as ho

REDUCERS = [ho.Alienor(), ho.Lissajous(), ho.Hilbert(), ho.Alienor(density=0.5)]


@pytest.mark.parametrize("exponent", [1, 0.999, 0.75, 0.5, 1 / 3, 1 / math.pi, 0.03, 0.01])
def test_the_parabolic_point_is_where_the_cones_cross(exponent):
    for tilt in np.linspace(0, 0.999, 40):
        cell = SimpleNamespace(left=0.0, right=1.0, size=1.0, f_left=0.0, f_right=float(tilt))
        point = ho.Parabolic().point(cell, 1.0, exponent)
        assert -(point**exponent) == pytest.approx(tilt - (1 - point) ** exponent, abs=1e-12)


def local_tuning_from_scratch(f, bounds, exponent, count, printed):
    """A3 as its paper lists it, with every interval scored again at each step."""
    xs = list(bounds)
    overall = 1e-8
    while len(xs) < count:
        x = np.sort(xs)
        z, w = np.array([f(t) for t in x]), np.diff(x)
        slopes = abs(np.diff(z)) / w**exponent
        if printed:
            overall = max(1e-8, slopes.max())
        elif slopes.max() > overall:
            overall = 1.1 * slopes.max()
        padded = np.r_[0, slopes, 0]
        near = np.max([padded[:-2], slopes, padded[2:]], axis=0)
        m = np.maximum(np.maximum(near, overall * w / w.max() ** exponent), 1e-8)
        m = 2 * (m if len(w) > 1 else np.array([overall]))
        y = x[:-1] + w / 2 - np.diff(z) / (2 * m * w ** (exponent - 1))
        score = np.minimum(
            z[:-1] - m * (y - x[:-1]) ** exponent, z[1:] - m * (x[1:] - y) ** exponent
        )
        xs.append(y[score.argmin()])
    return xs


@pytest.mark.parametrize("estimate", ["growing", "printed"])
def test_the_heap_of_local_tuning_agrees_with_scoring_every_interval(estimate):
    def f(x):
        return math.sin(9 * x) * math.sin(1.3 * x) + 0.1 * x

    expected = local_tuning_from_scratch(f, (0, 10), 0.5, 300, estimate == "printed")
    solver = ho.preset("a3", reliability=2, estimate=estimate, max_evals=300)
    assert ho.minimize(f, (0, 10), exponent=0.5, method=solver).trials.x == pytest.approx(expected)


@pytest.mark.parametrize("f", [lambda x: 1.0, lambda x: float(x > 0.123), wave])
def test_assessments_per_trial_stay_bounded(f):
    assessed = itertools.count()

    class Counting(ho.IntervalRule):
        def point(self, cell, constant, exponent):
            next(assessed)
            return cell.left + 0.45 * cell.size

    ho.minimize(f, (0, 9), max_evals=10_000, method=ho.preset("a3", bounding=Counting()))
    assert next(assessed) < 100_000 + 5 * 10_000


@pytest.mark.parametrize("dimension", [2, 3, 4])
@pytest.mark.parametrize("reducer", REDUCERS, ids=repr)
def test_a_curve_keeps_its_claims(reducer, dimension):
    rng = np.random.default_rng(dimension)
    low = rng.uniform(-2, 2, dimension)
    high = low + rng.uniform(0.5, 1.5, dimension)
    curve = reducer.curve(tuple(low), tuple(high), 0.3)
    t = np.linspace(0, curve.length, 20_001)
    points = curve(t)
    assert ((low[:, None] - 1e-12 <= points) & (points <= high[:, None] + 1e-12)).all()
    for index in rng.integers(len(t), size=20):
        assert curve.point(float(t[index])) == pytest.approx(points[:, index], abs=1e-9)
    for lag in (1, 7, 300, 9000):
        moved = np.linalg.norm(points[:, lag:] - points[:, :-lag], axis=0).max()
        assert moved <= curve.constant * t[lag] ** curve.exponent
    targets = [
        *itertools.product(*zip(low, high, strict=True)),
        *rng.uniform(low, high, (30, dimension)),
    ]
    for target in targets:
        # The samples may miss the nearest point of the curve by a little.
        assert np.linalg.norm(points.T - target, axis=1).min() <= 1.01 * curve.radius


@pytest.mark.parametrize(("dimension", "level"), [(2, 4), (3, 3), (5, 2), (10, 1)])
def test_the_hilbert_curve_visits_each_cell_once_through_faces(dimension, level):
    curve = ho.Hilbert(level).curve((0,) * dimension, (2**level,) * dimension)
    count = 2 ** (dimension * level)
    cells = curve((np.arange(count) + 0.5) / count).T - 0.5
    assert len(set(map(tuple, cells))) == count
    assert (abs(np.diff(cells, axis=0)).sum(axis=1) == 1).all()
    # The constant rests on this: each stretch of the parameter keeps to one coarser cell.
    for finer in range(1, level):
        coarse = (cells // 2**finer).reshape(-1, 2 ** (dimension * finer), dimension)
        assert (coarse == coarse[:, :1]).all()


@pytest.mark.parametrize("reducer", [ho.Alienor(), ho.Lissajous()], ids=repr)
def test_the_rounding_of_a_curve_is_within_its_jitter(reducer):
    if np.finfo(np.longdouble).eps > 1e-18:
        pytest.skip("needs a float wider than float64")
    curve = reducer.curve((0, 0, 0), (1, 1, 1), 1e-4)
    for t in (random.Random(seed).uniform(0, curve.length) for seed in range(200)):
        exact = np.array(curve.shares(np.longdouble(t), np))
        assert np.linalg.norm(curve.point(t) - exact) <= curve.jitter


def test_hilbert_states_its_limits():
    with pytest.raises(ho.CompositionError, match="at most 10 variables"):
        ho.minimize(sum, [(0, 1)] * 11, method=ho.preset("a3", reducer=ho.Hilbert()))
    with pytest.raises(ho.CompositionError, match="up to level 17"):
        ho.Hilbert(level=18).curve((0, 0, 0), (1, 1, 1))


def run_until(stop, optimize=ho.minimize):
    solver = ho.preset("a1", stop=stop)
    return optimize(wave, WAVE_BOUNDS, constant=WAVE_CONSTANT, method=solver)


def test_target_stops_at_the_first_value_that_is_good_enough():
    values = run_until(ho.Target(-1.89)).trials.fun
    assert values[-1] <= -1.89 < values[:-1].min()
    values = run_until(ho.Target(0.88), ho.maximize).trials.fun
    assert values[-1] >= 0.88 > values[:-1].max()


def test_stagnation_counts_from_the_last_record():
    result = run_until(ho.Stagnation(25))
    assert (result.status, result.nfev - 1 - result.trials.fun.argmin()) == ("stagnation", 25)


def test_a_time_limit_still_makes_one_trial():
    result = run_until(ho.TimeLimit(1e-9))
    assert (result.status, result.nfev) == ("time", 1)


def test_criteria_combine_and_say_which_held():
    gap, evals = ho.Gap(0.01), ho.MaxEvals(200)
    either, both = run_until(evals | gap), run_until(evals & gap)
    assert (either.status, either.certified) == ("gap", True)
    assert either.nfev < 200
    assert (both.status, both.nfev, both.certified) == ("max-evals+gap", 200, True)


def test_the_keywords_of_minimize_replace_the_limits_of_a_solver():
    solver = ho.preset("a1", tol=1.0, max_evals=10)
    result = ho.minimize(wave, WAVE_BOUNDS, constant=5, method=solver, tol=1e-9, max_evals=50)
    assert (result.nfev, result.certified) == (50, False)


def test_a_formula_is_proved_unasked_only_if_its_constraints_are_no_code():
    def outside(x):
        assert type(x) is float
        return 0.5 - x

    call = {"f": "x^2", "bounds": (-1, 2), "tol": 1e-6, "max_evals": 50}
    assert ho.minimize(**call, constraints="x >= 0.5").certified
    assert not ho.minimize(**call, constraints=outside).certified
