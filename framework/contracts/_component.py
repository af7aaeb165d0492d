"""What all parts of a solver have in common."""

from abc import ABC
from typing import Any

from typing_extensions import override

from .._keywords import built_with_suggestions


class Component(ABC):  # noqa: B024 - each kind of component adds its own abstract methods
    """A description of one part of a solver, never changed by a run.

    Whatever changes during a run belongs in the object that the component makes for that run.
    Built-in components are frozen attrs classes. A plain subclass works too: it compares and
    prints by its type and attributes.
    """

    @classmethod
    def __attrs_init_subclass__(cls) -> None:
        built_with_suggestions(cls)

    def conflict(self, other: "Component") -> str | None:
        """Give the reason why this part cannot work with `other`, if there is one.

        Called for every other part when a `Solver` is built.
        """
        return None

    def unused(self, solver: Any) -> dict[str, str]:
        """Name each setting or feature of this part that does nothing in `solver`, with the reason.

        Called at the start of a run, which warns "<part>'s <name> has no effect: <reason>".
        """
        return {}

    @override
    def __eq__(self, other: object) -> bool:
        return type(self) is type(other) and vars(self) == vars(other)

    @override
    def __hash__(self) -> int:
        return hash(type(self))

    @override
    def __repr__(self) -> str:
        settings = ", ".join(f"{name}={value!r}" for name, value in vars(self).items())
        return f"{type(self).__name__}({settings})"


def promise_holds(cls: type, flag: str, methods: set[str]) -> bool:
    """The value of a flag that describes these methods. Overriding one of them turns it off."""
    for ancestor in cls.__mro__:
        if flag in vars(ancestor):
            return bool(vars(ancestor)[flag])
        if vars(ancestor).keys() & methods:
            break
    return False
