"""Verdicts on functions that round coarsely, on flat roots, and without a constant."""

import json
import math

import numpy as np
import pytest
from helpers import Counted

import holderopt as ho
from holderopt._cli import main
from holderopt._equations import _equation, _rounding
from tests.soaks import soak_verdicts

single = np.float32

#: Each is x - 0.95, with the step of its staircase.
LINES = {
    "100": (lambda x: (x + 100) - 100.95, 2e-14),
    "1e9": (lambda x: (x + 1e9) - 1e9 - 0.95, 2e-7),
    "1e12": (lambda x: (x + 1e12) - 1e12 - 0.95, 2e-4),
    "float32": (lambda x: single(x) - single(0.95), 1e-7),
    "float32 and 100": (lambda x: (single(x) + single(100)) - single(100.95), 1e-5),
    "hidden float32": (lambda x: float(single(0.3 * x + 30)) / 0.3 - 100.95, 1e-5),
}
every_line = pytest.mark.parametrize(("g", "step"), LINES.values(), ids=LINES)


def holds(result, root):
    return result.bracket[0] <= root <= result.bracket[1]


@every_line
def test_rounding_neither_refutes_a_sharp_constant_nor_hides_a_root(g, step):
    (only,) = ho.find_roots(g, (0, 1), constant=1)
    ends = [ho.find_root(g, (0, 1), constant=1, start=side) for side in ("left", "right")]
    for result in (only, *ends):
        assert (result.verdict, result.x) == ("root", pytest.approx(0.95, abs=step))
        assert holds(result, 0.95)
        assert result.bracket[1] - result.bracket[0] < max(40 * step, 1e-8)


@every_line
@pytest.mark.parametrize("find", [ho.find_root, ho.find_roots, ho.find_touching_root])
@pytest.mark.parametrize("tol", [None, 1e-12])
def test_rounding_does_not_hide_a_touching_root(g, step, find, tol):
    counted = Counted(lambda x: abs(g(x)))
    result = find(counted, (0, 1), constant=1, tol=tol)
    assert holds(result[0] if find is ho.find_roots else result, 0.95)
    assert tol or result.verdict in ("root", "near-root")
    assert result.nfev == len(counted.points)


@every_line
def test_rounding_does_not_hide_the_root_of_a_system(g, step):
    result = ho.solve_system([g], (0, 1.1), constants=1)
    assert result.verdict in ("root", "near-root")
    assert (result.x, result.lower_bound) == (pytest.approx(0.95, abs=max(10 * step, 2e-6)), 0)


@every_line
def test_a_margin_above_the_rounding_is_proved(g, step):
    margin = max(30 * step, 1e-8)
    result = ho.find_root(lambda x: abs(float(g(x))) + margin, (0, 1), constant=1)
    assert result.verdict == "no-root"
    assert "rounding" in result.message
    system = ho.solve_system([g, lambda x: 300 * margin], (0, 1), constants=[1, 1e-9])
    assert system.verdict == "no-root"
    assert 0 < system.lower_bound < 300 * margin


def test_a_temperature_in_kelvin_has_its_root():
    result = ho.solve_system([lambda t: (t + 273.15) - 273.28], (0, 1.1), constants=1)
    assert (result.verdict, result.x) == ("root", pytest.approx(0.13, abs=1e-12))


def test_the_command_line_allows_for_rounding(capsys):
    domain = ["--bounds", "0", "1.1", "--json"]
    for words in (["root", "--constant"], ["system", "--constants"]):
        assert main([words[0], "(x + 1e10) - 1e10 - 0.13", words[1], "1", *domain]) == 0
        assert json.loads(capsys.readouterr().out)["x"] == pytest.approx(0.13, abs=2e-5)


@pytest.mark.parametrize("find", [ho.find_root, ho.find_roots])
@pytest.mark.parametrize(
    "g",
    [lambda x: 1.001 * (x - 0.95), lambda x: 1.001 * (single(x) - 0.95), lambda x: round(x) - 0.6],
)
def test_a_wrong_constant_or_a_jump_is_not_taken_for_rounding(find, g):
    result = find(g, (0, 1), constant=1)
    assert result.verdict == "unfinished"
    assert "too small" in result.message


def test_minimize_allows_nothing_for_rounding():
    result = ho.minimize(lambda x: abs(LINES["1e9"][0](x)), (0, 1), constant=1, tol=1e-12)
    assert result.status == "constant-refuted"


def test_the_probe_keeps_to_the_budget_and_no_budget_fakes_no_root():
    for budget in range(1, 90):
        for solve in (
            lambda g, **limit: ho.find_touching_root(g, (0, 1), constant=1, **limit),
            lambda g, **limit: ho.find_roots(g, (0, 1), constant=1, **limit),
            lambda g, **limit: ho.solve_system([g], (0, 1), constants=1, **limit),
        ):
            g = Counted(lambda x: abs(LINES["hidden float32"][0](x)))
            result = solve(g, max_evals=budget)
            assert result.nfev == len(g.points) <= budget
            assert result.verdict != "no-root"


def test_a_share_of_the_soak_finds_no_wrong_verdict():
    assert not [fault for seed in range(70) for fault in soak_verdicts.faults(seed)]


def test_the_soak_catches_a_fault(monkeypatch):
    monkeypatch.setattr(_rounding, "_probe", _rounding._probe)
    soak_verdicts.break_on_purpose()
    assert any(soak_verdicts.faults(seed) for seed in range(120))


def flat_then_simple(x):
    return (x - 0.5) ** 3 * (x - 1)


@pytest.mark.parametrize("g", [flat_then_simple, lambda x: abs(flat_then_simple(x))])
def test_a_flat_stretch_leaves_trials_for_the_rest(g):
    roots = ho.find_roots(g, (0, 1.5), constant=3, max_evals=15_000)
    assert (roots.verdict, len(roots)) == ("unfinished", 2)
    assert {root.verdict for root in roots} <= {"root", "near-root"}
    assert holds(roots[0], 0.5)
    assert roots[1].x == pytest.approx(1, abs=1e-7)


def test_the_default_budget_is_spent_only_on_what_is_undecided(monkeypatch):
    monkeypatch.setattr(_equation, "_PATIENCE", 2000)
    roots = ho.find_roots(flat_then_simple, (0, 1.5), constant=3)
    assert (roots.verdict, [root.x for root in roots]) == ("root", [0.5, 1])
    assert roots.nfev < 2100
    g = Counted(lambda x: x * x + 2e-6)
    miss = ho.find_roots(g, (-1, 1), constant=2)
    assert (miss.verdict, miss.nfev) == ("no-root", len(g.points))
    assert miss.nfev > 4000


@pytest.mark.parametrize("constant", [2500, None])
def test_a_sign_change_is_polished_to_full_precision(constant):
    def g(x):
        return 100 * x**2 + 250 * x + 2e-6

    # The form of the quadratic formula that cancels nothing.
    exact = pytest.approx(-4e-6 / (250 + math.sqrt(250**2 - 8e-4)), rel=1e-15, abs=0)
    assert ho.find_roots(g, (-10, 10), constant=constant)[1].x == exact
    assert ho.find_root(g, (-10, 10), constant=constant, start="right").x == exact


@pytest.mark.parametrize(
    ("g", "bounds", "expected"),
    [
        (lambda p: min(p, 1 - p), (0, 1), [0, 1]),
        (flat_then_simple, (0, 1.5), [0.5, 1]),
        (math.sin, (0.5, 50), math.pi * np.arange(1, 16)),
        (lambda x: math.sin(x) / x, (-4, 4), [-math.pi, math.pi]),
        (lambda x: (x - 0.3) * (x - 0.3001), (0, 1), [0.3, 0.3001]),
        (lambda x: x * x - 0.6 * x + 0.09, (0, 1), [0.3]),
        (lambda x: abs(x * x - 2) ** 0.5, (0, 2), [math.sqrt(2)]),
        (math.tan, (1, 5), [math.pi]),
        (lambda x: x, (0, 0), [0]),
    ],
)
def test_roots_are_found_without_a_constant(g, bounds, expected):
    roots = ho.find_roots(g, bounds)
    assert [root.x for root in roots] == pytest.approx(expected, abs=1e-6)
    assert roots.verdict in ("root", "near-root")
    assert "may be roots outside" in roots.message
    assert ho.find_root(g, bounds).x == roots[0].x
    assert ho.find_root(g, bounds, start="right").x == roots[-1].x


@pytest.mark.parametrize("find", [ho.find_root, ho.find_roots])
@pytest.mark.parametrize(
    "g", [lambda x: 1, lambda x: x * x + 1e-6, lambda x: 1 / (x - 0.3), lambda x: round(x) - 0.5]
)
def test_finding_nothing_without_a_constant_proves_nothing(find, g):
    result = find(g, (-1, 1))
    assert result.verdict == "unfinished"
    assert "does not prove" in result.message
    for budget in (1, 2, 9):
        assert find(g, (-1, 1), max_evals=budget).nfev <= budget


def test_the_command_line_needs_no_constant(capsys):
    assert main(["root", "min(x, 1 - x)", "--bounds", "0", "1", "--all", "--json"]) == 0
    assert [entry["x"] for entry in json.loads(capsys.readouterr().out)["entries"]] == [0, 1]
    assert main(["root", "math:exp", "--bounds", "0", "1"]) == 1
