"""What a release offers and stores. Run this with a release installed to record it:

    python tests/project/release_samples.py tests/samples/NEW_FOLDER

A recorded folder is never edited. `test_releases.py` holds every later release to it.
"""

import argparse
import contextlib
import importlib
import inspect
import io
import json
import pickle
import re
import shutil
import types
from pathlib import Path

import attrs

import holderopt as ho
from holderopt import plots, problems, studies
from holderopt._cli import main
from holderopt.framework.expressions import formula, tracing

PACKAGES = ["", "framework", "strategies", "estimators", "reducers"]
PACKAGES += ["problems", "studies", "plots", "testing"]
PACKAGES += ["framework.contracts", "framework.expressions"]
PACKAGES += [
    f"framework.expressions.{name}" for name in ("formula", "tracing", "operations", "intervals")
]
COMMANDS = ["solve", "root", "system", "list", "reproduce", "run"]

STUDY = """\
name = "A stored study"
problems = ["hansen_02", { name = "bowl", formula = "x^2 + y^2", bounds = [[-1, 2], [-1, 2]] }]
max_evals = 40

[solvers.default]
preset = "default"

[solvers.tuned]
preset = "direct"
selection = { type = "all-constants", improvement = [1e-4, 1e-2] }
"""


def line(x):
    return (x * x - 1) * (x * x - 1) + 0.3 * x


def box(x):
    return line(x[0]) + (x[1] - 0.4 * x[0]) * (x[1] - 0.4 * x[0])


LINE, BOX = (-2.0, 1.5), [(-2.0, 1.5), (-1.0, 2.0)]
#: The arguments of `minimize` that lead to each of the four default presets.
DEFAULTS = {
    "interval": {"f": line, "bounds": LINE},
    "box": {"f": box, "bounds": BOX},
    "interval-certified": {"f": line, "bounds": LINE, "constant": 25, "tol": 1e-3},
    "box-certified": {"f": box, "bounds": BOX, "constant": 30, "tol": 1e-3},
}
#: The budgets of the calls that wrote each kind of journal. Those in batches cut rounds short.
CALLS = {"serial": (None, [60]), "batch": (4, [30, 62]), "short-round": (8, [6])}


def sloped(x):
    return box(x), [
        4 * x[0] * (x[0] * x[0] - 1) + 0.3 - 0.8 * (x[1] - 0.4 * x[0]),
        2 * x[1] - 0.8 * x[0],
    ]


def in_disc(x):
    return x[0] * x[0] + x[1] * x[1] - 0.5


#: Calls whose journals hold more than values, by what they add.
FEATURES = {
    "constraints": {"f": box, "bounds": BOX, "constraints": [in_disc, "x + y == 0.25"]},
    "gradients": {"f": sloped, "bounds": BOX, "jac": True},
    "variables": {
        "f": box,
        "bounds": [(-2, 2), (0.01, 2)],
        "integrality": [True, False],
        "scale": ["linear", "log"],
        "x0": [1, 1],
    },
    "derived": {"f": "x*x*x - x", "bounds": LINE, "method": "a1", "prove": True, "tol": 1e-9},
}
#: Proofs, whose results are pickled.
PROOFS = {
    "plain": {"f": "(x^2 - 1)^2 + abs(y - x)", "bounds": [(-2, 2)] * 2},
    "separate": {"f": "sin(3*x) + (y - 1)^2", "bounds": [(-2, 2)] * 2},
    "equality": {"f": "x + y", "bounds": [(-2, 2)] * 2, "constraints": "x^2 + y^2 == 1"},
    "infeasible": {"f": "x", "bounds": (0, 1), "constraints": "x >= 2"},
}


def trials_of(preset):
    """The first values that a sampling preset sees, on a line and where it can be run in a box."""
    solver, values = ho.preset(preset), {}
    promise = {"gradient_constant": 60} if solver.bounding.smooth else {"constant": 30}
    promise = promise if solver.estimator.proves else {}
    for name in ("interval", "box"):
        call = {**DEFAULTS[name], **promise, "tol": 1e-2, "max_evals": 40, "method": solver}
        if solver.bounding.needs_gradient:
            call |= (
                {"f": sloped, "jac": True}
                if name == "box"
                else {"jac": lambda x: 4 * x * (x * x - 1) + 0.3}
            )
        with contextlib.suppress(ho.CompositionError):
            values[name] = ho.minimize(**call).trials.fun.tolist()
    return values


def start(name, journal, max_evals=60):
    """An ask/tell run of a default preset."""
    case = DEFAULTS[name]
    problem = ho.Problem(None, case["bounds"], constant=case.get("constant"))
    solver = ho.default_solver(problem)
    stop = ho.MaxEvals(max_evals)
    stop = ho.Gap(case["tol"]) | stop if "tol" in case else stop
    return solver.replace(stop=stop).start(problem, journal=journal)


def parameters(function):
    """The name, kind and default of each parameter; None if Python cannot tell."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in found]


def interface():
    """Each public name, and each public member of a class, with its parameters."""
    names = {}
    for package in PACKAGES:
        module = importlib.import_module(imported := f"holderopt.{package}".rstrip("."))
        for name in module.__all__:
            path, value = f"{imported}.{name}", getattr(module, name)
            names[path] = parameters(value) if callable(value) else None
            if inspect.isclass(value) and package not in PACKAGES[1:5]:
                for member in dir(value):
                    if not member.startswith("_") and not hasattr(Exception, member):
                        held = getattr(value, member)
                        method = inspect.isfunction(held)
                        names[f"{path}.{member}"] = parameters(held) if method else None
    return names


def flags(command):
    with contextlib.redirect_stdout(text := io.StringIO()), contextlib.suppress(SystemExit):
        main([command, "--help"])
    return sorted(set(re.findall(r"(?<=[\s\[])--[a-z-]+", text.getvalue())))


def _record_journals(folder):
    folder.mkdir()
    for name, case in DEFAULTS.items():
        for kind, (batch, budgets) in CALLS.items():
            journal = folder / f"{name}.{kind}.jsonl"
            for budget in budgets:
                ho.minimize(**case, batch=batch, max_evals=budget, journal=journal)
        with start(name, folder / f"{name}.ask-tell.jsonl") as run:
            for turn in range(12):
                run.ask(3, together=turn == 0)
                for trial in run.pending[:: -1 if turn == 0 else -2]:
                    run.tell(trial, case["f"](trial.x))
    for name, case in FEATURES.items():
        ho.minimize(**case, batch=4, max_evals=30, journal=folder / f"{name}.batch.jsonl")


def _objects():
    limited = ho.preset("a3", reliability=1.3, xtol=1e-3, max_evals=50)
    stop = (ho.Target(-9) & ho.Stagnation(5)) | ho.TimeLimit(600) | ho.Gap(0.1) | ho.MaxEvals(50)
    seen = []
    ho.minimize(abs, (-1, 2), constant=1, max_evals=3, callback=seen.append)
    hansen = problems.get("hansen_02")
    scipy_like = types.SimpleNamespace(A=[[1, -1]], lb=-1, ub=1)
    return {
        **{f"preset {name}": ho.preset(name) for name in ho.preset_names()},
        **{f"result {name}": ho.minimize(**case, max_evals=60) for name, case in DEFAULTS.items()},
        "result of maximize": ho.maximize(abs, (-1, 2), constant=1, tol=1e-3),
        "solver with limits": limited,
        "solver with every stop": ho.Solver(
            ho.Secant(), ho.FiniteDifferences(samples=5), ho.LowestBound(), stop
        ),
        "problem": ho.Problem(abs, (-1, 2), constant=1, maximize=True),
        "progress": seen[-1],
        "trial": ho.preset("a3").start(ho.Problem(None, (0, 1))).ask()[0],
        "stop": ho.Stop("mine", "A reason."),
        "root": ho.find_root(abs, (-1, 2), constant=1),
        "roots": ho.find_roots(abs, (-1, 2), constant=1),
        "system": ho.solve_system([abs], (-1, 2), constants=1),
        "error": ho.CompositionError("A reason."),
        "catalogue problem": hansen,
        "recording": plots.record(abs, (-1, 2), constant=1, max_evals=9),
        **{
            f"run with {name}": ho.minimize(**case, max_evals=30) for name, case in FEATURES.items()
        },
        **{f"proof {name}": ho.minimize(**case, tol=1e-6) for name, case in PROOFS.items()},
        "solver with techniques": ho.preset(
            "prover", contractors=[ho.ForwardBackward()], cut=ho.WidestSide(), max_boxes=5000
        ),
        "problem with constraints": ho.Problem(
            formula.parse_formula("r*h", 2, ["r", "h"]),
            [(1, 2), (0, 3)],
            constraints=["r + h == 3", "0 <= h <= 2", scipy_like],
            prove=True,
        ),
        "formula": formula.parse_formula("f(a, b) = 2a + sin(b)^2", 2),
        "trace": tracing.trace(box, BOX),
        "proved root": ho.find_root("x^2 - 2", (0, 2)),
        "proved roots": ho.find_roots("sin(x)", (1, 7)),
        "proved system": ho.solve_system(["x + y - 1", "x - y"], [(0, 1)] * 2),
        "tracing error": ho.TracingError("A reason."),
        "recording of a proof": plots.record(**PROOFS["plain"], tol=1e-3),
    }


def record(folder):
    folder.mkdir(parents=True)
    offered = {"names": interface(), "flags": {command: flags(command) for command in COMMANDS}}
    offered["presets"] = list(ho.preset_names())
    offered["problems"] = list(problems.names())
    offered["suites"] = list(problems.suites())
    lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in offered["names"].items())
    rest = json.dumps({key: value for key, value in offered.items() if key != "names"})
    text = '{"names": {\n' + ",\n".join(lines) + "\n},\n" + rest[1:] + "\n"
    (folder / "interface.json").write_text(text)
    _record_journals(folder / "journals")
    sampling = [name for name in ho.preset_names() if name != "prover"]
    lines = (f"{json.dumps(name)}: {json.dumps(trials_of(name))}" for name in sampling)
    (folder / "trials.json").write_text("{" + ",\n".join(lines) + "}\n")
    (folder / "study.toml").write_text(STUDY)
    results = studies.run_study(folder / "study.toml", out=folder / "study-results")
    for file in (folder / "study-results").iterdir():
        if file.name not in ("record.json", "runs.jsonl", "results.csv"):
            shutil.rmtree(file) if file.is_dir() else file.unlink()
    objects = _objects()
    objects["study results"] = attrs.evolve(results, folder=Path("study-results"))
    objects["study"] = studies.parse_study(STUDY, beside="/study")
    pickled = {name: pickle.dumps(value) for name, value in objects.items()}
    (folder / "objects.pickle").write_bytes(pickle.dumps(pickled))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    record(parser.parse_args().folder)
