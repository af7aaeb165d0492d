import cmath
import itertools
import json
import math
import pickle
import random
import tracemalloc

import numpy as np
import pytest

import holderopt as ho
from holderopt._api._read_formula import read_formula
from holderopt._cli import main
from holderopt.framework import InputError
from holderopt.framework.expressions import OPERATIONS
from holderopt.framework.modelling.formula import (
    MAX_DEPTH,
    MAX_LENGTH,
    parse_formula,
    parse_number,
)
from holderopt.framework.modelling.formula._vocabulary import FUNCTIONS

pytestmark = pytest.mark.filterwarnings("error")

NAN, INF = math.nan, math.inf


def both_values(text, *point):
    """The value at a point by the scalar route and by the array route."""
    formula = parse_formula(text, len(point))
    return [formula.scalar(point), formula.array(np.array(point)[:, None])[0]]


def refusal(text, dimension=1):
    with pytest.raises(InputError) as caught:
        parse_formula(text, dimension)
    return str(caught.value)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2*x - 4/8", 6.5),
        ("x - 2 - 1", 0),
        ("x/3/2", 0.5),
        ("-x^2", -9),
        ("(-x)^2", 9),
        ("2^-x", 1 / 8),
        ("2^-x^2", 2**-9),
        ("2^x^2", 512),
        ("2**x*2", 16),
        ("2*-x + +1", -5),
        ("1.5E1 + .5 + 2. + 1e-1 + 007", 24.6),
        ("LN(E^X) + Cos(PI)", 2),
        ("2×π − x·2 ÷ 4 – 1", 2 * math.pi - 2.5),
        ("-x² + x⁻¹ + 2¹⁰ + (x - 1)³", -9 + 1 / 3 + 1024 + 8),
        ("2^x²", 512),
        ("√(x + 1) + √4*x", 8),
        ("||1 - x| - 5| * |x|", 9),
        ("min(x, 5, 2) + max(1, x, 2) + hypot(x, 4, 12)", 18),
        ("𝑥 ＋ 𝜋", 3 + math.pi),
        ("\ufeff x\u00a0+\r\n\t1 ", 4),
        ("x1 + X_1 + x₁ + log₂(8)", 12),
        ("cbrt(-9*x) + sign(-x) + floor(x/2) + ceil(x/2) + pow(x, 2)", 8),
        ("atan2(-0, -x)", math.pi),
        ("cot(x)*tan(x) + sec(x)*cos(x) + csc(x)*sin(x)", 3),
        ("expm1(log1p(x)) + log10(1000)", 6),
        ("2x", 6),
        ("-2x^2 + 2x/3", -16),
        ("3sin(x)cos(x)", 1.5 * math.sin(6)),
        ("2(x+1) + (x+1)(x-1) + x(x - 1)", 22),
        ("(1/2)x + 1/2*4x + x²x + 2|x - 5| + 2√4", 42.5),
        ("2πx + 2e^x + 2e-1x", 6 * math.pi + 2 * math.exp(3) + 0.6),
        ("f(x) = x^2", 9),
        ("Area(θ₁) = θ1 θ₁", 9),
        ("x.^2 + x.*x + 6./x + 2.^x", 28),
        ("PI() + erf(x)", math.pi + math.erf(3)),
        ("where(x < 3, 1, 2) + where(x ≤ 3, 10, 20) + where(x != 3, 100, 200)", 212),
        ("where(1 < x < 2, 1, 2) + where(1 < 2x <= 6, 10, sqrt(-1))", 12),
        ("where(x == 3 or x > 4 and x < 0, 1, 2) + where(x >= 3 and x < 0, 10, 20)", 21),
    ],
)
def test_reads_as_a_mathematician_does(text, value):
    assert both_values(text, 3.0) == pytest.approx([value] * 2)


@pytest.mark.parametrize("name", [name for name in FUNCTIONS if hasattr(cmath, name)])
def test_elementary_functions(name):
    x = 1.5 if name == "acosh" else 0.5
    assert both_values(f"{name}(x)", x) == pytest.approx([getattr(cmath, name)(x).real] * 2)


@pytest.mark.parametrize("text", ["x + 10*y + 100*Z", "x1 + 10*x_2 + 100*X₃"])
def test_variables_by_letter_or_by_number(text):
    assert both_values(text, 1.0, 2.0, 3.0) == [321, 321]


@pytest.mark.parametrize(
    ("text", "bounds", "names", "ordered"),
    [
        ("pi*r^2*h", {"r": (0, 1), "h": (2, 3)}, ("r", "h"), ((0, 1), (2, 3))),
        ("pi*r^2*h", {"h": (2, 3), "r": (0, 1)}, ("h", "r"), ((2, 3), (0, 1))),
        ("f(r, h) = pi*r^2*h", {"h": (2, 3), "r": (0, 1)}, ("r", "h"), ((0, 1), (2, 3))),
        ("f(h, r) = πr²h", [(2, 3), (0, 1)], ("h", "r"), ((2, 3), (0, 1))),
    ],
)
def test_variables_of_any_name(text, bounds, names, ordered):
    formula, pairs = read_formula(text, bounds)
    assert (formula.names, pairs) == (names, ordered)
    copy = pickle.loads(pickle.dumps(formula))
    assert copy([high for _, high in pairs]) == pytest.approx(3 * math.pi)
    assert ho.maximize(formula, pairs, max_evals=300).fun == pytest.approx(3 * math.pi, rel=1e-2)


def test_given_names_keep_their_case_and_come_before_constants():
    formula, _ = read_formula("D - d + E*e", dict.fromkeys(["d", "D", "E"], (0, 9)))
    assert formula([1.0, 5.0, 2.0]) == 4 + 2 * math.e
    assert read_formula("t", {"t": (0, 1)})[1] == read_formula("x", (0, 1))[1] == (0, 1)


@pytest.mark.parametrize(
    ("text", "bounds", "reason"),
    [
        ("r*h", {"r": (0, 1)}, "unknown name 'h'. The variables are r"),
        ("f(r, h) = r*h", {"r": (0, 1)}, "function of r, h, but the bounds name r"),
        ("f(r, h) = r*h", (0, 1), "r, h, but the bounds give 1"),
        ("r", {"r": (1, 0)}, "bounds of r, .* reversed"),
        ("r", {"r": 1}, "but r has"),
        ("r", {"r 2": (0, 1)}, "cannot name a variable"),
        ("r", {0: (0, 1)}, "cannot name a variable"),
        ("r", {}, "bounds must be"),
    ],
)
def test_bounds_that_do_not_fit_the_formula_are_refused(text, bounds, reason):
    with pytest.raises(InputError, match=reason):
        read_formula(text, bounds)


@pytest.mark.parametrize(
    ("words", "x"),
    [
        (["solve", "r - h", "--bounds", "r=-1:1", "h=2:2*2"], [-1, 4]),
        (["solve", "--bounds", "h=2:4", "--bounds=r=-1:-1/2", "r - h"], [4, -1]),
        (["solve", "f(r, h) = r - h", "--bounds", "h=2:4", "r=-1:1"], [-1, 4]),
        (["solve", "--bounds", "2", "4", "--bounds", "-1", "1", "f(h, r) = r - h"], [4, -1]),
        (["root", "2t - 1", "--bounds", "t=0:1", "--constant", "2"], 0.5),
        (
            ["system", "a - 1", "g(b, a) = b", "--bounds", "a=0:2", "b=-1:2", "--constants", "1"],
            [1, 0],
        ),
    ],
)
def test_bounds_by_name_on_the_command_line(words, x, capsys):
    assert main([*words, "--json", *(["--tol", "1e-3"] if words[0] == "system" else [])]) == 0
    assert json.loads(capsys.readouterr().out)["x"] == pytest.approx(x, abs=1e-2)


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        (["solve", "r", "--bounds", "r=0:1", "--bounds", "0", "1"], "every variable, or for none"),
        (["solve", "r", "--bounds", "r=0:1", "r=1:2"], "given twice"),
        (["solve", "math:sin", "--bounds", "r=0:1"], "only a formula"),
        (["solve", "hansen_03", "--bounds", "r=0:1"], "only a formula"),
        (
            ["system", "f(a) = a", "g(b) = b", "--bounds", "0", "1", "--constants", "1"],
            "same header",
        ),
    ],
)
def test_names_that_do_not_fit_on_the_command_line(words, reason, capsys):
    assert main(words) == 2
    assert reason in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "dimension", "column", "advice"),
    [
        ("1/2x", 1, 3, "(a/b)*c or a/(b*c)"),
        ("1/2(x + 1)", 1, 3, "ambiguous"),
        ("x/-2 sin(x)", 1, 5, "ambiguous"),
        ("2^3x", 1, 3, "(a^b)*c or a^(b*c)"),
        ("-e^-2x", 1, 5, "ambiguous"),
        ("√2x", 1, 2, "√(a)*b or √(a*b)"),
        ("x(1)^2", 2, 1, "x1, x2"),
        ("1e - 3", 1, 1, "1e-3"),
        ("(x)2", 1, 3, "write )*2"),
        ("x < 1", 1, 2, "where("),
        ("where(x, 1, 2)", 1, 7, "expected a comparison"),
        ("where(x < 1, 2)", 1, 0, "three arguments, not 2"),
        ("sin(x) = 1", 1, 7, "no '='"),
        ("pi*r^2*h", 2, 3, "f(r, h) = in the order of the bounds"),
        ("f(r) = R", 1, 7, "The variables are r"),
        ("f(r) = x", 1, 7, "The variables are r"),
        ("f(r, r) = r", 2, 5, "named twice"),
        ("f(sin) = 1", 1, 2, "cannot name a variable"),
        ("1 000", 1, 2, "missing operator"),
        ("1 + xy", 2, 4, "write x*y"),
        ("xsin(x)", 1, 0, "write x*sin"),
        ("sinx", 1, 0, "sin(x)"),
        ("sin x", 1, 4, "as in sin(x)"),
        ("sin²(x)", 1, 3, "as in sin(x)^2"),
        ("x² − sqr(x)", 1, 5, "x^2 for the square, or sqrt(x)"),
        ("zeta(x)", 1, 0, "The functions are abs,"),
        ("2*t", 1, 2, "one variable: x"),
        ("np.sin(x)", 1, 0, "without a module"),
        ("x + y", 1, 4, "no variable y"),
        ("x1 + x6", 5, 5, "x1 to x5"),
        ("x0", 2, 0, "x1, x2"),
        ("x[-1]", 2, 1, "x[0], x[1]"),
        ("x + x2", 2, 4, "mix two ways"),
        ("x1 + y", 2, 5, "mix two ways"),
        ("2*(x + 1", 1, 2, "never closed"),
        ("x + 1)", 1, 5, "closes nothing"),
        ("x +", 1, 3, "the end of the formula"),
        ("1,5*x", 1, 1, "decimal mark"),
        ("x = 1", 1, 2, "no '='"),
        ("log(x, 2, 3)", 1, 0, "one argument or two, not 3"),
        ("min(x)", 1, 0, "two arguments or more"),
        ("pow(x, 1, 2)", 1, 0, "two arguments, not 3"),
        ("x + 1e999", 1, 4, "too large"),
        ("eˣ", 1, 1, "found 'ˣ'"),
    ],
)
def test_errors_point_at_the_place_and_suggest_a_fix(text, dimension, column, advice):
    message, quoted, caret = refusal(text, dimension).split("\n")
    assert advice in message
    assert quoted == "  " + text
    assert caret == "  " + " " * column + "^"


def test_an_error_in_a_long_formula_quotes_only_its_surroundings():
    _, quoted, caret = refusal("x +\n" * 500 + "$" + " + x" * 500).split("\n")
    assert len(quoted) < 100
    assert quoted[len(caret) - 1] == "$"


@pytest.mark.parametrize(
    ("text", "x", "value"),
    [
        ("sqrt(x)", -1, NAN),
        ("log(x)", 0, -INF),
        ("1/x", 0, INF),
        ("x/x", 0, NAN),
        ("x^-1", 0, INF),
        ("x^(1/3)", -8, NAN),
        ("asin(x)", 2, NAN),
        ("exp(x)", 1000, INF),
        ("x^1001", -10, -INF),
        ("9**9**9", 0, INF),
        ("sqrt(-1) + 1/0", 0, NAN),
        ("min(1, sqrt(x))", -1, NAN),
        ("max(sqrt(x), 1)", -1, NAN),
        ("max(1, x*x - x*x)", 1e200, NAN),
        ("sqrt(x)^0", -1, NAN),
        ("1^sqrt(x)", -1, NAN),
        ("1/hypot(1/0, sqrt(x))", -1, NAN),
        ("exp(-1/x^2)", 0, 0),
    ],
)
def test_leaving_the_domain_gives_nan_or_inf(text, x, value):
    np.testing.assert_equal(both_values(text, float(x)), [value] * 2)


def test_every_operation_agrees_on_awkward_values_and_keeps_nan():
    awkward = [0.0, -0.0, 1.0, -1.0, 0.5, -0.5, 2.0, -3.0, 1e308, -1e308, 5e-324, INF, -INF, NAN]
    pairs = np.array(list(itertools.product(awkward, repeat=2))).T
    unary = ["x^0.5", "x^2", "x^-1", "x^0", "-x"]
    arities = {name: getattr(OPERATIONS.get(f[0]), "arity", 1) for name, f in FUNCTIONS.items()}
    unary += [f"{name}(x)" for name in FUNCTIONS if arities[name] == 1]
    binary = [f"x {sign} y" for sign in "+-*/^"]
    binary += [f"{name}(x, y)" for name in FUNCTIONS if arities[name] == 2]
    for texts, points in [(unary, np.array([awkward])), (binary, pairs)]:
        for text in texts:
            formula = parse_formula(text, len(points))
            values = formula.array(points)
            scalars = [formula.scalar(x) for x in points.T]
            np.testing.assert_allclose(scalars, values, rtol=1e-14, atol=1e-300, err_msg=text)
            assert np.isnan(values[np.isnan(points).any(axis=0)]).all(), text


def test_shapes():
    line, plane = parse_formula("2*x", 1), parse_formula("x - y", 2)
    for value in [line(1.0), line(1), line(np.float64(1)), line.scalar([1]), plane([3, 1])]:
        assert (type(value), value) == (float, 2.0)
    for values in [line([1, 2]), line([[1, 2]]), line.array([1, 2]), plane([[3, 5], [1, 1]])]:
        assert (values.dtype, values.tolist()) == (np.float64, [2.0, 4.0])
    assert parse_formula("2^2", 2)(np.zeros((2, 3))).tolist() == [4.0] * 3
    assert line.array([]).shape == (0,)
    for call, x in [(line.scalar, [1, 2]), (plane, 1.0), (plane.array, [1, 2]), (line, np.eye(2))]:
        with pytest.raises(InputError, match="shape"):
            call(x)


def test_the_result_is_never_the_callers_array():
    x = np.ones(3)
    assert not np.shares_memory(parse_formula("x", 1)(x), x)


def test_a_long_sum_works_when_pickled_and_holds_few_arrays():
    formula = parse_formula(" + ".join(f"{k}*x" for k in range(1, 1001)), 1)
    copy = pickle.loads(pickle.dumps(formula))
    assert copy == formula
    assert copy(2.0) == 1000 * 1001
    x = np.full(5000, 2.0)
    tracemalloc.start()
    try:
        values = copy(x)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert (values == 1000 * 1001).all()
    assert peak < 20 * x.nbytes


@pytest.mark.parametrize(
    ("before", "after"),
    [("(", ")"), ("abs(", ")"), ("-", ""), ("1^", ""), ("where(0 < ", ", 1, 1)")],
)
def test_the_depth_limit(before, after):
    assert both_values(before * MAX_DEPTH + "x" + after * MAX_DEPTH, 1.0) == [1, 1]
    for depth in (MAX_DEPTH + 1, 5000):
        assert f"more than {MAX_DEPTH} deep" in refusal(before * depth + "x" + after * depth)


def test_the_length_limit():
    assert parse_formula("x".ljust(MAX_LENGTH), 1)(2.0) == 2.0
    assert "the limit is 100,000" in refusal("x".ljust(MAX_LENGTH + 1))


@pytest.mark.parametrize(
    "text",
    [
        "",
        " \n",
        None,
        b"x",
        "x.real",
        "().__class__",
        "__import__('math')",
        "import math",
        "eval('1')",
        "lambda: 1",
        "[x for x in (1, 2)]",
        "x if x else 1",
        "1j",
        "x\0",
        "\ud800",
        pytest.param("9" * 10_000, id="huge number"),
        pytest.param("x" + "9" * 10_000, id="huge index"),
        pytest.param("x" + "⁹" * 10_000, id="huge superscript"),
        pytest.param("xy" * 10_000, id="huge name"),
    ],
    ids=ascii,
)
def test_what_is_not_a_formula_is_refused_in_a_short_printable_message(text):
    assert 0 < len(refusal(text).encode()) < 600


@pytest.mark.parametrize("dimension", [0, -1, 1.5, None])
def test_a_bad_dimension_is_refused(dimension):
    assert "dimension" in refusal("1", dimension)


@pytest.mark.parametrize(
    ("text", "value"),
    [("1/2", 0.5), ("-pi", -math.pi), ("2*pi", math.tau), ("1e-4", 1e-4), ("−10⁻²", -0.01)],
)
def test_numbers(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize(
    ("text", "reason"),
    [("x", "no variables"), ("1/0", "finite"), ("sqrt(-1)", "finite"), ("inf", "unknown name")],
)
def test_what_is_not_a_number_is_refused(text, reason):
    with pytest.raises(InputError, match=reason):
        parse_number(text)


def random_formula(rng, depth):
    if depth == 0 or rng.random() < 0.2:
        return rng.choice(["x", "y", "0.0", "2.0", "0.5", "3.0"])
    pattern = rng.choice(
        ["{}+{}", "{}-{}", "{}*{}", "{}/{}", "{}**2", "-{}", "({})", "abs({})", "max({}, {})"]
    )
    return pattern.format(*(random_formula(rng, depth - 1) for _ in range(2)))


def test_random_formulas_mean_what_they_mean_in_python():
    rng = random.Random(0)
    compared = 0
    for _ in range(400):
        text = random_formula(rng, 5)
        try:
            expected = eval(text, {"x": 0.75, "y": -1.25})
        except ArithmeticError:
            continue
        assert both_values(text.replace("**", "^"), 0.75, -1.25) == pytest.approx([expected] * 2)
        compared += 1
    assert compared > 200


def test_any_text_gives_a_result_or_an_input_error():
    rng = random.Random(1)
    pieces = [*"xyzeπ0129.,+-*/^()|√²⁻₁−_ \n'[İ", "x1", "1e308", "**", *FUNCTIONS]
    accepted = 0
    for _ in range(3000):
        characters = list(random_formula(rng, 3))
        for _ in range(rng.randrange(4)):
            stray = rng.choice(pieces) if rng.random() < 0.9 else chr(rng.randrange(0x20000))
            place = rng.randrange(len(characters))
            characters[place : place + rng.randrange(2)] = [stray]
        text = "".join(characters)
        try:
            scalar, array = both_values(text, 0.75, -1.25)
        except InputError:
            continue
        assert scalar == pytest.approx(array, nan_ok=True), text
        accepted += 1
    assert 500 < accepted < 2500
