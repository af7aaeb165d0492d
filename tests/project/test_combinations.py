"""Every rule that takes a Hölder constant runs with every estimator, selection rule and curve."""

import itertools
import math

import pytest

import holderopt as ho
from holderopt.framework.contracts import PavingRule
from tests.project import combinations
from tests.project.combinations import name, parts

RULES = [r for r in parts("bounding") if not (isinstance(r, PavingRule) or r.smooth)]
ESTIMATORS = [
    ho.FiniteDifferences(samples=2) if e == ho.FiniteDifferences() else e
    for e in parts("estimator")
    if not e.needs_graph
]


def places(rule):
    """Each reducer, with the number of variables."""
    on_box = [(None, 2)] if rule.geometry == "box" else []
    return [(None, 1), *on_box, *((reducer, 2) for reducer in parts("reducer"))]


def hidden_well(x):
    """Its constant is exactly 1. The broad basin leads away from the minimum, which is 0."""
    broad = 0.05 + 0.1 * math.dist(x, [0.2] * len(x))
    return min(broad, math.dist(x, [0.83] * len(x)))


def test_the_registry_gives_at_least_the_parts_of_the_papers():
    count = sum(map(len, map(places, RULES))) * len(ESTIMATORS) * len(parts("selection"))
    assert count >= 1428


@pytest.mark.filterwarnings("ignore:.* has no effect")
@pytest.mark.parametrize("estimator", ESTIMATORS, ids=name)
@pytest.mark.parametrize("rule", RULES, ids=name)
def test_none_is_refused_or_claims_too_much(rule, estimator):
    for selection, (reducer, variables) in itertools.product(parts("selection"), places(rule)):
        # Below the depth of the well in one variable, so that missing it would be a false claim.
        tol = 0.04 if variables == 1 else 0.4
        solver = ho.Solver(rule, estimator, selection, ho.Gap(tol) | ho.MaxEvals(40), reducer)
        result = ho.minimize(hidden_well, [(0, 1)] * variables, constant=1, method=solver)
        assert 0 <= result.fun < math.inf, solver
        if estimator.proves:
            assert -math.inf < result.lower_bound <= 0, solver
            assert result.certified == (result.gap <= tol), solver
        else:
            assert (result.lower_bound, result.certified) == (-math.inf, False), solver


def test_the_page_says_what_the_code_does():
    advice = "run python tests/project/combinations.py, which writes the tables anew"
    assert combinations.PAGE.read_text(encoding="utf-8") == combinations.page(), advice
