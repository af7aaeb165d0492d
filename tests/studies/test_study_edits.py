"""A row is stored only under the code that made it."""

import concurrent.futures
import importlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import holderopt as ho
from holderopt.studies import parse_study, run_study

STUDY = """
problems = [{ function = "edited:f", bounds = [0, 1] }]
[solvers.s]
preset = "a3"
max_evals = [2, 3, 4]
"""
#: Ways for `f` to return the LEVEL of the module edited_helper.
USES = {
    "at the top": "from edited_helper import LEVEL\ndef f(x): return LEVEL",
    "when called": "def f(x):\n import edited_helper\n return edited_helper.LEVEL",
    "by name": "import importlib\ndef f(x): return importlib.import_module('edited_helper').LEVEL",
}
SAVES = """
import pathlib
def f(x):
    pathlib.Path(__file__).with_name("edited_helper.py").write_text("LEVEL = 2")
    import edited_helper
    return edited_helper.LEVEL
"""


@pytest.fixture
def run(tmp_path):
    def run(beside=tmp_path, **options):
        results = run_study(parse_study(STUDY, beside), tmp_path / "out", **options)
        return results.reused, [row.fun for row in results.rows]

    yield run
    for name in [name for name in sys.modules if name.startswith("edited")]:
        del sys.modules[name]


@pytest.mark.parametrize("beside", [".", "elsewhere"])
@pytest.mark.parametrize("use", USES)
def test_a_module_that_was_imported_and_then_edited(run, tmp_path, monkeypatch, use, beside):
    (tmp_path / "edited.py").write_text(USES[use])
    (tmp_path / "edited_helper.py").write_text("LEVEL = 1")
    monkeypatch.syspath_prepend(tmp_path)
    imported = importlib.import_module("edited")
    assert imported.f(0) == 1
    (tmp_path / "edited_helper.py").write_text("LEVEL = 2")
    assert run(tmp_path / beside) == (0, [2, 2, 2])
    assert run(tmp_path / beside) == (3, [2, 2, 2])
    (tmp_path / "edited_helper.py").write_text("LEVEL = 1")
    assert run(tmp_path / beside) == (0, [1, 1, 1])
    assert sys.modules["edited"] is imported


@pytest.mark.parametrize("init", [True, False])
def test_a_helper_in_a_package(run, tmp_path, monkeypatch, init):
    (package := tmp_path / "edited_package").mkdir()
    if init:
        (package / "__init__.py").touch()
    (package / "part.py").write_text("LEVEL = 1")
    (tmp_path / "edited.py").write_text("from edited_package import part\nf = lambda x: part.LEVEL")
    monkeypatch.syspath_prepend(tmp_path)
    importlib.import_module("edited")
    (package / "part.py").write_text("LEVEL = 2")
    assert run() == (0, [2, 2, 2])


@pytest.mark.parametrize("workers", ["serial", "threads", "processes"])
def test_a_module_that_is_saved_while_the_study_runs(run, tmp_path, workers):
    if workers == "processes":
        pytest.importorskip("loky")
    (tmp_path / "edited.py").write_text(SAVES)
    (tmp_path / "edited_helper.py").write_text("LEVEL = 1")
    with concurrent.futures.ThreadPoolExecutor(2) as threads:
        chosen = {"serial": 1, "threads": threads, "processes": 2}[workers]
        assert run(workers=chosen) == (0, [1, 1, 1])
    assert run() == (0, [2, 2, 2])
    (tmp_path / "edited_helper.py").write_text("LEVEL = 1")
    assert run() == (3, [1, 1, 1])


def test_a_helper_in_a_folder_that_the_module_adds_to_the_path(run, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    (library := tmp_path / "library").mkdir()
    adds = f"import sys\nsys.path.append({str(library)!r})\n"
    (tmp_path / "edited.py").write_text(adds + USES["when called"])
    for level in (1, 20):
        (library / "edited_helper.py").write_text(f"LEVEL = {level}")
        sys.modules.pop("edited_helper", None)
        assert run() == (0, [level] * 3)


def python(folder, script):
    (folder / "script.py").write_text(f"import sys\nsys.modules['matplotlib'] = None\n{script}")
    path = os.pathsep.join([str(folder), str(Path(ho.__file__).parents[1])])
    environment = {**os.environ, "PYTHONPATH": path}
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_a_script_whose_helper_is_saved_after_it_started(tmp_path):
    script = f"""
import pathlib, edited_helper
from holderopt import studies
def f(x): return edited_helper.LEVEL
if edited_helper.LEVEL == 1:
    pathlib.Path("edited_helper.py").write_text("LEVEL = 20")
results = studies.run_study(studies.parse_study({STUDY.replace("edited", "__main__")!r}), "out")
print(results.reused, results.rows[0].fun)
"""
    (tmp_path / "edited_helper.py").write_text("LEVEL = 1")
    seen = [python(tmp_path, script) for _ in range(3)]
    assert seen == [["0", "1.0"], ["0", "20.0"], ["3", "20.0"]]


#: Imports a copy of the strategies from beside the script, where no link of holderopt leads.
WITH_COPY = f"""
import importlib.util, pathlib
class Finder:
    def find_spec(name, *_):
        if name == "holderopt.strategies":
            init = pathlib.Path("parts/__init__.py").resolve()
            return importlib.util.spec_from_file_location(name, init)
sys.meta_path.insert(0, Finder)
import holderopt
EDIT
from holderopt import studies
study = studies.parse_study({STUDY.replace("edited:f", "math:sin")!r})
print(studies.run_study(study, "out").reused)
"""


def test_an_edit_to_holderopt_is_noticed_wherever_its_folders_are(tmp_path):
    copy = shutil.copytree(ho.strategies.__path__[0], tmp_path / "parts")
    (copy / "deeper").mkdir()
    (copy / "deeper" / "rule.py").write_text("")
    plain = WITH_COPY.replace("EDIT", "")
    editing = WITH_COPY.replace("EDIT", "pathlib.Path('parts/deeper/rule.py').write_text('1')")
    seen = [python(tmp_path, script) for script in (plain, editing, plain, plain)]
    assert seen == [["0"], ["0"], ["0"], ["3"]]
