"""All that an earlier release offered is still offered, and all that it stored still opens."""

import csv
import json
import pickle
import shutil
from pathlib import Path

import attrs
import pytest
import release_samples as samples

import holderopt as ho
from holderopt import problems, studies

RELEASE = Path(__file__).parents[1] / "samples" / "release-0.1.0"
OFFERED = json.loads((RELEASE / "interface.json").read_text())
PICKLES = pickle.loads((RELEASE / "objects.pickle").read_bytes())
BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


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


def test_every_public_name_still_takes_its_arguments():
    now = samples.interface()
    assert [name for name in OFFERED["names"] if name not in now] == []
    # Runs are made by `Solver.start`, from the engine's private parts.
    called = {name: old for name, old in OFFERED["names"].items() if not name.endswith(".Run")}
    broken = {name: list(breaks(old, now[name])) for name, old in called.items() if old}
    assert {name: found for name, found in broken.items() if found} == {}


@pytest.mark.parametrize("command", samples.COMMANDS)
def test_every_flag_is_still_there(command):
    assert set(OFFERED["flags"][command]) <= set(samples.flags(command))


def test_every_preset_problem_and_suite_is_still_there():
    assert set(OFFERED["presets"]) <= set(ho.preset_names())
    assert set(OFFERED["problems"]) <= set(problems.names())
    assert set(OFFERED["suites"]) <= set(problems.suites())


def copied_journal(name, kind, folder):
    """The path of a copy, and the values that it holds."""
    path = Path(shutil.copy(RELEASE / "journals" / f"{name}.{kind}.jsonl", folder))
    entries = map(json.loads, path.read_text().splitlines())
    return path, sorted(entry["value"] for entry in entries if "trial" in entry)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", samples.CALLS)
@pytest.mark.parametrize("name", samples.DEFAULTS)
def test_a_journal_of_a_default_preset_opens_whole_and_goes_on(name, kind, tmp_path):
    path, values = copied_journal(name, kind, tmp_path)
    batch, budgets = samples.CALLS[kind]
    call = {**samples.DEFAULTS[name], "batch": batch, "journal": path}
    assert sorted(ho.minimize(**call, max_evals=budgets[-1]).trials.fun) == values
    longer = ho.minimize(**call, max_evals=90)
    assert (longer.nfev, sorted(longer.trials.fun[: len(values)])) == (90, values)
    assert ho.minimize(**call, max_evals=90) == longer
    assert path.read_text().count('"trial"') == 90


@pytest.mark.parametrize("name", samples.DEFAULTS)
def test_a_journal_of_asks_and_tells_opens_whole_and_goes_on(name, tmp_path):
    path, values = copied_journal(name, "ask-tell", tmp_path)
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


@pytest.mark.parametrize("name", PICKLES)
def test_a_pickle_opens_whole(name):
    value = pickle.loads(PICKLES[name])
    every_field(value)
    assert repr(pickle.loads(pickle.dumps(value))) == repr(value)


@pytest.mark.parametrize(
    "name", [name for name in PICKLES if name.startswith(("preset", "solver"))]
)
def test_a_pickled_solver_runs(name):
    solver = pickle.loads(PICKLES[name])
    result = ho.minimize(abs, (-1, 2), constant=1, tol=0.1, max_evals=300, method=solver)
    assert result.lower_bound <= 0 <= result.fun <= 0.1


@pytest.mark.parametrize("name", samples.DEFAULTS)
def test_a_pickled_result_is_that_of_its_journal_and_can_be_continued(name, tmp_path):
    result = pickle.loads(PICKLES[f"result {name}"])
    assert sorted(result.trials.fun) == copied_journal(name, "serial", tmp_path)[1]
    assert len(result.regions) >= 1
    assert ho.minimize(**samples.DEFAULTS[name], initial=result, max_evals=5).fun <= result.fun


def test_study_results_open_whole():
    with (RELEASE / "study-results" / "results.csv").open(encoding="utf-8-sig") as file:
        written = list(csv.DictReader(file))
    expected = [(w["solver"], w["problem"], int(w["nfev"]), float(w["fun"])) for w in written]
    for results in (
        studies.load_results(RELEASE / "study-results"),
        pickle.loads(PICKLES["study results"]),
    ):
        assert [(row.solver, row.problem, row.nfev, row.fun) for row in results.rows] == expected


def test_a_study_file_and_a_pickled_study_run(tmp_path):
    from_file = studies.run_study(RELEASE / "study.toml", tmp_path / "file")
    from_pickle = studies.run_study(pickle.loads(PICKLES["study"]), tmp_path / "pickle")
    assert len(from_file.rows) == 6
    assert [row.fun for row in from_file.rows] == [row.fun for row in from_pickle.rows]
