"""Try cases until one fails, then make it as small as it will go."""

import random
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Protocol, Self, TypeVar

import attrs

from holderopt.framework import Component, CompositionError, ContractError
from holderopt.framework.contracts import check_count
from holderopt.framework.contracts._checks import check_part

from ._faults import ConformanceError, Fault, Refused

DEFAULT_CASES = 40
_MOST_SHRINKING_TRIES = 300


class Shrinkable(Protocol):
    def simpler(self) -> Iterator[Self]:
        """Cases that differ from this one by one simplification."""


AnyCase = TypeVar("AnyCase", bound=Shrinkable)


def variations(case: AnyCase, changes: Iterable[dict[str, Any]]) -> Iterator[AnyCase]:
    """Copies of an attrs object with each of these changes, less those that change nothing."""
    copies = (attrs.evolve(case, **change) for change in changes)  # type: ignore[misc]
    return (other for other in copies if other != case)


def begin(component: object, kind: type, seed: int, cases: int) -> tuple[random.Random, int]:
    """Check the arguments that all checks share."""
    check_part("this check", component, kind)
    return random.Random(check_count("seed", seed, least=0)), check_count("cases", cases)


def hunt(
    component: Component, cases: Iterable[AnyCase], examine: Callable[[AnyCase], object]
) -> None:
    """Raise a `ConformanceError` for the first case in which `examine` finds a fault."""
    refusal, examined = None, False
    for case in cases:
        try:
            fault = attempt(examine, case)
        except Refused as error:
            refusal = refusal or error
            continue
        if fault is not None:
            case, fault = _shrink(case, fault, examine)
            raise report(component, fault, case) from fault.__cause__
        examined = True
    if not examined:
        raise CompositionError(
            f"{type(component).__name__} refused every case, so nothing was checked: {refusal}"
        )


def attempt(examine: Callable[[AnyCase], object], case: AnyCase) -> Fault | None:
    """The fault in one case, if any. A crash counts as one, and a refusal is passed on."""
    try:
        examine(case)
    except Refused:
        raise
    except Fault as fault:
        return fault
    except Exception as error:
        return _diagnose(error)
    return None


def report(component: Component, fault: Fault, case: object) -> ConformanceError:
    indented = "".join(f"\n    {line}" for line in str(case).splitlines())
    message = f"{type(component).__name__}: {fault.name}. {fault}\nSmallest case found:{indented}"
    return ConformanceError(message, fault.name, str(case))


def _diagnose(error: Exception) -> Fault:
    if isinstance(error, ContractError):
        outside = ", outside its " in str(error)
        fault = Fault("point-outside" if outside else "bad-answer", f"The engine found: {error}.")
    else:
        fault = Fault("crash", f"It led to {type(error).__name__}: {error}")
    fault.__cause__ = error
    return fault


def _shrink(
    case: AnyCase, fault: Fault, examine: Callable[[AnyCase], object]
) -> tuple[AnyCase, Fault]:
    candidates = case.simpler()
    for _ in range(_MOST_SHRINKING_TRIES):
        if (simpler := next(candidates, None)) is None:
            break
        try:
            found = attempt(examine, simpler)
        except Refused:
            continue
        if found is not None and found.name == fault.name:
            case, fault, candidates = simpler, found, simpler.simpler()
    return case, fault
