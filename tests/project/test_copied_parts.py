"""The source of a built-in part, copied out of the package, is a part of the user's own."""

import importlib
import inspect
import re
import sys
from pathlib import Path

import pytest
from helpers import BOWL_BOUNDS, WAVE_BOUNDS, bowl, wave

import holderopt as ho

ROLES = {
    ho.BoundingRule: "bounding",
    ho.ConstantEstimator: "estimator",
    ho.SelectionRule: "selection",
    ho.Reducer: "reducer",
    ho.StopCriterion: "stop",
}
PARTS = [
    (kind, role)
    for package in (ho.strategies, ho.estimators, ho.reducers)
    for kind in map(vars(package).get, package.__all__)
    for base, role in ROLES.items()
    if inspect.isclass(kind) and issubclass(kind, base) and not inspect.isabstract(kind)
]
STAGES = [ho.QuasiNewton, ho.WholeSteps, ho.AxisDescent, ho.Evolution]
STAGES += [ho.Hop, ho.AxisScan, ho.Trend]
#: Each criterion needs one number.
STOPS = {"Gap": 0.5, "Width": 0.1, "MaxEvals": 9, "TimeLimit": 99, "Target": -1, "Stagnation": 5}
STOPS["MaxBoxes"] = 9


def copy_out(file, folder):
    """Import from `holderopt` what it exports. A part's other files are copied with it."""

    def public(found):
        module, names = found.groups()
        if set(re.findall(r"\w+", names)) <= set(ho.__all__):
            return f"from holderopt import {names}"
        return f"from {copy_out(file.with_name(f'{module}.py'), folder)} import {names}"

    text = re.sub(r"from \.+([\w.]+) import (.+)", public, file.read_text(encoding="utf-8"))
    assert not re.search(r"from (\.|holderopt\S*\._)", text)
    (folder / f"copy{file.name}").write_text(text, encoding="utf-8")
    return f"copy{file.stem}"


def copied(kind, folder, monkeypatch):
    name = copy_out(Path(inspect.getfile(kind)), folder)
    monkeypatch.syspath_prepend(folder)
    copy = getattr(importlib.import_module(name), kind.__name__)
    for file in folder.glob("*.py"):
        del sys.modules[file.stem]
    return copy


@pytest.mark.parametrize(("kind", "role"), PARTS, ids=[kind.__name__ for kind, _ in PARTS])
def test_a_copy_of_a_built_in_part_makes_the_same_trials(kind, role, tmp_path, monkeypatch):
    copy = copied(kind, tmp_path, monkeypatch)

    def run(kind):
        if role == "stop":
            solver = ho.preset("a1", stop=kind(STOPS[kind.__name__]) | ho.Stagnation(20))
        else:
            name = "prover" if role == "bounding" and kind.needs_graph else "a1"
            solver = ho.preset(name, tol=0.1, max_evals=40, **{role: kind()})
        rule = solver.bounding
        on_box = role == "reducer" or rule.geometry == "box"
        promise = {"gradient_constant" if rule.smooth else "constant": 13}
        if solver.estimator.needs_graph:
            promise = {}
        if rule.needs_gradient:
            promise["jac"] = lambda x: 0 * x
        f, bounds = (bowl, BOWL_BOUNDS) if on_box else (wave, WAVE_BOUNDS)
        return ho.minimize(f, bounds, method=solver, **promise)

    assert not issubclass(copy, kind)
    assert run(copy).trials == run(kind).trials


@pytest.mark.parametrize("kind", STAGES, ids=lambda kind: kind.__name__)
def test_a_copy_of_a_stage_makes_the_same_trials(kind, tmp_path, monkeypatch):
    def run(kind):
        setting = "descents" if issubclass(kind, ho.Descent) else "escapes"
        eager = type("Eager", (kind,), {"for_ripples": False}) if kind.__name__ == "Trend" else kind
        solver = ho.preset("default-box", max_evals=250, **{setting: eager()})
        return ho.minimize(lambda x: abs(x - 0.3).sum(), [(-1, 2)] * 9, method=solver).trials

    assert run(copied(kind, tmp_path, monkeypatch)) == run(kind)
