"""Describe a run as plain data, to tell whether a journal belongs to it."""

import dataclasses
import functools
import hashlib
import types
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from ._ledger import Ledger
from ._plan import Plan

_PARTS = ("bounding", "estimator", "selection", "reducer", "refiner")


def identity(plan: Plan, ledger: Ledger) -> dict[str, Any]:
    """All that decides the trials of a run, other than its objective and when it stops."""
    problem = plan.problem
    sites, values = ledger.columns()
    return {
        "bounds": np.array(problem.bounds).tolist(),
        "constant": problem.constant,
        "exponent": problem.exponent,
        "maximize": problem.maximize,
        "tol": plan.tol,
        "initial": _digest(repr((sites.tolist(), values.tolist()))) if len(values) else None,
        **{name: _describe(getattr(plan.solver, name)) for name in _PARTS},
    }


def fingerprint(plan: Plan) -> str | None:
    """A digest that changes with the objective's code, its arguments and the data it holds.

    It can miss a change, such as one in a global variable or a file, and can change for nothing.
    """
    problem = plan.problem
    if problem.objective is None:
        return None
    return _digest(repr([*_traits(problem.objective, 4), *_traits(problem.args, 4)]))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _describe(part: Any) -> Any:
    """Settings at their defaults are left out, so that adding one keeps old journals valid."""
    if part is None or isinstance(part, bool | int | str):
        return part
    if isinstance(part, float | np.ndarray | np.generic):
        return repr(np.asarray(part).tolist())
    if isinstance(part, tuple | list):
        return [_describe(item) for item in part]
    if callable(part):
        return getattr(part, "__qualname__", type(part).__name__)
    settings = _fields(part)
    if attrs.has(type(part)):
        for field in attrs.fields(type(part)):
            if _describe(field.default) == _describe(settings[field.name]):
                del settings[field.name]
    listed = ", ".join(f"{k}={_describe(v)}" for k, v in settings.items() if k[0] != "_")
    return f"{type(part).__name__}({listed})"


def _fields(value: Any) -> dict[str, Any]:
    if attrs.has(type(value)):
        return {field.name: getattr(value, field.name) for field in attrs.fields(type(value))}
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    return dict(getattr(value, "__dict__", {}))


def _traits(value: Any, depth: int) -> Iterator[object]:
    if value is None or isinstance(value, int | float | str | bytes):
        yield value
    elif isinstance(value, np.ndarray | np.generic):
        yield hashlib.sha256(value.tobytes()).hexdigest() if value.dtype.kind != "O" else None
    elif isinstance(value, types.CodeType):
        yield value.co_code, value.co_names
        yield from _traits(value.co_consts, depth)
    elif isinstance(value, tuple | list | dict) and depth:
        for item in value.items() if isinstance(value, dict) else value:
            yield from _traits(item, depth - 1)
    else:
        yield getattr(value, "__qualname__", type(value).__name__)
        if depth and not isinstance(value, type | types.ModuleType):
            for held in _holdings(value):
                # What a callable holds in lists and dicts is mostly a log or a cache.
                if not isinstance(held, list | dict):
                    yield from _traits(held, depth - 1)


def _holdings(value: Any) -> list[Any]:
    if isinstance(value, functools.partial):
        return [value.func, value.args, tuple(value.keywords.items())]
    if isinstance(value, types.MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, types.FunctionType):
        cells = [cell for cell in value.__closure__ or () if cell != types.CellType()]
        return [value.__code__, value.__defaults__, *(cell.cell_contents for cell in cells)]
    return [type(value).__call__, *_fields(value).values()]
