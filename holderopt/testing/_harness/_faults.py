"""What a check reports."""

from typing import Any, Literal

from typing_extensions import override

from holderopt.framework import HolderoptError

FaultName = Literal[
    "array-form",
    "bad-answer",
    "crash",
    "false-constant",
    "false-density",
    "false-jitter",
    "false-promise",
    "false-refutation",
    "lost-cell",
    "lost-minimiser",
    "lost-point",
    "point-outside",
    "stale-constant",
    "stale-entry",
    "starved-search",
    "state-leak",
    "unsound-bound",
    "unsound-constant",
]


class ConformanceError(HolderoptError, AssertionError):
    """A component breaks its contract.

    The faults of a solver's parts:

    - "unsound-bound": a cell's bound, a queue's `least_bound` or the certificate is too high.
    - "lost-cell": a rule drops a piece without proof or without `discards`, a handler's cells leave
      a gap, or a queue loses a cell.
    - "lost-minimiser", "lost-point": a contractor drops a point that it must keep.
    - "point-outside": a point lies outside its cell, the domain or the box.
    - "array-form": the form for arrays fails, or differs from that for single points.
    - "false-refutation": a rule reports a slope that refutes a true constant.
    - "unsound-constant": an estimator that `proves` gives too small a constant.
    - "stale-constant": an estimator changes a constant without calling `context.revise`.
    - "stale-entry": a queue gives a revised cell its turn by its old score.
    - "false-density", "false-constant", "false-jitter": a curve's `radius`, `constant` or `jitter`
      is too small. On your own problem, "false-constant" says that the run refuted its constant.
    - "false-promise": a part declares something that is not so.
    - "starved-search": a refiner never gives the turn back, or a rule splits without trials.
    - "state-leak": one run affects another, or changes the component.
    - "bad-answer": a NaN, a wrong type or shape, or a write to what the engine owns.
    - "crash": an exception, which is the error's `__cause__`.

    An operation may also have "wrong-value", where `on_floats` differs from `on_arrays`,
    "false-domain", "unsound-enclosure", "false-regularity" or "wrong-derivative".

    Attributes:
        fault: The kind of fault, as a short name such as "unsound-bound".
        case: The smallest failing case that was found, as text.
    """

    def __init__(self, message: str, fault: str, case: str) -> None:
        super().__init__(message)
        self.fault = fault
        self.case = case

    @override
    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.fault, self.case)


class Fault(Exception):
    """A finding in one case, before that case is made smaller."""

    def __init__(self, name: FaultName, detail: str) -> None:
        super().__init__(detail)
        self.name = name


class Refused(Exception):
    """The component declines a case with a `CompositionError`, as it may."""


def show(point: Any) -> str:
    """A point, given as a number or as its coordinates."""
    coordinates = [point] if isinstance(point, float | int) else list(point)
    text = ", ".join(f"{coordinate:.10g}" for coordinate in coordinates)
    return text if len(coordinates) == 1 else f"({text})"


def show_cell(low: Any, high: Any) -> str:
    return f"[{show(low)}, {show(high)}]"
