"""What `[report]` changes with no new runs, and what every report must say."""

import json
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest

import holderopt as ho
from holderopt.studies import StudyError, load_results, parse_study, run_study, write_report
from holderopt.studies._judging._comparison import comparisons
from holderopt.studies._reporting._charts import SolverCharts
from holderopt.studies._reporting._sweep_charts import sweep_pages

SAMPLES = Path(__file__).parents[1] / "samples"
STUDY = """max_evals = 40
problems = [{ suite = "hansen", first = 4 }, { suite = "famularo", first = 2 }]
[solvers.line]
preset = "a3"
reliability = [3, 1.2, 2]
[solvers.grid]
preset = ["a2", "a3"]
reliability = [1.5, 4]
[solvers.direct]
preset = "direct"
"""
TWO = 'problems = ["hansen_02", "hansen_03"]\n'
OWN = """import holderopt as ho
class Mine(ho.LocalTuning):
    pass  # é
"""


def said(folder, name="tables.md"):
    return (folder / name).read_text("utf-8")


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    return run_study(parse_study(STUDY), tmp_path_factory.mktemp("finished"))


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished.folder, tmp_path / "out")


def test_an_edit_of_the_report_s_table_makes_no_run(folder):
    report = '[report]\nsolvers = ["direct", "line"]\nnames = { line = "Ours", direct = "DIRECT" }'
    results = run_study(parse_study(STUDY + report), folder)
    assert results.reused == len(results.rows) == 48
    assert "| Problem | DIRECT | Ours (reliability=3) | Ours (reliability=1.2) |" in said(folder)
    assert "grid" not in said(folder) + said(folder, "tables.tex")
    assert "4 solvers on 6 problems" in said(folder, "report.html")
    assert "grid (a2, reliability=4)" in said(folder, "results.csv")
    (folder / "tables.md").unlink()
    write_report(folder)
    assert "Ours" in said(folder)


def test_a_report_is_written_again_without_the_study_s_code(folder, tmp_path):
    settings = tmp_path / "study.toml"
    settings.write_text(
        'solvers.x.bounding = "gone:Rule"\nreport.names."line (reliability=2)" = "R2"'
    )
    assert write_report(folder, settings).rows == load_results(folder).rows
    assert "| R2 |" in said(folder)


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_report_is_written_for_the_results_of_every_version(tmp_path, version):
    out = shutil.copytree(SAMPLES / f"study-results-v{version}", tmp_path / "out")
    before = repr(load_results(out).rows)
    write_report(out, {"iohanalyzer": True})
    assert {"report.html", "iohanalyzer.zip"} <= {file.name for file in out.iterdir()}
    assert repr(load_results(out).rows) == before


def test_only_the_study_s_own_files_are_replaced_or_deleted(folder):
    (folder / "convergence.png").write_text("mine")
    write_report(folder, {"iohanalyzer": True})
    write_report(folder)
    assert not (folder / "iohanalyzer.zip").exists()
    (folder / "iohanalyzer.zip").write_text("mine")
    with pytest.raises(ho.InputError, match=r"iohanalyzer\.zip, which the study did not write"):
        write_report(folder, {"iohanalyzer": True})
    assert said(folder, "iohanalyzer.zip") == said(folder, "convergence.png") == "mine"


def test_charts_are_written_in_the_formats_and_with_the_axes_that_are_asked_for(
    tmp_path, with_charts
):
    axes = 'axes.convergence = { x = [0, 30], x_scale = "linear", y = [1e-3, 1], y_label = "Gap" }'
    text = 'problems = "hansen_02"\nmax_evals = 20\nsolvers.s.preset = "a3"\n'
    results = run_study(parse_study(f'{text}[report]\nformats = ["png", "svg"]\n{axes}'), tmp_path)
    assert (tmp_path / "targets.png").read_bytes().startswith(b"\x89PNG")
    assert "Gap" in "".join(ElementTree.parse(tmp_path / "convergence.svg").getroot().itertext())
    assert not [*tmp_path.glob("*.pdf"), *tmp_path.glob("charts.tex")]
    ((page, _),) = SolverCharts(comparisons(results)[0], False).convergence()
    (drawn,) = page.figure.axes
    assert (drawn.get_xlim(), drawn.get_xscale(), drawn.get_ylim()) == ((0, 30), "linear", (-3, 0))


def test_a_sweep_is_drawn_against_its_parameter_and_two_as_heat_maps(finished, with_charts):
    def figures(solver):
        rows = [row for row in finished.rows if row.solver == solver]
        return sum(row.trials_to_success or 40 for row in rows) / 6, sum(r.solved for r in rows)

    line, trials, solved = (page.figure for page, _ in sweep_pages(comparisons(finished)[0].sweeps))
    expected = zip(*(figures(f"line (reliability={r})") for r in (1.2, 2, 3)), strict=True)
    for axes, heights in zip(line.axes, expected, strict=True):
        assert list(axes.lines[0].get_xdata()) == [1.2, 2, 3]
        assert list(axes.lines[0].get_ydata()) == pytest.approx(heights)
    for figure, which in ((trials, 0), (solved, 1)):
        (axes,) = figure.axes
        across, down = (
            [t.get_text() for t in ts] for ts in (axes.get_xticklabels(), axes.get_yticklabels())
        )
        assert len(axes.texts) == 4
        for text in axes.texts:
            x, y = map(int, text.get_position())
            reliability, preset = sorted([across[x], down[y]])
            wanted = figures(f"grid ({preset}, reliability={reliability})")[which]
            assert text.get_text().lstrip(">") == f"{wanted:.0f}"


@pytest.mark.parametrize(
    ("choose_on", "reported"),
    [
        (0.5, ["hansen_02", "hansen_04", "famularo_02"]),
        (0.25, ["hansen_02", "hansen_03", "hansen_04", "famularo_02"]),
        ("Hansen", ["famularo_01", "famularo_02"]),
        (["famularo", "hansen_02"], ["hansen_01", "hansen_03", "hansen_04"]),
    ],
)
def test_settings_are_chosen_on_some_problems_and_reported_on_the_rest(folder, choose_on, reported):
    results = write_report(folder, {"choose_on": choose_on})
    (comparison,) = comparisons(results)
    assert [problem.name for problem in comparison.problems] == reported

    def rank(solver):
        rows = [r for r in results.rows if r.solver == solver and r.problem not in reported]
        return -sum(row.solved for row in rows), sum(row.trials_to_success or 40 for row in rows)

    labels = list(dict.fromkeys(row.solver for row in results.rows))
    chosen = [min(labels[:3], key=rank), min(labels[3:7], key=rank), "direct"]
    assert [solver.name for solver in comparison.solvers] == chosen
    assert "that chose the settings" in said(folder)


def test_a_choice_among_equals_says_so(tmp_path):
    text = f'{TWO}solvers.s = {{ preset = ["a2", "a3"], max_evals = 2 }}\nreport.choose_on = 0.5'
    run_study(parse_study(text), tmp_path)
    assert "Chosen on 1 problem: s (a2), the first of 2 that tie." in said(tmp_path)


@pytest.mark.parametrize(
    ("settings", "fault"),
    [
        ({"solvers": ["lime"]}, "report.solvers: .*'line'"),
        ({"solvers": []}, "the list is empty"),
        ({"names": {"direct": "line (reliability=2)"}}, "2 solvers would be called"),
        ({"names": {"mix-r1": {"5": "Mix"}}}, '"mix-r1.5"'),
        ({"formats": ["jpg"]}, "unknown format"),
        ({"choose_on": 1}, "leaves no problem"),
        ({"choose_on": 0}, "a share must be"),
        ({"choose_on": "hanson"}, "'hansen'"),
        ({"choose_on": 0.5, "solvers": "direct"}, "no solver that is shown has a sweep"),
        ({"axes": {"convergenze": {}}}, "'convergence'"),
        ({"axes": {"targets": {"x": [0, 5]}}}, "logarithmic"),
        ({"axes": {"convergence": {"y": [0, 5]}}}, "logarithmic"),
        ({"axes": {"targets": {"y": [1, 0]}}}, "the high end"),
    ],
)
def test_a_fault_in_the_settings_is_named(finished, settings, fault):
    with pytest.raises(StudyError, match=fault):
        write_report(finished.folder, settings)


@pytest.mark.parametrize(
    ("first", "second", "warning"),
    [
        ("max_evals = 10", "max_evals = 20", "max_evals is 10 for a; 20 for b."),
        ("max_evals = 10", 'stop = { type = "max-evals", max_evals = 20 }', "10 for a; 20 for b."),
        ("max_evals = 10", "xtol = 0.1", "max_evals is 10 for a; not set for b."),
        ("max_evals = 9\nmax_time = 50", "max_evals = 9", "max_time is 50 for a; not set for b."),
        ("max_evals = 10", 'max_evals = "10*n"', None),
    ],
)
def test_every_summary_warns_of_unequal_budgets(tmp_path, first, second, warning):
    text = f'{TWO}[solvers.a]\npreset = "a3"\n{first}\n[solvers.b]\npreset = "a2"\n{second}'
    run_study(parse_study(text), tmp_path)
    for name in ("tables.md", "summary.tex", "report.html"):
        assert ("The budgets differ" in said(tmp_path, name)) == bool(warning)
    assert (warning or "") in said(tmp_path)


@pytest.mark.filterwarnings("ignore:.* has no effect")
def test_the_report_and_the_record_say_what_has_no_effect_and_keep_the_source(tmp_path):
    (tmp_path / "own.py").write_text(f"import helper\n{OWN}", "utf-8")
    (tmp_path / "helper.py").write_text("if False: import old\n")
    (tmp_path / "old.py").write_bytes(b"# \xe9")
    text = f"""max_evals = 20\n{TWO}
        solvers.idle = {{ preset = "sergeyev-kvasov", estimator = "own:Mine" }}
        solvers.used = {{ preset = "a3", estimator = "own:Mine" }}"""
    for _ in ("made", "reused"):
        out = run_study(parse_study(text, tmp_path), tmp_path / "out").folder
        record = json.loads(said(out, "record.json"))
        assert [bool(solver["unused"]) for solver in record["solvers"]] == [True, False]
        assert "| Problem | idle § | used |" in said(out)
        for name in ("tables.md", "summary.tex", "trials.tex", "report.html"):
            assert "constant has no effect: TwoPhases reads no scores" in said(out, name)
    assert record["sources"].pop("old") == r"# \xe9"
    assert record["sources"] == {"own": f"import helper\n{OWN}", "helper": "if False: import old\n"}
