"""The constant and the exponent of a function, proved from the function itself."""

from collections.abc import Callable
from typing import Any, Unpack

from holderopt.estimators import Derived
from holderopt.framework.modelling._building import model_of

from ._configure import pose
from ._front_door import front_door
from ._options import Args


@front_door
def derive_constant(
    f: Callable[..., Any] | str,
    bounds: Any,
    *,
    exponent: float | None = None,
    **options: Unpack[Args],
) -> tuple[float, float]:
    """Return a `constant` and an `exponent` that are proved to hold for `f` within the bounds.

    It cuts the domain into pieces, and bounds the gradient on each. It stops when the largest bound
    is within 1% of a slope that `f` really has, or at 20,000 pieces. Where the gradient is
    unbounded, as at a cusp, it builds the pair from those of the single operations.

    The pair is about the real function. If you pass it as `constant`, the values that `f` returns
    are taken as exact, as with any constant.

    Args:
        f, bounds: As for `minimize`. A function is traced, as with `prove=True`.
        exponent: The one to find a constant for. By default, the largest that can be proved.

    Raises:
        InputError: No pair can be proved, as at a jump or a pole. The message gives the cause.
    """
    problem, _ = pose(f, bounds, exponent=1.0 if exponent is None else exponent, **options)
    if not problem.dimension:
        return 1.0, problem.exponent
    model = model_of(problem)
    box = model.domain[..., 0]
    return Derived().derive(model.graph, model.objective, box, exponent and problem.exponent)
