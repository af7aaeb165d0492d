"""Every loop tells its listeners the same kinds of event, and listening changes no trial."""

import numpy as np
import pytest

import holderopt as ho
from holderopt._evaluation import Execution
from holderopt.framework.engine._events import Listener


class Steps(Listener):
    def __init__(self):
        self.events, self.cells = [], 0

    def began(self, run):
        self.events.append("began")

    def stepped(self, run):
        self.events.append(run.progress().nfev)

    def ended(self, run):
        self.events.append("ended")

    def split(self, parent, children):
        self.cells += len(children)

    def replaced(self, parents, children):
        self.cells += len(children.bound)


class Values(Listener):
    def __init__(self):
        self.values = []

    def told(self, number, site, value):
        self.values.append(value)


def waves(x):
    return np.sin(x) + np.sin(10 * x / 3)


@pytest.mark.parametrize(
    ("method", "known", "execution"),
    [
        ("a1", {"constant": 5}, {}),
        ("a1", {"constant": 5}, {"batch": 3}),
        ("a1", {"constant": 5, "vectorized": True}, {}),
        ("prover", {"prove": True}, {}),
    ],
    ids=["serial", "rounds", "arrays", "paving"],
)
def test_a_listener_hears_the_whole_run_and_changes_nothing(method, known, execution):
    solver, problem = ho.preset(method, tol=1e-2), ho.Problem(waves, (2.7, 7.5), **known)
    result = Execution(**execution).solve(solver, problem, [steps := Steps()])
    assert result.trials == Execution(**execution).solve(solver, problem).trials
    assert (steps.events[0], steps.events[-1]) == ("began", "ended")
    assert max(event for event in steps.events if isinstance(event, int)) == result.nfev
    assert steps.cells == (0 if solver.paves else result.ncells)


def test_trials_that_a_journal_replays_are_not_announced(tmp_path):
    problem, execution = ho.Problem(waves, (2.7, 7.5)), Execution(journal=tmp_path / "journal")
    execution.solve(ho.preset("a3", max_evals=10), problem)
    result = execution.solve(ho.preset("a3", max_evals=15), problem, [heard := Values()])
    assert heard.values == result.trials.fun[10:].tolist()
