"""Proofs under constraints and with whole variables, on problems that trouble other solvers."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import holderopt as ho
from holderopt.framework.modelling.tracing import _trace

SQUARE = [(-1, 1)] * 2
WEIGHTS = np.array([1.0, 4, 9, 6, 9])
ARCSINE = "(x - 0.3)^2 + (y - 0.1)^2", [(0.1, 0.4), (0, 0.35)]

#: The function, its bounds, its keywords, its minimum and its minimisers.
PROBLEMS = {
    "two axes": (
        "(x - 0.2)^2 + (y - 0.7)^2",
        SQUARE,
        {"constraints": "x*y == 0"},
        0.04,
        [(0, 0.7)],
    ),
    "two corners": (lambda x: 1, SQUARE, {"constraints": "x*y == 1"}, 1, [(1, 1), (-1, -1)]),
    "rates": (
        lambda x: -np.sum(np.log(1 + x[:2]) / (1 + 5000 * x[2:])),
        [(0, 1)] * 4,
        {"constraints": {"type": "eq", "fun": lambda x: x[0] + x[1] - 1}},
        -2 * math.log(1.5),
        [(0.5, 0.5, 0, 0)],
    ),
    "NaN does not hold": (*ARCSINE, {"constraints": "arcsin(x/y) >= 0.2"}, 0.02, [(0.2, 0.2)]),
    "nor does raising": (
        *ARCSINE,
        {"constraints": lambda x: 0.2 - math.asin(x[0] / x[1])},
        0.02,
        [(0.2, 0.2)],
    ),
    "0/0 at one point": (
        lambda x: -sum(WEIGHTS * x) / sum(x / WEIGHTS),
        [(0, 1)] * 5,
        {"integrality": True},
        -81,
        [(0, 0, 1, 0, 0), (0, 0, 0, 0, 1), (0, 0, 1, 0, 1)],
    ),
    "whole exponent": ("x^y", [(-2, 1.5), (1, 3)], {"integrality": [False, True]}, -8, [(-2, 3)]),
    "huge integers": (
        "(x - 1234567890123.4)^2",
        [(-(2**51), 2**51)],
        {"integrality": True},
        (1234567890123 - 1234567890123.4) ** 2,
        [(1234567890123,)],
    ),
    "fixed, whole and log": (
        "(x - 37.2)^2 + y*z",
        [(0.2, 1e6), (2, 2), (1e-9, 1e3)],
        {"integrality": [1, 0, 0], "scale": ["log", "linear", "log"], "constraints": "x*z >= y"},
        0.04 + 4 / 37,
        [(37, 2, 2 / 37)],
    ),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_minimum_is_proved(name):
    f, bounds, keywords, least, minimisers = PROBLEMS[name]
    result = ho.minimize(f, bounds, prove=True, **keywords)
    assert (result.certified, result.feasible, result.maxcv) == (True, True, 0)
    # An equality is widened by 1e-8, and that lowers the minimum a little.
    assert result.lower_bound <= least <= result.upper_bound + 1e-8
    assert min(math.dist(result.x, x) for x in minimisers) < 1e-3
    low, high = np.array(result.regions).T
    for x in np.array(minimisers)[..., None]:
        assert ((low - 1e-7 <= x) & (x <= high + 1e-7)).all(axis=0).any()


def test_workers_do_not_change_a_proof_under_constraints():
    problem = "sin(x*y) + sin(y*z) + sin(3*x*z)", [(-5, 5)] * 3
    options = {"constraints": "x^2 + y^2 + z^2 == 9", "tol": 1e-6}
    with ThreadPoolExecutor(2) as pool:
        assert ho.maximize(*problem, **options, workers=pool) == ho.maximize(*problem, **options)


def test_a_proof_of_infeasibility_still_shows_a_point_and_its_miss():
    result = ho.minimize("x + y", SQUARE, constraints="x + y >= 3", tol=1e-6)
    assert (result.status, result.maxcv) == ("infeasible", 3 - sum(result.x))


@pytest.mark.parametrize(("low", "status"), [(0, "resolution"), (10, "no-feasible-point")])
def test_a_point_that_rounding_decides_is_named(low, status):
    """The float 0.1 is above a tenth, yet 0.1 * 10 rounds to 1."""
    options = {"bounds": (low, 20), "integrality": True, "prove": True}
    result = ho.maximize("x", constraints="0.1*x <= 1", **options)
    assert (result.status, result.success) == (status, False)
    assert result.upper_bound >= 10
    assert "neither to hold nor to fail near x = 10.0" in result.message
    assert ho.maximize("x", constraints="x <= 10", **options).certified


def through_infinity(v, pole=0.25):
    """0 at the pole in floats, where its graph is undefined."""
    return np.where(v < 9, 1 / (1 + 1 / np.abs(v * v - pole**2)), 0)


@pytest.fixture
def pole_is_missed(monkeypatch):
    """Tracing looks for poles, and would find this one before the run does."""
    monkeypatch.setattr(_trace, "aimed_points", lambda *_: [])


def test_a_trial_that_the_graph_of_a_constraint_rules_out_wrongly_is_noticed(pole_is_missed):
    with pytest.raises(ho.TracingError, match=r"at x = 0\.25 the constraints hold, but not"):
        ho.minimize("x", (0, 1), constraints=through_infinity, x0=0.25, prove=True)


def test_a_mismatch_in_one_term_names_the_variable_of_the_user(pole_is_missed):
    with pytest.raises(ho.TracingError, match=r"at x\[2\] = 0\.5 a term"):
        ho.minimize(
            lambda x: x[1] ** 2 + through_infinity(x[2], 0.5), [(1, 1), (-1, 1), (0, 2)], prove=True
        )


@pytest.mark.parametrize("constraints", [None, "x >= 0", "x <= 0"])
@pytest.mark.parametrize("optimize", [ho.minimize, ho.maximize])
def test_a_wrong_initial_value_is_blamed_on_initial(optimize, constraints):
    initial = [(0.25, 0.0625), (0.5, -3)]
    with pytest.raises(ho.InputError, match=r"initial trial 1 gives f the value -3\.0 at x = 0\.5"):
        optimize("x^2", (-1, 1), constraints=constraints, initial=initial, prove=True)
