"""A study claims no more than its runs show, in every place where it speaks."""

import base64
import csv
import html
import json
import re
import shutil
from pathlib import Path

import attrs
import pytest

from holderopt import problems
from holderopt._cli import main
from holderopt.studies import load_results, parse_study, run_study

SAMPLES = Path(__file__).parents[1] / "samples"
#: Its slope is 101 in a narrow well, whose bottom is -1.3. Elsewhere its least value is 0.
WELL = "x + min(0, 100*abs(x-0.7) - 2)"
A1 = '[solvers.a1]\npreset = "a1"\n'


@attrs.frozen
class Said:
    code: int
    errors: str
    summaries: list
    csv: list
    rows: tuple

    def everywhere(self, words):
        return all(words in " ".join(summary.split()) for summary in self.summaries)

    def nowhere(self, words):
        return not any(words in " ".join(summary.split()) for summary in self.summaries)


@pytest.fixture
def command(tmp_path, capsys):
    def command(text):
        (tmp_path / "study.toml").write_text(text)
        out = tmp_path / "out"
        code = main(["run", str(tmp_path / "study.toml"), "--out", str(out)])
        printed = capsys.readouterr()
        files = [(out / n).read_text("utf-8") for n in ("tables.md", "tables.tex", "report.html")]
        with (out / "results.csv").open(encoding="utf-8", newline="") as file:
            table = list(csv.DictReader(file))
        summaries = [printed.out, *map(html.unescape, files)]
        return Said(code, printed.err, summaries, table, load_results(out).rows)

    return command


def well(sign=1, more="", constant=2):
    shape = f"bounds = [0, 1], constant = {constant}, maximize = {str(sign < 0).lower()}"
    return f'{{ name = "well{constant}", formula = "{sign} * ({WELL})", {shape} {more} }}'


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("success", ["certified = true", "accuracy = 1.1", "distance = 0.8"])
def test_a_bound_beyond_the_stated_optimum_is_neither_solved_nor_certified(command, sign, success):
    problem = well(sign, f", optimum = {-1.3 * sign}, optimum_at = 0.7")
    for _ in ("made", "reused"):
        said = command(f"tol = 1e-3\nproblems = [{problem}]\nsuccess.{success}\n{A1}")
        (row,), (line,) = said.rows, said.csv
        assert (row.solved, row.certified, row.trials_to_success) == (False, False, None)
        assert row.lower_bound <= -1.3 * sign <= row.upper_bound
        assert (line["solved"], line["certified"]) == ("false", "false")
        assert (said.code, line["status"]) == (1, "bound-contradicted")
        assert "stated optimum" in said.errors
        assert said.everywhere("contradicts the bound of a1 on")
        assert said.everywhere("0/1")


@pytest.mark.parametrize("sign", [1, -1])
def test_another_run_contradicts_a_bound_even_one_that_the_folder_holds(command, sign):
    text = f"tol = 1e-3\nproblems = [{well(sign)}]\nsuccess.certified = true\n{A1}"
    assert command(text).rows[0].certified
    said = command(text + '[solvers.wide]\npreset = "direct"\nmax_evals = 300')
    assert (said.code, said.rows[0].solved, said.rows[0].certified) == (1, False, False)
    assert "which wide found" in said.errors


def test_a_run_on_the_same_function_under_another_name_contradicts_too(command):
    said = command(f"tol = 1e-3\nproblems = [{well()}, {well(constant=101)}]\n{A1}")
    assert [row.certified for row in said.rows] == [False, True]


def test_a_folder_of_version_1_is_judged_in_the_same_way(tmp_path):
    out = shutil.copytree(SAMPLES / "study-results-v1", tmp_path / "out")
    assert load_results(out).rows[1].certified
    record = json.loads((out / "record.json").read_text("utf-8"))
    record["problems"][1]["optimum"] = -0.02
    (out / "record.json").write_text(json.dumps(record))
    row = load_results(out).rows[1]
    assert (row.status, row.certified, row.solved) == ("bound-contradicted", False, False)


@pytest.mark.parametrize(
    ("least", "stated", "holds"),
    [
        (1.23454, 1.2345, True),
        (1.23456, 1.2345, False),
        (1.31, 1.3, False),
        (1000.01, 1000, False),
        (1e-5, 0, False),
    ],
)
def test_a_stated_optimum_may_be_rounded(command, least, stated, holds):
    known = f"bounds = [0, 1], constant = 1, optimum = {stated}"
    said = command(f'tol = 1e-7\nproblems = [{{ formula = "x + {least}", {known} }}]\n{A1}')
    assert said.rows[0].certified == holds


def test_true_certificates_on_the_catalogue_stand(command):
    entries = map(problems.get, problems.names())
    names = [p.name for p in entries if p.safe_constant and p.dimension == 1]
    said = command(f'tol = 1e-9\nmax_evals = 150\nproblems = {names}\n[solvers.s]\npreset = "gje"')
    assert any(row.certified for row in said.rows)
    assert said.code == 0


LOOSE_AND_TIGHT = f'problems = "hansen_02"\nsuccess.certified = true\n{A1}tol = [1, 1e-3]\n'


def test_a_looser_tolerance_is_not_ranked(command):
    said = command(LOOSE_AND_TIGHT)
    loose, tight = said.rows
    assert (loose.tol, tight.tol, loose.nfev < tight.nfev) == (1, 1e-3, True)
    lines = said.summaries[1].splitlines()
    assert not any("**" in line for line in lines if line.startswith("| a1 (tol=1) "))
    assert f"| **{tight.nfev}** | **{tight.nfev}.0** | **1** |" in said.summaries[1]
    assert f"| {loose.nfev} | **{tight.nfev}** |" in said.summaries[1]
    assert said.everywhere("leaves out a1 (tol=1).")
    assert said.nowhere("Fewest trials among")
    assert command(LOOSE_AND_TIGHT.replace("certified = true", "accuracy = 1")).nowhere("ranked")


def test_the_charts_say_which_solver_is_not_ranked(tmp_path, with_charts):
    run_study(parse_study(LOOSE_AND_TIGHT), tmp_path)
    images = re.findall(r"base64,([^\"]+)", (tmp_path / "report.html").read_text("utf-8"))
    assert [b"not ranked" in base64.b64decode(image) for image in images] == [True] * 6


def test_every_summary_says_that_the_best_run_stood_in(command):
    text = 'max_evals = 2\nproblems = [{ formula = "x^2 + 1", bounds = [-1, 2] }]\n' + A1
    said = command(text.replace('"a1"', '"a3"'))
    assert said.everywhere("the best run stood in")
    assert "the best run stood in" in said.csv[0]["caveat"]


@pytest.mark.parametrize("stop", ["true", "false"])
@pytest.mark.parametrize(
    ("formula", "optimum", "wide"),
    [("1e-6*sin(x)", -1e-6, True), ("1e6 + sin(x)", 999999, True), ("sin(x)", -1, False)],
)
def test_every_summary_says_that_the_accuracy_is_too_wide(command, formula, optimum, wide, stop):
    problem = f'{{ formula = "{formula}", bounds = [0, 9], optimum = {optimum} }}'
    solver = '[solvers.s]\npreset = "a3"'
    said = command(f"max_evals = 30\nproblems = [{problem}]\nsuccess.stop = {stop}\n{solver}")
    assert (said.everywhere if wide else said.nowhere)("wider than the range of f")
    assert bool(said.csv[0]["caveat"]) == wide
    assert said.nowhere("stood in")


def test_every_summary_says_that_a_constant_was_refuted(command):
    problem = '{ formula = "9 * x", bounds = [0, 1], constant = 1, optimum = 0 }'
    assert command(f"tol = 0.1\nproblems = [{problem}]\n{A1}").everywhere("refuted the constant")


FAULTY = """\
import statistics
import holderopt as ho
class Rule(ho.IntervalRule):
    def point(self, cell, constant, exponent):
        return 1 / 0
class Unmade(Rule):
    def __init__(self):
        raise KeyError("unmade")
def f(x):
    return statistics.mean([])
"""


@pytest.mark.parametrize(
    ("problem", "solver", "error", "line"),
    [
        ('"hansen_02"', 'preset = "a3"\nbounding = "faulty:Rule"', "ZeroDivisionError", 5),
        ('{ function = "faulty:f", bounds = [0, 1] }', 'preset = "a3"', "StatisticsError", 10),
    ],
)
def test_an_error_has_its_place_and_its_traceback(command, tmp_path, problem, solver, error, line):
    (tmp_path / "faulty.py").write_text(FAULTY)
    said = command(f"problems = [{problem}]\n[solvers.s]\n{solver}")
    assert error in said.errors
    assert f"faulty.py, line {line})" in said.errors
    for text in (said.rows[0].traceback, said.csv[0]["traceback"], said.summaries[-1]):
        assert f'faulty.py", line {line}, in' in text


@pytest.mark.parametrize(("more", "line"), [("", 8), ("1 / 0", 11)])
def test_an_error_while_the_study_is_checked_has_its_place(tmp_path, more, line):
    (tmp_path / "faulty.py").write_text(FAULTY + more)
    with pytest.raises(ValueError, match=rf"faulty.py, line {line}\)"):
        parse_study(f'problems = "hansen_02"\n{A1}bounding = "faulty:Unmade"', tmp_path)
