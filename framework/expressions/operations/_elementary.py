"""Exponentials, logarithms, hyperbolic functions, inverse functions, erf and erfc."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ._base import NOT_NEGATIVE, Modulus
from ._building import Builder
from ._monotone import Monotone

LOGARITHMS = {"log": None, "log2": 2.0, "log10": 10.0}
"""The base of each by its name. None stands for e."""

_ABOVE_PI = math.nextafter(math.pi, 4)
_RIGHT_ANGLES = (-_ABOVE_PI / 2, _ABOVE_PI / 2)
_UNIT = (-1.0, 1.0)
_ARCSINE_MODULUS = Modulus([2.2215], 0.5)  # π/√2, which the two ends attain


def _quadratic(build: Builder, constant: float, coefficient: float, x: int) -> int:
    return build.sum((constant, build.one), (coefficient, build.power(x, 2)))


def _inverse_root(build: Builder, constant: float, coefficient: float, x: int) -> int:
    return build.power(build("sqrt", _quadratic(build, constant, coefficient, x)), -1)


def _logarithm(name: str, inverse: Callable[[Any], Any]) -> Monotone:
    base = LOGARITHMS[name]

    def slope(build: Builder, x: int, _: int) -> int:
        scale = build.one if base is None else build("log", build.constant(base))
        return build.power(build("multiply", scale, x), -1)

    exact = {1.0: 0.0} if base is None else {base**k: float(k) for k in range(20)}
    values = getattr(math, name), getattr(np, name)
    return Monotone(name, *values, inverse, slope, NOT_NEGATIVE, open_domain=True, exact=exact)


def _tangent(angle: Any) -> Any:
    return np.where(np.abs(angle) > math.pi / 2, angle * np.inf, np.tan(angle))


def one_by_one(function: Callable[[float], float]) -> Callable[[Any], Any]:
    """On arrays, a function that numpy lacks."""

    def on_arrays(x: Any) -> Any:
        values = map(function, np.ravel(x).tolist())
        return np.fromiter(values, float, np.size(x)).reshape(np.shape(x))

    return on_arrays


def _erf_slope(build: Builder, x: int, _: int) -> int:
    # 2/√π is no float, and atan(1) is exactly π/4.
    bell = build("exp", build.sum((-1.0, build.power(x, 2))))
    return build("divide", bell, build("sqrt", build("atan", build.one)))


OPERATIONS = [
    Monotone(
        "exp",
        math.exp,
        np.exp,
        np.log,
        lambda build, x, value: value,
        image=NOT_NEGATIVE,
        underflows=True,
        exact={0.0: 1.0},
    ),
    Monotone(
        "expm1",
        math.expm1,
        np.expm1,
        np.log1p,
        lambda build, x, _: build("exp", x),
        image=(-1.0, math.inf),
    ),
    _logarithm("log", np.exp),
    _logarithm("log2", np.exp2),
    _logarithm("log10", lambda y: np.power(10.0, y)),
    Monotone(
        "log1p",
        math.log1p,
        np.log1p,
        np.expm1,
        lambda build, x, _: build.power(build("add", build.one, x), -1),
        domain=(-1.0, math.inf),
        open_domain=True,
    ),
    Monotone("sinh", math.sinh, np.sinh, np.arcsinh, lambda build, x, _: build("cosh", x)),
    Monotone(
        "cosh",
        math.cosh,
        np.cosh,
        np.arccosh,
        lambda build, x, _: build("sinh", x),
        image=(1.0, math.inf),
        even=True,
        exact={0.0: 1.0},
    ),
    Monotone(
        "tanh",
        math.tanh,
        np.tanh,
        np.arctanh,
        lambda build, x, _: build.power(build("cosh", x), -2),
        image=_UNIT,
    ),
    Monotone(
        "asinh", math.asinh, np.arcsinh, np.sinh, lambda build, x, _: _inverse_root(build, 1, 1, x)
    ),
    Monotone(
        "acosh",
        math.acosh,
        np.arccosh,
        np.cosh,
        lambda build, x, _: _inverse_root(build, -1, 1, x),
        domain=(1.0, math.inf),
        image=NOT_NEGATIVE,
        exact={1.0: 0.0},
        modulus=Modulus([1.4143], 0.5),  # √2, the limit at 1
    ),
    Monotone(
        "atanh",
        math.atanh,
        np.arctanh,
        np.tanh,
        lambda build, x, _: build.power(_quadratic(build, 1, -1, x), -1),
        domain=_UNIT,
        open_domain=True,
    ),
    Monotone(
        "asin",
        math.asin,
        np.arcsin,
        np.sin,
        lambda build, x, _: _inverse_root(build, 1, -1, x),
        domain=_UNIT,
        image=_RIGHT_ANGLES,
        modulus=_ARCSINE_MODULUS,
    ),
    Monotone(
        "acos",
        math.acos,
        np.arccos,
        np.cos,
        lambda build, x, _: build("negative", _inverse_root(build, 1, -1, x)),
        domain=_UNIT,
        image=(0.0, _ABOVE_PI),
        decreasing=True,
        exact={1.0: 0.0},
        modulus=_ARCSINE_MODULUS,
    ),
    Monotone(
        "atan",
        math.atan,
        np.arctan,
        _tangent,
        lambda build, x, _: build.power(_quadratic(build, 1, 1, x), -1),
        image=_RIGHT_ANGLES,
    ),
    Monotone("erf", math.erf, one_by_one(math.erf), None, _erf_slope, image=_UNIT),
    Monotone(
        "erfc",
        math.erfc,
        one_by_one(math.erfc),
        None,
        lambda build, x, value: build("negative", _erf_slope(build, x, value)),
        image=(0.0, 2.0),
        decreasing=True,
        underflows=True,
        exact={0.0: 1.0},
    ),
]
