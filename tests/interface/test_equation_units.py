"""With no tol, no verdict depends on the units of an equation, and float64 makes up no root."""

import json
import math
import warnings

import pytest

import holderopt as ho
from holderopt._cli import main

FACTORS = [1, 1e-9, 1e9, 1e-100]
PI, ROOT_2, GOLDEN = math.pi, math.sqrt(2), (1 + math.sqrt(5)) / 2
ANNUITY = "700*(1-(1+x)^-16)/x - 10000"


@pytest.fixture(autouse=True)
def _failed_trials_are_expected():
    with warnings.catch_warnings(action="ignore", category=ho.FailedTrialWarning):
        yield


def answers(roots):
    return [(root.verdict, root.x) for root in roots if root.verdict != "unfinished"]


@pytest.mark.parametrize("factor", FACTORS)
@pytest.mark.parametrize("prove", [True, False])
@pytest.mark.parametrize(
    ("g", "bounds", "verdict", "places"),
    [
        ("x^2 - 2", (-2, 3), "root", [-ROOT_2, ROOT_2]),
        ("sin(x)^2", (3, 7), "near-root", [PI, 2 * PI]),
        ("sqrt(abs(x^2 - 2))", (0, 2), "near-root", [ROOT_2]),
        ("sqrt(2 - x^2)", (0, 2), "near-root", [ROOT_2]),
        ("(x^2 - 2)^2*exp(-x^2)", (0, 9), "near-root", [ROOT_2]),
        ("sign(x^2 - 2)", (0, 2), None, []),
        ("tan(x)", (1, 2), None, []),
        ("exp(-x^2)", (0, 26), None, []),
        ("(x - 20)*exp(-x^2)", (0, 100), "root", [20]),
        ("exp(-x) - 2*exp(-2*x)", (0, 1000), "root", [math.log(2)]),
    ],
)
def test_the_roots_do_not_depend_on_units(g, bounds, verdict, places, prove, factor):
    roots = ho.find_roots(f"{factor}*({g})", bounds, prove=prove)
    assert answers(roots) == [(verdict, pytest.approx(x, abs=1e-4)) for x in places]


@pytest.mark.parametrize("factor", FACTORS)
def test_the_other_searches_do_not_depend_on_units(factor):
    assert ho.find_touching_root(f"{factor}*sin(x)^2", (3, 4)).verdict == "near-root"
    assert ho.find_touching_root(f"{factor}*(x^2 + 1e-9)", (-1, 2)).verdict == "no-root"
    first = ho.find_root(f"{factor}*(exp(-x^2) - 2*exp(-2*x^2))", (-40, 41))
    assert (first.verdict, first.x) == ("root", pytest.approx(-math.sqrt(math.log(2))))
    given = ho.find_root(lambda x: factor * (x * x - 2), (0, 2), constant=4 * factor)
    assert (given.verdict, given.x) == ("root", pytest.approx(ROOT_2))
    assert ho.find_root(f"{factor}*sin(x)", (1, 30), max_evals=2).verdict != "near-root"


@pytest.mark.parametrize("prove", [True, False])
@pytest.mark.parametrize(
    ("g", "bounds", "root"),
    [
        (ANNUITY, (0, 1), 0.013655),
        (ANNUITY, (1e-18, 0.1), 0.013655),
        ("900*(1-(1+x)^-240)/x - 150000", (0, 1), 0.003238),
        ("(exp(x) - 1)/x - (e - 1)", (0, 2), 1),
        ("((1+x)^360 - 1)/x - 500", (0, 1), 0.001741),
        # Here the teeth that rounding makes only touch zero.
        ("(exp(x) - 1)/x - 2", (0, 300), 1.256431),
        ("x/(exp(x) - 1) - 0.5", (0, 10), 1.256431),
        ("(1 - cos(x - 1))/(x - 1)^2 - (1 - cos(1))", (1, 3), 2),
    ],
)
def test_the_rounding_beside_0_over_0_is_no_root(g, bounds, root, prove):
    first = ho.find_root(g, bounds, prove=prove)
    assert (first.verdict, first.x) == ("root", pytest.approx(root, abs=1e-6))


@pytest.mark.parametrize(
    "g", ["log(1 + x)/x - 2", "(1 - cos(x))/x^2 - 1", "(x - sin(x))/x^3 - 0.2"]
)
def test_nothing_is_found_where_only_rounding_reaches_zero(g):
    assert answers(ho.find_roots(g, (0, 1), prove=False)) == []
    assert answers(ho.find_roots(g, (0, 1e-6), max_evals=1000)) == []
    assert ho.solve_system([g], (0, 1), max_evals=1000).verdict == "no-root"


@pytest.mark.parametrize("start", ["left", "right"])
def test_an_exact_root_at_the_edge_of_the_domain_is_found_from_either_end(start):
    found = ho.find_root("1e9*sqrt(x + 2)", (-2, 1.227209320364505), start=start)
    assert (found.verdict, found.x) == ("root", -2)


def test_a_root_between_a_0_over_0_and_an_overflow_is_proved():
    roots = ho.find_roots("(exp(x) - 1)/x - 2", (-1e4, 1e4))
    assert answers(roots) == [("root", pytest.approx(1.256431))]


def test_a_true_root_close_to_an_edge_stays():
    found = ho.find_root("log(x) + 36", (0, 1), prove=False)
    assert found.x == pytest.approx(math.exp(-36), rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("g", "bounds"),
    [
        ("exp(-x^2)", (0, 100)),
        ("exp(-x^2)", (0, 1e4)),
        ("1/cosh(x)", (0, 1e4)),
        ("exp(-x^2) + exp(-(x - 100)^2)", (0, 100)),
    ],
)
def test_an_underflow_is_no_root(g, bounds):
    assert answers(ho.find_roots(g, bounds)) == []
    assert answers(ho.find_roots(g, bounds, prove=False)) == []
    assert ho.solve_system([g, "y - 1"], [bounds, (0, 3)], max_evals=500).verdict in (
        "unfinished",
        "no-root",
    )
    # A constant cannot tell a tail from a near miss, and a tol says what is small.
    assert ho.find_roots(g, bounds, constant=2, max_evals=3000).verdict != "root"
    assert ho.find_root(g, bounds, constant=2, start="right", max_evals=3000).verdict != "root"
    assert ho.find_roots(g, bounds, prove=False, tol=1e-6).verdict == "near-root"
    assert ho.solve_system([g], bounds, constants=2).verdict == "near-root"


@pytest.mark.parametrize("budget", [3000, None])
def test_an_exact_root_between_two_underflows_stays(budget):
    roots = ho.find_roots("exp(-x^2)*(x - 1)", (-50, 50), prove=False, max_evals=budget)
    assert answers(roots) == [("root", 1)]


@pytest.mark.parametrize("constant", [None, 4])
@pytest.mark.parametrize("power", [1, 2])
def test_a_true_plateau_of_zeros_is_a_root(constant, power):
    found = ho.find_root(lambda x: max(x - 0.3, 0) ** power, (-1, 2), constant=constant)
    assert found.verdict == "root"


@pytest.mark.parametrize("budget", [8, 12, 20])
def test_a_pole_is_no_root_when_the_heuristic_is_cut_short(budget):
    assert ho.find_root(math.tan, (1, 2), max_evals=budget).verdict == "unfinished"


def scaled(equations, factor):
    return [f"{factor ** (-1) ** at}*({g})" for at, g in enumerate(equations)]


@pytest.mark.parametrize("factor", FACTORS)
@pytest.mark.parametrize(
    ("equations", "side", "verdict", "x"),
    [
        (["x*y - 1e-14", "x - y - 1e-7"], (0, 1e-5), "near-root", [GOLDEN / 1e7, 1e-7 / GOLDEN]),
        (["x*y - 1e-14", "x - y - 1e-7"], (0, 1), "near-root", [GOLDEN / 1e7, 1e-7 / GOLDEN]),
        (["x*y - 2e-40", "x - y"], (0, 1), "near-root", [ROOT_2 * 1e-20] * 2),
        (["x^2 + y^2 - 2", "x"], (-1, 2), "near-root", [0, ROOT_2]),
        (["x^2 + y^2 - 1", "x + y - sqrt(2)"], (-2, 2), "near-root", [1 / ROOT_2] * 2),
        (["exp(-x^2) + x^2 - 1000", "y^2 - 2"], (0, 99), "near-root", [1000**0.5, ROOT_2]),
        (["x + y - 3", "x - y - 1"], (-9, 7), "root", [2, 1]),
        (["x^2 + y^2 - 1", "x + y - 1.5"], (-2, 2), "no-root", None),
        (["sign(x^2 - 2)", "y - 1"], (0, 3), "unfinished", None),
    ],
)
def test_a_proved_system_does_not_depend_on_units(equations, side, verdict, x, factor):
    found = ho.solve_system(scaled(equations, factor), [side] * 2, max_evals=2000)
    assert found.verdict == verdict
    assert x is None or found.x == pytest.approx(x, rel=1e-6, abs=0)


def test_the_concentrations_of_water():
    found = ho.solve_system(["h*w - 1e-14", "h - w - 1e-7"], {"h": (0, 1e-5), "w": (0, 1e-5)})
    assert found.x[0] == pytest.approx(GOLDEN * 1e-7, rel=1e-12, abs=0)


@pytest.mark.parametrize("factor", FACTORS)
def test_a_system_with_constants_does_not_depend_on_units(factor):
    equations = [lambda x: factor * (x[0] - 0.3), lambda x: (x[1] - 0.7) / factor]
    found = ho.solve_system(equations, [(0, 1)] * 2, constants=[factor, 1 / factor])
    assert (found.verdict, found.x) == ("near-root", pytest.approx([0.3, 0.7], abs=2e-6))
    assert found.residual == math.hypot(*(g(found.x) for g in equations))
    assert found.constant == pytest.approx(math.hypot(factor, 1 / factor))


@pytest.mark.parametrize("factor", FACTORS)
@pytest.mark.parametrize("prove", [True, False])
def test_the_residual_and_the_bound_are_those_of_the_norm_as_given(prove, factor):
    equations = [lambda x: factor * (x[0] + 1), lambda x: x[1] - 0.5]
    known = {"prove": True} if prove else {"constants": [factor, 1]}
    found = ho.solve_system(equations, [(0, 1)] * 2, **known)
    assert found.verdict == "no-root"
    assert 0 < found.lower_bound <= factor
    assert found.residual == pytest.approx(math.hypot(*(g(found.x) for g in equations)), abs=0)


def test_a_given_tol_keeps_its_meaning():
    found = ho.solve_system(["x*y - 1e-14", "x - y - 1e-7"], [(0, 1e-5)] * 2, tol=1e-6)
    assert (found.verdict, found.residual <= 1e-6) == ("near-root", True)
    assert ho.find_root("1e30*sin(x)^2", (3, 4), tol=1e-6).verdict == "unfinished"


def test_a_near_miss_is_a_near_root_only_if_no_proof_settles_it():
    miss = ["x^2 + y^2 - 1", "x + y - 1.41421357"], [(-2, 2)] * 2
    assert ho.solve_system(*miss, max_evals=500).verdict == "no-root"
    found = ho.solve_system(*miss, max_evals=500, method="prover")
    assert (found.verdict, found.x) == ("near-root", pytest.approx([1 / ROOT_2] * 2))


@pytest.mark.parametrize(
    ("command", "bounds", "x"),
    [
        (["root", ANNUITY], ["0,1"], 0.013655),
        (["root", "1e-9*sin(x)^2"], ["3,4"], PI),
        (["system", "x*y - 1e-14", "x - y - 1e-7"], ["0,1e-5"] * 2, [GOLDEN / 1e7, 1e-7 / GOLDEN]),
    ],
)
def test_the_command_line_has_the_same_defaults(command, bounds, x, capsys):
    assert main([*command, "--json", *(f"--bounds={pair}" for pair in bounds)]) == 0
    assert json.loads(capsys.readouterr().out)["x"] == pytest.approx(x, rel=1e-5, abs=0)
