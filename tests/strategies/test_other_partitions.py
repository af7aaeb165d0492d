"""BIRECT, DISIMPL-V and MGAS, and what the nested scheme has in common with them."""

import math
from fractions import Fraction

import numpy as np
import pytest
from helpers import BOWL_BOUNDS, bowl

import holderopt as ho
from holderopt import problems
from holderopt._reproduce import TABLES

every_method = pytest.mark.parametrize("method", ["birect", "disimpl-v", "mgas", "nested"])


def test_birect_takes_the_published_trials():
    rows = TABLES["birect"][1](True)
    # The camel is symmetric, so its count turns on the last digits of each value.
    assert [row.case for row in rows if row.reason and not row.case.startswith("camel")] == []


def test_disimpl_takes_the_published_trials_in_two_and_three_variables():
    rows = [row for row in TABLES["disimpl-v"][1](True) if row.computed != "not run"]
    assert [row.computed for row in rows] == [261, 17, 372, 375, 4509]


def test_birect_halves_the_first_longest_side_and_moves_each_trial_across():
    x = ho.minimize(bowl, [(0, 6), (0, 60)], method="birect", max_evals=4).trials.x
    assert x == pytest.approx(np.array([[2, 20], [4, 40], [5, 20], [1, 40]]))


def test_simplices_begin_at_the_corners_and_share_the_middle_of_the_diagonal():
    x = ho.minimize(bowl, [(0, 2)] * 3, method="disimpl-v", max_evals=60).trials.x.tolist()
    assert sorted(x[:8]) == [[a, b, c] for a in (0, 2) for b in (0, 2) for c in (0, 2)]
    assert x[8] == [1, 1, 1]
    assert len({*map(tuple, x)}) == 60


def test_simplices_refuse_too_many_variables():
    with pytest.raises(ho.CompositionError, match="at most 8 variables, not 9"):
        ho.minimize(sum, [(0, 1)] * 9, method="disimpl-v")


def mgas_sweeps(f, sweeps, shortest):
    """The trials of each sweep in turn, with every constant's choice worked out from slopes."""
    curve = ho.Hilbert(level=10).curve(*zip(*BOWL_BOUNDS, strict=True))
    cells = {Fraction(k, 6): Fraction(1, 3) for k in (1, 3, 5)}
    yield [curve.point(float(centre)) for centre in cells]
    for _ in range(sweeps):
        value = {centre: f(curve.point(float(centre))) for centre in cells}
        goal = min(value.values()) - 1e-4 * abs(min(value.values()))
        dots = {c: (math.sqrt(w / 2), value[c]) for c, w in cells.items() if w >= shortest}
        new = []
        for centre, (h, z) in dots.items():
            least = max((z - y) / (h - g) for g, y in [(0, goal), *dots.values()] if g < h)
            most = min([(y - z) / (g - h) for g, y in dots.values() if g > h], default=math.inf)
            if least <= most and z == min(y for g, y in dots.values() if g == h):
                third = cells[centre] / 3
                cells |= dict.fromkeys([centre - third, centre, centre + third], third)
                new += centre - third, centre + third
        yield [curve.point(float(centre)) for centre in new]


@pytest.mark.parametrize("shortest", [0, 2e-3])
def test_mgas_follows_its_steps(shortest):
    sweeps = list(mgas_sweeps(bowl, 12, shortest))
    solver = ho.preset("mgas", level=10, resolution=shortest, max_evals=sum(map(len, sweeps)))
    trials = iter(ho.minimize(bowl, BOWL_BOUNDS, method=solver).trials.x.tolist())
    for sweep in sweeps:
        made = [next(trials) for _ in sweep]
        assert all(min(math.dist(x, y) for y in made) < 1e-8 for x in sweep)


@every_method
def test_it_finds_the_minimum_of_the_first_few_of_a_gkls_class(method):
    solver = ho.preset(method, stop=ho.Target(-1 + 1e-4), max_evals=3000)
    runs = [ho.minimize(p, p.bounds, method=solver) for p in problems.suite("gkls-2s")[:4]]
    assert sum(run.status == "target" for run in runs) >= 3


@every_method
@pytest.mark.parametrize(
    "call",
    [
        {"f": lambda x: abs(x - 0.3), "bounds": (0, 1)},
        {"f": bowl, "bounds": BOWL_BOUNDS, "batch": 4},
        {"f": lambda x: bowl(x) if bowl(x) < 0.3 else math.nan, "bounds": BOWL_BOUNDS},
        {"f": lambda x: x[0] + 0.2, "bounds": BOWL_BOUNDS, "constraints": lambda x: bowl(x) - 0.5},
    ],
    ids=["interval", "batches", "island", "constraint"],
)
@pytest.mark.filterwarnings("ignore::holderopt.FailedTrialWarning")
def test_it_takes_every_kind_of_call(method, call):
    assert ho.minimize(**call, method=method, max_evals=600).fun < 0.06


@every_method
@pytest.mark.parametrize(
    "call",
    [
        {"bounds": [(0, 9), (0, 1)], "integrality": [True, False]},
        {"bounds": [(1, 20), (0, 1)], "integrality": [True, False], "scale": ["log", "linear"]},
        {"bounds": [(3, 3 + 1e-15), (0, 1)]},
    ],
    ids=["whole", "whole-log", "few-floats"],
)
def test_a_side_with_few_values_does_not_multiply_the_cells(method, call):
    def f(x):
        return abs(x[0] - 3) + abs(x[1] - 0.3)

    result = ho.minimize(f, **call, method=method, max_evals=200, max_boxes=8000)
    assert result.status == "max-evals"
    assert result.fun < 0.01


@every_method
def test_it_certifies_with_a_constant(method):
    solver = ho.preset(method, estimator=ho.Given())
    result = ho.minimize(bowl, BOWL_BOUNDS, constant=1, tol=0.05, method=solver)
    assert result.certified
    assert result.lower_bound <= 0 <= result.fun


def test_a_tolerance_for_ties_that_are_not_taken_warns():
    with pytest.warns(RuntimeWarning, match="tie_tolerance has no effect"):
        ho.minimize(bowl, BOWL_BOUNDS, method=ho.preset("birect", ties=False), max_evals=5)
