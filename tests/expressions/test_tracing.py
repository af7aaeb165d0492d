"""Python as people write it gives a graph with the same values."""

import abc
import collections
import dataclasses
import functools
import math
import pickle
import sys
import textwrap
import time
import types

import attrs
import numpy as np
import pytest

from holderopt import problems
from holderopt.framework.expressions import Evaluator
from holderopt.framework.modelling.formula import parse_formula
from holderopt.framework.modelling.tracing import trace

pytestmark = pytest.mark.filterwarnings("error")

BOX = [(-2, 3), (0.5, 2), (-1.5, 1)]
A = np.array([[1.0, 2, 0], [0, -1, 3], [2, 0.5, 1]])
C = np.array([1.0, -2, 0.5])


def assert_traced(f, box=BOX, args=(), scalar=False):
    """Compare with real calls, at other points than those that tracing checks."""
    graph, outputs = trace(f, box, args, scalar=scalar)
    points = np.random.default_rng(7).uniform(*np.transpose(box), size=(25, len(box)))
    with np.errstate(all="ignore"):
        real = [np.ravel(f(float(x[0]) if scalar else x.copy(), *args)) for x in points]
    values = Evaluator(graph, outputs).at_many(points)
    np.testing.assert_allclose(values, np.array(real, dtype=float), rtol=1e-9, atol=1e-10)


EXPRESSIONS = """
math.sin(x[0] * x[1]) + (x[0] - 1) ** 2 + abs(x[1])
sin(x[0]) + math.log(x[1], 3) + math.hypot(*x) + math.erfc(x[2]) + math.atan2(x[0], x[1])
math.fsum(v * v for v in x) + math.prod(x) + math.dist(x, C) + math.pow(x[1], x[0])
math.floor(x[0]) + math.trunc(x[2]) + math.fmod(x[0], x[1]) + math.copysign(2, x[0])
max(x) + min(x[0], 0, x[2]) + max(abs(v) for v in x) + min(math.inf, x[0]) + sum(x) + max(1, 2)
float(x[0]) + pow(x[1], 2.5) + round(x[0]) + round(x[1], 1) + int(x[0]) + np.float64(x[2])
x[0] % 0.7 + x[2] // 0.3 + 5 % x[1] + divmod(x[0], -0.4)[1]
x.sum() + x.prod() + x.mean() + x.min() + x.max() + x.std() + x.var(ddof=1) + np.ptp(x)
x @ A @ x + A.dot(x).dot(x) + np.dot(C, x) + np.inner(x, x) + np.vdot(x, C) + x.T @ x
np.sin(A.dot(x)).sum() + np.trace(np.outer(x, x)) + np.kron(x, C)[4] + np.cross(x, C)[0]
norm(x) + norm(x, 1) + norm(x - C, np.inf) + norm(x, 3) + norm(A * x) + norm(A * x, axis=1)[1]
np.clip(x, -1, 1) + x.clip(min=0) + np.clip(x, None, C) + np.clip(x, 0, np.inf)
np.where(x > 0, np.sqrt(x), -x) + np.where((x[0] > 0) & ~(x[2] > 0) | (x[1] > 1.5), 1, 2)
np.select([x < 0, x < 1], [x**2, 2 * x], default=5)
np.cumsum(x) * x.cumprod() + np.diff(x, prepend=0) + np.diff(x, 2) + np.convolve(x, C, "same")
np.polyval(C, x) + np.polyval(x, 2) + np.poly1d(C)(x[0]) + np.polynomial.Polynomial(C)(x)
np.einsum("i,ij,j", x, A, x) + np.einsum("ij,j->i", A, x) + np.tensordot(A, x, 1)
np.stack([x, x**2], axis=1).sum(axis=0) + np.vstack((x, C)).max(0)[:2] + np.hstack([x, 1])[2:]
np.concatenate([x[::-1], [x[0], 2]]) + np.append(x, [1, x[1]]) + np.insert(x, 1, [7, x[0]])
np.roll(x, 1) + np.flip(x) + np.tile(x, 2)[1:4] + np.repeat(x, 2)[:3] + x[[2, 0, 0]] + x[C != 9]
np.diag(x) + np.triu(np.outer(x, x), 1) + np.pad(x, 1)[:3] + x.reshape(-1, 1) + x[None]
np.asarray(x, dtype=float) + np.array([x[0], 1, x[2]]) + np.array(x).astype(float)
np.atleast_2d(x).T.ravel() + np.squeeze(x[:, None]) + np.array(x.tolist()) + np.r_[x[1:], 1]
np.sum([x[0] ** 2, x[1]]) + np.sin([x[0], 1]) + np.fromiter((v for v in x[1:]), float)
x ** np.arange(3) + x[0] ** np.arange(3) + 2**x + x[1] ** x
np.sum(x, initial=5) + np.max(x, initial=2.5) + np.sum(x, where=x > 0) + np.prod(x, where=C > 0)
np.min(x, where=x > 0, initial=1) + np.mean(x, where=C > 0) + np.average(x, weights=C)
np.sum(A * x, axis=1, keepdims=True) + np.mean(A * x, axis=(0, 1)) + np.add.reduce(A * x)
np.sum(np.sqrt(x[x > 0])) + x[x < 1].prod() + np.modf(x)[0] + (x < np.inf)
np.sum(x > 0) + sum(x > 0) + (x > 0).mean() + np.count_nonzero(x > 0) + np.cumsum(x > 0)
(float(x[0]) > 0) + (float(x[2]) > 0) + (x[0] > 0) * (x[2] > 0) + (x > 0).astype(float)
np.any(x > 2) * 1.0 + np.all(x > 0) + np.logical_xor(x[0], x[2] > 0) + x.astype(int)
np.divide(1, x, out=np.zeros(3), where=x > 0) + np.subtract.outer(x, C) + np.maximum.reduce(x)
np.sign(x) + np.round(x, 1) + np.heaviside(x, 0.5) + np.sinc(x) + np.logaddexp(x, C) + np.cbrt(x)
np.interp(x, [-1, 0, 2], [3, 1, 2]) + np.deg2rad(x) + np.exp2(x) + np.square(x) + x.real
np.nan_to_num(x**2) + np.isnan(np.sqrt(x[1])) + np.fmax(x, 0) + math.isfinite(x[0] / x[1])
np.vectorize(math.erf)(x) + np.zeros_like(x) + np.full_like(x, x[0]) + np.full(3, x[1])
np.linalg.solve(np.array(A) + np.eye(3), C) @ x + np.linspace(0, 1, 3).dot(x) + math.gamma(2.5)
x @ np.random.default_rng(1).normal(size=3) + np.finfo(float).eps + sys.float_info.epsilon
functools.reduce(operator.mul, map(math.cos, x)) + copy.deepcopy(x)[0] + eval("math.cos(x[0])")
x[0] if len(x) == x.size == np.shape(x)[0] and x.dtype == float and x.ndim == 1 else 0
x[0] if isinstance(x, np.ndarray) and isinstance(x[0], float) and np.isscalar(x[0]) else 0
x[0] if type(x) is np.ndarray and type(x[0]) is np.float64 and type(x.item(0)) is float else 0
x[0] if x[1] > 0 and not np.any(x > 3) else 0
[x[0] - 1, x[1] * x[2], 3]
4.5
"""


@pytest.mark.parametrize("text", EXPRESSIONS.strip().splitlines())
def test_expressions(text):
    scope = dict(globals())
    exec("import copy, operator; from math import sin; from numpy.linalg import norm", scope)
    assert_traced(eval(f"lambda x: {text}", scope))


def test_scipys_functions():
    special = pytest.importorskip("scipy.special")
    assert_traced(lambda x: special.erf(x) + special.expit(x) + special.ndtr(x) * special.gamma(3))
    erf = special.erf
    assert_traced(lambda x: erf(x), [(-1, 2)], scalar=True)
    assert_traced(erf, [(-1, 2)], scalar=True)
    assert_traced(pytest.importorskip("scipy.optimize").rosen)


def buffers(x):
    y = np.zeros((2, 3))
    row = y[1]
    y[0, :2] = x[1:]
    row += x
    row[0] *= 2
    z = np.empty(3)
    for i, value in enumerate(x):
        z[i] = value * i
    z[z < 0] = 7
    inside = x > 0.7
    z[inside] -= np.log(x[inside]) * z[inside] + x[0]
    shifted = C * 2
    shifted += x
    ordered = C.copy()
    ordered.sort()
    ordered[0] = shifted[1]
    x -= ordered + np.linspace(x[0], 1, 3)
    np.fill_diagonal(y, x[2])
    return y.sum(axis=0) + z + x


def imports(x):
    import math as m
    from math import cos

    import numpy.linalg

    return m.exp(x[0]) + cos(x[1]) + numpy.linalg.norm(x)


def recursive(x, n=2, *, scale=math.sqrt):
    return scale(x[1]) if n == 0 else math.cos(recursive(x, n - 1))


def timed(function):
    @functools.wraps(function)
    def wrapper(*args):
        start = time.perf_counter()
        try:
            return function(*args)
        finally:
            wrapper.seconds = time.perf_counter() - start

    return wrapper


@timed
@np.errstate(all="ignore")
def decorated(x):
    return math.sqrt(x[1]) * weight(2)


@functools.cache
def weight(k):
    return math.log(k)


class Base(abc.ABC):
    shift = 0.25

    def __call__(self, x):
        return self.term(x[0]) + self.__private(x[1]) + self.helper(x[2]) + self.other(x[0])

    def __private(self, v):
        return math.sin(v) * self.factor

    @abc.abstractmethod
    def term(self, v):
        return math.cos(v - self.shift)

    @staticmethod
    def helper(v):
        return math.exp(v)

    @classmethod
    def other(cls, v):
        return math.tanh(v + cls.shift)


class Model(Base):
    def __init__(self):
        self.parts = {"f": [math.atan]}
        self.itself = self

    @property
    def factor(self):
        return Vector(3, 4).length

    def term(self, v):
        assert isinstance(self, Base)
        return super().term(v) + self.itself.parts["f"][0](v) + (Vector(v, 1) + ORIGIN).length


@dataclasses.dataclass(frozen=True)
class Vector:
    a: float
    b: float

    def __add__(self, other):
        return Vector(self.a + other.a, self.b + other.b)

    @functools.cached_property
    def length(self):
        return math.hypot(self.a, self.b)


@attrs.frozen
class Slotted:
    function: object

    def value(self, x):
        return self.function(x[0]) + Slotted(math.cos).function(x[1])


Pair = collections.namedtuple("Pair", "function scale")
ORIGIN = Vector(0.5, 0.5)
SETTINGS = types.SimpleNamespace(pair=Pair(math.sin, 2))
FORMULA = parse_formula("x*sin(y) + where(z < 0, z, 1)", 3)


@pytest.mark.parametrize(
    "f",
    [
        buffers,
        imports,
        recursive,
        decorated,
        Model(),
        Model().__call__,
        Slotted(math.sin).value,
        functools.partial(recursive, scale=math.log),
        lambda x: SETTINGS.pair.function(x[0]) * SETTINGS.pair.scale,
        np.linalg.norm,
        max,
        FORMULA,
        FORMULA.scalar,
        lambda x: -FORMULA(2 * x) + FORMULA([x[1], 1, x[0]]),
    ],
)
def test_ways_of_writing_a_function(f):
    assert_traced(f)


def test_args_and_closures():
    def outer(g):
        return lambda x, h, data: g(x[0]) + h(x[1]) + data["c"] @ x

    assert_traced(outer(math.sin), args=(math.log, {"c": C}))


def test_a_helper_in_another_module_is_followed_and_left_as_it_was(tmp_path, monkeypatch):
    source = """
        from math import *
        def helper(v):
            return exp(float(v))
    """
    (tmp_path / "traced_helpers.py").write_text(textwrap.dedent(source))
    monkeypatch.syspath_prepend(tmp_path)
    module = __import__("traced_helpers")
    monkeypatch.delitem(sys.modules, "traced_helpers")
    before = dict(vars(module))
    assert_traced(lambda x: module.helper(x[0]))
    assert vars(module) == before
    assert module.exp is math.exp


def test_counting_and_logging_are_harmless_and_see_only_real_calls():
    class Logged:
        def __init__(self):
            self.calls, self.seen, self.last, self.matrix = 0, [], None, None

        def __call__(self, x):
            if self.matrix is None:
                self.matrix = np.eye(3) * 2
            value = x @ self.matrix @ x
            self.calls += 1
            self.last = value
            self.seen.append((self.calls, value))
            print(f"{self.calls:3d} {value:.3f}")
            return value

    f = Logged()
    trace(f, BOX)
    assert 10 <= f.calls == len(f.seen) <= 20
    assert all(type(value) is np.float64 for _, value in f.seen)
    assert_traced(f)


@pytest.mark.parametrize(
    ("f", "scalar", "count"),
    [
        (lambda x: np.sum(x**2, axis=0), False, 1),
        (lambda x: np.array([x[0] * x[1], np.ones(x.shape[1])]), False, 2),
        (lambda x: x**2 + np.zeros(len(x)), True, 1),
        (parse_formula("x^2", 1), True, 1),
    ],
)
def test_vectorized(f, scalar, count):
    box = BOX[:1] if scalar else BOX
    graph, outputs = trace(f, box, scalar=scalar, vectorized=True)
    points = np.linspace(*np.transpose(box), 5)
    real = f(points[:, 0] if scalar else points.T)
    assert len(outputs) == count
    np.testing.assert_allclose(Evaluator(graph, outputs).at_many(points).T, np.atleast_2d(real))


def test_functions_can_share_a_graph_and_a_formula_gives_the_same_nodes():
    first = trace(lambda x: math.sin(x[0]) * x[1] ** 2, BOX)
    assert trace(parse_formula("sin(x) y^2", 3), BOX, graph=first.graph) == first
    assert pickle.loads(pickle.dumps(first)).outputs == first.outputs


@pytest.mark.parametrize("name", problems.names())
def test_the_catalogue(name):
    problem = problems.get(name)
    box = np.reshape(problem.bounds, (-1, 2))
    assert_traced(problem, box, scalar=problem.dimension == 1)
    assert trace(problem.objective, box, scalar=problem.dimension == 1, vectorized=True).outputs
