"""Roots and systems."""

import math
import random

import numpy as np
import pytest
from helpers import Counted, takes_boxes

import holderopt as ho
from tests.soaks.soak_bounds import certifying_presets


def test_the_15_roots_of_sine():
    roots = ho.find_roots(math.sin, (0.5, 50), constant=1, tol=1e-9)
    assert [root.x for root in roots] == pytest.approx(math.pi * np.arange(1, 16), abs=1e-9)
    assert {root.verdict for root in roots} == {roots.verdict} == {"root"}


@pytest.mark.parametrize(("start", "expected"), [("left", math.pi), ("right", 15 * math.pi)])
def test_find_root_takes_the_nearest_to_its_end(start, expected):
    root = ho.find_root(math.sin, (0.5, 50), constant=3, tol=1e-9, start=start)
    assert root.verdict == "root"
    assert root.bracket[0] <= expected <= root.bracket[1] <= root.bracket[0] + 1e-8


@pytest.mark.parametrize("seed", range(12))
def test_no_verdict_is_wrong_on_polynomials_with_known_roots(seed):
    rng = random.Random(seed)
    places = rng.sample(np.linspace(-1.4, 1.4, 8).tolist(), rng.randint(0, 3))
    orders = {place + rng.uniform(-0.05, 0.05): rng.choice([1, 1, 2]) for place in places}
    lift, scale = rng.choice([0.05, 1.0]), rng.choice([-1, 1]) * 10 ** rng.uniform(-6, 6)

    def g(x):
        return scale * (x * x + lift) * math.prod((x - r) ** k for r, k in orders.items())

    grid = np.linspace(-1.1, 1.1, 2001)
    constant = 1.1 * abs(np.gradient(g(grid), grid)).max()
    inside = sorted(root for root in orders if abs(root) <= 1.1)
    known = {"constant": constant, "tol": 1e-5 * constant}
    entries = ho.find_roots(g, (-1.1, 1.1), **known)
    assert entries.verdict != "unfinished"
    for root in inside:
        assert sum(entry.bracket[0] <= root <= entry.bracket[1] for entry in entries) == 1
    for entry in entries:
        held = [root for root in inside if entry.bracket[0] <= root <= entry.bracket[1]]
        if len(held) > 1:
            assert abs(g(np.linspace(held[0], held[-1]))).max() <= 2.01 * known["tol"]
        assert entry.residual == abs(g(entry.x)) <= known["tol"]
        assert (entry.verdict == "root") == any(orders[root] == 1 for root in held)
    for start, nearest in [("left", inside[:1]), ("right", inside[-1:])]:
        found = ho.find_root(g, (-1.1, 1.1), start=start, **known)
        assert (found.verdict == "no-root") == (not entries)
        if found.verdict == "root":
            assert found.bracket[0] <= nearest[0] <= found.bracket[1]


def test_roots_take_a_holder_exponent():
    def g(x):
        return math.copysign(abs(x - 0.3) ** 0.5, x - 0.3)

    known = {"constant": math.sqrt(2), "exponent": 0.5, "tol": 1e-4}
    assert ho.find_root(g, (0, 1), **known).x == pytest.approx(0.3, abs=1e-8)
    assert len(ho.find_roots(g, (0, 1), **known)) == 1
    assert ho.find_touching_root(lambda x: abs(g(x)), (0, 1), **known).bracket == pytest.approx(
        (0.3, 0.3), abs=1e-7
    )


@pytest.mark.parametrize("find", [ho.find_root, ho.find_roots, ho.find_touching_root])
class TestEveryFinder:
    def test_proves_that_there_is_no_root(self, find):
        assert (
            find(lambda x, c: math.cos(x) + c, (0, 9), constant=1, args=1.01).verdict == "no-root"
        )

    def test_is_unfinished_at_the_budget(self, find):
        for budget in (1, 2, 30):
            g = Counted(lambda x: (x - 0.5) ** 2 + 1e-5)
            result = find(g, (0, 1), constant=1, tol=1e-9, max_evals=budget)
            assert (result.verdict, result.nfev, len(g.points)) == ("unfinished", budget, budget)

    def test_proves_nothing_with_a_refuted_constant(self, find):
        result = find(lambda x: 1 + x * x, (0, 30), constant=0.5)
        assert result.verdict == "unfinished"
        assert "too small" in result.message

    def test_proves_nothing_across_failed_trials(self, find):
        with pytest.warns(ho.FailedTrialWarning):
            result = find(lambda x: math.nan if 2 < x < 4 else 1.0, (0, 9), constant=1)
        assert result.verdict == "unfinished"

    def test_takes_a_single_point(self, find):
        assert find(math.cos, (1, 1), constant=1).verdict == "no-root"

    def test_refuses_bad_arguments(self, find):
        with pytest.raises(ho.InputError, match="Did you mean 1/2"):
            find(math.cos, (0, 1), constant=1, exponent=2)
        with pytest.raises(ho.InputError, match="solve_system"):
            find(math.cos, [(0, 1), (0, 1)], constant=1)


def test_roots_on_the_ends_and_a_flat_stretch_are_one_entry_each():
    roots = ho.find_roots(lambda x: x * (1 - x), (0, 1), constant=1)
    assert [(root.x, root.verdict) for root in roots] == [(0, "root"), (1, "root")]
    (flat,) = ho.find_roots(lambda x: max(0, abs(x) - 1), (-2, 2), constant=1, tol=1e-12)
    assert flat.bracket == pytest.approx((-1, 1), abs=0.005)


def test_a_root_beyond_failed_trials_is_found_with_them_in_its_bracket():
    with pytest.warns(ho.FailedTrialWarning):
        root = ho.find_root(lambda x: math.log(x) if x > 0.5 else math.nan, (-1, 3), constant=2)
    assert (root.verdict, root.bracket[0]) == ("root", -1)
    assert root.x == pytest.approx(1, abs=1e-7)


@pytest.mark.parametrize("method", [None, *certifying_presets()])
def test_a_system_is_solved_or_proved_unsolvable_by_any_certifying_method(method):
    if method is None or takes_boxes(method):
        bounds, root = [(0, 1), (0, 1)], [0.6, 0.2]
        first, second = (lambda x: x[0] + x[1] - 0.8), (lambda x, c=0.4: x[0] - x[1] - c)
        never = lambda x: x[0] + x[1] - 1.8  # noqa: E731
    else:
        bounds, root = (0, 1), 0.6
        first, second, never = (lambda x: x - 0.6), (lambda x: 0.6 - x), (lambda x: x - 0.1)
    known = {"constants": [1.5, 1.5], "tol": 0.05, "method": method}
    solved = ho.solve_system([first, second], bounds, **known)
    assert solved.verdict in ("root", "near-root")
    assert solved.residual == math.hypot(first(solved.x), second(solved.x)) <= 0.05
    assert solved.x == pytest.approx(root, abs=0.05)
    refuted = ho.solve_system([first, never], bounds, **known)
    assert refuted.verdict == "no-root"
    assert 0 < refuted.lower_bound <= refuted.residual


def test_a_system_stops_as_soon_as_a_verdict_is_proved():
    assert ho.solve_system([lambda x: 5.0], (0, 1), constants=1, tol=1e-9).nfev <= 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"constants": [1, 2, 3]}, "3 entries for 2 equations"),
        ({"constants": [1, -2]}, r"constants\[1\]"),
        ({"constants": 1, "exponents": [1, 3]}, "Did you mean 1/3"),
        ({"constants": 1, "method": "a3"}, "needs a method that certifies"),
    ],
)
def test_a_bad_system_is_refused(options, message):
    with pytest.raises(ho.InputError, match=message):
        ho.solve_system([math.sin, math.cos], (0, 1), **options)


def test_failed_trials_beside_a_root_get_an_entry_of_their_own():
    def g(x):
        return math.nan if 1.2 < x < 1.8 else (x - 1.2 + 1e-10) * (x - 2.5)

    with pytest.warns(ho.FailedTrialWarning):
        roots = ho.find_roots(g, (0, 3), constant=4)
    assert [root.verdict for root in roots][1:] == ["unfinished", "root"]
    assert roots.verdict == "unfinished"


def test_the_far_end_is_sampled_before_no_root_is_claimed():
    assert ho.find_root(lambda x: 10 * (x - 3), (2, 4), constant=1).verdict == "unfinished"
