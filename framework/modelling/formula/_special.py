"""The special functions of formulas and of traced code. Many are formulas in the others."""

from ...expressions import OPERATIONS, Operation
from ...expressions.special import FAMILIES, FUNCTIONS, of_order

#: By SciPy's names, with SciPy's values. Adding 0*log(x), say, only cuts down the domain.
_DEFINITIONS = {
    "gammaln(x)": "lgamma(x)",
    "loggamma(x)": "lgamma(x) + 0*log(x)",
    "rgamma(x)": "1/gamma(x)",
    "digamma(x)": "polygamma(0, x)",
    "psi(x)": "polygamma(0, x)",
    "beta(a, b)": "gamma(a)*gamma(b)/gamma(a + b)",
    "betaln(a, b)": "lgamma(a) + lgamma(b) - lgamma(a + b)",
    "ndtr(x)": "erfc(-x/sqrt(2))/2",
    "log_ndtr(x)": "log(ndtr(x))",
    "erfinv(x)": "ndtri((1 + x)/2)/sqrt(2)",
    "erfcinv(x)": "-ndtri(x/2)/sqrt(2)",
    "expit(x)": "1/(1 + exp(-x))",
    "logit(x)": "log(x) - log1p(-x)",
    "log_expit(x)": "-logaddexp(0, -x)",
    "softplus(x)": "logaddexp(0, x)",
    "xlogy(x, y)": "where(y > 0 or x != 0, x*log(y), 0)",
    "xlog1py(x, y)": "xlogy(x, 1 + y)",
    "entr(x)": "where(x >= 0, -xlogy(x, x), -inf)",
    "rel_entr(x, y)": "where(x > 0 and y > 0, x*log(x/y), where(x == 0 and y >= 0, 0, inf))",
    "kl_div(x, y)": "rel_entr(x, y) - x + y",
    **{f"{kind}{n}(x)": f"bessel{kind}({n}, x)" for kind in "jyik" for n in (0, 1)},
    **{f"i{n}e(x)": f"exp(-abs(x))*i{n}(x)" for n in (0, 1)},
    **{f"k{n}e(x)": f"exp(x)*k{n}(x)" for n in (0, 1)},
}
_SYNONYMS = {f"{kind}v": f"bessel{kind}" for kind in "jyik"}
_SYNONYMS |= {"normcdf": "ndtr", "norminv": "ndtri"}

_FORMULAS = {
    head.partition("(")[0]: (tuple(head.partition("(")[2][:-1].split(", ")), text)
    for head, text in _DEFINITIONS.items()
}
_PLAIN: dict[str, Operation] = {"erfc": OPERATIONS["erfc"], **FUNCTIONS}

#: The number of arguments of each.
ARITIES = {name: operation.arity for name, operation in _PLAIN.items()}
ARITIES |= dict.fromkeys(FAMILIES, 2) | {name: len(f[0]) for name, f in _FORMULAS.items()}
ARITIES |= {name: ARITIES[meaning] for name, meaning in _SYNONYMS.items()}


def meaning(name: str, order: float | None = None) -> Operation | tuple[tuple[str, ...], str]:
    """An operation, or the variables and the text of a formula, in which `inf` may stand too.

    `order` is the first argument, if that is a constant. An operation of a family lacks it.
    """
    name = _SYNONYMS.get(name, name)
    if name in FAMILIES:
        return of_order(name, order)
    return _PLAIN.get(name) or _FORMULAS[name]
