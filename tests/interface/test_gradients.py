"""Gradients reach the rules and the descents through every entry point."""

import json
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import WAVE_BOUNDS, Counted, wave, wave_jac

import holderopt as ho
from holderopt._cli import main
from tests.strategies.smooth_cases import rosenbrock, rosenbrock_jac, trials_to_reach

BOUNDS, KNOWN = [(-2, 2), (-1, 2)], {"gradient_constant": 11, "tol": 1e-5}


def f(x):
    return x[0] * x[0] + x[1] * x[1] + np.sin(3 * x[0])


def jac(x):
    return np.array([2 * x[0] + 3 * np.cos(3 * x[0]), 2 * x[1]])


def pair(x):
    return f(x), jac(x)


@pytest.fixture(scope="module")
def plain():
    result = ho.minimize(f, BOUNDS, jac=jac, **KNOWN)
    assert result.certified
    assert result.lower_bound <= f([np.linspace(-2, 2, 100_001), 0]).min()
    return result


def test_maximising_with_a_fixed_variable_and_args_makes_the_same_trials(plain):
    def negated(x, scale):
        return scale * f(x[::2]), np.insert(scale * jac(x[::2]), 1, math.nan)

    result = ho.maximize(negated, [BOUNDS[0], (7, 7), BOUNDS[1]], args=-1, jac=True, **KNOWN)
    assert result.trials.x[:, ::2].tolist() == plain.trials.x.tolist()
    assert result.upper_bound == -plain.lower_bound


def test_ask_and_tell_takes_pairs(plain):
    problem = ho.Problem(None, BOUNDS, jac=True, gradient_constant=11)
    run = ho.preset("gradient-boxes", tol=1e-5).start(problem)
    while trials := run.ask():
        run.tell(trials[0], pair(trials[0].x))
    assert run.result() == plain


@pytest.mark.parametrize(
    "call", [{"f": f, "jac": jac}, {"f": pair, "jac": True}], ids=["jac", "pair"]
)
def test_threads_and_processes_make_the_trials_of_a_batch(call):
    expected = ho.minimize(f, BOUNDS, jac=jac, batch=4, **KNOWN)
    with ThreadPoolExecutor(2) as pool:
        assert ho.minimize(bounds=BOUNDS, workers=pool, batch=4, **call, **KNOWN) == expected
        assert ho.minimize(
            bounds=BOUNDS, workers=pool, asynchronous=True, **call, **KNOWN
        ).certified
    pytest.importorskip("loky")
    if call["jac"] is not True:
        # Lambdas go to the workers by value, so they need not find this module.
        result = ho.minimize(lambda x: x @ x, BOUNDS, jac=lambda x: 2 * x, workers=2, **KNOWN)
        assert result.certified
        assert result.trials.jac.tolist() == (2 * result.trials.x).tolist()


@pytest.mark.parametrize("batch", [None, 5])
@pytest.mark.parametrize("gradients", [False, True])
@pytest.mark.parametrize("case", [(f, jac, BOUNDS), (wave, wave_jac, WAVE_BOUNDS)])
def test_a_journal_resumes_to_the_unbroken_result(case, gradients, batch, tmp_path):
    options = {"jac": gradients and case[1], "gradient_constant": 13, "tol": 1e-3, "batch": batch}
    for budget in (2, 7, None):
        resumed = ho.minimize(*case[::2], journal=tmp_path / "run", max_evals=budget, **options)
    assert resumed == ho.minimize(*case[::2], **options)
    assert resumed.certified


def test_a_descent_takes_a_given_gradient_and_differences_where_there_is_none():
    def trials(**options):
        return trials_to_reach(rosenbrock, [(-5, 10)] * 6, 0, **options)

    without = trials()
    assert trials(jac=rosenbrock_jac) < without / 2
    assert trials(jac=lambda x: np.full(6, math.nan)) == without


@pytest.mark.parametrize(
    ("case", "gradients"), [((f, jac, BOUNDS), True), ((wave, wave_jac, WAVE_BOUNDS), False)]
)
def test_a_search_can_be_drawn(case, gradients, tmp_path):
    pytest.importorskip("matplotlib")
    from holderopt import plots

    objective = (lambda x: (case[0](x), case[1](x))) if gradients else case[0]
    problem = ho.Problem(objective, case[2], jac=gradients, gradient_constant=13)
    solver = ho.default_solver(problem).replace(stop=ho.Gap(0.1))
    result = ho.minimize(objective, case[2], jac=gradients, gradient_constant=13, method=solver)
    plots.save(tmp_path / "search.svg", problem, solver, result)
    assert f"{result.nfev} trials" in (tmp_path / "search.svg").read_text(encoding="utf-8")


def test_the_command_line(capsys):
    command = ["solve", "math:sin", "--bounds", "0", "9", "--gradient-constant", "1", "--json"]
    assert main([*command, "--jac", "math:cos", "--rtol", "1e-8"]) == 0
    found = json.loads(capsys.readouterr().out)
    expected = ho.minimize(math.sin, (0, 9), jac=math.cos, gradient_constant=1, rtol=1e-8)
    assert (found["nfev"], found["gap"], found["certified"]) == (expected.nfev, expected.gap, True)
    assert main(["solve", "hansen_02", "--gradient-constant", "12.2", "--tol", "1e-9"]) == 0
    assert main([*command, "--jac", "cos(x)"]) == 2
    assert capsys.readouterr().err.strip().endswith("--jac takes module:function, not 'cos(x)'")


@pytest.fixture
def optimize():
    return pytest.importorskip("scipy.optimize")


def through(optimize, fun, jac, **options):
    method = ho.scipy_method
    return optimize.minimize(fun, [1, 1], jac=jac, bounds=BOUNDS, method=method, options=options)


@pytest.mark.parametrize("way", [{}, {"vectorized": True}, {"rtol": 1e-3}], ids=str)
def test_scipy_passes_either_kind_of_jac(optimize, way):
    apart = through(optimize, f, jac, **KNOWN, **way)
    together = through(optimize, counted := Counted(pair), True, **KNOWN, **way)
    assert apart.certified
    assert (apart.gap > 1e-5) == ("rtol" in way)
    assert apart.trials == together.trials
    assert apart.trials.jac.tolist() == jac(apart.trials.x.T).T.tolist()
    assert sum(x[0].size for x in counted.points) == together.nfev


def test_scipy_with_pairs_on_threads(optimize):
    with ThreadPoolExecutor(3) as pool:
        result = through(optimize, pair, True, workers=pool, **KNOWN)
    assert result.certified
    assert result.trials.jac.tolist() == [jac(x).tolist() for x in result.trials.x]


def test_scipy_runs_on_past_a_jac_that_is_of_no_use(optimize):
    expected = through(optimize, f, None, maxfev=60, method="direct").trials
    with pytest.warns(optimize.OptimizeWarning, match="does not use jac"):
        assert through(optimize, f, pytest.fail, maxfev=60, method="direct").trials == expected
    with pytest.warns(optimize.OptimizeWarning, match="does not use jac"):
        assert through(optimize, pair, True, maxfev=60, method="direct").trials == expected
    with pytest.warns(optimize.OptimizeWarning, match="ZeroDivisionError"):
        result = through(optimize, f, lambda x: 1 / 0, maxfev=60)
    assert result.trials.x.tolist() == through(optimize, f, None, maxfev=60).trials.x.tolist()
