"""Make a public function of one that takes groups of options."""

import functools
import inspect
import re
import textwrap
from collections.abc import Callable, Iterable
from typing import ParamSpec, TypeVar, get_args

from holderopt.framework._keywords import with_suggestions
from holderopt.framework.modelling.formula._sympy import check_symbols, without_sympy

from ._left_out import why_left_out
from ._options import OPTIONS, TYPES, read_option

_P = ParamSpec("_P")
_R = TypeVar("_R")
#: Beside the positional arguments, these may hold SymPy's objects.
_SYMBOLIC = {"f", "g", "equations", "claim", "bounds", "constraints", "x0", "integrality", "scale"}


def front_door(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """For a function that ends in `**options: Unpack[Group]`, and gets only those that are given.

    Each option is checked, and shown in the signature and under `Args:` in the docstring.
    """
    signature = inspect.signature(function)
    *own, rest = signature.parameters.values()
    names = get_args(rest.annotation)[0].__annotations__
    keywords = [
        inspect.Parameter(
            name, rest.KEYWORD_ONLY, default=OPTIONS[name].default, annotation=TYPES[name]
        )
        for name in names
    ]

    @functools.wraps(function)
    def call(*args: _P.args, **given: _P.kwargs) -> _R:
        check_symbols([*args, *(given[name] for name in given if name in _SYMBOLIC)])
        given.update({name: without_sympy(given[name]) for name in given if name in _SYMBOLIC})
        given.update({name: read_option(name, given[name]) for name in given if name in names})
        return function(*map(without_sympy, args), **given)

    call.__signature__ = signature.replace(parameters=own + keywords)  # type: ignore[attr-defined]
    call.__doc__ = _with_help(inspect.getdoc(function) or "", names)
    door = with_suggestions(call, functools.partial(why_left_out, function.__name__))
    door.__annotations__ = {parameter.name: parameter.annotation for parameter in own + keywords}
    door.__annotations__["return"] = signature.return_annotation
    return door


def _with_help(docstring: str, names: Iterable[str]) -> str:
    """The end of `Args:` gets the options on which the function has no words of its own."""
    section = re.search(r"^Args:(\n .*)*", docstring, re.MULTILINE)
    if section is None:
        return docstring
    said = ", ".join(re.findall(r"^    (\w[\w, ]*):", section[0], re.MULTILINE)).split(", ")
    entries = [f"    {name}: {OPTIONS[name].help}" for name in names if name not in said]
    filled = [textwrap.fill(entry, 96, subsequent_indent=" " * 8) for entry in entries]
    return docstring.replace(section[0], "\n".join([section[0], *filled]))
