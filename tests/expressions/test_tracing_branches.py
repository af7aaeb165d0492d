"""Functions that branch on x. The judge is the function itself, on a grid."""

import math

import numpy as np
import pytest

import holderopt as ho
from holderopt.framework.expressions import Evaluator
from holderopt.framework.modelling.tracing import _trace, trace
from tests.expressions.programs import WELL, program

GRID = [WELL, *np.linspace(0.003, 0.997, 41).tolist()]


def value(f, x):
    try:
        with np.errstate(all="ignore"):
            return float(f(x))
    except (ValueError, TypeError, UnboundLocalError, AssertionError):
        return math.nan


def paths_to_follow(body, monkeypatch):
    """Compare the graph with the program, with no help from the aimed calls."""
    f, paths, one_path = program(body), [], _trace._Tracer._one_path
    monkeypatch.setattr(_trace, "aimed_points", lambda *_: [])
    monkeypatch.setattr(
        _trace._Tracer, "_one_path", lambda self, p: paths.append(self.paths) or one_path(self, p)
    )
    graph, outputs = trace(f, [(0, 1)], scalar=True)
    found = Evaluator(graph, outputs).at_many(np.c_[GRID])[:, 0]
    np.testing.assert_allclose(found, [value(f, x) for x in GRID], 1e-11, 1e-13)
    return len(paths[-1])


#: Each is the body of a loop, in which `v` is new, and `t` is the result.
JOINED = [
    "if v > 0:\n t += v",
    "if v > 0.5:\n t += 1\nelif v > 0:\n t -= v\nelse:\n t *= 0.9",
    "t += math.sqrt(v) if v > 0 else -v",
    "t = max(t, abs(v if v > 0 else 2 * v), math.exp(v if v < 0.3 else 0))",
    "if v > 0 and N > 0 or not v > -0.5:\n t += 1",
    "t += (v > 0 and v < 0.5) + (v < -0.5 or N < 0) + (not v > 0.2) + (-0.3 < v <= 0.3)",
    "t += v or 3",
    "if v < 0:\n continue\nt += v",
    "if v > 0.99:\n break\nt += v",
    "if v > 0.99:\n return -t\nt += v",
    "if v > 0:\n if N < 0:\n  return -5.0\n t += 1\nt += v",
    "for i, c in enumerate([-0.5, 0, 0.5]):\n if v < c:\n  break\nelse:\n i = 9\nt += i",
    "def g():\n for c, d in zip([-0.5, 0.5], (1, 2)):\n  if v < c:\n   return d\n return v\n"
    "t += g()",
    "def g(u):\n if u < 0:\n  return -u, 1\n return u * u, 2\na, b = g(v)\nt += a * b",
    "def g(u):\n if u < 0:\n  return {'a': [u]}\n return {'a': [1]}\nt += g(v)['a'][0]",
    "class P:\n def __init__(self, a):\n  self.a = a\np = P(v) if v > 0 else P(1)\n"
    "if N < 0:\n p.a = -5\nt += p.a",
    "y = np.zeros(2)\nz = y[::-1]\nif v > 0:\n y[0] = v\nelse:\n z[0] = 2\nt += y @ [1, 2]",
    "y = np.array([v, 1])\ny = y * 2 if v > 0 else y\nt += y.sum()",
    "y = np.zeros(1)\nif v > 0:\n y[0] = v\n z = np.broadcast_to(y, 2)\nelse:\n y[0] = 2\n"
    " z = np.broadcast_to(y, 2)\nt += z.sum()",
    "y = []\nif v > 0:\n y.append(v)\nelse:\n y += [2]\nt += y[0]",
    "y = [0]\ndef g(out):\n if v > 0:\n  out[0] = v\ng(y)\nt += y[0]",
    "def g():\n nonlocal t\n t += v\nif v > 0:\n g()",
    "if v > 0:\n unused = 'text'\n t += len(unused)",
    "t += sum(u if u > 0 else 0 for u in (v, -N)) + sum([1 if u > 0 else u for u in (v, N)])",
    "while v > 0.3:\n v /= 2\nt += v",
    "s = math.log(v) if v > 0 else 0.0\nif s < -1:\n t += 1",
    "if v != 0:\n t += 1 if np.divide(1, v) > 2 else np.exp(-1 / np.square(v))",
    "s = v**0.5 if v >= 0 else 0.0\nt += abs(s)",
    "if v < 0:\n s = 1\nelif v >= 0:\n s = 2\nt += s",
    "with np.errstate(all='ignore'):\n if v > 0:\n  t += v",
    "for c in {0: 1, 0.5: 2}:\n if v > c:\n  t += 1",
    "match v:\n case float() if v > 0:\n  t += 1",
    "t += sorted([v, N, 0.2, x])[1] + np.median([v, x, 0]) + np.sort([v, 0])[0]",
    "t += np.piecewise(v, [v < 0, v > 0.5], [lambda u: -u, 2, np.sqrt])",
    "y = np.array([v, N, 1])\nt += y[y > 0].mean() + y[y > 0].min() + y[y < 0].size",
    "t += np.array([1.0, 2, 4])[int(v > 0) + int(v > 0.5)] + np.argmin([v, N, 0.1])",
    "t += any([v < 0, N < 0]) + all(np.array([v, N]) > 0) + np.digitize(v, [-0.5, 0.5])",
]


@pytest.mark.parametrize("step", JOINED)
def test_paths_join_again(step, monkeypatch):
    step = step.replace("\n", "\n ")
    body = f"t = 0.0\nfor k in range(3):\n v = math.sin(7 * x + k)\n {step}\nreturn t"
    assert paths_to_follow(body, monkeypatch) == 1


APART = [
    "mode = 'low' if N < 0 else 'high'\nreturn {'low': -5, 'high': x}[mode]",
    "y = [x]\nif N < 0:\n y.append(-5)\nreturn y[-1]",
    "a, b = [x], [x]\nc = a if N < 0 else b\nc[0] = -5\nreturn a[0]",
    "a, b = np.full(1, x), np.zeros(1)\nc = a if N < 0 else b\nc[0] = -5\nreturn a[0]",
    "a, b = np.full(1, x), np.zeros(1)\nc = a if N < 0 else b\na[0] = -5\nreturn c[0]",
    "a, b = np.ones(1), np.ones(1)\nc = a if N < 0 else b\nreturn -5 if c is a else x",
    "a, b = (1, x), (2, x)\nc = a if N < 0 else b\nreturn -5 if c is a else x",
    "if N < 0:\n a = b = [x]\nelse:\n a, b = [x], [x]\na[0] = -5\nreturn b[0]",
    "y = np.arange(2)\nif N < 0:\n y[0] = -5\nreturn y[0] + x",
    "s = {1}\nif N < 0:\n s.add(-5)\nreturn min(s) + x",
    "it = iter([x, -5])\nif N < 0:\n next(it)\nreturn next(it)",
    "it = zip([0, 1, -5], [0, 0, 0])\nfor a, b in it:\n if N > 0 or a:\n  break\n"
    "return next(it)[0]",
    "it = (c for c in [0, 1, -5])\nfor a in it:\n if N > 0 or a:\n  break\nreturn next(it)",
    "y = [x]\ndef g():\n yield 1\n y[0] = -5\n yield 2\nfor a in g():\n if N > 0:\n  break\n"
    "return y[0]",
    "rng = np.random.default_rng(0)\nif N < 0:\n rng.random()\nreturn rng.random()",
    "global G\nG = x\nif N < 0:\n G = -5\nreturn G",
    "s = pd.Series([1.0])\nif N < 0:\n s.iloc[0] = -5\nreturn s.iloc[0] + x",
    "g = (lambda: -5) if N < 0 else (lambda: x)\nreturn g()",
    "g = round if N < 0 else abs\nreturn g(x)",
    "it = zip({-5: 0}) if N < 0 else zip({1: 0})\nreturn next(it)[0]",
    "s = None\nif N < 0:\n s = -5\nreturn x if s is None else s",
    "k = 1 if N < 0 else 2.0\nreturn -5 if isinstance(k, int) else x",
    "k = np.int64(0) if N < 0 else 2.0\nreturn 7 // k",
    "c = np.True_ if N < 0 else 0.5\nreturn (c + c) * -5",
    "best = math.inf\nfor c in (N, x):\n if c > 0 and c < best:\n  best = c\nreturn best",
    "try:\n if N < 0:\n  raise KeyError\n return x\nexcept KeyError:\n return -5",
    "def g():\n if N < 0:\n  raise AttributeError\n return x\n"
    "class P:\n a = property(lambda _: g())\nreturn getattr(P(), 'a', -5)",
    "if x > 0.7:\n raise ValueError('too large')\nassert x > 0.2\nreturn well",
    "if x < 0.7:\n return well",
    "if x < 0.7:\n s = well\nreturn s",
    "[3, -5, x][int(N < 0) + 2 * (x < 0.3)]",
    "sum(x**k for k in range(int(5 * x)))",
    "y = [x, N, 0.2]\ny.sort()\nreturn y[0] + 2 * y[1]",
    "-5.0 if (N < 0) is True else x",
    "len([u for u in (x - 0.5, N) if u > 0])",
    "any(u < 0 for u in (x - 0.5, N)) + sum(u * u for u in (N, x) if u > 0.1)",
    "min([(x, 1), (N, 2), (0.1, 3)], key=lambda pair: pair[0])[1]",
    "eval('-5 if N < 0 else x')",
]


@pytest.mark.parametrize("body", APART)
def test_paths_that_cannot_be_joined_are_followed_one_by_one(body, monkeypatch):
    assert paths_to_follow(body, monkeypatch) > 1


def test_the_graph_grows_in_step_with_the_number_of_tests():
    def size(count):
        f = program(
            f"for k in range({count}):\n x = x + 0.1 if math.sin(9 * x) > 0 else x * 0.9\nreturn x"
        )
        graph, outputs = trace(f, [(0, 1)], scalar=True)
        return len(graph.needed_by(outputs))

    assert size(30) - size(20) == size(20) - size(10) <= 60


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ("while x > 1e-3 * N:\n x = math.sin(x)\nreturn x", "length of a loop"),
        ("def g(v):\n return g(v / 2) if v > x else v\nreturn g(1.0)", "length of a loop"),
        ("sum(range(int(1e6 * x)))", "an index or a count"),
        ("len([k for k in range(12) if math.sin(40 * k * x) > 0])", "cannot be joined"),
        ("-5 if not np.sqrt(N) >= 0 else x", "NaN"),
        ("max(0, np.sqrt(N)) if x > 0.5 else 0", "NaN"),
        ("s = np.sqrt(N)\nif N > 0:\n x += np.sqrt(N)\nreturn max(-5, s)", "NaN"),
        ("np.exp(-1 / np.maximum(N, 0)) if x > 0.5 else 1", "infinite"),
        ("if N < 0:\n return float(decimal.Decimal(x))\nreturn x", "raised TypeError"),
    ],
)
def test_what_cannot_be_followed_is_refused_at_its_line(body, reason, monkeypatch):
    monkeypatch.setattr(_trace, "aimed_points", lambda *_: [])
    monkeypatch.setattr(_trace, "_MOST_PATHS", 16)
    with pytest.raises(ho.TracingError, match=rf"(?s){reason}.*model\.py"):
        trace(program(body), [(0, 1)], scalar=True)


@pytest.mark.parametrize("count", range(1, 11))
def test_sorting_is_right_for_all_rows_of_zeros_and_ones(count):
    # That is enough for a fixed network of comparisons (Knuth 1998, section 5.3.4).
    graph, outputs = trace(lambda x: sorted(x), [(0, 1)] * count)
    rows = (np.arange(2**count)[:, None] >> np.arange(count) & 1).astype(float)
    assert (Evaluator(graph, outputs).at_many(rows) == np.sort(rows)).all()


def test_a_price_with_steps_is_proved():
    def cost(q):
        price = 3.0 if q < 50 else 2.5
        return price + 40 / q + 0.025 * q

    # The lower price would be least at 40, so the best is where it starts.
    result = ho.minimize(cost, (1, 200), prove=True)
    assert result.certified
    assert result.lower_bound <= cost(50) <= result.fun < cost(50) + 1e-4
