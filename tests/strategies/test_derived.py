"""The papers' methods with constants that are derived from the function."""

import math
import re
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest

import holderopt as ho
from holderopt import problems
from holderopt.framework.expressions import _steepness
from tests.soaks import soak_derived

WAVE = problems.get("hansen_02")
#: The least value of `bowl`, which is at (0.3, -0.2).
BOTTOM = -1.0


def bowl(x):
    return abs(x[0] - 0.3) - np.cos(x[1] + 0.2)


def wave(**options):
    options = {"method": "a1", "tol": 1e-3, **options}
    return ho.minimize(WAVE.objective, WAVE.bounds, prove=True, **options)


def proves(result, least):
    # The catalogue's minima are rounded to floats.
    return result.certified and result.lower_bound - 1e-14 <= least <= result.upper_bound + 1e-14


@pytest.mark.parametrize("method", soak_derived.METHODS[1])
def test_every_certifying_method_proves_a_minimum_on_an_interval(method):
    result = wave(method=method, tol=0.03)
    assert proves(result, WAVE.f_min)
    assert any(np.min(region) <= WAVE.x_min[0] <= np.max(region) for region in result.regions)


@pytest.mark.parametrize("method", soak_derived.METHODS[2])
def test_every_method_for_boxes_proves_a_maximum_with_a_fixed_variable(method):
    def f(x):
        return -bowl(x[::2]) * x[1]

    box = [(0.1, 0.6), (1, 1), (-0.4, 0.1)]
    assert proves(ho.maximize(f, box, prove=True, method=method, tol=0.2), -BOTTOM)


@pytest.mark.parametrize(
    "options",
    [
        {"batch": 4},
        {"vectorized": True},
        {"vectorized": True, "method": "sca", "tol": 0.03},
        {"vectorized": True, "method": "boxes"},
        {"exponent": 0.5},
        {"initial": ([3.0, 5.0], [WAVE(3.0), WAVE(5.0)])},
        {"tol": None, "rtol": 1e-4},
    ],
    ids=str,
)
def test_it_composes_with_the_other_options(options):
    assert proves(wave(**options), WAVE.f_min)


@pytest.mark.parametrize("asynchronous", [False, True])
def test_trials_can_go_to_workers(asynchronous):
    with ThreadPoolExecutor(2) as pool:
        assert proves(wave(workers=pool, asynchronous=asynchronous), WAVE.f_min)


def test_ask_and_tell_makes_the_same_run():
    solver = ho.preset("a1", estimator=ho.Derived(), tol=1e-3)
    run = solver.start(ho.Problem(WAVE.objective, WAVE.bounds))
    while not run.done:
        for trial in run.ask():
            run.tell(trial, WAVE(trial.x))
    assert np.array_equal(run.result().trials.x, wave().trials.x)
    assert proves(run.result(), WAVE.f_min)


def test_a_journal_resumes_to_the_same_result(tmp_path):
    assert not wave(journal=tmp_path / "run", max_evals=6).certified
    resumed, whole = wave(journal=tmp_path / "run"), wave()
    assert (resumed.nfev, resumed.lower_bound) == (whole.nfev, whole.lower_bound)


def test_a_value_that_is_not_the_functions_is_refused():
    with pytest.raises(ho.TracingError, match="its graph does not"):
        wave(initial=([3.0], [-5.0]))


def test_a_constant_for_each_cell_needs_few_trials():
    runs = [
        (ho.minimize(p.objective, p.bounds, prove=True, method="a1", tol=1e-4), p.f_min)
        for p in problems.suite("hansen")
    ]
    assert all(proves(*run) for run in runs)
    assert np.mean([result.nfev for result, _ in runs]) <= 60


@pytest.mark.parametrize(
    ("name", "method"),
    [
        ("yahyaoui2017_1", "overestimator"),
        ("yahyaoui2017_3", "boxes"),
        ("guettal2023_2", "diagonal"),
        ("rahal_guettal_1", "a1"),
        ("lera_sergeyev_4", "gje"),
    ],
)
def test_functions_with_cusps_are_certified(name, method):
    p = problems.get(name)
    assert proves(ho.minimize(p.objective, p.bounds, prove=True, method=method, tol=0.1), p.f_min)


@pytest.mark.parametrize("method", ["a1", "tm", "overestimator", "boxes", "diagonal", "msca2"])
def test_bad_rounding_neither_falsifies_a_bound_nor_refutes_a_constant(method):
    def f(x):
        return 1e10 * (x**6 - 6 * x**5 + 15 * x**4 - 20 * x**3 + 15 * x**2 - 6 * x + 1)

    result = ho.minimize(f, (1 - 1e-9, 1 + 1e-9), prove=True, method=method, max_evals=60)
    assert min(map(f, np.linspace(1 - 1e-9, 1 + 1e-9))) < -1e-6
    assert -1 < result.lower_bound <= 0
    assert 10**10 * (Fraction(result.x) - 1) ** 6 <= result.upper_bound < 1
    assert not result.certified


@pytest.mark.parametrize("method", ["sca", "msca1", "msca2"])
def test_a_covering_goes_on_where_enclosures_are_wider_than_tol(method):
    # The second term is exactly 0, but its enclosure is about 0.02 wide.
    f = "x^2 + (1e12*exp(0.1) - 1e12*exp(0.05)^2)"
    result = ho.minimize(f, (-0.1, 0.1), prove=True, method=method, tol=1e-3, max_evals=500)
    assert (result.status, result.lower_bound <= 0 <= result.upper_bound) == ("resolution", True)
    assert len(np.unique(result.trials.x)) == result.nfev
    assert float(re.search(r"is about ([\d.e-]+)\. ", result.message)[1]) > 1e-3


@pytest.mark.parametrize("method", ["a1", "boxes", "sca"])
def test_a_sliver_on_which_f_is_undefined_leaves_the_bound_true(method):
    # It is least at the sliver's left edge, which is 0.3 - 1e-20 and no float.
    f = "sqrt((x - 0.3)^2 - 1e-40) + x/2"
    result = ho.minimize(f, (0.29, 0.32), prove=True, method=method, tol=1e-2)
    assert result.certified
    assert Fraction(result.lower_bound) <= (Fraction(0.3) - Fraction(1e-20)) / 2


@pytest.mark.parametrize(
    ("f", "bounds", "given", "sharp", "exponent"),
    [
        (math.sin, (0, 9), None, 1, 1),
        ("3*x - 4*y", [(0, 1)] * 2, None, 5, 1),
        ("3*x - 4*y", [(0, 1), (2, 2)], None, 3, 1),
        ("3*x", (0, 4), 0.5, 6, 0.5),
        ("sqrt(abs(x))", (-1, 2), None, 1, 0.5),
        ("sqrt(abs(x) + abs(y))", [(-1, 1)] * 2, None, 2**0.25, 0.5),
    ],
)
def test_a_derived_pair_is_close_to_the_sharp_one(f, bounds, given, sharp, exponent):
    constant, found = ho.derive_constant(f, bounds, exponent=given)
    assert found == exponent
    assert sharp <= constant <= 1.02 * sharp


@pytest.mark.parametrize("name", ["yahyaoui2017_7c", "guettal2023_5"])
def test_a_derived_pair_holds_between_samples(name):
    p, rng = problems.get(name), np.random.default_rng(0)
    constant, exponent = ho.derive_constant(p.objective, p.bounds)
    low, high = np.transpose(p.bounds)
    a = rng.uniform(low, high, (50_000, p.dimension))
    b = (a + rng.normal(size=a.shape) * 10 ** rng.uniform(-5, 0, (len(a), 1))).clip(low, high)
    allowed = constant * np.linalg.norm(a - b, axis=1) ** exponent
    assert (abs(p(a.T) - p(b.T)) <= allowed).all()
    assert constant < 3 * p.safe_constant


@pytest.mark.parametrize(
    ("f", "exponent", "message"),
    [
        ("floor(x) + x", None, "'floor' may jump"),
        ("1/(x - 0.3)", None, "may have a pole"),
        ("tan(x)", None, "may have a pole"),
        ("sqrt(x)", None, "undefined within the bounds"),
        ("sqrt(abs(x))", 0.75, "largest exponent proved is 0.5"),
    ],
)
def test_a_function_with_no_pair_is_refused_with_the_cause(f, exponent, message):
    with pytest.raises(ho.InputError, match=message):
        ho.derive_constant(f, (-1, 2), exponent=exponent)
    with pytest.raises(ho.InputError, match=message):
        ho.minimize(f, (-1, 2), prove=True, method="a1", exponent=exponent or 1)


def test_a_share_of_the_soak_finds_no_false_bound():
    assert not [fault for seed in range(12) for fault in soak_derived.faults(seed)]


def test_the_soak_catches_a_fault(monkeypatch):
    monkeypatch.setattr(_steepness, "SAFETY", _steepness.SAFETY)
    soak_derived.break_on_purpose()
    assert any(soak_derived.faults(seed) for seed in range(100))
