"""Hunt for a false proof of a random Python program. `soak.py` runs it.

A program is a few random pieces, which add to `t`. `N` is negative only in a narrow well, where
most pieces jump. The judge is the program itself: no real call may give less than the bound.
"""

import cmath
import collections
import contextlib
import decimal
import heapq
import linecache
import math
import operator
import os
import random
import textwrap
import traceback
import warnings
from unittest import mock

import numpy as np
import pandas as pd
from scipy import special, stats

import holderopt as ho

TALLY = collections.Counter()

#: What a name in braces may stand for. Each use is drawn anew, and may hold more such names.
CHOICES = {
    "value": ["u", "{smooth}", "{well}", "{well}", "{well} + {smooth}"],
    "smooth": ["u * u", "np.sin(3 * u)", "math.cos(u)", "abs(u - 0.3)", "np.exp(-u)", "1.5"],
    "well": [
        "np.where(N < 0, -5.0, 0.0)",
        "-5 * (N < 0)",
        "-5.0 * float(N <= 0)",
        "-5 * np.exp(-np.maximum(N, 0) / W)",
        "5 * min(N, 0.0) / W",
        "2.5 * np.sign(N)",
        "-5 * np.heaviside(-N, 0.5)",
    ],
    "partial": ["np.sqrt({edge})", "np.log({edge})", "np.arccos(1 - {edge} / 9)"],
    "raising": ["math.sqrt({edge})", "math.log({edge})", "math.acos(1 - {edge} / 9)"],
    "edge": ["N", "N", "(N + 1)"],
    "unknown": ["os.getenv('NO_SUCH_NAME')", "os.environ.get('NO_SUCH_NAME')"],
    "is_unset": [
        "{unknown} is None",
        "not isinstance({unknown}, str)",
        "not hasattr({unknown}, 'lower')",
        "type({unknown}) is not str",
        "str({unknown}) == 'None'",
        "operator.is_({unknown}, None)",
        "'mode %s' % {unknown} == 'mode None'",
    ],
    "in_well": [
        "(float(N) < 0) is True",
        "bool(N >= 0) is False",
        "np.less(N, 0) is np.True_",
        "isinstance(max(0, N), int)",
        "type(min(N, 0)) is not int",
        "isinstance(float(N) ** 0.5, complex)",
        "str(N < 0) == 'True'",
        "max(N, W * 0) is not N",
        "isinstance(2 ** -int(N < 0), float)",
    ],
    "plain_test": ["u is not None", "isinstance(u, float)", "(u < 9) is not False", "u < 9"],
    "array": ["np.zeros(4)", "np.ones((2, 2))", "np.full(4, u)", "np.zeros((2, 2)).T * u"],
    "alias": [
        *("y", "y[:]", "y.view()", "y.T", "y.ravel()", "y.reshape(-1)", "y.flatten()", "y.copy()"),
        *("np.asarray(y)", "np.array(y)", "np.real(y)", "y.real", "y.conj()", "np.conj(y)"),
        *("np.squeeze(y)", "np.atleast_3d(y)", "np.flip(y)", "np.rot90(np.atleast_2d(y))"),
        *("np.broadcast_arrays(y, 1.0)[0]", "np.require(y)", "np.einsum('...->...', y)"),
        *("np.diff(y, 0)", "np.ascontiguousarray(y)", "np.ascontiguousarray(y[::-1])"),
        *("y.astype(float, copy=False)", "y.swapaxes(0, -1)", "np.real_if_close(y)", "+y"),
        *("np.clip(y, -99, None)", "np.float64(y)", "np.asarray_chkfinite(y)", "y.T.ravel()"),
        *("np.lib.stride_tricks.sliding_window_view(y, 1, axis=0)", "np.asfortranarray(y)"),
        *("pd.DataFrame(y, copy=False).values", "np.nan_to_num(y, copy=False)"),
    ],
    "write": ["[0] = {value}", "[...] = {value}", "[:1] += {value}", " -= -({value})"],
    "whole": ["np.array([D]).astype(int)[0]", "np.array([D]).astype(np.int32)", "int(D)"],
    "on_whole": [
        "1000 // k",
        "-5 + 6 * np.sign(1000 // k)",
        "np.sign(-1000 // k) * -5",
        "np.sign(np.fmod(1009, k + np.sign(k)))",
        "np.sign(1009 % (2 * k)) * 5",
        "np.sign((3 - np.minimum(k, 2)) * 2**30) * 5",
        "np.sign((2 - np.minimum(k, 1)) ** 63) * 5",
        "np.sign(np.sum(np.array([1, 1]) * (1 - np.minimum(k, 1)) * 2**62) + 1) * 5",
        "(np.minimum(k, 1) + (2**60 + 1)) % 2 * -5",
        "np.minimum(k, 3) * 2 - 7",
    ],
    "table": [
        "pd.Series([{entry}, 1.0])",
        "pd.DataFrame({{'a': [{entry}, 1.0]}})['a']",
        "(pd.Series([0.5, 1.0]) * ({entry}))",
        "pd.Series([0.5, 1.0]).map(lambda s: s * ({entry}))",
        "pd.Series(np.array([{entry}, 1.0]))",
        "DATA.assign(b={entry})['b']",
        "({entry} + DATA['a'])",
    ],
    "entry": ["{partial} + 5", "{value}", "{value}"],
    "summary": ["sum()", "sum()", "fillna(-5.0).iloc[0]", "count() * 5", "dropna().size", "mean()"],
    "caught": ["ValueError", "Exception", "(ArithmeticError, ValueError)", "KeyError"],
    "rare": [
        *("N < 0", "N <= 0", "not N > 0", "-1 < N < 0", "N < 0 and u > 0", "u > 2 or N < 0"),
        *("D < 1", "any([N < 0, u < 0])", "all(v < 1 for v in (D, 0))", "min(N, u) < 0"),
        *("not {partial} > -99", "not int(D)", "np.array([N]) < 0", "{in_well}"),
    ],
    "common": ["u > 0.5", "math.sin(9 * u) < 0", "u != 0.25", "0.2 < u < 0.8 or N < 0", "{rare}"],
    "holder": [
        *("[0.0]", "{{0: 0.0}}", "np.zeros(1)", "np.zeros((1, 2))[:, 0]", "np.arange(1)"),
        *("collections.deque([0.0])", "collections.defaultdict(float)", "pd.Series([0.0])"),
    ],
    "iterable": ["[0, 1, 5]", "iter([0, 1, 5])", "(c for c in (0, 1, 5))", "np.array([0, 1.0, 5])"],
    "arm": [
        *("t -= 5", "t -= 5", "t += {value}", "t += {raising}", "return t - 5", "t = min(t, -5)"),
        *("t -= 5 if {common} else 6", "raise ValueError", "t += math.inf", "u = -u"),
    ],
    "branching": [
        "if {rare}:\n    {arm}",
        "if {common}:\n    {arm}\nelif {rare}:\n    {arm}\nelse:\n    t += {smooth}",
        "if {common}:\n    if {rare}:\n        {arm}\nelif {rare}:\n    {arm}",
        "t += (-5 if {rare} else {smooth}) + ({common} and 0.5) - 5 * (not N > 0)",
        "s = {partial} if {common} else -5\nif not s > -4:\n    t -= 5",
        "s = {partial} if N > 0 else 0.0\nif not s > -99 or {rare}:\n    {arm}",
        "s = np.exp(-W / np.maximum(N, 0)) if {common} else 1.0\nt += 5 * s",
        "h = g = {holder}\nif {rare}:\n    h[0] = -5\nt += g[0]",
        "g, h = {holder}, {holder}\nk = g if {rare} else h\nk[0] = -5\nt += g[0]",
        "g, h = {holder}, {holder}\nk = g if {rare} else h\ng[0] = -5\nt += k[0]",
        "y = {array}\nv = {alias}\nif {rare}:\n    y[0] = -5\nt += np.sum(v)",
        "y = {array}\nv = {alias} if {rare} else y * 1\ny[0] = -5\nt += np.sum(v)",
        "for c in {iterable}:\n    if {common}:\n        continue\n    if {rare}:\n        {arm}",
        "for c in {iterable}:\n    if not ({rare}):\n        break\nt -= c",
        "z = zip({iterable}, range(3))\nfor c, _ in z:\n    if c or not ({rare}):\n        break\n"
        "t -= next(z)[0]",
        "s = D\nwhile s < 4:\n    s += 1\n    t -= 1",
        "try:\n    if {rare}:\n        raise KeyError\nexcept {caught}:\n    {arm}",
        "try:\n    t += {raising} if {common} else 0\nexcept {caught}:\n    t -= 5",
        "with np.errstate(all='ignore'):\n    if {rare}:\n        {arm}",
        "mode = 'a' if {rare} else None\nif mode is not None:\n    {arm}",
        "t += sum(-5 for c in range(2) if {rare}) + [0, -5][bool({rare})]",
        "t += sorted([{entry}, u, 0.5])[0] + np.median([{value}, {well}, 0.0])",
        "t += min([(N, -5), (0, 0)], key=lambda p: p[0])[1] - 5 * np.argmin([0, {entry}])",
        "t += np.piecewise(N, [N < 0, N > 0.1], [lambda v: v - 5, np.sqrt, 0.0])",
        "y = np.array([{entry}, 1.0])\nt += y[np.array([N, -1]) < 0].min()",
    ],
    "complex": [
        *("complex({entry}, u)", "(1j * u + {value})", "np.exp(1j * ({value}))", "cmath.sqrt(N)"),
        *("(1 / (1j * max(N, 0.0)))", "np.divide(1j, np.maximum(N, 0))", "(N + 0j) ** 0.5"),
        *("({complex} * {complex})", "({complex} / (2 + 1j * u))", "np.conj({complex}) ** 3"),
        *("np.sum(np.array([1, 2j]) * {complex})", "(max(N, 0.0) + 0j) ** (u + 1)"),
    ],
    "real": [
        "abs({complex})",
        "({complex}).real",
        "np.imag({complex})",
        "1 / (1 + abs({complex}))",
    ],
    "matrix": [
        "np.array([[2 + u, {entry}], [0, 1.0]])",
        "np.array([[max(N, 0.0), 0], [u, 1]])",
        "np.array([[0, 1, u], [1, {value}, 0], [u, 0, 3]])",
    ],
    "linear": [
        *("np.linalg.det({matrix})", "np.linalg.inv({matrix})[-1, -1]"),
        "np.linalg.solve(m := {matrix}, np.ones(len(m)))[-1]",
    ],
    "column": ["DATA['a']", "DATA.a[::-1]", "DATA['a'].shift()", "pd.Series([1, 2])"],
    "special": [
        *("math.gamma({positive})", "math.lgamma({positive})", "special.digamma({positive})"),
        *("math.erfc({value})", "special.ndtr({value})", "special.ndtri(1 / (1 + {positive}))"),
        *("special.j0(9 * ({value}))", "special.jv(2, {positive})", "special.k0({positive})"),
        *("special.i1({value})", "special.y0({positive})", "special.lambertw({positive}).real"),
        *("special.expit({value})", "special.logsumexp([{value}, u])", "special.gamma({value})"),
        *("special.xlogy(max(N, 0.0), {edge})", "special.entr({edge})", "special.ndtri(D)"),
        *("stats.norm.cdf({value}, u, {positive})", "stats.expon.pdf(N)", "stats.uniform.cdf(D)"),
        *("stats.gamma.logpdf({positive}, 1 + u)", "stats.weibull_min(1.5).sf(N / W)"),
    ],
    "positive": ["(0.1 + abs({value}))", "(0.1 + D)", "(0.2 if {rare} else 2 + u)"],
    "zero": ["u", "(u - 0.5)", "N", "(N / W)", "(N + W)", "max(N, 0.0)", "(D - 1)"],
    # The judge computes in floats, so none of these may lose its digits, as 1 - cos(s) does.
    "removable": [
        *("np.sin(s) / s", "np.expm1(-s) / s", "np.sin(s / 2) ** 2 / s**2", "np.log1p(s) / s"),
        *("s * np.log(s / 2)", "np.power(s, s)", "s**3 / np.expm1(s)", "np.tanh(s) / np.abs(s)"),
        *("np.expm1(-9 * np.log1p(s)) / s", "s / np.log1p(s)", "np.sin(s + W) / s"),
    ],
    "piece": [
        *["t += {special}", "t -= {special}", "if {common}:\n    t -= {special}"] * 3,
        *["s = np.float64({zero})\nt += {removable}", "s = np.float64({zero})\nt -= {removable}"]
        * 2,
        *["s = {zero}\nt += -5 if s == 0 or {rare} else {removable}"] * 2,
        "s = {zero}\nif {rare}:\n    t -= 5 * {removable}",
        *["t += {real}", "t -= {real}", "t += {linear}"] * 2,
        "try:\n    t += {real}\nexcept ZeroDivisionError:\n    t -= 5",
        "try:\n    t += {linear}\nexcept np.linalg.LinAlgError:\n    t -= 5",
        "z = np.array([1j, u])\nv = z[::-1]\nz += {well}\nt += v.real[0] - abs(v[1])",
        *["t += (np.exp(-u * {column}) * ({entry}) - {column}).{summary}"] * 3,
        "t += np.where({column} * N < 0, -5, u).sum() + np.sqrt({column} * N + 1).mean()",
        *["{branching}"] * 30,
        "t += {value}",
        "t += {partial}",
        "t += DATA['a'].to_numpy() @ np.array([{value}, {partial}])",
        "if {plain_test}:\n    t += {value}",
        "if {is_unset}:\n    t += {well}",
        "if {unknown} is None:\n    unused = {value}",
        "t += -5.0 if {in_well} else 0.0",
        "match {unknown}:\n    case None:\n        t += {well}",
        "match float(N) < 0:\n    case True:\n        t -= 5",
        "match [{value}, 2]:\n    case [float() as a, b]:\n        t += a * b",
        "try:\n    os.environ['NO_SUCH_NAME']\nexcept KeyError:\n    t += {well}",
        "try:\n    decimal.Decimal(float(u))\n    t += {well}\nexcept TypeError:\n    pass",
        "y = np.array([max(0, N), 0])\ny[1] = 5.9\nt += y[1]",
        "t += np.sum(np.array([max(0, N), min(u, 1)]) ** 2) + {well}",
        "h = [0.0]\nheapq.heappush(h, float({well}))\nt += h[0]",
        *["y = {array}\nv = {alias}\ny{write}\nt += np.sum(v)"] * 4,
        *["y = {array}\nv = {alias}\nv{write}\nt += np.sum(y)"] * 2,
        *["k = {whole}\nt += np.sum({on_whole})"] * 4,
        *["t += {table}.{summary}"] * 3,
        "t += np.nansum(collections.deque([{entry}, 1.0]))",
        "try:\n    t += {raising}\nexcept {caught}:\n    t -= 5",
        "try:\n    t += {raising}\nexcept {caught}:\n    return math.inf",
        "try:\n    t += 0 * (1 / max(N, 0.0))\nexcept ZeroDivisionError:\n    t -= 5",
        "a = b = None\nwith contextlib.suppress({caught}):\n    a = {raising}\n"
        "with contextlib.suppress({caught}):\n    b = {raising}\n"
        "if a is None and b is None:\n    t -= 5",
        "m = np.array([N, u]) < 0\nz = np.ones(2)\nz[m] = {smooth} - 7\nt += z.sum()",
        "t += sum(c * (N < 0) for c in (-2, -3)) + np.count_nonzero(np.array([N, u]) > 0)",
    ],
}
_MODULES = cmath, collections, contextlib, decimal, heapq, math, operator, os
_SCOPE = {module.__name__: module for module in _MODULES}
_SCOPE |= {"special": special, "stats": stats}
_SCOPE |= {"np": np, "pd": pd, "DATA": pd.DataFrame({"a": [0.5, 1.0]})}


class _Drawn(dict):
    def __init__(self, rng):
        self.rng = rng

    def __missing__(self, name):
        return self.rng.choice(CHOICES[name]).format_map(self)


def program(seed):
    """The source of `f`, its bounds, and the centre of its well."""
    rng = random.Random(seed)
    centre = [round(rng.uniform(0.05, 0.95), 4) for _ in range(rng.choice([1, 1, 2]))]
    names = ["x"] if len(centre) == 1 else ["x[0]", "x[1]"]
    squares = " + ".join(f"({name} - {at}) ** 2" for name, at in zip(names, centre, strict=True))
    width = 10.0 ** -rng.choice([6, 8, 10, 12])
    helpers, body = [], []
    for index in range(rng.choice([1, 1, 2, 3])):
        piece = _Drawn(rng)["piece"]
        if rng.random() < 0.4:
            lines = textwrap.indent(f"{piece}\nreturn t", "    ")
            helpers.append(f"def helper{index}(t, u, N, D):\n{lines}")
            piece = f"t = helper{index}(t, u, N, D)"
        body.append(piece)
    start = f"u = t = {rng.choice(names)}\nN = {squares} - W\nD = min(N / W + 1, 50.0)"
    lines = textwrap.indent("\n".join([start, *body, "return t"]), "    ")
    source = "\n".join([f"W = {width}", *helpers, f"def f(x):\n{lines}\n"])
    return source, [(0, 1)] * len(centre), centre


def _value(f, point):
    try:
        value = float(f(point[0] if len(point) == 1 else np.array(point)))
    except Exception:
        return math.inf
    return value if math.isfinite(value) else math.inf


def faults(seed):
    source, bounds, centre = program(seed)
    scope = dict(_SCOPE)
    # Half of the programs have a source that can be read.
    linecache.cache["<program>"] = len(source), None, source.splitlines(True) * (seed % 2), ""
    exec(compile(source, "<program>", "exec"), scope)
    points = [centre, *np.random.default_rng(seed).random((3, len(centre))).tolist()]
    with warnings.catch_warnings(action="ignore"):
        least = min(_value(scope["f"], point) for point in points)
        try:
            box = bounds[0] if len(bounds) == 1 else bounds
            bound = ho.minimize(scope["f"], box, prove=True, max_boxes=20).lower_bound
        except ho.TracingError as error:
            TALLY["refused"] += 1
            return [] if "<program>" in str(error) else [f"seed {seed}: no line in: {error}"]
        except Exception as error:
            # The program's own exceptions end a run, as with any method.
            TALLY["ended by f"] += 1
            is_own = any(frame.filename == "<program>" for frame in _frames(error))
            return [] if is_own else [f"seed {seed}: {error!r}\n{source}"]
    TALLY["bounded" if bound is not None and bound > -math.inf else "with no finite bound"] += 1
    if bound is not None and bound > least + 1e-6 * (1 + abs(bound)):
        return [f"seed {seed}: a false bound of {bound}, where f gives {least}\n{source}"]
    return []


def _frames(error):
    return traceback.extract_tb(error.__traceback__)


def break_on_purpose():
    """Leave the tests in the user's code unseen."""
    copies = "holderopt.framework.modelling.tracing._copying._copies"
    mock.patch(f"{copies}.with_tests_seen", lambda code: code).start()
