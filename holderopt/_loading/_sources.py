"""Find the files that importing a module may run, without running any."""

import ast
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import attrs

from holderopt.framework import InputError


@attrs.frozen
class Source:
    file: Path
    text: bytes = attrs.field(repr=False)

    def imports(self, module: str) -> Iterator[str]:
        """The names of all that it may import, if it is the source of `module`."""
        package = module if self.file.stem == "__init__" else module.rpartition(".")[0]
        try:
            tree = ast.parse(self.text)
        except (SyntaxError, ValueError):
            return  # Importing the file reports the fault.
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                anchor = package.rsplit(".", node.level - 1)[0] if node.level else ""
                base = ".".join(filter(None, (anchor, node.module)))
                yield from (f"{base}.{alias.name}" for alias in node.names)
            elif isinstance(node, ast.Call) and node.args:
                called = getattr(node.func, "attr", None) or getattr(node.func, "id", None)
                if called in ("import_module", "__import__"):
                    name = getattr(node.args[0], "value", None)
                    yield name if isinstance(name, str) and "/" not in name else ""


def split_reference(reference: str) -> tuple[str, str]:
    module, _, name = (part.strip() for part in reference.partition(":"))
    if module.endswith(".py") or not all(
        word.isidentifier() for word in f"{module}.{name}".split(".")
    ):
        raise InputError(
            f"{reference[:80]!r} is not of the form module:name. For the name f in the file "
            "model.py, write model:f, without a folder or .py"
        )
    return module, name


def check_name_is_free(module: str, folder: Path) -> None:
    if (file := _file(module, [folder])) and _is_taken(module, file):
        raise InputError(
            f"{file} has the name of another module that is already in use. Rename the file"
        )


def find_sources(
    module: str, folders: Sequence[Path], known: Mapping[str, Source]
) -> dict[str, Source]:
    """What importing `module` may run from these folders, by name. The known are not read again."""
    sources: dict[str, Source] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name and name not in sources:
            waiting.append(name.rpartition(".")[0])
            if source := known.get(name) or _read(name, folders):
                sources[name] = source
                waiting += source.imports(name)
    return sources


def _read(module: str, folders: Sequence[Path]) -> Source | None:
    file = _file(module, folders)
    try:
        return Source(file, file.read_bytes()) if file and not _is_taken(module, file) else None
    except OSError:
        return None  # Importing the file reports the fault.


def _file(module: str, folders: Sequence[Path]) -> Path | None:
    # In a clone the folder holds holderopt itself, which must never be loaded twice.
    words = module.split(".")
    if words[0] in ("holderopt", "__main__") or not all(words):
        return None
    stems = [folder.joinpath(*words) for folder in folders]
    files = [file for stem in stems for file in (stem / "__init__.py", stem.with_suffix(".py"))]
    try:
        return next(filter(Path.is_file, files), None)
    except OSError:
        return None


def _is_taken(module: str, file: Path) -> bool:
    """Whether the module, or a package around it, was imported from elsewhere."""
    if module in sys.modules:
        origin = getattr(sys.modules[module], "__file__", None)
        return origin is None or Path(origin).resolve() != file.resolve()
    top = module.partition(".")[0]
    if top not in sys.modules:
        return False
    home = file.parents[module.count(".") - (file.stem != "__init__")].resolve()
    return home not in [Path(p).resolve() for p in getattr(sys.modules[top], "__path__", ())]
