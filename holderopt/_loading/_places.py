"""Tell the user's files from holderopt's and from installed ones."""

import functools
import inspect
import sysconfig
import traceback
from pathlib import Path

import attrs

import holderopt
from holderopt import estimators, framework, reducers, strategies
from holderopt.framework import HolderoptError

#: In a clone these lie beside the folder of holderopt, which may hold no working link to them.
LAYERS = (framework, strategies, estimators, reducers)

_MAX_MESSAGE_LENGTH = 2000


def describe_error(error: BaseException) -> str:
    """The error, with the last line of the user's code that it passed through."""
    kind = "" if isinstance(error, HolderoptError) else f"{type(error).__name__}: "
    said = f"{kind}{error}" if str(error).strip() else f"{type(error).__name__}, with no message"
    message = said[:_MAX_MESSAGE_LENGTH]
    places = [
        (frame.f_code.co_filename, line) for frame, line in traceback.walk_tb(error.__traceback__)
    ]
    foreign = [(file, line) for file, line in places if _is_foreign(file)]
    users = [(file, line) for file, line in foreign if not is_installed(Path(file))]
    # The user's code may be installed too. It is then the first that holderopt called.
    for file, line in users[-1:] or [p for p in foreign if not _is_python_s(Path(p[0]))][:1]:
        return f"{message} ({file}, line {line})"
    return message


def is_installed(file: Path) -> bool:
    return _is_packaged(file) or _is_python_s(file)


def _is_packaged(file: Path) -> bool:
    return not {"site-packages", "dist-packages"}.isdisjoint(file.parts)


def _is_python_s(file: Path) -> bool:
    library = Path(sysconfig.get_path("stdlib")).resolve()
    return file.resolve().is_relative_to(library) and not _is_packaged(file)


@functools.cache
def _is_foreign(file: str) -> bool:
    """Whether this is a real file, and none of holderopt's or of attrs, which calls its checks."""
    ours = [Path(package.__path__[0]).resolve() for package in (holderopt, *LAYERS)]
    ours.append(Path(inspect.getfile(attrs.evolve)).resolve().parent)
    return not (file.startswith("<") or any(map(Path(file).resolve().is_relative_to, ours)))
