"""The graph: scalar nodes, each a variable, a constant or an operation on earlier nodes."""

import contextlib
import functools
import math
import operator
from collections.abc import (
    Callable,
    Collection,
    Container,
    Hashable,
    Iterable,
    Iterator,
    Mapping,
    Sequence,
)
from typing import Any, NamedTuple, TypeVar

import numpy as np
from typing_extensions import override

from .._deadline import check_time
from .._errors import InputError, unknown_name
from ._foreign import GuardedOperation, check_complete
from .operations import OPERATIONS, Operation, is_built_in_name
from .operations._base import identity

MAX_NODES = 200_000

_Item = TypeVar("_Item")
_FEW = 500
_MOST_REMEMBERED = 8


def timed(items: Collection[_Item]) -> Iterable[_Item]:
    """The items of a loop that does a little work for each, with `check_time` on the way."""
    check_time()
    return items if len(items) < _FEW else _timed(items)


def _timed(items: Iterable[_Item]) -> Iterator[_Item]:
    for item in items:
        check_time()
        yield item


class GraphSizeError(InputError):
    """A graph would grow beyond its limit."""


class Node(NamedTuple):
    """A variable has neither an operation nor a constant."""

    operation: Operation | None
    arguments: tuple[int, ...] = ()
    constant: float | None = None


def _distinctly_named(operation: Operation) -> Operation:
    is_taken = operation.foreign and is_built_in_name(operation.name)
    return GuardedOperation(operation) if is_taken else operation


def _key(operation: Operation | None, arguments: tuple[int, ...], constant: Any) -> Hashable:
    if operation is not None:
        return identity(operation), arguments
    # The two zeros are equal, and NaN is not equal to itself.
    return float(constant) if abs(constant) > 0 else repr(constant)


class Graph:
    """Real functions of `dimension` variables, which share their common parts.

    A node is an int, an index into `nodes`, and any node can serve as an output. Variable i is
    node i, a node comes after its arguments, and equal nodes are made once. A node denotes the
    real function that its operations give without rounding, on the points where all that it needs
    is defined. A constant stands for its float. So does an expression of constants whose rounding
    decides a jump or a domain, as floor(1/0.2) is 5. A constant that is not finite is no number.

    In a graph, only a built-in operation has a built-in's name: a user's "sin" is held in a wrapper
    with another. So code that reads `nodes` may go by names.

    A graph only grows, up to 200,000 nodes with its derivatives, where a sum of n terms counts
    as n/2. Beyond that it raises `GraphSizeError`. It can be pickled.
    """

    def __init__(self, dimension: int) -> None:
        self.dimension = dimension
        self._size = 0
        self._grow(dimension)
        self.nodes = [Node(None)] * dimension
        self.simplified: dict[int, int] = {}
        """For some nodes, a simpler one of the same real function."""
        self.constant_expressions: set[int] = set()
        """The operations that need no variable, and whose results may be no floats."""
        self._known: dict[Hashable, int] = {}
        self._remembered: dict[Hashable, Any] = {}

    @override
    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("dimension", "nodes", "simplified")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Make the nodes again, so that all else is as this release keeps it."""
        Graph.__init__(self, state["dimension"])
        for operation, *rest in state["nodes"][self.dimension :]:
            node = Node(operation and _distinctly_named(operation), *rest)
            self._add(_key(*node), node)
        self.simplified = state["simplified"]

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
        key = _key(None, (), value)
        known = self._known.get(key)
        return self._add(key, Node(None, (), value)) if known is None else known

    def constant_value(self, node: int) -> float | None:
        """The float of a constant node, and None for any other."""
        return self.nodes[node].constant

    def apply(self, name: str | Operation, *arguments: int) -> int:
        """The node of an operation on these nodes. A built-in is given by its name in `OPERATIONS`.

        On constants the result is a constant if it is exactly a float: 1/4 is, and 1/3 is not.
        """
        if isinstance(name, Operation):
            check_complete(operation := name)
        elif name in OPERATIONS:
            operation = OPERATIONS[name]
        else:
            raise unknown_name("operation", name, OPERATIONS)
        if len(arguments) != operation.arity:
            raise InputError(
                f"{operation.name} takes {operation.arity} arguments, not {len(arguments)}"
            )
        self._check(arguments)
        return self.make(operation, arguments)

    def make(self, operation: Operation, arguments: tuple[int, ...]) -> int:
        """As `apply`, with no checks."""
        operation = _distinctly_named(operation)
        key = _key(operation, arguments, None)
        known = self._known.get(key)
        if known is not None:
            return known
        if self.nodes[arguments[0]].constant is not None:
            value = self._exact_value(operation, arguments)
            if value is not None:
                return self.constant(value)
        return self._add(key, Node(operation, arguments))

    def needed_by(self, outputs: Iterable[int], known: Container[int] = ()) -> list[int]:
        """These nodes and all that they are computed from, each after its arguments.

        The nodes in `known` are left out, and so is what only they need.
        """
        seen = {node for node in outputs if node not in known}
        self._check(seen)
        waiting = list(seen)
        check_time()
        while waiting:
            for argument in self.nodes[waiting.pop()].arguments:
                if argument not in seen and argument not in known:
                    seen.add(argument)
                    waiting.append(argument)
        return sorted(seen)

    def foreign_operations(self, outputs: Iterable[int]) -> list[Operation]:
        """The operations that these nodes need and that are not built in. A proof rests on them."""
        used = filter(None, (self.nodes[node].operation for node in self.needed_by(outputs)))
        found = {identity(o): o for one in used for o in (one, *one.hidden_operations) if o.foreign}
        return [o.operation if isinstance(o, GuardedOperation) else o for o in found.values()]

    def varying(self, order: Iterable[int]) -> set[int]:
        """Those of the nodes from `needed_by` that are computed from a variable."""
        return {n for n in order if self.nodes[n].constant is None} - self.constant_expressions

    def variables_of(self, node: int) -> list[int]:
        """The variables that a node is computed from, in order."""
        return [n for n in self.needed_by([node]) if n < self.dimension]

    def variables_of_each(self, nodes: Sequence[int]) -> list[list[int]]:
        """`variables_of` for many nodes, in one pass over what they share."""
        order = self.needed_by(nodes)
        last_use = {a: node for node in timed(order) for a in self.nodes[node].arguments}
        last_use |= dict.fromkeys(nodes, -1)
        bits: dict[int, int] = {}

        def bits_of(node: int) -> int:
            return 1 << node if node < self.dimension else bits.get(node, 0)

        for node in timed(order):
            if arguments := self.nodes[node].arguments:
                bits[node] = functools.reduce(operator.or_, map(bits_of, arguments))
                for argument in arguments:
                    if last_use[argument] == node:
                        bits.pop(argument, None)
        return [_set_bits(bits_of(node)) for node in timed(nodes)]

    def extract(
        self,
        outputs: Sequence[int],
        variables: Sequence[int],
        fixed: Mapping[int, float] | None = None,
    ) -> tuple["Graph", list[int]]:
        """A new graph with only these outputs, and their nodes in it.

        Its variable i is `variables[i]` of this graph. Every other variable that the outputs
        need must have a value in `fixed`. The work is in step with the size of the new graph.
        """
        graph = Graph(len(variables))
        copies = {self.variable(old): new for new, old in enumerate(variables)}
        return graph, graph.copy_from(self, outputs, copies, fixed)

    def copy_from(
        self,
        source: "Graph",
        outputs: Sequence[int],
        copies: Mapping[int, int],
        fixed: Mapping[int, float] | None = None,
    ) -> list[int]:
        """Make the outputs of another graph in this one, with `copies` for some of its nodes."""
        copies = dict(copies)
        for node in timed(source.needed_by(outputs, copies)):
            operation, arguments, constant = source.nodes[node]
            if fixed and node in fixed:
                copies[node] = self.constant(fixed[node])
            elif operation is not None:
                copies[node] = self.make(operation, tuple([copies[a] for a in arguments]))
            elif constant is not None:
                copies[node] = self.constant(constant)
            else:
                raise InputError(f"variable {node} is needed, but is neither kept nor fixed")
        return [copies[node] for node in outputs]

    def remembered(self, key: Hashable, make: Callable[[], _Item]) -> _Item:
        """What `make` derives from these nodes, or what it gave lately for the same key."""
        found = self._remembered
        if key not in found:
            found = dict([*found.items(), (key, make())][-_MOST_REMEMBERED:])
            self._remembered = found
        made: _Item = found[key]
        return made

    @contextlib.contextmanager
    def all_or_nothing(self) -> Iterator[None]:
        """Take back the nodes that a block made if it outgrows the limit, to leave room."""
        count, size = len(self.nodes), self._size
        try:
            yield
        except GraphSizeError:
            for _ in self.nodes[count:]:
                self._known.popitem()
            del self.nodes[count:]
            self._size, self._remembered = size, {}
            self.constant_expressions = {n for n in self.constant_expressions if n < count}
            self.simplified = {a: b for a, b in self.simplified.items() if max(a, b) < count}
            raise

    def _exact_value(self, operation: Operation, arguments: tuple[int, ...]) -> float | None:
        values = []
        for argument in arguments:
            value = self.nodes[argument].constant
            if value is None or not math.isfinite(value):
                return None
            values.append(value)
        try:
            result = operation.on_floats(*values)
        except (ArithmeticError, ValueError):
            return None
        return result if math.isfinite(result) and operation.is_exact(result, *values) else None

    def _check(self, nodes: Iterable[int]) -> None:
        for node in nodes:
            if not 0 <= node < len(self.nodes):
                raise InputError(f"{node} is not a node of this graph")

    def _add(self, key: Hashable, node: Node) -> int:
        check_time()
        self._grow(len(node.arguments) // 2 or 1)
        index = self._known[key] = len(self.nodes)
        self.nodes.append(node)
        for argument in node.arguments:
            if self.nodes[argument].constant is None and argument not in self.constant_expressions:
                return index
        if node.arguments:
            self.constant_expressions.add(index)
        return index

    def _grow(self, size: int) -> None:
        if self._size + size > MAX_NODES:
            raise GraphSizeError(f"the function needs more than {MAX_NODES:,} operations")
        self._size += size


def _set_bits(bits: int) -> list[int]:
    lowest = max((bits & -bits).bit_length() - 1, 0)
    octets = (bits >> lowest).to_bytes((bits.bit_length() - lowest + 7) // 8, "little")
    flags = np.unpackbits(np.frombuffer(octets, np.uint8), bitorder="little")
    return list((np.flatnonzero(flags) + lowest).tolist())
