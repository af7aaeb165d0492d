"""The special functions against mpmath, and in traced code against SciPy."""

import math
import pickle
import random
import sys

import mpmath
import numpy as np
import pytest

import holderopt as ho
from holderopt.framework.expressions import Encloser, Evaluator, Graph, Regularity, gradient
from holderopt.framework.expressions.special import FUNCTIONS, of_order
from holderopt.framework.modelling.formula import parse_formula
from holderopt.framework.modelling.formula._special import ARITIES
from holderopt.framework.modelling.tracing import trace
from holderopt.framework.modelling.tracing._distributions import _LAWS, _METHODS
from holderopt.testing import check_operation
from tests.expressions.special_values import ORDERS, assert_encloses, named

special = pytest.importorskip("scipy.special")
stats = pytest.importorskip("scipy.stats")
FROZEN = stats.gamma(2, scale=3)
NAMES = [*FUNCTIONS, *(f"{family} {order}" for family in ORDERS for order in ORDERS[family])]


@pytest.mark.parametrize("name", NAMES)
def test_it_passes_the_check_and_can_be_pickled(name):
    check_operation(operation := named(name), cases=1)
    assert pickle.loads(pickle.dumps(operation)).key == name


@pytest.mark.parametrize("name", NAMES)
def test_enclosures_hold_the_truth_at_ordinary_and_extreme_arguments(name):
    assert_encloses(name, random.Random(name), count=8)


@pytest.mark.parametrize("name", NAMES)
def test_a_small_box_has_a_tight_enclosure_and_is_smooth(name):
    graph = Graph(named(name).arity)
    node = graph.apply(named(name), *range(graph.dimension))
    at = 60.7 if name.endswith(" 100") else 0.7  # Nothing is relied on beyond 1e150.
    box = np.array([at, at + 1e-10]).repeat(graph.dimension).reshape(2, -1, 1)
    found = Encloser(graph, [node], gradient(graph, node)).enclose(box)
    assert found.regularity[0, 0] == Regularity.SMOOTH
    for low, high in (found.ranges, found.derivatives):
        assert high == pytest.approx(low, rel=1e-6, abs=1e-7)


def assert_same(f, box, points):
    graph, outputs = trace(f, box)
    with np.errstate(all="ignore"):
        real = np.array([np.ravel(f(np.array(x, dtype=float))) for x in points])
    found = Evaluator(graph, outputs).at_many(points)
    assert np.isfinite(real).any()
    assert (np.isfinite(found) == np.isfinite(real)).all()
    np.testing.assert_allclose(found[np.isfinite(real)], real[np.isfinite(real)], 1e-10, 1e-14)


@pytest.mark.parametrize("name", [n for n in ARITIES if hasattr(special, n) and n != "lambertw"])
def test_traced_code_and_formulas_have_scipys_values(name):
    function, has_order = getattr(special, name), name[1:] == "v" or "inc" in name or "poly" in name
    points = np.array([[a, b] for a in (-1.5, -0.3, 0, 0.4, 1, 2.5) for b in (-0.6, 0, 0.7)])
    if name in ("rgamma", "beta"):  # They are 0 at a pole of gamma, which tracing refuses.
        points = points[(points > 0).all(axis=1)]
    arguments = ("2", "x") if has_order else ("x", "y")[: ARITIES[name]]

    def f(p):
        return function(*({"2": 2, "x": p[0], "y": p[1]}[a] for a in arguments))

    assert_same(f, [(0.1, 0.9)] * 2, points)
    formula = parse_formula(f"{name}({', '.join(arguments)})", 2)
    assert formula([0.4, 0.7]) == pytest.approx(f([0.4, 0.7]), rel=1e-12)


@pytest.mark.parametrize(
    "f",
    [
        lambda x: math.gamma(x[0]) + math.lgamma(x[1]) + math.erfc(9 * x[0]) * 1e20,
        lambda x: special.logsumexp([x[0], 800 * x[1], 1]),
        lambda x: special.logsumexp(np.outer(x, [1, 2, 3]), axis=1, keepdims=True),
        lambda x: special.softmax(np.outer(x, [1, 2, 3]), axis=0) + special.log_softmax(x)[0],
        lambda x: special.jn([0, 1, 2], x[0]) + special.kv(1 / 3, x[1]),
        lambda x: special.lambertw(x).real + np.real(1 - x[0] * special.lambertw(x[1]) / 2),
        lambda x: abs(np.sqrt(special.lambertw(x / 4 - 0.3)) + 1),
        lambda x: stats.norm(x[0], scale=x[1]).cdf([0, 1]) * stats.t.ppf(0.9, 4),
        lambda x, frozen=FROZEN, cdf=stats.norm.cdf: frozen.sf(x) + cdf(x=x),
    ],
)
def test_other_calls(f):
    assert_same(f, [(0.1, 2)] * 2, [[0.3, 1.7], [2, 0.1]])


def test_a_quantile_far_in_the_upper_tail_keeps_its_digits():
    found = ho.minimize(lambda v: stats.norm.isf(1e-10, loc=v), (1, 2), prove=True)
    assert found.certified
    assert found.lower_bound == pytest.approx(1 + stats.norm.isf(1e-10), abs=1e-12)


@pytest.mark.parametrize("name", _LAWS)
def test_a_distribution_has_scipys_values_within_its_support_and_beyond(name):
    law, followed = getattr(stats, name), 0
    count = law.numargs
    shapes = {"binom": lambda v: (3, v / 4)}.get(name, lambda v: (v,) * count)
    rest = (lambda x: x[1:3]) if hasattr(law, "pdf") else (lambda x: ())
    places = [[x, 0, 1, 2] for x in (-1, 0, 0.5, 1, 2, 5)] + [[0.3, -0.2, 1.5, v] for v in (1, -1)]
    places += [[0, 0, 1, 1], [0.3, 0, -1, 2], [2, 0, 1, 0]]
    for method in filter(lambda m: hasattr(law, m), _METHODS):
        varies = method[-3:] in ("pdf", "pmf") or name not in ("gamma", "chi2")

        def f(x, method=method, varies=varies):
            return getattr(law, method)(x[0], *shapes(x[3] if varies else 2.5), *rest(x))

        points = [p for p in places if 0 < p[0] < 1] if method in ("ppf", "isf") else places
        if name in ("poisson", "binom") and method[-3:] == "pmf":
            points = [*points, [1, 0, 1, 1.5]]
        try:
            assert_same(f, [(0.2, 0.8), (-0.1, 0.1), (1, 2), (1.5, 3)], points)
            followed += 1
        except ho.TracingError as error:
            if f"{name}.{method} is not followed" not in str(error):
                raise
    assert followed >= 2


@pytest.mark.parametrize(
    ("f", "reason"),
    [
        (lambda x: special.jv(x, 2), "must be a constant number from 0 to 100"),
        (lambda x: special.jv(-0.5, x), "must be a constant number from 0 to 100"),
        (lambda x: special.lambertw(x - 0.5).real, "not real below"),
        (lambda x: special.lambertw(x / 9 - 0.2, -1).real, "principal branch"),
        (special.lambertw, "Of a complex number, take"),
        # Each of these is finite at one point by way of infinity.
        (lambda x: special.rgamma(x - 0.61), "may be infinite"),
        (lambda x: np.exp(-special.gammaln(x - 0.61)), "may be infinite"),
        (lambda x: special.ndtr(special.ndtri(abs(x - 0.61))), "may be infinite"),
        (lambda x: special.k0(np.divide(1, abs(x - 0.61))), "may be infinite"),
        (lambda x: special.xlogy(0, np.divide(1, x - 0.61)), "may be undefined"),
        (lambda x: stats.expon.cdf(np.divide(1, x - 0.61)), "may be undefined"),
        (lambda x: np.exp(stats.rayleigh.logpdf(x - 0.61)), "may be infinite"),
        (lambda x: stats.lognorm.ppf(x, 1), "strictly between"),
        (lambda x: stats.gamma.cdf(1, x + 1), "shape 'a'"),
        (lambda x: stats.gamma.cdf(x, 200), "with this shape: .* from 0.01 to 100"),
        (lambda x: stats.t.cdf(x, 3), "t.cdf is not followed"),
        (lambda x: x + stats.norm.rvs(), "rvs"),
    ],
)
def test_what_cannot_be_made_sound_is_refused(f, reason):
    with pytest.raises(ho.TracingError, match=reason):
        trace(f, [(0, 1)], scalar=True)


@pytest.mark.parametrize(
    ("text", "bounds", "least"),
    [
        ("gamma(x)", (0, 5), 0.8856031944108887),
        ("gamma(x)", (-2, -1), 2.3024072583396801),
        ("J0(x)", (-50, 50), -0.4027593957025530),
        ("-besselj(1/2, x)^2*x", (0.5, 3), -2 / math.pi),
        ("x/4 - lambertw(x*exp(x))^2", (-0.9, 1), -1.035),
    ],
)
def test_a_minimum_is_proved_and_names_its_hypothesis(text, bounds, least):
    r = ho.minimize(text, bounds, tol=1e-7)
    assert r.certified
    assert r.lower_bound <= least <= r.upper_bound
    assert [h.name for h in r.hypotheses] == ["maths-library", "special-functions"]


def test_an_equation_in_a_special_function():
    assert ho.find_root("j0(x) = 0", (1, 3)).x == pytest.approx(float(mpmath.besseljzero(0, 1)))
    assert ho.find_root("beta(x) = x - 2", (1, 3)).x == pytest.approx(2)


def test_a_variable_keeps_a_name_that_a_special_function_has():
    for name in ARITIES:
        assert parse_formula(f"f({name}) = {name}({name} + 1)", 1)(2.0) == 6


def test_an_order_is_written_as_it_is_read_and_must_be_constant():
    assert ho.describe("jv(5/2, x)", (1, 2)).objective == "besselj(2.5, x)"
    with pytest.raises(ho.InputError, match="constant whole number from 0 to 8"):
        parse_formula("polygamma(x, 2)", 1)


def test_only_some_need_scipy(monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy.special", None)
    assert ho.minimize("lgamma(x) - ndtri(x/4) + digamma(x)^2", (1, 3), tol=1e-6).certified
    with pytest.raises(ImportError, match=r"holderopt\[scipy\]"):
        ho.minimize("j0(x)", (1, 3), tol=1e-6)
    assert of_order("besselj", 0).name == "besselj 0"
