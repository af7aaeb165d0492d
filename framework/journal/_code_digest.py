"""A digest of a problem's code. It can notice an edit that spares the points checked."""

import functools
from collections.abc import Iterable
from contextlib import suppress
from types import CodeType, FunctionType, MethodType
from typing import Any

from .._constraints import Linear
from .._problem import Problem
from ..expressions.formula import Formula
from ._identity import digest, fields

_DEPTH = 5
_MOST_PER_LEVEL = 200
#: The ways of writing a function down.
_WRITTEN = FunctionType | Formula | Linear


def code_digest(problem: Problem) -> str | None:
    """It covers f, `jac`, the constraints and what they call, a few levels deep, and no data."""
    if problem.objective is None:
        return None
    texts, level = [], [problem.objective, problem.jac, *(c.function for c in problem.constraints)]
    for _ in range(_DEPTH):
        texts += [_text(item) for item in level if isinstance(item, _WRITTEN)]
        level = [held for item in level for held in _held(item) if callable(held)][:_MOST_PER_LEVEL]
    return digest(repr(texts))


def _text(item: Any) -> Any:
    match item:
        case FunctionType():
            return _text(item.__code__)
        case CodeType():
            return item.co_code, item.co_names, [*map(_text, item.co_consts)]
        case Formula():
            return "".join(item.text.split()), item.names
        case Linear():
            return item.matrix.tolist()
        case frozenset():
            return sorted(map(repr, item))
    return item


def _held(item: Any) -> Iterable[Any]:
    if isinstance(item, FunctionType):
        yield from map(item.__globals__.get, _names(item.__code__))
        for cell in item.__closure__ or ():
            with suppress(ValueError):
                yield cell.cell_contents
    elif isinstance(item, MethodType):
        yield from (item.__func__, *_held(item.__self__))
    elif isinstance(item, functools.partial):
        yield item.func
    elif not isinstance(item, _WRITTEN):
        # The `__hash__` that attrs writes holds a number that differs from process to process.
        yield from (type(item), *(v for name, v in fields(item).items() if name != "__hash__"))


def _names(code: CodeType) -> list[str]:
    inner = [item for item in code.co_consts if isinstance(item, CodeType)]
    return [*code.co_names, *(name for nested in inner for name in _names(nested))]
