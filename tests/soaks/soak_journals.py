"""Resume random runs from their journals, with the same objective and with a changed one."""

import contextlib
import math
import random
import tempfile
import warnings
from pathlib import Path

import numpy as np

import holderopt as ho
from holderopt.framework.engine.sampling.cells import _cell_run
from holderopt.framework.journal import _resume

PRESETS = [
    name
    for name in ho.preset_names()
    if not (ho.preset(name).bounding.smooth or ho.preset(name).bounding.needs_graph)
]


class Interrupt(Exception):
    pass


class Waves:
    """A sum of sines and a kink, with the constant 10. It counts its calls, and can be cut off."""

    def __init__(self, rng, dimension):
        self.waves = [
            (rng.uniform(0, 1), [rng.uniform(-1.5, 1.5) for _ in range(dimension)], rng.random())
            for _ in range(3)
        ]
        self.tip = [rng.uniform(0, 4) for _ in range(dimension)]
        self.fails_above = rng.choice([math.inf] * 9 + [3.5])
        self.calls, self.most_calls = 0, math.inf

    def __call__(self, x):
        self.calls += 1
        if self.calls > self.most_calls:
            raise Interrupt
        return self.value(np.ravel(x).tolist())

    def value(self, x):
        if x[0] > self.fails_above:
            return math.nan
        sines = (a * math.sin(np.dot(k, x) + phase) for a, k, phase in self.waves)
        return sum(sines) + math.dist(x, self.tip)


def draw(rng):
    """A function, and the arguments of a call but for its budget."""
    name = rng.choice(PRESETS)
    solver = ho.preset(name)
    takes_box = solver.reducer is not None or solver.bounding.geometry == "box"
    dimension = rng.choice([2, 2, 3]) if takes_box else 1
    f = Waves(rng, dimension)
    stops = [ho.Width(0.2), ho.Stagnation(9), ho.Target(rng.uniform(-1, 1)), *[None] * 6]
    options = {
        "bounds": [(0, 4)] * dimension,
        "method": solver.replace(stop=rng.choice(stops)),
        "batch": rng.choice([None, None, 2, 3, 4, 8, 13, 70]),
    }
    if solver.estimator.proves:
        options.update(constant=10, tol=rng.choice([3, 1, 0.1, 1e-3]))
    if rng.random() < 0.4:
        # Ends and centres are points that the run comes to by itself.
        places = [[rng.choice([0, 2, 4, rng.uniform(0, 4)])] * dimension for _ in range(3)]
        options["initial"] = [(np.array(x), f.value(x)) for x in places[: rng.randint(1, 3)]]
    return f, options


def resumed_faults(seed):
    """A run, interrupted or ended by its budget and then resumed, must equal the unbroken one."""
    rng = random.Random(seed)
    f, options = draw(rng)
    optimize = rng.choice([ho.minimize, ho.minimize, ho.maximize])
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        journal, budget = Path(folder, "run.jsonl"), 1
        for _ in range(rng.choice([1, 1, 2])):
            budget = rng.randint(budget, 90)
            f.calls, f.most_calls = 0, rng.choice([math.inf, rng.randint(0, budget)])
            with contextlib.suppress(Interrupt):
                optimize(f, **options, max_evals=budget, journal=journal)
        recorded = journal.read_text().count('"trial"')
        budget = rng.randint(max(recorded, 1), 110)
        f.calls, f.most_calls = 0, math.inf
        resumed = optimize(f, **options, max_evals=budget, journal=journal)
        calls, written = f.calls, journal.read_bytes()
        checks = {
            "differs from the unbroken run": resumed != optimize(f, **options, max_evals=budget),
            "repeats a trial": calls > resumed.nfev - recorded + 2,
            "changes when it is repeated": resumed
            != optimize(f, **options, max_evals=budget, journal=journal),
            "writes when it is repeated": journal.read_bytes() != written,
        }
    return [f"seed {seed}, {options}: the resumed run {k}" for k, bad in checks.items() if bad][:1]


def changed_faults(seed):
    """A journal must be refused once its objective has changed, however the change is hidden."""
    rng = random.Random(seed)
    f, options = draw(rng)
    f.fails_above = math.inf
    size = rng.choice([-1, 1]) * 10 ** rng.uniform(-8, 1)
    change = rng.choice(
        [
            lambda x, value: value + size,
            lambda x, value: value * (1 + size),
            lambda x, value: value + size * (1 + x[0]),
            lambda x, value: value + size * math.cos(5 * x[0]),
        ]
    )
    # Behind a dict, so that neither the code nor the arguments show the change.
    hidden = {"change": lambda x, value: value}

    def objective(x):
        return hidden["change"](x, f(x))

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        journal = Path(folder, "run.jsonl")
        if not ho.minimize(
            objective, **options, max_evals=rng.randint(1, 60), journal=journal
        ).nfev:
            return []
        hidden["change"], written = change, journal.read_bytes()
        try:
            ho.minimize(objective, **options, max_evals=70, journal=journal)
        except ho.JournalError:
            return [] if journal.read_bytes() == written else [f"seed {seed}: the file changed"]
    return [f"seed {seed}, {options}: resumed with a changed objective"]


def forget_held_trials():
    """Drop the part of a round that a budget has cut off."""
    carry_on = _cell_run.CellRun.carry_on
    _cell_run.CellRun.carry_on = lambda run: (run._held.clear(), carry_on(run))


def skip_the_recheck():
    _resume.recheck = lambda *_: None
