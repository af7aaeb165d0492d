"""Every piece of advice in a refusal works when it is followed."""

import re

import numpy as np
import pytest

import holderopt as ho
from tests.expressions.programs import assert_right, program

#: A program that is refused, words of the advice, and the program after following them.
CASES = [
    ("max(0, np.sqrt(N))", "write np.maximum", "np.maximum(0, np.sqrt(N))"),
    ("np.fmin(1, np.sqrt(N))", "write np.minimum", "np.minimum(1, np.sqrt(N))"),
    ("np.sqrt(N) > 0.1", "np.sqrt(np.maximum(v, 0))", "np.sqrt(np.maximum(N, 0)) > 0.1"),
    ("np.nan_to_num(np.sqrt(N))", "Leave it out", "np.sqrt(N)"),
    ("abs(N**0.5)", "abs(a) ** b", "abs(N) ** 0.5"),
    ("abs((x - 0.1) ** 0.5)", "math.pow(a, b)", "abs(math.pow(x - 0.1, 0.5))"),
    ("np.less(N, 0) + np.less(x, 0.5)", "a | b", "np.less(N, 0) | np.less(x, 0.5)"),
    ("np.less(N, 0) + np.less(x, 0.5)", "1.0 * a + b", "1.0 * np.less(N, 0) + np.less(x, 0.5)"),
    ("~(N < 0)", "np.logical_not", "np.logical_not(N < 0)"),
    ("[1, 2][int(1e9 * x)]", "min(max(k, 0)", "[1, 2][min(int(1e9 * x), 1)]"),
    ("np.array([x * 1e30]).astype(int)[0]", "np.trunc", "np.trunc(np.array([x * 1e30]))[0]"),
    ("2 ** (K - 1)", "2.0 ** k", "2.0 ** (K - 1)"),
    (
        "while x > 0.1 * N:\n x = math.sin(x)\nreturn x",
        "`for _ in range(20)`",
        "for _ in range(20):\n if x <= 0.1 * N:\n  break\n x = math.sin(x)\nreturn x",
    ),
    ("isinstance(max(0, N), int) + x", "max(0.0, ", "isinstance(max(0.0, float(N)), int) + x"),
    ("np.array([x], dtype='f4')[0]", "float64", "np.array([x], dtype=np.float64)[0]"),
    ("functools.cache(math.sin)(x)", "without its cache", "math.sin(x)"),
    (
        "v = np.array([x, N])\nreturn v[v > 0].std()",
        "np.where(mask, a, b)",
        "v = np.array([x, N])\nreturn np.where(v > 0, v, 0).std()",
    ),
    (
        "try:\n return math.sqrt(N)\nexcept ValueError:\n return -5.0",
        "np.sqrt(v) if v >= 0 else other",
        "np.sqrt(N) if N >= 0 else -5.0",
    ),
    (
        "np.exp(-1 / np.square(x - 1))",
        "np.where(x == 0, 0, np.exp(-1 / np.square(x)))",
        "np.where(x == 1, 0, np.exp(-1 / np.square(x - 1)))",
    ),
    (
        "pd.Series([np.sqrt(N), 1.0]).sum()",
        "np.sqrt(np.maximum(v, 0))",
        "pd.Series([np.sqrt(np.maximum(N, 0)), 1.0]).sum()",
    ),
    (
        "pd.DataFrame([1.0]) @ np.array([x])",
        ".to_numpy()",
        "(pd.DataFrame([1.0]).to_numpy() @ np.array([x]))[0]",
    ),
    ("x * 1j", "abs(z)", "abs(x * 1j)"),
    (
        "z = np.zeros(1, complex)\nz[0] = 1j * x\nreturn abs(z[0])",
        "np.array([z, w])",
        "abs(np.array([1j * x])[0])",
    ),
    (
        "np.linalg.solve(np.eye(10) + 1, np.full(10, x))[0]",
        "np.linalg.inv(a) @ b",
        "(np.linalg.inv(np.eye(10) + 1) @ np.full(10, x))[0]",
    ),
    ("pd.Series([x, N]).median()", ".to_numpy()", "np.median(pd.Series([x, N]).to_numpy())"),
    (
        "y = np.zeros(2)\nv = np.atleast_3d(y)\ny[0] = x\nreturn y.sum() + v.size",
        "a.copy()",
        "y = np.zeros(2)\nv = np.atleast_3d(y.copy())\ny[0] = x\nreturn y.sum() + v.size",
    ),
    (
        "y = np.arange(2)\ny[0] = x\nreturn y.sum()",
        "np.array(a, dtype=float)",
        "y = np.array(np.arange(2), dtype=float)\ny[0] = x\nreturn y.sum()",
    ),
    (
        "y = np.atleast_3d(np.zeros(2))\ny[0] = 1\nreturn y.sum() + x",
        "np.array(a, dtype=float)",
        "y = np.array(np.atleast_3d(np.zeros(2)), dtype=float)\ny[0] = 1\nreturn y.sum() + x",
    ),
    (
        "(np.eye(2).T * x).ravel(order='K')[0]",
        'order="C"',
        "(np.eye(2).T * x).ravel(order='C')[0]",
    ),
]


def refusal(*args, **options):
    with pytest.raises(ho.TracingError) as caught:
        ho.minimize(*args, prove=True, **options)
    return str(caught.value)


@pytest.mark.parametrize(("refused", "advice", "mended"), CASES, ids=[case[0] for case in CASES])
def test_following_the_advice_gives_the_right_graph(refused, advice, mended):
    assert advice in refusal(program(refused), (0, 1))
    assert_right(program(mended))
    with np.errstate(all="ignore"):
        assert ho.minimize(program(mended), (0, 1), prove=True, max_boxes=5).lower_bound is not None


def test_the_advice_for_a_formula_is_a_formula():
    offered = re.search(r"as in (.*), or narrow", refusal("exp(-1/x^2)", (-1, 2)))[1]
    result = ho.minimize(offered, (-1, 2), prove=True)
    assert result.certified
    assert result.lower_bound <= 0 <= result.fun < 1e-6
