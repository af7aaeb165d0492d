"""The words and signs of formulas, each with the operation of the graph that it stands for."""

import math
import re

OPERATORS = {"+": "add", "-": "subtract", "*": "multiply", "/": "divide"}
PREFIXES = {"+": None, "-": "negative", "√": "sqrt"}
COMPARISONS = {
    "<": "less",
    "<=": "less_equal",
    ">": "greater",
    ">=": "greater_equal",
    "==": "equal",
    "!=": "not_equal",
}
CONNECTIVES = ("and", "or")
#: These stand between constraints, or equations, in one text.
JOINERS = ("and", "&", ";")

_OWN_NAMES = (
    "abs sign floor ceil min max hypot sqrt cbrt exp expm1 log log2 log10 log1p erf where "
    "sin cos tan cot sec csc sinh cosh tanh"
)
_INVERSES = ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")

#: No variable can have these names. The table is closed, since a new name would break formulas.
RESERVED_FUNCTIONS = {
    **{name: name for name in _OWN_NAMES.split()},
    **{prefix + name: f"a{name}" for prefix in ("a", "arc") for name in _INVERSES},
    "pow": "power",
    "ln": "log",
    "fabs": "abs",
    "sgn": "sign",
}

#: Steps for `FUNCTIONS`: 1/x, 2^x and 10^x.
NUMBER_FIRST = {"1/": ("divide", 1.0), "2^": ("power", 2.0), "10^": ("power", 10.0)}

_RECIPROCALS = {"sec": "cos", "csc": "sin", "coth": "tanh", "sech": "cosh", "csch": "sinh"}
_SYNONYMS = {
    "log10": "lg",
    "tan": "tg",
    "cot": "cotan cotg ctg",
    "csc": "cosec",
    "atan": "arctg",
    "asinh": "arsinh",
    "acosh": "arcosh",
    "atanh": "artanh",
    "sign": "signum",
    "ceil": "ceiling",
}

#: The steps of each function, from the inside out. A declared variable hides a name that is not
#: reserved.
FUNCTIONS: dict[str, tuple[str, ...]] = {
    **{name: (operation, "1/") for name, operation in _RECIPROCALS.items()},
    **{
        prefix + name: ("1/", f"a{operation}")
        for name, operation in _RECIPROCALS.items()
        for prefix in (("a", "arc", "ar") if name.endswith("h") else ("a", "arc"))
    },
    **{name: (operation,) for operation, names in _SYNONYMS.items() for name in names.split()},
    **{name: (name,) for name in ("mod", "round", "trunc")},
    "cosech": ("sinh", "1/"),
    "exp2": ("2^",),
    "exp10": ("10^",),
    **{name: (operation,) for name, operation in RESERVED_FUNCTIONS.items()},
}

#: What usually names a function, so that `gamma(x) = x` may well be an equation.
USUAL_NAMES = re.compile(
    r"""
      (a|ar|arc)? (sin|cos|tan|cot|sec|csc|cosec|tg|ctg|cotan|cotg) (h|d|c|pi)? | (ar)?c?[sct]h
    | (log|exp)_?([0-9]+|e) | l[bd] | logb | (inv)?erf(c|i|cx)?(inv)? | zeta
    | (l|ln|log|di|tri|t)?gamma(ln)? | fact(orial)?
    | lambert_?w | productlog | bessel_?[ijky][01]? | j[01] | airy(ai|bi)?
    | [abcels]i | ellip(tic)?[ek] | expi(t|nt)? | logit | probit | sigmoid | logistic
    | softplus | relu | heaviside | ndtri? | norm_?(cdf|pdf|inv) | dawso?n | sqr | sq | frac | int
    | rint | fix | fmod | rem | recip(rocal)? | absolute | m(in|ax)imum | degrees | radians
    """,
    re.VERBOSE,
)

#: These take further arguments by applying themselves repeatedly.
FOLDING = ("min", "max", "hypot")

CONSTANTS = {"pi": math.pi, "π": math.pi, "e": math.e}
