"""One symbolic call of f: the nodes that it makes, and what must hold for them to be right."""

import contextlib
import dis
import functools
from collections.abc import Callable
from contextvars import ContextVar
from types import CodeType, FrameType
from typing import Any, NamedTuple, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from ..._errors import TracingError
from ...expressions._graph import Graph, GraphSizeError
from ...expressions.operations import OPERATIONS
from ._refusal import Place, here, refuse, users_frames

#: An int is a node of the graph, and a float is a constant that has no node yet.
Term: TypeAlias = int | float

#: What Python's arithmetic raises, and what numpy's does if its warnings are made errors.
_PYTHON_FAULTS = (ValueError, ZeroDivisionError, OverflowError, TypeError)
_NUMPY_FAULTS = (FloatingPointError, RuntimeWarning)


class Condition(NamedTuple):
    """The graph is f only if a node is defined on the whole box, and perhaps finite as a float."""

    node: int
    finite: bool
    place: Place
    reason: str


@attrs.define
class Recording:
    """The graph being built, for a function on `box`.

    Attributes:
        call: Does on traced values what a function of Python, math or numpy does on numbers.
        guarded: The nodes made within `try` or `with` blocks, by place and possible exceptions.
        quiet: The nodes that give infinity at a pole, as numpy does, where Python would raise.
        fault: A node whose operation is to raise this exception, to see what f does about it.
    """

    graph: Graph
    box: NDArray[Any]
    call: Callable[..., Any]
    conditions: dict[tuple[int, bool], Condition] = attrs.field(factory=dict)
    guarded: dict[tuple[Place, tuple[type[Exception], ...]], list[int]] = attrs.field(factory=dict)
    quiet: set[int] = attrs.field(factory=set)
    fault: tuple[int, Exception] | None = None

    def node(self, term: Term) -> int:
        return term if isinstance(term, int) else self.graph.constant(term)

    def apply(self, name: str, *terms: Term) -> Term:
        if int not in map(type, terms):
            with contextlib.suppress(ArithmeticError, ValueError):
                return float(OPERATIONS[name].on_floats(*terms))
        try:
            return self.graph.apply(name, *map(self.node, terms))
        except GraphSizeError as error:
            refuse(f"{error}.")

    def require(self, term: Term, reason: str, *, finite: bool = False) -> None:
        is_computed = isinstance(term, int) and term >= self.graph.dimension
        if is_computed and (term, finite) not in self.conditions:
            self.conditions[int(term), finite] = Condition(int(term), finite, here(), reason)

    def may_raise(self, results: Any, *, in_python: bool) -> None:
        """Note the term, or the array of them, of an operation that can fail on real numbers."""
        terms = results.flat if isinstance(results, np.ndarray) else [results]
        nodes = [term for term in terms if isinstance(term, int)]
        if not in_python:
            self.quiet.update(nodes)
        if not any(map(_is_in_block, users_frames())):
            return
        faults = _PYTHON_FAULTS if in_python else _NUMPY_FAULTS
        if self.fault and self.fault[0] in nodes and type(self.fault[1]) in faults:
            raise self.fault[1]
        self.guarded.setdefault((here(), faults), []).extend(nodes)

    def is_fault(self, error: Exception) -> bool:
        return self.fault is not None and error is self.fault[1]


def _is_in_block(frame: FrameType) -> bool:
    code = frame.f_code
    return bool(code.co_exceptiontable) and any(frame.f_lasti in block for block in _blocks(code))


@functools.lru_cache(maxsize=256)
def _blocks(code: CodeType) -> list[range]:
    entries = dis.Bytecode(code).exception_entries  # type: ignore[attr-defined]
    return [range(entry.start, entry.end) for entry in entries]


current: ContextVar[Recording] = ContextVar("recording")


def recording() -> Recording:
    try:
        return current.get()
    except LookupError:
        raise TracingError("a traced value was used outside the call that it belongs to") from None
