"""No false bound, and the meaning of the rest of a certificate."""

import contextlib
import itertools
import math
import re
import sys

import numpy as np
import pytest
from helpers import (
    HOLDER_PRESETS,
    WAVE_BOUNDS,
    WAVE_CONSTANT,
    Counted,
    Golden,
    case_for,
    wave,
)

import holderopt as ho
from tests.soaks import soak_bounds as soak

CERTIFYING = soak.certifying_presets()


def assert_no_faults(seeds, **fixed):
    assert [fault for seed in seeds for fault in soak.faults(seed, **fixed)] == []


@pytest.mark.parametrize("name", CERTIFYING)
def test_no_false_bound_from_any_certifying_preset(name):
    first = 1000 * CERTIFYING.index(name)
    assert_no_faults(range(first, first + 30), solver=ho.preset(name))


@pytest.mark.parametrize("dimension", [2, 3, 4])
@pytest.mark.parametrize("solver", [ho.preset("boxes"), ho.preset("a1", reducer=ho.Hilbert())])
def test_no_false_bound_from_boxes_and_hilbert(solver, dimension):
    assert_no_faults(
        range(100 * dimension, 100 * dimension + 20), solver=solver, dimension=dimension
    )


def test_no_false_bound_from_any_composition_or_a_users_rule():
    assert_no_faults([*range(200), 1546, 1571])
    assert_no_faults(range(30), solver=ho.preset("a1", bounding=Golden()))


def test_the_property_test_finds_a_bound_broken_on_purpose(monkeypatch):
    monkeypatch.setattr(ho.Interval, "assess", ho.Interval.assess)
    soak.break_on_purpose()
    found = [fault for seed in range(30) for fault in soak.faults(seed, ho.preset("a1"))]
    assert any("false bound" in fault for fault in found)


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("name", CERTIFYING)
def test_a_small_constant_is_refuted_with_its_witnesses(name, vectorized):
    options = {"method": name, "vectorized": vectorized}
    result = ho.maximize(wave, WAVE_BOUNDS, constant=1.0, tol=1e-3, **options)
    assert (result.status, result.success, result.certified) == ("constant-refuted", False, False)
    assert result.upper_bound == math.inf
    pattern = r"f\((.+?)\) = (\S+) and f\((.+?)\) = (\S+) need at least (\S+)\. "
    a, f_a, b, f_b, least = map(float, re.search(pattern, result.message).groups())
    assert (f_a, f_b) == pytest.approx((wave(a), wave(b)))
    assert 1 < least == pytest.approx(abs(f_a - f_b) / abs(a - b))


@pytest.mark.parametrize("name", CERTIFYING)
def test_no_certificate_survives_two_trials_that_contradict_it(name):
    for constant in np.linspace(0.3, 1.6, 6):
        options = {"constant": constant, "exponent": 0.5, "tol": 0.2, "max_evals": 300}
        result = ho.minimize(lambda x: abs(x - 1.1), (0, 3), method=name, **options)
        pairs = itertools.combinations(zip(result.trials.x, result.trials.fun, strict=True), 2)
        steepest = max(
            (abs(f - g) / abs(x - y) ** 0.5 for (x, f), (y, g) in pairs if x != y), default=0
        )
        assert (result.status == "constant-refuted") == (steepest > constant * (1 + 1e-9))


@pytest.mark.parametrize("name", CERTIFYING)
def test_a_sharp_constant_is_never_refuted(name):
    result = ho.minimize(lambda x: abs(3 * x - 0.9), (-1, 2), constant=3, tol=0.01, method=name)
    assert result.certified
    assert result.lower_bound <= 0


@pytest.mark.parametrize("name", [name for name in HOLDER_PRESETS if name not in CERTIFYING])
def test_an_estimated_constant_proves_nothing(name):
    f, bounds = case_for(name)
    result = ho.minimize(f, bounds, constant=5, tol=10, max_evals=60, method=name)
    assert (result.lower_bound, result.certified, result.success) == (-math.inf, False, True)
    assert list(result.regions) == [tuple(bounds)]
    assert "does not use the constant" in result.message


def test_maximising_mirrors_minimising():
    options = {"constant": WAVE_CONSTANT, "tol": 1e-3}
    low = ho.minimize(wave, WAVE_BOUNDS, **options)
    high = ho.maximize(lambda x: -wave(x), WAVE_BOUNDS, **options)
    assert (high.x, high.fun, high.gap, high.regions) == (low.x, -low.fun, low.gap, low.regions)
    assert (high.lower_bound, high.upper_bound) == (-low.upper_bound, -low.lower_bound)
    assert np.array_equal(high.trials.fun, -low.trials.fun)


@pytest.mark.parametrize("name", CERTIFYING)
def test_regions_hold_every_minimiser_and_little_else(name):
    result = ho.minimize(math.cos, (0, 20), constant=1, tol=0.01, method=name)
    assert all(any(a <= k * math.pi <= b for a, b in result.regions) for k in (1, 3, 5))
    assert all(b < c for (_, b), (c, _) in itertools.pairwise(result.regions))
    # A covering, or a sweep of the whole interval, keeps one level for all that it has crossed.
    if not name.endswith(("sca", "sca1", "sca2", "abaffy-1")):
        assert sum(b - a for a, b in result.regions) < 5


def test_regions_of_a_box_separate_two_minimisers():
    result = ho.minimize(
        lambda x: math.hypot(abs(x[0]) - 0.6, x[1]),
        [(-1, 1), (-1, 1)],
        constant=1,
        tol=1e-3,
        method="boxes",
    )
    centres = {tuple(np.round(np.mean(region, axis=1), 1)) for region in result.regions}
    assert centres == {(-0.6, 0), (0.6, 0)}


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("name", ["a1", "overestimator", "abaffy-2", "boxes", "sca"])
def test_float64s_limit_is_reported_with_the_tolerance_within_reach(name, vectorized):
    def run(tol):
        options = {"constant": 2, "exponent": 0.5, "method": name, "vectorized": vectorized}
        return ho.minimize(lambda x: abs(x - 1e9 - 0.3) ** 0.5, (1e9, 1e9 + 1), tol=tol, **options)

    result = run(1e-6)
    assert (result.status, result.success) == ("resolution", False)
    assert result.lower_bound <= 0
    reachable = float(re.search(r"is about (\S+)\. ", result.message)[1])
    assert 1e-4 < reachable < 1e-2
    assert name == "sca" or run(1.1 * reachable).certified


@pytest.mark.parametrize("reducer", [ho.Alienor(), ho.Lissajous(), ho.Hilbert()])
def test_a_curve_that_float64_cannot_resolve_says_so(reducer):
    solver = ho.preset("a1", reducer=reducer, tol=1e-6, max_evals=50)
    with pytest.warns(RuntimeWarning, match="no tolerance below that can be reached"):
        result = ho.minimize(np.linalg.norm, [(-1, 2)] * 8, constant=1, method=solver)
    assert "The curve loses" in result.message
    assert not result.success
    assert result.lower_bound <= 0


@pytest.mark.parametrize(
    "options", [{}, {"batch": 4}, {"vectorized": True}, {"method": "sca"}], ids=str
)
def test_ctrl_c_at_any_call_inside_the_engine_leaves_a_true_result(options):
    def well(x):
        return np.minimum(0.05, abs(x - 0.71371))

    def interrupt_at(count):
        calls = itertools.count()

        def profile(frame, event, _):
            started = bool(f.points) and event in ("call", "c_return")
            if started and "framework" in frame.f_code.co_filename and next(calls) == count:
                raise KeyboardInterrupt

        return profile

    for count in range(30, 330):
        f = Counted(well)
        with pytest.raises(KeyboardInterrupt) as caught, profiled(interrupt_at(count)):
            ho.minimize(f, (0, 1), constant=1, tol=1e-3, **{"method": "a1", **options})
        result = caught.value.holderopt_result
        assert result.lower_bound <= 0
        assert any(a <= 0.71371 <= b for a, b in result.regions)


@contextlib.contextmanager
def profiled(profile):
    sys.setprofile(profile)
    try:
        yield
    finally:
        sys.setprofile(None)


def test_no_score_can_hide_a_cell_from_the_bound():
    class Picky(ho.Secant):
        def score(self, cell, constant, exponent):
            return math.inf if cell.value > 0.2 else cell.bound

    seen = []
    solver = ho.preset("a1", bounding=Picky(), tol=0.01)
    result = ho.minimize(
        lambda x: min(0.1 + x, 5 * abs(x - 0.8)),
        (0, 1),
        constant=5,
        method=solver,
        callback=seen.append,
    )
    assert max(now.lower_bound for now in seen) <= 0
    assert result.certified
