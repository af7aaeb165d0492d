"""One symbolic call of f: the nodes that it makes, and what must hold for them to be right."""

import contextlib
import dis
import functools
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextvars import ContextVar
from types import CodeType
from typing import Any, NamedTuple, TypeAlias
from weakref import WeakValueDictionary

import attrs
import numpy as np
from numpy.typing import NDArray

from ..._errors import TracingError
from ...expressions._graph import Graph, GraphSizeError
from ...expressions.operations import OPERATIONS, Operation
from ._aiming import NOTED
from ._enclosing import Requirement, unproved_at_once
from ._refusal import Place, Retrace, here, leave_f, refusals, refuse, users_frames
from ._regions import Fact, Narrowed, Region, by_cases

#: An int is a node of the graph, and a float is a constant that has no node yet.
Term: TypeAlias = int | float

#: What Python's arithmetic raises, and what numpy's does if its warnings are made errors.
_PYTHON_FAULTS = (ValueError, ZeroDivisionError, OverflowError, TypeError)
_NUMPY_FAULTS = (FloatingPointError, RuntimeWarning)
_CAUGHT = (
    "f catches the exception that this line may raise within the bounds, and the graph cannot "
    "show what it does then. Test the argument instead, as in np.sqrt(v) if v >= 0 else other, "
    "or let the exception pass: a proof ignores the points where f is undefined."
)
LIBRARY_HIDES_NAN = (
    "a library such as pandas gets a value that may be undefined within the bounds, and may skip "
    "or replace its NaN. Compute with numpy arrays instead, or keep the value defined: let no "
    "divisor be 0 within the bounds, and write np.sqrt(np.maximum(v, 0))."
)


class Fork(NamedTuple):
    """A step that may go other ways than it went: True for a test, or exceptions to raise."""

    outcomes: Sequence[Any]
    place: Place
    reason: str
    nodes: Sequence[int] = ()
    """If there are any, it goes another way only where one of them is undefined or overflows."""
    may_raise_again: bool = False
    """Whether a handler around it has a `raise`, and so may catch at one time but not another."""


@attrs.define
class Recorder:
    """The graph being built, for a function on `box`.

    Attributes:
        call: Does on traced values what a function of Python, math or numpy does on numbers.
        watched: What the copied code must show besides its tests, since f has been seen to need
            it: "text" for its strings, "attributes", and "branches".
        apart: The sites of the tests whose paths cannot be joined, or "all".
        exceptions: The classes of exception that f has named, on any path.
        script: The forks that are to go another way, by their number, with the outcome.
        quiet: The nodes that give infinity at a pole, as numpy does, where Python would raise.
        ranges: Enclosures on the box, of the nodes that tests have needed so far.
        answers: For the tests whose paths are not joined, by their nodes, the answers in this call.
        splits: Those nodes in the order in which they were met, with their places.
        region: Where the path that is running is taken.
        frames: The functions in which other paths wait, the innermost last.
        facts: In a function that branches, what holds wherever each node was computed.
        joins: The nodes that choose between paths.
        forks: The steps that might have gone another way, in order.
        requirements: What must hold for the graph to be f, each in the region where it arose.
        met: The nodes that compare or have a domain, whether or not the result uses them.
        loans: Weak references to arrays of terms and their copies, by the id of the former.
        copier: Gives the copy of an object, for this call.
        library: The name of the library function that is running, if it is not followed.
        exposed: A line at which a library could have got at any value of this call.
        handled: How many handlers have run.
        has_exported: A library has been given a traced value.
        has_other_layouts: An array has been met that is not laid out by rows.
        laid_out: By their ids, the owners of results that f may have in such another layout.
        has_formula: f has called a formula, so advice is given in that language.
        has_joined: Two paths have been joined.
        as_whole: Arrays whose type depends on x are taken as whole. None until one is made.
        has_escaped: An exception of the script has left f.
    """

    graph: Graph
    box: NDArray[Any]
    call: Callable[..., Any]
    watched: set[str] = attrs.field(factory=set)
    apart: set[Hashable] = attrs.field(factory=set)
    exceptions: list[type[BaseException]] = attrs.field(factory=lambda: [Exception])
    script: dict[int, Any] = attrs.field(factory=dict)
    quiet: set[int] = attrs.field(factory=set)
    ranges: dict[int, tuple[float, float]] = attrs.field(factory=dict)
    answers: dict[int, bool] = attrs.field(factory=dict)
    splits: list[tuple[int, Place]] = attrs.field(factory=list)
    region: Region = attrs.field(factory=Region)
    frames: list[Any] = attrs.field(factory=list)
    facts: dict[int, frozenset[Fact]] = attrs.field(factory=dict)
    joins: set[int] = attrs.field(factory=set)
    forks: list[Fork] = attrs.field(factory=list)
    requirements: dict[tuple[int, float | None, Region], Requirement] = attrs.field(factory=dict)
    met: list[int] = attrs.field(factory=list)
    loans: dict[int, list[Any]] = attrs.field(factory=dict)
    copier: Any = None
    library: str = ""
    exposed: Place = ()
    handled: int = 0
    has_exported: bool = False
    has_other_layouts: bool = False
    laid_out: WeakValueDictionary[int, NDArray[Any]] = attrs.field(factory=WeakValueDictionary)
    has_formula: bool = False
    has_joined: bool = False
    as_whole: bool | None = None
    has_escaped: bool = False
    _faults: list[BaseException] = attrs.field(factory=list)

    def again(self, script: dict[int, Any], answers: dict[int, bool]) -> "Recorder":
        """For another call, in which some forks and tests go other ways."""
        shared = self.graph, self.box, self.call, self.watched, self.apart, self.exceptions
        return Recorder(*shared, script, self.quiet, self.ranges, dict(answers))

    def node(self, term: Term) -> int:
        return term if isinstance(term, int) else self.graph.constant(term)

    def apply(self, name: str | Operation, *terms: Term) -> Term:
        operation = OPERATIONS[name] if isinstance(name, str) else name
        if int not in map(type, terms):
            with contextlib.suppress(ArithmeticError, ValueError):
                return float(operation.on_floats(*terms))
        try:
            node = self.graph.make(operation, tuple(map(self.node, terms)))
        except GraphSizeError as error:
            refuse(f"{error}.")
        if operation.name in NOTED or operation.foreign:
            self.met.append(node)
        if self.watched:
            self.facts[node] = self.facts.get(node, self.region.facts) & self.region.facts
        return node

    def join(self, test: int, a: Term, b: Term) -> int:
        self.joins.add(node := self.node(self.apply("where", test, a, b)))
        return node

    def watch(self, what: str) -> None:
        """Start again with code that shows this too, unless it already does."""
        if what not in self.watched:
            self.watched.add(what)
            leave_f(Retrace())

    def keep_apart(self, sites: set[Hashable] | None = None) -> None:
        """Start again without joining at these sites, or else at those where paths now wait."""
        sites = sites or {site for frame in self.frames for site in frame.sites}
        if sites:
            self.apart |= set() if refusals.get() else sites
            leave_f(Retrace())

    def require(self, term: Term, reason: str, *, limit: float | None = None) -> None:
        """Have f refused later, unless the term is proved defined, and smaller than any limit."""
        is_open = isinstance(term, int) and (term >= self.graph.dimension or limit is not None)
        if is_open and (key := (int(term), limit, self.region)) not in self.requirements:
            self.requirements[key] = Requirement(int(term), limit, here(), reason)

    def all_requirements(self) -> Iterator[Requirement]:
        """Each need hold only where its path is taken."""
        found = [(need, region) for (_, _, region), need in self.requirements.items()]
        if self.exposed:
            found += [
                (Requirement(n, None, self.exposed, LIBRARY_HIDES_NAN), Region())
                for n in set(self.met)
            ]
        if any(self.facts.values()):
            unproved = unproved_at_once(self.graph, self.box, [need for need, _ in found])
            found = [pair for pair, is_open in zip(found, unproved, strict=True) if is_open]
        nodes = self.narrowed([self._only_in(region, need.node) for need, region in found])
        return (need._replace(node=node) for (need, _), node in zip(found, nodes, strict=True))

    def narrowed(self, nodes: list[int]) -> list[int]:
        return Narrowed(self.graph, self.facts)(nodes) if any(self.facts.values()) else nodes

    def _only_in(self, region: Region, node: int) -> int:
        def choose(test: Any, a: int, b: int) -> int:
            return self.graph.apply("where", test.node, a, b)

        return (
            by_cases([(region, node)], choose, self.graph.constant(0.0)) if region.sides else node
        )

    def either_way(self, reason: str) -> bool:
        """Answer a test whose real answer is not known."""
        self.forks.append(Fork([True], here(), reason))
        return len(self.forks) - 1 in self.script

    def may_raise(self, results: Any, *, in_python: bool) -> None:
        """Note the term, or the array of them, of an operation that can fail on real numbers."""
        terms = results.flat if isinstance(results, np.ndarray) else [results]
        nodes = [term for term in terms if isinstance(term, int)]
        if not in_python:
            self.quiet.update(nodes)
        if nodes:
            self._fork(_PYTHON_FAULTS if in_python else _NUMPY_FAULTS, _CAUGHT, nodes)

    def may_be_singular(self, inverse: Term) -> None:
        """For the reciprocal of a determinant."""
        self._fork([np.linalg.LinAlgError], _CAUGHT, [self.node(inverse)])

    def may_raise_anything(self, reason: str) -> None:
        self._fork(self.exceptions, reason, ())

    def is_fault(self, error: BaseException) -> bool:
        return any(error is fault for fault in self._faults)

    def _fork(self, kinds: Sequence[Any], reason: str, nodes: Sequence[int]) -> None:
        guards = [
            raises
            for frame in users_frames()
            if frame.f_code.co_exceptiontable
            for block, raises in _blocks(frame.f_code)
            if frame.f_lasti in block
        ]
        if guards:
            self.forks.append(Fork(kinds, here(), reason, nodes, any(guards)))
            if kind := self.script.get(len(self.forks) - 1):
                self._faults.append(kind.__new__(kind))
                raise self._faults[-1]


@functools.lru_cache(maxsize=256)
def _blocks(code: CodeType) -> list[tuple[range, bool]]:
    """The ranges of code that have a handler, each with whether a `raise` follows that."""
    bytecode = dis.Bytecode(code)
    last = max((i.offset for i in bytecode if i.opname == "RAISE_VARARGS"), default=-1)
    return [
        (range(entry.start, entry.end), last > entry.target)
        for entry in bytecode.exception_entries  # type: ignore[attr-defined]
        # A generator's own handler only turns StopIteration into an error.
        if dis.opname[code.co_code[entry.target]] != "CALL_INTRINSIC_1"
    ]


current: ContextVar[Recorder] = ContextVar("recording")


def recording() -> Recorder:
    try:
        return current.get()
    except LookupError:
        raise TracingError("a traced value was used outside the call that it belongs to") from None
