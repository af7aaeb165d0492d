"""Standard test functions for proofs, with their published minima.

Symmetric boxes are moved off centre, so that no midpoint is a minimiser. The minima of the two fits
are the best of many local searches.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy import cos, exp, pi, sin, sqrt


class Case(NamedTuple):
    f: object
    bounds: list
    minimum: float


def camel(v):
    x, y = v
    return (4 - 2.1 * x**2 + x**4 / 3) * x**2 + x * y + (4 * y**2 - 4) * y**2


def branin(v):
    x, y = v
    valley = y - 5.1 / (4 * pi**2) * x**2 + 5 / pi * x - 6
    return valley**2 + 10 * (1 - 1 / (8 * pi)) * cos(x) + 10


def goldstein_price(v):
    x, y = v
    first = 19 - 14 * x + 3 * x**2 - 14 * y + 6 * x * y + 3 * y**2
    second = 18 - 32 * x + 12 * x**2 + 48 * y - 36 * x * y + 27 * y**2
    return (1 + (x + y + 1) ** 2 * first) * (30 + (2 * x - 3 * y) ** 2 * second)


def shubert(v):
    return np.prod([sum(j * cos((j + 1) * x + j) for j in range(1, 6)) for x in v])


HARTMANN_3 = (
    np.array([[3, 10, 30], [0.1, 10, 35]] * 2),
    np.array([[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381.5, 5743, 8828]]),
)
HARTMANN_6 = (
    np.array(
        [
            [10, 3, 17, 3.5, 1.7, 8],
            [0.05, 10, 17, 0.1, 8, 14],
            [3, 3.5, 1.7, 10, 17, 8],
            [17, 8, 0.05, 10, 0.1, 14],
        ]
    ),
    np.array(
        [
            [1312, 1696, 5569, 124, 8283, 5886],
            [2329, 4135, 8307, 3736, 1004, 9991],
            [2348, 1451, 3522, 2883, 3047, 6650],
            [4047, 8828, 8732, 5743, 1091, 381],
        ]
    ),
)


def hartmann(v):
    steepness, centres = HARTMANN_3 if len(v) == 3 else HARTMANN_6
    return -np.array([1, 1.2, 3, 3.2]) @ exp(-(steepness * (v - centres / 1e4) ** 2).sum(axis=1))


SHEKEL_CENTRES = np.array(
    [
        [4, 1, 8, 6, 3, 2, 5, 8, 6, 7],
        [4, 1, 8, 6, 7, 9, 5, 1, 2, 3.6],
        [4, 1, 8, 6, 3, 2, 3, 8, 6, 7],
        [4, 1, 8, 6, 7, 9, 3, 1, 2, 3.6],
    ]
).T
SHEKEL_WIDTHS = np.array([1, 2, 2, 4, 4, 6, 3, 7, 5, 5]) / 10


def shekel(wells, v):
    return -(1 / (((v - SHEKEL_CENTRES) ** 2).sum(axis=1) + SHEKEL_WIDTHS))[:wells].sum()


def rosenbrock(v):
    return (100 * (v[1:] - v[:-1] ** 2) ** 2 + (1 - v[:-1]) ** 2).sum()


def rastrigin(v):
    return (v**2 + 10 - 10 * cos(2 * pi * v)).sum()


def ackley(v):
    return 20 + np.e - 20 * exp(-sqrt((v**2).mean()) / 5) - exp(cos(2 * pi * v).mean())


def griewank(v):
    return 1 + (v**2).sum() / 4000 - cos(v / sqrt(1 + np.arange(len(v)))).prod()


def levy(v):
    w = 1 + (v - 1) / 4
    middle = ((w - 1) ** 2 * (1 + 10 * sin(pi * w + 1) ** 2))[:-1].sum()
    return sin(pi * w[0]) ** 2 + middle + (w[-1] - 1) ** 2 * (1 + sin(2 * pi * w[-1]) ** 2)


def michalewicz(v):
    return -sum(sin(x) * sin(i * x**2 / pi) ** 20 for i, x in enumerate(v, 1))


def eggholder(v):
    x, y = v[:-1], v[1:] + 47
    return -(y * sin(sqrt(abs(y + x / 2))) + x * sin(sqrt(abs(x - y)))).sum()


def rana(v):
    x, y = v[:-1], v[1:]
    plus, minus = sqrt(abs(y + x + 1)), sqrt(abs(y - x + 1))
    return (x * cos(plus) * sin(minus) + (1 + y) * sin(plus) * cos(minus)).sum()


def sine_envelope(v):
    square = v[1:] ** 2 + v[:-1] ** 2
    return -(0.5 + sin(sqrt(square) - 0.5) ** 2 / (square / 1000 + 1) ** 2).sum()


def trefethen(v):
    x, y = v
    ripples = exp(sin(50 * x)) + sin(60 * exp(y)) + sin(70 * sin(x)) + sin(sin(80 * y))
    return ripples - sin(10 * (x + y)) + (x**2 + y**2) / 4


def trid(v):
    return ((v - 1) ** 2).sum() - v[1:] @ v[:-1]


def cusp(v):
    return abs(v[0] + v[1] - 0.25) ** (2 / 3) - 3 * cos(v[0] / 2)


def ridge(v):
    x, y = v
    height = sum(abs(cos((1.5 / j + 1) * x + 0.5 / j)) / (2 * j) for j in (1, 2, 3))
    return height * abs(x - y) ** (1 / 3)


def cone(v):
    return -cos(v).prod() * exp(1 - sqrt((v**2).sum()) / pi)


def cusps(v):
    return sum(j * abs(sin((3 * j + 1) * v[0] + j)) * abs(v[0] - j) ** 0.2 for j in range(1, 6))


def sinusoid(v, t):
    return v[0] * sin(v[1] * t + v[2]) + v[3]


def decays(v, t):
    return v[0] * exp(-v[1] * t) + v[2] * exp(-v[3] * t)


def fit(model, truth, times, noise):
    data = model(truth, times) + noise
    return lambda v: ((model(v, times) - data) ** 2).sum()


_random = np.random.default_rng(0)
_times = np.sort(_random.uniform(0, 10, 100))
fit_sinusoid = fit(sinusoid, (1.7, 2.3, 0.8, 0.4), _times, 0.2 * _random.standard_normal(100))
fit_decays = fit(decays, (2, 0.5, 3, 3), np.linspace(0, 5, 50), 0.02 * _random.standard_normal(50))

CASES = {
    "Six-hump camel": Case(camel, [(-3, 3.3), (-2, 2.1)], -1.0316284534898774),
    "Branin": Case(branin, [(-5, 10), (0, 15)], 0.39788735772973816),
    "Goldstein-Price": Case(goldstein_price, [(-2, 2.1), (-2.2, 2)], 3),
    "Shubert": Case(shubert, [(-10, 10)] * 2, -186.7309088310239),
    "Hartmann 3": Case(hartmann, [(0, 1)] * 3, -3.86278214782076),
    "Hartmann 6": Case(hartmann, [(0, 1)] * 6, -3.32236801141551),
    "Shekel 5": Case(partial(shekel, 5), [(0, 10)] * 4, -10.1531996790582),
    "Shekel 10": Case(partial(shekel, 10), [(0, 10)] * 4, -10.536409816692),
    **{f"Rosenbrock {n}": Case(rosenbrock, [(-5, 10)] * n, 0) for n in (2, 5, 10)},
    "Rastrigin 10": Case(rastrigin, [(-4.3, 5.12)] * 10, 0),
    "Ackley 5": Case(ackley, [(-25, 32.768)] * 5, 0),
    **{f"Griewank {n}": Case(griewank, [(-470, 600)] * n, 0) for n in (5, 10)},
    "Levy 10": Case(levy, [(-10, 10)] * 10, 0),
    "Michalewicz 5": Case(michalewicz, [(0, pi)] * 5, -4.6876582),
    "Michalewicz 10": Case(michalewicz, [(0, pi)] * 10, -9.6601517),
    "Eggholder 2": Case(eggholder, [(-512, 512)] * 2, -959.6406627),
    "Eggholder 5": Case(eggholder, [(-512, 512)] * 5, -3719.7248363),
    "Rana 2": Case(rana, [(-512, 512)] * 2, -511.7328819),
    "Trefethen's problem 4": Case(trefethen, [(-1, 1)] * 2, -3.306868647475237),
    "Trid 6": Case(trid, [(-36, 36)] * 6, -50),
    "guettal2023_2": Case(lambda v: sqrt(abs(v).sum()), [(-0.7, 1), (-1, 0.9)], 0),
    "guettal2023_4": Case(cusp, [(-0.43, 0.5), (-0.5, 0.47)], -3),
    "guettal2023_5": Case(ridge, [(0, 3), (0.1, 2.7)], 0),
    "guettal2023_6": Case(cone, [(-5.3, 6), (-6, 5.1)], -np.e),
    "yahyaoui2017_2": Case(cusps, [(0, 10)], 1.1587929358616156),
    "Fit of a sinusoid": Case(fit_sinusoid, [(0, 5), (0.1, 10), (-pi, pi), (-2, 2)], 3.3888636722),
    "Fit of two decays": Case(fit_decays, [(0, 10)] * 4, 0.0283345577),
}

HARD_CASES = {
    "Michalewicz 50": Case(michalewicz, [(0, pi)] * 50, -49.6248323),
    "Eggholder 7": Case(eggholder, [(-512, 512)] * 7, -5548.9775483),
    "Sine envelope 5": Case(sine_envelope, [(-100, 100)] * 5, -5.9659811),
    "Eggholder 10": Case(eggholder, [(-512, 512)] * 10, -8291.2400675),
    "Rana 4": Case(rana, [(-512, 512)] * 4, -1535.1243381),
}
