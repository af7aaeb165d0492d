"""Complex numbers, small matrices and tables. The judge is the function itself."""

import cmath

import numpy as np
import pytest

import holderopt as ho
from holderopt.framework.modelling.tracing import _trace
from tests.expressions.programs import assert_right, program

Z = "z = complex(x - 0.5, 2 * x + 0.1)\nw = np.array([1, 2j, -1 + 0.3j]) * z\n"
COMPLEX = [
    *(f"{module}.{name}(z)" for module in ("np", "cmath") for name in ("exp", "log", "sqrt")),
    *(f"np.{name}(w).sum()" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "square")),
    *("(z + 2) / (z * z + 0.1 * z + 1j)", "1 / -z.conjugate() - x", "z / x", "z**5", "z**-2"),
    *("z**0.3", "z**z", "2**z", "z**0", "cmath.rect(-x, 3 * x)", "cmath.sqrt(x - 0.5)"),
    *("w @ w[::-1]", "np.dot([1, x, 3], w)", "np.prod(w)", "w.mean()", "np.polyval([1, x, 3], z)"),
    *("np.array([z, x, 1j])[0]", "np.where(x < 0.5, z, 1j)[()]", "z if x < 0.5 else z * z"),
    *("np.linalg.solve([[z, 1], [x, 2j]], [1, z])[1]", "np.linalg.det([[z, 1], [x, 2j]])"),
    *("np.angle(z) + 1j * cmath.phase(z * z)", "1j * isinstance(z, complex) + np.linalg.norm(w)"),
    "np.exp(1j * np.outer([x, 1], [1, 2])).T.sum(axis=0)[0]",
]
MATRIX = "a = np.array([[x - 0.5, 1, 0], [2, x * x, 0.1], [1, 0, 3 + x]])\n"
TABLE = "d = pd.DataFrame({'t': [0.0, 1, 2], 'k': [3, 1, 2]}, index=[5, 3, 4])\n"
BODIES = [
    *(f"{Z}v = {text}\nreturn v.real + 3 * np.imag(v) + 7 * abs(v)" for text in COMPLEX),
    f"{Z}v = w[::-1]\nw += x\nw[1] = 2\nreturn np.abs(v) @ [1, 2, 3] + v.real[0]",
    "return np.sum(np.array([x, 1.0]) // [0.25, 0.1])",
    f"{MATRIX}return np.linalg.det(a)",
    f"{MATRIX}return np.linalg.solve(a, [1, x, 2]) @ [1, 2, 3]",
    f"{MATRIX}return (np.linalg.inv(a) * np.arange(9).reshape(3, 3)).sum()",
    "a = np.diag(np.full(12, 3 + x)) - np.eye(12, k=1) - np.eye(12, k=-1)\nreturn np.linalg.det(a)",
    f"{TABLE}return ((x * np.exp(-x * d['t']) - d.k) ** 2).sum()",
    f"{TABLE}return np.mean(abs(d.t - x) / (x + d.k)) + np.std(d.k**x) + (d.k**x).std()",
    f"{TABLE}return np.where(d.t > x, d.k * x, 0).sum() + np.dot(d.t, [x, 1, x])",
    f"{TABLE}return ((d.t * x) * d.k.sort_values()).sum()",
    f"{TABLE}return sum(row.t if row.k > 4 * x else x for row in d.itertuples())",
    f"{TABLE}d['r'] = np.sin(d.k * x)\nreturn d['r'].max()",
]


@pytest.fixture(autouse=True)
def no_aimed_calls(monkeypatch):
    monkeypatch.setattr(_trace, "aimed_points", lambda *_: [])


def with_cmath(body):
    f = program(body)
    f.__globals__["cmath"] = cmath
    return f


@pytest.mark.parametrize("body", BODIES, ids=range(len(BODIES)))
def test_the_graph_has_the_values_of_the_function(body):
    assert_right(with_cmath(body))


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ("sum(np.atleast_1d(x, 3.0))", "only its first argument"),
        ("1 / abs(np.divide(1j, max(N, 0.0)))", "infinite"),
        ("abs((max(N, 0.0) + 0j) ** (x + 1))", "base of a complex power"),
        ("try:\n return abs(1j / max(N, 0.0))\nexcept ZeroDivisionError:\n return -5", "catches"),
        (
            "try:\n return np.linalg.inv([[max(N, 0.0)]])[0, 0]\n"
            "except np.linalg.LinAlgError:\n return -5",
            "catches",
        ),
        ("np.linalg.solve([[1, np.sqrt(N)], [0, 1]], [1, x])[1]", "may be undefined"),
        ("np.sqrt(pd.Series([1.0, 0.0]) * N).sum()", "may skip"),
        ("z = np.array([1j * x])\nz.real[0] = 2\nreturn abs(z[0])", "not followed"),
    ],
)
def test_what_the_graph_would_miss_is_refused(body, reason):
    with pytest.raises(ho.TracingError, match=rf"(?s){reason}.*model\.py"):
        assert_right(with_cmath(body))


def test_the_peak_of_a_sharp_resonance_is_proved():
    damping = 1e-3
    result = ho.maximize(
        lambda w: abs(1 / ((1j * w) ** 2 + 2j * damping * w + 1)), (0, 50), prove=True
    )
    assert result.certified
    assert result.lower_bound <= 1 / (2 * damping * np.sqrt(1 - damping**2)) <= result.upper_bound


def test_the_constant_minors_of_a_matrix_are_not_rounded():
    # In floats the determinant is 0. Exactly, it is -2**-60.
    a = [[1 + 2**-30, 1, 0], [1, 1 - 2**-30, 0]]
    f = lambda x: np.linalg.det([[0, 0, x], *a])  # noqa: E731
    assert ho.minimize(f, (1, 2), prove=True, max_boxes=5).lower_bound <= -(2**-59)


def test_what_cancels_in_a_stiffness_matrix_is_cancelled():
    def cost(k):
        stiffness = [[k[0] + k[1], -k[1]], [-k[1], k[1]]]
        return np.linalg.solve(stiffness, [0, 4.0])[1] + k.sum()

    # Springs in series give way by 4/k each, and 4/k + k is least at 2.
    result = ho.minimize(cost, [(0.1, 50)] * 2, prove=True, max_boxes=20_000)
    assert result.certified
    assert result.lower_bound <= 8 <= result.upper_bound
