"""Describe a run as plain data, to tell whether a journal belongs to it."""

import dataclasses
import functools
import hashlib
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from ..engine._setup import Setup
from ..engine.sampling._plan import Plan
from ..engine.trials._archive import Archive

PARTS = ("bounding", "estimator", "selection", "reducer", "refiner")


def problem_of(setup: Setup, archive: Archive) -> dict[str, Any]:
    """All that gives the trials of a run their meaning, other than its functions."""
    problem = setup.problem
    sites, values = archive.columns()
    ends = [(constraint.low, constraint.high) for constraint in problem.constraints]
    return {
        "bounds": np.array(problem.bounds).tolist(),
        "constant": problem.constant,
        "exponent": problem.exponent,
        "gradient_constant": problem.gradient_constant,
        "maximize": problem.maximize,
        "constraints": digest(repr(ends)) if ends else None,
        "equality_tol": problem.equality_tol if problem.constraints else None,
        "integrality": problem.integrality and list(problem.integrality),
        "scale": list(problem.scale) if any(setup.space.logarithmic) else None,
        "x0": problem.x0 and digest(repr(problem.x0)),
        "initial": digest(repr((sites.tolist(), values.tolist()))) if len(values) else None,
    }


def method_of(plan: Plan) -> dict[str, Any]:
    """All else that decides the trials, other than when the run stops."""
    parts = {role: describe(getattr(plan.solver, role)) for role in PARTS}
    return {"tol": plan.tol, "rtol": plan.rtol or None, **parts, "handler": describe(plan.handler)}


@functools.cache
def release_digest() -> str:
    """Of holderopt's source, which may change a preset or a default without a new version."""
    root = Path(sys.modules[__name__.partition(".")[0]].__path__[0])
    # In a clone the layers are links, which `rglob` does not follow.
    folders = os.walk(root, followlinks=True)
    files = sorted(Path(at, name) for at, _, names in folders for name in names)
    total = hashlib.sha256()
    for file in files:
        with suppress(OSError):
            total.update(file.read_bytes() if file.suffix == ".py" else b"")
    return total.hexdigest()[:16]


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def describe(part: Any) -> Any:
    """Settings at their defaults are left out, so that adding one keeps old journals valid."""
    if part is None or isinstance(part, bool | int | str):
        return part
    if isinstance(part, float | np.ndarray | np.generic):
        return repr(np.asarray(part).tolist())
    if isinstance(part, tuple | list):
        return [describe(item) for item in part]
    if callable(part):
        return getattr(part, "__qualname__", type(part).__name__)
    settings = fields(part)
    if attrs.has(type(part)):
        for field in attrs.fields(type(part)):
            if describe(field.default) == describe(settings[field.name]):
                del settings[field.name]
    listed = ", ".join(f"{k}={describe(v)}" for k, v in settings.items() if k[0] != "_")
    return f"{type(part).__name__}({listed})"


def fields(value: Any) -> dict[str, Any]:
    if attrs.has(type(value)):
        return {field.name: getattr(value, field.name, None) for field in attrs.fields(type(value))}
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name, None) for field in dataclasses.fields(value)}
    return dict(getattr(value, "__dict__", {}))
