"""Writing a graph out as a formula."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ...expressions._graph import Graph
from ...expressions.special import FAMILIES
from ._messages import listed
from ._vocabulary import COMPARISONS

_LONGEST = 1000
"""The most characters that are written for one function."""

#: How tightly a text binds. All up to _COMPARISON are conditions, which have no value.
_OR, _AND, _COMPARISON, _SUM, _PRODUCT, _SIGNED, _POWER, _ATOM = range(8)

#: The sign, how tightly it binds, and how tightly each operand must.
_INFIX = {
    "add": (" + ", _SUM, _SUM, _PRODUCT),
    "subtract": (" - ", _SUM, _SUM, _PRODUCT),
    "multiply": ("*", _PRODUCT, _PRODUCT, _POWER),
    "divide": ("/", _PRODUCT, _PRODUCT, _POWER),
    "power": ("^", _POWER, _ATOM, _ATOM),
    **{name: (f" {sign} ", _COMPARISON, _SUM, _SUM) for sign, name in COMPARISONS.items()},
    "and": (" and ", _AND, _AND, _COMPARISON),
    "or": (" or ", _OR, _OR, _AND),
}


class _Text(NamedTuple):
    text: str
    binding: int = _ATOM

    def at(self, binding: int) -> str:
        """The text for a place that needs this binding."""
        if binding <= _COMPARISON and not binding <= self.binding <= _COMPARISON:
            return f"{self.at(_SUM)} != 0"
        if self.binding <= _COMPARISON < binding:
            return f"where({self.text}, 1, 0)"
        return self.text if self.binding >= binding else f"({self.text})"


def write(graph: Graph, output: int, names: Sequence[str]) -> str:
    """A formula for a node. If that is too long, shared parts get names, or it is summed up."""
    order = graph.needed_by([output])
    uses = Counter(argument for node in order for argument in graph.nodes[node].arguments)
    shared = {node for node in order if uses[node] > 1 and graph.nodes[node].arguments}
    return (
        _written(graph, order, names, set())
        or _written(graph, order, names, shared)
        or _summary(graph, order, names)
    )


def write_number(value: float, names: Sequence[str] = ()) -> str:
    """The shortest text that reads as exactly this float, beside variables of these names."""
    if not math.isfinite(value):
        return "(0/0)" if math.isnan(value) else f"({value > 0 or -1:d}/0)"
    text = repr(value).removesuffix(".0")
    return text.replace("e-", "e-0").replace("e+", "e+0") if "e" in names else text


def _written(graph: Graph, order: list[int], names: Sequence[str], shared: set[int]) -> str | None:
    texts: dict[int, _Text] = {}
    parts: list[str] = []
    letter, room = "t", _LONGEST
    while any(name.startswith(letter) for name in names):
        letter += "_"
    for node in order:
        operation, arguments, constant = graph.nodes[node]
        if operation is not None:
            texts[node] = _applied(operation.name, [texts[a] for a in arguments])
        elif constant is not None:
            text = write_number(constant, names)
            texts[node] = _Text(text, _SIGNED if text.startswith("-") else _ATOM)
        else:
            texts[node] = _Text(names[node])
        if len(texts[node].text) > room:
            return None
        if node in shared:
            name = f"{letter}{len(parts) + 1}"
            parts.append(f"{name} = {texts[node].at(_SUM)}")
            texts[node], room = _Text(name), room - len(parts[-1])
    whole = texts[order[-1]].at(_SUM)
    return f"{whole} [with {'; '.join(parts)}]" if parts else whole


def _applied(name: str, arguments: list[_Text]) -> _Text:
    first = arguments[0]
    if name in _INFIX:
        sign, binding, left, right = _INFIX[name]
        return _Text(first.at(left) + sign + arguments[1].at(right), binding)
    if name == "negative":
        return _Text(f"-{first.at(_POWER)}", _SIGNED)
    if name == "not":
        return _Text(f"{first.at(_SUM)} == 0", _COMPARISON)
    texts = [first.at(_OR if name == "where" else _SUM), *(a.at(_SUM) for a in arguments[1:])]
    name, *order = name.split(" ", 1) if name.partition(" ")[0] in FAMILIES else [name]
    return _Text(f"{name}({', '.join([*order, *texts])})")


def _summary(graph: Graph, order: list[int], names: Sequence[str]) -> str:
    counts = Counter(operation.name for n in order if (operation := graph.nodes[n].operation))
    used = [names[node] for node in order if node < graph.dimension]
    kinds = ", ".join(f"{count:,} {name}" for name, count in counts.most_common())
    return f"[{counts.total():,} operations on {len(used):,} variable(s), {listed(used)}: {kinds}]"
