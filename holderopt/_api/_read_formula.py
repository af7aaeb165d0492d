"""A formula together with its bounds, as `minimize`, studies and the command line take them."""

from collections.abc import Mapping
from typing import Any

from holderopt.framework import InputError
from holderopt.framework._bounds import Pair, read_bounds
from holderopt.framework.modelling.formula import Formula, order_of, parse_formula


def read_formula(text: str, bounds: Any) -> tuple[Formula, Pair | tuple[Pair, ...]]:
    """Return the formula, and the bounds in the order of its variables, as `Problem` takes them.

    `bounds` may map names to pairs. The order is then that of the header `f(r, h) =`, or without
    one that of the mapping, and a single variable is a float.
    """
    if not (isinstance(bounds, Mapping) and bounds):
        pairs = read_bounds(bounds)
        return parse_formula(text, 1 if isinstance(pairs[0], float) else len(pairs)), pairs
    given = list(bounds)
    names = [given[position] for position in order_of(text, given)]
    named = [_pair(name, bounds[name]) for name in names]
    pairs = read_bounds(named[0] if len(named) == 1 else named)
    return parse_formula(text, len(names), names), pairs


def _pair(name: str, ends: Any) -> Any:
    try:
        return read_bounds([ends] if hasattr(ends, "__iter__") else [[ends]])[0]
    except InputError as error:
        raise type(error)(str(error).replace("x[0]", name)) from None
