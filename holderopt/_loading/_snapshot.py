"""The user's modules as they were at one moment, so that a digest names the code that runs."""

import importlib.util
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import attrs

from holderopt.framework import HolderoptError

from ._digests import files_digest, texts_digest
from ._importer import CURRENT_FOLDER, LOCK, import_object
from ._places import is_installed
from ._sources import Source, check_name_is_free, find_sources, split_reference
from ._stage import STAGE


def _resolved(folder: Path) -> Path:
    return folder.resolve()


@attrs.define
class Snapshot:
    """Reads each of the user's modules once, and runs that text in any process it is sent to.

    It runs copies of its own, since a module that the user imported may come from an older text.
    It is not safe to run installed packages, `__main__` or helpers from other folders twice, so
    those are only checked for changes.

    Attributes:
        folder: Where modules are looked for first.
        sources: The modules that were read, by name.
    """

    folder: Path = attrs.field(converter=_resolved)
    sources: dict[str, Source] = attrs.field(factory=dict, init=False)
    _imported_by: dict[str, list[str]] = attrs.field(factory=dict, init=False, eq=False)
    _expected: dict[str, str | None] = attrs.field(factory=dict, init=False, eq=False)
    _process: int = attrs.field(factory=os.getpid, init=False, eq=False)

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Keep its modules importable, for code that imports as it runs."""
        with LOCK:
            STAGE.users += 1
        try:
            yield
        finally:
            with LOCK:
                STAGE.users -= 1
                if not STAGE.users:
                    STAGE.clear()

    def load(self, reference: str) -> Any:
        """Return the object that "module:name" refers to."""
        module, _ = split_reference(reference)
        with self.in_use(), LOCK:
            if module not in self._imported_by:
                self._read(module)
            CURRENT_FOLDER.enter(self.folder)
            if self.sources:
                CURRENT_FOLDER.add_to_path()
            STAGE.show(self.sources)
            found = import_object(reference, self.folder)
            expected = self._expected.get(module) if os.getpid() != self._process else None
            if expected and expected != self._digest_of_the_rest(module):
                raise HolderoptError(f"the worker has another version of {module} or its helpers")
        return found

    def digest(self, reference: str) -> str | None:
        """A digest of the module and those of the user's that it imports; None if unknowable."""
        module, _ = split_reference(reference)
        with self.in_use(), LOCK:
            try:
                # Running the module may extend the path on which its helpers are found.
                self.load(reference)
            except HolderoptError:
                return None  # Each run that needs it fails, and gives the reason.
            if module not in self._expected:
                self._expected[module] = self._digest_of_the_rest(module)
        texts = [self.sources[name].text for name in self._imported_by[module]]
        return (rest := self._expected[module]) and rest + texts_digest(texts)

    def _read(self, module: str) -> None:
        STAGE.clear()
        CURRENT_FOLDER.enter(self.folder)
        check_name_is_free(module, self.folder)
        found = find_sources(module, [self.folder], self.sources)
        if module not in found:
            found = find_sources(module, [self.folder, *_homes(module)], self.sources)
        self.sources.update(found)
        self._imported_by[module] = list(found)

    def _digest_of_the_rest(self, module: str) -> str | None:
        """A digest of the files that a module runs from outside the snapshot, if they exist."""
        importers = {name: self.sources[name] for name in self._imported_by[module]}
        files = []
        if module not in importers and module not in sys.builtin_module_names:
            origin = getattr(sys.modules.get(module), "__file__", None)
            if not (origin and Path(origin).is_file()):
                return origin if module != "__main__" else None
            files.append(file := Path(origin))
            if module == "__main__":
                importers[module] = Source(file, file.read_bytes())
        rest: dict[str, Source] = {}
        for importer, source in importers.items():
            for name in source.imports(importer):
                if name.partition(".")[0] not in importers:
                    rest |= find_sources(name, _homes(name), rest)
        return files_digest(files + [s.file for name, s in rest.items() if name not in importers])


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
