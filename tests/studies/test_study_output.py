"""The tables, the charts and the report."""

import base64
import csv
import json
import math
import sys
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest

import holderopt as ho
from holderopt.studies import parse_study, run_study
from holderopt.studies._judging._comparison import comparisons
from holderopt.studies._judging._results import record_of
from holderopt.studies._reporting import _chart_files, _curves, _files

NAMES = ["<b>", "=SUM(A1)", "_$x^{$ & 5% | \\", "../../up"]
STUDY = f"""
name = "<script>alert(1)</script>"
max_evals = 30
problems = [
    "famularo_02",
    {{ name = '{NAMES[1]}', formula = "abs(x - 1)", bounds = [0, 3], optimum = 0 }},
    {{ name = '{NAMES[3]}', formula = "log(-1 - x)", bounds = [0, 1] }},
]
[solvers.'{NAMES[0]}']
preset = "a3"
[solvers.'{NAMES[2]}']
preset = "a2"
max_evals = [2, 30]
"""


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """The study, run without matplotlib."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "matplotlib", None)
        patch.setattr(_files, "draw_charts", _chart_files.draw_charts)
        with pytest.warns(UserWarning, match=r"holderopt\[plot\]"):
            return run_study(parse_study(STUDY), tmp_path_factory.mktemp("top") / "a" / "out")


def read(results, name):
    return (results.folder / name).read_text(encoding="utf-8")


def test_without_matplotlib_all_else_is_written_and_no_name_is_a_path(results):
    files = {p.name for p in results.folder.parents[1].rglob("*") if p.is_file()}
    tables = {"results.csv", "tables.md", "tables.tex", "summary.tex", "trials.tex"}
    assert files == {"runs.jsonl", "record.json", "report.html", *tables}
    assert "holderopt[plot]" in Page(results.folder / "report.html").text


def test_the_csv_has_a_row_for_each_run_and_no_formula(results):
    rows = list(csv.DictReader(read(results, "results.csv").splitlines()))
    assert [row["problem"] for row in rows] == ["famularo_02", "'=SUM(A1)", "../../up"] * 3
    assert [row["swept.max_evals"] for row in rows[::3]] == ["", "2", "30"]
    assert float(rows[0]["fun"]) == results.rows[0].fun
    assert int(rows[0]["trials_to_success"]) == results.rows[0].trials_to_success
    assert (rows[2]["failed"], rows[2]["fun"], rows[2]["lower_bound"]) == ("true", "", "-inf")


def test_names_stay_text_in_markdown_and_latex(results):
    markdown, latex = read(results, "tables.md"), read(results, "tables.tex")
    assert r"| \<b\> | **2/3** |" in markdown
    assert r"| \_\$x^{\$ \& 5% \| \\ (max_evals=2) | 0/3 | – | – | – | – | 0 | 1 |" in markdown
    assert r"$<$b$>$ & \textbf{2/3} &" in latex
    assert r"\_\$x\textasciicircum{}\{\$ \& 5\% $|$ \textbackslash{}" in latex
    assert latex.isascii()


def test_names_stay_text_in_the_report(results):
    page = Page(results.folder / "report.html")
    assert not page.tags & {"b", "script", "link"}
    assert all(text in page.text for text in [*NAMES, "<script>", "No finite value"])


@pytest.mark.parametrize("name", ["results.csv", "tables.md", "tables.tex", "report.html"])
def test_famularo_problems_carry_their_caveat(results, name):
    assert "unconfirmed" in read(results, name)


def test_the_record_holds_the_configuration_and_versions(results):
    record = json.loads(read(results, "record.json"), parse_constant=pytest.fail)
    assert (record["version"], record["study"]) == (3, STUDY)
    assert record["versions"]["holderopt"] == ho.__version__
    assert record["versions"]["numpy"] == np.__version__
    assert "LocalTuning(reliability=1.1" in record["solvers"][0]["compositions"][0]


def test_the_report_embeds_its_charts_with_names_as_text(tmp_path, with_charts):
    run_study(parse_study(STUDY), tmp_path)
    images = [link for link in Page(tmp_path / "report.html").links if not link.startswith("#")]
    assert len(images) == len(list(tmp_path.glob("*.pdf"))) == 6
    for image in images:
        svg = base64.b64decode(image.removeprefix("data:image/svg+xml;base64,"), validate=True)
        text = "".join(ElementTree.fromstring(svg).itertext())
        assert NAMES[0] in text or "Mean trials" in text  # A sweep's chart has one solver.
        assert NAMES[2] in text
    assert NAMES[1] in text
    assert "unconfirmed" in text


def test_shares_count_unsolved_problems():
    x, share = _curves.share_solved([4, math.inf, 2, 4], end=9)
    assert (x.tolist(), share.tolist()) == ([1, 2, 4, 9], [0, 0.25, 0.75, 0.75])


def test_ratios_are_to_the_fastest_solver(results):
    trials = [row.trials_to_success for row in results.rows]
    (comparison,) = comparisons(results)
    ratios = _curves.performance_ratios(comparison.solvers[2], comparison.fewest)
    assert ratios == [*(trials[6 + n] / min(trials[n], trials[6 + n]) for n in (0, 1)), math.inf]


def test_convergence_follows_the_record(results):
    row, problem = results.rows[0], record_of(results).problems[0]
    trials, errors = _curves.convergence([(row, problem)], record_of(results).success)
    assert (trials[0], trials[-1], errors[-1]) == (1, row.nfev, max(row.error, 1e-12))
    assert trials[errors <= 1e-4][0] == row.trials_to_success


def test_an_optimum_that_a_run_beats_is_pointed_out(tmp_path):
    study = """
    max_evals = 30
    problems = [
        { name = "right", formula = "abs(x - 1)", bounds = [0, 3], optimum = 0 },
        { name = "high", formula = "abs(x - 1)", bounds = [0, 3], optimum = 0.5 },
        { name = "low", formula = "x", bounds = [0, 3], optimum = 2, maximize = true },
    ]
    [solvers.a3]
    preset = "a3"
    """
    run_study(parse_study(study), tmp_path)
    assert "beat the stated optimum of high, low." in Page(tmp_path / "report.html").text
