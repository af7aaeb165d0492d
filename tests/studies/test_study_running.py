"""Running a study: its rows, its workers, resuming, and whose folder it is."""

import argparse
import concurrent.futures
import math
import multiprocessing
import os
import shutil
import subprocess
import sys
from pathlib import Path

import attrs
import pytest

import holderopt as ho
from holderopt import problems
from holderopt._cli import _run
from holderopt.framework.journal._locking import open_exclusively
from holderopt.studies import load_results, parse_study, run_study
from holderopt.studies._reading._baselines import BASELINES

ROOT = Path(__file__).parents[2]
SAMPLES = ROOT / "tests" / "samples"
A3 = '[solvers.s]\npreset = "a3"\n'
SMALL = 'max_evals = 30\nproblems = ["hansen_02", "hansen_03"]\n'
MODEL = """
import math, os, pathlib, sys

def bowl(x): return (x - 0.3) ** 2
def raises(x): return 1 / (x - 1)
def exits(x): sys.exit(4)
def dies(x): os._exit(1)
def nowhere(x): return math.nan
def half(x): return math.nan if x < 0.2 else bowl(x)
def vector(x): return [x, x]

def while_flagged(action):
    def objective(x):
        if (pathlib.Path(__file__).parent / "flag").exists():
            action(x)
        return bowl(x)
    return objective

def interrupts(x): raise KeyboardInterrupt
killed, interrupted = while_flagged(dies), while_flagged(interrupts)
flaky = while_flagged(exits)
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "model.py").write_text(MODEL)

    def run(text, out="out", **options):
        return run_study(parse_study(text, tmp_path), tmp_path / out, **options)

    return run


def functions(*names):
    tables = [f'{{ function = "model:{name}", bounds = [0, 1], optimum = 0 }}' for name in names]
    return f"max_evals = 30\nproblems = [{', '.join(tables)}]\n"


def timeless(results):
    return [repr(attrs.evolve(row, seconds=0)) for row in results.rows]


def test_the_sample_study_gives_60_rows(tmp_path):
    results = run_study(SAMPLES / "study-v1" / "study.toml", tmp_path)
    assert len(results.rows) == 60
    assert all(row.solved and row.nfev == 500 for row in results.rows)
    assert timeless(load_results(tmp_path)) == timeless(results)


@pytest.mark.parametrize(
    ("name", "method"), [("hansen_02", "gje"), ("hansen_02", None), ("guettal2023_1", None)]
)
def test_a_row_is_what_minimize_gives_with_the_safe_constant(run, name, method):
    solver = f'[solvers.s]\npreset = "{method or "default"}"'
    (row,) = run(f'problems = "{name}"\ntol = 0.1\nmax_evals = 300\n{solver}').rows
    p = problems.get(name)
    known = {"constant": p.safe_constant, "exponent": p.exponent}
    result = ho.minimize(p, p.bounds, **known, tol=0.1, max_evals=300, method=method)
    shared = ("nfev", "fun", "lower_bound", "upper_bound", "gap", "certified", "status", "message")
    assert [getattr(row, key) for key in shared] == [getattr(result, key) for key in shared]
    good = result.trials.fun <= p.f_min + 1e-4 * max(1, abs(p.f_min))
    assert row.trials_to_success == (good.argmax() + 1 if good.any() else None)


def test_a_solver_s_own_limits_win_over_the_study_s(run):
    results = run(
        f"""max_evals = 20\nproblems = "hansen_03"\n{A3}
        [solvers.key]
        preset = "a3"
        max_evals = 25
        [solvers.stop]
        preset = "a3"
        stop = {{ type = "max-evals", max_evals = 30 }}
        [solvers.other]
        preset = "a3"
        stop = {{ type = "stagnation", trials = 99 }}
        """
    )
    assert [row.nfev for row in results.rows] == [20, 25, 30, 20]


@pytest.mark.parametrize("measure", ["accuracy = 1e-5", "distance = 1e-3"])
def test_stopping_at_success_changes_only_the_trials_after_it(run, measure):
    text = f'max_evals = 99\nproblems = "hansen_02"\n{A3}[success]\n{measure}\n'
    (full,), (cut,) = run(text).rows, run(text + "stop = true").rows
    assert 3 < full.trials_to_success == cut.trials_to_success == cut.nfev < full.nfev
    assert cut.status == "solved"


def test_success_can_be_a_certificate(run):
    text = 'tol = 0.01\nmax_evals = 99\nproblems = "hansen_02"\nsuccess.certified = true\n'
    proved, guessed = run(text + '[solvers.s]\npreset = ["a1", "a3"]').rows
    assert (proved.trials_to_success, guessed.trials_to_success) == (proved.nfev, None)


def test_an_unknown_maximum_is_the_best_of_all_runs(run):
    problem = '{ formula = "x * sin(x)", bounds = [0, 10], maximize = true }'
    short, long = run(f"problems = [{problem}]\n{A3}max_evals = [3, 60]").rows
    assert short.optimum == long.fun == long.lower_bound == pytest.approx(7.9167, abs=1e-3)
    assert (short.solved, long.solved, long.error) == (False, True, 0)
    assert short.error > 0


def test_runs_that_fail_stay_in_the_table(run):
    rows = run(functions("raises", "exits", "vector", "nowhere", "half", "bowl") + A3).rows
    assert [row.failed for row in rows] == [True] * 4 + [False] * 2
    assert [row.solved for row in rows] == [False] * 4 + [True] * 2
    causes = ["ZeroDivisionError", "SystemExit", "list", "No finite value"]
    assert all(cause in row.message for cause, row in zip(causes, rows, strict=False))
    assert (rows[0].nfev, rows[0].fun) == (1, -1)
    assert rows[4].failed_trials > 0


def test_a_solver_fails_only_on_the_problems_that_it_cannot_run(run):
    line, box = run('max_evals = 9\nproblems = ["hansen_02", "gkls_2s_001"]\n' + A3).rows
    assert (line.failed, box.failed) == (False, True)
    assert "reducer" in box.message


@pytest.mark.parametrize("name", BASELINES)
def test_baselines_keep_the_budget_and_the_rules(run, name):
    pytest.importorskip(BASELINES[name].extra)
    own = """
        { formula = "x * y - z^2", bounds = [[-1, 2], [1, 1], [-1, 3]], maximize = true },
        { formula = "sqrt(x) * sin(5 * x)", bounds = [-1, 3] },
        { formula = "x", bounds = [1, 1] },
        { function = "model:vector", bounds = [0, 1] },
    """
    text = f'problems = [{own}]\n[solvers.b]\nbaseline = "{name}"\nmax_evals = [1, 23]'
    results = run(text)
    assert [row.nfev for row in results.rows] == [1, 1, 1, 0, 23, 23, 1, 0]
    box, partial, _, faulty = results.rows[4:]
    assert box.fun == box.x[0] - box.x[2] ** 2 == max(value for _, value in box.improvements)
    assert (box.x[1], box.upper_bound, box.certified) == (1, math.inf, False)
    assert partial.fun < 0
    assert "one real number" in faulty.message
    assert timeless(run(text, "again")) == timeless(results)


def test_a_changed_study_reruns_only_what_changed(run):
    assert run(SMALL + A3).reused == 0
    assert run(SMALL + A3.replace(".s]", ".renamed]")).reused == 2
    assert run(SMALL + "success.accuracy = 0.5\n" + A3).reused == 2
    assert run(SMALL.replace("]", ', "hansen_04"]') + A3).reused == 2
    assert run(SMALL + A3 + "reliability = [2]").reused == 0
    assert run(SMALL + A3 + "reliability = [2, 3]").reused == 2
    assert run(SMALL.replace("30", "31") + A3).reused == 0
    assert run(SMALL + A3).reused == 2


def test_a_changed_module_reruns_only_its_runs(run, tmp_path):
    (tmp_path / "outer.py").write_text("import inner\ndef f(x): return x + inner.SHIFT")
    text = 'max_evals = 9\nproblems = ["hansen_02", { function = "outer:f", bounds = [0, 1] }]\n'
    seen = []
    for shift in (1, 1, 2):
        (tmp_path / "inner.py").write_text(f"SHIFT = {shift}")
        results = run(text + A3)
        seen.append((results.reused, results.rows[1].fun))
    assert seen == [(0, 1), (2, 1), (1, 2)]


def test_modules_of_one_name_in_two_folders_are_kept_apart(tmp_path):
    text = 'max_evals = 2\nproblems = [{ function = "twin:f", bounds = [0, 1] }]\n' + A3
    studies = []
    for value in (1, 2):
        (tmp_path / str(value)).mkdir()
        (tmp_path / str(value) / "twin.py").write_text(f"def f(x): return {value}")
        studies.append(parse_study(text, tmp_path / str(value)))
    assert [run_study(study, tmp_path / "out").rows[0].fun for study in studies] == [1, 2]


def test_failed_and_interrupted_runs_are_made_again(run, tmp_path):
    text = functions("bowl", "flaky", "interrupted") + A3
    (tmp_path / "flag").touch()
    with pytest.raises(KeyboardInterrupt):
        run(text)
    (tmp_path / "flag").unlink()
    resumed = run(text)
    assert resumed.reused == 1
    assert timeless(resumed) == timeless(run(text, "unbroken"))


def test_a_killed_study_resumes_past_a_torn_line(run, tmp_path):
    text = functions("bowl", "half", "killed") + A3
    (tmp_path / "study.toml").write_text(text)
    (tmp_path / "flag").touch()
    code = "from holderopt.studies import run_study; run_study('study.toml', 'out')"
    environment = {**os.environ, "PYTHONPATH": str(Path(ho.__file__).parents[1])}
    assert subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=environment).returncode
    (tmp_path / "flag").unlink()
    log = tmp_path / "out" / "runs.jsonl"
    log.write_bytes(log.read_bytes()[:-20])
    assert run(text).reused == 1
    assert timeless(load_results(tmp_path / "out")) == timeless(run(text, "unbroken"))


def test_processes_give_the_same_rows_and_a_dead_one_fails_only_its_run(run, tmp_path):
    pytest.importorskip("loky")
    shutil.copy(SAMPLES / "study-v1" / "my_rules.py", tmp_path)
    solver = A3 + 'bounding = "my_rules:Golden"'
    shared = run(functions("dies", "bowl", "half") + solver, workers=2)
    assert (shared.rows[0].status, shared.rows[0].failed) == ("worker-died", True)
    assert timeless(shared)[1:] == timeless(run(functions("bowl", "half") + solver, "serial"))


def test_a_borrowed_executor_gives_the_same_rows_and_stays_open(run):
    with concurrent.futures.ThreadPoolExecutor(2) as executor:
        assert timeless(run(SMALL + A3, workers=executor)) == timeless(run(SMALL + A3, "serial"))
        assert executor.submit(abs, -1).result() == 1


def test_a_borrowed_executor_that_breaks_keeps_the_finished_runs(run):
    context = multiprocessing.get_context("spawn")
    with (
        concurrent.futures.ProcessPoolExecutor(1, context) as executor,
        pytest.raises(ho.HolderoptError, match="finished runs are saved"),
    ):
        run(functions("bowl", "dies") + A3, workers=executor)
    assert run(functions("bowl") + A3).reused == 1


def test_a_dask_client_gives_the_same_rows(run):
    distributed = pytest.importorskip("distributed")
    text = functions("bowl", "raises") + A3
    with distributed.Client(processes=False, n_workers=1, dashboard_address=None) as client:
        assert timeless(run(text, workers=client)) == timeless(run(text, "serial"))


def test_the_progress_bar_counts_runs(run, capsys):
    pytest.importorskip("tqdm")
    run(SMALL + A3, progress=True)
    assert "2/2" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["results.csv", "report.html", "convergence.pdf", "runs.jsonl"])
def test_files_that_are_not_a_study_s_are_never_overwritten(run, tmp_path, name):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / name).write_text("mine")
    with pytest.raises(ho.InputError, match=name):
        run(SMALL + A3)
    assert {p.name: p.read_text() for p in (tmp_path / "out").iterdir()} == {name: "mine"}


def test_a_file_in_a_folder_of_version_1_is_not_overwritten_by_a_newer_output(run, tmp_path):
    out = shutil.copytree(SAMPLES / "study-results-v1", tmp_path / "out")
    (out / "summary.tex").write_text("mine")
    with pytest.raises(ho.InputError, match=r"summary\.tex"):
        run(SMALL + A3)
    assert (out / "summary.tex").read_text() == "mine"


def test_other_files_may_share_the_folder(run, tmp_path):
    assert len(run(SMALL + A3, ".").rows) == 2
    assert (tmp_path / "model.py").read_text() == MODEL
    with pytest.raises(ho.InputError, match="is a file"):
        run(SMALL + A3, "model.py")


def test_a_folder_takes_one_study_at_a_time(run, tmp_path):
    with open_exclusively(tmp_path / "runs.jsonl"), pytest.raises(ho.InputError, match="in use"):
        run(SMALL + A3, ".")


def test_the_results_folder_of_version_1_opens(tmp_path):
    out = shutil.copytree(SAMPLES / "study-results-v1", tmp_path / "out")
    old, log = load_results(out), (out / "runs.jsonl").read_bytes()
    assert (old.name, len(old.rows)) == ("Every key of version 1", 9)
    assert [row.failed for row in old.rows[:3]] == [False, False, True]
    assert old.rows[1].lower_bound <= 0 <= old.rows[1].fun
    new = run_study(SAMPLES / "study-v1" / "every-key.toml", out)
    assert [(r.solver, r.problem, r.solved) for r in new.rows] == [
        (r.solver, r.problem, r.solved) for r in old.rows
    ]
    assert (out / "runs.jsonl").read_bytes().startswith(log)


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("runs.jsonl", '"version": 1', '"version": 9', "version 9"),
        ("record.json", '"version": 1', '"version": 9', "version 9"),
        ("runs.jsonl", '"nfev": ', '"nfev": -', "line 2 .* damaged"),
        ("record.json", '"problems"', '"other"', "damaged"),
    ],
)
def test_a_newer_or_damaged_folder_is_refused(tmp_path, name, old, new, cause):
    out = shutil.copytree(SAMPLES / "study-results-v1", tmp_path / "out")
    (out / name).write_text((out / name).read_text("utf-8").replace(old, new, 1), "utf-8")
    with pytest.raises(ho.InputError, match=cause):
        load_results(out)


@pytest.mark.parametrize(("function", "status"), [("bowl", 0), ("raises", 1)])
def test_the_command_tells_whether_a_run_failed(tmp_path, capsys, function, status):
    (tmp_path / "model.py").write_text(MODEL)
    (tmp_path / "study.toml").write_text(functions(function) + A3)
    parser = argparse.ArgumentParser()
    _run.add_arguments(parser)
    options = parser.parse_args([str(tmp_path / "study.toml"), "--out", str(tmp_path / "out")])
    assert _run.execute(options) == status
    printed = capsys.readouterr()
    assert f"{1 - status}/1" in printed.out
    assert ("ZeroDivisionError" in printed.err) == bool(status)


def test_the_hybrid_example_halves_the_trials_and_keeps_the_certificate(tmp_path):
    rows = run_study(ROOT / "examples" / "hybrid" / "study.toml", tmp_path).rows
    plain, hybrid = rows[:20], rows[20:40]
    assert all(row.solved and row.lower_bound <= row.optimum for row in plain + hybrid)
    assert sum(r.trials_to_success for r in hybrid) < sum(r.trials_to_success for r in plain) / 2
    assert sum(r.nfev for r in hybrid) < 1.05 * sum(r.nfev for r in plain)
    assert [r.certified for r in hybrid] == [r.certified for r in plain]
