"""The rules for smooth functions: their certificates, and what refutes them."""

import math
import pickle
import re

import numpy as np
import pytest
from helpers import WAVE_BOUNDS, WAVE_MINIMUM, Counted, wave, wave_jac

import holderopt as ho
from tests.soaks import soak_smooth
from tests.strategies import smooth_cases as smooth
from tests.strategies.smooth_cases import CAMEL_BOUNDS, CAMEL_MINIMUM, camel, camel_jac

NAMES = ["brent", "breiman-cutler", "corners", "gradient-boxes"]
every_rule = pytest.mark.parametrize("name", NAMES)
WAVE_CURVATURE = 1 + 100 / 9


def solve(name, f, jac, bounds, optimize=ho.minimize, parts=None, **options):
    solver = ho.preset(name, **parts or {})
    jac = jac if solver.bounding.needs_gradient else None
    return optimize(f, bounds, jac=jac, method=solver, **options)


def needed(result):
    assert (result.status, result.gap, result.success) == ("constant-refuted", math.inf, False)
    return float(re.search(r"need at least (\S+)\. ", result.message)[1])


def test_hansens_problems_certify_in_a_mean_of_60_trials_with_values_only():
    trials = smooth.hansen_trials(lambda p: {"gradient_constant": smooth.gradient_constant(p)})
    assert np.mean(trials) <= 60


@pytest.mark.parametrize("way", [{}, {"jac": camel_jac}, {"jac": camel_jac, "vectorized": True}])
def test_the_camel_certifies_in_10000_trials(way):
    result = ho.minimize(camel, CAMEL_BOUNDS, gradient_constant=592, tol=1e-6, **way)
    assert result.certified
    assert result.lower_bound <= CAMEL_MINIMUM
    assert len(np.unique(result.trials.x, axis=0)) == result.nfev <= 10_000
    for x, y in ((0.089842, -0.712656), (-0.089842, 0.712656)):
        assert any(a <= x <= b and c <= y <= d for (a, b), (c, d) in result.regions)


def test_the_default_goes_by_the_free_variables_and_jac():
    boxes = [(0, 1), (2, 2)], [(0, 1), (2, 3)]
    found = [
        ho.Problem(None, b, jac=jac, gradient_constant=1) for b in boxes for jac in (None, True)
    ]
    assert list(map(ho.default_solver, found)) == list(map(ho.preset, NAMES))


def test_random_runs_have_no_fault():
    assert [fault for seed in range(200) for fault in soak_smooth.faults(seed)] == []


def test_a_centre_that_is_rounded_off_the_diagonal_refutes_nothing():
    assert soak_smooth.faults(299) == []


@every_rule
@pytest.mark.parametrize(
    "estimator",
    [ho.GlobalAdaptive(2), ho.LocalTuning(2), ho.FiniteDifferences(samples=10, factor=1.5)],
    ids=lambda part: type(part).__name__,
)
@pytest.mark.filterwarnings("ignore:.* has no effect")
def test_a_guessed_constant_finds_the_minimum_and_proves_nothing(name, estimator):
    result = solve(name, wave, wave_jac, WAVE_BOUNDS, parts={"estimator": estimator}, max_evals=90)
    assert result.fun == pytest.approx(WAVE_MINIMUM, abs=1e-8)
    assert result.lower_bound == -math.inf


def test_second_differences_see_a_mixed_derivative():
    context = ho.Context((0.0, 0.0), (1.0, 1.0))
    context.smooth = True
    estimate = ho.FiniteDifferences(samples=3, factor=1, offset=0).start(context)
    estimate.calibrate(probes := estimate.probes(), [5 * x * y for x, y in probes])
    assert estimate.constant(None) == pytest.approx(5, rel=1e-6)


@every_rule
@pytest.mark.parametrize("constant", [1.99, 0.01])
@pytest.mark.parametrize("way", [{}, {"vectorized": True}, {"batch": 4}], ids=str)
def test_a_wrong_constant_is_refuted_with_the_one_that_fits(name, constant, way):
    options = {"gradient_constant": constant, "tol": 1e-6, **way}
    result = solve(name, lambda x: -x * x, lambda x: -2 * x, (-5, 10), ho.maximize, **options)
    assert needed(result) == 2
    witnesses = re.findall(r"f\((\S+)\) = ([-.\d]+)", result.message)
    assert len(witnesses) >= 2
    assert all(float(value) == -float(x) * float(x) for x, value in witnesses)


@every_rule
@pytest.mark.parametrize(
    ("shift", "offset", "tilt"),
    [(0, 0, 0), (1e6, 0, 0), (0.1, 1e12, 0), (0, 5e9, 1e9), (1e3, 0, -1e6)],
)
def test_a_sharp_constant_is_never_refuted_and_the_stated_tolerance_is_reached(
    name, shift, offset, tilt
):
    def f(x):
        return (x - shift) * (x - shift) + tilt * x + offset

    def run(tol):
        options = {"gradient_constant": 2, "tol": tol}
        return solve(name, f, lambda x: 2 * (x - shift) + tilt, (shift - 5, shift + 10), **options)

    result = run(1e-300)
    assert result.status == "resolution"
    assert result.lower_bound <= f(np.clip(shift - tilt / 2, shift - 5, shift + 10))
    assert run(float(re.search(r"is about (\S+)\. ", result.message)[1])).certified


@pytest.mark.parametrize("name", NAMES[2:])
def test_a_steep_term_across_the_compared_trials_refutes_nothing(name):
    f, jac = lambda x: x[0] * x[0] + 1e9 * x[1] - 3e9, lambda x: [2 * x[0], 1e9]
    result = solve(name, f, jac, [(-5, 10), (3, 4)], gradient_constant=2, tol=1e-12, max_evals=500)
    assert result.status != "constant-refuted"
    assert result.lower_bound <= 0


@pytest.mark.parametrize("factor", [-1, 0, 2])
@pytest.mark.parametrize(
    ("f", "jac", "bounds", "constant"),
    [(wave, wave_jac, WAVE_BOUNDS, WAVE_CURVATURE), (camel, camel_jac, CAMEL_BOUNDS, 592)],
)
def test_a_wrong_jac_is_named_as_a_cause(f, jac, bounds, constant, factor):
    result = ho.minimize(
        f, bounds, jac=lambda x: factor * jac(x), gradient_constant=constant, tol=1e-6
    )
    assert needed(result) > constant
    assert "or jac is not the gradient of f" in result.message


@pytest.mark.parametrize("factor", [-1, 2])
def test_a_generous_constant_does_not_hide_a_wrong_derivative(factor):
    options = {"jac": lambda x: factor * wave_jac(x), "gradient_constant": 1e4, "tol": 1e-6}
    assert needed(ho.minimize(wave, WAVE_BOUNDS, **options)) > 1e4


class Once(ho.Refiner):
    """Asks for one point, after a few trials."""

    def __init__(self, point):
        self.point = point

    def start(self, context):
        waiting = [self.point, None, None, None]

        class Asking(ho.Refinement):
            def ask(self):
                return waiting.pop() if waiting else None

            def observe(self, point, value):
                pass

            tell = observe

        return Asking()


@pytest.mark.parametrize(("name", "n"), [*zip(NAMES, [1, 1, 2, 2], strict=True), ("corners", 4)])
@pytest.mark.parametrize("jump", [-5, 5])
@pytest.mark.parametrize("source", ["initial", "refiner"])
def test_a_trial_that_no_cell_holds_refutes_too(name, n, jump, source):
    odd = (0.3, 0.8, 0.4, 0.7)[:n]

    def f(x):
        return x @ x + jump * (tuple(x) == odd)

    options = {"parts": {"refiner": Once(odd)}}
    if source == "initial":
        options = {"initial": [(odd, f(np.array(odd)))]}
    result = solve(
        name, f, lambda x: 2 * x, [(-1, 1)] * n, gradient_constant=3, tol=1e-3, **options
    )
    assert needed(result) > 3
    assert f"f({list(odd)})" in result.message


@every_rule
@pytest.mark.parametrize("vectorized", [False, True])
def test_the_search_goes_on_around_failed_trials(name, vectorized):
    options = {"gradient_constant": WAVE_CURVATURE, "tol": 1e-6, "vectorized": vectorized}
    for hole in (lambda x: (x < 3.5) | (x > 6.4), lambda x: (x > 4) & (x < 5.11)):

        def f(x, hole=hole):
            return np.where(hole(x), math.nan, wave(x))

        with pytest.warns(ho.FailedTrialWarning):
            result = solve(name, f, wave_jac, WAVE_BOUNDS, max_evals=300, **options)
        assert result.fun == pytest.approx(WAVE_MINIMUM, abs=1e-6)
        assert result.gap == math.inf
    with pytest.warns(ho.FailedTrialWarning):
        result = solve(name, lambda x: x * math.nan, wave_jac, (0, 1), max_evals=40, **options)
    assert result.status == "no-finite-value"


@every_rule
def test_initial_trials_are_not_repeated(name):
    options = {"gradient_constant": WAVE_CURVATURE, "tol": 1e-6}
    first = solve(name, wave, wave_jac, WAVE_BOUNDS, **options)
    again = solve(name, f := Counted(wave), wave_jac, WAVE_BOUNDS, initial=first, **options)
    assert (f.points, again.certified, again.fun) == ([], True, first.fun)
    assert pickle.loads(pickle.dumps(again)) == again


@every_rule
@pytest.mark.parametrize("scale", [1e-150, 1e150])
def test_the_unit_of_x_does_not_matter(name, scale):
    options = {"gradient_constant": WAVE_CURVATURE / scale**2, "tol": 1e-6}
    f, jac = lambda x: wave(x / scale), lambda x: wave_jac(x / scale) / scale
    result = solve(name, f, jac, tuple(np.multiply(WAVE_BOUNDS, scale)), **options)
    assert result.certified
    assert result.lower_bound <= WAVE_MINIMUM


@every_rule
def test_values_whose_difference_overflows(name):
    f, jac = lambda x: 1e308 * math.sin(x), lambda x: 1e308 * math.cos(x)
    result = solve(name, f, jac, (-1.5, 1.6), gradient_constant=1.5e308, tol=1e306, max_evals=60)
    assert result.status != "constant-refuted"
    assert result.lower_bound <= f(-1.5) <= result.fun


@pytest.mark.parametrize("option", ["constant", "exponent"])
def test_the_other_promise_draws_a_warning(option):
    with pytest.warns(RuntimeWarning, match=f"^{option} has no effect"):
        ho.minimize(math.sin, (0, 9), gradient_constant=1, tol=0.1, **{option: 0.5})


def test_too_many_corners_are_refused_before_any_trial():
    with pytest.raises(ho.CompositionError, match=r"2\*\*11 corners.*Give jac"):
        ho.minimize(pytest.fail, [(0, 1)] * 11, gradient_constant=1, tol=0.1)
