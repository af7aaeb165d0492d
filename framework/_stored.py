"""Open the pickles of earlier releases."""

from typing import Any, TypeVar

import attrs

_C = TypeVar("_C", bound=type)


def fills_new_fields(cls: _C) -> _C:
    """Let an attrs class give its default to each field that is newer than a pickle."""
    restore = vars(cls).get("__setstate__")
    if restore is None:
        return cls

    def restore_all(self: Any, state: Any) -> None:
        restore(self, state)
        for field in attrs.fields(cls):
            default: Any = field.default
            if default is not attrs.NOTHING and not hasattr(self, field.name):
                value = default.factory() if hasattr(default, "takes_self") else default
                object.__setattr__(self, field.name, value)

    cls.__setstate__ = restore_all  # type: ignore[attr-defined]
    return cls
