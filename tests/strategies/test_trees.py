"""Sums along chains and trees, against closed forms, published minima and exhaustive search."""

import itertools

import numpy as np
import pytest

import holderopt as ho
from holderopt.framework.contracts import Standing
from holderopt.framework.modelling._building import model_of
from holderopt.framework.modelling.formula import parse_formula
from holderopt.strategies.proving.trees import _dynamic_programming
from holderopt.testing import ConformanceError, check
from tests.soaks import soak_trees


def eggholder(x):
    a, b = x[:-1], x[1:] + 47
    return -np.sum(b * np.sin(np.sqrt(np.abs(b + a / 2))) + a * np.sin(np.sqrt(np.abs(a - b))))


def test_the_eggholder_in_ten_shuffled_variables_has_the_published_minimum():
    order = np.random.default_rng(0).permutation(10)
    result = ho.minimize(lambda x: eggholder(x[order]), [(-512, 512)] * 10, prove=True)
    # Vanaret, Gotteland, Durand & Alliot.
    assert result.certified
    assert result.lower_bound <= -8291.2400675 <= result.upper_bound + 1e-6
    assert result.ncells < 20_000


def rough(a, b):
    return np.sin(3 * a * b) + np.cos(5 * a - b) * a + (a - b) ** 2 / 9


def test_a_tree_of_whole_variables_agrees_with_trying_every_point():
    def f(x):
        return sum(rough(x[a], x[b]) for a, b in [(0, 1), (0, 2), (0, 3), (3, 4), (3, 5)])

    grid = np.array(list(itertools.product(range(-4, 5), repeat=6)), float).T
    result = ho.minimize(f, [(-4, 4)] * 6, integrality=True, prove=True)
    assert (result.certified, result.fun) == (True, pytest.approx(f(grid).min()))


def test_each_of_two_mirrored_minimisers_has_its_region():
    def f(x):
        return np.sum(
            np.cos(3 * x[1:] * x[:-1]) + (x[1:] - x[:-1]) ** 2 + x[1:] ** 2 / 9 - x[1:] * x[:-1] / 9
        )

    result = ho.minimize(f, [(-3, 3)] * 10, prove=True)
    assert (result.certified, len(result.regions)) == (True, 2)
    for x in (result.x, -result.x):
        assert any(
            ((low <= x) & (x <= high)).all() for low, high in map(np.transpose, result.regions)
        )


@pytest.mark.parametrize(
    ("formula", "applies"),
    [
        ("x1*x2 + sin(x2*x3) - 3*x3*x4", True),
        ("-(x1*x2 + x1*x3 + x1*x4)/7 + x4^2 + 5", True),
        ("x1*x2*x3 + x2*x3 + x3*x4", True),
        ("x1*x2 + x2*x3 + x3*x4 + x4*x1", False),
        ("x1*x2 + x3*x4", False),
        ("sin(x1*x2 + x2*x3 + x3*x4)", False),
    ],
)
def test_it_applies_to_trees_alone(formula, applies):
    model = model_of(ho.Problem(parse_formula(formula, 4), [(0, 1)] * 4))
    assert ho.DynamicProgramming().applies(model) == applies


def test_it_can_be_switched_off_and_keeps_its_budget():
    call = {"f": eggholder, "bounds": [(-512, 512)] * 12, "max_boxes": 3000}
    without, with_it = (
        ho.minimize(**call, method=ho.Prover(**k)) for k in ({"decompositions": ()}, {})
    )
    assert with_it.gap < without.gap / 2
    assert with_it.ncells <= 3000


def test_a_broken_off_proof_of_a_chain_resumes(tmp_path):
    call = {"f": eggholder, "bounds": [(-512, 512)] * 5, "prove": True}

    def interrupt(progress):
        if progress.ncells > 1500:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        ho.minimize(**call, journal=tmp_path / "proof", callback=interrupt)
    assert ho.minimize(**call, journal=tmp_path / "proof") == ho.minimize(**call)


def test_the_check_catches_a_bound_that_is_too_high():
    class Eager(ho.DynamicProgramming):
        def advance(self, *given):
            made = super().advance(*given)
            return made._replace(bound=made.bound + 0.1 * abs(made.bound))

    with pytest.raises(ConformanceError, match="unsound-bound"):
        check(Eager())


def test_the_soak_catches_a_fault(monkeypatch):
    monkeypatch.setattr(_dynamic_programming, "ramps_at", _dynamic_programming.ramps_at)
    soak_trees.break_on_purpose()
    assert any(map(soak_trees.faults, range(30)))


def test_a_chain_that_is_defined_nowhere_has_no_regions():
    terms = (f"sqrt(-1 - (x{i} - x{i + 1})^2)" for i in (1, 2, 3))
    model = model_of(ho.Problem(parse_formula(" + ".join(terms), 4), [(-3, 3)] * 4))
    with np.errstate(all="ignore"):
        made = ho.DynamicProgramming().advance(model, {}, Standing(None, np.inf, np.inf, 1000))
    assert made.bound == np.inf
    assert ho.DynamicProgramming().regions(model, made.state, np.inf).shape == (2, 4, 0)


def test_ramps_that_overflow_lose_no_box():
    terms = (f"1.7e308*sin(50*(x{i}/1e300 - x{i + 1}/1e300))" for i in (1, 2, 3))
    model = model_of(ho.Problem(parse_formula(" + ".join(terms), 4), [(-3e300, 3e300)] * 4))
    # f is 0 at the origin.
    standing = Standing(None, cutoff=0.0, level=0.0, room=1000)
    with np.errstate(all="ignore"):
        made = ho.DynamicProgramming().advance(model, {}, standing)
    low, high = ho.DynamicProgramming().regions(model, made.state, 0.0)
    assert made.bound <= 0
    assert ((low <= 0) & (high >= 0)).all(axis=0).any()
