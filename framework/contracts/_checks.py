"""Checks that turn a setting into a plain Python value, or say what is wrong with it."""

import math
import numbers
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import InputError, InputTypeError, unknown_name

Validator = Callable[[Any, Any, Any], None]


def brief(value: object) -> str:
    """A repr short enough for an error message."""
    if isinstance(value, int) and abs(value) > sys.float_info.max:
        return "a huge integer"
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def to_float(value: Any) -> float:
    """Convert a real number, letting an integer too large for float64 become infinite."""
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def is_real(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim == 0 and value.dtype.kind in "fiu"
    # Decimal is a Number without being Real or Complex.
    unordered = isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real)
    return isinstance(value, numbers.Number) and not unordered and not isinstance(value, bool)


def check_real(
    name: str,
    value: object,
    *,
    above: float = -math.inf,
    least: float = -math.inf,
    most: float = math.inf,
    hint: str = "",
) -> float:
    """Accept a finite number above `above`, from `least` to `most`. `hint` ends the error."""
    if not is_real(value):
        raise InputTypeError(f"{name} must be a number, not {type(value).__name__} {brief(value)}")
    number = to_float(value)
    if not (math.isfinite(number) and number > above and number >= least):
        limit = ""
        if above > -math.inf:
            limit = f" greater than {above:g}"
        elif least > -math.inf:
            limit = f" of at least {least:g}"
        raise InputError(f"{name} must be a finite number{limit}, not {brief(value)}{hint}")
    if number > most:
        raise InputError(f"{name} can be at most {most:g}, not {brief(value)}{hint}")
    return number


def check_count(name: str, value: Any, *, least: int = 1, most: float = math.inf) -> int:
    """Accept a whole number from `least` to `most`, even if written as a float such as 1e6."""
    number = check_real(name, value)
    if number < least or not number.is_integer():
        raise InputError(f"{name} must be a whole number of at least {least}, not {brief(value)}")
    if number > most:
        raise InputError(f"{name} can be at most {most}, not {brief(value)}")
    return int(value)


def check_path(name: str, path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputTypeError(f"{name} must be a path, not {brief(path)}")
    return Path(path)


def check_flag(name: str, value: object) -> bool:
    """Accept True or False, and nothing that merely counts as one."""
    if not isinstance(value, bool | np.bool_):
        raise InputTypeError(f"{name} must be True or False, not {brief(value)}")
    return bool(value)


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> str:
    """Accept one of the lower-case `choices` in any letter case, or suggest the nearest."""
    if not isinstance(value, str) or value.lower() not in choices:
        raise unknown_name(name, value, choices)
    return value.lower()


def check_part(name: str, value: object, kind: type) -> Any:
    """Accept an instance of this kind of component."""
    if not isinstance(value, kind):
        hint = f". Pass an instance: {value.__name__}()" if isinstance(value, type) else ""
        article = "an" if kind.__name__[0] in "AEIOU" else "a"
        raise InputTypeError(f"{name} takes {article} {kind.__name__}, not {brief(value)}{hint}")
    return value


def check_parts(name: str, value: object, kind: type) -> tuple[Any, ...]:
    """Accept one instance of this kind of component, or a list of them."""
    parts = value if isinstance(value, tuple | list) else (value,)
    return tuple(check_part(name, part, kind) for part in parts)


def check_constant(name: str, value: object) -> float:
    """Accept a Hölder constant: a finite number above 0."""
    hint = (
        ". It bounds |f(x) - f(y)| / |x - y| ** exponent, so it has no sign;"
        " leave it out if it is unknown"
    )
    return check_real(name, value, above=0, hint=hint)


def check_tol(name: str, value: object) -> float:
    """Accept a tolerance: a finite number above 0."""
    hint = ". Give a small one such as 1e-6, or leave it out to spend the whole budget"
    return check_real(name, value, above=0, hint=hint)


def check_exponent(name: str, value: object) -> float:
    exponent = check_real(name, value, hint="; the valid range is 0 < exponent <= 1")
    if not 0 < exponent <= 1:
        intent = "Use 1 for a Lipschitz function."
        if exponent > 1:
            intent = f"Did you mean 1/{exponent:g}? Papers often write the power as 1/N."
        raise InputError(f"{name} must satisfy 0 < exponent <= 1, not {exponent:g}. {intent}")
    return exponent


def checked(check: Callable[..., object], *, optional: bool = False, **limits: object) -> Validator:
    """Make an attrs validator that also stores the plain value that the check returns.

    It calls `check(name, value, **limits)`. If `optional`, None is accepted too.
    """

    def validate(instance: Any, attribute: Any, value: Any) -> None:
        if not (optional and value is None):
            object.__setattr__(instance, attribute.name, check(attribute.name, value, **limits))

    return validate
