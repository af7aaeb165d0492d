"""Each program hides a narrow well behind Python that a tracer could follow wrongly.

Right is a graph with the program's own values, or a refusal that names the user's line.
"""

import enum

import numpy as np
import pytest

import holderopt as ho
from holderopt.framework.modelling.tracing import _trace, trace
from tests.expressions.programs import WELL, assert_right, program


@pytest.fixture(autouse=True)
def no_aimed_calls(monkeypatch, request):
    """The real calls are a second line of defence, so the first is tested without them."""
    if "aimed" not in request.node.name:
        monkeypatch.setattr(_trace, "aimed_points", lambda *_: [])


UNSEEN_TESTS = [
    "well if UNSET is None else x",
    "x if UNSET is not None else well",
    "well if (UNSET is None) + 0 else x",
    "well if operator.is_(UNSET, None) else x",
    "well if UNSET in (None, '') else x",
    "x if isinstance(UNSET, str) else well",
    "x if type(UNSET) is str else well",
    "x if hasattr(UNSET, 'lower') else well",
    "well if getattr(UNSET, 'lower', None) is None else x",
    "well if str(UNSET) == 'None' else x",
    'well if f"mode {UNSET}" == "mode None" else x',
    "well if 'mode {}'.format(UNSET) == 'mode None' else x",
    "well if 'None' in 'mode %s' % UNSET else x",
    "well if len(str(UNSET)) == 4 else x",
    "well if str(UNSET).startswith('N') else x",
    "well if eval('v is None', {'v': UNSET}) else x",
    "well if all(v is None for v in [UNSET]) else x",
    "match UNSET:\n case None:\n  return well\nreturn x",
    "match UNSET:\n case str():\n  return x\nreturn well",
    "try:\n os.environ['NO_SUCH_NAME']\nexcept KeyError:\n return well\nreturn x",
    "s = UNSET\ntry:\n s.lower\nexcept AttributeError:\n return well\nreturn x",
    "s = os.getenv('NO_SUCH_NAME', '')\ntry:\n re.match('', s)\nexcept TypeError:\n return x\n"
    "return well",
    "try:\n decimal.Decimal(x)\nexcept TypeError:\n return x\nreturn well",
    "try:\n memoryview(np.zeros(2))\nexcept TypeError:\n return x\nreturn well",
    "-5.0 if (N < 0) is True else x",
    "x if (N < 0) is False else -5.0",
    "-5.0 if np.less(N, 0) is np.True_ else x",
    "-5.0 if (N < 0) is (x < 2) else x",
    "-5.0 if id(N < 0) == id(True) else x",
    "-5.0 if str(N < 0) == 'True' else x",
    "-5.0 if max(N, 0.0) is not N else x",
    "-5.0 if isinstance(max(0, N), int) else x",
    "-5.0 if isinstance(N**0.5, complex) else x",
    "-5.0 if isinstance(2 ** -int(N < 0), float) else x",
    "-5.0 if np.asarray(max(0, N)).dtype == int else x",
    "y = np.zeros(2)\nreturn well if np.require(y) is y else x",
    "y = np.zeros(2)\nreturn well if np.shares_memory(y, y[:1]) else x",
    "match N < 0:\n case True:\n  return -5.0\nreturn x",
    "match max(0, N):\n case int():\n  return -5.0\nreturn x",
    "g = functools.singledispatch(lambda v: x)\ng.register(int, lambda v: -5.0)\n"
    "return g(max(0, N))",
]
UNDEFINED_STEPS = [
    "pd.Series([np.sqrt(N) + 5, 1.0]).sum()",
    "pd.Series(np.array([np.log(N) + 50, 1.0])).mean()",
    "pd.DataFrame({'a': [np.sqrt(N) + 5, 1.0]}).sum().iloc[0]",
    "pd.Series([np.sqrt(N)]).fillna(-5.0).iloc[0]",
    "(pd.Series([N, 1.0]) ** 0.5 + 5).sum()",
    "pd.Series([0.0, 1.0]).map(lambda v: np.sqrt(N + v) + 5).sum()",
    "s = np.sqrt(N) + 5\nreturn pd.Series([0.0, 1.0]).map(lambda v: s if v else 1.0).sum()",
    "s = np.sqrt(N)\nreturn pd.Series([1.0]).pipe(lambda c: c.where(c < 0, s).count())",
    "pd.Series(np.sqrt(v) + 5 for v in (N, 1.0)).sum()",
    "(pd.Series([1.0, 2.0]) * np.sqrt(N)).count()",
    "s = pd.Series([K, 1])\nreturn ((s + 1) % s).count()",
    "np.interp(0.0, [0, 1], [well + 0, np.sqrt(N)])",
    "np.linspace(np.sqrt(N), well + 0, 3)[-1]",
    "-5.0 * pd.isna(np.sqrt(N))",
    "np.ma.masked_invalid([np.sqrt(N) + 5, 1.0]).sum()",
    "np.nanmin([np.sqrt(N) + 5, 7.0]) * -1",
    "a = b = None\ntry:\n a = math.sqrt(N)\nexcept ValueError:\n pass\n"
    "try:\n b = math.log(N)\nexcept ValueError:\n pass\n"
    "return -5.0 if a is None and b is None else x",
    "failed = 0\nfor g in (math.sqrt, math.log, lambda v: math.pow(v, 0.5)):\n"
    " try:\n  g(N)\n except ValueError:\n  failed += 1\nreturn -5.0 if failed == 3 else x",
    "v = -5.0\ntry:\n v = math.sqrt(N)\nfinally:\n return v",
    "def roots():\n with contextlib.suppress(ValueError):\n  yield math.sqrt(N)\n"
    "return next(roots(), -5.0)",
]
SHARED_ARRAYS = [
    f"y = {array}\nv = {alias}\n{first}[0] = well\nreturn np.sum({second})"
    for alias in (
        *("y.view()", "y[::-1]", "y.T", "y.real", "y.reshape(1, 2).T", "np.asarray(y)"),
        *("np.atleast_3d(y)", "np.require(y)", "np.broadcast_arrays(y, 1.0)[0]", "np.diff(y, 0)"),
        *("np.einsum('i->i', y)", "y.astype(float, copy=False)", "np.real_if_close(y)", "y.flat"),
        *("np.meshgrid(y, copy=False)[0]", "np.frombuffer(y.data)", "y.view(np.float64)"),
        *("np.lib.stride_tricks.as_strided(y)", "np.trim_zeros(y, 'b').base", "np.ma.array(y)"),
        *("pd.Series(y, copy=False)", "np.diff(a=y, n=0)"),
    )
    for first, second in ("yv", "vy")
    for array in ("np.zeros(2)", "np.full(2, x)")
]
SHARED_ARRAYS += [
    f"y = {array}\nv = y\ny -= 5 * (N < 0)\nreturn v * 1"
    for array in ("np.where(x < 2, x, 0)", "np.select([x < 2], [x])", "np.tensordot([x], [1], 1)")
]
#: Numpy lays these out by columns, which decides whether the second array is a view.
SHARED_ARRAYS += [
    f"y = {array}\nv = {alias}\n{first}[0] = well\nreturn np.sum({second})"
    for array in (
        *("np.zeros((2, 2)).T * x", "np.sin(np.full((2, 3), x).T)"),
        *("np.zeros_like(np.full((2, 3), x).T)", "np.sum(np.full((2, 2, 3), x).T, axis=1)"),
    )
    for alias in ("y.T.ravel()", "y.T.reshape(-1)", "np.asfortranarray(y)")
    for first, second in ("yv", "vy")
]
SHARED_ARRAYS += [
    "y = np.eye(2).T * x\nv = np.ascontiguousarray(y)\ny[0] = well\nreturn v.sum() - well"
]
INTEGERS = [
    "1000 // K",
    "1009 % K",
    "np.fmod(1009, K)",
    "divmod(1000, K)[0]",
    "np.sum(np.array([1000, 2000]) // K)",
    "np.sign((2 - np.minimum(K, 1)) * 2**62)",
    "np.sign((2 - np.minimum(K, 1)) ** 63)",
    "np.sign(np.array([2 - np.minimum(K, 1)], dtype=np.int32)[0] * np.int32(2**30))",
    "np.sign(np.prod(np.full(63, 2 - np.minimum(K, 1))))",
    "np.sign(np.array([2**62, 2**62]) @ np.array([1, 1 - np.minimum(K, 1)]))",
    "np.array([np.minimum(K, 1) - 1]).astype(np.uint8)[0] * -1.0",
    "np.sign(np.array([1e30 * (N < 0)]).astype(int)[0])",
    "int(2 ** -int(N < 0))",
    "np.reciprocal(max(2, 2.5 + 1e9 * min(N, 0)))",
    "np.vectorize(lambda v: max(0, v))(np.array([N, 0.5]))[1]",
    *(
        f"y = {array}\ny[1] = -5.5\nreturn y[1]"
        for array in (
            *("np.array([max(0, N), 0])", "np.full(2, max(0, N))", "np.arange(2) * max(0, N)"),
            *("np.where([True, False], max(0, N), 1)", "np.hstack([max(0, N), 1])"),
        )
    ),
]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("body", UNSEEN_TESTS + UNDEFINED_STEPS + SHARED_ARRAYS + INTEGERS)
def test_a_well_is_in_the_graph_or_the_line_is_refused(body):
    f = program(body)
    with np.errstate(all="ignore"):
        assert f(WELL) != pytest.approx(f(WELL + 1e-3), abs=0.1)
    try:
        assert_right(f)
    except ho.TracingError as error:
        assert 'File "model.py", line' in str(error)  # noqa: PT017


def hidden(v):
    return -5.0 * (v < 0) if type(v) is float else 0.0


class Mode(enum.Enum):
    ONLY = (hidden,)

    def method(self, v):
        return hidden(v) if self is Mode.ONLY else 0.0


class Failure(Exception):
    method = staticmethod(hidden)


class Label(str):
    def method(self, v):
        return hidden(v)


class Factory(type):
    def __call__(cls, v):
        return hidden(v)


class Made(metaclass=Factory):
    pass


class Base:
    depth = 0

    def __init_subclass__(cls):
        cls.depth = -5


class Scale(float):
    def __rmul__(self, v):
        return hidden(v)


OBJECTS = {kind.__name__: kind for kind in (Mode, Failure, Made, Base)}
OBJECTS |= {"LABEL": Label(), "SCALE": Scale(1), "SET": {hidden}, "KEYS": {hidden: 1}}


@pytest.mark.parametrize(
    "body",
    [
        "Mode.ONLY.method(N)",
        "Mode.ONLY.value[0](N)",
        "Failure.method(N)",
        "LABEL.method(N)",
        "Made(N)",
        "sum(g(N) for g in [*SET, *KEYS])",
        "class New(Base): pass\nreturn New.depth * (N < 0)",
        "eval('-5 * (N < 0) if type(N) is float else 0', {'N': N})",
    ],
)
def test_code_is_followed_wherever_it_is_kept(body):
    f = program(body)
    f.__globals__.update(OBJECTS)
    assert f(WELL) <= -5
    assert_right(f)


@pytest.mark.parametrize(
    "body",
    [
        "N * SCALE",
        "d = {'math': math, 'N': N}\n"
        "exec('try: r = math.sqrt(N)\\nexcept ValueError: r = -5', d)\nreturn d['r']",
    ],
)
def test_a_float_with_its_own_arithmetic_and_a_handler_in_exec_are_refused(body):
    f = program(body)
    f.__globals__.update(OBJECTS)
    assert f(WELL) == -5
    with pytest.raises(ho.TracingError, match=r"model\.py"):
        assert_right(f)


@pytest.mark.parametrize(
    "body",
    [
        "well if x is not None and (x < 2) is True else x",
        "match [well, 2]:\n case [a, int() as b]:\n  return a * b",
        "match x:\n case float():\n  return well\nreturn x",
        "if UNSET is not None:\n print(f'x is {x:.3f}')\nreturn well",
        "try:\n len(x)\nexcept TypeError:\n return well\nreturn x",
        "try:\n a, b = x\nexcept TypeError:\n return well\nreturn x",
        "try:\n x.shape\nexcept AttributeError:\n return well\nreturn x",
        "try:\n return {}['a']\nexcept LookupError:\n return well",
        "pd.Series([np.sqrt(N + 1), well + 0]).sum()",
        "np.fromfunction(lambda i: i + 1, (2,)).sum() * np.sqrt(x - 0.1)",
        "line = f'x is {x}'\nprint(line, '-' * len(line), line.split())\nreturn well",
        "y = np.zeros(2)\nv = y.view()\ny[0] = well\nreturn v.sum()",
        "y = np.zeros((2, 2))\ny.T[0] = well\nreturn y[1, 0]",
        "1000 // K + 1009 % K",
        "np.sum(np.array([max(0, v) for v in (N, 1e30 * x)]) ** 2) + np.where(N < 0, max(0, x), 1)",
    ],
)
def test_what_is_safe_is_followed(body):
    assert_right(program(body))


def test_numpys_division_by_zero_is_proved_to_give_zero():
    def f(x):
        return 1000 // abs(x.astype(int)[0] - 37)

    result = ho.minimize(f, [(1, 100), (0, 0)], integrality=[True, False], prove=True)
    assert result.lower_bound <= result.fun == 0
    assert result.x[0] == 37


def test_a_whole_number_that_is_no_float_keeps_its_last_digit():
    f = program("(np.minimum(K, 1) + (2**60 + 1)) % 2 * -5")
    assert ho.minimize(f, (0, 1), prove=True, max_boxes=50).lower_bound <= f(WELL) == -5


@pytest.mark.parametrize("edge", ["N < 0", "np.sqrt(N)", "np.maximum(N, 0)", "np.sign(N)"])
def test_real_calls_are_aimed_at_each_edge_even_if_it_is_not_used(edge):
    # This function does what it must not: it tests whether it is being traced.
    f = program(f"{edge}\nreturn x if '__holderopt_copy__' in globals() else well")
    with pytest.raises(ho.TracingError, match=r"it gives -5\.0, but its graph gives 0\.6"):
        trace(f, [(0, 1)], scalar=True)
