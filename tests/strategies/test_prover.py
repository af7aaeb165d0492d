"""The prover on standard problems, and as a part of the engine."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import holderopt as ho
from tests.strategies.proof_cases import CASES

CAMEL = CASES["Six-hump camel"]
SLOW = "Eggholder 5", "Fit of a sinusoid"


@pytest.mark.parametrize("name", [name for name in CASES if name not in SLOW])
def test_a_published_minimum_is_proved(name):
    f, bounds, minimum = CASES[name]
    result = ho.minimize(f, bounds, prove=True)
    assert (result.certified, result.success, result.status) == (True, True, "gap")
    assert result.fun == f(result.x) == pytest.approx(minimum, rel=1.1e-6, abs=1.1e-6)
    assert result.lower_bound <= minimum + 1e-7 * abs(minimum)


def test_ordinary_python_is_proved_to_the_tolerance_given():
    def f(x):
        return math.sin(x[0] * x[1]) + (x[0] - 1) ** 2 + abs(x[1])

    result = ho.minimize(f, [(-5, 5)] * 2, prove=True, tol=1e-8)
    grid = np.linspace(-5, 5, 201)
    assert result.certified
    assert result.gap <= 1e-8
    assert result.lower_bound <= result.fun <= min(f((x, y)) for x in grid for y in grid)


@pytest.mark.parametrize(
    ("options", "proved"),
    [
        ({"tol": 1e-6}, True),
        ({"rtol": 1e-6}, True),
        ({}, False),
        ({"tol": 1e-6, "prove": False}, False),
        ({"tol": 1e-6, "method": "a3"}, False),
    ],
)
def test_a_formula_with_a_tolerance_and_no_method_is_proved(options, proved):
    assert ho.minimize("x^2 + 1", (-1, 2), max_evals=50, **options).certified == proved


def test_variables_may_be_named_in_any_order():
    options = {"integrality": {"h": True}, "constraints": "r + h <= 4.5", "tol": 1e-6}
    result = ho.maximize("f(r, h) = pi*r^2*h", {"h": (1, 3), "r": (0, 5)}, **options)
    assert result.x == pytest.approx([2.5, 2])
    assert result.lower_bound <= 12.5 * math.pi <= result.upper_bound


@pytest.mark.parametrize(("name", "count"), [("Six-hump camel", 2), ("Branin", 3), ("Shubert", 18)])
def test_there_is_one_region_for_each_minimiser(name, count):
    f, bounds, _ = CASES[name]
    result = pickle.loads(pickle.dumps(ho.minimize(f, bounds, prove=True)))
    assert len(result.regions) == count
    assert np.ptp(result.regions, axis=2).max() < 0.01


def test_the_regions_of_a_sum_are_the_combinations_of_those_of_its_parts():
    regions = ho.minimize("(x^2 - 1)^2 + (y^2 - 4)^2", [(-3, 3)] * 3, tol=1e-6).regions
    assert np.mean(regions, axis=2).round(2).tolist() == [
        [x, y, 0] for x in (-1, 1) for y in (-2, 2)
    ]
    assert {region[2] for region in regions} == {(-3, 3)}


@pytest.mark.parametrize(
    "settings",
    [
        {"contractors": ()},
        {"forms": ho.MeanValue()},
        {"cut": ho.WidestSide()},
        {"refiner": None},
        {"refiner": ho.BoxRefiner()},
        {"second_order_after": 0},
    ],
    ids=str,
)
def test_each_technique_can_be_switched(settings):
    result = ho.minimize(CAMEL.f, CAMEL.bounds, method=ho.preset("prover", **settings))
    assert result.certified
    assert result.lower_bound <= CAMEL.minimum <= result.upper_bound


def test_without_separation_a_sum_takes_more_boxes():
    f, bounds, _ = CASES["Michalewicz 10"]
    together = ho.minimize(f, bounds, method=ho.preset("prover", separate=False, max_boxes=6000))
    assert together.status == "max-boxes"
    assert ho.minimize(f, bounds, prove=True, max_boxes=6000).certified


def test_the_bounds_hold_in_every_round_and_at_the_end_of_a_budget():
    f, bounds, minimum = CASES["Goldstein-Price"]
    seen = []
    result = ho.minimize(f, bounds, prove=True, max_boxes=1000, callback=seen.append)
    assert (result.status, result.success) == ("max-boxes", False)
    assert 1000 <= result.ncells < 2000
    assert all(now.lower_bound <= minimum <= now.upper_bound for now in [*seen, result])
    assert len({now.ncells for now in seen}) > 3


def test_a_tight_limit_on_open_boxes_still_proves():
    f, bounds, _ = CASES["Trefethen's problem 4"]
    assert ho.minimize(f, bounds, prove=True, max_cells=1000).certified


@pytest.mark.parametrize("kind", ["threads", "processes"])
def test_workers_share_the_boxes_and_change_nothing(kind, monkeypatch):
    pytest.importorskip("loky")
    monkeypatch.setattr("holderopt.framework.engine.paving._loop._LARGEST_BATCH", 100)
    monkeypatch.setattr("holderopt._evaluation._proofs.WorkerMap._started", lambda _: True)
    f, bounds, _ = CASES["Goldstein-Price"]
    with ThreadPoolExecutor(2) as pool:
        shared = ho.minimize(f, bounds, prove=True, workers=pool if kind == "threads" else 2)
    assert shared == ho.minimize(f, bounds, prove=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"batch": 4}, "batch has no meaning for Prover"),
        ({"asynchronous": True, "workers": 2}, "asynchronous has no meaning"),
        ({"trial_timeout": 1}, "trial_timeout has no meaning"),
        ({"constant": 3}, "leave out constant"),
        ({"method": "direct"}, "which GlobalAdaptive does not"),
    ],
)
def test_an_option_with_no_meaning_is_refused_with_the_reason(options, message):
    with pytest.raises(ho.InputError, match=message):
        ho.minimize(CAMEL.f, CAMEL.bounds, prove=True, **options)


def test_the_prover_has_no_ask_and_tell():
    with pytest.raises(ho.CompositionError, match="no ask and tell"):
        ho.preset("prover").start(ho.Problem(CAMEL.f, CAMEL.bounds))
