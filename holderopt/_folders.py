"""Find `framework/` and its three siblings in a clone that has no symbolic links, as on Windows."""

import sys
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

_HERE = Path(__file__).parent


class _LinkFinder:
    """Git writes such a link as a plain file that holds the path of its target."""

    @staticmethod
    def find_spec(name: str, _path: object = None, _target: object = None) -> ModuleSpec | None:
        package, _, folder = name.partition(".")
        if package == _HERE.name and (_HERE / folder).is_file():
            return PathFinder.find_spec(name, [str(_HERE.parent)])
        return None


if (_HERE / "framework").is_file():
    sys.meta_path.insert(0, _LinkFinder)
