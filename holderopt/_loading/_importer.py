"""Load the object that "module:name" refers to. This runs the module."""

import importlib
import sys
import threading
from pathlib import Path
from types import ModuleType
from typing import Any

from holderopt.framework import InputError
from holderopt.framework._errors import unknown_name

from ._places import describe_error
from ._sources import Source, check_name_is_free, find_sources, split_reference

#: Guards `sys.path` and `sys.modules`.
LOCK = threading.RLock()


def load_object(reference: str, beside: Path) -> Any:
    """Return `name` from `module`, looked for in the folder `beside` and then among packages.

    The folder stays on `sys.path` until another is used, so that worker processes started
    afterwards can unpickle the object. A module from the folder is run again once it has changed.
    """
    module, _ = split_reference(reference)
    folder = Path(beside).resolve()
    with LOCK:
        CURRENT_FOLDER.enter(folder)
        check_name_is_free(module, folder)
        CURRENT_FOLDER.prepare(find_sources(module, [folder], {}))
        return import_object(reference, folder)


def import_object(reference: str, folder: Path) -> Any:
    module, name = split_reference(reference)
    try:
        found: Any = _import(module)
    except (Exception, SystemExit) as error:
        raise InputError(_import_failure(module, folder, error)) from error
    for attribute in name.split("."):
        if not hasattr(found, attribute):
            public = [candidate for candidate in dir(found) if not candidate.startswith("_")]
            raise InputError(f"{reference}: {unknown_name('name', attribute, public)}")
        found = getattr(found, attribute)
    return found


class _CurrentFolder:
    """Imports come from one folder at a time, as two may hold modules of the same name."""

    def __init__(self) -> None:
        self._folder: Path | None = None
        self._added_to_path = False
        self._imported: set[str] = set()
        self._sources: dict[str, Source] = {}

    def enter(self, folder: Path) -> None:
        if folder == self._folder:
            return
        for name in self._imported:
            sys.modules.pop(name, None)
        if self._added_to_path and str(self._folder) in sys.path:
            sys.path.remove(str(self._folder))
        self._folder, self._added_to_path, self._imported, self._sources = folder, False, set(), {}

    def add_to_path(self) -> None:
        if str(self._folder) not in sys.path:
            sys.path.insert(0, str(self._folder))
            self._added_to_path = True

    def prepare(self, sources: dict[str, Source]) -> None:
        """Make these modules ready to import. If one has changed, all are run again."""
        if sources:
            self.add_to_path()
        if any(self._sources.get(name, source) != source for name, source in sources.items()):
            for name in self._sources:
                sys.modules.pop(name, None)
            self._sources = {}
        self._sources.update(sources)
        self._imported.update(name for name in sources if name not in sys.modules)


def _import(module: str) -> ModuleType:
    if module not in sys.modules:
        importlib.invalidate_caches()
    # Cached bytecode would hide an edit that keeps the file's size and second.
    before, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        return importlib.import_module(module)
    finally:
        sys.dont_write_bytecode = before


def _import_failure(module: str, folder: Path, error: BaseException) -> str:
    if isinstance(error, ModuleNotFoundError) and f"{module}.".startswith(f"{error.name}."):
        message = f"there is no module {module[:80]!r} in {folder} or among the installed packages."
        if neighbours := sorted(file.stem for file in folder.glob("*.py")):
            message += " " + str(unknown_name("module", module, neighbours)).partition("'. ")[2]
        return message
    return f"importing {module} raised {describe_error(error)}"


CURRENT_FOLDER = _CurrentFolder()
