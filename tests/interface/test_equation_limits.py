"""The budgets of the solvers of equations, and the hypotheses of their results."""

import itertools
import math
import time

import pytest

import holderopt as ho

#: No enclosure sees that the first is 1e-3 everywhere.
APART = ["sin(x*y*z)^2 + cos(x*y*z)^2 - 0.999"], [(-1e3, 1e3)] * 3


def names(result):
    return [hypothesis.name for hypothesis in result.hypotheses]


@pytest.fixture
def slow(monkeypatch):
    """Wraps g so that each call takes a second of a clock that otherwise stands still."""
    calls = []
    for clock in ("monotonic", "perf_counter"):
        monkeypatch.setattr(time, clock, lambda: float(len(calls)))

    def wrap(g):
        return lambda x: (calls.append(x), g(x))[1]

    wrap.calls = calls
    return wrap


@pytest.mark.parametrize("seconds", [1e-9, 3, 20, 60])
@pytest.mark.parametrize(
    ("solve", "constant"),
    [(ho.find_root, 9), (ho.find_roots, 9), (ho.find_touching_root, 9), (ho.find_roots, None)],
)
def test_the_time_limit_holds_over_all_the_searches_of_a_call(slow, solve, constant, seconds):
    result = solve(slow(lambda x: (x - 0.3) ** 2), (0, 1), constant=constant, max_time=seconds)
    assert len(slow.calls) <= seconds + 1
    assert result.verdict == "unfinished"
    assert f"time limit of {seconds:g} s" in result.message
    entries = result if solve is ho.find_roots else [result]
    assert any(entry.bracket[0] <= 0.3 <= entry.bracket[1] for entry in entries)


@pytest.mark.parametrize("seconds", range(1, 120, 7))
def test_the_time_limit_holds_while_rounding_is_probed(slow, seconds):
    g = slow(lambda x: (x + 1e11) - 1e11 - 0.95)
    result = ho.find_root(g, (0, 1), constant=1, max_time=seconds)
    assert len(slow.calls) <= seconds + 1
    assert result.verdict != "no-root"


def test_the_time_limit_holds_for_a_system_with_constants(slow):
    g = slow(lambda x: math.hypot(x[0] - 0.3, x[1] - 0.7))
    result = ho.solve_system([g], [(0, 1)] * 2, constants=9, max_time=30)
    assert len(slow.calls) <= 31
    assert (result.verdict, result.message) == ("unfinished", "The time limit of 30 s is reached.")


@pytest.mark.parametrize("seconds", [1e-9, 0.5, 1.5])
def test_a_proof_that_runs_out_of_time_loses_no_root(monkeypatch, seconds):
    ticks = itertools.count()
    monkeypatch.setattr(time, "monotonic", lambda: next(ticks) / 100)
    roots = ho.find_roots("sin(x)", (1, 3000), max_time=seconds)
    assert roots.verdict == "unfinished"
    assert "time limit" in roots.message
    for k in range(1, 955):
        assert any(r.bracket[0] - 1e-9 <= k * math.pi <= r.bracket[1] + 1e-9 for r in roots)


def test_a_proof_of_a_system_runs_out_of_time():
    result = ho.solve_system(*APART, max_time=0.05)
    assert (result.verdict, result.hypotheses) == ("unfinished", ())
    assert result.message.startswith("The time limit of 0.05 s is reached")


@pytest.mark.parametrize(
    ("limits", "boxes"),
    [({"max_evals": 3000}, 3000), ({"max_evals": 500, "max_boxes": 900}, 900)],
)
def test_max_evals_caps_the_boxes_of_a_system_unless_max_boxes_is_given(limits, boxes):
    result = ho.solve_system(*APART, **limits)
    assert result.verdict == "unfinished"
    assert f"{boxes} " in result.message.replace(",", "")
    assert result.nfev <= limits["max_evals"]


def test_max_boxes_caps_a_proof_of_roots_in_place_of_max_evals():
    assert ho.find_roots("sin(x)", (1, 99), max_boxes=20).nfev == 20
    assert ho.find_roots("sin(x)", (1, 20), max_evals=6, max_boxes=999).verdict == "root"
    few = ho.find_roots("sin(x)", (1, 20), max_evals=2, max_boxes=999)
    assert [entry.verdict for entry in few] == ["root", "root", "unfinished"]
    assert few[2].bracket == pytest.approx((3 * math.pi, 6 * math.pi))


def test_bad_limits_are_refused():
    with pytest.raises(ho.InputError, match="give max_evals"):
        ho.find_root(math.sin, (1, 4), max_boxes=10)
    with pytest.raises(ho.InputError, match="max_time"):
        ho.find_root("x", (1, 4), max_time=0)


@pytest.mark.parametrize("solve", [ho.find_root, ho.find_roots, ho.find_touching_root])
@pytest.mark.parametrize("shift", [-0.1, 1])
def test_a_result_lists_what_its_proof_rests_on(solve, shift):
    def g(x):
        return x * x + shift

    assert names(solve(f"x^2 + {shift}", (-1, 1))) == ["maths-library"]
    assert names(solve(g, (-1, 1), prove=True)) == ["maths-library", "traced-code"]
    given = solve(g, (-1, 1), constant=2)
    assert names(given) == ["constant", "rounding"]
    assert repr(given).count("|g(x) - g(y)| <= 2") == 1
    assert solve(g, (-1, 2), constant=0.01).hypotheses == ()


def test_a_heuristic_has_no_hypotheses():
    assert ho.find_root(math.sin, (1, 4)).hypotheses == ()
    assert ho.find_roots(math.sin, (1, 4)).hypotheses == ()


def test_a_system_lists_what_its_proof_rests_on():
    assert names(ho.solve_system(["x - 2"], (0, 1))) == ["maths-library"]
    assert names(ho.solve_system([lambda x: x - 2], (0, 1), prove=True))[1:] == ["traced-code"]
    given = ho.solve_system([lambda x: x - 2], (0, 1), constants=1)
    assert names(given) == ["constant", "rounding"]
    assert ho.solve_system([lambda x: x - 0.3], (0, 1), constants=1).hypotheses == ()


def test_the_time_limit_of_a_method_is_named_as_such():
    method, reached = ho.preset("prover", max_time=1e-9), "The time limit of 1e-09 s is reached"
    assert ho.find_roots(*APART, method=method).message.startswith(reached)
    assert ho.prove("x*y*z < 1e9", APART[1], method=method).message.startswith(reached)
