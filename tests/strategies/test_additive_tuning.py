"""Additive and maximum-additive local tuning, against their formulas."""

import statistics

import numpy as np
import pytest
from helpers import WAVE_BOUNDS, wave

import holderopt as ho
from holderopt import problems, testing

BLENDS = ["additive", "maximum-additive"]


def next_point(points, blend, r, exponent):
    x = np.sort(points)
    z, width = wave(x), np.diff(x) ** exponent
    slope = abs(np.diff(z)) / width
    padded = np.pad(slope, 1)
    nearby = np.max([padded[:-2], slope, padded[2:]], axis=0)
    mean = (nearby + slope.max() * width / width.max()) / 2
    constant = r * (mean if blend == "additive" else np.maximum(mean, slope))
    y = x[:-1] + np.diff(x) * (1 - np.diff(z) / (constant * width)) / 2
    left, right = (
        z[:-1] - constant * (y - x[:-1]) ** exponent,
        z[1:] - constant * (x[1:] - y) ** exponent,
    )
    bound = np.minimum(left, right)
    # The two halves of an interval often tie.
    return y[bound <= bound.min() + 1e-12]


@pytest.mark.parametrize("exponent", [1, 0.5])
@pytest.mark.parametrize(("blend", "r"), [("additive", 2.1), ("maximum-additive", 1.3)])
def test_each_trial_follows_the_formulas(blend, r, exponent):
    estimator = ho.LocalTuning(r, estimate="printed", unit_free=True, blend=blend)
    solver = ho.preset("a3", estimator=estimator, max_evals=40)
    x = ho.minimize(wave, WAVE_BOUNDS, exponent=exponent, method=solver).trials.x
    for known in range(2, len(x)):
        assert abs(next_point(x[:known], blend, r, exponent) - x[known]).min() < 1e-9


@pytest.mark.parametrize(
    ("name", "r", "blend", "mean"),
    [
        ("a3", 1.8, "additive", 89.05),
        ("a3", 1.1, "maximum-additive", 58.15),
        ("strongin", 2, "maximum-additive", 50.9),
    ],
)
def test_hansens_problems_take_the_trials_of_an_independent_coding(name, r, blend, mean):
    estimator, counts = ho.LocalTuning(r, estimate="printed", blend=blend), []
    for problem in problems.suite("hansen"):
        solver = ho.preset(name, estimator=estimator, xtol=1e-5 * np.ptp(problem.bounds))
        result = ho.minimize(problem, problem.bounds, method=solver)
        assert result.fun == pytest.approx(problem.f_min, rel=1e-4, abs=1e-4), problem.name
        counts.append(result.nfev)
    assert statistics.mean(counts) == pytest.approx(mean, rel=0.02)


@pytest.mark.parametrize("name", ["hansen_06", "hansen_19", "hansen_20"])
def test_an_estimate_below_the_cells_own_slope_puts_no_point_outside_it(name):
    problem = problems.get(name)
    solver = ho.preset("a3", estimate="printed", blend="additive", max_evals=150)
    x = ho.minimize(problem, problem.bounds, method=solver).trials.x
    assert (x.min(), x.max(), len(set(x))) == (*problem.bounds, 150)


@pytest.mark.parametrize("blend", BLENDS)
def test_a_blend_conforms(blend):
    assert testing.check(ho.LocalTuning(blend=blend), cases=6) is None
