"""Roots and systems with prove=True, against closed forms."""

import json
import math

import numpy as np
import pytest

import holderopt as ho
from holderopt._cli import main
from holderopt._equations._from_graph import _goal, _terms
from tests.soaks import soak_proved_roots

PI = math.pi


@pytest.mark.parametrize(
    ("g", "bounds", "expected"),
    [
        (math.sin, (0.5, 20), PI * np.arange(1, 7)),
        (lambda x: (x - 0.5) ** 3 * (x - 1), (0, 1.5), [0.5, 1]),
        (lambda p: min(p, 1 - p), (0, 1), [0, 1]),
        (lambda x: 100 * x**2 + 250 * x + 2e-6, (-1, 10), [-4e-6 / (250 + (62500 - 8e-4) ** 0.5)]),
        (math.tan, (1, 5), [PI]),
        (lambda x: 1 / (x - 0.3) - 2, (0, 1), [0.8]),
        (lambda x: 1 / (x * x - 2) + 1 / (x - 1), (0, 2), [(13**0.5 - 1) / 2]),
        (lambda x: math.sin(x) / x, (-4, 4), [-PI, PI]),
        (lambda x: math.sqrt(1 - x * x), (-2, 2), [-1, 1]),
        (math.log, (-3, 3), [1]),
        (lambda x: (x - 0.25) ** 2, (0, 1.1), [0.25]),
        (lambda x: (x - 0.3) * (x - 0.3 - 1e-12), (0, 1), [0.3, 0.3 + 1e-12]),
        (lambda x: x[0] - 0.1, [(0, 1)], [0.1]),
        ("x^3 - 1e-120", (-1, 1), [1e-40]),
        ("x^2 - 2", (-1e150, 1e150), [-(2**0.5), 2**0.5]),
        ("r - 1", {"r": (1, 1)}, [1]),
    ],
)
def test_every_root_is_proved_to_full_precision(g, bounds, expected):
    roots = ho.find_roots(g, bounds, prove=True)
    assert [root.verdict for root in roots] == ["root"] * len(expected)
    assert [root.x for root in roots] == pytest.approx(expected, rel=1e-15, abs=0)
    assert roots.nfev < 1000
    for start, end in (("left", 0), ("right", -1)):
        first = ho.find_root(g, bounds, prove=True, start=start)
        assert (first.verdict, first.x) == ("root", pytest.approx(expected[end], rel=1e-15))


@pytest.mark.parametrize(
    "g",
    [
        "1/x",
        "1/(x - 0.3)",
        "sec(x)",
        "floor(x) - 0.5",
        "floor(3*x) - 0.5",
        "floor(x - 0.25) + ceil(x - 0.25) - 0.5",
        "sign(x) + 0.5",
        "x^2 + 1e-200",
        "(x + 0.5)*(sqrt(x) + 1)",
        "sqrt(x - 5)",
        lambda x: np.where(x < 0.3, -1.0, 1.0),
    ],
)
def test_poles_jumps_near_misses_and_points_outside_the_domain_are_no_roots(g):
    assert ho.find_root(g, (-1, 2), prove=True).verdict == "no-root"
    roots = ho.find_roots(g, (-1, 2), prove=True)
    assert (roots.verdict, len(roots)) == ("no-root", 0)


def test_a_jump_is_a_root_only_where_g_is_exactly_zero():
    (only,) = ho.find_roots("sign(x)", (-1, 2))
    assert (only.verdict, only.bracket, only.message) == ("root", (0, 0), "g is exactly zero at x.")
    # The first has a root that is no float, and the second has none.
    for g, place in (("sign(x^2 - 2)", 2**0.5), ("sin(x + 2)/cos(x + 2 - pi/2)", math.pi - 2)):
        (only,) = ho.find_roots(g, (0, 2))
        assert (only.verdict, only.x) == ("unfinished", None)
        assert only.bracket == pytest.approx((place, place), abs=1e-14)


def test_a_zero_that_rounding_made_is_no_proved_root():
    miss = ho.find_root(lambda x: (x * x + 1) - (1 - 1e-16) * math.cos(x), (-1, 1), prove=True)
    assert miss.verdict != "root"
    assert ho.find_root("sin(x)^2", (3, 4)).verdict == "near-root"
    assert ho.find_root("abs(x^2 - 2)^0.5", (0, 2), tol=1e-12).verdict == "unfinished"


def test_a_stretch_of_roots_is_one_entry():
    (only,) = ho.find_roots("max(x, 0)", (-1, 2))
    assert (only.verdict, only.bracket) == ("root", pytest.approx((-1, 0), abs=1e-15))


def test_the_nearest_root_does_not_wait_for_the_others():
    first = ho.find_root(math.sin, (1, 1e9), prove=True)
    assert (first.x, first.nfev < 500) == (PI, True)
    assert ho.find_root("sin(1/x)", (0, 1), start="right").x == pytest.approx(1 / PI, rel=1e-15)


@pytest.mark.parametrize("budget", [1, 2, 17, 100])
def test_the_brackets_hold_every_root_when_the_budget_runs_out(budget):
    roots = ho.find_roots(math.sin, (0.5, 200), prove=True, max_evals=budget)
    assert (roots.verdict, roots.nfev) == ("unfinished", budget)
    for k in range(1, 64):
        assert any(root.bracket[0] <= k * PI <= root.bracket[1] for root in roots)


def test_a_touching_root_needs_no_constant():
    touch = ho.find_touching_root(lambda x, a: math.sin(a * x) ** 2, (1, 2), args=(2,), prove=True)
    assert (touch.verdict, touch.bracket) == ("near-root", pytest.approx((PI / 2,) * 2, rel=1e-14))
    assert ho.find_touching_root("x^2 - 1", (-2, 2)).bracket == pytest.approx((-1, 1))
    assert ho.find_touching_root("x^2 + 1e-9", (-2, 2)).verdict == "no-root"


CIRCLE_AND_LINE = [lambda x: x[0] ** 2 + x[1] ** 2 - 1, lambda x: x[0] - x[1]]


@pytest.mark.parametrize("method", [None, "boxes"])
def test_a_system_needs_no_constants(method):
    found = ho.solve_system(CIRCLE_AND_LINE, [(0, 1)] * 2, prove=True, tol=1e-3, method=method)
    assert (found.verdict, found.x) == ("near-root", pytest.approx([0.5**0.5] * 2, abs=1e-3))
    none = ho.solve_system(CIRCLE_AND_LINE, [(0, 0.5)] * 2, prove=True, method=method)
    assert (none.verdict, 0 < none.lower_bound <= 0.5) == ("no-root", True)


def test_a_system_of_formulas_is_proved():
    found = ho.solve_system(["w*h - 2", "w - 2*h"], {"h": (0, 3), "w": (0, 3)}, tol=1e-12)
    assert found.x == pytest.approx([1, 2], abs=1e-11)
    assert ho.solve_system(["1/x", "y"], [(-1, 1)] * 2).verdict == "no-root"
    assert ho.solve_system(["x - 1"], (1, 1)).verdict == "root"
    assert ho.solve_system(["x - 0.5"], (0, 1), constants=1).constant == pytest.approx(1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ho.find_root(math.sin, (0, 1), prove=True, constant=1), "leave out constant"),
        (lambda: ho.find_roots("x", (0, 1), prove=True, exponent=0.5), "leave out constant"),
        (lambda: ho.find_roots("x", (0, 1), prove="yes"), "prove"),
        (lambda: ho.find_roots("x", (0, 1), args=(1,)), "takes no args"),
        (lambda: ho.find_root("x + y", [(0, 1)] * 2), "solve_system"),
        (lambda: ho.find_touching_root(abs, (-1, 1)), "a constant, or prove"),
        (lambda: ho.find_touching_root("x", (-1, 1)), "g > 0 at both ends"),
        (lambda: ho.solve_system([abs], (0, 1), method="a1"), "constants, or prove"),
        (lambda: ho.solve_system([1], (0, 1)), "list of functions or formulas"),
        (lambda: ho.solve_system([abs], (0, 1), constants=1, prove=True), "leave out constants"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(ho.InputError, match=message):
        call()


def test_the_command_line_proves_a_formula(capsys):
    def run(*words):
        code = main([*words, "--bounds", "0", "2", "--json"])
        out, err = capsys.readouterr()
        return code, json.loads(out)["verdict"], "heuristic" in err

    assert run("root", "1/(x - 0.3)") == (0, "no-root", False)
    assert run("root", "math:exp", "--prove") == (0, "no-root", False)
    assert run("root", "(x - 1)^2", "--touching") == (0, "root", False)
    assert run("system", "x^2 + 1") == (0, "no-root", False)
    removable = ["root", "sin(2*x + 4)/sin(x + 2) + 1", "--all"]
    assert run(*removable) == (0, "root", True)
    assert run(*removable, "--prove") == (1, "unfinished", False)


def test_a_share_of_the_soak_finds_no_wrong_verdict():
    assert not [fault for seed in range(60) for fault in soak_proved_roots.faults(seed)]


def test_the_soak_catches_a_fault(monkeypatch):
    monkeypatch.setattr(_terms, "Regularity", _terms.Regularity)
    soak_proved_roots.break_on_purpose()
    assert any(soak_proved_roots.faults(seed) for seed in range(200) if seed % 5)


def test_a_search_that_stops_too_soon_does_not_say_no_root(monkeypatch):
    def give_up(_, boxes):
        return {_goal.BEYOND: (boxes.widths >= 0).all(axis=0)}

    monkeypatch.setattr(_goal.NearestRoot, "settle", give_up)
    result = ho.find_root("x - 0.8", (0, 1))
    assert result.verdict == "unfinished"
    assert result.bracket[0] <= 0.8 <= result.bracket[1]
