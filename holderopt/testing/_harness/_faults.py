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
