"""Every example, and every code block of the docs, runs.

The blocks of a page share a namespace and an empty folder. A block that starts with the comment
`# file: NAME` is saved there. In a shell block, the lines that call `holderopt` are run.
"""

import re
import runpy
import shlex
import sys
import types
from pathlib import Path

import pytest

import holderopt as ho
from holderopt._cli import main

ROOT = Path(__file__).parents[2]
EXTRAS = {"dask", "matplotlib", "pandas", "scipy"}
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize("page", [p for p in PAGES if "```" in text_of(p)], ids=lambda p: p.name)
def test_the_code_blocks_of_a_page_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    monkeypatch.setitem(sys.modules, "docs_page", module := types.ModuleType("docs_page"))
    blocks = re.findall(r"^```(\w*)\n(.*?)^```", text_of(page), re.DOTALL | re.MULTILINE)
    assert blocks
    try:
        for language, code in blocks:
            if named := re.match(r"# file: (\S+)", code):
                Path(named[1]).write_text(code, encoding="utf-8")
            elif language == "python":
                exec(compile(code, str(page), "exec"), vars(module))
            elif language == "sh":
                for line in code.replace("\\\n", " ").splitlines():
                    if line.startswith("holderopt "):
                        assert main(shlex.split(line, comments=True)[1:]) == 0, line
    except ImportError as error:
        if not isinstance(error, ho.MissingExtraError) and error.name not in EXTRAS:
            raise
        pytest.skip(str(error))
    finally:
        for file in tmp_path.glob("*.py"):
            sys.modules.pop(file.stem, None)


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.name)
def test_an_example_runs_and_reports(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`.*?`", "", text_of(page), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_manual_names_every_export_and_preset():
    manual, algorithms = "".join(map(text_of, PAGES)), text_of(ROOT / "docs" / "algorithms.md")
    assert [name for name in ho.__all__ if not re.search(rf"`{name}\b", manual)] == []
    assert [name for name in ho.preset_names() if f"`{name}`" not in algorithms] == []
