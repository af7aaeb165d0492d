"""Imports go downwards only, and the core stands without the extras."""

import ast
import os
import subprocess
import sys
from pathlib import Path

import pytest

import holderopt as ho

ROOT = Path(__file__).parents[1]
CORE = {"numpy", "attrs", "typing_extensions"}


def imports(folder):
    for file in (ROOT / folder).rglob("*.py"):
        depth = len(file.relative_to(ROOT / folder).parts)
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not 0 < node.level <= depth:
                yield "." * node.level + (node.module or "")


@pytest.mark.parametrize("folder", ["framework", "strategies", "estimators", "reducers"])
def test_a_layer_imports_only_the_framework_and_the_core_dependencies(folder):
    outside = {
        name for name in imports(folder) if name.split(".")[0] not in sys.stdlib_module_names
    }
    below = (
        set()
        if folder == "framework"
        else {n for n in outside if n.startswith("holderopt.framework")}
    )
    assert {name.split(".")[0] for name in outside - below} <= CORE


def test_the_engine_names_no_component():
    components = {*ho.strategies.__all__, *ho.estimators.__all__, *ho.reducers.__all__}
    for file in (ROOT / "framework").glob("*.py"):
        nodes = list(ast.walk(ast.parse(file.read_text(encoding="utf-8"))))
        names = {node.id for node in nodes if isinstance(node, ast.Name)}
        strings = {node.value for node in nodes if isinstance(node, ast.Constant)}
        assert not names & components, file
        assert not strings & (components | set(ho.preset_names())), file


def test_presets_hold_no_logic():
    tree = ast.parse((ROOT / "holderopt" / "_presets.py").read_text(encoding="utf-8"))
    logic = ast.FunctionDef, ast.ClassDef, ast.Lambda, ast.If, ast.IfExp
    assert not [node for node in ast.walk(tree) if isinstance(node, logic)]


def test_every_package_is_listed_for_the_wheel():
    listed = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    for init in (ROOT / "holderopt").glob("*/**/__init__.py"):
        assert f'"{".".join(init.parent.relative_to(ROOT).parts)}",' in listed


WITHOUT_EXTRAS = """
import sys
for name in ("matplotlib", "tqdm", "loky", "dask", "distributed", "scipy", "nlopt"):
    sys.modules[name] = None
import holderopt as ho, holderopt.plots, holderopt.studies, holderopt.testing
from holderopt._cli import main

assert ho.minimize(abs, (-1, 2), constant=1, tol=1e-6).certified
for call in (
    lambda: ho.minimize(abs, (0, 1), progress=True),
    lambda: ho.minimize(abs, (0, 1), workers=2),
    lambda: ho.scipy_method(abs, bounds=(0, 1)),
):
    try:
        call()
    except ho.MissingExtraError as error:
        print(error, file=sys.stderr)
assert main(["solve", "x", "--bounds", "0", "1", "--plot", "x.png"]) == 2
"""


def test_the_core_works_alone_and_each_missing_extra_is_named(tmp_path):
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-c", WITHOUT_EXTRAS]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, env=environment)
    assert done.returncode == 0, done.stderr
    for extra in ("progress", "parallel", "scipy", "plot"):
        assert f"holderopt[{extra}]" in done.stderr
