"""Bring an exception back from a worker, even one that pickling would break or garble."""

import pickle
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import attrs
from typing_extensions import override


@attrs.frozen
class Guarded:
    """Calls a function on a worker. Pass what it returns to `unpacked`."""

    function: Callable[..., Any]

    def __call__(self, *args: Any) -> Any:
        try:
            return self.function(*args)
        except BaseException as error:
            # A pickling error would be taken for the executor's own.
            if _survives(error) and not isinstance(error, pickle.PicklingError):
                raise
            return _Raised(error)


def unpacked(returned: Any) -> Any:
    if type(returned) is _Raised:
        raise returned.error
    return returned


class WorkerError(Exception):
    """The traceback of an exception on a worker, or that exception if it cannot be rebuilt."""


class _Raised:
    """An exception as a value. Its pieces are pickled apart, so that none can spoil the rest."""

    def __init__(self, error: BaseException) -> None:
        self.error = error

    @override
    def __reduce__(self) -> tuple[Any, ...]:
        error = self.error
        kinds = [_dumps(kind) for kind in type(error).__mro__ if issubclass(kind, BaseException)]
        names = [*vars(error), *getattr(error, "__slots__", ())]
        # The built-in exceptions keep these outside their dictionaries.
        names += [name for name in ("errno", "strerror", "filename") if getattr(error, name, None)]
        state = {name: _dumps(getattr(error, name, None)) for name in names}
        texts = _message(error), "".join(traceback.format_exception(error))
        return _rebuilt, (kinds, _dumps(error.args), state, *texts)


def _rebuilt(
    kinds: list[bytes], args: bytes, state: dict[str, bytes], message: str, trace: str
) -> _Raised:
    """The exception's class, or else the nearest base that can give the same message."""
    for kind in kinds:
        for arguments in (args, _dumps((message,))):
            with suppress(Exception):
                error = _without_init(pickle.loads(kind), pickle.loads(arguments), state)
                if _message(error) == message or (arguments is not args and message in str(error)):
                    error.__cause__ = WorkerError(f"\n{trace}")
                    return _Raised(error)
    return _Raised(WorkerError(trace))


def _without_init(kind: Any, args: tuple[Any, ...], state: dict[str, bytes]) -> BaseException:
    built_in = next(base for base in kind.__mro__ if base.__module__ == "builtins")
    error: BaseException = built_in.__new__(kind, *args)
    error.args = args
    for name, value in state.items():
        with suppress(Exception):
            object.__setattr__(error, name, pickle.loads(value))
    return error


def _survives(error: BaseException | None) -> bool:
    """Whether it comes through pickling unchanged, with the causes that Dask sends along."""
    try:
        for _ in range(100):
            if error is None:
                return True
            copy = pickle.loads(pickle.dumps(error))
            if type(copy) is not type(error) or str(copy) != str(error):
                break
            error = error.__cause__ or error.__context__
    except Exception:
        return False
    return False


def _message(error: BaseException) -> str:
    try:
        return str(error)
    except Exception:
        return type(error).__name__


def _dumps(value: Any) -> bytes:
    """Empty if it cannot be pickled. A class that cloudpickle brought here needs it to go back."""
    for pickler in (pickle, sys.modules.get("cloudpickle", pickle)):
        with suppress(Exception):
            return bytes(pickler.dumps(value))
    return b""
