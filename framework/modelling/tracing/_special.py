"""The special functions of `math` and `scipy.special`, which need not be installed."""

import functools
import math
import sys
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..._errors import InputError
from ...expressions import OPERATIONS, Operation
from ..formula._parser import definition
from ..formula._special import ARITIES, meaning
from ._complex import as_complex
from ._elementary import Rule
from ._operands import as_array, each, read
from ._recording import Recorder, Term, recording
from ._refusal import refuse
from ._values import Complex

_OF_MATH = {math.gamma: "gamma", math.lgamma: "lgamma"}
_ELEMENTARY = ("erf", "cbrt", "expm1", "log1p")
_HIDES = (
    "{} may give a number where its argument is infinite or NaN, and the argument may be "
    "undefined within the bounds. Narrow the bounds."
)


def expanded(r: Recorder, names: tuple[str, ...], text: str, terms: Sequence[Term]) -> Term:
    """One of the package's own formulas, at these terms."""
    source, output = definition(names, text)
    found: dict[int, Term] = dict(enumerate([*terms, math.inf]))

    def term_of(node: int) -> Term:
        if node not in found:
            operation, arguments, constant = source.nodes[node]
            found[node] = (constant or 0.0) if operation is None else made(operation, arguments)
        return found[node]

    def made(operation: Operation, arguments: tuple[int, ...]) -> Term:
        first = term_of(arguments[0])
        # What data decides leaves no choice in the graph.
        if operation.name == "where" and isinstance(first, float) and not math.isnan(first):
            return term_of(arguments[1 if first else 2])
        term = r.apply(operation, *map(term_of, arguments))
        if isinstance(term, int):
            r.quiet.add(term)
        return term

    return term_of(output)


def _by_name(name: str, r: Recorder, *terms: Term) -> Term:
    try:
        found = meaning(name, terms[0] if isinstance(terms[0], float) else None)
    except InputError as error:
        refuse(f"{error}.")
    if isinstance(found, Operation):
        return r.apply(found, *terms[-found.arity :])
    source, _ = definition(*found)
    # The search for values that are reached by way of infinity does not look into branches.
    if any(node.operation is OPERATIONS["where"] for node in source.nodes):
        for term in terms:
            r.require(term, _HIDES.format(name))
    return expanded(r, *found, terms)


def _name_in_scipy(function: Any) -> str:
    name = getattr(function, "__name__", "")
    return name if getattr(sys.modules.get("scipy.special"), name, None) is function else ""


def rule_for(function: Any) -> Rule | None:
    """For a function that acts on one element at a time, as a ufunc does."""
    name = _name_in_scipy(function) if isinstance(function, np.ufunc) else _OF_MATH.get(function)
    if name in _ELEMENTARY:
        return lambda r, a: r.apply(name, a)
    return functools.partial(_by_name, name) if name in ARITIES else None


def function_for(function: Any) -> Callable[..., Any] | None:
    """For a function that is no ufunc."""
    return _FUNCTIONS.get(_name_in_scipy(function))


def _on_each(name: str, *values: Any) -> Any:
    terms = [read(value).terms for value in values]
    result = each(functools.partial(_by_name, name), np.float64, *terms)
    recording().may_raise(read(result).terms, in_python=False)
    return result


def _log_sum_exp(a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
    a = as_array(a)
    rows = list(a.ravel() if axis is None else np.moveaxis(a, axis, 0))
    # In pairs, which keeps the graph shallow.
    while len(rows) > 1:
        pairs = zip(rows[::2], rows[1::2], strict=False)
        rows = [*(_on_each("logaddexp", *pair) for pair in pairs), *rows[len(rows) // 2 * 2 :]]
    total = np.float64(1) * rows[0]
    kept = np.sum(np.zeros(a.shape), axis, keepdims=True).shape
    return as_array(total).reshape(kept) if keepdims else total


def _log_softmax(x: Any, axis: Any = None) -> Any:
    return as_array(x) - _log_sum_exp(x, axis, keepdims=True)


def _lambert(z: Any, k: Any = 0) -> Complex:
    if type(k) is not int or k:
        refuse("of Lambert's W, only the principal branch is followed.")
    value = _on_each("lambertw", z)
    for term in as_array(value).terms.flat:
        recording().require(
            term, "lambertw is not real below -1/e, where its argument may be. Narrow the bounds."
        )
    return as_complex(value)


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "logsumexp": _log_sum_exp,
    "log_softmax": _log_softmax,
    "softmax": lambda x, axis=None: np.exp(_log_softmax(x, axis)),
    "lambertw": _lambert,
    "polygamma": lambda n, x: _on_each("polygamma", n, x),
    "softplus": lambda x: _on_each("softplus", x),
}
