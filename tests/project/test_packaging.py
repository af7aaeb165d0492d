"""A wheel holds every file that the package reads."""

import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_every_data_file_is_package_data():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    settings = settings["tool"]["setuptools"]
    data = [
        file
        for folder in settings["package-dir"].values()
        for file in (ROOT / folder).rglob("[!.]*.*")
        if file.suffix not in (".py", ".pyc") and "__pycache__" not in file.parts
    ]
    assert ROOT / "holderopt" / "problems" / "gkls.txt" in data
    patterns = settings["package-data"]["*"]
    assert [file for file in data if not any(map(file.match, patterns))] == []
    # A pattern reaches only the files that lie in a package's own folder.
    assert [file for file in data if not file.with_name("__init__.py").exists()] == []
