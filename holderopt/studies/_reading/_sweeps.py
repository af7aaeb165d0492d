"""Expand the lists in a solver's table into one table for each combination."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from typing import Any, Protocol

from ._faults import Faults
from ._keys import Table, fold, subkey
from ._parts import lists_techniques
from ._toml import toml_value

#: The choices that lead to one variant: the dotted key and the value, as text.
Choices = dict[str, str]


class SweptLabel(Protocol):
    """A variant, as a study or its record has it. `pool` is the label without a swept seed."""

    @property
    def label(self) -> str: ...

    @property
    def pool(self) -> str: ...

    @property
    def swept(self) -> Choices: ...


def count_variants(node: Any, key: str, faults: Faults) -> int:
    """How many variants `expand` would give, found without making them."""
    if isinstance(node, list):
        if not node:
            faults.add(key, "the list is empty")
        return sum(
            math.prod(count_variants(table, key, faults) for table in _techniques(item, key))
            if isinstance(item, list)
            else count_variants(item, key, faults)
            for item in node
        )
    if not isinstance(node, dict):
        return 1
    members = [(name, v) for name, item in node.items() for v in _members(node, name) or [item]]
    return math.prod(count_variants(item, subkey(key, name), faults) for name, item in members)


def expand(node: Any, key: str = "") -> Iterator[tuple[Any, Choices]]:
    """Yield each variant with its choices. A list that is left in a variant is a plain value."""
    if isinstance(node, list):
        for item in node:
            for value, inner in (_expand_inner if isinstance(item, list) else expand)(item, key):
                yield value, {key: _shown(value)} if len(node) > 1 else inner
    elif isinstance(node, dict):
        axes = [_expand_entry(node, name, key) for name in node]
        for values, choices in _combine(axes):
            yield dict(zip(node, values, strict=True)), choices
    else:
        yield node, {}


def label(name: str, choices: Choices) -> str:
    """Name a variant, such as "mine (reliability=1.2)", by the last word of each swept key."""
    listed = [f"{word}={choices[key]}" for key, word in short_keys(choices).items()]
    # These values are names, which explain themselves.
    listed = [item.removeprefix("preset=").removeprefix("baseline=") for item in listed]
    return f"{name} ({', '.join(listed)})" if listed else name


def short_keys(choices: Choices) -> dict[str, str]:
    """The last word of each swept key, unless two would have the same."""
    words = {key: key.removesuffix(".type").rpartition(".")[2] for key in choices}
    uses = Counter(words.values())
    return {key: word if uses[word] == 1 else key for key, word in words.items()}


def table_name(variant: SweptLabel) -> str:
    """The NAME of the `[solvers.NAME]` that a variant comes from."""
    return variant.label.removesuffix(label("", variant.swept))


def without_seeds(choices: Choices) -> Choices:
    return {key: value for key, value in choices.items() if key.rpartition(".")[2] != "seed"}


def _techniques(inner: list[Any], key: str) -> list[Any]:
    """The items of an inner list, if they are techniques. Their own tables may sweep."""
    sweeps = lists_techniques(key.rpartition(".")[2]) and list not in map(type, inner)
    return inner if sweeps else []


def _expand_inner(inner: list[Any], key: str) -> Iterator[tuple[Any, Choices]]:
    return _expand_each(inner, key) if _techniques(inner, key) else iter([(inner, {})])


def _expand_each(items: list[Any], key: str) -> Iterator[tuple[Any, Choices]]:
    return _combine([expand(item, f"{key}[{n}]") for n, item in enumerate(items, 1)])


def _members(table: Table, name: str) -> list[Any]:
    """The criteria under `any` or `all`, whose list combines and does not sweep."""
    combines = len(table) == 1 and fold(name) in ("any", "all") and isinstance(table[name], list)
    return table[name] if combines else []


def _expand_entry(table: Table, name: str, parent: str) -> Iterator[tuple[Any, Choices]]:
    key = subkey(parent, name.lower().replace("-", "_"))
    if members := _members(table, name):
        return _expand_each(members, key)
    return expand(table[name], key)


def _combine(axes: list[Iterator[tuple[Any, Choices]]]) -> Iterator[tuple[list[Any], Choices]]:
    for picks in itertools.product(*axes):
        choices = {key: text for _, chosen in picks for key, text in chosen.items()}
        yield [value for value, _ in picks], choices


def _shown(value: Any) -> str:
    if isinstance(value, str) and value.isprintable():
        return value
    if not isinstance(value, dict):
        return toml_value(value)
    kind = "".join(_shown(item) for key, item in value.items() if fold(key) == "type")
    settings = [f"{key}={_shown(item)}" for key, item in value.items() if fold(key) != "type"]
    return f"{kind}({', '.join(settings)})" if settings else kind
