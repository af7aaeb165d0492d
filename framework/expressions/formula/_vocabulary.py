"""The words and signs of formulas, each with the operation of the graph that it stands for."""

import math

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

_OWN_NAMES = (
    "abs sign floor ceil min max hypot sqrt cbrt exp expm1 log log2 log10 log1p erf where "
    "sin cos tan cot sec csc sinh cosh tanh"
)
_INVERSES = ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")

FUNCTIONS = {
    **{name: name for name in _OWN_NAMES.split()},
    **{prefix + name: f"a{name}" for prefix in ("a", "arc") for name in _INVERSES},
    "pow": "power",
    "ln": "log",
    "fabs": "abs",
    "sgn": "sign",
}

#: These take further arguments by applying themselves repeatedly.
FOLDING = ("min", "max", "hypot")

CONSTANTS = {"pi": math.pi, "π": math.pi, "e": math.e}
