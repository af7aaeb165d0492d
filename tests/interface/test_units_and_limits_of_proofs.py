"""A proof's default gap ignores units, its budgets hold, and it says what it rests on."""

import math
import time
import warnings

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint

import holderopt as ho

#: Each formula, with its bounds and its minimiser.
KNOWN = {
    "x*cos(x)": ((0, 12), 9.529334405),
    "100*(y - x^2)^2 + (1 - x)^2": ([(-5, 6)] * 2, [1, 1]),
    "(x^2 - 1)^2 + x/10 + (y - x)^2": ([(-2, 2)] * 2, [-1.012273131] * 2),
    "20 + x^2 - 10*cos(2*pi*x) + y^2 - 10*cos(2*pi*y)": ([(-4.3, 5.1)] * 2, [0, 0]),
    "min(0, 1000*abs(x - 0.613) - 1)": ((0, 1), 0.613),
}


@pytest.mark.parametrize("factor", [1e-200, 1e-9, 1, 1e9])
@pytest.mark.parametrize("formula", KNOWN)
def test_the_point_is_found_in_any_units(formula, factor):
    bounds, point = KNOWN[formula]
    result = ho.minimize(f"{factor}*({formula})", bounds, prove=True)
    assert result.x == pytest.approx(point, abs=1e-4)
    assert result.certified or (factor > 1 and result.status == "resolution")
    assert not result.certified or result.gap <= 1e-6 * max(1, abs(result.fun))


@pytest.mark.parametrize("factor", [1e-9, 1, 1e9])
def test_so_it_is_with_a_derived_constant_and_when_maximising(factor):
    result = ho.maximize(lambda x: -factor * x * math.cos(x), (0, 12), prove=True, method="a1")
    assert result.certified
    assert result.x == pytest.approx(9.529334405, abs=3e-3)


def test_a_given_tolerance_stays_absolute():
    result = ho.minimize("1e-9*x*cos(x)", (0, 12), tol=1e-6)
    assert (result.certified, result.ncells) == (True, 1)


def equality(kind, factor):
    if kind == "formula":
        return f"{factor}*x*y == {2 * factor}"
    return NonlinearConstraint(lambda x: factor * x[0] * x[1], 2 * factor, 2 * factor)


@pytest.mark.parametrize("prove", [False, True])
@pytest.mark.parametrize("kind", ["formula", "function"])
@pytest.mark.parametrize(("factor", "words"), [(1e-9, "large beside"), (1e9, "below the rounding")])
def test_an_equality_in_unsuitable_units_is_warned_of(factor, words, kind, prove):
    call = {"constraints": equality(kind, factor), "prove": prove, "max_boxes": 3000}
    with pytest.warns(RuntimeWarning, match=f"equality 1, equality_tol = 1e-08 is {words}"):
        ho.minimize("x + y", [(0, 5)] * 2, max_evals=200, **call)


def test_a_small_constant_term_shows_on_a_large_box_too():
    with pytest.warns(RuntimeWarning, match="large beside"):
        ho.minimize("x + y", [(0, 1e6)] * 2, constraints="1e-9*x*y == 2e-9", prove=True)


@pytest.mark.parametrize("prove", [False, True])
@pytest.mark.parametrize(
    "constraint",
    ["x*y == 2", "x == y", "x*y == 0", "cos(x + pi/2) == -y", equality("function", 1000)],
    ids=range(5),
)
def test_an_ordinary_equality_is_not(constraint, prove):
    with warnings.catch_warnings(action="error"):
        ho.minimize("x + y", [(0, 5)] * 2, constraints=constraint, prove=prove, max_evals=200)


@pytest.mark.parametrize("budget", [1, 2, 7, 100, 4500])
@pytest.mark.parametrize(
    ("f", "n"),
    [
        (lambda x: 1 / (x.sum() - 1.3), 100),
        (lambda x: np.sum(1 / (x - 0.3)), 12),
        (lambda x: np.sum(np.sin(50 * x * np.roll(x, 1)) ** 2 - x * x + x * x), 6),
    ],
    ids=["pole", "parts", "rough"],
)
def test_no_more_boxes_are_bounded_than_the_budget(f, n, budget):
    assert 0 < ho.minimize(f, [(0, 1)] * n, prove=True, max_boxes=budget).ncells <= budget


@pytest.fixture
def ticking(monkeypatch):
    """A clock that goes on by a millisecond whenever it is read."""
    ticks = iter(range(10**9))
    monkeypatch.setattr(time, "monotonic", lambda: next(ticks) / 1000)


@pytest.mark.usefixtures("ticking")
@pytest.mark.parametrize("method", [None, "boxes"])
@pytest.mark.parametrize("seconds", [0.002, 0.01, 0.03, 0.1, 0.3, 1])
def test_the_bounds_hold_wherever_the_time_runs_out(seconds, method):
    def f(x):
        return np.sum(
            100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2 + x[1:] ** 2 - x[1:] ** 2
        )

    result = ho.minimize(f, [(-2, 3)] * 12, prove=True, max_time=seconds, method=method)
    assert (result.status, result.success) == ("time", False)
    assert result.lower_bound <= 0 <= result.upper_bound
    assert any(all(low <= 1 <= high for low, high in region) for region in result.regions)
    assert time.monotonic() < 2 * seconds + 1


def test_an_overflow_is_not_reported_as_defined_nowhere():
    result = ho.minimize("-exp(x)", (1, 2000), tol=1e-6)
    assert (result.status, result.certified) == ("resolution", False)
    assert "overflow" in result.message


@pytest.mark.parametrize(
    ("call", "names"),
    [
        ({"f": "x^2", "tol": 1e-3}, ["maths-library"]),
        ({"f": abs, "prove": True}, ["maths-library", "traced-code"]),
        ({"f": abs, "prove": True, "method": "a1"}, ["maths-library", "traced-code"]),
        ({"f": "x", "constraints": "x^2 == 1", "prove": True}, ["maths-library", "equality-tol"]),
        ({"f": "x", "constraints": "x >= 9", "prove": True}, ["maths-library"]),
        ({"f": abs, "constant": 1, "tol": 1e-3}, ["constant"]),
        ({"f": lambda x: x * x, "gradient_constant": 2, "tol": 1e-3}, ["gradient-constant"]),
        ({"f": abs, "max_evals": 20}, []),
        ({"f": lambda x: 9 * x, "constant": 1, "tol": 1e-3}, []),
    ],
)
def test_a_result_lists_what_its_proof_rests_on(call, names):
    result = ho.minimize(bounds=(-1, 2), **call)
    assert [hypothesis.name for hypothesis in result.hypotheses] == names
    printed = " ".join(str(result).split())
    assert all(f"assumes {hypothesis}" in printed for hypothesis in result.hypotheses)
