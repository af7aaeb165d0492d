"""Ill-conditioned, rugged, cusped and stepped functions, each with minimum 0.

The default was tuned on `TUNING` and never on `HELD_OUT`. Every instance has its minimiser at a
seeded random place in [-5, 5]^n. A formula gets x, measured from there, and a rotation z of x.
"""

import zlib

import numpy as np
from numpy import abs, cos, exp, floor, pi, sin, sqrt
from numpy.linalg import norm

DIMENSIONS = (1, 2, 3, 5, 10)
INSTANCES = 3


def ramp(x, top):
    return np.geomspace(1, top, len(x))


def ranks(x):
    return np.arange(1, len(x) + 1)


def rosenbrock(x):
    return x[0] ** 2 + (100 * ((x[:-1] + 1) ** 2 - x[1:] - 1) ** 2 + x[1:] ** 2).sum()


def rastrigin(x):
    return (x * x + 10 - 10 * cos(2 * pi * x)).sum()


def ackley(x):
    return 20 + np.e - 20 * exp(-0.2 * sqrt((x * x).mean())) - exp(cos(2 * pi * x).mean())


def griewank(x):
    return 1 + x @ x / 4000 - cos(x / sqrt(ranks(x))).prod()


def zakharov(x):
    tilt = ranks(x) @ x / 2
    return x @ x + tilt**2 + tilt**4


def levy(x):
    w = x / 2
    inner = w[:-1] ** 2 * (1 + 10 * sin(pi * w[:-1] + 1) ** 2)
    return sin(pi * w[0]) ** 2 + inner.sum() + w[-1] ** 2 * (1 + sin(2 * pi * w[-1]) ** 2)


def weierstrass(x):
    k = np.arange(6)[:, None]
    return (0.5**k * (1 - cos(pi * 3.0**k * x / 5))).sum()


def schaffer(x):
    s = np.hypot(x, np.roll(x, 1))
    return (sqrt(s) * (1 + sin(50 * s**0.2) ** 2)).mean() ** 2


TUNING = {
    "ill-conditioned": {
        "ellipsoid": lambda x, z: ramp(z, 1e6) @ z**2,
        "rosenbrock": lambda x, z: rosenbrock(x),
        "cigar": lambda x, z: z[0] ** 2 + 1e6 * (z[1:] @ z[1:]),
        "powers": lambda x, z: (abs(z) ** np.linspace(2, 6, len(z))).sum(),
    },
    "rugged": {
        "rastrigin": lambda x, z: rastrigin(x),
        "turned rastrigin": lambda x, z: rastrigin(z),
        "ackley": lambda x, z: ackley(6 * z),
        "griewank": lambda x, z: griewank(20 * x),
        "double wells": lambda x, z: (x * x * ((x - 3) ** 2 + 0.5)).sum(),
    },
    "cusped": {
        "roots": lambda x, z: sqrt(abs(x)).sum(),
        "root of norm": lambda x, z: sqrt(norm(z * ramp(z, 10))),
        "turned 1-norm": lambda x, z: ramp(z, 10) @ abs(z),
        "max-norm": lambda x, z: abs(x).max(),
    },
    "stepped": {
        "stepped sphere": lambda x, z: (floor(10 * x + 0.5) ** 2).sum(),
        "stepped ellipsoid": lambda x, z: ramp(z, 100) @ floor(4 * z + 0.5) ** 2,
        "terraces": lambda x, z: floor(20 * norm(z)),
    },
}

HELD_OUT = {
    "ill-conditioned": {
        "discus": lambda x, z: 1e6 * z[0] ** 2 + z[1:] @ z[1:],
        "zakharov": lambda x, z: zakharov(x),
        "partial sums": lambda x, z: (np.cumsum(x * ramp(x, 100)) ** 2).sum(),
        "log valley": lambda x, z: np.log1p(rosenbrock(z)),
    },
    "rugged": {
        "levy": lambda x, z: levy(x),
        "salomon": lambda x, z: 1 - cos(2 * pi * norm(x)) + 0.1 * norm(x),
        "weierstrass": lambda x, z: weierstrass(x),
        "schaffer": lambda x, z: schaffer(z),
        "ripples": lambda x, z: (z * z + 0.7 * (1 - cos(3 * pi * z))).sum(),
    },
    "cusped": {
        "sharp ridge": lambda x, z: z[0] ** 2 + 100 * norm(z[1:]),
        "turned cusps": lambda x, z: (abs(z) ** (2 / 3)).sum(),
        "sum and product": lambda x, z: abs(x).sum() + abs(x).prod(),
        "chain": lambda x, z: abs(x[0]) + 2 * abs(np.diff(x)).sum(),
    },
    "stepped": {
        "stairs": lambda x, z: floor(8 * abs(x)).sum(),
        "pyramid": lambda x, z: floor(15 * abs(z).max()),
        "cliffs": lambda x, z: z @ z + floor(abs(x) * 2).sum() + (x[0] > 0.01),
    },
}


def instance(name, formula, dimension, number):
    """Return an objective and its bounds."""
    rng = np.random.default_rng([zlib.crc32(name.encode()), dimension, number])
    minimiser = rng.uniform(-4, 4, dimension)
    rotation = np.linalg.qr(rng.normal(size=(dimension, dimension)))[0]

    def objective(point):
        x = point - minimiser
        return float(formula(x, rotation @ x))

    return objective, [(-5.0, 5.0)] * dimension


def instances(formulas, dimensions=DIMENSIONS, count=INSTANCES):
    return [
        instance(name, formula, dimension, number)
        for name, formula in formulas.items()
        for dimension in dimensions
        for number in range(count)
    ]
