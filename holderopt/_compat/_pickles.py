"""Open the pickles of earlier releases, which lack the fields that were added since."""

from typing import Any

import attrs

from holderopt._equations import RootResult, Roots, SystemResult
from holderopt.framework import Component, PavingResult, Problem, Progress, Result, Solver, Trials


def fill_new_fields(cls: Any) -> None:
    """Let an attrs class give its default to each field that is newer than a pickle."""
    restore = vars(cls).get("__setstate__")
    if restore is None:
        return

    def restore_all(self: Any, state: Any) -> None:
        restore(self, state)
        for field in attrs.fields(cls):
            default: Any = field.default
            if default is not attrs.NOTHING and not hasattr(self, field.name):
                value = default.factory() if hasattr(default, "takes_self") else default
                object.__setattr__(self, field.name, value)

    cls.__setstate__ = restore_all


def _descendants(cls: type) -> set[type]:
    return {cls}.union(*map(_descendants, cls.__subclasses__()))


def _on_new_component(cls: type) -> None:
    """A user's subclass of a built-in part inherits its new fields too."""
    _usual_hook(cls)
    fill_new_fields(cls)


_usual_hook = vars(Component)["__attrs_init_subclass__"].__func__
Component.__attrs_init_subclass__ = classmethod(_on_new_component)  # type: ignore[assignment, method-assign]

_RESULTS = Trials, Progress, Result, PavingResult, RootResult, Roots, SystemResult
for _class in (Problem, Solver, *_RESULTS, *filter(attrs.has, _descendants(Component))):
    fill_new_fields(_class)
