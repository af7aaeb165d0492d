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

    It is called only within trials of f, and never twice at one point, so `nfev` counts the calls
    if f makes one each. A call with constant arguments is made once, beforehand. Each call bounds
    the function nearby, by a cone. After each round, the prover tries the lowest points that only a
    call can settle. A value that is not finite ends the run as a contradiction does.

    A `journal` saves the calls, and a new proof starts afresh. It works in `minimize` and
    `maximize` with the prover, but not with `workers` or `initial`. Outside a proof, the wrapper
    simply calls the function.

    Args:
        function: Takes numbers or arrays, and returns one real number. The distance is Euclidean,
            over all the entries of all its arguments.
    """
    if not callable(function):
        raise InputTypeError(f"opaque takes a function, not {brief(function)}")
    return Opaque(
        function, check_constant("constant", constant), check_exponent("exponent", exponent)
    )
