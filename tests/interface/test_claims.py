"""`prove`, against inequalities from the textbooks and their flawed neighbours."""

import json
import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest

import holderopt as ho
from holderopt._claims import _ties
from holderopt._cli import main
from tests.soaks import soak_claims

PLANE, POSITIVE = [(-3, 4)] * 2, [(0.25, 4)] * 2
#: Each holds, with equality somewhere.
TIGHT = {
    "exp(x) >= 1 + x": (-5, 5),
    "log(1 + x) <= x": (-0.9, 9),
    "sin(x) <= x": (0, 9),
    "sin(x) <= x - x^3/6 + x^5/120": (0, 5),
    "exp(x) >= exp(1)*x": (-3, 4),
    "exp(3*x - 1) >= 3*x": (-1, 2),
    "x^x >= x": (0.1, 3),
    "abs(sin(x)) <= abs(x)": (-3, 4),
    "where(x < 0, x^2, x) >= x": (-1, 2),
    "abs(x + y) <= abs(x) + abs(y)": PLANE,
    "max(x, y) >= (x + y)/2": PLANE,
    "cos(x) + cos(y) + x*y/2 <= 2": [(-1, 1.2)] * 2,
    "sin(x)*sin(y) <= x*y": [(0, 2)] * 2,
    "sqrt(x*y) <= (x + y)/2": POSITIVE,
    "x*log(x/y) >= x - y": POSITIVE,
    "x^3 + y^3 + z^3 >= 3*x*y*z": [(0.5, 2)] * 3,
}


@pytest.mark.parametrize("claim", TIGHT)
def test_a_tight_claim_is_true_and_its_strict_form_is_false(claim):
    result = ho.prove(claim, TIGHT[claim], max_boxes=5000)
    assert (result.verdict, result.defined, result.x, result.doubt) == ("true", True, None, None)
    assert ho.prove(claim.replace("=", ""), TIGHT[claim], max_boxes=5000).verdict == "false"


@pytest.mark.parametrize("unit", [1e-100, 3e-7, 7e11])
def test_units_change_no_verdict(unit):
    u, bounds = f"({unit}*x - 1)", (-2 / unit, 5 / unit)
    assert ho.prove(f"{unit}*exp({u}) >= {unit}*(1 + {u})", bounds)
    assert ho.prove(f"{unit}*(exp({u}) - 1 - {u} + 1e-40) > 0", bounds, max_boxes=5000)
    assert ho.prove(f"{u}*sin({u}/2) >= 0", bounds, max_boxes=5000)
    assert not ho.prove(f"{unit}*exp({u}) >= {unit}*(1 + {u} + 1e-40)", bounds)


def test_a_failure_far_below_the_rounding_is_found():
    assert -1e-9 <= ho.prove("sin(x) <= x", (-1e-9, 9)).x < 0


@pytest.mark.parametrize(
    ("claim", "bounds", "truth"),
    [
        ("-1 <= sin(x) <= 1 and x < 10", (-9, 9), True),
        ("-1 <= sin(x) <= 0.999", (-9, 9), False),
        ("x <= 0 or sin(x) < x", (-3, 4), True),
        ("x < 0 or sin(x) < x", (-3, 4), False),
        ("(x + y)^2 = x^2 + 2*x*y + y^2", PLANE, True),
        ("sin(x)^2 + cos(x)^2 == 1", (0, 1), True),
        ("floor(x) == x", (0, 1), False),
        ("sqrt(1 - x^2) > 0", (-1, 1), False),
        ("where(x > 0, abs(log(x)), x) >= 0", (-1, 1), False),
        ("f(b, a) = a > b", {"a": (2, 3), "b": (0, 1)}, True),
        ("x > y", [(2, 2), (0, 2)], False),
        ("x > 1", (2, 2), True),
        ("x > 2", (2, 2), False),
        (lambda x: (np.exp(x) >= 1 + x) & np.logical_not(x > 5), (-5, 5), True),
        (lambda x: np.any(x > 0), PLANE, False),
        (lambda x: bool(x < 9), (0, 1), True),
    ],
)
def test_logic_and_odd_bounds(claim, bounds, truth):
    assert bool(ho.prove(claim, bounds, max_boxes=5000)) is truth


def test_a_counterexample_that_is_no_float_is_bracketed():
    low, high = map(Fraction, ho.prove("(3*x - 1)^2 > 0", (0, 1)).bracket)
    assert low < Fraction(1, 3) < high < low + 1e-15
    low, high = map(Fraction, ho.prove("x^2 != 2", (0, 3)).bracket)
    assert low**2 < 2 < high**2 < 2 + 1e-13


def test_constraints_hold_exactly():
    assert ho.prove("sin(x) <= x", (-3, 4), constraints="x >= 0")
    assert ho.prove("x*y <= 1", PLANE, constraints="x + y == 2")
    # Within the usual tolerance of an equality there would be counterexamples.
    circle = "1e-9*(x^2 + y^2 - 1) == 0"
    assert ho.prove("x + y <= 1.41421357", PLANE, constraints=circle)
    result = ho.prove("x + y <= 1.41421356", PLANE, constraints=circle)
    low, high = ([*map(Fraction, corner)] for corner in result.bracket.T)
    assert low[0] ** 2 + low[1] ** 2 <= 1 <= high[0] ** 2 + high[1] ** 2
    assert sum(low) > 1.41421356
    # These constraints miss each other by less than any tolerance.
    apart = ["x^2 + y^2 == 1", "x >= 1 + 1e-12"]
    assert ho.prove("x < 0", PLANE, constraints=apart)


@pytest.mark.parametrize(
    ("claim", "constraints", "defined", "at"),
    [
        ("1/(x - 1) != 0", (), False, 1),
        ("sqrt(x) >= 0", "x >= 0.5", True, None),
        ("abs(tan(x)) >= 0", (), None, None),
    ],
)
def test_it_says_whether_the_claim_is_defined(claim, constraints, defined, at):
    result = ho.prove(claim, (-1, 2), constraints=constraints)
    assert (result.verdict, result.defined, result.undefined_at) == ("true", defined, at)
    assert ("undefined" in result.message) == (not defined)


def stop(_):
    raise StopIteration


@pytest.mark.parametrize(
    ("limit", "reason"),
    [
        ({"max_boxes": 900}, "budget"),
        ({"max_time": 1e-9}, "time"),
        ({"callback": stop}, "callback"),
    ],
)
def test_the_doubt_holds_a_tie_that_is_irrational(limit, reason):
    result = ho.prove("exp(x^2 - 2) >= x^2 - 1", (0, 3), **limit)
    assert result.verdict == "unfinished"
    assert reason in result.message
    assert any(low <= math.sqrt(2) <= high for low, high in result.doubt)
    assert result.ncells <= 900
    assert "in doubt" in str(result)
    with pytest.raises(ho.InputError, match="neither proved nor refuted"):
        bool(result)


def test_a_result_prints_pickles_and_lists_its_hypotheses():
    result = ho.prove(lambda x, c: x[0] ** 2 + x[1] ** 2 > c, PLANE, args=0.0)
    assert [h.name for h in result.hypotheses] == ["maths-library", "traced-code"]
    assert "fails at   x[0] = 0.0, x[1] = 0.0" in str(result)
    assert str(pickle.loads(pickle.dumps(result))) == str(result)


def test_workers_and_a_method_are_taken():
    with ThreadPoolExecutor(2) as pool:
        assert ho.prove("x*log(x/y) >= x - y", POSITIVE, workers=pool, method="prover")


@pytest.mark.parametrize(
    ("claim", "options", "cause"),
    [
        ("exp(x) - 1", {}, "lacks a comparison"),
        ("x > 0 or", {}, "lacks a comparison"),
        ("", {}, "lacks a comparison"),
        ("x > sin(", {}, "sin"),
        (3, {}, "a formula or a function"),
        (lambda x: x + 1, {}, "must return a comparison"),
        (lambda x: [x > 0, x < 1], {}, "np.all"),
        ("x > 0", {"method": "a1"}, "give a Prover"),
    ],
)
def test_bad_input_is_named(claim, options, cause):
    with pytest.raises(ho.HolderoptError, match=cause):
        ho.prove(claim, (0, 1), **options)


@pytest.mark.parametrize(
    ("claim", "verdict", "code"),
    [("-t <= exp(-t)", "true", 0), ("t^2 > 0", "false", 3), ("sqrt(t) >= t", "unfinished", 1)],
)
def test_the_command_has_an_exit_status_for_each_verdict(claim, verdict, code, capsys):
    words = ["prove", claim, "--bounds", "t=-1:1", "--constraint", "t >= 0", "--max-boxes", "600"]
    assert main(words) == code
    assert capsys.readouterr().out.startswith(f"verdict    {verdict}")
    assert main([*words, "--json"]) == code
    assert json.loads(capsys.readouterr().out)["verdict"] == verdict


def test_the_first_seeds_of_the_soak():
    assert [fault for seed in range(12) for fault in soak_claims.faults(seed)] == []


def test_the_soak_catches_a_fault(monkeypatch):
    monkeypatch.setattr(_ties, "sum_signs", _ties.sum_signs)
    soak_claims.break_on_purpose()
    assert any(map(soak_claims.faults, range(200)))


@pytest.mark.parametrize(
    ("claim", "truth"),
    [
        (lambda x: -2 <= x <= 2, True),
        (lambda x: 0 <= x <= 2, False),
        (lambda x: x <= 0 or math.sin(x) < x, True),
        (lambda x: x < 0 or math.sin(x) < x, False),
        (lambda x: x >= 0 and math.sin(x) <= x, False),
        (lambda x: math.sin(x) <= x if x >= 0 else math.sin(x) > x, True),
        (lambda x: any(v > 0 for v in (x, -x)), False),
        (lambda x: any(v >= 0 for v in (x, -x)), True),
        (lambda x: all(v < 3 for v in (x * x, x**3)), False),
        (lambda x: np.where(x > 0, x < 3, x > -1), False),
        # A branch that is not taken may be undefined, and the claim still counts there.
        (lambda x: x > 0 and math.log(x) < x, False),
        (lambda x: x <= 0 or math.log(x) < x, True),
        (lambda x: math.sqrt(x) < 2 if x > 0 else x > -1, False),
    ],
)
def test_pythons_own_logic_is_followed(claim, truth):
    result = ho.prove(claim, (-2, 2))
    assert bool(result) is truth
    assert result.defined is not False
    assert truth or not claim(result.x)


def test_a_failure_on_a_sliver_beside_a_tie_is_found():
    assert ho.prove("sin(x) <= x", (-1e-100, 9)).x < 0


def test_a_constraint_that_returns_a_comparison_is_refused():
    with pytest.raises(ho.InputError, match=r"constraint 0: .* not True or False"):
        ho.prove("x > 0", (-1, 1), constraints=lambda x: x > 0)
