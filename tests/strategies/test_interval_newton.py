"""Interval Newton as a contractor and as a proof of existence, against closed forms."""

import math

import mpmath
import numpy as np
import pytest

import holderopt as ho
from holderopt._api._configure import read_problem
from holderopt.framework.contracts._round import Round
from holderopt.framework.modelling._building import model_of
from holderopt.strategies.proving._existence import prove_existence, surplus_variables
from holderopt.testing import check

CIRCLE, LINE = "x^2 + y^2 == 1", "x == y"


def batch(constraints, box, **options):
    model = model_of(read_problem("0", [(-2, 2)] * 2, constraints=constraints, **options))
    sides = np.array(box, dtype=float).T[..., None]
    return ho.BoxBatch(model, sides, np.array([-math.inf]), Round(False))


def test_it_keeps_its_contract():
    assert check(ho.IntervalNewton(), cases=6) is None


@pytest.mark.parametrize("tol", [1e-3, 1e-9])
def test_it_converges_to_the_points_within_the_tolerance(tol):
    boxes = batch([CIRCLE, LINE], [(0.5, 0.9)] * 2, equality_tol=tol)
    low, high = boxes.apply(ho.FixedPoint([ho.IntervalNewton()]))[:, 0, 0]
    # x is least where x^2 + y^2 = 1 - tol and y = x + tol.
    assert low <= (math.sqrt(2 * (1 - tol) - tol**2) - tol) / 2
    assert high >= (math.sqrt(2 * (1 + tol) - tol**2) + tol) / 2
    assert high - low < 2 * tol


def test_the_minimiser_can_use_it():
    prover = ho.Prover([*ho.Prover().contractors, ho.IntervalNewton()])
    found = ho.minimize("x + 2*y", [(-2, 2)] * 2, constraints=CIRCLE, method=prover)
    assert found.certified
    assert found.lower_bound <= -math.sqrt(5 * (1 + 1e-8)) <= found.upper_bound


def test_a_regular_solution_is_proved_from_a_point_near_it():
    found = prove_existence(batch([CIRCLE, LINE], [(0.7071, 0.7071)] * 2))
    assert (found.exists[0], found.unique[0]) == (True, True)
    assert found.sides[0, 0, 0] < mpmath.sqrt(0.5) < found.sides[1, 0, 0]


@pytest.mark.parametrize(
    ("constraints", "box"),
    [
        ([CIRCLE, "y == 1"], [(0, 0), (1, 1)]),
        ([CIRCLE, LINE], [(-1, 1)] * 2),
        ([CIRCLE], [(0.6, 0.6), (0.8, 0.8)]),
        (["x + 1e-9*(sign(x) + 0.5) == 0", "y == 0"], [(-1e-3, 1e-3)] * 2),
    ],
)
def test_nothing_is_proved_at_a_tangent_a_pair_a_curve_or_a_jump(constraints, box):
    found = prove_existence(batch(constraints, box))
    assert (found.exists[0], found.unique[0]) == (False, False)


def test_with_fewer_equalities_some_variables_are_fixed():
    boxes = batch([CIRCLE], [(0.1, 0.1), (0.995, 0.995)])
    found = prove_existence(boxes, surplus_variables(boxes))
    assert found.exists[0]
    assert found.sides[:, 0, 0].tolist() == [0.1, 0.1]
    assert found.sides[0, 1, 0] < math.sqrt(0.99) < found.sides[1, 1, 0]


def test_with_more_equalities_none_is_proved_to_exist():
    found = prove_existence(batch([CIRCLE, LINE, "x*y == 0.5"], [(0.7, 0.71)] * 2))
    assert (found.exists[0], found.unique[0]) == (False, True)
