"""The tests that Python answers without asking the value: `is`, `match`, `isinstance` and others.

They would be answered for the stand-in, and not for what it stands for. So each is sent here.
"""

import builtins
import dis
import functools
import inspect
import operator
import re
import sys
from collections.abc import Callable
from types import CodeType, MethodType
from typing import Any

import numpy as np
from typing_extensions import override

from ...._deadline import check_time
from .._branches import decide
from .._calls import OUTLIVES
from .._foreign import StandIn, real
from .._pandas import LongSeries
from .._recording import recording
from .._refusal import MARK, Refusal, place_of, refusals, refuse
from .._unknown import Text, Unknown, as_text
from .._values import Complex, Symbolic, Traced, TracedArray
from ._flow import Flow
from ._joining import before_handling
from ._rewriting import Instruction, rewritten, shown_to, through

#: So many handlers may run, as `finally` must, before they are kept from holding on to f.
_MOST_HANDLED = 100
_IDENTITY = (
    "it tests with `is` whether two numbers or arrays are one object, and its value depends on "
    "the answer. Compare their values, as in np.where(u == v, a, b)."
)
_NAMES_A_STAND_IN = re.compile(r"\b(Traced|TracedArray|Selection|Unknown|Foreign)\b")
#: A real number gives these errors too.
_IS_NO_SEQUENCE = re.compile(
    r"Traced\W+(has no len|object (is not (iterable|subscriptable|callable)|does not support item))"
    r"|non-iterable Traced "
)


def _is(a: Any, b: Any) -> bool:
    for one, other in ((a, b), (b, a)):
        if type(one) is Unknown and not one.is_an_object():
            return one.either_way()
        if type(one) is Traced and one is not other:
            return _is_number(one, other)
        if type(one) is TracedArray and one is not other and _may_be_one(one, other):
            return recording().either_way(_IDENTITY)
    # Where paths join, a new array or tuple stands for the one that each path had.
    is_sequence = type(a) is type(b) and issubclass(type(a), TracedArray | tuple)
    if a is not b and ((is_sequence and recording().has_joined) or type(a) is type(b) is Complex):
        return recording().either_way(_IDENTITY)
    return a is b or real(a) is real(b)


def _may_be_one(array: TracedArray, other: Any) -> bool:
    if type(other) is TracedArray:
        return other.shape == array.shape and np.may_share_memory(array.terms, other.terms)
    # It may be a copy that was lent to a library, which gave it back.
    return type(other) is np.ndarray and other.shape == array.shape and not other.flags.writeable


def _is_not(a: Any, b: Any) -> bool:
    return not _is(a, b)


def _is_number(number: Traced, other: Any) -> bool:
    kinds = {*number.kinds} & {*(other.kinds if type(other) is Traced else [type(other)])}
    if not kinds or (type(other) is float and not np.isfinite(other)):
        return False
    if kinds <= {bool, np.bool_} and len(number.kinds) == 1:  # There is only one True.
        return decide(number == other)
    return recording().either_way(_IDENTITY)


def _question(function: Callable[..., bool]) -> Callable[..., bool]:
    """For a function that asks about the type of its first argument."""

    def ask(value: Any, /, *args: Any) -> bool:
        if type(value) is Unknown and not value.is_an_object():
            return value.either_way()
        if type(value) is Traced:
            answers = {function(kind(1), *map(real, args)) for kind in value.kinds}
            if len(answers) > 1 or (
                value.may_be_complex and {function(1j, *map(real, args))} != answers
            ):
                value.require_one_kind()
            return function(value.kind(1), *map(real, args))
        if type(value) is LongSeries:
            return function(value.__class__([0.0]), *map(real, args))
        if isinstance(value, Symbolic):
            model = np.empty(0) if isinstance(value, np.ndarray) else value.kind(1)
            return function(model, *map(real, args))
        is_stand_in = type(value) is Unknown or function is isinstance
        return function(real(value) if is_stand_in else value, *args)

    return ask


is_instance, _hasattr = _question(isinstance), _question(hasattr)


def _getattr(value: Any, name: str, /, *default: Any) -> Any:
    if default and isinstance(value, Unknown | Symbolic):
        return getattr(value, name) if _hasattr(value, name) else default[0]
    return getattr(value, name, *default)


def _running(function: Callable[..., Any]) -> Callable[..., Any]:
    """For `eval` and `exec`, whose code has tests too."""

    def run(source: Any, /, globals: Any = None, locals: Any = None) -> Any:
        if globals is None:
            caller = sys._getframe(1)
            globals, locals = caller.f_globals, caller.f_locals if locals is None else locals
        given = globals.get("__builtins__", builtins)
        if not isinstance(given, dict):
            globals["__builtins__"] = recording().copier.namespace(vars(real(given)))
        elif MARK not in given:
            globals["__builtins__"] = {**given, MARK: True}
        if type(source) is not CodeType:
            text = source.strip() if function is eval else source
            source = compile(text, "<string>", function.__name__, dont_inherit=True)
        return function(with_tests_seen(source), globals, locals)

    return run


#: By the id of the function that each replaces.
STAND_INS: dict[int, Any] = {
    id(isinstance): is_instance,
    id(callable): _question(callable),
    id(len): lambda value: value.fact() if type(value) is Text else len(value),
    id(hasattr): _hasattr,
    id(getattr): _getattr,
    id(eval): _running(eval),
    id(exec): _running(exec),
    id(operator.is_): _is,
    id(operator.is_not): _is_not,
}


def _matched(subject: Any) -> None:
    if type(subject) is Unknown:
        subject.refuse_use()


def _caught(error: BaseException) -> None:
    """A handler is about to run. It must not act on what only tracing raised."""
    r = recording()
    before_handling(sys._getframe(2))
    if isinstance(error, ValueError) and "read-only" in str(error):
        refuse(OUTLIVES)
    message = str(error) if type(error) in (TypeError, AttributeError) else ""
    if _NAMES_A_STAND_IN.search(message) and not _IS_NO_SEQUENCE.search(message):
        reason = f"it gives a value that is not known yet to code that needs it ({message})."
        refuse(reason, at=place_of(error))
    r.handled += 1
    if r.handled > _MOST_HANDLED:
        check_time()
        if refusals.get():
            raise Refusal


class _Attributes(StandIn):
    """Those of an object that cannot be copied, such as a member of an Enum, as copies."""

    @override
    def __getattribute__(self, name: str) -> Any:
        owner, copier = object.__getattribute__(self, "_original"), recording().copier
        found = inspect.getattr_static(owner, name, None)
        if type(found) is property and not isinstance(owner, type):
            return copier(found).__get__(owner)
        found = getattr(owner, name)
        return MethodType(copier(found.__func__), owner) if _is_on(found, owner) else copier(found)


def _is_on(method: Any, owner: Any) -> bool:
    return type(method) is MethodType and method.__self__ is owner


def _with_copied_attributes(owner: Any) -> Any:
    kind = owner if issubclass(type(owner), type) else type(owner)
    return _Attributes(owner) if recording().copier.is_left_as_it_is(kind) else owner


def _identity_test(step: Instruction) -> list[Instruction]:
    test = _is_not if step.argument else _is
    return [Instruction("BUILD_TUPLE", 2), *through(lambda pair: test(*pair))]


def _none_test(step: Instruction) -> list[Instruction]:
    return [*through(lambda value: None if _is(value, None) else True), step]


_EDITS: dict[str, Callable[[Instruction], list[Instruction]]] = {
    "IS_OP": _identity_test,
    **{
        f"POP_JUMP_{way}IF_{test}": _none_test
        for way in ("", "FORWARD_", "BACKWARD_")
        for test in ("NONE", "NOT_NONE")
    },
    **dict.fromkeys(("MATCH_SEQUENCE", "MATCH_MAPPING"), lambda step: [*shown_to(_matched), step]),
    "PUSH_EXC_INFO": lambda step: [step, *shown_to(_caught)],
}
#: These cost time, so they are made only once f has been seen to need them.
_FURTHER_EDITS: dict[str, dict[str, Callable[[Instruction], list[Instruction]]]] = {
    # Any of these may make a plain string out of the text of a stand-in.
    "text": dict.fromkeys(
        ("BUILD_STRING", "BINARY_OP", "CALL", "CALL_KW", "CALL_FUNCTION_EX"),
        lambda step: [step, *through(as_text)],
    ),
    "attributes": dict.fromkeys(
        ("LOAD_ATTR", "LOAD_METHOD"), lambda step: [*through(_with_copied_attributes), step]
    ),
}


def with_tests_seen(code: CodeType) -> CodeType:
    """The code, and all code within it, rewritten."""
    # Code from two files can be equal.
    return _edited(code, code.co_filename, frozenset(recording().watched))


@functools.lru_cache(maxsize=1024)
def _edited(code: CodeType, _: str, watched: frozenset[str]) -> CodeType:
    edits = _EDITS | {
        name: edit for key in watched for name, edit in _FURTHER_EDITS.get(key, {}).items()
    }
    inner = (with_tests_seen(c) if type(c) is CodeType else c for c in code.co_consts)
    code = code.replace(co_consts=tuple(inner))

    def edit(step: Instruction) -> list[Instruction]:
        return edits[step.name](step) if step.name in edits else [step]

    if "branches" in watched:
        flow = Flow(code)
        return rewritten(code, lambda step: flow.edit(step, edit(step)), flow.ending())
    is_plain = not any(dis.opname[opcode] in edits for opcode in set(code.co_code[::2]))
    return code if is_plain else rewritten(code, edit)
