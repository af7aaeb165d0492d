"""What is to be optimised, and what is known about it."""

import functools
import math
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from ._bounds import Pair, check_finite, read_bounds
from ._constraints import read_constraints
from ._errors import InputError, InputTypeError
from ._keywords import built_with_suggestions
from ._variables import read_integrality, read_scale, read_x0, rounded_inwards
from .contracts import check_constant, check_flag, check_real, checked
from .contracts._checks import brief, check_exponent
from .modelling.formula import Formula


def _as_args(args: object) -> tuple[Any, ...]:
    return args if isinstance(args, tuple) else (args,)


def _check_objective(_problem: object, _field: object, objective: Any) -> None:
    if objective is not None and not callable(objective):
        raise InputTypeError(f"the objective must be callable, not {brief(objective)}")


def _check_jac(_name: str, jac: Any) -> Any:
    if not (callable(jac) or isinstance(jac, bool | np.bool_)):
        raise InputTypeError(
            "jac must be a function that returns the gradient, or True if the objective returns "
            f"(value, gradient); not {brief(jac)}. Without it, descents use finite differences"
        )
    return jac if callable(jac) else bool(jac) or None


@built_with_suggestions
@attrs.frozen
class Problem:
    """A function on an interval or a box.

    The promise behind a certificate is `|f(x) - f(y)| <= constant * |x - y| ** exponent` for all
    x and y within the bounds, in the Euclidean norm and the user's units.

    Attributes:
        objective: Called as `objective(x, *args)`. May be None for an ask/tell run.
        bounds: One pair, and x is a float; or a pair per variable, and x has shape `(n,)`.
            With `prove`, an end may be infinite, or None.
        maximize: Seek the maximum. The other keywords are those of `minimize`.
        constraints: For ask and tell, it may also be the number of values that will be told.
        integrality: The bounds of a whole variable are rounded inwards.
    """

    objective: Callable[..., Any] | None = attrs.field(validator=_check_objective)
    bounds: Any = attrs.field(converter=read_bounds)
    constant: float | None = attrs.field(
        default=None, kw_only=True, validator=checked(check_constant, optional=True)
    )
    exponent: float = attrs.field(default=1.0, kw_only=True, validator=checked(check_exponent))
    args: tuple[Any, ...] = attrs.field(default=(), kw_only=True, converter=_as_args)
    maximize: bool = attrs.field(default=False, kw_only=True, validator=checked(check_flag))
    vectorized: bool = attrs.field(default=False, kw_only=True, validator=checked(check_flag))
    jac: Any = attrs.field(default=None, kw_only=True, validator=checked(_check_jac, optional=True))
    gradient_constant: float | None = attrs.field(
        default=None, kw_only=True, validator=checked(check_real, optional=True, above=0)
    )
    prove: bool = attrs.field(default=False, kw_only=True, validator=checked(check_flag))
    constraints: Any = attrs.field(default=(), kw_only=True)
    equality_tol: float = attrs.field(
        default=1e-8, kw_only=True, validator=checked(check_real, least=0)
    )
    integrality: Any = attrs.field(default=None, kw_only=True)
    scale: Any = attrs.field(default=None, kw_only=True)
    x0: Any = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        put = functools.partial(object.__setattr__, self)
        if self.objective is not None and not self.prove:
            check_finite(self.box)
        put("integrality", read_integrality(self.integrality, self.box))
        if self.integrality:
            box = rounded_inwards(self.box, self.integrality)
            put("bounds", box[0] if self.scalar else box)
        put("scale", read_scale(self.scale, self.box))
        put("x0", read_x0(self.x0, self.box, self.integrality, self.scalar))
        names = self.objective.names if isinstance(self.objective, Formula) else ()
        put("constraints", read_constraints(self.constraints, len(self.box), self.scalar, names))
        for name in ("constant", "gradient_constant"):
            if self.prove and getattr(self, name) is not None:
                raise InputError(f"prove=True derives all it needs from f: leave out {name}")

    @property
    def scalar(self) -> bool:
        """Whether x is a float rather than an array."""
        return isinstance(self.bounds[0], float)

    @property
    def box(self) -> tuple[Pair, ...]:
        """The bounds as one pair per variable."""
        return (self.bounds,) if self.scalar else tuple(self.bounds)

    @property
    def diameter(self) -> float:
        """The length of the interval, or of the box's diagonal."""
        return math.hypot(*(high - low for low, high in self.box))

    @property
    def dimension(self) -> int:
        """The number of variables that are not fixed by equal bounds."""
        return sum(low < high for low, high in self.box)


@attrs.frozen
class RoundedProblem(Problem):
    """A problem whose values may each be `rounding` away from a function that keeps the promise.

    Trials refute the constant only beyond that. The run's bounds are not widened, so whoever
    makes this problem must take `rounding` off them. It is internal for that reason.
    """

    rounding: float = attrs.field(kw_only=True)
