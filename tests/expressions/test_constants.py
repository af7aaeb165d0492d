"""Constant expressions whose floats decide a domain or a jump otherwise than their exact values."""

import pickle

import pytest

import holderopt as ho
from holderopt.framework.expressions import Encloser, Evaluator, Regularity
from tests.expressions.oracle import as_boxes, graph_of

WELL = "(1000*abs(x - 0.61) - 1)"
ROUNDED_ZERO = "(0.1 + 0.2 - 0.1 - 0.2)"  # exactly 0, and 2.8e-17 as a float

# Each is -1 at x = 0.61, as Python computes it, and nowhere less.
LEAST_IS_MINUS_ONE = [
    f"{WELL}^(1/0.2)",
    f"{WELL}^(0.1*50)",
    f"{WELL}^(1/0.1 - 7)",
    f"{WELL}^(log(8)/log(2))",
    f"{WELL} + sqrt(1 - 0.1*10)",
    f"{WELL} + sqrt(0.1*10 - 1)",
    f"{WELL} + acos(0.1*10)",
    f"{WELL} + 5 - floor(1/0.2)",
    f"{WELL} + 10 - floor(floor(1/0.2)*0.2/0.1)",
    f"{WELL} + ceil(0.1*10) - 1",
    f"{WELL} + 32 + (-2)^(1/0.2)",
    f"{WELL} + 1 - sign{ROUNDED_ZERO}",
    f"{WELL} + 0/{ROUNDED_ZERO}",
    f"where(1/0.2 == 5, {WELL}, 7)",
    f"where(0.1*10 > 1, 7, {WELL})",
    f"where(1/3 > 0.5, 7, {WELL})",
]


@pytest.mark.parametrize("formula", LEAST_IS_MINUS_ONE)
def test_the_minimum_is_that_of_what_f_computes(formula):
    result = ho.minimize(formula, (0, 1), tol=1e-6, max_boxes=5000)
    assert result.certified
    assert result.lower_bound <= -1 <= result.upper_bound < -0.99


@pytest.mark.parametrize("formula", [f"{WELL}^(1/y)", f"{WELL} + 5 - floor(1/y) + sqrt(1 - 5*y)"])
def test_a_fixed_variable_is_a_constant(formula):
    result = ho.minimize(formula, [(0, 1), (0.2, 0.2)], tol=1e-6, max_boxes=5000)
    assert result.certified
    assert result.lower_bound <= -1 <= result.upper_bound < -0.99


@pytest.mark.parametrize(
    "exponent", ["1/(0.2 + 0*x)", "(1 + (x - x))/0.2", "where(x > 0.5, 1/0.2, 3)"]
)
def test_an_exponent_that_is_constant_only_once_simplified_gets_a_true_bound(exponent):
    result = ho.minimize(f"{WELL}^({exponent})", (0, 1), max_boxes=300)
    assert result.lower_bound <= -1


def test_an_exponent_of_whole_variables_gets_a_true_bound():
    bounds = {"n": (0, 1000), "m": (1, 2)}
    result = ho.minimize("(abs(n - 377) - 0.5)^(m/0.2)", bounds, integrality=True, max_boxes=300)
    assert result.lower_bound <= (-0.5) ** (1 / 0.2)


def test_traced_code_reads_such_constants_alike():
    def f(x):
        return (1000 * abs(x[0] - 0.61) - 1) ** (1 / x[1])

    result = ho.minimize(f, [(0, 1), (0.2, 0.2)], prove=True, tol=1e-6)
    assert result.certified
    assert result.lower_bound <= -1 <= result.upper_bound < -0.99


def test_such_a_constraint_is_feasible_and_such_an_equation_has_roots():
    power = f"{WELL}^(1/0.2)"
    result = ho.minimize("x", (0, 1), constraints=f"{power} <= -1/32", tol=1e-7)
    assert result.fun == pytest.approx(0.6095, abs=1e-6)
    roots = ho.find_roots(f"{power} + 1/32", (0, 1))
    assert [root.x for root in roots] == pytest.approx([0.6095, 0.6105], abs=1e-6)


@pytest.mark.parametrize(
    "text",
    [
        f"x/{ROUNDED_ZERO}",
        f"x*{ROUNDED_ZERO} > 0",
        "x < (1e16 + 1) - 1e16",
        "x + ((1e16 + 1) - 1e16 > 0.5)",
        "sqrt(x - ((1e16 + 1) - 1e16))",
    ],
)
def test_terms_that_cancel_only_exactly_do_not_hide_the_float(text):
    graph, node = graph_of(text)
    found = Encloser(graph, [node]).enclose(as_boxes([(0.5, 0.5)]))
    assert found.regularity[0, 0] > Regularity.EMPTY
    assert found.ranges[0, 0, 0] <= Evaluator(graph, [node]).at([0.5])[0] <= found.ranges[1, 0, 0]


@pytest.mark.parametrize("simplified_first", [False, True])
def test_a_worker_reads_the_constants_alike(simplified_first):
    graph, node = graph_of("x**(1/0.2)")
    if simplified_first:
        Encloser(graph, [node])
    encloser = Encloser(pickle.loads(pickle.dumps(graph)), [node])
    assert encloser.enclose(as_boxes([(-2, -1)])).ranges.ravel() == pytest.approx([-32, -1])
    assert encloser.enclose_exactly([-2])[0].ravel().tolist() == [-32, -32]


def test_at_a_point_only_what_was_constant_before_stands_for_its_float():
    graph, node = graph_of("floor(1/0.2) + 10*floor(1/x)")
    (low, high), _ = Encloser(graph, [node]).enclose_exactly([0.2])
    assert 44 < low[0] <= 45 <= high[0]
