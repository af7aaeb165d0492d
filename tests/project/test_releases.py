"""All that an earlier release offered is still offered, and all that it stored still opens."""

import csv
import json
import pickle
import re
import runpy
import shutil
import sys
from pathlib import Path

import attrs
import pytest
import release_samples as samples

import holderopt as ho
from holderopt import problems, studies
from holderopt.framework.expressions import Evaluator

# Both called themselves 0.1.0, so the second goes by its commit.
FIRST, SECOND = RELEASES = [
    Path(__file__).parents[1] / "samples" / f"release-{name}" for name in ("0.1.0", "601fa4b")
]
OFFERED = {release: json.loads((release / "interface.json").read_text()) for release in RELEASES}
PICKLES = {release: pickle.loads((release / "objects.pickle").read_bytes()) for release in RELEASES}
BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
TECHNIQUES = ("contractors", "forms", "cut")

every_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


def every_pickle(*prefixes):
    cases = [
        pytest.param(stored, id=f"{release.name}-{name}")
        for release in RELEASES
        for name, stored in PICKLES[release].items()
        if name.startswith(prefixes or "")
    ]
    return pytest.mark.parametrize("stored", cases)


def breaks(old, new):
    """The parameters through which a call that fits `old` would fail or change its meaning."""
    old_names, now = [name for name, _, _ in old], {name: rest for name, *rest in new}
    in_order = [name for name, kind, _ in new if kind in BY_POSITION]
    for at, (name, kind, default) in enumerate(old):
        moved = kind in BY_POSITION and in_order[at : at + 1] != [name]
        if name not in now or moved or default not in (None, now[name][1]):
            yield name
    for name, kind, default in new:
        if name not in old_names and default is None and not kind.startswith("VAR"):
            yield name


@every_release
def test_every_public_name_still_takes_its_arguments(release):
    now = samples.interface()
    assert [name for name in OFFERED[release]["names"] if name not in now] == []
    # The engine alone can make these, since it takes its private parts. An enum's are Python's.
    called = {
        name: old
        for name, old in OFFERED[release]["names"].items()
        if not name.endswith((".Run", ".BoxBatch", ".Regularity"))
    }
    broken = {name: list(breaks(old, now[name])) for name, old in called.items() if old}
    for name in (name for name in broken if name.endswith(".Prover")):
        # Its default techniques may improve: they change the work of a proof, not what it says.
        bare = [(key, kind, None if key in TECHNIQUES else old) for key, kind, old in called[name]]
        broken[name] = list(breaks(bare, now[name]))
    assert {name: found for name, found in broken.items() if found} == {}


@pytest.mark.parametrize("command", samples.COMMANDS)
@every_release
def test_every_flag_is_still_there(release, command):
    assert set(OFFERED[release]["flags"][command]) <= set(samples.flags(command))


@every_release
def test_every_preset_problem_and_suite_is_still_there(release):
    assert set(OFFERED[release]["presets"]) <= set(ho.preset_names())
    assert set(OFFERED[release]["problems"]) <= set(problems.names())
    assert set(OFFERED[release]["suites"]) <= set(problems.suites())


def copied_journal(release, name, kind, folder):
    """The path of a copy, and the values that it holds."""
    path = Path(shutil.copy(release / "journals" / f"{name}.{kind}.jsonl", folder))
    entries = map(json.loads, path.read_text().splitlines())
    return path, sorted(entry["value"] for entry in entries if "trial" in entry)


# The samples hold a digest of compiled code, which another version of Python compiles otherwise.
@pytest.mark.filterwarnings(
    "error", *["ignore:the objective's code differs"] * (sys.version_info[:2] != (3, 11))
)
@pytest.mark.parametrize("kind", samples.CALLS)
@pytest.mark.parametrize("name", samples.DEFAULTS)
@every_release
def test_a_journal_of_a_default_preset_opens_whole_and_goes_on(release, name, kind, tmp_path):
    path, values = copied_journal(release, name, kind, tmp_path)
    batch, budgets = samples.CALLS[kind]
    call = {**samples.DEFAULTS[name], "batch": batch, "journal": path}
    assert sorted(ho.minimize(**call, max_evals=budgets[-1]).trials.fun) == values
    longer = ho.minimize(**call, max_evals=90)
    assert (longer.nfev, sorted(longer.trials.fun[: len(values)])) == (90, values)
    assert ho.minimize(**call, max_evals=90) == longer
    assert path.read_text().count('"trial"') == 90


@pytest.mark.parametrize("name", samples.DEFAULTS)
@every_release
def test_a_journal_of_asks_and_tells_opens_whole_and_goes_on(release, name, tmp_path):
    path, values = copied_journal(release, name, "ask-tell", tmp_path)
    with samples.start(name, path) as run:
        assert sorted(run.result().trials.fun) == values
        assert run.pending
        while not run.done:
            for trial in run.ask(3):
                run.tell(trial.id, samples.DEFAULTS[name]["f"](trial.x))
    with samples.start(name, path) as again:
        assert again.result() == run.result()
        assert again.result().nfev == 60


def every_field(value):
    """Read all the way down, since a field that is newer than the pickle may be missing."""
    if isinstance(value, tuple | list):
        return [every_field(item) for item in value]
    if attrs.has(type(value)):
        return [every_field(getattr(value, field.name)) for field in attrs.fields(type(value))]
    return value


@every_pickle()
def test_a_pickle_opens_whole(stored):
    value = pickle.loads(stored)
    every_field(value)
    again = pickle.loads(pickle.dumps(value))
    assert len({re.sub(" at 0x\\w+", "", repr(each)) for each in (value, again)}) == 1


@pytest.mark.filterwarnings("ignore:.* has no effect")
@every_pickle("preset", "solver")
def test_a_pickled_solver_runs(stored):
    solver = pickle.loads(stored)
    call = {"f": abs, "constant": 1}
    if solver.bounding.smooth:
        call = {"f": lambda x: x * x, "jac": lambda x: 2 * x, "gradient_constant": 2}
    result = ho.minimize(**call, bounds=(-1, 2), tol=0.1, max_evals=300, method=solver)
    assert result.lower_bound <= 0 <= result.fun <= 0.1


@pytest.mark.parametrize("name", samples.DEFAULTS)
@every_release
def test_a_pickled_result_is_that_of_its_journal_and_can_be_continued(release, name, tmp_path):
    result = pickle.loads(PICKLES[release][f"result {name}"])
    assert sorted(result.trials.fun) == copied_journal(release, name, "serial", tmp_path)[1]
    assert len(result.regions) >= 1
    assert ho.minimize(**samples.DEFAULTS[name], initial=result, max_evals=5).fun <= result.fun


@every_release
def test_study_results_open_whole(release):
    with (release / "study-results" / "results.csv").open(encoding="utf-8-sig") as file:
        written = list(csv.DictReader(file))
    expected = [(w["solver"], w["problem"], int(w["nfev"]), float(w["fun"])) for w in written]
    for results in (
        studies.load_results(release / "study-results"),
        pickle.loads(PICKLES[release]["study results"]),
    ):
        assert [(row.solver, row.problem, row.nfev, row.fun) for row in results.rows] == expected


@every_release
def test_a_study_file_and_a_pickled_study_run(release, tmp_path):
    from_file = studies.run_study(release / "study.toml", tmp_path / "file")
    from_pickle = studies.run_study(pickle.loads(PICKLES[release]["study"]), tmp_path / "pickle")
    assert len(from_file.rows) == 6
    assert [row.fun for row in from_file.rows] == [row.fun for row in from_pickle.rows]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", samples.FEATURES)
def test_a_journal_with_more_than_values_opens_whole_and_goes_on(name, tmp_path):
    path, values = copied_journal(SECOND, name, "batch", tmp_path)
    longer = ho.minimize(**samples.FEATURES[name], batch=4, journal=path, max_evals=45)
    assert sorted(longer.trials.fun[: len(values)]) == values
    assert longer.nfev == 45 or longer.certified


@pytest.mark.parametrize("name", samples.PROOFS)
def test_a_pickled_proof_agrees_with_one_of_today(name):
    then = pickle.loads(PICKLES[SECOND][f"proof {name}"])
    now = ho.minimize(**samples.PROOFS[name], tol=1e-6)
    assert (then.status, len(then.regions)) == (now.status, len(now.regions))
    assert max(then.lower_bound, now.lower_bound) <= min(then.upper_bound, now.upper_bound)


def test_a_pickled_problem_formula_and_graph_keep_their_meaning():
    problem, formula, (graph, outputs) = (
        pickle.loads(PICKLES[SECOND][name])
        for name in ("problem with constraints", "formula", "trace")
    )
    call = {"constraints": problem.constraints, "prove": True}
    assert ho.minimize(problem.objective, problem.bounds, **call).fun == pytest.approx(2)
    assert formula([1.5, 0]) == 3
    assert Evaluator(graph, outputs).at([0.5, 1]) == [samples.box([0.5, 1])]


TRIALS = json.loads((SECOND / "trials.json").read_text())


@pytest.mark.parametrize("preset", TRIALS)
def test_a_sampling_preset_makes_the_trials_that_it_made(preset):
    now = samples.trials_of(preset)
    for name, values in TRIALS[preset].items():
        assert now[name] == pytest.approx(values, rel=1e-6, abs=1e-9)


def test_a_program_with_its_own_parts_of_the_prover_runs():
    results = runpy.run_path(str(SECOND / "own_parts.py"))["RESULTS"]
    assert len(results) == 9
    for name, (result, minimum) in results.items():
        assert result.certified, name
        assert result.lower_bound <= minimum <= result.upper_bound + 1e-7, name
