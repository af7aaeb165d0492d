"""Whose code it is: the user's, which is copied, or a library's."""

import sys
import types
from typing import Any

#: Bits of `__flags__`. A class that is written in Python has the first, and not the second.
HEAP_TYPE, IMMUTABLE_TYPE = 1 << 9, 1 << 8
#: Their functions are sent through `call`, which runs the real one if no argument depends on x.
NUMERIC = {"numpy", "scipy", "pandas", "math", "cmath", "statistics"}
#: These keep no state, and reach a traced value only through its own methods.
HARMLESS = set(
    "abc builtins collections contextlib copy dataclasses decimal enum fractions functools "  # noqa: SIM905
    "itertools numbers operator re string types typing attr attrs".split()
)


def home_of(value: Any) -> str:
    """The name of the module that defines a function or a class, or an instance's class."""
    if isinstance(value, types.FunctionType):
        return str(value.__globals__.get("__name__"))
    if isinstance(value, types.BuiltinFunctionType) and isinstance(value.__self__, type):
        return home_of(value.__self__)
    has_own = hasattr(value, "__qualname__") and getattr(value, "__module__", None)
    return str((value if has_own else type(value)).__module__)


def package_of(value: Any) -> str:
    return home_of(value).partition(".")[0].lstrip("_")


def is_copied(value: type | types.FunctionType) -> bool:
    """Whether this code is the user's, or was made for the user's and may hold some of it."""
    package = package_of(value)
    if package in HARMLESS:
        if isinstance(value, type):
            return package in ("builtins", "types", "abc") and not hasattr(
                sys.modules[package], value.__name__
            )
        return value.__closure__ is not None
    return package not in NUMERIC and package not in sys.stdlib_module_names
