"""SymPy's expressions, given directly."""

import math

import numpy as np
import pytest
import sympy as sp

import holderopt as ho
from holderopt.framework.modelling.formula import parse_formula
from holderopt.framework.modelling.formula._sympy import _FUNCTIONS, without_sympy

a, b = sp.symbols("a b")
TWO = {"atan2": (a, b), "Min": (a, b), "Max": (a, b), "Mod": (a, b), "beta": (a, b)}
TWO |= {name: (1, a) for name in _FUNCTIONS if name.startswith(("bessel", "poly"))}
EXPRESSIONS = [
    *(getattr(sp, name)(*TWO.get(name, (a,))) for name in sorted(_FUNCTIONS)),
    -(a**2) / 3 + (-a) ** 3 - 2**-a,
    (a - b) / (a * (b + 2) ** 2) - 1 / a,
    a ** sp.Rational(-3, 2) * b**a + sp.E**b * sp.pi + sp.E,
    0.1234567890123456789 * a - 1e-20 * b + a ** (-b),
    sp.Piecewise((a, ((a < 1) | (b > 5)) & (b > 0)), (-a, a < 2), (7, True)),
    sp.Heaviside(a - 1) + sp.sinc(a),
]


@pytest.mark.parametrize("expression", EXPRESSIONS, ids=str)
def test_the_formula_has_the_values_that_sympy_gives(expression):
    formula, seen = parse_formula(without_sympy(expression), 2, ["a", "b"]), 0
    for point in [(0.3, 0.7), (1.6, 0.4), (2.5, 3.0), (-0.25, 1.5), (-1.5, -2.0)]:
        if math.isfinite(found := formula(np.array(point))):
            exact = expression.subs(dict(zip((a, b), point, strict=True)))
            value = complex(exact.rewrite(sp.erfinv) if exact.has(sp.erfcinv) else exact)
            assert found == pytest.approx(value.real, rel=1e-10)
            seen += 1
    assert seen


def test_every_front_door_takes_expressions():
    box = {a: (-sp.pi, sp.oo), b: (-3, sp.Rational(7, 2))}
    best = ho.minimize(a**2 + b**2, box, constraints=[a + b >= 2], prove=True)
    assert best.certified
    assert best.fun == pytest.approx(2, abs=1e-5)
    square = {a: (-9, 9), b: (-9, 9)}
    assert len(ho.find_roots([sp.Eq(a**2 + b**2, 25), a * b - 12], square)) == 4
    assert ho.prove(sp.exp(a) >= 1 + a, {a: (-5, 5)}).verdict == "true"


def test_what_a_formula_cannot_say_is_named():
    with pytest.raises(ho.InputError, match="Integral"):
        ho.minimize(sp.Integral(a * b, (b, 0, 1)), {a: (0, 1)}, prove=True)
    with pytest.raises(ho.InputError, match="Indexed"):
        ho.minimize(sp.IndexedBase("x")[0], (0, 1), prove=True)
    with pytest.raises(ho.InputError, match="counterpart"):
        ho.minimize(sp.Function("sin")(a), {a: (0, 1)}, prove=True)


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (sp.Dummy("a"), "different SymPy symbols"),
        (sp.Symbol("a", real=True), "different SymPy symbols"),
        (sp.Symbol("a-1"), "cannot name a variable"),
        (sp.Symbol("e"), "no bounds"),
        (sp.Symbol("pi"), "no bounds"),
    ],
)
def test_a_symbol_is_not_taken_for_something_else(other, cause):
    with pytest.raises(ho.InputError, match=cause):
        ho.minimize(a - 2 * other, {a: (0, 1)}, prove=True)
    with pytest.raises(ho.InputError, match=cause):
        ho.minimize(a, {a: (0, 1)}, constraints=[a >= other], prove=True)


def test_a_function_that_is_written_as_a_quotient_keeps_its_brackets():
    x = sp.Symbol("x", positive=True)
    formula = parse_formula(without_sympy(sp.sinc(x) ** 2 + 1 / sp.sinc(x)), 1)
    assert formula(2.0) == pytest.approx((math.sin(2) / 2) ** 2 + 2 / math.sin(2))


def test_a_symbol_does_not_hide_a_function_that_is_called():
    gamma = sp.Symbol("gamma")
    with pytest.raises(ho.InputError, match="both a variable and a function"):
        ho.minimize(gamma + sp.gamma(a + 1), {gamma: (1, 2), a: (1, 2)}, prove=True)


def test_a_small_number_may_stand_beside_the_symbol_e():
    e = sp.Symbol("e")
    assert ho.minimize(2.5e-10 * e, {e: (1, 2)}, prove=True, tol=1e-20).fun == pytest.approx(
        2.5e-10, rel=1e-9, abs=0
    )


@pytest.mark.parametrize("names", ["x1 x_1", "x X", "y x2"])
def test_two_spellings_of_a_numbered_variable_are_not_merged(names):
    first, second = sp.symbols(names)
    with pytest.raises(ho.InputError, match="different SymPy symbols"):
        ho.minimize(first - second, [(0, 1)] * 2, prove=True)
    assert ho.minimize(first - second, {first: (0, 1), second: (0, 1)}, prove=True).fun == -1


@pytest.mark.parametrize("symbol", [sp.Symbol("e"), sp.Symbol("gamma"), sp.Dummy("d")])
def test_a_symbol_with_bounds_is_a_variable(symbol):
    best = ho.minimize(symbol + sp.E, {symbol: (1, 2)}, prove=True)
    assert best.fun == pytest.approx(1 + math.e)
