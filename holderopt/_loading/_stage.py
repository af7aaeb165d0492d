"""Make Python import given texts in place of the files, for a while."""

import importlib.util
import sys
from collections.abc import Mapping
from importlib.machinery import ModuleSpec, SourceFileLoader
from types import CodeType, ModuleType

from typing_extensions import override

from ._sources import Source


class _Loader(SourceFileLoader):
    def __init__(self, name: str, source: Source) -> None:
        super().__init__(name, str(source.file))
        self._text = source.text

    @override
    def get_code(self, fullname: str) -> CodeType:
        return compile(self._text, self.path, "exec", dont_inherit=True)


class _Stage:
    """Puts the modules of one snapshot in `sys.modules`, and afterwards puts back what was there.

    Attributes:
        users: How many callers still need them.
    """

    def __init__(self) -> None:
        self.users = 0
        self._sources: Mapping[str, Source] = {}
        self._packages: set[str] = set()
        self._displaced: dict[str, ModuleType] = {}
        # Kept for an equal snapshot, so that a worker runs each module once and not for each job.
        self._resting: dict[str, ModuleType] = {}

    def show(self, sources: Mapping[str, Source]) -> None:
        if sources != self._sources:
            self.clear()
            self._resting = {}
        self._sources = sources
        if sources and not self._packages:
            self._packages = {name.partition(".")[0] for name in sources}
            self._displaced = self._exchange(self._resting)
            sys.meta_path.insert(0, self)

    def clear(self) -> None:
        if self._packages:
            sys.meta_path.remove(self)
            self._resting = self._exchange(self._displaced)
            self._packages = set()

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        """Python asks this for each module that it imports."""
        source = self._sources.get(name)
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


STAGE = _Stage()
