"""Load the object that "module:name" refers to. This runs the module."""

import ast
import hashlib
import importlib
import sys
import threading
import uuid
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

from holderopt.framework import InputError
from holderopt.framework._errors import unknown_name


def load_object(reference: str, beside: Path) -> Any:
    """Return `name` from `module`, looked for in the folder `beside` and then among packages.

    The folder stays on `sys.path` until another is used, so that worker processes started
    afterwards can unpickle the object. A module from the folder is run again once it has changed.
    """
    module_name, name = _split(reference)
    found: Any = _IMPORTER.load(module_name, Path(beside).resolve())
    for attribute in name.split("."):
        if not hasattr(found, attribute):
            public = [candidate for candidate in dir(found) if not candidate.startswith("_")]
            raise InputError(f"{reference}: {unknown_name('name', attribute, public)}")
        found = getattr(found, attribute)
    return found


def source_digest(reference: str, beside: Path) -> str:
    """A digest of the module's text, and of the modules in `beside` that it imports."""
    module_name, _ = _split(reference)
    folder = Path(beside).resolve()
    files = list(_local_sources(module_name, folder).values())
    if not files:
        origin = getattr(_IMPORTER.load(module_name, folder), "__file__", None)
        files = [Path(origin)] if origin and Path(origin).is_file() else []
    if not files and module_name == "__main__":
        # A notebook has no file to compare, so it counts as changed every time.
        return uuid.uuid4().hex
    texts = [file.read_bytes().replace(b"\r\n", b"\n") for file in files]
    return hashlib.sha256(b"\0".join(texts)).hexdigest()[:16]


def _split(reference: str) -> tuple[str, str]:
    module, _, name = (part.strip() for part in reference.partition(":"))
    if module.endswith(".py") or not all(
        word.isidentifier() for word in f"{module}.{name}".split(".")
    ):
        raise InputError(
            f"{reference[:80]!r} is not of the form module:name. For the name f in the file "
            "model.py, write model:f, without a folder or .py"
        )
    return module, name


def _local_file(module: str, folder: Path) -> Path | None:
    # In a clone the folder holds holderopt itself, which must never be loaded twice.
    if module.partition(".")[0] in ("", "holderopt"):
        return None
    stem = folder.joinpath(*module.split("."))
    try:
        return next(filter(Path.is_file, (stem / "__init__.py", stem.with_suffix(".py"))), None)
    except OSError:
        return None


def _local_sources(module: str, folder: Path) -> dict[str, Path]:
    """The files in `folder` that importing `module` may run, by module name."""
    sources: dict[str, Path] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name not in sources and (file := _local_file(name, folder)) is not None:
            sources[name] = file
            parent = name.rpartition(".")[0]
            waiting += [parent, *_imports(file, name if file.stem == "__init__" else parent)]
    return sources


def _imports(file: Path, package: str) -> Iterator[str]:
    try:
        tree = ast.parse(file.read_bytes())
    except (SyntaxError, ValueError, OSError):
        return  # Importing the file reports the fault.
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            anchor = package.rsplit(".", node.level - 1)[0] if node.level else ""
            base = ".".join(filter(None, (anchor, node.module)))
            yield base
            yield from (f"{base}.{alias.name}" for alias in node.names)


class _Importer:
    """Imports from one folder at a time, as two folders may hold modules of the same name."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._folder: Path | None = None
        self._added_to_path = False
        self._imported: set[str] = set()
        self._texts: dict[str, bytes] = {}

    def load(self, module: str, folder: Path) -> ModuleType:
        with self._lock:
            if folder != self._folder:
                self._leave_folder()
                self._folder = folder
            try:
                if sources := _local_sources(module, folder):
                    self._prepare(module, sources, folder)
                return _import(module)
            except _NameTakenError as error:
                raise InputError(str(error)) from None
            except (Exception, SystemExit) as error:
                raise InputError(_import_failure(module, folder, error)) from error

    def _leave_folder(self) -> None:
        for name in self._imported:
            sys.modules.pop(name, None)
        if self._added_to_path and str(self._folder) in sys.path:
            sys.path.remove(str(self._folder))
        self._added_to_path, self._imported, self._texts = False, set(), {}

    def _prepare(self, module: str, sources: dict[str, Path], folder: Path) -> None:
        ours = {name: file for name, file in sources.items() if not _is_taken(name, file)}
        if module not in ours:
            raise _NameTakenError(
                f"{sources[module]} has the name of another module that is already in use. "
                "Rename the file"
            )
        if str(folder) not in sys.path:
            sys.path.insert(0, str(folder))
            self._added_to_path = True
        texts = {name: file.read_bytes() for name, file in ours.items()}
        if any(self._texts.get(name, text) != text for name, text in texts.items()):
            for name in self._texts:
                sys.modules.pop(name, None)
            self._texts = {}
        self._texts.update(texts)
        self._imported.update(name for name in ours if name not in sys.modules)


class _NameTakenError(Exception):
    """A file in the folder is named like a module that was imported from elsewhere."""


def _is_taken(name: str, file: Path) -> bool:
    if name not in sys.modules:
        return False
    origin = getattr(sys.modules[name], "__file__", None)
    return origin is None or Path(origin).resolve() != file.resolve()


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
    return f"importing {module} raised {type(error).__name__}: {error}"


_IMPORTER = _Importer()
