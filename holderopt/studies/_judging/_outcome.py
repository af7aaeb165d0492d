"""What one run leaves behind, and its form as strict JSON."""

import math
from typing import Any

import attrs

from holderopt.framework.contracts import check_count, check_flag, check_real, checked

from .._reading._keys import check_text

#: The status of a run that claims to have proved that no point is feasible.
INFEASIBLE = "infeasible"


def _number(missing: float, default: float | None = None) -> Any:
    """A float that JSON holds as null when it is not finite."""
    return attrs.field(default=default, converter=lambda v: missing if v is None else float(v))


def _floats(values: Any) -> tuple[float, ...]:
    return tuple(map(float, values))


def _counts(values: Any) -> tuple[int, ...]:
    return tuple(check_count("boxes", value, least=0) for value in values)


def _steps(pairs: Any) -> tuple[tuple[int, float], ...]:
    return tuple((check_count("trial", n), check_real("value", value)) for n, value in pairs)


@attrs.frozen(kw_only=True)
class RunOutcome:
    """A run, described without reference to an optimum or to other runs.

    Attributes:
        improvements: The number, from 1, and the value of each feasible trial that set a record.
        near_at: The first trial near an optimal point, if the criterion is a distance.
        extremes: The lowest and the highest finite value seen, feasible or not, if there was one.
        maxcv: By how much the closest trial missed the constraints.
        tol, rtol: The gap that the solver was to certify, and the relative one.
        boxes_at: For a prover, the boxes that it had bounded at each trial.
    """

    status: str = attrs.field(validator=checked(check_text))
    message: str = attrs.field(validator=checked(check_text))
    failed: bool = attrs.field(default=False, validator=checked(check_flag))
    nfev: int = attrs.field(default=0, validator=checked(check_count, least=0))
    failed_trials: int = attrs.field(default=0, validator=checked(check_count, least=0))
    x: tuple[float, ...] = attrs.field(default=(), converter=_floats)
    lower_bound: float = _number(-math.inf)
    upper_bound: float = _number(math.inf)
    certified: bool = attrs.field(default=False, validator=checked(check_flag))
    seconds: float = _number(math.nan)
    near_at: int | None = attrs.field(default=None, validator=checked(check_count, optional=True))
    improvements: tuple[tuple[int, float], ...] = attrs.field(default=(), converter=_steps)
    extremes: tuple[float, ...] = attrs.field(default=(), converter=_floats)
    maxcv: float = _number(math.inf, default=0.0)
    tol: float | None = attrs.field(default=None, converter=attrs.converters.optional(float))
    rtol: float | None = attrs.field(default=None, converter=attrs.converters.optional(float))
    ncells: int = attrs.field(default=0, validator=checked(check_count, least=0))
    boxes_at: tuple[int, ...] = attrs.field(default=(), converter=_counts)
    traceback: str = attrs.field(default="", validator=checked(check_text))

    @property
    def fun(self) -> float:
        return self.improvements[-1][1] if self.improvements else math.nan

    def as_json(self) -> dict[str, Any]:
        return {
            name: None if isinstance(value, float) and not math.isfinite(value) else value
            for name, value in attrs.asdict(self, recurse=False).items()
        }
