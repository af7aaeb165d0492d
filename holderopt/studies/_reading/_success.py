"""When a run counts as having solved its problem."""

import math
from typing import Any

import attrs

from holderopt.framework.contracts import check_flag, check_real

from ._faults import Faults
from ._keys import read_table, subkey
from ._problems import StudyProblem

_MEASURES = ("accuracy", "distance", "certified")


@attrs.frozen
class Success:
    """A criterion: one of the measures, its threshold, and whether meeting it ends the run.

    Attributes:
        absolute: Whether errors are left undivided by `max(1, abs(optimum))`.
    """

    measure: str = attrs.field(default="accuracy", validator=attrs.validators.in_(_MEASURES))
    threshold: float = attrs.field(default=1e-4, converter=float)
    stop: bool = False
    absolute: bool = False

    @property
    def watched(self) -> bool:
        """Whether the run itself depends on the criterion. If not, it is applied afterwards."""
        return self.stop or self.measure == "distance"

    @property
    def ends_at_any_error(self) -> bool:
        """Whether a solved run ends at once, however large its error still is."""
        return self.stop and self.measure == "distance"

    def error(self, value: float, optimum: float, maximize: bool) -> float:
        """How much worse than the optimum a value is. It is negative for a better one."""
        worse = optimum - value if maximize else value - optimum
        return worse if self.absolute else worse / max(1.0, abs(optimum))

    def describe_error(self) -> str:
        scale = "" if self.absolute else ", divided by max(1, |optimum|)"
        return f"The error is the best feasible value's distance from the optimum{scale}."

    def describe(self, constrained: bool) -> str:
        if self.measure == "certified":
            return "A run solves its problem when it certifies its tolerance."
        scale = "" if self.absolute else " × max(1, |optimum|)"
        goal = f"value is within {self.threshold:g}{scale} of the optimum"
        if self.measure == "distance":
            goal = f"point is within {self.threshold:g} × each side of the box of an optimal point"
        ending = ", and ends there" if self.stop else ""
        trial = "feasible trial" if constrained else "trial"
        return f"A run solves its problem at the first {trial} whose {goal}{ending}."


def read_success(written: Any, problems: list[StudyProblem], faults: Faults) -> Success:
    table = read_table(written, "success", faults, [*_MEASURES, "stop", "absolute"])
    values: dict[str, Any] = {}
    for name, value in table.items():
        with faults.at(subkey("success", name)):
            is_flag = name in ("certified", "stop", "absolute")
            values[name] = check_flag(name, value) if is_flag else check_real(name, value, above=0)
    measures = [name for name in _MEASURES if values.get(name)]
    if len(measures) > 1:
        faults.add("success", f"takes one measure, but has {' and '.join(measures)}")
    success = Success(stop=values.get("stop", False), absolute=values.get("absolute", False))
    if measures:
        success = attrs.evolve(success, measure=measures[0], threshold=values[measures[0]])
    _check_applies(success, problems, faults)
    return success


def _check_applies(success: Success, problems: list[StudyProblem], faults: Faults) -> None:
    if success.measure == "certified":
        if success.stop:
            faults.add("success.stop", "does not go with certified: tol already ends the run")
    elif success.measure == "distance":
        for problem in problems:
            if not problem.optimum_at:
                faults.add("success.distance", f"the problem {problem.name!r} needs optimum_at")
            if problem.shape.diameter == math.inf:
                reason = f"is a share of each side, and {problem.name!r} has infinite bounds"
                faults.add("success.distance", reason)
    elif success.stop:
        for problem in problems:
            if problem.optimum is None:
                faults.add("success.stop", f"the problem {problem.name!r} needs its optimum")
