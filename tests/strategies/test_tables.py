"""The published tables of the five papers."""

import itertools
import statistics

import pytest
from helpers import encloses, solve

import holderopt as ho
from holderopt import problems
from holderopt._reproduce import TABLES, _lera_sergeyev


def rows(name):
    return [row for row in TABLES[name][1](True) if isinstance(row.computed, int)]


@pytest.mark.parametrize("table", [2, 3])
def test_every_third_count_of_lera_sergeyev_tables_2_and_3(table, monkeypatch):
    # That takes in every line and every method. `holderopt reproduce` computes them all.
    row, turns = _lera_sergeyev._row, itertools.cycle([True, False, False])
    monkeypatch.setattr(_lera_sergeyev, "_row", lambda *cell: next(turns) and row(*cell))
    found = [r for r in _lera_sergeyev.rows(table) if r and isinstance(r.computed, int)]
    assert len(found) == 32
    # Another maths library may decide a few ties differently.
    assert sum(r.computed != r.published for r in found) <= 3
    assert sum(abs(r.computed / r.published - 1) > 0.02 for r in found) <= 1


def test_lera_sergeyev_table_4_is_within_one_trial_but_for_n_10():
    off = {
        row.case for row in rows("lera-sergeyev-4") if not 0 <= row.computed - row.published <= 1
    }
    assert off == {f"function F10, N = 10, {method}" for method in ("gje", "a2", "a3")}


def test_guettal_2023_counts_are_within_a_fifth():
    found = rows("guettal2023")
    assert len(found) == 14
    assert all(row.computed == pytest.approx(row.published, rel=0.2) for row in found)


@pytest.mark.parametrize(("example", "tol"), [(1, 1e-5), (3, 0.01)])
def test_yahyaoui_examples_at_their_printed_accuracy(example, tol):
    problem = problems.get(f"yahyaoui2017_{example}")
    options = {"constant": problem.published_constant, "vectorized": True}
    result = solve(problem, tol=tol, method="lissajous-overestimator", **options)
    assert result.certified
    assert encloses(result, problem.f_min)


@pytest.mark.filterwarnings("ignore:The curve loses")
@pytest.mark.parametrize("example", ["2", "4", "5", "6", "7a", "7b", "7c"])
def test_other_yahyaoui_examples_end_at_the_budget_with_a_true_bound(example):
    problem = problems.get(f"yahyaoui2017_{example}")
    result = solve(problem, tol=0.003, max_evals=1000, method="lissajous-overestimator")
    assert (result.status, result.certified, result.success) == ("max-evals", False, False)
    assert encloses(result, problem.f_min)


@pytest.mark.parametrize(
    ("name", "method", "count", "x"),
    [
        ("rahal_guettal_1", "sca", 191, 0.167117),
        ("rahal_guettal_3", "sca", 56, -0.251838),
        ("rahal_guettal_1", "msca2", 259, 0.167117),
        ("rahal_guettal_3", "msca2", 64, -0.252227),
    ],
)
def test_rahal_guettal_counts_and_points(name, method, count, x):
    result = solve(problems.get(name), tol=0.1, method=method)
    assert (result.nfev, round(result.x, 6), result.certified) == (count, x, True)


@pytest.mark.parametrize(("tol", "median"), [(1e-3, 1453), (1e-5, 10736)])
def test_abaffy_2_encloses_every_hansen_minimum(tol, median):
    # The medians are those of an independent prototype. A few problems take millions of trials,
    # and a budget beyond the allowance stops those without moving the median.
    counts, budget = [], median + 2000
    for problem in problems.suite("hansen"):
        result = solve(problem, tol=tol, method="abaffy-2", max_evals=budget)
        assert result.certified or result.nfev == budget, problem.name
        assert encloses(result, problem.f_min), problem.name
        counts.append(result.nfev)
    assert statistics.median(counts) == pytest.approx(median, rel=0.15)


@pytest.mark.parametrize(
    "name", ["abaffy_22", "abaffy_24", *(p.name for p in problems.suite("famularo"))]
)
def test_abaffy_2_encloses_the_other_minima(name):
    # The attribution of the Famularo problems is unconfirmed.
    result = solve(problems.get(name), tol=1e-3, method="abaffy-2")
    assert result.certified
    assert encloses(result, problems.get(name).f_min)


def test_abaffy_problem_21_ends_at_the_budget_with_a_true_bound():
    problem = problems.get("abaffy_21")
    result = solve(problem, tol=1e-3, max_evals=3000, method="abaffy-2")
    assert result.status == "max-evals"
    assert encloses(result, problem.f_min)


@pytest.mark.parametrize(
    "solver", [ho.preset("abaffy-1"), ho.preset("abaffy-2", selection=ho.LowestBound())]
)
def test_level_bisection_takes_a_holder_exponent(solver):
    problem = problems.get("rahal_guettal_3")
    result = solve(problem, tol=0.01, method=solver)
    assert result.certified
    assert encloses(result, problem.f_min)
