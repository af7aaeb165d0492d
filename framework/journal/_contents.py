"""A digest of all that a user's operation or goal can read in memory: its data as well as code."""

import hashlib
import sys
from collections.abc import Iterator
from pathlib import Path
from types import FunctionType, ModuleType, NoneType
from typing import Any

from ._code_digest import held_by, is_own, names_in, text_of
from ._identity import fields

_ATOMS = NoneType, int, float, complex, str, bytes


def contents_digest(part: object) -> str:
    """It follows attributes, closures, and the globals that the user's own functions name."""
    total, items, seen = hashlib.sha256(), [part], dict[int, int]()
    for item in items:
        if isinstance(item, _ATOMS):
            text: Any = item
        elif id(item) in seen:
            text = "as before", seen[id(item)]
        else:
            seen[id(item)], held = len(seen), _contents(item)
            text = type(item).__name__, getattr(item, "__name__", None), len(held)
            items += held
        total.update(repr(text).encode())
    return total.hexdigest()[:16]


def _contents(item: Any) -> list[Any]:
    match item:
        case tuple() | list():
            return [*item]
        case set() | frozenset():
            return sorted(item, key=repr)
        case ModuleType():
            return []
        case type() | FunctionType() if not _is_editable(item.__module__):
            return [getattr(item, "__wrapped__", None)]
        case type():
            members = [(k, v) for k, v in vars(item).items() if k[:2] != "__" or k == "__call__"]
            return [*item.__bases__, *members]
        case FunctionType():
            held, names = [*held_by(item)], names_in(item.__code__)
            modules = [m for m in held if isinstance(m, ModuleType) and _is_editable(m.__name__)]
            held += [vars(module).get(name) for module in modules for name in names]
            return [repr(text_of(item)), item.__defaults__, item.__kwdefaults__, *held]
    # What pickle would save of it, and the function of a property, a cache or the like.
    inner = [getattr(item, name, None) for name in ("fget", "__func__", "__wrapped__")]
    try:
        saved = item.__reduce_ex__(2)
    except Exception:
        saved = fields(item).items()
    return [*inner, *([*each] if isinstance(each, Iterator) else each for each in saved)]


def _is_editable(module: str) -> bool:
    """The globals of an installed library reach far, and hold caches that come and go."""
    file = Path(getattr(sys.modules.get(module), "__file__", None) or "")
    return is_own(module) and {"site-packages", "dist-packages"}.isdisjoint(file.parts)
