"""A test on a traced value: followed if the bounds settle it, and otherwise refused."""

import ast
import linecache
from typing import Any

from . import _elementary
from ._enclosing import enclose
from ._operands import as_array
from ._recording import recording
from ._refusal import here, refuse


def decide(value: Any) -> bool:
    r = recording()
    node = r.node(_elementary.truth(r, as_array(value).terms.item()))
    found = enclose(r.graph, [node], r.box[None, :, 0], r.box[None, :, 1])
    if found.defined.all() and (found.low.item() > 0 or found.high.item() < 1):
        return bool(found.low.item() > 0)
    return refuse(
        "it branches on a value that depends on x, so one call shows only one branch. Write "
        f"{_where_to_write()} instead, with &, | and ~ for `and`, `or` and `not`."
    )


def _where_to_write() -> str:
    """Rewrite the user's own test, if its source can be read."""
    place = here()
    try:
        nodes = list(ast.walk(ast.parse("".join(linecache.getlines(place[0][0])))))
    except (IndexError, SyntaxError, ValueError):
        nodes = []
    for node in nodes:
        if not isinstance(node, ast.If | ast.IfExp):
            continue
        if node.test.lineno <= place[0][1] <= (node.test.end_lineno or 0):
            a, b = _value(node.body) or "a", _value(node.orelse) or "b"
            return f"np.where({ast.unparse(node.test)}, {a}, {b})"
    return "np.where(condition, a, b)"


def _value(branch: ast.expr | list[ast.stmt]) -> str | None:
    if isinstance(branch, ast.expr):
        return ast.unparse(branch)
    if len(branch) == 1 and isinstance(branch[0], ast.Return | ast.Assign) and branch[0].value:
        return ast.unparse(branch[0].value)
    return None
