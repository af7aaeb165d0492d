"""The floats at which a maths library is most likely to err, and a check of enclosures there."""

import itertools
import math
import sys

import numpy as np

from holderopt.framework.expressions import OPERATIONS, Encloser, Graph, Regularity, gradient
from tests.expressions.oracle import MEANINGS, TooLarge, Undefined, floats_around, holds, mp

EXPONENTS = range(-53, 972)
SLOPES = {"sin": mp.cos, "cos": lambda x: -mp.sin(x), "tan": lambda x: mp.sec(x) ** 2}
WAVES = ["sin", "cos", "tan", "cot", "sec", "csc"]
OTHERS = ["exp", "expm1", "log", "log2", "log10", "log1p", "sinh", "cosh", "tanh", "erf", "sqrt"]
OTHERS += ["cbrt", "asin", "acos", "atan", "asinh", "acosh", "atanh", "power", "hypot", "atan2"]
OTHERS += ["erfc"]

# Zeros, poles, the ends of domains, overflow and underflow, and where libraries change methods.
_PLACES = [0.0, sys.float_info.min, 2**-54, 2**-27, math.log(2) / 2, 0.5, 0.5**0.5, 0.84375, 1.0]
_PLACES += [1.25, 2.0, 6.0, 10.0, 22.0, 2.0**28, 1e154, 1e308]
_PLACES += [708.3964185322641, 709.782712893384, 710.4758600739439, 745.1332191019411]


def near_right_angles(exponent):
    """The floats m·2^exponent, with m < 2^53, that are nearest to multiples of π/2.

    They come from the continued fraction of 2^exponent/(π/2), as Kahan and McDonald found theirs.
    Small sums of the last two denominators reach both odd and even multiples.
    """
    rest = mp.frac(mp.ldexp(2, exponent) / mp.pi)
    before, last, found = 0, 1, []
    while last < 2**53:
        found.append(last)
        quotient = int(1 / rest)
        before, last, rest = last, quotient * last + before, 1 / rest - quotient
    a, b = [0, *found][-2:]
    wholes = {*found[-4:], *(i * a + j * b for i in range(4) for j in range(4))}
    return sorted(math.ldexp(m, exponent) for m in wholes if 0 < m < 2**53)


def hard_points(name, rng, count):
    """Points at and near the hard places of a function that is not periodic."""

    def near(place):
        step = rng.choice([0, 1, -1]) * 2 ** rng.uniform(0, 50) * math.ulp(place)
        return rng.choice([1, -1]) * (place + step)

    arity = OPERATIONS[name].arity
    points = [[near(rng.choice(_PLACES)) for _ in range(arity)] for _ in range(count)]
    if name == "power":
        # The error of log(x) counts most where y·log(x) is large.
        bases = [abs(x) for x, _ in points if abs(x) not in (0, 1)]
        points += [[x, rng.uniform(-745, 709) / math.log(x)] for x in bases]
    return points


def faults_at(name, points):
    """The points at which a value, a slope, a contraction or a regularity is false."""
    graph = Graph(OPERATIONS[name].arity)
    node = graph.apply(name, *range(graph.dimension))
    with mp.workprec(1200 if name in ("expm1", "log1p") else 200):
        known = [(p, value) for p in points if (value := _value(name, p)) is not None]
        slopes = [SLOPES[name](x) for (x,), _ in known] if name in SLOPES else []
    boxes = np.array([[p for p, _ in known]] * 2).transpose(0, 2, 1).copy()
    found = Encloser(graph, [node], gradient(graph, node)).enclose(boxes)
    bounds = np.array([floats_around(value) for _, value in known]).T[:, None]
    good = found.contract(bounds)[1] & (found.regularity[0] > Regularity.EMPTY)
    # numpy has vector code for an array that runs forwards, and may call the C library otherwise.
    backwards = boxes[..., ::-1].copy()[..., ::-1].swapaxes(0, 1)
    with np.errstate(all="ignore"):
        other = found.ranges[:, 0] if name in WAVES[3:] else OPERATIONS[name].enclose(*backwards)
    for at, ((_, value), slope) in enumerate(itertools.zip_longest(known, slopes)):
        good[at] &= holds(found.ranges[:, 0, at], value) and holds(other[:, at], value)
        good[at] &= slope is None or holds(found.derivatives[:, 0, at], slope)
    return [point for (point, _), fine in zip(known, good, strict=True) if not fine]


def _value(name, point):
    try:
        return MEANINGS[name](*map(mp.mpf, point))
    except (Undefined, TooLarge):
        return None
