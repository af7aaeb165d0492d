"""Removable singularities, however they are spelt, and poles that only look like them."""

import math

import numpy as np
import pytest

import holderopt as ho
from tests.soaks import soak_limits, soak_planted


@pytest.mark.parametrize(
    ("f", "bounds", "supremum"),
    [
        ("sin(3*x)/(2*x)", (-10, 9), 1.5),
        ("(x - sin(x))/x^3", (-3, 4), 1 / 6),
        ("tanh(x)/x", (0, 5), 1),
        ("(sin(4*x)/sin(x))^2", (-1, 1), 16),
        ("(1 - exp(-x))/x - x/10", (0, 3), 1),
        ("-x/(1 - (1 + x)^-20)", (0, 0.3), -0.05),
        ("-x*log(x/2)", (0, 2), 2 / math.e),
        ("-sqrt(x)*log(x)", (0, 2), 2 / math.e),
        ("-x^x", (0, 1), -math.exp(-1 / math.e)),
        ("x - exp(1.2*log(x))", (0, 1), 1.2**-5 - 1.2**-6),
        ("1/(x^5*(exp(1/x) - 1))", (0, 5), 21.2014356605),
        (lambda x: 1 / (x**5 * (np.exp(1 / x) - 1)), (0, 5), 21.2014356605),
        ("log(x/y)/(y - x)", [(1, 4)] * 2, -0.25),
    ],
)
def test_a_limit_is_bounded(f, bounds, supremum):
    result = ho.maximize(f, bounds, prove=True)
    assert result.certified
    assert result.upper_bound >= supremum - 1e-10
    assert result.fun == pytest.approx(supremum, rel=2e-6, abs=2e-6)


@pytest.mark.parametrize(
    "f", ["sin(x)/x^2", "(sin(x) + 1e-30)/x", "log(abs(x))^2*abs(x)^0", "sin(x + 1e-20)/x"]
)
def test_a_true_pole_stays_one(f):
    assert ho.maximize(f, (-1, 2), prove=True, max_boxes=20_000).upper_bound == math.inf


def test_roots_beside_a_shared_pole_and_a_zero_over_zero():
    returns = "-1000 + 3600/(1+r) - 4310/(1+r)^2 + 1716/(1+r)^3"
    roots = ho.find_roots(returns, {"r": (-2, 2)})
    assert [root.x for root in roots] == pytest.approx([0.1, 0.2, 0.3])
    (rate,) = ho.find_roots("900*(1-(1+x)^-240)/x - 150000", (0, 1))
    assert rate.x == pytest.approx(0.003238, abs=1e-6)


def test_the_default_gap_is_not_misled_by_generous_bounds():
    assert ho.minimize("1e-9*((x^2 - 1)^2 + x/10)", (-100, 90), prove=True).x < -1


@pytest.mark.parametrize("seed", [190, 2370, 4570])
def test_a_rule_takes_arguments_that_are_undefined_or_contracted_to_nothing(seed):
    assert soak_planted.faults(seed) == []


def test_a_short_soak_finds_no_false_enclosure():
    assert [fault for seed in range(40) for fault in soak_limits.faults(seed)] == []
