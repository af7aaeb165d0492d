"""What goes into a paper: pooled seeds, a summary for each suite, and LaTeX for any name."""

import math
import re
import shutil
import statistics
import subprocess
from pathlib import Path

import pytest

from holderopt.studies import load_results, parse_study, run_study
from holderopt.studies._judging._comparison import comparisons
from holderopt.studies._reporting._latex import latex_tables
from holderopt.studies._reporting._latex_text import escaped
from holderopt.studies._reporting._text_table import Heading, TextTable

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples" / "hybrid"
NINE = r"""
max_evals = 20
problems = [
    { suite = "hansen", first = 2 },
    { name = "α = 1/2", formula = "sqrt(abs(x))", bounds = [-1, 2], optimum = 0 },
    { formula = "√(x₁² + x₂²)", bounds = [[-1, 2], [-1, 1]], group = "[Hölder] 中文 & co" },
]
[solvers."local tuning, under a name that is long"]
preset = "a3"
reducer = "hilbert"
reliability = [1.1, 1.5, 2.5]
selection = ["lowest-bound", "local-improvement", "all-constants"]
"""
ARTICLE = r"""\documentclass[%s]{article}\usepackage{booktabs}
\begin{document}\input{tables}\end{document}"""


def read(results, name):
    return (results.folder / name).read_text(encoding="utf-8")


def cells(results, start, section):
    """The cells of the first row of tables.md that starts so, after this text."""
    lines = read(results, "tables.md").partition(section)[2].replace("**", "").splitlines()
    line = next(line for line in lines if line.startswith(f"| {start} |"))
    return line.replace("\\>", ">").strip("| ").split(" | ")[1:]


def compile_cleanly(file):
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-draftmode", file.name]
    done = subprocess.run(command, cwd=file.parent, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    log = file.with_suffix(".log").read_text(errors="replace")
    assert re.findall(r".*(?:Overfull|too large|Missing character|multiply.defined).*", log) == []


@pytest.fixture(scope="module")
def nine(tmp_path_factory):
    return run_study(parse_study(NINE), tmp_path_factory.mktemp("paper") / "My Study")


def test_seeds_are_one_solver_with_a_mean_and_a_spread(tmp_path):
    pytest.importorskip("scipy")
    text = """max_evals = 300
        problems = ["hansen_02", "hansen_04"]
        success = { accuracy = 1e-2, stop = true }
        solvers.annealing = { baseline = "scipy-dual-annealing", seed = [0, 1, 2] }
        solvers.a3.preset = "a3"
    """
    results = run_study(parse_study(text), tmp_path)
    *seeds, a3 = ([r.trials_to_success for r in results.rows[n : n + 2]] for n in (0, 2, 4, 6))
    means, first = list(map(statistics.fmean, seeds)), [counts[0] for counts in seeds]
    wins = sum(
        statistics.fmean(of) <= n for of, n in zip(zip(*seeds, strict=True), a3, strict=True)
    )
    solved, mean, _, worst, _, fastest = cells(results, "annealing, 3 seeds", "## Summary")
    assert mean == f"{statistics.fmean(means):.1f} ± {statistics.stdev(means):.1f}"
    assert (solved, worst, fastest) == ("2/2", str(max(map(max, seeds))), str(wins))
    pooled = f"{statistics.fmean(first):.1f} ± {statistics.stdev(first):.1f}"
    assert cells(results, "hansen_02", "## Trials") == [pooled, str(a3[0])]
    assert "seed=" not in read(results, "tables.md")
    assert "2 solvers on 2 problems: 8 runs" in read(results, "report.html")


def test_a_lucky_seed_does_not_make_its_solver_the_fastest():
    comparison = comparisons(load_results(ROOT / "tests" / "samples" / "study-results-v2"))[0]
    pooled = comparison.solvers[-1]
    solved = [[row.solved for row in rows] for rows in pooled.by_problem]
    assert [False, True] in map(sorted, solved)
    assert [cost < math.inf for cost in pooled.costs] == list(map(all, solved))


def test_each_suite_has_its_mean_median_worst_and_unsolved(tmp_path):
    text = """max_evals = 25
        problems = [{ suite = "hansen", first = 5 }, { suite = "famularo", first = 2 }]
        solvers.a3.preset = "a3"
    """
    results = run_study(parse_study(text), tmp_path)
    hansen, famularo = (
        [r.trials_to_success for r in results.rows[s]] for s in (slice(5), slice(5, 7))
    )
    spent = [trials or 25 for trials in hansen]
    assert (0 < hansen.count(None) < 3, None in famularo) == (True, False)
    assert cells(results, "a3", "hansen (5 problems)") == [
        f">{statistics.fmean(spent):.1f}",
        str(statistics.median(spent)),
        ">25",
        f"{sum(spent) / (5 - hansen.count(None)):.1f}",
        str(hansen.count(None)),
    ]
    mean, _, worst, _, unsolved = cells(results, "a3", "famularo (2 problems)")
    assert (float(mean), int(worst), unsolved) == (sum(famularo) / 2, max(famularo), "0")


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("α = 1/2", r"$\alpha$ = 1/2"),
        ("√(x₁²)", r"$\surd$(x\textsubscript{1}\textsuperscript{2})"),
        ("Ho\u0308lder Łé", r"H\"{o}lder \L{}\'{e}"),
        ("[a]--中", "{[}a{]}-{}-{[}U+4E2D{]}"),
        ("ℝ\u00a0µ\u200b", r"R $\mu$"),
    ],
)
def test_text_becomes_plain_latex(text, latex):
    assert escaped(text) == latex


def test_every_character_becomes_ascii_with_its_groups_closed():
    for character in map(chr, [*range(0x20, 0x3100), *range(0x1D400, 0x1D800), 0x1F600]):
        bare = re.sub(r"\\.", "", latex := escaped(character))
        assert latex.isascii()
        assert (bare.count("{"), bare.count("$") % 2) == (bare.count("}"), 0)
        assert not set(bare) & set("%#&~")


def test_nine_long_labels_are_split_into_labelled_tables_and_never_scaled(nine):
    latex = read(nine, "tables.tex")
    labels = re.findall(r"\\label\{(.*)\}", latex)
    assert len(set(labels)) == latex.count(r"\caption") == latex.count(r"\begin{table")
    assert {"tab:my-study-summary", "tab:my-study-trials-to-success-3"} <= set(labels)
    assert latex.isascii()
    assert "resizebox" not in latex
    rows = re.findall(r"^hansen\\_01 & (.*) \\\\", latex, re.MULTILINE)
    written = re.findall(r"\d+|--", " ".join(rows))
    assert written == [str(row.trials_to_success or "--") for row in nine.rows[::4]]


def test_the_report_sets_at_most_three_long_labels_side_by_side(nine):
    section = read(nine, "report.html").split('id="trials-to-success"')[1].split("</section>")[0]
    assert re.findall(r"--figures: (\d+)", section) == ["3"] * 3


@pytest.mark.parametrize("options", ["12pt", "twocolumn,12pt"])
def test_any_name_compiles_without_an_overfull_box(nine, tmp_path, options):
    letters = [
        *range(0x21, 0x7F),
        *range(0xA1, 0x180),
        *range(0x391, 0x3CA),
        *range(0x2010, 0x20A0),
    ]
    text = "".join(map(chr, [*letters, *range(0x2190, 0x22C6)]))
    names = [text[at : at + 20] for at in range(0, len(text), 20)]
    rows = [[name, "1"] for name in names + [letter * 200 for letter in "Wm.i0-_"]]
    awkward = TextTable(
        "Names", ["Name", "W" * 60], [[Heading("m" * 200)], *rows], ["W" * 200], caption="x" * 200
    )
    (tmp_path / "tables.tex").write_text(read(nine, "tables.tex") + latex_tables([awkward], "t"))
    (tmp_path / "article.tex").write_text(ARTICLE % options)
    compile_cleanly(tmp_path / "article.tex")


def test_the_example_s_article_compiles_with_charts_as_wide_as_a_column(tmp_path, with_charts):
    """The study is cut down to a few trials on one problem of each suite."""
    pytest.importorskip("cma")
    text = (EXAMPLE / "paper.toml").read_text("utf-8").replace("= 3000", "= 30")
    text = re.sub(r'("gkls-2."|"jones")', r"{ suite = \1, first = 1 }", text)
    results = run_study(parse_study(text, EXAMPLE), tmp_path / "results")
    assert not any(row.failed for row in results.rows)
    for chart in results.folder.glob("*.pdf"):
        data = chart.read_bytes()
        assert set(re.findall(rb"/MediaBox \[ 0 0 (\d+)", data)) == {b"226"}
        assert b"/Subtype /Image" not in data
    article = Path(shutil.copy(EXAMPLE / "paper.tex", tmp_path))
    written = "".join(read(results, name) for name in ("tables.tex", "charts.tex"))
    for label in re.findall(r"\\ref(\{.*?\})", article.read_text()):
        assert rf"\label{label}" in written
    compile_cleanly(article)
