"""What the special functions are in mpmath, and the arguments at which libraries go wrong."""

import functools
import math
import sys

import mpmath
import numpy as np

from holderopt.framework.expressions import Encloser, Graph, Regularity
from holderopt.framework.expressions.special import FUNCTIONS, of_order

mp = mpmath.mp.clone()
mp.prec = 120

ORDERS = {
    **{f"bessel{kind}": (0, 1, 0.3, 2.5, 100) for kind in "jyik"},
    "polygamma": (0, 1, 2, 8),
    "gammainc": (0.01, 2.5, 100),
    "gammaincc": (0.01, 1, 100),
}
_SIZES = [0.0, 5e-324, 1e-305, 1e-101, 1e-99, 1e-17, 1e-5, 1 / math.e, 0.5, 1.0, 2.0, 3.0, 26.6]
_SIZES += [1.4616321449683623, 0.8935769662791675, 2.404825557695773, 3.8317059702075125]
_SIZES += [2.4570247382208006, 0.5040830082644554, 100.0, 171.62, 700.0, 713.0, 1e4, 1e6, 1e15]
_SIZES += [1e300, sys.float_info.max]


def _quantile(p):
    if p > 0.5:
        return -_quantile(1 - p)
    start = FUNCTIONS["ndtri"].on_floats(float(p))
    return mp.findroot(lambda z: mp.log(mp.ncdf(z) / p), start) if p < 0.5 else 0


def _polygamma(order, x):
    if x > 0:
        return mp.psi(int(order), x)
    # By reflection, since mpmath would step up from x one by one.
    with mp.workprec(300):
        near = x - mp.nint(x)
        cot = mp.psi(int(order), near) - (-1) ** int(order) * mp.psi(int(order), 1 - near)
        return (-1) ** int(order) * mp.psi(int(order), 1 - x) + cot


MEANINGS = {
    "gamma": mp.gamma,
    "lgamma": lambda x: mp.loggamma(x).real,
    "ndtri": _quantile,
    "lambertw": mp.lambertw,
    "erfcx": lambda x: mp.erfc(x) * mp.exp(x * x) if x < 1e9 else 1 / (x * mp.sqrt(mp.pi)),
    "exp1": mp.e1,
    "logaddexp": lambda a, b: max(a, b) + mp.log1p(mp.exp(max(-abs(a - b), -1e4))),
    **{f"bessel{kind}": getattr(mp, f"bessel{kind}") for kind in "jyik"},
    "polygamma": _polygamma,
    "gammainc": lambda a, x: mp.gammainc(a, 0, min(x, 1e4), regularized=True),
    "gammaincc": lambda a, x: min(1, mp.gammainc(a, min(x, 1e4), regularized=True)),
}


def named(name):
    family, _, order = name.partition(" ")
    return of_order(family, float(order)) if order else FUNCTIONS[name]


def _is_defined(name, x):
    family, _, order = name.partition(" ")
    if family in ("gamma", "lgamma", "polygamma"):
        return x > 0 or x % 1 != 0
    if family in ("besselj", "besseli"):
        return x >= 0 or float(order) % 1 == 0
    return {
        **dict.fromkeys(("bessely", "besselk", "exp1"), x > 0),
        **dict.fromkeys(("gammainc", "gammaincc"), x >= 0),
        "ndtri": 0 < x < 1,
        "lambertw": x >= -1 / mp.e,
    }.get(family, True)


def _argument(rng):
    size = rng.choice([rng.choice(_SIZES), rng.uniform(0, 12), 10 ** rng.uniform(-3, 3)])
    size *= 1 + rng.choice([0, 1, -1]) * 10 ** rng.uniform(-16, -3)
    return min(size, sys.float_info.max) * rng.choice([1, 1, -1])


def assert_encloses(name, rng, count):
    """At so many points: in the point itself, and in boxes around it."""
    family, _, order = name.partition(" ")
    truth = functools.partial(MEANINGS[family], *[mp.mpf(float(o)) for o in order.split()])
    graph = Graph(named(name).arity)
    encloser = Encloser(graph, [graph.apply(named(name), *range(graph.dimension))])
    for _ in range(count):
        point = [_argument(rng) for _ in range(graph.dimension)]
        reaches = [0, 1e-9, 0.01, 0.3, 1, 3, abs(point[0]), math.inf]
        steps = np.array([[0, *rng.choices(reaches, k=15)] for _ in "ab"]) * [[-1], [1]]
        with np.errstate(over="ignore"):
            found = encloser.enclose(np.array(point)[:, None] + steps[:, None])
        if not _is_defined(name, point[0]):
            assert (found.regularity < Regularity.DEFINED).all(), (name, point)
            continue
        assert (found.regularity > Regularity.EMPTY).all(), (name, point)
        value = mp.re(truth(*map(mp.mpf, point)))
        low, high = found.ranges[0].max(), found.ranges[1].min()
        assert mp.mpf(low) <= value <= mp.mpf(high), (name, point, low, value, high)
