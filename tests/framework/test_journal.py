"""Recording a run, and resuming it."""

import json
import math
import os
import pickle
import random
import shutil
import signal
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import BOWL_BOUNDS, HOLDER_PRESETS, WAVE_BOUNDS, Counted, bowl, case_for, wave

import holderopt as ho
from holderopt.framework.engine.sampling.cells import _cell_run
from holderopt.framework.journal import _resume
from holderopt.framework.journal._code_digest import code_digest
from tests.soaks import soak_journals

SAMPLE = Path(__file__).parents[1] / "samples" / "journal-1.jsonl"
OPTIONS = {"constant": 5, "tol": 1e-3, "max_evals": 40, "method": "a1"}
#: A resumed run evaluates this many recorded points again.
CHECKS = 2


def trial_lines(text):
    return [line for line in text.splitlines() if line.startswith(b'{"trial') and line[-1:] == b"}"]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "my résumé.jsonl"


@pytest.mark.parametrize("batch", [1, 5])
@pytest.mark.parametrize("name", HOLDER_PRESETS)
def test_a_journal_cut_at_any_byte_resumes_to_the_unbroken_result(path, name, batch):
    function, bounds = case_for(name)
    options = {**OPTIONS, "method": name, "batch": batch}
    unbroken = ho.minimize(function, bounds, **options)
    assert ho.minimize(Counted(function), bounds, journal=path, **options) == unbroken
    whole = path.read_bytes()
    for cut in [len(whole), len(whole) - 1, 9, *random.Random(name).sample(range(len(whole)), 1)]:
        path.write_bytes(whole[:cut])
        kept = len(trial_lines(whole[:cut]))
        f = Counted(function)
        assert ho.minimize(f, bounds, journal=path, **options) == unbroken
        assert len(f.points) == unbroken.nfev - kept + min(kept, CHECKS)
        assert trial_lines(path.read_bytes()) == trial_lines(whole)


KILLED_RUN = """
import os, signal, sys, threading
from concurrent.futures import ThreadPoolExecutor
import holderopt as ho
from helpers import BOWL_BOUNDS, bowl

def kill_soon(now):
    threading.Timer(float(sys.argv[2]), os.kill, (os.getpid(), signal.SIGKILL)).start()

ho.minimize(bowl, BOWL_BOUNDS, max_evals=10**6, workers=ThreadPoolExecutor(4), journal=sys.argv[1],
            callback=lambda now: now.nfev == 4 and kill_soon(now))
"""


def test_a_run_killed_at_a_random_moment_resumes_exactly(path):
    root = Path(__file__).parents[1]
    program = f"import sys; sys.path[:0] = {[str(root), str(root.parent)]}\n{KILLED_RUN}"
    delay = random.Random(7).uniform(0.01, 0.1)
    killed = subprocess.run([sys.executable, "-c", program, path, str(delay)], timeout=120)
    assert killed.returncode == -signal.SIGKILL
    options = {"max_evals": path.read_text().count('"trial"') + 50, "batch": 4}
    resumed = ho.minimize(bowl, BOWL_BOUNDS, journal=path, **options)
    assert resumed == ho.minimize(bowl, BOWL_BOUNDS, **options)


@pytest.mark.parametrize("batch", [1, 7])
def test_a_larger_budget_goes_on_and_a_smaller_one_loses_nothing(path, batch):
    def run(budget, **options):
        f = Counted(wave)
        return ho.minimize(f, WAVE_BOUNDS, max_evals=budget, batch=batch, **options), len(f.points)

    run(30, journal=path)
    longer, calls = run(50, journal=path)
    assert (longer, calls) == (run(50)[0], 20 + CHECKS)
    shorter, calls = run(10, journal=path)
    assert (shorter.fun, shorter.nfev, calls) == (longer.fun, 50, CHECKS)
    assert run(60, journal=path) == (run(60)[0], 10 + CHECKS)


def test_an_asynchronous_run_resumes_without_repeating_a_trial(path):
    with ThreadPoolExecutor(4) as pool:
        options = {"workers": pool, "asynchronous": True, "journal": path}
        first = ho.minimize(Counted(bowl), BOWL_BOUNDS, max_evals=60, **options)
        second = ho.minimize(f := Counted(bowl), BOWL_BOUNDS, max_evals=90, **options)
    assert len(f.points) == 30 + CHECKS
    assert second.trials.x[:60].tolist() == first.trials.x.tolist()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"bounds": (2.7, 8)}, r"bounds is \[2.7, 7.5\] there and \[2.7, 8.0\] here"),
        ({"constant": 6}, "constant is 5.0 there and 6.0 here"),
        ({"exponent": 0.5}, "exponent"),
        ({"tol": 0.1}, "tol"),
        ({"method": "tm"}, r"bounding is Secant\(\) there and Tangent\(\) here"),
        ({"method": ho.preset("a1", reliability=2)}, r"Given\(reliability=2.0\) here"),
        ({"initial": [(3, wave(3))]}, "initial"),
        ({"f": math.cos}, "objective or its args differ"),
    ],
)
def test_another_run_is_refused_by_what_differs(path, change, message):
    call = {"f": wave, "bounds": WAVE_BOUNDS, "journal": path, **OPTIONS}
    ho.minimize(**call)
    before = path.read_bytes()
    with pytest.raises(ho.JournalError, match=message):
        ho.minimize(**{**call, **change})
    assert path.read_bytes() == before
    assert ho.minimize(**call).nfev == 40


class Model:
    def __init__(self, shift):
        self.settings = {"shift": shift}

    def f(self, x):
        return wave(x) + self.settings["shift"]


@pytest.mark.parametrize(
    "make",
    [
        lambda by: {"f": lambda x: wave(x) + by},
        lambda by: {"f": lambda x, *, by=by: wave(x) + by},
        lambda by: {"f": lambda x, more: wave(x) + float(more), "args": Fraction(by)},
        lambda by: {"f": Model(by).f},
        lambda by: {"f": eval("lambda x: wave(x) + BY", {"wave": wave, "BY": by})},
        lambda by: {"f": lambda x: wave(x) + by * max(0, 0.1 - abs(x - 5.15))},
    ],
    ids=["closure", "keyword", "args", "attribute", "global", "only near the best"],
)
def test_other_data_in_the_objective_is_refused(path, make):
    ho.minimize(bounds=WAVE_BOUNDS, journal=path, **make(0), **OPTIONS)
    with pytest.raises(ho.JournalError, match="objective or its args differ"):
        ho.minimize(bounds=WAVE_BOUNDS, journal=path, **make(1), **OPTIONS)


TWO_WELLS = """
class Well:
    def __init__(self, centre, shift):
        self.centre, self.shift = centre, shift

class Model:
    def depth(self):
        return {method}

    def __call__(self, x, wells):
        return min(abs(x - w.centre) + w.shift + SHIFT + self.depth() for w in wells)

SHIFT = {shift}
call = dict(f=Model(), args=([Well(0.3, 0), Well(0.8, {far_well})],))
"""


def two_wells(**changes):
    exec(TWO_WELLS.format(**{"method": 0, "shift": 0, "far_well": 0.1, **changes}), scope := {})
    return {**scope["call"], "bounds": (0, 1), "max_evals": 200}


@pytest.mark.parametrize("proof", [{"constant": 1, "tol": 1e-3}, {}], ids=["certified", "guess"])
@pytest.mark.parametrize("change", [{"shift": -5}, {"method": -5}, {"far_well": -0.1}], ids=str)
def test_a_change_behind_the_objective_is_refused(path, change, proof):
    ho.minimize(**two_wells(), **proof, journal=path)
    with pytest.raises(ho.JournalError, match="objective or its args differ"):
        ho.minimize(**two_wells(**change), **proof, journal=path)


@pytest.mark.parametrize("options", [{"workers": 2}, {"vectorized": True}], ids=str)
def test_the_recorded_points_are_checked_where_the_trials_run(path, options):
    pytest.importorskip("loky")
    here = os.getpid() if "workers" in options else None

    def call(shift):
        return ho.minimize(
            lambda x: np.abs(x - 0.3) + shift + (os.getpid() == here),
            (0, 1),
            max_evals=4,
            journal=path,
            **options,
        )

    assert call(0) == call(0)
    with pytest.raises(ho.JournalError, match="objective or its args differ"):
        call(1)


def test_an_edit_that_spares_the_checked_points_draws_a_warning(path):
    def edited(x):
        return wave(x) - max(0, 1e-9 - abs(x - 3))

    first = ho.minimize(wave, WAVE_BOUNDS, journal=path, **OPTIONS)
    with pytest.warns(RuntimeWarning, match="code differs") as caught:
        assert ho.minimize(edited, WAVE_BOUNDS, journal=path, **OPTIONS) == first
    assert caught[0].filename == __file__


def parabola(x):
    return (x - 3) ** 2


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ({}, {"f": lambda x: (x - 3) ** 2 - 100 * (x == 0)}),
        ({"f": "(x-3)^2"}, {"f": "(x-3)^2 - 100*max(0, 1-x)"}),
        ({"constraints": lambda x: 1.0}, {"constraints": lambda x: 1.0 - 2 * (x == 7)}),
        ({"constraints": "1 <= 0"}, {"constraints": "min(1, abs(x-7)) <= 0"}),
    ],
    ids=["objective", "formula", "constraint", "constraint's formula"],
)
def test_an_edit_draws_a_warning_where_every_point_can_be_tried(path, before, after):
    call = {"f": parabola, "bounds": (0, 9), "integrality": True, "journal": path, **before}
    first = ho.minimize(**call)
    assert first.certified or first.status == "infeasible"
    with warnings.catch_warnings(action="error"):
        assert ho.minimize(**call) == first
    with pytest.warns(RuntimeWarning, match="code differs"):
        ho.minimize(**{**call, **after})


def test_a_gradient_and_a_linear_constraint_count_as_code():
    def digest(row, jac):
        line = SimpleNamespace(A=[row], lb=0, ub=1)
        return code_digest(ho.Problem(bowl, BOWL_BOUNDS, constraints=line, jac=jac))

    assert digest([1, 2], lambda x: x) == digest([1, 2], lambda x: x)
    assert digest([1, 2], lambda x: x) != digest([1, 3], lambda x: x)
    assert digest([1, 2], lambda x: x) != digest([1, 2], lambda x: -x)


@pytest.mark.parametrize("f", [parabola, lambda x: math.nan], ids=["mended", "still failing"])
def test_the_constraints_are_checked_where_f_failed_everywhere(path, f):
    def call(f, g):
        return ho.minimize(f, (0, 9), integrality=True, constraints=lambda x: g, journal=path)

    assert call(lambda x: math.nan, 1.0).status == call(lambda x: math.nan, 1.0).status
    with pytest.raises(ho.JournalError, match="or a constraint does"):
        call(f, -1.0)


def test_an_objective_that_failed_everywhere_and_now_works_draws_a_warning(path):
    def call(value):
        return ho.minimize(lambda x: value, (0, 9), max_evals=5, journal=path)

    with pytest.warns(ho.FailedTrialWarning):
        assert call(math.nan).status == call(math.nan).status == "no-finite-value"
    with pytest.warns(RuntimeWarning) as caught:
        call(1.0)
    assert "finite where a recorded trial failed" in str(caught[0].message)


@pytest.mark.parametrize("least", [6, 20], ids=["the record", "the closest to feasible"])
@pytest.mark.parametrize("solve", [ho.minimize, ho.maximize])
def test_the_reported_point_is_checked_though_infeasible_ones_are_better(path, solve, least):
    sign, at = 1 if solve is ho.minimize else -1, min(least, 9)

    def call(bump):
        options = {"integrality": True, "constraints": lambda x: least - x, "journal": path}
        return solve(lambda x: sign * parabola(x) + bump * (x == at), (0, 9), **options)

    assert call(0).x == at
    with pytest.raises(ho.JournalError, match="another run"):
        call(50)


def test_noise_in_the_objective_does_not_lock_its_journal(path):
    rng = random.Random(0)

    def call(shift):
        return ho.minimize(
            lambda x: wave(x) + shift + rng.gauss(0, 1e-6), WAVE_BOUNDS, max_evals=9, journal=path
        )

    first = call(0)
    with pytest.warns(RuntimeWarning, match="vary from call to call"):
        assert call(0) == first
    with pytest.raises(ho.JournalError, match="objective or its args differ"):
        call(0.01)


def test_a_round_cut_short_is_the_start_of_the_full_round(path):
    def call(budget, **options):
        return ho.minimize(math.sin, (0, 9), batch=8, max_evals=budget, **options)

    short, resumed = call(6, journal=path), call(10, journal=path)
    assert (short.nfev, resumed.nfev, resumed) == (6, 10, call(10))
    assert short.trials.x.tolist() == resumed.trials.x[:6].tolist()


def test_a_budget_far_below_the_batch_still_covers_the_domain():
    x = ho.minimize(math.sin, (0, 9), batch=1000, max_evals=30).trials.x
    assert np.diff([0, *sorted(x), 9]).max() < 3 * 9 / 30


def test_a_finished_call_with_initial_trials_repeats_unchanged(path):
    options = {"constant": 2, "tol": 0.1, "initial": [(9, math.sin(9))], "batch": 2}
    results = [ho.minimize(math.sin, (0, 9), journal=path, **options) for _ in range(3)]
    assert [result.nfev for result in results] == [27] * 3


def test_a_stricter_stop_criterion_loses_no_recorded_trial(path):
    first = ho.minimize(wave, WAVE_BOUNDS, max_evals=30, journal=path)
    impatient = ho.preset("default-interval", stop=ho.Stagnation(1))
    assert ho.minimize(wave, WAVE_BOUNDS, method=impatient, journal=path).trials == first.trials
    resumed = ho.minimize(wave, WAVE_BOUNDS, max_evals=40, journal=path)
    assert resumed == ho.minimize(wave, WAVE_BOUNDS, max_evals=40)


@pytest.mark.parametrize("faults", [soak_journals.resumed_faults, soak_journals.changed_faults])
def test_a_share_of_the_soak(faults):
    assert [fault for seed in range(30) for fault in faults(seed)] == []


def test_the_soak_catches_faults_put_in_on_purpose(monkeypatch):
    monkeypatch.setattr(_cell_run.CellRun, "carry_on", _cell_run.CellRun.carry_on)
    monkeypatch.setattr(_resume, "recheck", _resume.recheck)
    soak_journals.forget_held_trials()
    soak_journals.skip_the_recheck()
    assert any(map(soak_journals.resumed_faults, range(40)))
    assert any(map(soak_journals.changed_faults, range(40)))


@pytest.mark.filterwarnings("error")
def test_an_objectives_own_counters_are_not_a_change(path):
    calls = 0

    def f(x):
        nonlocal calls
        calls += 1
        return wave(x)

    for resumes, budget in enumerate((10, 20, 20, 30)):
        ho.minimize(f, WAVE_BOUNDS, journal=path, **{**OPTIONS, "max_evals": budget})
        assert calls == budget + resumes * CHECKS


@pytest.mark.parametrize("name", ["sca", "a1", "abaffy-2", "boxes"])
@pytest.mark.parametrize("first_budget", [3, 11, 27])
def test_a_batch_that_the_budget_cut_short_does_not_spoil_later_resumes(path, name, first_budget):
    f = Counted(math.sin)
    options = {"constant": 1, "tol": 1e-3, "method": name, "batch": 8, "journal": path}
    results = [ho.minimize(f, (0, 9), max_evals=n, **options) for n in (first_budget, 90, 90, 3)]
    assert results[1] == results[2]
    assert results[3].nfev == results[1].nfev == len(f.points) - 3 * CHECKS
    options["journal"] = None
    assert results[1] == ho.minimize(f, (0, 9), max_evals=90, **options)
    assert results[3].lower_bound <= -1


def test_ids_keep_their_points_when_the_budget_changes(path):
    problem = ho.Problem(None, (0, 1), constant=1)
    with ho.preset("a1", max_evals=6).start(problem, journal=path) as run:
        jobs = {trial.id: trial.x for trial in run.ask(8)}
    for budget in (500, 2):
        with ho.preset("a1", max_evals=budget).start(problem, journal=path) as run:
            assert {trial.id: trial.x for trial in run.pending} == jobs
            assert [trial.id for trial in run.ask(6)] == list(jobs)[:budget]


def test_a_second_writer_is_refused_until_the_first_is_gone(path):
    solver, problem = ho.preset("a3"), ho.Problem(None, WAVE_BOUNDS)
    run = solver.start(problem, journal=path)
    with pytest.raises(ho.JournalError, match="in use by another run"):
        solver.start(problem, journal=path)
    del run
    with solver.start(problem, journal=path) as run:
        assert not run.done
    assert list(path.parent.iterdir()) == [path]


def test_ask_and_tell_may_happen_in_different_processes(path):
    solver, problem = ho.preset("a1", max_evals=12), ho.Problem(None, WAVE_BOUNDS, constant=5)
    with solver.start(problem, journal=path) as run:
        trials = pickle.loads(pickle.dumps(run.ask(4)))
    with solver.start(problem, journal=path) as run:
        run.tell(trials[2], wave(trials[2].x))
        run.tell(trials[0].id, wave(trials[0].x))
    with solver.start(problem, journal=path) as run:
        assert [trial.id for trial in run.pending] == [1, 3]
        while not run.done:
            for trial in run.ask(4):
                run.tell(trial, wave(trial.x))
    assert run.result().nfev == len(set(run.result().trials.x)) == 12


def test_failed_trials_are_strict_json_and_resume(path):
    def run():
        with pytest.warns(ho.FailedTrialWarning):
            return ho.maximize(
                lambda x: x if x > 0.5 else -math.inf, (0, 1), max_evals=20, journal=path
            )

    assert run() == run()
    for line in path.read_text().splitlines():
        json.loads(line, parse_constant=pytest.fail)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("my notes", "not a holderopt journal"),
        ('{"a": 1}\n', "not a holderopt journal"),
        ('{"format": "holderopt-journal", "version": 4}\n', "format version 4"),
        (
            SAMPLE.read_text().replace('"trial": 3', '"tri'),
            r"line \d+ of the journal .* is damaged",
        ),
    ],
    ids=["text", "json", "newer", "damaged"],
)
def test_a_file_that_cannot_be_resumed_is_left_unchanged(path, text, message):
    path.write_text(text)
    with pytest.raises(ho.JournalError, match=message):
        ho.minimize(wave, WAVE_BOUNDS, journal=path, **OPTIONS)
    assert path.read_text() == text


def open_sample(path):
    problem = ho.Problem(None, (-1, 3), constant=2)
    return ho.preset("a1", tol=0.01).start(problem, journal=path)


def test_the_sample_of_version_1_opens_whole(path):
    shutil.copy(SAMPLE, path)
    with open_sample(path) as run:
        result = run.result()
        assert [trial.id for trial in run.pending] == [8]
    assert result.nfev == 9
    assert result.trials.fun == pytest.approx(abs(result.trials.x - 0.7))


def test_the_sample_of_version_2_opens_whole_and_completes_its_round(path):
    shutil.copy(SAMPLE.with_name("journal-2.jsonl"), path)
    with open_sample(path) as run:
        assert run.result().nfev == 6
        assert [trial.id for trial in run.ask(4, together=True)] == [6, 7]


def test_trials_that_the_run_no_longer_asks_for_still_count(path):
    lines = [json.loads(line) for line in SAMPLE.read_text().splitlines()]
    next(line for line in lines if line.get("trial") == 5).update(x=0.7, value=0.0)
    path.write_text("".join(json.dumps(line) + "\n" for line in lines))
    for _ in range(2):
        with open_sample(path) as run:
            while not run.done:
                for trial in run.ask():
                    run.tell(trial, abs(trial.x - 0.7))
        result = run.result()
        assert (result.fun, result.certified) == (0, True)
        assert len(set(result.trials.x)) == result.nfev == path.read_text().count('"trial"')


@pytest.mark.filterwarnings("ignore::holderopt.FailedTrialWarning")
def test_any_text_gives_a_run_or_a_journal_error(path):
    rng, whole = random.Random(0), SAMPLE.read_bytes()
    pieces = [
        b"",
        b"-",
        b"9" * 400,
        b"1e999",
        b"null",
        b"true",
        b"NaN",
        b'"nan"',
        b"[",
        b"[]",
        b"{}",
    ]
    pieces += [b"\n", b"\xff", b"\x00", b"[" * 5000, b'{"widen": -3}\n', b'{"renumber": -9}\n']
    outcomes = set()
    for _ in range(400):
        lines = whole.splitlines(keepends=True)
        lines.insert(rng.randrange(1, len(lines)), rng.choice(lines))
        text = b"".join(lines) if rng.random() < 0.5 else whole
        at = rng.choice([rng.randrange(len(text)), text.find(b": ", rng.randrange(len(text))) + 2])
        path.write_bytes(text[:at] + rng.choice(pieces) + text[at + rng.choice([0, 1, 4]) :])
        try:
            with open_sample(path) as run:
                outcomes.add(type(run.result()))
        except ho.JournalError:
            outcomes.add(ho.JournalError)
    assert outcomes == {ho.Result, ho.JournalError}
