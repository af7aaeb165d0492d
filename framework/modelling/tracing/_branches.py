"""A test on a traced value: followed if the bounds settle it, and otherwise refused."""

import ast
import functools
import linecache
from typing import Any

from . import _elementary
from ._enclosing import enclose, enclose_onwards
from ._operands import as_array
from ._recording import recording
from ._refusal import here, refuse


def decide(value: Any, advice: str = "") -> bool:
    r = recording()
    node = r.node(_elementary.truth(r, as_array(value).terms.item()))
    low, high = enclose_onwards(r.graph, node, r.box, r.ranges) or (0, 1)
    if low > 0 or high < 1:
        return bool(low > 0)
    # Enclosed as a whole, more of it may cancel.
    found = enclose(r.graph, [node], r.box[None, :, 0], r.box[None, :, 1])
    if found.defined.all() and (found.low.item() > 0 or found.high.item() < 1):
        return bool(found.low.item() > 0)
    return refuse(
        "it branches on a value that depends on x, so one call shows only one branch. Write "
        f"{advice or _where_to_write()} instead, with np.logical_and, np.logical_or and "
        "np.logical_not for `and`, `or` and `not`. Both values are then computed, so neither may "
        "raise: write np.sqrt for math.sqrt, and np.divide(a, b) if b may be 0."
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
            return f"np.where({_condition(node.test)}, {a}, {b})"
    return "np.where(condition, a, b)"


def _condition(test: ast.expr) -> str:
    """The test, written so that it does not branch itself."""
    if isinstance(test, ast.UnaryOp) and isinstance(test.op, ast.Not):
        return f"np.logical_not({_condition(test.operand)})"
    if isinstance(test, ast.Compare) and len(test.ops) > 1:
        links = zip([test.left, *test.comparators], test.ops, test.comparators, strict=False)
        test = ast.BoolOp(ast.And(), [ast.Compare(a, [op], [b]) for a, op, b in links])
    if not isinstance(test, ast.BoolOp):
        return ast.unparse(test)
    name = "np.logical_and" if isinstance(test.op, ast.And) else "np.logical_or"
    return functools.reduce(lambda a, b: f"{name}({a}, {b})", map(_condition, test.values))


def _value(branch: ast.expr | list[ast.stmt]) -> str | None:
    if isinstance(branch, ast.expr):
        return ast.unparse(branch)
    if len(branch) == 1 and isinstance(branch[0], ast.Return | ast.Assign) and branch[0].value:
        return ast.unparse(branch[0].value)
    return None
