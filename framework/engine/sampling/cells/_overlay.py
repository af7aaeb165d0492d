"""Show an object, such as the context of a run, with a few attributes changed."""

from typing import Any, TypeVar, cast

_Shown = TypeVar("_Shown")


def overlay(original: _Shown, **changes: Any) -> _Shown:
    """An object that follows the original, but for these attributes."""
    return cast(_Shown, _Overlay(original, changes))


class _Overlay:
    def __init__(self, original: object, changes: dict[str, Any]) -> None:
        vars(self).update(changes, _original=original)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._original, name)
