"""The distributions of `scipy.stats`, as formulas in the special functions."""

import functools
import inspect
import sys
from typing import Any, NamedTuple

import numpy as np

from ..._errors import InputError
from ._columns import by_columns
from ._foreign import call_library, real
from ._operands import each, read
from ._pandas import values_of
from ._recording import Recorder, Term, recording
from ._refusal import refuse
from ._special import expanded
from ._unknown import Unknown
from ._values import is_traced


class _Law(NamedTuple):
    """Formulas in z = (x - loc)/scale and in the shapes, by SciPy's names.

    A method whose formula is "" is not followed. A name in braces must be a constant.
    """

    logpdf: str
    pdf: str = ""
    """Where exp(logpdf) would reach the edge of the support by way of infinity."""
    cdf: str = ""
    sf: str = ""
    ppf: str = ""
    """In the probability z, as is `isf`."""
    isf: str = ""
    """Not ppf at 1 - z, which would lose the digits of a small z."""
    shapes: tuple[str, ...] = ()
    support: tuple[str, str] = ("", "")
    """The tests of its two ends."""
    domain: str = ""
    """What is defined exactly where the shapes are valid. Without it, they must be positive."""


_FROM_ZERO, _ABOVE_ZERO, _UNIT = ("z >= 0", ""), ("z > 0", ""), ("z >= 0", "z <= 1")
_LAWS = {
    "norm": _Law("-z^2/2 - log(2*pi)/2", "", "ndtr(z)", "ndtr(-z)", "ndtri(z)", "-ndtri(z)"),
    "logistic": _Law("-z - 2*softplus(-z)", "", "expit(z)", "expit(-z)", "logit(z)", "-logit(z)"),
    "cauchy": _Law("-log(pi) - log1p(z^2)", "", "1/2 + atan(z)/pi", "1/2 - atan(z)/pi"),
    "laplace": _Law("-abs(z) - log(2)", cdf="where(z > 0, 1 - exp(-z)/2, exp(z)/2)"),
    "gumbel_r": _Law(
        "-z - exp(-z)", "", "exp(-exp(-z))", "-expm1(-exp(-z))", "-log(-log(z))", "-log(-log1p(-z))"
    ),
    "t": _Law(
        "lgamma((df + 1)/2) - lgamma(df/2) - log(df*pi)/2 - (df + 1)/2*log1p(z^2/df)",
        shapes=("df",),
    ),
    "uniform": _Law("0", cdf="z", support=_UNIT),
    "expon": _Law("-z", "", "-expm1(-z)", "exp(-z)", "-log1p(-z)", "-log(z)", support=_FROM_ZERO),
    "rayleigh": _Law(
        "log(z) - z^2/2", "z*exp(-z^2/2)", "-expm1(-z^2/2)", "exp(-z^2/2)", support=_FROM_ZERO
    ),
    "lognorm": _Law(
        "-(log(z)/s)^2/2 - log(z) - log(s) - log(2*pi)/2",
        cdf="ndtr(log(z)/s)",
        sf="ndtr(-log(z)/s)",
        ppf="exp(s*ndtri(z))",
        isf="exp(-s*ndtri(z))",
        shapes=("s",),
        support=_ABOVE_ZERO,
    ),
    "weibull_min": _Law(
        "log(c) + xlogy(c - 1, z) - z^c",
        "c*z^(c - 1)*exp(-z^c)",
        "-expm1(-z^c)",
        "exp(-z^c)",
        "(-log1p(-z))^(1/c)",
        "(-log(z))^(1/c)",
        shapes=("c",),
        support=_FROM_ZERO,
    ),
    "gamma": _Law(
        "xlogy(a - 1, z) - z - lgamma(a)",
        "z^(a - 1)*exp(-z - lgamma(a))",
        "gammainc({a}, z)",
        "gammaincc({a}, z)",
        shapes=("a",),
        support=_FROM_ZERO,
    ),
    "chi2": _Law(
        "xlogy(df/2 - 1, z/2) - z/2 - lgamma(df/2) - log(2)",
        "(z/2)^(df/2 - 1)*exp(-z/2 - lgamma(df/2))/2",
        "gammainc({df}/2, z/2)",
        "gammaincc({df}/2, z/2)",
        shapes=("df",),
        support=_FROM_ZERO,
    ),
    "beta": _Law(
        "xlogy(a - 1, z) + xlogy(b - 1, 1 - z) - betaln(a, b)",
        "z^(a - 1)*(1 - z)^(b - 1)*exp(-betaln(a, b))",
        shapes=("a", "b"),
        support=_UNIT,
    ),
    "poisson": _Law(
        "xlogy(z, mu) - mu - lgamma(z + 1)",
        "mu^z*exp(-mu - lgamma(z + 1))",
        shapes=("mu",),
        support=("z >= 0 and z == floor(z)", ""),
        domain="sqrt(mu)",
    ),
    "binom": _Law(
        "xlogy(z, p) + xlogy(n - z, 1 - p) - log(n + 1) - betaln(z + 1, n - z + 1)",
        "p^z*(1 - p)^(n - z)*exp(-betaln(z + 1, n - z + 1))/(n + 1)",
        shapes=("n", "p"),
        support=("z >= 0 and z == floor(z)", "z <= n"),
        domain="sqrt(p) + sqrt(1 - p) + sqrt(floor(n) - n) + sqrt(n)",
    ),
}
_DISCRETE = ("poisson", "binom")
_METHODS = ("pdf", "logpdf", "pmf", "logpmf", "cdf", "logcdf", "sf", "logsf", "ppf", "isf")
#: These draw no random numbers, so on constants the real ones may be called.
_DETERMINISTIC = (*_METHODS, "mean", "median", "var", "std", "interval", "support")
ADVICE = (
    "If its arguments do not depend on x, work it out beforehand and pass it in. Otherwise write "
    "its formula, with the functions of numpy and scipy.special."
)
_INSIDE = "a quantile is followed only if its probability stays strictly between 0 and 1."
_UNDEFINED = (
    "a distribution may give a number where an argument is infinite, and this one may be undefined "
    "within the bounds. Narrow the bounds."
)


def distribution(value: Any) -> Any:
    """What f gets for one of SciPy's distributions, frozen or not. For anything else it is None."""
    if not str(type(value).__module__).startswith("scipy.stats"):
        return None
    law = getattr(value, "dist", value)
    name = type(law).__name__.removesuffix("_gen")
    usual: Any = getattr(sys.modules.get("scipy.stats"), name, None)
    is_usual = type(usual) is type(law) and hasattr(law, "numargs")
    if not (is_usual and (law.a, law.b) == (usual.a, usual.b)):
        return None
    return _Distribution(usual, name, None if law is value else (value.args, value.kwds))


class _Distribution:
    """`frozen` holds the parameters that it was called with, if it was."""

    def __init__(self, law: Any, name: str, frozen: Any) -> None:
        self._law, self._name, self._frozen = law, name, frozen

    def __call__(self, /, *args: Any, **options: Any) -> "_Distribution":
        if self._frozen:
            raise TypeError("a frozen distribution is not callable")
        return _Distribution(self._law, self._name, (args, options))

    def __getattr__(self, method: str) -> Any:
        if method.startswith("__"):
            raise AttributeError(method)
        found = getattr(self._law, method)
        if method not in _DETERMINISTIC:
            what = f"`.{method}` of a distribution, which is not followed"
            return Unknown(what, "scipy.stats", found, ADVICE)
        return functools.partial(self._call, method)

    def _call(self, method: str, /, *args: Any, **options: Any) -> Any:
        if self._frozen:
            args, options = (*args, *self._frozen[0]), options | self._frozen[1]
        if not is_traced((*args, *options.values())):
            return call_library(getattr(self._law, method), *args, **options)
        law = _LAWS.get(self._name)
        if law is None or not (text := _formula(law, method.replace("pmf", "pdf"))):
            refuse(f"scipy.stats.{self._name}.{method} is not followed. {ADVICE}")
        is_discrete = self._name in _DISCRETE
        first = "k" if is_discrete else "q" if method in ("ppf", "isf") else "x"
        defaults = {"loc": 0.0} if is_discrete else {"loc": 0.0, "scale": 1.0}
        kind, empty = inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.empty
        names = (first, *law.shapes, *defaults)
        parameters = [inspect.Parameter(n, kind, default=defaults.get(n, empty)) for n in names]
        given = (
            {"scale": 1.0}
            | defaults
            | inspect.Signature(parameters).bind(*args, **options).arguments
        )
        values = [values_of(real(given[name])) for name in (first, "loc", "scale", *law.shapes)]
        return by_columns(functools.partial(_on_arrays, law, method, text), *values)


def _on_arrays(law: _Law, method: str, text: str, *values: Any) -> Any:
    terms = [read(value).terms for value in values]
    result = each(functools.partial(_at, law, method, text), np.float64, *terms)
    recording().may_raise(read(result).terms, in_python=False)
    return result


def _formula(law: _Law, method: str) -> str:
    """The text of a method, within the support and beyond it, or ""."""
    if method in ("ppf", "isf"):
        inner = law.ppf if method == "ppf" else law.isf
        return inner and f"loc + scale*({inner})"
    if method in ("logcdf", "logsf"):
        inner = _formula(law, method.removeprefix("log"))
        return inner and f"log({inner})"
    text, *beyond = {
        "logpdf": (f"{law.logpdf} - log(scale)", "-inf", "-inf"),
        "pdf": (f"({law.pdf or f'exp({law.logpdf})'})/scale", "0", "0"),
        "cdf": (law.cdf, "0", "1"),
        "sf": (law.sf or (law.cdf and f"1 - ({law.cdf})"), "1", "0"),
    }.get(method, ("", "", ""))
    for test, value in zip(law.support, beyond, strict=True):
        text = f"where({test}, {text}, {value})" if text and test else text
    return text


def _at(law: _Law, method: str, text: str, r: Recorder, *terms: Term) -> Term:
    for term in terms:
        r.require(r.node(term) if not np.isfinite(term) else term, _UNDEFINED)
    x, loc, scale, *shapes = terms
    if method in ("ppf", "isf"):
        z = x
        # At 0 and at 1 the answer is an end of the support, which the formulas do not all give.
        r.require(r.apply("log", r.apply("multiply", z, r.apply("subtract", 1.0, z))), _INSIDE)
    else:
        z = x if loc == 0 and isinstance(loc, float) else r.apply("subtract", x, loc)
        z = z if scale == 1 and isinstance(scale, float) else r.apply("divide", z, scale)
    constants = {n: t for n, t in zip(law.shapes, shapes, strict=True) if isinstance(t, float)}
    try:
        text = text.format(**constants)
    except KeyError as error:
        refuse(f"`.{method}` is followed only if the shape {error} does not depend on x.")
    names, values = ("z", "loc", "scale", *law.shapes), (z, loc, scale, *shapes)
    valid = law.domain or " + ".join(f"log({name})" for name in ("scale", *law.shapes))
    zero = expanded(r, names, f"0*({valid})", values)
    try:
        value = expanded(r, names, text, values)
    except InputError as error:
        refuse(f"`.{method}` is not followed with this shape: {str(error).splitlines()[0]}")
    return value if isinstance(zero, float) and zero == 0 else r.apply("add", value, zero)
