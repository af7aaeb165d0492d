"""Studies of solvers that prove from the function itself."""

import csv
import math

import pytest

import holderopt as ho
from holderopt import problems
from holderopt.studies import (
    StudyError,
    load_results,
    parse_study,
    run_study,
    solver_from_toml,
    solver_to_toml,
)
from holderopt.studies._judging._comparison import comparisons
from holderopt.studies._reporting._chart_files import draw_charts

WAVE = 'problems = [{ formula = "sin(x) + sin(10x/3)", bounds = [2.7, 7.5] }]\n'
UNBOUNDED = 'problems = [{ formula = "x^4 - 2x^2", bounds = [0, inf], optimum_at = 1 }]\n'
PROVER = '[solvers.p]\npreset = "prover"\n'
OWN = """
import math
import holderopt as ho

def root(x):
    return math.sqrt(x[0]) * math.sin(5 * x[0] * x[1])

def opaque(x):
    return float(str(x))

CONTRACTORS = [*ho.Prover().contractors, ho.Slicing()]

simulator = ho.opaque(lambda v: math.sin(3 * float(str(v))), constant=3.3)

def solve(f, bounds):
    f([0.0])

def model(x):
    return simulator(x) + x * x / 10

class Plain(ho.EnclosureForm):
    def lower(self, boxes):
        return boxes.range[0]
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "own.py").write_text(OWN)
    return lambda text: run_study(parse_study(text, tmp_path), tmp_path / "out")


@pytest.mark.parametrize(
    ("text", "method"),
    [
        (PROVER, None),
        ('prove = true\n[solvers.p]\npreset = "default"', None),
        ('[solvers.p]\npreset = "a1"\nprove = true', "a1"),
    ],
)
def test_a_row_is_what_minimize_gives(run, text, method):
    problem = problems.get("hansen_03")
    (row,) = run(f'problems = ["hansen_03"]\ntol = 1e-4\n{text}').rows
    result = ho.minimize(problem.objective, problem.bounds, prove=True, tol=1e-4, method=method)
    assert row.certified
    assert row.lower_bound - 1e-7 <= problem.f_min <= row.upper_bound + 1e-7
    for name in ("nfev", "ncells", "fun", "lower_bound", "upper_bound"):
        assert getattr(row, name) == getattr(result, name)
    assert (row.boxes_to_success is None) == (method == "a1")


def test_own_functions_named_bounds_and_own_techniques(run):
    rows = run("""
        problems = [
            { function = "own:root", bounds = [[-1, 1], [0, 1]], maximize = true },
            { formula = "f(r, h) = r/h", bounds = { h = [1, "2*2"], r = [2, 3] }, prove = true },
            { function = "own:opaque", bounds = [0, 1] },
        ]
        [solvers.p]
        preset = "prover"
        forms = [["own:Plain", "mean-value"]]
    """).rows
    assert [row.certified for row in rows] == [True, True, False]
    assert (rows[0].fun, rows[1].fun, rows[1].x) == (pytest.approx(1), 0.5, (2, 4))
    assert (rows[2].failed, rows[2].nfev) == (True, 0)
    assert "own.py" in rows[2].message


@pytest.mark.parametrize("preset", ["default", "a3"])
def test_a_formula_with_a_tolerance_is_not_proved_unasked(run, preset):
    (row,) = run(f'{WAVE}tol = 1e-3\nmax_evals = 30\n[solvers.s]\npreset = "{preset}"').rows
    assert (row.nfev, row.lower_bound) == (30, -math.inf)


def test_max_boxes_and_rtol_are_limits(run):
    (row,) = run(f"{WAVE}max_boxes = 2\n{PROVER}rtol = 1e-14").rows
    assert (row.status, row.tol, row.rtol) == ("max-boxes", 0, 1e-14)


def test_provers_are_ranked_by_boxes_and_apart_from_the_others(run):
    results = run(f"""{WAVE}tol = 1e-4
        success.certified = true
        {PROVER}
        forms = [["natural"], ["natural", "mean-value"]]
        contractors = [[]]
        [solvers.a1]
        preset = "a1"
        prove = true
    """)
    plain, better, a1 = results.rows
    assert plain.boxes_to_success == plain.ncells > better.ncells > a1.nfev > plain.nfev
    trials, boxes = (results.folder / "tables.md").read_text().split("## Summary of the provers")
    assert f"| a1 | **1/1** | **{a1.nfev}.0** |" in trials
    assert "forms" not in trials
    assert f"| {plain.ncells} | **{better.ncells}** |" in boxes
    assert "Fewest boxes" in (results.folder / "report.html").read_text()
    with (results.folder / "results.csv").open() as file:
        assert [int(line["ncells"]) for line in csv.DictReader(file)] == [
            row.ncells for row in results.rows
        ]
    assert load_results(results.folder).rows == results.rows


def test_success_by_accuracy_takes_the_boxes_at_that_trial_and_charts_count_them(run):
    seen = []
    ho.minimize(problems.get("hansen_03").objective, (-10, 10), prove=True, callback=seen.append)
    first = next(now for now in seen if now.fun < -12.031)
    results = run(f'problems = ["hansen_03"]\nsuccess.stop = true\n{PROVER}')
    (row,) = results.rows
    assert (row.status, row.nfev, row.boxes_to_success) == ("solved", first.nfev, first.ncells)
    pytest.importorskip("matplotlib")
    assert "set success.certified = true" in (results.folder / "tables.md").read_text()
    assert not [c for c in draw_charts(comparisons(results)) if b"Trials" in c.pages[0].svg]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (
            WAVE + PROVER + 'forms = ["natural", "mean-value"]',
            r'write \[\["a", "b"\]\] to use both',
        ),
        (WAVE + PROVER + 'forms = [["monotonicity"]]', "not a subclass of EnclosureForm"),
        (WAVE + PROVER + 'contractors = [["monotonicty"]]', "'monotonicity'"),
        (UNBOUNDED + PROVER, "except for the prover with prove = true$"),
        (UNBOUNDED + "prove = true\nsuccess.distance = 0.1\n" + PROVER, "has infinite bounds"),
        (UNBOUNDED + 'prove = true\ntol = "width/100"\n' + PROVER, "no finite width"),
        (WAVE + PROVER + "separate = 3", "not (int )?3$"),
        (WAVE + PROVER + "forms = [[]]", "at least one"),
        (WAVE + PROVER + 'cut = "natural"', "not a subclass of Cut"),
        (WAVE + PROVER + 'prove = "yes"', "solvers.p.prove"),
        (WAVE + 'prove = true\n[solvers.s]\npreset = "a3"', "which LocalTuning does not"),
        (WAVE.replace(" }", ", prove = true, constant = 5 }") + PROVER, "leave it out"),
        ('problems = [{ function = "math:sin", bounds.x = [0, 1] }]\n' + PROVER, "only a formula"),
        ('problems = [{ formula = "r*h", bounds.r = [0, 1] }]\n' + PROVER, "'h'"),
        (
            WAVE.replace(" }", ', prove = true }, "hansen_02"') + 'solvers.s.preset = "default"',
            "cannot be ranked together",
        ),
    ],
)
def test_a_fault_is_named(text, fault):
    with pytest.raises(StudyError, match=fault):
        parse_study(text)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"contractors": [], "forms": [ho.MeanValue()], "cut": ho.WidestSide(), "separate": False},
        {"rtol": 1e-3, "max_boxes": 99},
    ],
)
def test_the_prover_round_trips(options):
    solver = ho.preset("prover", **options)
    assert solver_from_toml(solver_to_toml(solver)) == solver


def test_a_function_that_is_defined_nowhere_fails_with_that_proof(run):
    (row,) = run(f'problems = [{{ formula = "sqrt(-1 - x^2)", bounds = [0, 1] }}]\n{PROVER}').rows
    assert (row.failed, row.status) == (True, "no-finite-value")
    assert "defined nowhere" in row.message


def test_max_time_holds_while_a_constant_is_derived(run):
    (row,) = run(f'{WAVE}max_time = 1e-9\n[solvers.p]\npreset = "a1"\nprove = true').rows
    assert row.nfev == 0
    assert "The graph of f was not ready" in row.message


@pytest.mark.parametrize(
    "text", [f"prove = true\n{UNBOUNDED}", UNBOUNDED.replace(" }", ", prove = true }")]
)
def test_a_prover_takes_infinite_bounds(run, text):
    results = run(text + PROVER)
    (row,) = load_results(results.folder).rows
    assert (row.certified, row.fun) == (True, pytest.approx(-1))


def test_a_baseline_refuses_infinite_bounds(run):
    with pytest.raises(StudyError, match="must be finite for a baseline"):
        run(UNBOUNDED.replace(" }", ", prove = true }") + 'solvers.b.baseline = "own:solve"')


def test_only_the_prover_calls_opaque_code(run):
    proved, refused = run(f"""problems = [{{ function = "own:model", bounds = [-3, 3] }}]
        tol = 0.1
        solvers.a1 = {{ preset = "a1", prove = true }}
        {PROVER}""").rows[::-1]
    assert proved.certified
    assert proved.lower_bound <= -0.97318 <= proved.upper_bound
    assert "only the prover" in refused.message


def test_a_list_of_techniques_may_be_an_object_and_decompositions_have_names(tmp_path):
    (tmp_path / "own.py").write_text(OWN)
    text = 'contractors.object = "own:CONTRACTORS"\ndecompositions = [["dynamic-programming"]]'
    contractors = (*ho.Prover().contractors, ho.Slicing())
    assert solver_from_toml(PROVER + text, tmp_path).bounding == ho.Prover(contractors=contractors)


def test_proofs_are_charted_by_boxes_and_time_and_shaded_on_a_fixed_scale(run):
    pytest.importorskip("matplotlib")
    results = run(f"{WAVE}success.certified = true\n{PROVER}separate = [true, false]")
    assert "| Mean seconds |" in (results.folder / "tables.md").read_text()
    charts = {chart.name: chart.pages for chart in draw_charts(comparisons(results))}
    assert list(charts) == ["operational-characteristics", "performance-profiles", "sweeps"]
    assert b"Milliseconds" in charts["operational-characteristics"][1].svg
    assert b"from %d" % (2 * results.rows[0].ncells) in charts["sweeps"][0].svg
    assert b"from 0" in charts["sweeps"][1].svg
