"""Limits that follow the problem, spellings that do not matter, and own baselines and suites."""

from pathlib import Path

import pytest

import holderopt as ho
from holderopt import problems
from holderopt.studies import StudyError, load_results, load_study, parse_study, run_study
from holderopt.studies._reading import _own_suites

SAMPLES = Path(__file__).parents[1] / "samples"
MINE = """
import random
import attrs
import numpy as np
import holderopt as ho
from holderopt.problems import CatalogueProblem

def grid(func, bounds, points=5):
    for x in np.linspace(*np.transpose(bounds), points):
        func(x)

def walk(fun, x0, args, *, step, bounds=None, **options):
    for n in range(options["options"]["steps"]):
        fun(x0 + n * step)

def draw(func, bounds, seed=0, max_evals=None):
    func(np.random.default_rng(seed).uniform(*np.transpose(bounds)))

def alone(func): pass

def bowl(centre):
    return CatalogueProblem(
        name=f"bowl at {centre}", objective=lambda x: (x - centre) ** 2, bounds=(0, 1),
        f_min=0, x_min=(centre,), source="mine", safe_constant=2,
    )

def bowls(count=2): return (bowl(n / 4) for n in range(1, count + 1))
def unseeded(): return [attrs.evolve(bowl(random.random()), name="bowl")]
TWICE = [bowl(0.5), bowl(0.5)]
NAMED = {"hill": ho.Problem(lambda x, a: a - x * x, (-1, 2), args=(3,), maximize=True)}
def pair(x, a): return x * x + a, 2 * x
PLAIN = [ho.Problem(pair, (-1, 2), jac=True, args=(1,), constraints="x >= 1")]

@attrs.frozen
class Cased(ho.Secant):
    K: float = 0
    k: float = 0

@attrs.frozen
class Patient(ho.Stagnation):
    mood: str = "calm"
"""
A3 = '[solvers.s]\npreset = "a3"\n'
ONE = 'problems = "hansen_02"\nmax_evals = 12\n'
LINE = 'problems = [{ formula = "(x - 3)^2", bounds = [0, 4] }]\nmax_evals = 9\n[solvers.s]\n'


@pytest.fixture
def run(tmp_path):
    (tmp_path / "mine.py").write_text(MINE)
    return lambda text, **options: run_study(
        parse_study(text, tmp_path), tmp_path / "out", **options
    )


@pytest.mark.parametrize(
    "text",
    [
        'max_evals = "7*n + 0.8"\nsolvers.s.preset = "direct"',
        'solvers.s = { preset = "direct", Max-Evals = "7n + 1" }',
        '[solvers.s]\npreset = "direct"\nstop.any = [{ type = "max-evals", max_evals = "7n+1" }]',
        'max_evals = "7*n + 1"\nsolvers.s.baseline = "mine:draw"\nsolvers.s.seed = 1',
    ],
)
def test_a_budget_follows_the_free_variables(run, text):
    fixed = '{ formula = "x + y + z", bounds = [[0, 1], [2, 2], [0, 1]] }'
    rows = run(f'problems = ["hansen_02", "hartmann3", {fixed}]\n{text}').rows
    assert [row.nfev for row in rows] == [8, 22, 15]


def test_a_width_is_relative_to_each_interval(run):
    for row in run(f'problems = ["hansen_02", "hansen_03"]\nxtol = "1e-3*width"\n{A3}').rows:
        problem = problems.get(row.problem)
        xtol = 1e-3 * (problem.bounds[1] - problem.bounds[0])
        alone = ho.minimize(problem.objective, problem.bounds, method="a3", xtol=xtol)
        assert (row.status, row.nfev) == ("width", alone.nfev)


def test_text_in_a_stop_criterion_of_one_s_own_is_no_formula(run):
    (row,) = run(ONE + A3 + 'stop = { type = "mine:Patient", trials = 2, mood = "n" }').rows
    assert row.status == "stagnation"


@pytest.mark.parametrize(
    ("first", "second", "reused"),
    [
        ('preset = "hilbert-strongin"', 'Preset = "Hilbert_Strongin"', True),
        ('preset = "a3"\nbounding = "tangent"', 'BOUNDING.Type = "Tangent"\npreset = "a3"', True),
        ('preset = "a3"\nunit_free = true', 'preset = "a3"\nUnit-Free = true', True),
        ('preset = "a3"', 'preset = "a3"\nmax_evals = "12*n"', True),
        (
            'preset = "prover"\nforms = [["natural"]]',
            'preset = "prover"\nForms = [["Natural"]]',
            True,
        ),
        ('baseline = "mine:grid"\npoints = 3', 'Baseline = "mine:grid"\nPoints = 3', True),
        (
            'preset = "a3"\nbounding = "mine:Cased"\nk = 1',
            'PRESET = "A3"\nbounding = "mine:Cased"\nk = 1',
            True,
        ),
        (
            'preset = "a3"\nbounding = "mine:Cased"\nk = 1',
            'preset = "a3"\nbounding = "mine:Cased"\nK = 1',
            False,
        ),
        ('baseline = "mine:grid"\npoints = 3', 'baseline = "mine:grid"\npoints = 4', False),
        ('preset = "a1"\nprove = true', 'preset = "a1"\nprove = false', False),
    ],
)
def test_runs_are_reused_if_only_the_spelling_changes(run, first, second, reused):
    assert not run(f"{ONE}[solvers.s]\n{first}").rows[0].failed
    assert run(f"{ONE}[solvers.s]\n{second}").reused == reused


@pytest.mark.parametrize(
    ("table", "trials", "x"),
    [
        ('baseline = "mine:grid"', 5, 3),
        ('baseline = "mine:grid"\npoints = 17', 9, 2),
        ('baseline = "mine:walk"\nstep = 0.25\noptions = { steps = 3 }', 3, 2.5),
    ],
)
def test_a_function_of_one_s_own_is_a_baseline_and_keeps_the_budget(run, table, trials, x):
    (row,) = run(LINE + table).rows
    assert (row.nfev, row.x, row.status) == (
        trials,
        (x,),
        "finished" if trials < 9 else "max-evals",
    )


def test_scipy_s_own_functions_are_baselines_with_constraints_and_whole_variables(run):
    pytest.importorskip("scipy")
    problem = 'formula = "x + 2y", bounds = [[0, 5], [0, 5]], constraints = "x*y >= 2", optimum = 4'
    text = f"""max_evals = 400
        problems = [{{ {problem} }}, {{ {problem}, name = "whole", integrality = [true, true] }}]
        solvers.local = {{ baseline = "scipy.optimize:minimize", method = "SLSQP" }}
        solvers.own = {{ baseline = "scipy.optimize:differential_evolution", seed = 0 }}"""
    local, refused, _, whole = run(text).rows
    assert local.fun == pytest.approx(4, abs=0.05)
    assert "cannot keep variables whole" in refused.message
    assert whole.x == (2, 1)


def test_a_suite_of_one_s_own_brings_its_names_optima_and_constants(run):
    suites = '{ suite = "mine:bowls", count = 3, first = 2 }'
    suites += ', { suite = "mine:NAMED" }, { suite = "mine:PLAIN" }'
    results = run(f'max_evals = 60\nproblems = [{suites}]\nsolvers.s.preset = "default"')
    first, second, hill, plain = results.rows
    assert [row.problem for row in results.rows] == [
        "bowl at 0.25",
        "bowl at 0.5",
        "hill",
        "PLAIN_01",
    ]
    assert (first.solved, first.optimum, second.x) == (True, 0, pytest.approx((0.5,)))
    assert (hill.fun, plain.fun) == pytest.approx((3, 2), abs=1e-3)
    assert "bowls (count=3) (2 problems)" in (results.folder / "tables.md").read_text("utf-8")
    (row, _) = run(
        'tol = 0.01\nproblems = [{ suite = "mine:bowls" }]\nsolvers.s.preset = "a1"'
    ).rows
    assert row.certified


def test_a_suite_that_changes_from_call_to_call_is_not_trusted(run, monkeypatch):
    # As on a worker, which makes the suite again.
    monkeypatch.setattr(_own_suites, "_made", _own_suites._made.__wrapped__)
    (row,) = run('problems = [{ suite = "mine:unseeded" }]\n' + A3).rows
    assert (row.failed, "give it a seed" in row.message) == (True, True)


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (
            'problems = "hansen_02"\nmax_evals = "100*d"\n' + A3,
            "max_evals: .* formula in n and width",
        ),
        ('problems = ["branin", "hansen_02"]\nmax_evals = "n - 1"\n' + A3, "max_evals must be"),
        (ONE + A3 + 'xtol = "-width"', "solvers.s.xtol"),
        (ONE + '[solvers.mix-r1.5]\npreset = "a3"', r'needs quotes: \[solvers."mix-r1.5"\]'),
        (ONE + A3 + '[solvers.s.2.1]\npreset = "a3"', r'needs quotes: \[solvers."s.2.1"\]'),
        (ONE + '[solvers.a.b]\nbaseline = "dlib"', r'needs quotes: \[solvers."a.b"\]'),
        (ONE + '[solvers.my rule]\npreset = "a3"', "Put the name in quotes"),
        (LINE + 'baseline = "mine:grid"\npionts = 3', "solvers.s.pionts: .*'points'"),
        (LINE + 'baseline = "mine:walk"', "solvers.s.step: is missing"),
        (LINE + 'baseline = "mine:alone"', r"must take \(func, bounds\)"),
        (LINE + 'baseline = "mine:TWICE"', "is not a function"),
        ('problems = "g06"\nsolvers.s.baseline = "mine:grid"', "cannot honour constraints"),
        ('problems = "mine:bowls"\n' + A3, "needs a table"),
        ('problems = [{ suite = "mine:TWICE" }]\n' + A3, "two problems of one name"),
        ('problems = [{ suite = "mine:TWICE", count = 1 }]\n' + A3, "takes no count"),
        ('problems = [{ suite = "mine:bowls", count = 0 }]\n' + A3, "must give a list or a dict"),
        ('problems = [{ suite = "mine:bowls", cuont = 1 }]\n' + A3, "cuont"),
    ],
)
def test_a_fault_is_named(run, text, fault):
    with pytest.raises(StudyError, match=fault):
        run(text)


def test_the_study_file_of_version_3_opens():
    assert load_study(SAMPLES / "study-v3" / "every-key.toml").solvers == ("shared", "own")


def test_the_study_file_of_version_4_gives_the_results_of_version_3(tmp_path):
    then = load_results(SAMPLES / "study-results-v3").rows
    now = run_study(SAMPLES / "study-v4" / "every-key.toml", tmp_path).rows
    assert [(r.solver, r.problem, r.nfev, r.fun) for r in now] == [
        (r.solver, r.problem, r.nfev, pytest.approx(r.fun)) for r in then
    ]
