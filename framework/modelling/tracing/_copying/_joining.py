"""Following both answers of a test within one call of f, and joining the paths again.

The path that is furthest behind always has the turn, so paths meet wherever their code does.
There they become one, in which each variable is a `where` of what it was on each.
"""

import sys
from collections.abc import Hashable
from types import FrameType
from typing import Any, NamedTuple

import attrs
import numpy as np

from .._branches import node_of, open_test, settled
from .._operands import cast
from .._recording import recording
from .._regions import Region, Test, by_cases
from .._values import Traced, TracedArray
from ._heap import EMPTY, Heap, Join, UnjoinableError, restore, snapshot


@attrs.frozen(eq=False)
class Junction:
    """A place where paths may meet. `live` are those of the locals, `names`, that may be read."""

    turn: tuple[float, int]
    depth: int
    names: tuple[str, ...]
    live: set[str]


class _Path(NamedTuple):
    locals: dict[str, Any]
    stack: list[Any]
    heap: Heap


@attrs.define
class Frame:
    """A running function in which paths wait. The code that `_flow` adds calls these methods."""

    frame: FrameType
    sites: set[Hashable] = attrs.field(factory=set)
    waiting: dict[Junction, list[tuple[Region, _Path]]] = attrs.field(factory=dict)
    #: The side of the last test that is not running, and where it starts.
    other: tuple[Junction, Region] | None = None
    stop: Any = None
    is_resuming: bool = False
    #: All that could be reached at the first test. The callers may hold any of it.
    _shared: list[Any] = attrs.field(factory=list)
    _cells: tuple[Any, ...] = ()
    _locals: dict[str, Any] = attrs.field(factory=dict)
    _slots: list[Any] = attrs.field(factory=list)

    def leave(self, cells: tuple[Any, ...]) -> None:
        self._cells, self._locals, self._slots = cells, dict(self.frame.f_locals), []

    def has_stack(self) -> bool:
        """Whether more of it is to be handed over. If not, the next path gets ready."""
        if len(self._slots) < self.stop.depth:
            return True
        try:
            self._wait()
            self._resume()
        except UnjoinableError as error:
            recording().keep_apart({*error.args} or self.sites)
        return False

    def spill(self) -> None:
        self._slots.insert(0, self.frame.f_locals.get(self.stop.names[0], EMPTY))

    def has_more(self) -> bool:
        return bool(self._slots)

    def next_is_empty(self) -> bool:
        return self._slots[-1] is EMPTY and self._slots.pop() is EMPTY

    def next_is_a_value(self) -> bool:
        return bool(self._slots) and self._slots[-1] is not EMPTY

    def next_value(self) -> Any:
        return self._slots.pop()

    def goes_on_at(self, stop: Junction) -> bool:
        return stop is self.stop

    def _wait(self) -> None:
        values = {name: self._locals.get(name, EMPTY) for name in self.stop.names}
        stops = [(self.stop, recording().region), *filter(None, [self.other])]
        live = [values.get(name) for stop, _ in stops for name in stop.live]
        heap = snapshot([*live, *self._slots, *self._cells, *self._shared])
        self._shared, self.other = self._shared or [held for held, _ in heap.values()], None
        for stop, region in stops:
            path = _Path(values, self._slots[: stop.depth], heap)
            self.waiting.setdefault(stop, []).append((region, path))

    def _resume(self) -> None:
        r, self.stop = recording(), min(self.waiting, key=lambda stop: stop.turn)
        (region, path), *others = paths = self.waiting.pop(self.stop)
        if others:
            r.region, r.has_joined = Region(), True
            path = by_cases(paths, self._joined)
        for other, _ in others:
            region = region.union(other)
        restore(path.heap)
        r.region, self.is_resuming = region, True
        self._slots = [*path.stack, *path.locals.values()][::-1]

    def _joined(self, test: Test, a: _Path, b: _Path) -> _Path:
        join, values = Join(test, a.heap, b.heap), {}
        for (name, one), other in zip(a.locals.items(), b.locals.values(), strict=True):
            is_kept = name in self.stop.live or one is other
            values[name] = join(one, other) if is_kept else EMPTY
        return _Path(values, list(map(join, a.stack, b.stack)), join.heap())


def changing() -> Frame:
    frame: Frame = recording().frames[-1]
    return frame


def leave(cells: tuple[Any, ...]) -> None:
    changing().leave(cells)


def _running() -> FrameType:
    """The frame of the code whose hook has called the caller."""
    return sys._getframe(3)


def passes(stop: Junction, _: Any) -> bool:
    """Whether the path that has come to this stop goes straight on."""
    frames = recording().frames
    if not frames or (frame := frames[-1]).frame is not _running():
        return True
    frame.stop = stop
    if frame.is_resuming:
        frame.is_resuming = False
        if not frame.waiting:
            frames.pop()
        return True
    return not frame.other and all(stop.turn < other.turn for other in frame.waiting)


def answer(site: Hashable, jumps_if: bool, other: Junction, value: Any) -> bool:
    """For a jump that tests a value. If the test is open, both ways are taken, the jump first."""
    r = recording()
    if not _is_one_value(value) or site in r.apart or "all" in r.apart:
        return bool(value)
    if (known := settled(node := node_of(value))) is not None:
        return known
    if not r.frames or r.frames[-1].frame is not _running():
        r.frames.append(Frame(_running()))
    test = open_test(node, site)
    changing().sites.add(site)
    changing().other, r.region = (other, test.side(not jumps_if)), test.side(jumps_if)
    return jumps_if


def _is_one_value(value: Any) -> bool:
    return type(value) is Traced or (type(value) is TracedArray and value.size == 1)


def truth(value: Any) -> Any:
    """`bool(value)`, with no need to know the answer yet."""
    if not _is_one_value(value):
        return bool(value)
    return cast(value if type(value) is Traced else value.item(), bool)


def denial(value: Any) -> Any:
    value = truth(value)
    return cast(np.logical_not(value), bool) if type(value) is Traced else not value


def before_yielding(_: Any) -> None:
    frames = recording().frames
    if frames and frames[-1].frame is _running():
        recording().keep_apart(frames[-1].sites)


def before_handling(handler: FrameType | None) -> None:
    """An exception may have left a function in which paths were waiting."""
    frames = recording().frames
    while frames and handler is not None:
        if (handler := handler.f_back) is frames[-1].frame:
            return
    if frames:
        recording().keep_apart(frames[-1].sites)
