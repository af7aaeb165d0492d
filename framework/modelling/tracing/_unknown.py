"""Stand-ins for what the graph cannot know: a clock, a random number, the text of a value."""

import numbers
from collections.abc import Callable
from typing import Any, NoReturn

from typing_extensions import override

from ._recording import current, recording
from ._refusal import Place, here, is_asked_by_tracer, refuse

#: By the names of their special methods.
BINARY_OPERATORS = "add sub mul truediv floordiv mod pow matmul and or xor".split()  # noqa: SIM905
_ADVICE = (
    "A proof needs a value that depends on x alone: work that out beforehand and pass it in, or "
    "leave it out. What depends on x must be written with arithmetic and the elementary functions."
)
#: By their modules, the calls that are taken never to raise. "" is for what f has stored.
_NEVER_FAIL = {"", "print", "logging", "warnings", "time", "datetime", "thread", "threading"}
#: These and the above neither change their arguments nor catch an exception in a `with` block.
_ONLY_READ = _NEVER_FAIL | {"open", "io", "pathlib", "os", "json", "csv", "pickle", "pprint"}
_ONLY_READ |= {"queue", "id"}
_ONLY_READ -= {"threading"}  # A thread runs the function that it is given.
_NO_OBJECT = object()
_PLACEHOLDER = "<traced>"


class Unknown:
    """Whatever is done with it does nothing and gives it back, so f may log, count and time itself.

    It is refused when it decides a branch or reaches the result. `source` is the module that it
    comes from, and `original` is the object that it replaces, unless it is the result of a call.
    """

    __slots__ = ("_advice", "_original", "_place", "_source", "_what")
    _what: str
    _source: str
    _advice: str
    _place: Place

    def __init__(
        self,
        what: str,
        source: str = "",
        original: Any = _NO_OBJECT,
        advice: str = _ADVICE,
        place: Place = (),
    ) -> None:
        for name, value in zip(
            Unknown.__slots__, (advice, original, place, source, what), strict=True
        ):
            object.__setattr__(self, name, value)

    def is_an_object(self) -> bool:
        return self._original is not _NO_OBJECT

    def refuse_use(self, *_: Any, **__: Any) -> NoReturn:
        refuse(self._reason(), at=here() or self._place)

    def either_way(self) -> bool:
        """Answer a test on it. Both answers are tried, and must give one graph."""
        return recording().either_way(self._reason())

    def absorb(self, *_: Any, **__: Any) -> "Unknown":
        if self._source not in _NEVER_FAIL:
            recording().may_raise_anything(self._reason())
        return self._derived(here())

    def __call__(self, /, *args: Any, **options: Any) -> "Unknown":
        if self._source not in _ONLY_READ and not _is_immutable((*args, *options.values())):
            self.refuse_use()
        return self.absorb()

    def __getattr__(self, name: str) -> "Unknown":
        if name.startswith("__array"):
            raise AttributeError(name)
        return self._derived(self._place) if self.is_an_object() else self.absorb()

    def __exit__(self, kind: Any, *_: Any) -> bool:
        return kind is not None and self._source not in _ONLY_READ and self.either_way()

    @property  # type: ignore[misc]
    @override
    def __class__(self) -> Any:
        if is_asked_by_tracer():
            return Unknown
        return type(self._original) if self.is_an_object() else self.refuse_use()

    @override
    def __format__(self, _: str = "") -> str:
        return placeholder()

    __repr__ = __format__

    def _derived(self, place: Place) -> "Unknown":
        return Unknown(self._what, self._source, advice=self._advice, place=place)

    def _reason(self) -> str:
        return f"it uses {self._what}. {self._advice}"


def _is_immutable(value: Any) -> bool:
    if type(value) is tuple:
        return all(map(_is_immutable, value))
    return isinstance(value, Unknown | str | bytes | range | type | None | numbers.Number)


class Text(str):
    """The text of a stand-in, which f may print but not read."""

    __slots__ = ()

    def refuse_use(self, *_: Any) -> NoReturn:
        self.fact().refuse_use()

    def fact(self) -> Unknown:
        """For its length, say, which f may print too."""
        return Unknown("the text of a value", advice="Compute with the value itself.")

    @override
    def __str__(self) -> str:
        return self

    def __radd__(self, other: str) -> str:
        return Text(str.__add__(other, self))


def placeholder() -> Text:
    if (r := current.get(None)) is not None:
        r.watch("text")
    return Text(_PLACEHOLDER)


def as_text(value: Any) -> Any:
    """A plain string that was made from a `Text` becomes one too."""
    return Text(value) if type(value) is str and _PLACEHOLDER in value else value


def _on_text(method: Callable[..., Any]) -> Callable[..., Any]:
    def on_text(self: Text, *args: Any, **options: Any) -> Any:
        result = method(self, *args, **options)
        return Text(result) if isinstance(result, str) else self.fact()

    return on_text


_COMPARISONS = ("lt", "le", "gt", "ge", "eq", "ne")
for _name in (
    *BINARY_OPERATORS,
    *(f"r{name}" for name in BINARY_OPERATORS),
    *_COMPARISONS,
    *("neg", "pos", "abs", "round", "enter", "next"),
    *("getitem", "setitem", "setattr", "array_function"),
):
    setattr(Unknown, f"__{_name}__", Unknown.absorb)
Unknown.__array_ufunc__ = lambda self, *_, **options: (  # type: ignore[attr-defined]
    self.refuse_use() if "out" in options else self.absorb()
)
for _name in ("bool", "float", "int", "index", "len", "iter", "contains", "array", "hash", "dir"):
    setattr(Unknown, f"__{_name}__", Unknown.refuse_use)
for _name in (*_COMPARISONS, "float", "int", "len", "iter", "contains", "hash"):
    setattr(Text, f"__{_name}__", Text.refuse_use)
for _name in (*(n for n in vars(str) if n[0] != "_"), "__add__", "__getitem__", "__format__"):
    setattr(Text, _name, _on_text(getattr(str, _name)))
