"""Digests of a user's code: that of a problem, and that of their own parts."""

import functools
import sys
from collections.abc import Iterable
from contextlib import suppress
from types import CodeType, FunctionType, MethodType
from typing import Any

from .._constraints import Linear
from .._problem import Problem
from ..contracts import Component
from ..engine._setup import Parts
from ..expressions import Operation
from ..modelling.formula import Formula
from ._identity import PARTS, describe, digest, fields

_DEPTH = 5
_MOST_PER_LEVEL = 200
#: The ways of writing a function down.
_WRITTEN = FunctionType | Formula | Linear
_PLAIN = bool | int | float | str
_CALLED = "__init__", "__call__", "__attrs_post_init__", "__post_init__"


def code_digest(problem: Problem) -> str | None:
    """It covers f, `jac`, the constraints and what they call, a few levels deep, and no data."""
    if problem.objective is None:
        return None
    texts, level = [], [problem.objective, problem.jac, *(c.function for c in problem.constraints)]
    for _ in range(_DEPTH):
        texts += [text_of(item) for item in level if isinstance(item, _WRITTEN)]
        called = [held for item in level for held in held_by(item) if callable(held)]
        level = called[:_MOST_PER_LEVEL]
    return digest(repr(texts))


def own_parts(solver: Parts) -> dict[str, str]:
    """For each role that a class of the user's fills, a digest of its settings and its code.

    Unlike `describe`, it covers defaults, since no release of ours changes those.
    """
    parts = {role: getattr(solver, role) for role in (*PARTS, "handler")}
    return {role: found for role, part in parts.items() if (found := own_digest(part))}


def own_digest(part: Any) -> str | None:
    """The same for one part, or None if nothing in it is the user's."""
    return digest(repr(texts)) if (texts := _own_texts(part)) else None


def _own_texts(part: Any) -> list[Any]:
    """What the part's own classes say, and the classes and functions of theirs that they name."""
    texts: list[Any] = []
    items, seen = [part], set[int]()
    for item in items:
        if id(item) in seen or len(seen) > _DEPTH * _MOST_PER_LEVEL:
            continue
        seen.add(id(item))
        if isinstance(item, FunctionType) and is_own(item.__module__):
            defaults = [*(item.__defaults__ or ()), *(item.__kwdefaults__ or {}).values()]
            texts.append([text_of(item), describe([d for d in defaults if isinstance(d, _PLAIN)])])
            # A library's functions are not the user's to edit, and reach far.
            items += [h for h in held_by(item) if getattr(h, "__module__", "") == item.__module__]
        elif isinstance(item, type) and is_own(item.__module__):
            # Of the methods that attrs and dataclasses write, some differ from process to process.
            members = {k: v for k, v in vars(item).items() if k in _CALLED or k[:2] != "__"}
            texts.append([(k, describe(v)) for k, v in members.items() if isinstance(v, _PLAIN)])
            items += [*item.__bases__, *filter(None, map(_function_in, members.values()))]
        elif isinstance(item, Component | Operation):
            settings = {k: v for k, v in fields(item).items() if k[0] != "_"}
            if is_own(type(item).__module__):
                texts.append(describe([*settings.items()]))
            items += [type(item), *settings.values()]
        elif isinstance(item, tuple | list):
            items += [held for held in item if not isinstance(held, _PLAIN)]
    return texts


def is_own(module: str | None) -> bool:
    package = str(module).partition(".")[0]
    return package not in {"holderopt", "numpy", *sys.stdlib_module_names}


def _function_in(member: Any) -> FunctionType | None:
    function = getattr(member, "__func__", None) or getattr(member, "fget", member)
    return function if isinstance(function, FunctionType) else None


def text_of(item: Any) -> Any:
    match item:
        case FunctionType():
            return text_of(item.__code__)
        case CodeType():
            return item.co_code, item.co_names, [*map(text_of, item.co_consts)]
        case Formula():
            return "".join(item.text.split()), item.names
        case Linear():
            return item.matrix.tolist()
        case frozenset():
            return sorted(map(repr, item))
    return item


def held_by(item: Any) -> Iterable[Any]:
    if isinstance(item, FunctionType):
        yield from map(item.__globals__.get, names_in(item.__code__))
        for cell in item.__closure__ or ():
            with suppress(ValueError):
                yield cell.cell_contents
    elif isinstance(item, MethodType):
        yield from (item.__func__, *held_by(item.__self__))
    elif isinstance(item, functools.partial):
        yield item.func
    elif not isinstance(item, _WRITTEN):
        # The `__hash__` that attrs writes holds a number that differs from process to process.
        yield from (type(item), *(v for name, v in fields(item).items() if name != "__hash__"))


def names_in(code: CodeType) -> list[str]:
    inner = [item for item in code.co_consts if isinstance(item, CodeType)]
    return [*code.co_names, *(name for nested in inner for name in names_in(nested))]
