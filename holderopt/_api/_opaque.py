"""`opaque`: code that cannot be traced, within a model that can."""

from collections.abc import Callable
from typing import Any

from holderopt.framework._errors import InputTypeError
from holderopt.framework.contracts import check_constant
from holderopt.framework.contracts._checks import brief, check_exponent
from holderopt.framework.expressions._opaque import Opaque


def opaque(function: Callable[..., Any], constant: float, exponent: float = 1.0) -> Opaque:
    """Wrap a simulator, so that f or a constraint may call it in `minimize(..., prove=True)`.

    The proof rests on your promise that `|function(a) - function(b)| <= constant * |a - b| **
    exponent` for all arguments that it can get. Two calls that contradict this end the run. After
    a proof, the attribute `calls` has the value at each point at which it was called.

    Args:
        function: Takes numbers or arrays, and returns one real number. The distance is Euclidean,
            over all the entries of all its arguments.
    """
    if not callable(function):
        raise InputTypeError(f"opaque takes a function, not {brief(function)}")
    return Opaque(
        function, check_constant("constant", constant), check_exponent("exponent", exponent)
    )
