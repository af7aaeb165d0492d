"""Rewriting a function so that a path through it can wait, while another path takes its turn.

At each `Junction`, a path may leave for one block of added code. That block hands the locals and
the stack to a `Frame`, takes those of the next path, and jumps to where that one had stopped.
"""

import dis
import functools
import inspect
import re
import sys
from collections.abc import Callable, Iterator
from types import CodeType
from typing import Any

from . import _joining
from ._heap import iterator_of
from ._joining import Frame, Junction
from ._rewriting import Instruction, instructions_of, shown_to, through

_SAMPLE = list(instructions_of(compile("for a in b:\n if a: c\n d", "", "exec")))
_IF_FALSE = next(step for step in _SAMPLE if step.name.endswith("IF_FALSE"))
_BACK = next(step for step in _SAMPLE if step.name == "JUMP_BACKWARD")
_TEST = re.compile(r"(POP_)?JUMP_(FORWARD_|BACKWARD_)?IF_(TRUE|FALSE)(_OR_POP)?")
_ENDS = {"RETURN_VALUE", "RETURN_CONST", "RAISE_VARARGS", "RERAISE"}
_ENDS |= {"JUMP_FORWARD", "JUMP_BACKWARD", "JUMP_BACKWARD_NO_INTERRUPT"}
#: These read locals by their names.
_INTROSPECTION = {"locals", "vars", "dir", "eval", "exec"}
#: From Python 3.13 on, this bit of a comparison's argument turns its result into a bool.
_TO_BOOL = 16 if sys.version_info >= (3, 13) else 0


class Flow:
    """The edits for one piece of code."""

    def __init__(self, code: CodeType) -> None:
        self._code, self._steps = code, list(instructions_of(code))
        self._exit = len(code.co_code)
        offsets = [step.offset for step in self._steps]
        self._next = dict(zip(offsets, [*offsets[1:], self._exit], strict=True))
        self._labels = iter(range(self._exit + 2, sys.maxsize))
        self._locals = [name for name in code.co_varnames if name not in code.co_cellvars]
        self._stops = self._find_stops() if self._can_join() else {}

    def edit(self, step: Instruction, edited: list[Instruction]) -> list[Instruction]:
        """The steps that replace `step`, for which other edits have given `edited`."""
        if step.name == "GET_ITER":
            edited = [*through(iterator_of), step]
        if not self._stops:
            return edited
        if (test := _TEST.fullmatch(step.name)) and step.offset in self._depths:
            edited = self._test(step, jumps_if=test[3] == "TRUE", keeps=bool(test[4]))
        elif step.name in ("TO_BOOL", "UNARY_NOT"):
            edited = through(_joining.truth if step.name == "TO_BOOL" else _joining.denial)
        elif step.name == "COMPARE_OP" and step.argument & _TO_BOOL:
            step.argument -= _TO_BOOL
            edited = [step, *through(_joining.truth)]
        elif _TEST.fullmatch(step.name) and not step.name.endswith("POP"):
            edited = [*through(bool), step]
        elif step.name in ("RETURN_VALUE", "RETURN_CONST"):
            value = [Instruction("LOAD_CONST", step.argument)] * (step.name == "RETURN_CONST")
            edited = [*value, Instruction("JUMP_FORWARD", target=self._exit)]
        elif step.name == "YIELD_VALUE":
            edited = [*shown_to(_joining.before_yielding), step]
        return [*self._stopping(step.offset), *edited]

    def ending(self) -> list[Instruction]:
        """The one exit, at which all paths join, and the block that changes paths."""
        if not self._stops:
            return []
        names = self._code.co_varnames
        cells = [*self._code.co_cellvars, *self._code.co_freevars]
        slots = [*names, *(name for name in cells if name not in names)]
        load_cell = "LOAD_CLOSURE" if sys.version_info < (3, 13) else "LOAD_FAST"
        stores = [Instruction("STORE_FAST", names.index(name)) for name in self._locals]
        # A slot of the stack may be empty. Only by way of a local can that be found out.
        to_local = Instruction("STORE_FAST", stores[0].argument)
        push = [
            *self._branch(Frame.next_is_empty, [Instruction("PUSH_NULL")]),
            *self._branch(Frame.next_is_a_value, _asking(Frame.next_value)),
        ]
        return [
            *_at(self._exit, [*self._stopping(self._exit), Instruction("RETURN_VALUE")]),
            *_at(self._exit + 1, [Instruction("NOP")]),
            *(Instruction(load_cell, slots.index(name)) for name in cells),
            Instruction("BUILD_TUPLE", len(cells)),
            *through(_joining.leave),
            Instruction("POP_TOP"),
            *self._loop(Frame.has_stack, [to_local, *_asking(Frame.spill), Instruction("POP_TOP")]),
            *self._loop(Frame.has_more, push),
            *stores[::-1],
            *(
                step
                for offset, stop in self._stops.items()
                for step in self._branch(
                    functools.partial(Frame.goes_on_at, stop=stop), [_like(_BACK, offset)]
                )
            ),
        ]

    def _stopping(self, offset: int) -> list[Instruction]:
        if offset not in self._stops:
            return []
        passes = through(functools.partial(_joining.passes, self._stops[offset]))
        return [_anything(), *passes, _like(_IF_FALSE, self._exit + 1)]

    def _test(self, step: Instruction, *, jumps_if: bool, keeps: bool) -> list[Instruction]:
        site, other = (self._code, step.offset), self._stops[self._next[step.offset]]
        answer = through(functools.partial(_joining.answer, site, jumps_if, other))
        if not keeps:
            return [*answer, step]
        jump = Instruction(f"POP_JUMP_FORWARD_IF_{jumps_if}".upper(), target=step.target)
        return [Instruction("COPY", 1), *answer, jump, Instruction("POP_TOP")]

    def _branch(self, test: Callable[[Frame], bool], body: list[Instruction]) -> list[Instruction]:
        end = next(self._labels)
        return [*_asking(test), _like(_IF_FALSE, end), *body, *_at(end, [Instruction("NOP")])]

    def _loop(self, test: Callable[[Frame], bool], body: list[Instruction]) -> list[Instruction]:
        start = next(self._labels)
        return _at(start, self._branch(test, [*body, _like(_BACK, start)]))

    def _can_join(self) -> bool:
        names = [step.name for step in self._steps]
        is_plain = "SEND" not in names and "MAKE_CELL" not in names[names.index("RESUME") :]
        is_known = sys.implementation.name == "cpython" and sys.version_info < (3, 15)
        has_locals = self._code.co_flags & inspect.CO_OPTIMIZED and self._locals
        has_tests = "UNARY_NOT" in names or any(map(_TEST.fullmatch, names))
        return bool(is_plain and is_known and has_locals and has_tests)

    def _successors(self, step: Instruction) -> Iterator[tuple[int, bool]]:
        if step.target is not None:
            yield step.target, True
        if step.name not in _ENDS:
            yield self._next[step.offset], False

    @functools.cached_property
    def _depths(self) -> dict[int, int]:
        """The height of the stack before each step, except those of handlers."""
        by_offset = {step.offset: step for step in self._steps}
        start = next(step.offset for step in self._steps if step.name == "RESUME")
        depths, waiting = {start: 0}, [start]
        while waiting:
            step = by_offset[waiting.pop()]
            opcode = dis.opmap[step.name]
            argument = step.argument if opcode >= dis.HAVE_ARGUMENT else None
            for offset, jumps in self._successors(step):
                if offset not in depths:
                    effect = dis.stack_effect(opcode, argument, jump=jumps)
                    depths[offset] = depths[step.offset] + effect
                    waiting.append(offset)
        return depths

    def _live(self) -> dict[int, set[str]]:
        """The locals that may yet be read, before each step."""
        always = set(self._locals) if _INTROSPECTION & {*self._code.co_names} else set()
        handlers = dis.Bytecode(self._code).exception_entries  # type: ignore[attr-defined]
        live: dict[int, set[str]] = {offset: set() for offset in (*self._next, self._exit)}
        size = -1
        while size != (size := sum(map(len, live.values()))):
            for step in reversed(self._steps):
                names = always.union(*(live[offset] for offset, _ in self._successors(step)))
                # One step may do two things, as STORE_FAST_LOAD_FAST does.
                verbs = re.findall("([A-Z]+)_FAST", step.name)
                for verb, name in list(zip(verbs, _as_tuple(step.value), strict=False))[::-1]:
                    (names.discard if verb == "STORE" else names.add)(name)
                caught = (live[h.target] for h in handlers if h.start <= step.offset < h.end)
                live[step.offset] = names.union(*caught)
        return live

    def _find_stops(self) -> dict[int, Junction]:
        turns: dict[int, float] = {self._exit: self._exit}
        steps = [step for step in self._steps if step.offset in self._depths]
        for step in steps:
            if step.target is not None and step.name != "FOR_ITER":
                turns.setdefault(step.target, step.target)
                if _TEST.fullmatch(step.name):
                    turns.setdefault(self._next[step.offset], self._next[step.offset])
        # The next round of a loop starts when all paths have finished this one.
        for step in steps:
            if step.target is not None and step.name == "FOR_ITER" and step.offset in turns:
                turns[step.offset] = step.target - 0.5
            elif step.target in turns and step.target <= step.offset:
                turns[step.target] = max(turns[step.target], step.offset + 0.5)
        depths, live = self._depths | {self._exit: 1}, self._live()
        return {
            offset: Junction((turn, -offset), depths[offset], tuple(self._locals), live[offset])
            for offset, turn in turns.items()
        }


def _as_tuple(value: Any) -> tuple[Any, ...]:
    return value if type(value) is tuple else (value,)


def _anything() -> Instruction:
    return Instruction("BUILD_TUPLE", 0)


def _asking(method: Callable[[Frame], Any]) -> list[Instruction]:
    return [_anything(), *through(lambda _: method(_joining.changing()))]


def _like(jump: Instruction, target: int) -> Instruction:
    return Instruction(jump.name, 0, jump.caches, target)


def _at(label: int, steps: list[Instruction]) -> list[Instruction]:
    steps[0].offset = label
    return steps
