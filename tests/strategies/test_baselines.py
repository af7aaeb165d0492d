"""DIRECT, its locally biased form, the two-phase diagonal method, and Strongin's on a curve."""

import math
import statistics

import numpy as np
import pytest
from helpers import BOWL_BOUNDS, bowl

import holderopt as ho
from holderopt import problems
from holderopt._reproduce import TABLES
from holderopt._reproduce._gkls import trials_to_minimiser

PUBLISHED = (155, 145, 145, 199, 571, 191, 195, 293, 2967)


def test_direct_takes_no_more_than_the_published_trials():
    for problem, count in zip(problems.suite("jones"), PUBLISHED, strict=True):
        result = ho.minimize(problem.objective, problem.bounds, method="direct", max_evals=count)
        assert result.fun <= problem.f_min + 1e-4 * abs(problem.f_min), problem.name


def test_counted_in_whole_sweeps_both_forms_take_the_very_same_trials():
    rows = list(TABLES["jones"][1](True))
    # One more may differ under another maths library.
    assert sum(row.computed == row.published for row in rows) >= len(rows) - 2 == 16


def test_the_side_with_the_lowest_trial_is_cut_first():
    solver = ho.preset("direct", max_evals=7)
    x = ho.minimize(lambda x: x[0] / 9 + x[1], [(0, 18)] * 2, method=solver).trials.x
    # The box around (9, 3) keeps its whole width, and so is cut across that alone.
    assert x.tolist() == [[9, 9], [3, 9], [15, 9], [9, 3], [9, 15], [3, 3], [15, 3]]


@pytest.mark.parametrize("bounds", [BOWL_BOUNDS, [(-1, 2), (-0.5, 0.5), (0, 3)]], ids=str)
def test_the_boxes_of_direct_certify_with_a_constant(bounds):
    solver = ho.preset("direct", estimator=ho.Given())
    result = ho.minimize(bowl, bounds, constant=1, tol=0.1, method=solver)
    assert result.certified
    assert result.lower_bound <= 0 <= result.fun


@pytest.mark.parametrize("method", ["direct", "direct-l", "sergeyev-kvasov"])
@pytest.mark.parametrize(
    "call",
    [
        {"f": lambda x: abs(x - 0.3), "bounds": (0, 1)},
        {"f": bowl, "bounds": BOWL_BOUNDS, "vectorized": True},
        {"f": bowl, "bounds": BOWL_BOUNDS, "constant": 1, "batch": 50},
        {"f": lambda x: abs(x[1] - 0.3), "bounds": [(1.0, 1 + 1e-15), (0, 1)]},
        {"f": lambda x: bowl(x) if x[0] > 0.2 else math.nan, "bounds": BOWL_BOUNDS},
    ],
    ids=["interval", "vectorized", "batches", "few-floats", "failures"],
)
@pytest.mark.filterwarnings("ignore::holderopt.FailedTrialWarning")
def test_a_baseline_takes_every_kind_of_call(method, call):
    result = ho.minimize(**call, method=method, max_evals=600)
    assert result.nfev == 600
    assert result.fun < 5e-3


def test_the_diagonal_method_takes_the_published_trials_on_a_gkls_class():
    counts = [trials_to_minimiser(p, "sergeyev-kvasov", 1000) for p in problems.suite("gkls-2s")]
    assert statistics.mean(counts) == pytest.approx(176, rel=0.02)


def test_hilbert_strongin_solves_the_first_twenty_of_a_gkls_class():
    counts = [
        trials_to_minimiser(p, "hilbert-strongin", 1500) for p in problems.suite("gkls-2s")[:20]
    ]
    assert None not in counts


def test_only_the_share_of_the_best_value_depends_on_the_offset_of_f():
    def trials(share_of, offset):
        solver = ho.preset("direct", share_of=share_of, max_evals=60)
        return ho.minimize(lambda x: abs(x - 0.31) + offset, (0, 1), method=solver).trials.x

    assert np.array_equal(trials("spread", 0), trials("spread", 64))
    assert not np.array_equal(trials("best", 0), trials("best", 64))
