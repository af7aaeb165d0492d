"""The statistics of a study, against SciPy, closed forms and counts by hand."""

import itertools
import json
import math
import statistics
import zipfile
from pathlib import Path

import numpy as np
import pytest

from holderopt.studies import parse_study, run_study, write_report
from holderopt.studies._judging._comparison import comparisons
from holderopt.studies._judging._paired_test import holm, signed_rank_test
from holderopt.studies._judging._results import record_of
from holderopt.studies._judging._significance import paired_tests
from holderopt.studies._reporting import _curves
from holderopt.studies._reporting._problem_tables import problem_tables
from holderopt.studies._reporting._summary_tables import summary_tables
from holderopt.studies._reporting._verdicts import p_text

EXAMPLE = Path(__file__).parents[2] / "examples" / "hybrid"


def run(text, folder):
    return run_study(parse_study(text), folder)


def table(results, title):
    (comparison,) = comparisons(results)
    tables = summary_tables(comparison) + problem_tables(comparison)
    return next(table for table in tables if table.title == title)


def wilcoxon(first, second, **method):
    stats = pytest.importorskip("scipy.stats")
    return stats.wilcoxon(np.log(np.divide(first, second)).round(12), **method).pvalue


@pytest.mark.parametrize("size", [1, 6, 20, 50, 100])
def test_the_exact_p_value_is_scipy_s(size):
    first, second = np.random.default_rng(size).uniform(1, 9, (2, size)) * [[1], [1.3]]
    expected = wilcoxon(first, second, method="exact")
    assert signed_rank_test(first, second)[0] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_with_ties_and_equal_pairs_the_p_value_counts_every_choice_of_signs(seed):
    stats = pytest.importorskip("scipy.stats")
    first, second = np.random.default_rng(seed).integers(1, 5, (2, 12))
    logs = np.log(first / second)[first != second].round(12)
    ranks = stats.rankdata(abs(logs))
    sums = [abs(ranks @ signs) for signs in itertools.product((-1, 1), repeat=len(ranks))]
    expected = np.mean(np.array(sums) >= abs(ranks @ np.sign(logs)))
    assert signed_rank_test(first, second) == (pytest.approx(expected), ranks @ np.sign(logs) < 0)


def test_for_many_pairs_the_p_value_is_scipy_s_approximation():
    first, second = np.random.default_rng(0).integers(1, 9, (2, 400)) + np.array([[0], [1]])
    expected = wilcoxon(first, second, method="approx")
    assert signed_rank_test(first, second) == (pytest.approx(expected, rel=1e-9), True)


def test_closed_forms_of_the_p_value():
    assert signed_rank_test([1] * 10, range(2, 12)) == (2 / 2**10, True)
    assert signed_rank_test([3, 4], [3, 4]) == (1, False)
    assert [p_text(0.0504), p_text(0.04999), p_text(0.123)] == ["0.0504", "0.05", "0.12"]


def test_holm_s_correction_steps_down_and_counts_the_tests_that_are_not_shown():
    assert holm([0.01, 0.04, 0.03, 0.005], 4) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.01, 0.2], 10) == pytest.approx([0.1, 1])


@pytest.fixture(scope="module")
def quitter(tmp_path_factory):
    text = 'problems = "hansen"\n[solvers.a3]\npreset = "a3"\nxtol = [1e-4, 0.3]\n'
    return run(text, tmp_path_factory.mktemp("quitter"))


def test_giving_up_never_looks_better(quitter):
    patient, hasty = quitter.rows[:20], quitter.rows[20:]
    assert sum(row.solved for row in hasty) < 10 < sum(row.solved for row in patient)
    charge, summary = max(row.nfev for row in quitter.rows), table(quitter, "Summary")
    assert f"the longest run: {charge}." in summary.notes[0]
    charged = [row.trials_to_success or charge for row in hasty]
    ert = sum(charged) / sum(row.solved for row in hasty)
    assert summary.rows[1][2] == f">{statistics.fmean(charged):.1f}"
    assert float(summary.rows[1][5]) == pytest.approx(ert, abs=0.5)
    for good, bad in zip(*(row[2:6] for row in summary.rows), strict=True):
        assert float(good.lstrip(">")) <= float(bad.lstrip(">"))
    assert "(xtol=0.0001) is significantly ahead of a3 (xtol=0.3)" in summary.verdict


def test_a_choice_is_tested_on_the_problems_that_did_not_make_it(quitter):
    results = write_report(quitter.folder, {"choose_on": 0.5})
    charge = max(row.nfev for row in quitter.rows)
    held_out = [row.trials_to_success or charge for row in quitter.rows[1::2]]
    p, _ = signed_rank_test(held_out[:10], held_out[10:])
    assert table(results, "Choice of a3").rows[1][-1] == p_text(p)
    assert p < 0.05
    assert "significantly ahead of 1 of the 1 other" in table(results, "Summary").verdict


def test_the_table_of_each_solver_s_own_stop(quitter, tmp_path):
    *rows, mean, solved = table(quitter, "Trials to the solver's stop").rows
    assert [row[2] for row in rows] == [f"{r.nfev} ({r.error:.1e})" for r in quitter.rows[20:]]
    counts, errors = zip(*((r.nfev, r.error) for r in quitter.rows[:20]), strict=True)
    assert mean[1] == f"{statistics.fmean(counts):.1f} ({max(errors):.1e})"
    assert solved[2] == f"{sum(row.solved for row in quitter.rows[20:])}/20"
    text = 'problems = "hansen_02"\n[solvers.a3]\npreset = "a3"\nxtol = 1e-4\nmax_evals = [5, 99]'
    cut, whole = table(run(text, tmp_path), "Trials to the solver's stop").rows[0][1:]
    assert (cut[:4], whole[0].isdigit()) == (">5 (", True)


@pytest.mark.parametrize(("count", "shown"), [(3, 3), (7, 6)])
def test_paired_tests_are_corrected_for_all_pairs_of_solvers(tmp_path, count, shown):
    values = [1.2 * 2**power for power in range(count)]
    text = f"""max_evals = 60
        problems = [{{ suite = "hansen", first = 8 }}]
        success.stop = true
        solvers.s = {{ preset = "a3", reliability = {values} }}"""
    (comparison,) = comparisons(run(text, tmp_path))
    tests = paired_tests(comparison, comparison.ranking[:1])
    clearest = min(tests, key=lambda test: test.p)
    assert len(tests) == shown
    assert clearest.corrected_p == min(1, clearest.p * count * (count - 1) / 2)
    own, other = (
        [r.trials_to_success or 60 for r in s.rows] for s in (clearest.solver, clearest.rival)
    )
    assert clearest.p == signed_rank_test(own, other)[0]
    assert clearest.ratio == pytest.approx(np.prod(np.divide(own, other)) ** (1 / 8))


def test_the_share_of_targets_counts_pairs_of_a_run_and_a_target(quitter):
    record = record_of(quitter)
    targets = _curves.targets(record.success)
    assert targets == pytest.approx(np.logspace(2, -8, 51))
    for row, problem in zip(quitter.rows, record.problems * 2, strict=True):
        errors = [(n, (v - row.optimum) / max(1, abs(row.optimum))) for n, v in row.improvements]
        firsts = [min((n for n, e in errors if e <= t), default=math.inf) for t in targets]
        assert _curves.trials_to_targets(row, problem, record.success) == firsts


def test_a_run_that_ends_near_the_optimum_is_drawn_as_solved(tmp_path):
    text = """problems = ["hansen_02", "hansen_03", "hansen_05"]
        success = { distance = 0.02, stop = true }
        solvers.a3.preset = "a3"
    """
    results = run(text, tmp_path)
    record, rows = record_of(results), results.rows
    assert all(row.solved and row.error > 1e-6 for row in rows)
    trials, errors = _curves.convergence([*zip(rows, record.problems, strict=True)], record.success)
    assert trials[errors == 0][0] == statistics.median(row.trials_to_success for row in rows)


BBOB = """max_evals = "20*n"
    problems = [{ suite = "bbob", functions = [1, 8], instances = [1, 2], dimensions = [2, 3] }]
    success = { accuracy = 1, absolute = true }
    solvers.mine.preset = "direct"
    report.iohanalyzer = true
"""


@pytest.fixture(scope="module")
def bbob(tmp_path_factory):
    pytest.importorskip("ioh")
    return run(BBOB, tmp_path_factory.mktemp("bbob"))


def test_the_expected_running_time_of_a_function_is_over_its_instances(bbob):
    pairs = zip(bbob.rows[::2], bbob.rows[1::2], strict=True)
    cells = table(bbob, "Expected running time").rows
    assert [name for name, _ in cells][:2] == ["bbob_f01_d02", "bbob_f08_d02"]
    for (_, cell), rows in zip(cells, pairs, strict=True):
        spent, solved = (
            sum(r.trials_to_success or r.nfev for r in rows),
            sum(r.solved for r in rows),
        )
        assert cell == (f"{spent / solved:.1f} ({solved}/2)" if solved else "– (0/2)")


def test_the_archive_for_iohanalyzer_has_what_ioh_logs_of_the_same_runs(bbob, tmp_path):
    import ioh

    import holderopt as ho

    logger = ioh.logger.Analyzer(root=str(tmp_path), folder_name="ioh", algorithm_name="mine")
    for dimension, function, instance in itertools.product([2, 3], [1, 8], [1, 2]):
        problem = ioh.get_problem(function, instance, dimension)
        problem.attach_logger(logger)
        ho.minimize(problem, [(-5, 5)] * dimension, method="direct", max_evals=20 * dimension)
        problem.reset()
        problem.detach_logger()
    logger.close()
    theirs = {
        f"solver-1/{file.relative_to(tmp_path / 'ioh').as_posix()}": file.read_text()
        for file in (tmp_path / "ioh").rglob("*.*")
    }
    with zipfile.ZipFile(bbob.folder / "iohanalyzer.zip") as archive:
        ours = {name: archive.read(name).decode() for name in archive.namelist()}
    assert ours.keys() == theirs.keys()
    for name, text in ours.items():
        read = index_of if name.endswith(".json") else records_of
        assert read(text) == read(theirs[name]), name


def index_of(text):
    index = json.loads(text, parse_float=lambda number: round(float(number), 6))
    del index["version"], index["algorithm"]["info"]
    return index


def records_of(text):
    """On a run's last line ioh has the last value, where we have the best."""
    runs = [np.loadtxt(run.splitlines(), ndmin=2) for run in text.split("evaluations raw_y\n")[1:]]
    return [
        (run[:, 0].tolist(), np.minimum.accumulate(run[:, 1]).round(6).tolist()) for run in runs
    ]


def test_the_example_chooses_a_hybrid_on_half_of_a_suite_and_tests_it_on_the_rest(tmp_path):
    """The suite is cut down to its first problems."""
    text = (EXAMPLE / "choice.toml").read_text("utf-8")
    text = text.replace('"hill"', '{ suite = "hill", first = 4 }')
    results = run_study(parse_study(text, EXAMPLE), tmp_path)
    hybrids = [results.rows[at : at + 4] for at in range(0, 24 * 4, 4)]
    assert not any(row.failed for row in results.rows)

    def rank(rows):
        return -sum(r.solved for r in rows[::2]), sum(r.trials_to_success or 300 for r in rows[::2])

    best, summary = min(hybrids, key=rank), table(results, "Summary")
    mean = statistics.fmean(row.trials_to_success for row in best[1::2])
    assert [row[0] for row in summary.rows] == [
        best[0].solver,
        "a3",
        "strongin",
        "DIRECT",
        "default",
    ]
    assert summary.rows[0][1:3] == ["2/2", f"{mean:.1f}"]
    assert f"Chosen on 2 problems: {best[0].solver}" in summary.verdict
    assert "Too few problems are left" in summary.verdict
    assert "is not significantly different from" in summary.verdict
