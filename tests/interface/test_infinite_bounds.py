"""Proofs of an optimum under infinite bounds."""

import math

import numpy as np
import pytest

import holderopt as ho
from holderopt._cli import main

INF = math.inf
LINE, PLANE = (-INF, INF), [(-INF, INF)] * 2


@pytest.mark.parametrize(
    ("f", "bounds", "minimum"),
    [
        ("x + 1/x", (0, None), 2),
        ("x^3 - x", (-1, INF), -2 / 27**0.5),
        ("x^2/1e12 - x", (0, INF), -2.5e11),
        ("-exp(-(x - 1000)^2)", (None, None), -1),
        ("-log(x)/x", (0, INF), -1 / math.e),
        ("log(x)/x", (1, INF), 0),
        ("-x^3/(exp(x) - 1)", (0, INF), -1.4214354727),
        ("cosh(x) - 3*x", LINE, 10**0.5 - 3 * math.asinh(3)),
        ("max(0, 1 - x)", (0, INF), 0),
        ("x^2 + y^2 - 1.9*x*y + x", PLANE, -1 / 0.39),
        ("(4 - 2.1*x^2 + x^4/3)*x^2 + x*y + (4*y^2 - 4)*y^2", PLANE, -1.0316284535),
        ("(x - y)^2", PLANE, 0),
        (lambda x: np.sum(x**4 - 2 * x**2), [LINE] * 8, -8),
    ],
)
def test_a_minimum_at_a_finite_point_is_certified(f, bounds, minimum):
    result = ho.minimize(f, bounds, prove=True)
    assert result.certified
    assert result.lower_bound <= minimum + 1e-10 * abs(minimum)
    assert result.fun == pytest.approx(minimum, rel=2e-6, abs=2e-6)
    assert np.abs(result.x).max() < 1e12


@pytest.mark.parametrize(
    ("f", "bounds", "infimum"),
    [
        ("exp(-x)", (0, INF), 0),
        ("1 + 1/x", (1, INF), 1),
        ("atan(x)", LINE, -math.pi / 2),
        ("exp(x) + y^2", PLANE, 0),
        ("x^2*exp(-x) + 1e-9*exp(-x)", (0, INF), 0),
    ],
)
def test_an_infimum_at_infinity_is_bounded_and_not_certified(f, bounds, infimum):
    result = ho.minimize(f, bounds, tol=1e-6)
    assert (result.status, result.certified, result.success) == ("at-infinity", False, False)
    assert result.lower_bound <= infimum <= result.upper_bound <= infimum + 1e-6
    assert "inf, so its infimum may never be reached" in result.message


@pytest.mark.parametrize("f", ["x", "x^3 - x", "-log(log(3 + x^2))", "x^2 - 1e-30*x^4"])
def test_a_function_that_falls_without_limit_proves_nothing(f):
    result = ho.minimize(f, LINE, prove=True)
    assert (result.certified, result.lower_bound) == (False, -INF)
    assert "cannot be bounded as x goes to" in result.message


def test_a_slow_fall_along_one_direction_is_not_missed():
    result = ho.minimize("x^2 + y^2 - 2.0001*x*y", PLANE, prove=True, max_boxes=3000)
    assert result.lower_bound == -INF


def test_constraints_maximising_and_regions():
    result = ho.maximize("-x - y", [(0, INF)] * 2, constraints="x*y >= 4", tol=1e-6)
    assert result.certified
    assert result.fun == pytest.approx(-4, abs=1e-5)
    assert ho.minimize("x", PLANE, constraints="x^2 + y^2 <= -1", tol=1e-6).status == "infeasible"
    regions = ho.minimize("(x^2 - 1)^2", LINE, prove=True).regions
    assert np.ravel(regions) == pytest.approx([-1, -1, 1, 1], abs=1e-3)


def test_a_proof_resumes_from_its_checkpoint(tmp_path):
    f, options = "x^4 + y^4 - 4*x*y + x", {"prove": True, "journal": tmp_path / "proof"}
    assert not ho.minimize(f, PLANE, max_boxes=100, **options).certified
    assert ho.minimize(f, PLANE, **options).certified


def test_a_technique_that_does_not_say_so_sees_no_infinite_side():
    class Finite(ho.ForwardBackward):
        def contract(self, boxes):
            assert np.isfinite(boxes.sides).all()
            return super().contract(boxes)

    method = ho.Prover(contractors=(Finite(),))
    assert ho.minimize("x^4 - x", LINE, prove=True, method=method).certified


@pytest.mark.parametrize(
    "call",
    [
        lambda: ho.minimize(abs, (0, INF)),
        lambda: ho.minimize(abs, (0, None), tol=1e-3),
        lambda: ho.minimize("x", (0, INF), prove=True, method="a1"),
        lambda: ho.find_roots("x - 1", (0, INF)),
        lambda: ho.find_roots(["x - 1", "y"], PLANE),
        lambda: ho.find_root(abs, (0, INF), constant=1),
        lambda: ho.prove("x >= 0", (0, INF)),
        lambda: ho.derive_constant("x", (0, INF)),
        lambda: ho.preset("a3").start(ho.Problem(None, (0, INF))),
    ],
)
def test_everything_else_needs_finite_bounds(call):
    with pytest.raises(ho.InputError, match="must be finite"):
        call()


@pytest.mark.parametrize(
    ("options", "reason"),
    [({"integrality": True}, "whole"), ({"scale": "log"}, "log"), ({"x0": INF}, "outside")],
)
def test_options_that_need_a_finite_bound_say_so(options, reason):
    with pytest.raises(ho.InputError, match=reason):
        ho.minimize("x", (1, INF), prove=True, **options)


def test_the_command_line_takes_inf(capsys):
    assert main(["solve", "r + 1/r", "--bounds", "r=0:inf", "--tol", "1e-6"]) == 0
    assert main(["solve", "(x - 3)^2", "--bounds", "-inf", "inf", "--tol", "1e-6"]) == 0
    assert capsys.readouterr().out.count("Certified") == 2
