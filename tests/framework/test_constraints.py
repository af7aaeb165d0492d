"""Constraints, whole variables, log scales and starting points, as the engine treats them."""

import itertools
import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import Counted

import holderopt as ho
from holderopt import BoxBatch
from tests.soaks import soak_constraints

SQUARE = [(-1, 1)] * 2
both_ways = pytest.mark.parametrize("prove", [False, True], ids=["black box", "proved"])


def plane(x):
    return x[0] + x[1]


def disc(x):
    return x[0] ** 2 + x[1] ** 2 - 0.5


def scipy_forms():
    optimize = pytest.importorskip("scipy.optimize")
    return [
        optimize.NonlinearConstraint(lambda x: x @ x, 0, 0.5),
        {"type": "ineq", "fun": lambda x, size: size - x @ x, "args": (0.5,)},
        [optimize.LinearConstraint([[1, 1]], -1, np.inf), optimize.Bounds([-0.5, -1], 1)],
        optimize.LinearConstraint([1, 1], -1, -1),
    ]


FORMULAS = ["x^2 + y^2 <= 1/2", "1/2 ≥ x^2 + y^2", "-1 <= x + y <= 0", "x + y == -1"]
FORMULAS += ["max(where(x < 0, -x, x), abs(y)) - 0.5"]


@pytest.mark.parametrize("form", [disc, [disc, lambda x: x - 1], *FORMULAS, 0, 1, 2, 3])
def test_every_form_of_constraint_gives_the_same_minimum(form):
    form = scipy_forms()[form] if isinstance(form, int) else form
    result = ho.minimize(plane, SQUARE, constraints=form, prove=True, tol=1e-6)
    assert (result.certified, result.feasible, result.maxcv) == (True, True, 0)
    assert result.lower_bound <= -1 <= result.upper_bound + 2e-8


@both_ways
@pytest.mark.parametrize("optimize", [ho.minimize, ho.maximize])
def test_the_record_is_the_best_feasible_trial(optimize, prove):
    result = optimize(plane, SQUARE, constraints=disc, prove=prove, max_evals=300)
    trials, sign = result.trials, 1 if optimize is ho.minimize else -1
    assert trials.constraints[:, 0].tolist() == disc(trials.x.T).tolist()
    assert sign * result.fun == min(sign * trials.fun[trials.constraints[:, 0] <= 0]) >= -1
    assert disc(result.x) <= 0
    assert pickle.loads(pickle.dumps(result)) == result


@pytest.mark.parametrize("way", ["vectorized", "threads", "journal", "ask", "told by hand"])
def test_every_way_of_running_makes_the_same_trials(way, tmp_path):
    options = {"constraints": [disc, "x <= y + 0.1"], "integrality": False, "x0": [0.1, 0.2]}
    limits = {"max_evals": 40, "batch": 4}
    expected = ho.minimize(plane, SQUARE, **options, **limits)
    if way in ("ask", "told by hand"):
        by_hand = way == "told by hand"
        problem = ho.Problem(None, SQUARE, **{**options, **({"constraints": 2} if by_hand else {})})
        run = ho.default_solver(problem).replace(stop=ho.MaxEvals(40)).start(problem)
        while trials := run.ask(4, together=True):
            for x, trial in [(trial.x, trial) for trial in reversed(trials)]:
                told = [disc(x), x[0] - (x[1] + 0.1)] if by_hand else None
                run.tell(trial, plane(x), constraints=told)
        assert run.result() == expected
        return
    with ThreadPoolExecutor(2) as pool:
        more = {"vectorized": True, "threads": pool, "journal": tmp_path / "run"}[way]
        more = {"workers" if way == "threads" else way: more}
        ho.minimize(plane, SQUARE, **options, **more, max_evals=10, batch=4)
        assert ho.minimize(plane, SQUARE, **options, **more, **limits) == expected


def test_a_journal_is_refused_once_a_constraint_has_changed(tmp_path):
    options = {"max_evals": 20, "journal": tmp_path / "run"}
    ho.minimize(plane, SQUARE, constraints=disc, **options)
    for other in (lambda x: disc(x) + 0.1, [disc, disc], None):
        with pytest.raises(ho.JournalError, match="another run"):
            ho.minimize(plane, SQUARE, constraints=other, **options)


def test_an_infeasible_initial_trial_is_no_record():
    result = ho.minimize(plane, SQUARE, constraints=disc, initial=[([-1, -1], -2)], max_evals=30)
    assert (result.feasible, result.trials.initial) == (True, 1)
    assert result.fun >= -1


@both_ways
def test_an_infeasible_problem_is_never_a_success(prove):
    result = ho.minimize(
        lambda x: sum((x - 2) ** 2),
        [(0, 6)] * 4,
        integrality=True,
        constraints=lambda x: 77209 - 3217 * sum(x),
        prove=prove,
        max_evals=300,
    )
    assert result.status == ("infeasible" if prove else "no-feasible-point")
    assert (result.success, result.feasible, result.certified) == (False, False, False)
    assert result.maxcv >= 1
    assert result.upper_bound == math.inf


@both_ways
def test_a_whole_point_on_the_edge_of_a_constraint_is_feasible(prove):
    options = {"integrality": True, "constraints": "3217*(x + y) >= 3217*12", "prove": prove}
    result = ho.minimize("(x - 2)^2 + (y - 2)^2", [(0, 6)] * 2, **options)
    assert (result.x.tolist(), result.certified) == ([6, 6], True)


@pytest.mark.parametrize("batch", [None, 7])
@pytest.mark.parametrize("method", [None, "direct", "hilbert-strongin"])
def test_a_finite_domain_is_exhausted_with_no_point_tried_twice(method, batch):
    f = Counted(lambda x: math.sin(x[0] * x[1]) + x[2])
    bounds, options = [(-3.5, 2.2), (0, 4), (1, 2)], {"method": method, "batch": batch}
    result = ho.minimize(f, bounds, integrality=True, **options)
    lattice = list(itertools.product(range(-3, 3), range(5), (1, 2)))
    assert sorted(tuple(x) for x in f.points) == lattice
    assert (result.status, result.certified, result.success) == ("exhausted", True, True)
    assert result.lower_bound == result.fun == min(map(f, lattice))
    nowhere = ho.minimize(f, bounds, integrality=True, constraints="x + y >= 7", **options)
    assert (nowhere.status, nowhere.x.tolist()[:2], nowhere.maxcv) == ("infeasible", [2, 4], 1)


@both_ways
def test_the_whole_minimiser_is_not_the_rounded_one(prove):
    f = Counted(lambda n: (3 * n - 2) ** 2) if not prove else (lambda n: (3 * n - 2) ** 2)
    result = ho.minimize(f, (-100, 100), integrality=True, prove=prove)
    assert (result.x, result.fun, result.certified) == (1, 1, True)
    assert len(set(result.trials.x)) == result.nfev


@pytest.mark.parametrize("name", ["a1", "sca", "abaffy-2", "overestimator", "boxes", "prover"])
def test_a_proof_on_a_log_scale_keeps_the_units_of_the_user(name):
    promise = {"prove": True} if name == "prover" else {"constant": 1}
    options = {"scale": "log", "method": name, "tol": 1e-2, **promise}
    result = ho.minimize(lambda x: abs(x - 0.02), (1e-6, 10), **options)
    assert result.certified
    assert result.lower_bound <= 0
    assert any(low <= 0.02 <= high for low, high in result.regions)


def test_a_log_scale_spreads_the_trials_over_the_decades():
    x = ho.minimize(lambda x: 0, (1e-9, 1e3), scale="log", max_evals=40).trials.x
    assert set(np.floor(np.log10(x))) >= set(range(-9, 3))


@pytest.mark.parametrize("scale", [None, "log"])
@pytest.mark.parametrize("options", [{}, {"batch": 4}, {"method": "a3"}, {"prove": True}], ids=str)
def test_x0_is_tried_first_exactly_and_once(options, scale):
    result = ho.minimize(math.sin, (1, 9), x0=[4.4, 9], scale=scale, max_evals=30, **options)
    x = result.trials.x.tolist()
    assert (x[:2], x.count(4.4), x.count(9)) == ([4.4, 9], 1, 1)


def test_a_constant_gives_one_region_for_each_minimiser():
    regions = ho.minimize(lambda x: (x * x - 1) ** 2, (-2, 2), constant=24, tol=1e-3).regions
    assert [(low < x < high) for (low, high), x in zip(regions, (-1, 1), strict=True)] == [True] * 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"constraints": lambda x: [0] * (1 + (x[0] > 0))},
            r"constraint 0 gave 1 value\(s\), but 2",
        ),
        ({"constraints": [disc, lambda x: x[0] > 0]}, "constraint 1, at x = .* real numbers"),
        ({"constraints": SimpleNamespace(A=[math.nan, 1], lb=0, ub=1)}, "matrix of finite numbers"),
        ({"constraints": "x < y"}, "use <=, >= or =="),
        ({"constraints": "x + w <= 1"}, "constraint 0: unknown name 'w'"),
        ({"constraints": {"type": "ineq", "fn": disc}}, "Did you mean 'fun'"),
        ({"constraints": 2}, "tell must be given their values"),
        ({"constraints": disc, "constant": 2}, "cannot prove a minimum under constraints"),
        ({"constraints": disc, "prove": True, "method": "boxes"}, "cannot prove a minimum under"),
        ({"integrality": True, "constant": 2}, "or with whole variables"),
        ({"integrality": [True] * 3}, "one for each of the 2 variables"),
        ({"integrality": [2, 0]}, "True or False"),
        ({"integrality": True, "bounds": [(0, 1), (0.2, 0.8)]}, r"x\[1\] .* hold no integer"),
        ({"scale": "log"}, r"x\[0\] has a log scale, so its bounds .* must be above zero"),
        ({"scale": "logarithmic"}, "unknown scale"),
        ({"x0": [0, 2]}, r"x0 is outside the bounds: x\[1\] = 2.0"),
        ({"x0": [0, 0, 0]}, r"a point with 2 coordinate\(s\)"),
        ({"x0": [0.5, 0], "integrality": True}, "is to be whole"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(ho.InputError, match=message):
        ho.minimize(**{"f": plane, "bounds": SQUARE, "max_evals": 30, **options})


def test_a_solver_without_a_handler_is_never_run_without_the_constraints():
    with pytest.raises(ho.CompositionError, match="needs a handler"):
        ho.preset("direct").start(ho.Problem(plane, SQUARE, constraints=disc))


def test_a_dict_unpacks_its_args_as_scipy_does():
    line = {"type": "ineq", "fun": lambda x, a, b: a * x[0] + b, "args": np.array([2, 1])}
    assert ho.minimize(plane, SQUARE, constraints=line, prove=True).fun == pytest.approx(-1.5)


@both_ways
@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize(
    ("constraint", "message"),
    [
        (lambda x: x[0] < 5, "not True or False"),
        (lambda x: [x[1] - 1, x[0] > 0], "not True or False"),
        (lambda x: [x - 1, x[0]], "one array of them"),
    ],
)
def test_a_constraint_must_give_an_array_of_numbers(constraint, message, vectorized, prove):
    with pytest.raises(ho.InputError, match=f"constraint 0.*{message}"):
        ho.minimize(plane, SQUARE, constraints=constraint, vectorized=vectorized, prove=prove)


@both_ways
def test_a_domain_of_one_whole_point_is_exhausted(prove):
    options = {"bounds": [(0.5, 1.5), (2, 2)], "integrality": True, "prove": prove}
    result = ho.minimize("x/3 + y", **options)
    assert result.certified
    assert result.lower_bound <= (Fraction(7, 3) if prove else result.fun) <= result.upper_bound
    assert ho.minimize("x/3 + y", constraints="x >= y", **options).status == "infeasible"


@pytest.mark.filterwarnings("ignore::holderopt.FailedTrialWarning")
def test_a_failed_trial_leaves_an_exhausted_domain_unproved():
    options = {"bounds": (-3, 3), "integrality": True}
    result = ho.minimize("1/x", **options)
    assert (result.status, result.fun, result.certified) == ("exhausted", -1, False)
    assert ho.minimize("1/x", constraints="x >= 1", **options).certified
    nothing = ho.minimize("1/x", constraints="x == 0", **options)
    assert nothing.message.startswith("No finite value was seen at a feasible point.")


def test_a_constant_that_overflows_on_a_log_scale_is_refused():
    with pytest.raises(ho.InputError, match="on a log scale the constant"):
        ho.minimize(abs, (1, 1e300), scale="log", constant=1e10, tol=1)


def test_minimize_scalar_takes_the_new_keywords_as_options():
    optimize = pytest.importorskip("scipy.optimize")
    options = {"constraints": optimize.LinearConstraint(2, 1, 9), "integrality": True, "x0": 2}
    result = optimize.minimize_scalar(abs, bounds=(-3, 3), method=ho.scipy_method, options=options)
    assert (result.trials.x[0], result.x, result.certified) == (2, 1, True)


def test_a_share_of_the_soak():
    assert [fault for seed in range(50) for fault in soak_constraints.faults(seed)] == []


def test_the_soak_catches_a_fault(monkeypatch):
    monkeypatch.setattr(BoxBatch, "slack", BoxBatch.slack)
    soak_constraints.break_on_purpose()
    assert any("false bound" in "".join(soak_constraints.faults(seed)) for seed in range(300))
