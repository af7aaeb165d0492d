"""Imports go downwards only, and the core stands without the extras."""

import ast
import importlib
import os
import re
import shutil
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import pytest

import holderopt as ho

ROOT = Path(__file__).parents[2]
CORE = {"numpy", "attrs", "typing_extensions"}
LAYERS = ["framework", "strategies", "estimators", "reducers"]
OF_GRAPHS = {"expressions", "modelling"}
STANDARD_LIBRARY_FIELDS = {"_exit", "_getframe", "_make", "_option_string_actions", "_replace"}


def module_of(file):
    parts = file.relative_to(ROOT).with_suffix("").parts
    return ".".join(parts if parts[0] == "holderopt" else ("holderopt", *parts))


#: Every module of the source, a package under the name of its `__init__`.
TREES = {
    module_of(file): ast.parse(file.read_text(encoding="utf-8"))
    for folder in (*LAYERS, "holderopt")
    for file in (ROOT / folder).rglob("*.py")
    if folder != "holderopt" or file.relative_to(ROOT).parts[1] not in LAYERS
}


def imports(module):
    """The full name of all that a module imports, for type checking and within functions too."""
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            package = module.split(".")[: -node.level] if node.level else []
            source = ".".join(filter(None, [*package, node.module]))
            yield from (f"{source}.{alias.name}" for alias in node.names)


def imports_of(package):
    modules = [module for module in TREES if module.startswith(f"holderopt.{package}.")]
    assert modules
    return {name for module in modules for name in imports(module)}


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_the_framework_and_the_core_dependencies(layer):
    own = "holderopt.framework.", f"holderopt.{layer}."
    outside = {name.split(".")[0] for name in imports_of(layer) if not name.startswith(own)}
    assert outside - sys.stdlib_module_names <= CORE


@pytest.mark.parametrize("layer", LAYERS[1:])
def test_a_built_in_part_imports_nothing_private_from_the_framework(layer):
    for name in imports_of(layer):
        if name.startswith("holderopt.framework."):
            package, _, last = name.rpartition(".")
            assert "._" not in name
            assert last in importlib.import_module(package).__all__


@pytest.mark.parametrize(
    ("package", "above"),
    [
        ("expressions", "modelling contracts numerics engine journal"),
        ("contracts", "numerics engine journal _problem _result _solver _run"),
        ("numerics", "engine journal _problem _result _solver _run"),
        ("engine", "journal _solver _run _start"),
        ("journal", "_solver _run _start"),
    ],
)
def test_imports_within_the_framework_go_one_way(package, above):
    ours = [name for name in imports_of(f"framework.{package}") if name.startswith("holderopt.")]
    assert [name for name in ours if name.split(".")[2] in above.split()] == []


@pytest.mark.parametrize(("loop", "other"), [("sampling", "paving"), ("paving", "sampling")])
def test_neither_loop_imports_the_other_not_even_through_what_they_share(loop, other):
    engine = "holderopt.framework.engine."
    for module in TREES:
        if module.startswith(engine) and not module.startswith(engine + other):
            assert not [name for name in imports(module) if name.startswith(engine + other)]
    assert imports_of(f"framework.engine.{loop}")


def test_no_circle_of_imports_has_more_than_two_files():
    def file_of(name):
        parent = name.rpartition(".")[0]
        places = name, f"{name}.__init__", parent, f"{parent}.__init__"
        return next((place for place in places if place in TREES), None)

    reach = {module: set(map(file_of, imports(module))) - {None} for module in TREES}
    for via in reach:
        for reached in reach.values():
            if via in reached:
                reached |= reach[via]
    circles = [{other for other in reach[one] if one in reach[other]} for one in reach]
    assert len(largest := max(circles, key=len)) <= 2, sorted(largest)


def test_no_module_touches_the_private_fields_of_another():
    def is_self(node):
        return ast.unparse(node) in ("self", "cls", "super()")

    for module, tree in TREES.items():
        used = [node for node in ast.walk(tree) if isinstance(node, ast.Attribute)]
        own = {node.attr for node in used if is_self(node.value)}
        own |= {getattr(n, "name", getattr(n, "id", None)) for n in ast.walk(tree)}
        private = {node.attr for node in used if re.fullmatch("_[a-z]\\w*", node.attr)}
        assert private - own <= STANDARD_LIBRARY_FIELDS, module


def test_the_engine_names_no_component():
    components = {*ho.strategies.__all__, *ho.estimators.__all__, *ho.reducers.__all__}
    components -= set(ho.framework.contracts.__all__)
    for module, tree in TREES.items():
        if module.startswith("holderopt.framework.") and module.split(".")[2] not in OF_GRAPHS:
            nodes = list(ast.walk(tree))
            names = {node.id for node in nodes if isinstance(node, ast.Name)}
            strings = {node.value for node in nodes if isinstance(node, ast.Constant)}
            assert not names & components, module
            assert not strings & (components | set(ho.preset_names())), module


#: The doors through which former names, pickles and rules come in.
DOORS_TO_THE_PAST = {
    "holderopt.__init__",
    "holderopt.problems.__init__",
    "holderopt.studies.__init__",
    "holderopt.studies._running._folder",
    "holderopt._evaluation._proofs",
}


def test_only_a_few_doors_import_what_exists_for_earlier_releases():
    outside = [module for module in TREES if not module.startswith("holderopt._compat.")]
    importers = {m for m in outside if any("._compat" in name for name in imports(m))}
    assert importers == DOORS_TO_THE_PAST


def test_no_test_imports_from_the_benchmarks():
    importing = re.compile(r"^ *(from|import) benchmarks\b", re.MULTILINE)
    files = (ROOT / "tests").rglob("*.py")
    assert [file for file in files if importing.search(file.read_text(encoding="utf-8"))] == []


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    # A journal names the class of its refiner, so each former one has the name of today's.
    for module in TREES.keys() - {"holderopt._compat._refiners"}:
        for node in ast.walk(TREES[module]):
            if isinstance(node, ast.ClassDef):
                homes[node.name].append(module)
    assert {name: modules for name, modules in homes.items() if len(modules) > 1} == {}


def test_presets_hold_no_logic():
    tree = ast.parse((ROOT / "holderopt" / "_presets.py").read_text(encoding="utf-8"))
    logic = ast.FunctionDef, ast.ClassDef, ast.Lambda, ast.If, ast.IfExp
    assert not [node for node in ast.walk(tree) if isinstance(node, logic)]


def test_every_package_is_listed_for_the_wheel():
    listed = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    for module in TREES:
        assert f'"{module.rpartition(".")[0]}",' in listed


def test_a_clone_without_symbolic_links_imports_from_its_root(tmp_path):
    ignore = shutil.ignore_patterns("__pycache__", *LAYERS)
    shutil.copytree(ROOT / "holderopt", tmp_path / "holderopt", ignore=ignore)
    for layer in LAYERS:
        shutil.copytree(ROOT / layer, tmp_path / layer)
        (tmp_path / "holderopt" / layer).write_text(f"../{layer}")
    program = "import holderopt as ho; print(ho.framework.__file__, ho.minimize(abs, (1, 2)).fun)"
    printed = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, text=True)
    assert printed == f"{tmp_path / 'framework' / '__init__.py'} 1.0\n"


WITHOUT_EXTRAS = """
import sys
for name in "matplotlib tqdm loky dask distributed scipy nlopt cma ioh dlib".split():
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
