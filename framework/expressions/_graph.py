"""The graph: scalar nodes, each a variable, a constant or an operation on earlier nodes."""

from collections.abc import Hashable, Iterable
from typing import NamedTuple

from .._errors import InputError, unknown_name
from .operations import OPERATIONS, Operation

MAX_NODES = 200_000


class GraphSizeError(InputError):
    """A graph would grow beyond its limit."""


class Node(NamedTuple):
    operation: Operation | None
    arguments: tuple[int, ...] = ()
    constant: float | None = None


class Graph:
    """Functions of `dimension` variables. A node is an int, and equal nodes are made once."""

    def __init__(self, dimension: int) -> None:
        self.dimension = dimension
        self.nodes = [Node(None)] * dimension
        self._known: dict[Hashable, int] = {}

    def __len__(self) -> int:
        return len(self.nodes)

    def variable(self, index: int) -> int:
        """The node of a variable, counted from 0."""
        if not 0 <= index < self.dimension:
            raise InputError(f"there is no variable {index} among {self.dimension}")
        return index

    def constant(self, value: float) -> int:
        """The node that stands for exactly this float."""
        value = float(value)
        return self._intern(value.hex(), Node(None, (), value))

    def constant_value(self, node: int) -> float | None:
        """The float of a constant node, and None for any other."""
        return self.nodes[node].constant

    def apply(self, name: str, *arguments: int) -> int:
        """The node of the operation `OPERATIONS[name]` on these nodes."""
        if name not in OPERATIONS:
            raise unknown_name("operation", name, OPERATIONS)
        operation = OPERATIONS[name]
        if len(arguments) != operation.arity:
            raise InputError(f"{name} takes {operation.arity} arguments, not {len(arguments)}")
        return self._intern((name, arguments), Node(operation, arguments))

    def needed_by(self, outputs: Iterable[int]) -> list[int]:
        """These nodes and all that they are computed from, each after its arguments."""
        seen = set(outputs)
        waiting = list(seen)
        while waiting:
            for argument in self.nodes[waiting.pop()].arguments:
                if argument not in seen:
                    seen.add(argument)
                    waiting.append(argument)
        return sorted(seen)

    def variables_of(self, node: int) -> list[int]:
        """The variables that a node is computed from, in order."""
        return [n for n in self.needed_by([node]) if n < self.dimension]

    def _intern(self, key: Hashable, node: Node) -> int:
        if key not in self._known:
            if len(self.nodes) >= MAX_NODES:
                raise GraphSizeError(f"the function needs more than {MAX_NODES:,} operations")
            self._known[key] = len(self.nodes)
            self.nodes.append(node)
        return self._known[key]
