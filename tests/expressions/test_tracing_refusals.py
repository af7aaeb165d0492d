"""Tracing that succeeds and is wrong gives a false certificate.

Most functions here differ from their naive graph only where no sampled point would show it.
"""

import contextlib
import itertools
import math

import numpy as np
import pytest

import holderopt as ho
from holderopt import TracingError, problems
from holderopt.framework.expressions import Evaluator
from holderopt.framework.modelling.formula import parse_formula
from holderopt.framework.modelling.tracing import check_value, trace

pytestmark = pytest.mark.filterwarnings("error")

HOLE = 0.7123


def dip(x):
    """Negative only within 1e-6 of HOLE."""
    return (x - HOLE) ** 2 - 1e-12


def function_of(text):
    modules = {name: __import__(name) for name in ("functools", "random", "time")}
    return eval(f"lambda x: {text}", globals() | modules)


def refusal(f, box=((0, 1),), **options):
    with pytest.raises(TracingError) as caught:
        trace(f, box, **{"scalar": len(box) == 1} | options)
    return str(caught.value)


def value_at(f, x):
    return Evaluator(*trace(f, [(0, 1)], scalar=True)).at([x])[0]


def test_a_refusal_quotes_its_line():
    def f(x):
        return np.float32(x)

    message = refusal(lambda x: f(x))
    assert f'File "{__file__}", line {f.__code__.co_firstlineno + 1}\n    return np.fl' in message
    assert issubclass(TracingError, ho.InputError)


def test_no_handler_hides_a_refusal_or_a_branch():
    def f(x, g):
        try:
            return g(x) if dip(x) < 0 else x
        except BaseException:
            return x

    assert "plain number" in refusal(lambda x: f(x, np.float32))
    assert value_at(lambda x: f(x, np.negative), HOLE) == -HOLE


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("max(0, np.sqrt(dip(x)))", "write np.maximum"),
        ("min([1, np.log(dip(x))])", "write np.minimum"),
        ("np.fmax(np.sqrt(dip(x)), 0)", "write np.maximum"),
        ("np.nan_to_num(np.sqrt(dip(x)), nan=-9)", "nan_to_num"),
        ("np.nan_to_num(np.exp(1e-9 / (dip(x) + 2e-12)))", "nan_to_num"),
        ("-9 if np.isnan(np.sqrt(dip(x))) else x", "isnan"),
        ("np.where(np.isfinite(np.log(dip(x))), x, -9)", "isfinite"),
        ("np.where(np.sqrt(dip(x)) >= 0, x, -9)", "comparison"),
        ("np.where(np.sqrt(dip(x)), x, -9)", "condition"),
        ("np.sqrt(dip(x)) ** 0", "exponent 0"),
        ("1 ** np.sqrt(dip(x))", "power of 1"),
        ("np.nansum([x, np.sqrt(dip(x))])", "nansum"),
        ("np.exp(-1 / np.maximum(dip(x), 0))", "`exp` may be infinite"),
        ("np.maximum(np.log(np.abs(x - HOLE)), -99)", "`max` may be infinite"),
        ("np.minimum(np.where(dip(x) > 0, x, np.inf), 2)", "`min` may be infinite"),
        ("1 / np.where(dip(x) > 0, 1, np.inf)", "`divide` may be infinite"),
        ("abs(dip(x) ** 0.5)", "complex"),
        ("(1 + dip(x) ** 0.5).real", "complex"),
        ("np.linalg.norm([pow(dip(x), 0.5)])", "complex"),
        ("x * 1j", "complex"),
        ("np.greater(x, 0.5) + np.less(dip(x), 0)", "True + True"),
        ("~(x > 0.5)", "whole numbers"),
        ("np.float32(x)", "plain number"),
        ("np.array([x]).astype(np.float32)", "float32"),
        ("np.array([x], dtype='f4')", "float32"),
        ("np.sum([x], dtype=np.float32)", "float32"),
        ("np.sin(x, dtype=np.float32)", "dtype"),
        ("np.cumsum([x], 0, np.float32)", "dtype"),
        ("np.pad([x], 1, mode='edge')", "pad"),
        ("np.add(x, 1, where=x > 0.5)", "add"),
        ("math.ulp(x + 1)", "math.ulp has no counterpart"),
        ("np.unique([x, 0.5])", "numpy.unique has no counterpart"),
        ("[1, 2][x]", "index"),
        ("np.array([x])[np.array([x]) > 0.5]", "np.where(mask"),
        ("np.sum((v := np.array([x, 1 - x]))[v > 0.5] * v[v < 0.5])", "np.where(mask"),
        ("np.ma.masked_invalid([1.0]) * x", ""),
        ("functools.cache(math.sin)(x)", "cache"),
        ("x + (random.random() < 1e-9)", "random"),
        ("x + (np.random.rand() < 1e-9)", "random"),
        ("x + 1e-20 * np.random.default_rng().normal()", "random"),
        ("x + (time.time() < 0)", "time"),
        ("x + undefined_name", "NameError"),
        ("None", "real numbers"),
    ],
)
def test_what_the_graph_cannot_show_is_refused(text, reason):
    assert reason in refusal(function_of(text))


@pytest.mark.parametrize(
    "test",
    [
        "type(x) is float",
        "type(x) in (int, float) and type(1.0) is float and x.__class__ is float",
        "isinstance(x, float) and not isinstance(x, (int, np.ndarray, np.floating))",
        "type(np.sin(x)) is np.float64 and type(round(x)) is int and type(x > 0) is bool",
        "np.isscalar(x) and np.ndim(x) == 0 and not np.iterable(x)",
        "not hasattr(x, '__len__') and not hasattr(x, 'shape')",
    ],
)
def test_a_test_of_type_takes_the_real_branch(test):
    f = function_of(f"np.where(dip(x) < 0, -9, x) if {test} else x")
    assert value_at(f, HOLE) == f(HOLE) == -9


@pytest.mark.parametrize(
    "text",
    [
        "np.min([1e12 * dip(x)], initial=-0.5) + np.max([1e12 * dip(x)], initial=-0.5)",
        "np.sum([-9.0, x], where=[dip(x) < 0, True])",
        "(dip(x) < 0) + (x > 0.5)",
        "int(1.5e12 * dip(x)) + np.array([1.5e12 * dip(x)]).astype(int)[0]",
    ],
)
def test_keywords_booleans_and_casts_are_right_where_no_sample_looks(text):
    f = function_of(text)
    assert value_at(f, HOLE) == pytest.approx(f(HOLE))


def catching(function, kind, instead=-9):
    def f(x):
        try:
            return function(x)
        except kind:
            return instead

    return f


def suppressing(x):
    with contextlib.suppress(ValueError):
        return math.sqrt(dip(x))
    return -9


def trying_twice(x):
    try:
        return math.sqrt(dip(x))
    except ValueError:
        return catching(lambda x: math.sqrt(dip(x)), ValueError)(x)


def failing_late(x):
    try:
        square = x**2
        return math.sqrt(dip(x))
    except ValueError:
        return 0 * square - 9


def skipping_one(x):
    best = math.inf
    for term in (lambda: math.sqrt(dip(x)) - 10, lambda: -9 / 1**x):
        with contextlib.suppress(ValueError):
            best = np.minimum(best, term())
    return best


def raising_numpy(x):
    with np.errstate(invalid="raise"):
        return np.sqrt(dip(x))


@pytest.mark.parametrize(
    "f",
    [
        catching(lambda x: math.sqrt(dip(x)), ValueError),
        catching(lambda x: math.log(dip(x)), Exception),
        catching(lambda x: 1 / (x - HOLE), ZeroDivisionError),
        catching(lambda x: math.exp(1e-9 / (dip(x) + 2e-12)), OverflowError),
        catching(lambda x: float(dip(x) ** 0.5), TypeError),
        catching(raising_numpy, FloatingPointError),
        suppressing,
        trying_twice,
        failing_late,
        skipping_one,
    ],
)
def test_a_handler_that_gives_a_value_outside_the_domain_is_refused(f):
    assert f(HOLE) == -9
    assert "catches the exception" in refusal(f)


@pytest.mark.parametrize(
    "f",
    [
        catching(lambda x: math.sqrt(x * x - x + 1), ValueError),
        catching(lambda x: math.sqrt(x - 0.5), ValueError, math.inf),
        catching(lambda x: math.sqrt(x - 0.5), KeyError),
        lambda x: max(0, np.sqrt(x * x - x + 1)),
        lambda x: math.exp(-1 / x**2),
        lambda x: np.where(x == 0, 0, np.exp(-1 / np.square(x))),
        lambda x: np.exp(1 / np.abs(x)) + np.maximum(np.reciprocal(x) ** 2, 0),
        lambda x: math.log(x - 0.5),
        lambda x: np.log(x - 0.5),
        lambda x: (x - 0.5) ** 1.5 + x,
    ],
)
def test_a_domain_alone_is_no_reason_to_refuse(f):
    assert value_at(f, 0.75) == pytest.approx(f(0.75))


STATEFUL = {
    "global": "n = 0\ndef f(x):\n global n\n n += 1\n return x - (n > 99)",
    "branch": "n = [0]\ndef f(x):\n n[0] += 1\n return x if n[0] < 99 else 0",
    "closure": "def g(n):\n def f(x):\n  nonlocal n\n  n += 1\n  return x + n // 99\n return f\n"
    "f = g(0)",
    "log": "log = []\ndef f(x):\n log.append(x)\n return x - (len(log) > 99)",
    "default": "def f(x, log=[]):\n log.append(1)\n return x - (len(log) > 99)",
    "tuple": "logs = ([],)\ndef f(x):\n logs[0].append(1)\n return x - (len(logs[0]) > 99)",
    "attribute": "def f(x):\n f.n = getattr(f, 'n', 0) + 1\n return x - (f.n > 99)",
    "made later": "s = {}\ndef f(x):\n s.setdefault(0, []).append(1)\n return x - (len(s[0]) > 99)",
    "delayed": "s = [0] * 3\ndef f(x):\n s[:] = s[1], s[2], s[2] + 1\n return x - (s[0] > 99)",
    "instance": "class F:\n n = 0\n def __call__(s, x):\n  s.n += 1\n  return x - (s.n > 99)\n"
    "f = F()",
    "class": "class F:\n n = 0\ndef f(x):\n F.n += 1\n return x - (F.n > 99)",
    "array": "n = np.zeros(1)\ndef f(x):\n n[0] += 1\n return x - (n[0] > 99)",
    "iterator": "n = itertools.count()\ndef f(x):\n return x - (next(n) > 99)",
    "generator": "r = np.random.default_rng(0)\ndef f(x):\n return x - (r.random() < 1e-9)",
    "first x": "s = {}\ndef f(x):\n return x + 1e-20 * s.setdefault(0, x)",
}


@pytest.mark.parametrize("name", STATEFUL)
def test_a_value_that_depends_on_earlier_calls_is_refused(name):
    scope = {"np": np, "itertools": itertools}
    exec(compile(STATEFUL[name], "model.py", "exec"), scope)
    message = refusal(scope["f"])
    assert "depends on x alone" in message or "outlives the call" in message
    assert 'File "model.py", line' in message


def test_state_in_args_is_noticed_and_left_as_it_was():
    log = []
    message = refusal(lambda x, log: log.append(1) or x - (len(log) > 99), args=(log,))
    assert "from call to call" in message
    assert log == []


@pytest.mark.parametrize(
    "f", [lambda x: np.exp(-1 / np.float64(x) ** 2), parse_formula("exp(-1/x^2)", 1)]
)
def test_a_value_reached_by_way_of_infinity_is_refused(f):
    assert "may be infinite" in refusal(f, [(-1, 2)])


def test_the_real_calls_show_an_undefined_graph_that_nothing_else_does():
    message = refusal(lambda x: np.where(x < 1, np.exp(-1 / np.square(x)), 0), [(-1, 2)])
    assert "at x = [0.0] it gives 0.0, but its graph is undefined" in message


def test_a_vectorized_function_that_mixes_its_points_is_refused():
    assert "but its graph gives" in refusal(lambda x: x - x.mean(), vectorized=True)
    assert "at once" in refusal(lambda x: np.sum(x**2), [(0, 1)] * 2, vectorized=True)


def test_the_check_of_one_value():
    graph, outputs = trace(lambda x: np.log(x[0]) + x[1], [(-1, 2), (0, 1)])
    check_value(graph, outputs, [2, 1], math.log(2) + 1)
    check_value(graph, outputs, [-1, 1], math.nan)
    for x, value in [([2, 1], math.log(2) + 1 + 1e-9), ([-1, 1], 0.0), ([2, 1], math.nan)]:
        with pytest.raises(TracingError, match="but its graph"):
            check_value(graph, outputs, x, value)


def test_rounding_in_f_is_no_reason_to_refuse():
    coefficients = 1e10 * np.poly([1] * 6)
    assert trace(lambda x: np.polyval(coefficients, x), [(0.99, 1.01)], scalar=True).outputs
    weights = np.random.default_rng(0).normal(size=300) * 1e8
    assert trace(lambda x: weights @ x - weights[::-1] @ x[::-1], [(1, 2)] * 300).outputs


def test_a_huge_graph_is_refused():
    data = np.arange(1000.0)
    assert "200,000 operations" in refusal(lambda x: np.sum(np.sin(x * data)[:, None] * data))


def test_gkls_is_followed_into_its_global_basin():
    problem = problems.get("gkls_2s_001")
    (point,) = problem.x_min
    assert Evaluator(*trace(problem, problem.bounds)).at(point)[0] == pytest.approx(-1)
