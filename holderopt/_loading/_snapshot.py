"""The user's modules as they were at one moment, so that a digest names the code that runs."""

import importlib.util
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import attrs

from holderopt.framework import HolderoptError

from ._digests import files_digest, texts_digest
from ._importer import CURRENT_FOLDER, LOCK, import_object
from ._places import is_installed
from ._sources import Source, find_sources, split_reference


def _resolved(folder: Path) -> Path:
    return folder.resolve()


@attrs.define
class Snapshot:
    """Reads each of the user's modules once, and runs that text in any process it is sent to.

    It runs copies of its own, since a module that the user imported may come from an older text.
    Installed packages and `__main__` cannot be run twice, so they are only checked for changes.

    Attributes:
        folder: Where modules are looked for first.
        sources: The modules that were read, by name.
    """

    folder: Path = attrs.field(converter=_resolved)
    sources: dict[str, Source] = attrs.field(factory=dict, init=False)
    _digests: dict[str, str | None] = attrs.field(factory=dict, init=False, eq=False)
    _process: int = attrs.field(factory=os.getpid, init=False, eq=False)

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Keep its modules importable, for code that imports as it runs."""
        with LOCK:
            _STAGE.users += 1
        try:
            yield
        finally:
            with LOCK:
                _STAGE.users -= 1
                if not _STAGE.users:
                    _STAGE.clear()

    def load(self, reference: str) -> Any:
        """Return the object that "module:name" refers to."""
        module, _ = split_reference(reference)
        with self.in_use(), LOCK:
            digest = self.digest(reference)
            _STAGE.show(self)
            found = import_object(reference, self.folder)
        elsewhere = os.getpid() != self._process
        if elsewhere and module not in self.sources and digest not in (None, _loaded(module)):
            raise HolderoptError(f"the worker has another version of the module {module}")
        return found

    def digest(self, reference: str) -> str | None:
        """A digest of the module and those of the user's that it imports; None if unknowable."""
        module, _ = split_reference(reference)
        with LOCK:
            if module not in self._digests:
                self._digests[module] = self._read(module)
            return self._digests[module]

    def _read(self, module: str) -> str | None:
        _STAGE.clear()
        CURRENT_FOLDER.enter(self.folder)
        found = find_sources(module, [self.folder], self.sources)
        if module not in found:
            found = find_sources(module, [self.folder, *_homes(module)], self.sources)
        self.sources.update(found)
        if module in found:
            return texts_digest(source.text for source in found.values())
        if module not in sys.modules:
            with self.in_use():
                _STAGE.show(self)
                import_object(f"{module}:__name__", self.folder)
                return _loaded(module)
        return _loaded(module)


def _homes(module: str) -> list[Path]:
    """The folders from which Python would import this module, unless it is an installed one."""
    try:
        spec = importlib.util.find_spec(module.partition(".")[0])
    except (ImportError, ValueError):
        spec = None
    if spec is None:
        return []
    places = spec.submodule_search_locations or [str(spec.origin)] * spec.has_location
    return [Path(place).parent for place in places if not is_installed(Path(place))]


def _loaded(module: str) -> str | None:
    """The digest of a module that cannot be run again. A notebook has no file, and so none."""
    origin = getattr(sys.modules.get(module), "__file__", None)
    if not (origin and Path(origin).is_file()):
        built_in = module in sys.builtin_module_names
        return module if built_in or (origin and module != "__main__") else None
    files = [file := Path(origin)]
    if module == "__main__":
        for name in Source(file, file.read_bytes()).imports(module):
            files += [s.file for s in find_sources(f"{name}._", [file.parent], {}).values()]
    return files_digest(files)


class _Loader(SourceFileLoader):
    def __init__(self, name: str, source: Source) -> None:
        super().__init__(name, str(source.file))
        self._text = source.text

    def get_code(self, fullname: str) -> CodeType:
        return compile(self._text, self.path, "exec", dont_inherit=True)


class _Stage:
    """Puts the modules of one snapshot in `sys.modules`, and afterwards puts back what was there.

    Attributes:
        users: How many callers still need them.
    """

    def __init__(self) -> None:
        self.users = 0
        self._snapshot: Snapshot | None = None
        self._packages: set[str] = set()
        self._displaced: dict[str, ModuleType] = {}
        # Kept for an equal snapshot, so that a worker runs each module once and not for each job.
        self._resting: dict[str, ModuleType] = {}

    def show(self, snapshot: Snapshot) -> None:
        if snapshot != self._snapshot:
            self.clear()
            self._resting = {}
        self._snapshot = snapshot
        CURRENT_FOLDER.enter(snapshot.folder)
        if snapshot.sources and not self._packages:
            CURRENT_FOLDER.add_to_path()
            self._packages = {name.partition(".")[0] for name in snapshot.sources}
            self._displaced = self._exchange(self._resting)
            sys.meta_path.insert(0, self)

    def clear(self) -> None:
        if self._packages:
            sys.meta_path.remove(self)
            self._resting = self._exchange(self._displaced)
            self._packages = set()

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        """Python asks this for each module that it imports."""
        source = self._snapshot.sources.get(name) if self._snapshot else None
        if source is None:
            return None
        return importlib.util.spec_from_file_location(
            name, source.file, loader=_Loader(name, source)
        )

    def _exchange(self, modules: dict[str, ModuleType]) -> dict[str, ModuleType]:
        names = [name for name in list(sys.modules) if name.partition(".")[0] in self._packages]
        removed = {name: sys.modules.pop(name) for name in names}
        sys.modules.update(modules)
        return removed


_STAGE = _Stage()
