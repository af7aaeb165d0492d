"""A journal outlives a change of its method, a full disk and a time limit."""

import errno
import json
import math
import os
import pickle
import shutil
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Event

import numpy as np
import pytest
from helpers import BOWL_BOUNDS, WAVE_BOUNDS, Counted, bowl, wave

import holderopt as ho
from holderopt._presets import PRESETS
from holderopt.framework.journal import _file, _resume

SAMPLES = Path(__file__).parents[1] / "samples"
pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.jsonl"


def another_method():
    return pytest.warns(RuntimeWarning, match="method is not the one that wrote the journal")


def finish(run, f):
    while not run.done:
        for trial in run.ask(3):
            run.tell(trial.id, f(trial.x))
    return run.result()


@pytest.mark.parametrize("history", [True, False])
@pytest.mark.parametrize(
    "variables", [{}, {"integrality": [True, False], "scale": "log"}], ids=["plain", "warped"]
)
@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("direct", "hilbert-strongin"),
        ("hilbert-strongin", "default-box"),
        ("default-box", "direct"),
    ],
)
def test_an_unanswered_trial_survives_a_change_of_preset(path, before, after, variables, history):
    problem = ho.Problem(None, [(1, 9), (1, 3)], **variables)

    def start(name):
        return ho.preset(name, max_evals=50).start(problem, journal=path, history=history)

    with start(before) as run:
        for _ in range(5):
            for trial in run.ask(4, together=True):
                run.tell(trial, bowl(trial.x))
        first, *jobs = run.ask(4, together=True)
        run.tell(first, bowl(first.x))
    with another_method():
        start(after).close()
    with start(after) as run:
        assert [(t.id, *t.x) for t in run.pending] == [(t.id, *t.x) for t in jobs]
        run.tell(jobs[1].id, -100.0)
        assert (run.result().nfev, run.result().x.tolist()) == (22, jobs[1].x.tolist())
        run.tell(jobs[0], bowl(jobs[0].x))
        result = finish(run, bowl)
    with start(after) as again:
        assert again.result() == result
    assert (result.nfev, result.fun) == (50, -100)
    assert len(np.unique(result.trials.x, axis=0)) == 50 * history


@pytest.mark.parametrize("batch", [1, 4])
@pytest.mark.parametrize(
    "later", [ho.preset("a0"), ho.preset("a1", reliability=2)], ids=["a0", "r"]
)
def test_a_release_with_another_preset_needs_only_the_file(path, monkeypatch, later, batch):
    call = {"bounds": WAVE_BOUNDS, "method": "a1", "constant": 5, "tol": 1e-2, "batch": batch}
    old = ho.minimize(Counted(wave), **call, max_evals=20, journal=path)
    monkeypatch.setitem(PRESETS, "a1", later)
    monkeypatch.setattr(_resume, "release_digest", lambda: "later")
    with another_method():
        new = ho.minimize(f := Counted(wave), **call, journal=path)
    assert new.trials.x[:20].tolist() == old.trials.x.tolist()
    assert len(f.points) - 2 == new.nfev - 20 == len(set(new.trials.x)) - 20
    assert new.certified
    assert new.lower_bound <= min(map(wave, np.linspace(*WAVE_BOUNDS, 9999)))
    assert ho.minimize(f, **call, journal=path) == new


def test_a_refiner_with_other_steps_needs_no_frozen_copy(path, monkeypatch):
    solver, problem = ho.preset("default-box", max_evals=90), ho.Problem(None, BOWL_BOUNDS)
    with solver.start(problem, journal=path) as run:
        while run.progress().nfev < 60:
            for trial in run.ask(2):
                run.tell(trial, bowl(trial.x))
        jobs, old = run.ask(3), run.result()
    monkeypatch.setattr(ho.BoxRefiner, "start", lambda *_: None)
    with solver.start(problem, journal=path) as run:
        assert run.result().trials == old.trials
        for trial in jobs:
            run.tell(trial.id, bowl(trial.x))
        result = finish(run, bowl)
    assert '"restart"' in path.read_text()
    assert result.trials.x[60:63].tolist() == [trial.x.tolist() for trial in jobs]
    assert result.trials.fun.tolist() == list(map(bowl, result.trials.x))


def test_the_sample_of_version_3_opens_whole(path):
    shutil.copy(SAMPLES / "journal-3.jsonl", path)
    lines = [json.loads(line) for line in path.read_text().splitlines()]
    asked = {n: x for e in lines if "ask" in e for n, x in enumerate(e["at"], e["first"])}
    problem = ho.Problem(None, (-1, 3), constant=2)
    with ho.preset("a0", tol=0.01).start(problem, journal=path) as run:
        assert run.result().nfev == 7
        assert {trial.id: trial.x for trial in run.pending} == {n: asked[n] for n in (6, 8)}
        assert finish(run, lambda x: abs(x - 0.7)).certified


def test_an_old_journal_gets_only_lines_of_version_2(path):
    shutil.copy(SAMPLES / "journal-2.jsonl", path)
    problem = ho.Problem(None, (-1, 3), constant=2)
    with ho.preset("a1", tol=0.01).start(problem, journal=path) as run:
        finish(run, lambda x: abs(x - 0.7))
    kinds = {frozenset(json.loads(line)) for line in path.read_text().splitlines()[1:]}
    ask = {"ask", "together", "got", "held", "points"}
    assert kinds == {frozenset(ask), frozenset({"trial", "x", "value"})}


def test_an_ask_may_have_more_points_than_a_megabyte_holds(path):
    solver, problem = ho.preset("a3", max_evals=10**5), ho.Problem(None, (0, 1e-100))
    with solver.start(problem, journal=path) as run:
        last = run.ask(45_000)[-1]
    assert path.stat().st_size > 2**20
    with solver.start(problem, journal=path) as run:
        run.tell(last.id, 1.0)
        assert run.result().x == last.x


MIX = """
import dataclasses, attrs, holderopt as ho
SHIFT = {constant}
def helper():
    return {helper}
class Base(ho.IntervalRule):
    def point(self, cell, constant, exponent, nudge={argument}):
        share = self.share + self.more + helper() + nudge + SHIFT + {method}
        return cell.left + share * cell.size
    @property
    def more(self):
        return {property}
{decorator}
class Mix(Base):
    share: float = 0.4 + {default}
"""
EDITS = "default", "method", "helper", "argument", "property", "constant"


def mix(decorator, **edits):
    text = MIX.format(decorator=decorator, **dict.fromkeys(EDITS, 0) | edits)
    exec(text, scope := {"__name__": __name__})
    return ho.preset("a3").replace(bounding=scope["Mix"]())


@pytest.mark.parametrize("decorator", ["", "@attrs.frozen", "@dataclasses.dataclass(frozen=True)"])
@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_of_ones_own_part_is_not_passed_over(path, edit, decorator):
    def call(budget, **edits):
        method = mix(decorator, **edits)
        return ho.minimize(wave, WAVE_BOUNDS, method=method, max_evals=budget, journal=path)

    # Two trials are the ends, which no edit moves. A global's value shows only in the trials.
    old = call(12 if edit == "constant" else 2)
    assert call(old.nfev) == old
    if "dataclass" in decorator and edit == "default":
        with pytest.raises(ho.JournalError, match=r"Mix\(share=0.4\) there"):
            call(20, default=0.1)
        return
    with pytest.warns(RuntimeWarning, match="not the one that wrote .* Mix"):
        new = call(20, **{edit: 0.1})
    assert new.trials.x[: old.nfev].tolist() == old.trials.x.tolist()
    assert call(20, **{edit: 0.1}) == new


class Disk:
    """Takes `room` more bytes."""

    def __init__(self, monkeypatch):
        self.room, self._write = math.inf, os.write
        monkeypatch.setattr(_file, "os", self)

    def __getattr__(self, name):
        return getattr(os, name)

    def write(self, descriptor, data):
        if not self.room:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        written = self._write(descriptor, data[: min(self.room, len(data))])
        self.room -= written
        return written


def full(path, call, *args, **keywords):
    """The result that the error carries."""
    with pytest.raises(OSError, match="No space left") as caught:
        call(*args, **keywords)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.errno, error.filename) == (errno.ENOSPC, str(path))
    assert f"journal {path}" in str(error)
    return error.holderopt_result


@pytest.mark.parametrize("room", [0, 100, 700, 1000, 1500])
@pytest.mark.parametrize(
    "options", [{}, {"batch": 4}, {"vectorized": True}, {"workers": 3}], ids=str
)
def test_a_full_disk_loses_no_value(path, monkeypatch, room, options):
    disk, seen = Disk(monkeypatch), []

    def f(x):
        seen.extend(np.ravel(x))
        return np.sin(x)

    with ThreadPoolExecutor(3) as pool:
        call = {"max_evals": 40, **options, **({"workers": pool} if "workers" in options else {})}
        disk.room = room
        result = full(path, ho.minimize, f, (0, 9), journal=path, **call)
        assert sorted(result.trials.x) == sorted(seen)
        disk.room = math.inf
        assert ho.minimize(f, (0, 9), journal=path, **call) == ho.minimize(f, (0, 9), **call)


@pytest.mark.parametrize("together", [False, True])
def test_ask_and_tell_go_on_once_the_disk_has_room(path, monkeypatch, together):
    disk, solver, problem = Disk(monkeypatch), ho.preset("a3"), ho.Problem(None, (0, 9))
    with solver.start(problem, journal=path) as run:
        first, second = run.ask(2, together=together)
        disk.room = 9
        assert full(path, run.tell, first, 1.0).fun == full(path, run.tell, first, 1.0).fun == 1
        assert full(path, run.tell, second, 0.5).nfev == 2
        assert full(path, run.ask, 2).nfev == full(path, run.ask, 2).nfev == 2
        disk.room = math.inf
        run.tell(first, 1.0)
        jobs = run.ask(2)
        assert [trial.id for trial in jobs] == [2, 3]
    with solver.start(problem, journal=path) as run:
        assert run.result().trials.fun.tolist() == [1, 0.5]
        assert [trial.x for trial in run.pending] == [trial.x for trial in jobs]


def test_a_full_disk_on_opening_gives_the_recorded_trials(path, monkeypatch):
    old = ho.minimize(wave, WAVE_BOUNDS, max_evals=9, journal=path)
    path.write_bytes(path.read_bytes()[:-1])
    Disk(monkeypatch).room = 0
    assert full(path, ho.minimize, wave, WAVE_BOUNDS, journal=path).trials == old.trials


def test_the_file_serves_other_lines_than_trials(path):
    file = _file.JournalFile(path, "notes", 1)
    assert file.read(lambda entry, _: entry or None) == (None, [])
    file.write_header({"of": "boxes"})
    file.write({"boxes": [1, 2]})
    file.close()
    path.write_bytes(path.read_bytes() + b'{"boxes": [3')
    header, entries = _file.JournalFile(path, "notes", 1).read(lambda entry, _: entry or None)
    assert (header["of"], entries) == ("boxes", [{"boxes": [1, 2]}])


def test_a_replay_ends_when_the_time_is_up_and_every_trial_counts(path, monkeypatch):
    solver, problem = ho.preset("a1", max_evals=60), ho.Problem(None, WAVE_BOUNDS, constant=5)
    with solver.start(problem, journal=path) as run:
        while run.progress().nfev < 40:
            for trial in run.ask(2):
                run.tell(trial, wave(trial.x))
        (job,), old = run.ask(), run.result()
    monkeypatch.setattr(_resume, "_SECONDS_PER_LOOK", 0)
    written = path.read_bytes()
    with solver.replace(stop=ho.TimeLimit(1e-9)).start(problem, journal=path) as run:
        late = run.result()
        assert (late.status, late.trials, run.ask()) == ("time", old.trials, [])
        assert late.ncells < old.ncells
        assert late.lower_bound <= old.lower_bound
        assert path.read_bytes() == written
        run.tell(job.id, wave(job.x))
    with solver.start(problem, journal=path) as run:
        assert run.result().nfev == 41
    assert '"restart"' not in path.read_text()


def test_the_check_of_the_objective_does_not_outwait_the_time_limit(path):
    ho.minimize(wave, WAVE_BOUNDS, max_evals=9, journal=path)
    released = Event()
    with ThreadPoolExecutor(1) as pool:
        call = {"journal": path, "workers": pool, "max_time": 0.05}
        with pytest.warns(RuntimeWarning, match="not all checked"):
            result = ho.minimize(lambda x: released.wait(20), WAVE_BOUNDS, **call)
        released.set()
    assert (result.status, result.nfev) == ("time", 9)


def test_unanswered_trials_are_not_made_after_the_time_limit(path):
    with ho.preset("a3").start(ho.Problem(None, (0, 9)), journal=path) as run:
        run.ask(50)
    with warnings.catch_warnings(action="ignore"):
        result = ho.minimize(
            lambda x: time.sleep(0.02) or x, (0, 9), method="a3", journal=path, max_time=0.01
        )
    assert (result.status, result.nfev <= 1) == ("time", True)
