"""Taking compiled code apart into steps, and putting other steps together into code.

The compiled code is rewritten, and not the source: a function from `eval` or the prompt has no
source, and a file may have been edited since it was imported. CPython describes the two tables
in `InternalDocs/exception_handling.md` and `InternalDocs/code_objects.md`.
"""

import dis
import itertools
from collections.abc import Callable, Iterator, Sequence
from types import CodeType
from typing import Any

import attrs


@attrs.define
class Instruction:
    """A step of compiled code. Offsets are those of the original code, so they survive any edit.

    Attributes:
        target: The offset that it jumps to. It lands on the first step that has this offset.
        offset: A step that is put in gets the offset and the line of the one that it replaces.
        value: What the argument stands for, such as the name of a local.
    """

    name: str
    argument: Any = 0
    caches: int = 0
    target: int | None = None
    offset: int = 0
    line: int | None = None
    value: Any = None

    def encoded(self) -> bytes:
        *high, low = self.argument.to_bytes(4).lstrip(b"\0") or b"\0"
        prefix = [byte for part in high for byte in (dis.EXTENDED_ARG, part)]
        return bytes([*prefix, dis.opmap[self.name], low]) + bytes(2 * self.caches)


def instructions_of(code: CodeType) -> Iterator[Instruction]:
    instructions = list(dis.get_instructions(code))
    ends = [*(instruction.offset for instruction in instructions[1:]), len(code.co_code)]
    start = 0
    for instruction, end in zip(instructions, ends, strict=True):
        if instruction.opcode != dis.EXTENDED_ARG:
            target = instruction.argval if instruction.opcode in dis.hasjrel else None
            caches = (end - instruction.offset) // 2 - 1
            line = instruction.positions.lineno if instruction.positions else None
            name, argument = instruction.opname, instruction.arg or 0
            yield Instruction(name, argument, caches, target, start, line, instruction.argval)
            start = end


class _Hook:
    """It is called by an operator, since the instructions of a call differ in each Python."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self._function = function

    def __matmul__(self, value: Any) -> Any:
        return self._function(value)


(_MATMUL,) = (i for i in instructions_of(compile("a @ b", "", "eval")) if i.name == "BINARY_OP")


def through(function: Callable[[Any], Any]) -> list[Instruction]:
    """Steps that replace the value on top of the stack by `function(value)`."""
    call = Instruction(_MATMUL.name, _MATMUL.argument, _MATMUL.caches)
    return [Instruction("LOAD_CONST", _Hook(function)), Instruction("SWAP", 2), call]


def shown_to(function: Callable[[Any], Any]) -> list[Instruction]:
    """Steps that call `function` on the value on top of the stack, and leave that there."""
    return [Instruction("COPY", 1), *through(function), Instruction("POP_TOP")]


def rewritten(
    code: CodeType,
    edit: Callable[[Instruction], list[Instruction]],
    ending: Sequence[Instruction] = (),
) -> CodeType:
    """The code with each step replaced by those that `edit` gives for it, and then `ending`.

    They may jump to any offset, and may put the locals and three more values on the stack.
    """
    constants, steps = list(code.co_consts), []
    for original in instructions_of(code):
        for step in edit(original):
            step.offset, step.line = original.offset, original.line
            steps.append(step)
    for step in ending:
        step.line = code.co_firstlineno
        steps.append(step)
    for step in steps:
        if isinstance(step.argument, _Hook):
            constants.append(step.argument)
            step.argument = len(constants) - 1
    moved = _aim_jumps(steps, len(code.co_code))
    return code.replace(
        co_code=b"".join(step.encoded() for step in steps),
        co_consts=tuple(constants),
        co_stacksize=code.co_stacksize
        + len(code.co_varnames + code.co_cellvars + code.co_freevars)
        + 3,
        co_linetable=bytes(_line_table(steps, code.co_firstlineno)),
        co_exceptiontable=bytes(_exception_table(code, moved)),
    )


def _aim_jumps(steps: list[Instruction], length: int) -> dict[int, int]:
    """Return where each old offset now is, in words. A jump that grows moves what follows it."""
    ends: list[int] = []
    while True:
        before, ends = ends, list(itertools.accumulate(len(s.encoded()) // 2 for s in steps))
        moved: dict[int, int] = {}
        for step, start in zip(steps, [0, *ends], strict=False):
            moved.setdefault(step.offset, start)
        moved.setdefault(length, ends[-1])
        if ends == before:
            return moved
        for step, end in zip(steps, ends, strict=True):
            if step.target is not None:
                step.argument = abs(moved[step.target] - end)


def _digits(number: int) -> list[int]:
    """In base 64, the lowest first."""
    return [number >> shift & 63 for shift in range(0, number.bit_length() or 1, 6)]


def _continued(digits: list[int]) -> list[int]:
    return [digit | 64 for digit in digits[:-1]] + digits[-1:]


def _line_table(steps: list[Instruction], last: int) -> Iterator[int]:
    no_line, no_columns = 0x80 | 15 << 3, 0x80 | 13 << 3
    for step in steps:
        for _ in range(len(step.encoded()) // 2):
            yield no_line if step.line is None else no_columns
            if step.line is not None:
                yield from _continued(_digits(2 * abs(step.line - last) + (step.line < last)))
                last = step.line


def _exception_table(code: CodeType, moved: dict[int, int]) -> Iterator[int]:
    for entry in dis.Bytecode(code).exception_entries:  # type: ignore[attr-defined]
        start, end, target = moved[entry.start], moved[entry.end], moved[entry.target]
        fields = start, end - start, target, 2 * entry.depth + entry.lasti
        first, *others = (byte for field in fields for byte in _continued(_digits(field)[::-1]))
        yield from (first | 0x80, *others)
