"""Text is read as meant, or refused with the doubt named, at every entry point."""

import json
import math
import pickle

import numpy as np
import pytest

import holderopt as ho
from holderopt._cli import main
from holderopt.framework.modelling.formula import parse_formula
from holderopt.framework.modelling.formula._vocabulary import FUNCTIONS, RESERVED_FUNCTIONS

pytestmark = pytest.mark.filterwarnings("error")

SQUARE = [(0, 5), (0, 5)]
KEPLER = "E - 0.5*sin(E) - 1"

ONE_VARIABLE = {
    "minimize": ho.minimize,
    "maximize": ho.maximize,
    "derive_constant": ho.derive_constant,
    "find_root": ho.find_root,
    "find_roots": ho.find_roots,
    "find_touching_root": ho.find_touching_root,
    "solve_system": lambda text, bounds: ho.solve_system([text], bounds),
    "scipy_method": lambda text, bounds: ho.scipy_method(text, bounds=bounds),
    "describe": ho.describe,
}


def roots(text, bounds):
    return [root.x for root in ho.find_roots(text, bounds)]


def constraints(text):
    return ho.describe("x + y", SQUARE, constraints=text).constraints


@pytest.fixture
def run(capsys):
    return lambda *words: (main(words), *capsys.readouterr())


@pytest.mark.parametrize("entry", ONE_VARIABLE.values(), ids=ONE_VARIABLE)
@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (KEPLER, "E is read as the constant 2.71828"),
        ("pi^2 - 2", "pi is read as the constant 3.14159"),
        ("f(E) = E^2 + 3E-1", "one number, or hold the variable E"),
        ("3E-1", "one number, or hold the variable E"),
        ("x^2 - 1   (4)", "number of an equation"),
    ],
)
def test_every_entry_point_names_the_doubt(entry, text, doubt):
    with pytest.raises(ho.InputError, match=doubt):
        entry(text, (0, 3))


@pytest.mark.parametrize("command", ["solve", "root", "system"])
def test_the_command_line_names_the_doubt(run, command):
    code, _, err = run(command, KEPLER, "--bounds", "0", "3")
    assert (code, "no formula uses x" in err) == (2, True)


@pytest.mark.parametrize(
    "text",
    [
        "(E-1)^2 + (x-2)^2",
        "(e-1)^2 + (y-2)^2",
        "(π-1)^2 + (x-2)^2",
        "x^2 + e^2",
        "x*(1 - Pi)",
        "E*x",
        "sin(e) + x",
        "e^x + (e - 1)^2",
    ],
)
def test_a_constant_beside_an_unused_variable_is_refused(text):
    with pytest.raises(ho.InputError, match="may be meant as a variable"):
        ho.minimize(text, SQUARE, tol=1e-6)


def test_the_whole_problem_decides_which_variables_are_unused():
    with pytest.raises(ho.InputError, match="no formula uses y"):
        ho.solve_system(["x + E = 3", "x - E = 1"], SQUARE)
    with pytest.raises(ho.InputError, match="no formula uses y"):
        ho.minimize("x", SQUARE, constraints="x + E >= 1")
    with pytest.raises(ho.InputError, match="no formula uses E"):
        ho.minimize("x*e", {"x": (0, 1), "E": (0, 1)})
    with pytest.raises(ho.InputError, match="read as the constant"):
        ho.minimize(sum, SQUARE, constraints="E >= 1")
    with pytest.warns(RuntimeWarning, match="read as the constant"):
        ho.describe(sum, SQUARE, constraints="x + E >= 1")
    assert ho.solve_system(["x = E", "y = 1"], SQUARE).x == pytest.approx([math.e, 1], abs=1e-5)
    assert ho.describe("(x - E)^2", SQUARE, constraints="y >= 1")
    assert ho.describe(sum, SQUARE, constraints="x <= pi")


@pytest.mark.parametrize(
    ("text", "least"),
    [
        ("(x - 2)^2", 0),
        ("e^x", 1),
        ("E^(x^2)", 1),
        ("sin(pi*x)", -1),
        ("x + pi() + exp(1)", math.pi + math.e),
        ("f(r, h) = r + pi^2", math.pi**2),
    ],
)
def test_an_objective_may_ignore_a_variable(text, least):
    assert ho.minimize(text, SQUARE, tol=1e-6).fun == pytest.approx(least, abs=1e-5)


@pytest.mark.parametrize("text", ["(x - pi/2)^2", "pi*x^2", "x/sqrt(2*pi)", "(x - e)^2"])
def test_a_lesser_doubt_is_a_warning(text):
    with pytest.warns(RuntimeWarning, match="no formula uses y"):
        assert ho.minimize(text, SQUARE, tol=1e-6).fun == pytest.approx(0, abs=1e-5)


def test_a_declared_e_is_a_variable():
    assert roots(f"f(E) = {KEPLER}", (0, 3)) == pytest.approx([1.498701])
    assert roots("E - 0.5*sin(E) = 1", {"E": (0, 3)}) == pytest.approx([1.498701])
    assert ho.minimize("f(E, x) = (E-1)^2 + (x-2)^2", SQUARE, tol=1e-8).fun < 1e-8


@pytest.mark.parametrize(("text", "name"), [("3E-1", "E"), ("2.5e+4*e", "e"), ("2E1 + E1", "E1")])
def test_a_number_that_may_hold_a_variable_is_refused(text, name):
    with pytest.raises(ho.InputError, match="ambiguous: it can be one number"):
        ho.minimize(text, {name: (0, 1)})
    with pytest.raises(ho.InputError, match="ambiguous: it can be one number"):
        ho.minimize(name, {name: (0, 1)}, constraints=f"{text} <= 1")


@pytest.mark.parametrize(
    ("text", "written"),
    [("3E-01*E", "0.3*E"), ("3e-1*E", "0.3*E"), ("1E-3*E", "0.001*E"), ("2E2*E", "200*E")],
)
def test_other_numbers_beside_that_variable_are_numbers(text, written):
    assert ho.describe(text, {"E": (0, 1)}).objective == written


@pytest.mark.parametrize(
    ("text", "bounds", "expected"),
    [
        ("coth(x) = x", (0.1, 5), [1.199679]),
        ("Sech(x) = x", (0, 5), [0.765010]),
        ("lg(t) = 1", {"t": (1, 50)}, [10]),
        ("sin(x) = 0.5", (0, 1), [math.pi / 6]),
        ("2^x = x^2", (-5, 5), [-0.766665, 2, 4]),
        ("x^2 == 2", (0, 5), [2**0.5]),
        ("g(x) = x - 1", (0, 5), [1]),
        ("cost(t) = t^2 = 4", (0, 5), [2]),
        ("(x - 1)\n(x - 2)", (0, 5), [1, 2]),
    ],
)
def test_equations_and_headers(text, bounds, expected):
    assert roots(text, bounds) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        *(
            (f"{name}(x) = x", "can be a header")
            for name in ["gamma", "erfc", "sinc", "J0", "log3"]
        ),
        ("W(x) = 1", "can be a header"),
        ("x^2 <= 1", "takes only ="),
        ("x^2 =", "one side"),
        ("x) + (x = 1", "closes nothing"),
    ],
)
def test_what_is_not_one_equation_is_refused(text, reason):
    with pytest.raises(ho.InputError, match=reason):
        ho.find_roots(text, (0.1, 5))


def test_the_header_of_an_objective_that_is_named_like_a_function():
    with pytest.raises(ho.InputError, match="an equation or a header"):
        ho.minimize("coth(x) = x", (1, 2))
    with pytest.warns(RuntimeWarning, match="read as a header"):
        assert ho.describe("gamma(t) = t^2", (1, 2)).objective == "t^2"


@pytest.mark.parametrize(
    "equations",
    [
        ["x^2 + y^2 = 25", "x - y = 1"],
        ["x^2 + y^2 = 25\nx - y = 1"],
        ["x[0]^2 + x[1]^2 == 25", "mod(x[0], x[1]) = 1; x[0] = 4"],
        ["f(a, b) = a^2 + b^2 = 25", "g(a, b) = a - b - 1"],
    ],
)
def test_a_system_with_equal_signs(equations):
    assert ho.solve_system(equations, [(0, 5), (2, 5)]).x == pytest.approx([4, 3], abs=1e-4)


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"x + y >= 4{joint}x - y >= 1"
            for joint in ["\n", "\r\n\n ", " && ", " AND ", "; ", "&"]
        ),
        "\n x + y ≥ 4;\n x - y ⩾ 1;\n",
        "(x + y >= 4) && (x - y >= 1)",
        "x\n + y >= 4\nx\n - y\n >= 1",
    ],
)
def test_several_constraints_in_one_text(text):
    assert constraints(text) == ("x + y >= 4", "x - y >= 1")


def test_constraints_on_two_lines_are_proved_as_two():
    result = ho.minimize("x", SQUARE, constraints="x + y >= 4\nx - y >= 1", tol=1e-6)
    assert result.certified
    assert result.fun == pytest.approx(2.5, abs=1e-5)


@pytest.mark.parametrize(
    ("text", "read"),
    [
        ("1 <= x && x <= 2", ("1 <= x", "x <= 2")),
        ("0 <= 2 x\n <= 1", ("0 <= 2*x", "2*x <= 1")),
        ("0 <=\n x +\n y <= 1", ("0 <= x + y", "x + y <= 1")),
        ("|x| >= 1\n2 y = 1", ("abs(x) >= 1", "2*y == 1")),
        ("x >= sqrt (4)", ("x >= 2",)),
        ("x >= 1 + (4)", ("x >= 5",)),
        ("x >= 3(4)", ("x >= 12",)),
        ("where(x < 1 && y < 1, 1, 0) <= 0", ("where(x < 1 and y < 1, 1, 0) <= 0",)),
    ],
)
def test_one_chain_stays_one(text, read):
    assert constraints(text) == read


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("x*y >= 1   (4)", "number of an equation"),
        ("x*y >= 1 (2.1)", "number of an equation"),
        ("x*y >= 1\t(2-1)", "number of an equation"),
        ("x*y >= 1\n(4)", "number of an equation"),
        ("x >= 1 (4)\ny >= 1", "number of an equation"),
        ("x >= 1 (4); y >= 1", "number of an equation"),
        ("(4) x*y >= 1", "number of an equation"),
        ("x + y >= 4\n-x + y >= 1", "start a new comparison"),
        ("x + y >= 4    x - y >= 1", "start a new comparison"),
        ("x + y - 4\nx - y", "a formula of its own"),
        ("x <= 1 or x >= 2", "`or` cannot"),
        ("x and y <= 1", "lacks a comparison"),
        ("0 <= x, y <= 1", "comma"),
    ],
)
def test_doubtful_constraints_are_refused(text, reason):
    with pytest.raises(ho.InputError, match=reason):
        constraints(text)


@pytest.mark.parametrize(
    ("text", "names", "value"),
    [("coth(x) = x", (), 2), ("3E-1", ("E",), 0.3), ("E", (), math.e), ("x + 1 (4)", (), 6)],
)
def test_a_pickled_formula_opens_as_it_was_read(text, names, value):
    assert pickle.loads(pickle.dumps(parse_formula(text, 1, names)))(2.0) == value


def test_one_pair_of_bounds_with_a_longer_start_draws_a_warning():
    bounds = pytest.importorskip("scipy.optimize").Bounds(-1, 2)
    for given in (bounds, [(-1, 2)]):
        with pytest.warns(RuntimeWarning, match="2 starting points in one.*one point in 2 var"):
            assert ho.minimize(np.sum, given, x0=[1, 1], max_evals=5).x.shape == (1,)
    assert ho.minimize(np.sum, bounds, x0=[[1], [2]], max_evals=5).nfev == 5
    assert ho.minimize(abs, (-1, 2), x0=[1, 2], max_evals=5).nfev == 5


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("x^2 y", 12),
        ("x^2 y^2 + e^-x y", 36 + 3 * math.exp(-2)),
        ("x[0] + 10x[ 1 ]^2", 92),
        ("log(x, 2) + log(100, 10) + log(27y, y) + lg(1000)", 10),
        ("coth(x) + sech(x) + cosech(x)", (math.cosh(2) + 1) / math.sinh(2) + 1 / math.cosh(2)),
        ("acoth(x) + asec(x) + arccsc(x)", math.log(3) / 2 + math.pi / 2),
        ("asech(1/x) + arcsch(1/y) + arsinh(0)", math.log((2 + 3**0.5) * (3 + 10**0.5))),
        ("exp2(y) + exp10(x) + tg(x)*ctg(x)", 109),
        ("mod(-y, x) + round(x + 0.5) + trunc(-y/x)", 2),
    ],
)
def test_ordinary_spellings(text, value):
    assert parse_formula(text, 2)([2.0, 3.0]) == pytest.approx(value)


def test_a_declared_variable_wins_over_a_newer_function():
    for name in FUNCTIONS.keys() - RESERVED_FUNCTIONS.keys():
        assert parse_formula(f"f({name}) = {name}({name} + 1)", 1)(2.0) == 6


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("x^2y", "ambiguous"),
        ("x^1/2 y", "ambiguous"),
        ("log(2, x)", "base comes second"),
        ("ln(x, 2)", "one argument, not 2"),
        ("x[1] + x[2]", "count from 0"),
        ("x[0] + x1", "mix two ways"),
        ("sqtr(x)", "Did you mean 'sqrt'"),
        ("flor(x)", "Did you mean 'floor'"),
        ("log3(x)", r"log\(x, 3\)"),
        ("loge(x)", r"log\(x, e\)"),
    ],
)
def test_spellings_that_stay_refused(text, reason):
    with pytest.raises(ho.InputError, match=reason):
        parse_formula(text, 2)


@pytest.mark.parametrize(
    "name",
    [
        "sinc",
        "erfi",
        "ld",
        "lb",
        "sqr",
        "sind",
        "sinpi",
        "acot",
        "log100",
        "cosc",
        "sh",
    ],
)
def test_no_other_function_is_offered_for_one_that_formulas_lack(name):
    with pytest.raises(ho.InputError, match="unknown name") as caught:
        parse_formula(f"{name}(x)", 1)
    assert "Did you mean" not in str(caught.value)


def test_a_scipy_dict_may_have_other_keys_but_no_misspelt_one():
    above = {"type": "ineq", "fun": lambda x, low=0: x - low}
    given = {**above, "args": (1,), "name": "floor", 7: None}
    assert ho.minimize(abs, (0, 2), constraints=given, prove=True).x == pytest.approx(1)
    with pytest.raises(ho.InputError, match="Did you mean 'args'"):
        ho.minimize(abs, (0, 2), constraints={**above, "arg": (1,)})


def test_scipy_method_passes_max_time_on():
    optimize = pytest.importorskip("scipy.optimize")
    options = {"max_time": 1e-9, "maxfev": 10**6}
    result = optimize.minimize(sum, [1, 1], bounds=SQUARE, method=ho.scipy_method, options=options)
    assert result.reason == "time"


@pytest.mark.parametrize(
    "bounds",
    [
        "--bounds -5,5 --bounds 0,1",
        "--bounds=-5,5 --bounds (0,1)",
        "--bounds -5:5 0:1",
        "--bounds [-5,5] [0,2/2]",
        "--bounds x=-5,5 y=(0,1)",
        "--bounds -5,5 --bounds min(0,1) 1",
    ],
)
def test_bounds_in_one_word(run, bounds):
    _, out, _ = run("solve", *bounds.split(), "max(x,y)", "--describe")
    assert out == "variables   x in [-5, 5]\n            y in [0, 1]\nminimise    max(x, y)\n"


def test_bounds_that_may_have_decimal_commas_are_refused(run):
    assert "0:5 1:5 for two variables, or 0.5 1.5" in run("solve", "x", "--bounds", "0,5", "1,5")[2]


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ("solve r-h --bounds r=1:2 h=3:4 --tol 1e-6", {"r": 1, "h": 4}),
        ("solve f(t)=t --bounds 1,2 --tol 1e-6", {"t": 1}),
        ("root t=1 --bounds t=0:2", {"t": 1}),
        ("system a=1 b=2a --bounds a=0:2 b=0:4", {"a": 1, "b": 2}),
    ],
)
def test_answers_name_the_variables_and_the_hypotheses(run, words, named):
    answer = json.loads(run(*words.split(), "--json")[1])
    assert answer["variables"] == pytest.approx(named, abs=1e-5)
    lines = [line.split(maxsplit=1) for line in run(*words.split())[1].splitlines()]
    assert ["variables", ", ".join(f"{k} = {v}" for k, v in answer["variables"].items())] in lines
    stated = [text for label, text in lines if label == "assumes"]
    assert stated == [hypothesis["statement"] for hypothesis in answer["hypotheses"]]


def test_a_table_of_roots_names_the_variable_and_the_hypotheses(run):
    out = run("root", "t^2 = 1", "--bounds", "t=-2:2", "--all", "--constant", "4")[1]
    assert out.split()[:2] == ["verdict", "t"]
    assert "assumes  |g(x) - g(y)| <= 4" in out


@pytest.mark.parametrize(
    "words", ["solve x*sin(1/x)", "root sin(1/x) --all", "root sin(1/x)+2", "system sin(1/x)"]
)
def test_max_time_on_the_command_line(run, words):
    _, out, err = run(*words.split(), "--bounds", "1e-9,1", "--max-time", "1e-9")
    assert "time limit of 1e-09 s" in out + err
    assert run(*words.split(), "--bounds", "0,1", "--max-time", "0")[0] == 2


@pytest.mark.parametrize(
    ("objective", "constraints", "doubt"),
    [
        ("x + y", ["x + y >= 4 x - y >= 1"], "'4 x - y' is read as a product in one chain"),
        ("x + y", ["x <= y\tx >= 0.5"], "is read as a product in one chain"),
        ("x + y", ["x*y\nx + y <= 1"], "is read as a factor of the one before"),
        ("x^2 + y^2\nx + y", [], "starts with x is read as a factor"),
        ("y + x×10-3", [], "×10-3 is read as a subtraction"),
        ("max(x + y,1,000)", [], "1,000 is read as two arguments"),
        ("min(0,5, x + y)", [], "0,5 is read as two arguments"),
        ("(X - 1)^2 + (x - 2)^2", [], "X and x are read as one variable"),
    ],
)
def test_text_that_may_have_been_mangled_gets_a_warning(objective, constraints, doubt):
    with pytest.warns(RuntimeWarning, match=doubt):
        ho.describe(objective, [(0, 1), (0, 2)], constraints=constraints)


@pytest.mark.filterwarnings("error")
def test_text_with_one_reading_gets_no_warning():
    read = ho.describe("max(x,1,2) +\n2 y", [(0, 1), (0, 2)], constraints=["0 <= 2 x <= 1"])
    assert "max(max(x, 1), 2) + 2*y" in str(read)
