"""Digests of an objective's code and data, to notice that it has changed."""

import functools
import hashlib
import numbers
import types
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from ._identity import digest, fields
from ._problem import Problem

#: A digest for each thing that the objective holds, under the path to it.
Fingerprint = dict[str, str]

_DEPTH = 4
_MOST_PATHS = 500
_MOST_ITEMS = 100_000


def fingerprint(problem: Problem) -> Fingerprint | None:
    """It can miss a change, such as one in a file, and can change for nothing."""
    if problem.objective is None:
        return None
    found: Fingerprint = {}
    level = [("f", problem.objective), *((f"args.{i}", arg) for i, arg in enumerate(problem.args))]
    for _ in range(_DEPTH):
        level = level[: _MOST_PATHS - len(found)]
        for path, value in level:
            found[path] = digest(repr(list(islice(_content(value, _DEPTH), _MOST_ITEMS))))
        level = [(f"{path}.{name}", held) for path, value in level for name, held in _held(value)]
    return found


def unchanged(before: Fingerprint, after: Fingerprint) -> Fingerprint:
    """What a run leaves as it was. The rest is the objective's counters, logs and caches."""
    return {path: found for path, found in before.items() if after.get(path) == found}


def _content(value: Any, depth: int) -> Iterator[object]:
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind != "O":
        yield hashlib.sha256(value.tobytes()).hexdigest()
    elif isinstance(value, int):
        yield hex(value)
    elif value is None or isinstance(value, numbers.Number | str | bytes):
        yield value
    elif isinstance(value, types.CodeType):
        yield value.co_code, value.co_names
        yield from _content(value.co_consts, depth)
    elif isinstance(value, types.FunctionType):
        yield from _content(value.__code__, depth)
    elif isinstance(value, tuple | list | dict) and depth:
        for item in list(value.items() if isinstance(value, dict) else value):
            yield from _content(item, depth - 1)
    else:
        yield str(getattr(value, "__name__", type(value).__name__))


def _held(value: Any) -> list[tuple[str, Any]]:
    if isinstance(value, type | types.ModuleType):
        return []
    if isinstance(value, functools.partial):
        return [("func", value.func), ("args", value.args), *value.keywords.items()]
    if isinstance(value, types.MethodType):
        return [("func", value.__func__), ("self", value.__self__)]
    if isinstance(value, types.FunctionType):
        code, scope = value.__code__, value.__globals__
        cells = zip(code.co_freevars, value.__closure__ or (), strict=True)
        return [
            ("defaults", (value.__defaults__, value.__kwdefaults__)),
            *((name, cell.cell_contents) for name, cell in cells if _is_filled(cell)),
            *((name, scope[name]) for name in code.co_names if name in scope),
        ]
    call = [("call", type(value).__call__)] if callable(value) else []
    return [*call, *fields(value).items()]


def _is_filled(cell: types.CellType) -> bool:
    try:
        _ = cell.cell_contents
    except ValueError:
        return False
    return True
