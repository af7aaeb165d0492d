"""What a path through f may change: how that is saved, put back, and joined with another's.

Lists, dicts, cells, arrays of terms and `for` loops can be put back. Other objects of known types
must stay as they are. Any other object may hide state, so paths that can reach one stay apart.
"""

import collections
import enum
import functools
import gc
import numbers
import operator
import re
import sys
import types
import weakref
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import attrs
import numpy as np

from .._foreign import StandIn
from .._formulas import FormulaCall
from .._operands import FOLLOWED_KINDS, kinds_of, read, widest
from .._recording import Term, recording
from .._refusal import MARK
from .._regions import Test
from .._sharing import lend, owner_of
from .._unknown import Unknown
from .._values import Complex, Selection, Traced, TracedArray, boxed
from ._origins import IMMUTABLE_TYPE, is_copied
from ._state import State, same

#: By its id, each object and what it holds.
Heap: TypeAlias = dict[int, tuple[Any, list[Any]]]

#: In place of the value of a local that is not bound, or of an empty slot of the stack.
EMPTY = types.new_class("Empty")()
_CONSTANT = (
    *(Traced, Unknown, StandIn, FormulaCall, numbers.Number, np.generic, np.dtype, np.ufunc, str),
    *(bytes, range, enum.Enum, re.Pattern, np.errstate, types.ModuleType, types.CodeType),
    *(types.NoneType, types.EllipsisType, types.GetSetDescriptorType, type(EMPTY)),
    *(types.MethodDescriptorType, types.WrapperDescriptorType, types.MemberDescriptorType),
)
#: These have no state but the objects that they refer to.
_TRANSPARENT = {
    *(object, tuple, list, dict, set, frozenset, slice, collections.deque, functools.partial),
    *(types.MethodType, types.BuiltinMethodType, types.SimpleNamespace, property, staticmethod),
    *(classmethod, operator.itemgetter, type({}.items()), type({}.keys()), type({}.values())),
}
_NUMBERS = {Traced, float, int, bool, np.float64}


class UnjoinableError(Exception):
    """Its argument, if it has one, is the site of the test that is to blame."""


@attrs.define(eq=False)
class _Loop:
    """An iterator over a sequence, whose position can be put back.

    After paths at different positions have joined, the position is the test that parted them.
    """

    sequence: Any
    position: int | Test = 0

    def __iter__(self) -> Iterator[Any]:
        return self

    def __next__(self) -> Any:
        if isinstance(self.position, Test):
            recording().keep_apart({self.position.site})
        elif self.position < len(self.sequence):
            self.position += 1
            return self.sequence[self.position - 1]
        self.position = sys.maxsize
        raise StopIteration


@attrs.define(eq=False)
class _Counted:
    """Any other iterator. Its count shows whether a path has used it."""

    iterator: Iterator[Any]
    count: int = 0

    def __iter__(self) -> Iterator[Any]:
        return self

    def __next__(self) -> Any:
        self.count += 1
        return next(self.iterator)


class _Zip(zip):  # type: ignore[type-arg]
    """One whose iterators are all of those two kinds."""

    parts: list[Any]


def iterator_of(value: Any) -> Any:
    if type(value) in (_Loop, _Counted, _Zip):
        return value
    iterator = iter(value)
    is_sequence = type(value) in (list, tuple, range, TracedArray, np.ndarray)
    return _Loop(value) if is_sequence else _Counted(iterator)


def _zip(*iterables: Any, strict: bool = False) -> Any:
    parts = list(map(iterator_of, iterables))
    zipped = _Zip(*parts, strict=strict)
    zipped.parts = parts
    return zipped


#: By the id of what each replaces, in a function that branches.
ITERATORS = {
    id(zip): _zip,
    id(enumerate): lambda iterable, start=0: _zip(range(start, start + 2**62), iterable),
}


def snapshot(roots: list[Any]) -> Heap:
    heap: Heap = {}
    state = recording().copier.state
    waiting = [*roots, state]
    while waiting:
        value = waiting.pop()
        if id(value) in heap or issubclass(type(value), _CONSTANT) or state.is_watched(value):
            continue
        heap[id(value)] = value, (contents := _contents(value))
        if type(value) is TracedArray:
            waiting.append(owner_of(value.terms) if contents else None)
        elif type(value) is not np.ndarray or value.base is not None or not _holds_terms(value):
            waiting += [item for item in contents if type(item) not in _NUMBERS]
    return heap


def _holds_terms(array: Any) -> bool:
    return bool(array.dtype.kind == "O" and {*map(type, array.flat)} <= {int, float})


def _contents(value: Any) -> list[Any]:
    kind = type(value)
    if kind in (list, tuple):
        return list(value)
    if kind is dict:
        return [*value, *value.values()]
    if kind is types.CellType:
        return gc.get_referents(value) or [EMPTY]
    if kind is np.ndarray:
        is_fixed = not value.flags.writeable and value.dtype.kind != "O"
        data = [] if is_fixed else value.flat if value.dtype.kind == "O" else [value.tobytes()]
        return [*data] if value.base is None else [*data, value.base]
    if kind is types.FunctionType:
        scope = value.__globals__ if MARK in value.__builtins__ else None
        return [value.__closure__, value.__defaults__, value.__kwdefaults__, vars(value), scope]
    if kind in _OWN:
        return _OWN[kind](value)
    if issubclass(kind, type):
        return [*vars(value).values(), *value.__bases__] if is_copied(value) else []
    compiled = {base for base in kind.__mro__ if base.__flags__ & IMMUTABLE_TYPE}
    if not compiled <= _TRANSPARENT:
        raise UnjoinableError
    is_plain = compiled == {object} and not any(vars(b).get("__slots__") for b in kind.__mro__)
    return [getattr(value, "__dict__", None), *([kind] if is_plain else gc.get_referents(value))]


_OWN: dict[type, Callable[[Any], list[Any]]] = {
    TracedArray: lambda array: [*array.terms.flat] if owner_of(array.terms).flags.writeable else [],
    Complex: lambda number: number.parts,
    Selection: lambda selection: [selection.values, selection.mask],
    State: State.changes,
    _Loop: lambda loop: [loop.sequence, loop.position],
    _Counted: lambda counted: [counted.count],
    _Zip: lambda zipped: zipped.parts,
    Test: lambda _: [],
}


def _is_users_object(value: Any) -> bool:
    return is_copied(type(value)) and not isinstance(value, type | tuple)


def _is_same(a: list[Any], b: list[Any]) -> bool:
    return len(a) == len(b) and (all(map(operator.is_, a, b)) or all(map(same, a, b)))


def restore(heap: Heap) -> None:
    for value, contents in heap.values():
        kind = type(value)
        is_view = kind is TracedArray  # It is put back with the array that owns its terms.
        if is_view or kind is tuple or _is_same(contents, _contents(value)):
            continue
        if kind is list:
            value[:] = contents
        elif kind is dict:
            value.clear()
            value.update(zip(contents, contents[len(contents) // 2 :], strict=False))
        elif kind is types.CellType:
            value.cell_contents = contents[0]
            if contents[0] is EMPTY:
                del value.cell_contents
        elif kind is _Loop:
            value.position = contents[1]
        elif kind is np.ndarray and value.base is None and _holds_terms(value):
            value.flat = boxed(contents)
        else:
            raise UnjoinableError


@attrs.define
class Join:
    """Call it on what one variable holds where the test is true, and where it is false."""

    test: Test
    first: Heap
    second: Heap
    #: By the id of an object that only one path has, the other path's object in its place.
    _partners: dict[int, Any] = attrs.field(factory=dict)
    _joined: Heap = attrs.field(factory=dict)

    def __call__(self, a: Any, b: Any) -> Any:
        kind = type(a)
        if same(a, b):
            return a
        if {kind, type(b)} <= {Traced, *FOLLOWED_KINDS}:
            return self._number(a, b)
        if kind is not type(b):
            raise UnjoinableError(self.test.site)
        if issubclass(kind, tuple) and len(a) == len(b) and not getattr(a, "__dict__", None):
            return tuple.__new__(kind, map(self, a, b))
        if kind is TracedArray and (a.kind, a.shape) == (b.kind, b.shape):
            return self._array(a, b)
        if kind is Complex and a.kind is b.kind:
            return Complex(list(map(self, a.parts, b.parts)), a.kind)
        return self._as_one(a, b)

    def heap(self) -> Heap:
        for key in self.first.keys() & self.second.keys():
            self._join_contents(self.first[key][0], self.first[key][0])
        return self.second | self.first | self._joined

    def _term(self, a: Term, b: Term) -> Term:
        return a if same(a, b) else recording().join(self.test.node, a, b)

    def _number(self, a: Any, b: Any) -> Any:
        one, other = read(a, keep_complex=True), read(b, keep_complex=True)
        kinds = widest(*kinds_of(a, one.kind), *kinds_of(b, other.kind))
        number = Traced(recording().node(self._term(one.terms, other.terms)), kinds[0])
        number.kinds = kinds
        number.may_be_complex = any(type(v) is Traced and v.may_be_complex for v in (a, b))
        return number

    def _array(self, a: TracedArray, b: TracedArray) -> TracedArray:
        """It is one of the two in f, so none of the three may change while it is in use."""
        sides = [h[id(v)][1] or v.terms.flat for v, h in ((a, self.first), (b, self.second))]
        terms = boxed(list(map(self._term, *sides))).reshape(a.shape).copy()
        terms.flags.writeable = False
        for side in (a, b):
            lend(side.terms, terms)
        # What has been lent to the two must stay lent.
        weakref.finalize(terms, id, (a, b))
        return TracedArray(terms, a.kind)

    def _as_one(self, a: Any, b: Any) -> Any:
        """Let a stand for b too, if each path has made its own, and uses it in the same places."""
        if self._partners.get(id(a)) is b:
            return a
        owners = [(id(v) in self.first, id(v) in self.second) for v in (a, b)]
        is_new = owners == [(True, False), (False, True)]
        is_data = type(a) in (list, dict) or (type(a) not in _OWN and _is_users_object(a))
        if not (is_new and is_data) or {id(a), id(b)} & self._partners.keys():
            raise UnjoinableError(self.test.site)
        self._partners |= {id(a): b, id(b): a}
        self._join_contents(a, b)
        return a

    def _join_contents(self, a: Any, b: Any) -> None:
        kind, (_, one), (_, other) = type(a), self.first[id(a)], self.second[id(b)]
        keys = len(one) // 2 if kind is dict else 0
        if _is_same(one, other):
            return
        if len(one) != len(other) or not _is_same(one[:keys], other[:keys]):
            raise UnjoinableError(self.test.site)
        if kind is _Loop:
            contents = [one[0], self.test]
        elif kind is TracedArray or (kind is np.ndarray and _holds_terms(a)):
            contents = list(map(self._term, one, other))
        else:
            contents = list(map(self, one, other))
        self._joined[id(a)] = a, contents
