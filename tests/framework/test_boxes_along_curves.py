"""To a rule for boxes, a curve is a box with one side."""

import pytest
from helpers import BOWL_BOUNDS, bowl

import holderopt as ho

RULES = [ho.Boxes(), ho.DirectBoxes(), ho.Diagonal()]


@pytest.mark.parametrize("options", [{}, {"batch": 5}, {"vectorized": True}], ids=str)
@pytest.mark.parametrize("rule", RULES, ids=repr)
def test_it_certifies_and_its_regions_hold_the_minimiser(rule, options):
    solver = ho.preset("hilbert", bounding=rule)
    result = ho.minimize(bowl, BOWL_BOUNDS, constant=1, tol=0.1, method=solver, **options)
    assert result.certified
    assert result.lower_bound <= 0 <= result.fun <= 0.1
    assert any(a <= 0.3 <= b and c <= -0.2 <= d for (a, b), (c, d) in result.regions)


def test_its_trials_are_the_centres_of_thirds_of_the_curve():
    reducer = ho.Hilbert(level=6)
    curve = reducer.curve(*zip(*BOWL_BOUNDS, strict=True), None)
    result = ho.minimize(
        bowl, BOWL_BOUNDS, method=ho.preset("direct", reducer=reducer), max_evals=3
    )
    for x, share in zip(result.trials.x, (1 / 2, 1 / 6, 5 / 6), strict=True):
        assert x == pytest.approx(curve.point(share * curve.length))


def test_a_refiner_still_works_in_the_box():
    solver = ho.preset("default-box", reducer=ho.Hilbert())
    result = ho.minimize(lambda x: bowl(x) ** 2, BOWL_BOUNDS, method=solver, max_evals=150)
    assert result.fun < 1e-12


def test_a_false_constant_is_refuted():
    solver = ho.preset("hilbert", bounding=ho.Boxes())
    result = ho.minimize(bowl, BOWL_BOUNDS, constant=0.2, tol=0.01, method=solver)
    assert result.status == "constant-refuted"
