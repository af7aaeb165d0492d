"""Functions on which a careless prover gives a false certificate, each with its true minimum."""

import contextlib
import itertools
import math
import random

import numpy as np
import pytest

import holderopt as ho
from holderopt import BoxBatch
from tests.soaks import soak_proofs

WIDE_SIXTH = "1e10*(x**6 - 6*x**5 + 15*x**4 - 20*x**3 + 15*x**2 - 6*x + 1)"
#: Where 3 cos(3x) + x/5 = 0 and where tan x = x, and the values there, from mpmath.
WAVE_AT, WAVE = -0.5122140283561128, -0.9731804794973067
SINC_AT, SINC = 4.493409457909064, -0.21723362821122166

#: The function, its bounds, its minimum and its minimisers.
CLOSING = {
    "domain edge": ("x**1.5 + x", (-1, 2), 0, [0]),
    "domain edge in Python": (lambda x: math.sqrt(x) ** 3 + x, (-1, 2), 0, [0]),
    "domain that cancels": ("sqrt(x) - sqrt(x) + x", (-1, 2), 0, [0]),
    "kink on a cut": ("abs(x) + (y - 0.3)**2", [(-1, 1)] * 2, 0, [(0, 0.3)]),
    "coupled kink": ("abs(x)*(2 + y) + (y - 0.3)**2", [(-1, 1)] * 2, 0, [(0, 0.3)]),
    "jump": ("x - 2*floor(x)", (0.2, 1.5), -1, [1]),
    "infimum at a jump": ("floor(x) - x", (0.2, 1.5), -1, []),
    "division by a side that ends at zero": ("1/x", (0, 2), 0.5, [2]),
    "division by a side that holds zero": ("(1/x)**2 + x**2", (-1, 2), 2, [-1, 1]),
    "division by an odd power from zero": ("1/x**3", (0, 2), 0.125, [2]),
    "Lennard-Jones": ("1/x**12 - 2/x**6", (0, 3), -1, [1]),
    "Lennard-Jones by a ratio": (lambda r: (2 / r) ** 12 - 2 * (2 / r) ** 6, (0, 3), -1, [2]),
    "Lennard-Jones of a square": ("x**-6 - 2*x**-3", (0, 3), -1, [1]),
    "domain of one point": ("sqrt(-(x - 0.3)**2 - (y - 0.7)**2)", [(-1, 2)] * 2, 0, [(0.3, 0.7)]),
    "domain of zero alone": ("acos(1 + x**2)", (-1, 2), 0, [0]),
    "zero times infinity": ("x*(1/y) + (x - 0.5)**2", [(0, 1), (0, 1)], 0.25, [(0, 0.5)]),
    "underflow": ("1e200*(1e-200*x*(1e-200*y))", [(-1, 2), (-1, 2)], -2e-200, [(-1, 2), (2, -1)]),
    "vanishing weight": ("sin(3*x) + x**2/10 + (1e-170*sin(x))**2", (-1, 9), WAVE, [WAVE_AT]),
    "negative base": ("x**y + x/10", [(-2, 2), (1, 3)], -8.2, [(-2, 3)]),
    "infinity given a value": ("where(x == 0, 0, exp(-1/x)) + x**2", (-1, 0), 0, [0]),
    "NaN outside": (lambda x: np.where(x >= 0.5, x * x, np.nan), (-1, 2), 0.25, [0.5]),
    "NaN inside": (lambda x: np.where(abs(x) < 0.5, np.nan, x * x), (-1, 2), 0.25, [-0.5, 0.5]),
    "infinity outside": (lambda x: np.where(x >= 0.5, x * x, np.inf), (-1, 2), 0.25, [0.5]),
    "x log x": ("x*log(x)", (0, 1), -1 / math.e, [1 / math.e]),
    "x log x, lowest at zero": ("-x*log(x)", (0, 0.5), 0, []),
    "sin x / x": ("sin(x)/x", (-5, 5), SINC, [-SINC_AT, SINC_AT]),
    "sin x / x, lowest at zero": ("-sin(x)/x", (-5, 4), -1, []),
    "two inequalities": ("sqrt(x - y) + sqrt(y - x) + x", [(-1, 2), (0, 3)], 0, [(0, 0)]),
    "constant": (lambda x: 3, [(0, 1)] * 2, 3, [(0, 0), (0.3, 1)]),
    "array of exponents": (lambda x: np.sum(x ** np.arange(3)), (-1, 2), 0.75, [-0.5]),
    "initial": (lambda x: np.max(x, initial=0.5), [(-1, 2)] * 2, 0.5, [(-1, 0.5), (0, 0)]),
    "where": (lambda x: np.sum(x, where=[True, False]), [(-1, 2)] * 2, -1, [(-1, 2)]),
    "type": (lambda x: x if type(x) is float else x + 5, (-1, 2), -1, [-1]),
    "variable that cancels": ("x/3 - x/3 + y", [(-1, 2)] * 2, -1, [(2, -1)]),
    "huge bounds": ("x**4 - x**2", (-1e200, 1e200), -0.25, [-(0.5**0.5), 0.5**0.5]),
    "constant that cancels": ("(x - 0.3)**2 + 1000 - 1000", (-1, 2), 0, [0.3]),
}
UNCLOSING = {
    "float values below the minimum": (WIDE_SIXTH, (0, 2), 0, [1]),
    "distant peak": ("sin(x)", (1e13, 1e13 + 7), -1, []),
    "one point that is no float": ("sqrt(-(3*x - 1)**2)", (0, 1), 0, [1 / 3]),
}


def prove(f, bounds, minimum, minimisers, held=False, **options):
    """Check every claim of a run. The last digits of the values above are rounded."""
    seen, slack = [], 2e-16 * abs(minimum)
    method = ho.preset("prover", refiner=None, max_boxes=2000) if held else None
    with soak_proofs.record_held_high() if held else contextlib.nullcontext():
        result = ho.minimize(f, bounds, prove=True, method=method, callback=seen.append, **options)
        regions = np.reshape(result.regions, (len(result.regions), -1, 2))
    for now in (*seen, result):
        assert now.lower_bound - slack <= minimum <= now.upper_bound + slack
    for x in minimisers:
        assert ((regions[..., 0] - 1e-15 <= x) & (x <= regions[..., 1] + 1e-15)).all(axis=1).any()
    return result


@pytest.mark.parametrize("name", CLOSING)
def test_the_true_minimum_is_certified(name):
    result = prove(*CLOSING[name])
    assert result.certified
    assert result.fun == pytest.approx(CLOSING[name][2], rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("name", UNCLOSING)
def test_what_float64_cannot_show_is_not_certified(name):
    result = prove(*UNCLOSING[name], tol=1e-9)
    assert (result.status, result.certified, result.success) == ("resolution", False, False)


@pytest.mark.parametrize("name", CLOSING | UNCLOSING)
def test_the_bounds_hold_with_the_record_held_high(name):
    prove(*(CLOSING | UNCLOSING)[name], held=True)


def test_the_record_can_be_held_high():
    assert prove(*CLOSING["vanishing weight"], held=True).fun > WAVE + 0.1


@pytest.mark.parametrize(
    ("f", "bounds", "distance"),
    [
        ("1/x", (-1, 2), abs),
        ("log(x)", (0, 1), abs),
        ("tan(x)", (1, 2), lambda x: abs(x - math.pi / 2)),
        ("1/(x - 0.3) + y**2", [(0, 1)] * 2, lambda x, y: abs(x - 0.3)),
        ("1/(x*y - 0.3) + z*x", [(-1, 2)] * 3, lambda x, y, z: abs(x * y - 0.3)),
    ],
)
def test_a_pole_ends_the_run_soon_and_is_named(f, bounds, distance):
    result = ho.minimize(f, bounds, prove=True)
    assert (result.status, result.certified, result.lower_bound) == ("resolution", False, -math.inf)
    assert result.ncells < 50_000
    assert "pole" in result.message
    place = result.message.partition("x = ")[2].partition(", however")[0]
    assert distance(*map(float, place.strip("[]").split(","))) < 1e-9


@pytest.mark.parametrize(
    ("f", "bounds", "cause"),
    [
        (lambda x: np.where(x[0] > 1, math.log(x[0]), -5) + x[1], [(-3, 2)] * 2, "may overflow"),
        (lambda x: 1 / (1 + math.exp(x)) - x, (0, 1000), "f gave nan at x = "),
        ("-exp(x)", (0, 1000), "an overflow"),
        ("exp(x)", (800, 1000), "defined and finite near x = 800"),
    ],
)
def test_a_proof_that_floats_cannot_follow_names_the_cause(f, bounds, cause):
    result = ho.minimize(f, bounds, prove=True)
    assert not result.certified
    assert cause in result.message


def test_a_value_that_is_rounded_coarsely_counts_towards_the_gap():
    result = ho.minimize("(x + 1e12) - 1e12", (0.3, 1), prove=True)
    assert 1e-6 < abs(result.fun - 0.3) <= result.gap
    assert not result.certified


def test_a_function_may_keep_its_own_record():
    state = {"best": math.inf}

    def f(x):
        state["best"] = min(state["best"], value := (x - 0.3) ** 2)
        return value

    assert prove(f, (-1, 2), 0, [0.3]).certified


def counting(x, calls=itertools.count()):  # noqa: B008
    return x - (next(calls) > 100)


def catching(x):
    try:
        return math.sqrt(abs(x - 0.123) - 1e-9)
    except ValueError:
        return -1.0


@pytest.mark.parametrize(
    ("f", "bounds"),
    [
        ("exp(-1/x) + x**2", (-1, 0)),
        (lambda x: np.exp(-1 / (x[0] - 0.123) ** 2), [(-1, 2)]),
        ("where(x <= 0.123, exp(-1/(x - 0.123)), 5)", (-1, 2)),
        (lambda x: np.where(x[1] > 0, 5, np.exp(-1 / (x[0] + 0.7) ** 2)), [(-1, 2)] * 2),
        (lambda x: x[0] ** (2 + np.sqrt(x[1])) + x[1], [(0.9, 2), (-1, 1)]),
        (counting, (-1, 2)),
        (lambda x: x + 1e-30 * random.random(), (-1, 2)),
        (catching, (-1, 2)),
        (lambda x: np.nan_to_num(np.sqrt(abs(x - 0.123) - 1e-9) + 1), (-1, 2)),
        (lambda x: -1.0 * ((x[0] > 1.999) + (x[1] > 1.999)), [(-1, 2)] * 2),
        (lambda x: max(0, np.sqrt(abs(x - 0.123) - 1e-9) + 1), (-1, 2)),
    ],
)
def test_what_a_graph_would_get_wrong_is_refused(f, bounds):
    with pytest.raises(ho.TracingError):
        ho.minimize(f, bounds, prove=True)


def test_a_share_of_the_soak():
    assert [fault for seed in range(60) for fault in soak_proofs.faults(seed)] == []


def test_the_soak_catches_a_fault(monkeypatch):
    monkeypatch.setattr(BoxBatch, "_jacobian", BoxBatch._jacobian)
    soak_proofs.break_on_purpose()
    assert any("false bound" in "".join(soak_proofs.faults(seed)) for seed in range(60, 200))
