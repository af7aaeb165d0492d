"""Write the picture of a run to a file."""

import os
from pathlib import Path

from holderopt.framework import InputError, Problem, Result, Solver
from holderopt.framework._extras import require
from holderopt.framework.contracts import _checks

from ._animation import animate
from ._figures import overview
from ._recording import Recording

_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg", ".webp", ".gif")


def save(path: str | os.PathLike[str], problem: Problem, solver: Solver, result: Result) -> None:
    """Write the `overview` of a run in any dimension, or its animation if the suffix is .gif.

    With one or two free variables this evaluates the objective, in order to draw it.
    """
    file = check_path(path)
    recording = Recording(problem, solver, result)
    if file.suffix.lower() == ".gif":
        animate(recording).save(file, writer="pillow", dpi=80)
    else:
        overview(recording).savefig(file, dpi=130)


def check_path(path: str | os.PathLike[str]) -> Path:
    """Raise now, before a run is spent, whatever would keep `save` from writing to `path`."""
    file = _checks.check_path("the file for a plot", path)
    refusal = f"cannot write a plot to {os.fspath(path)!r}"
    if file.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{refusal}: its suffix must be one of {', '.join(_SUFFIXES)}")
    if not os.path.isdir(file.parent):
        raise InputError(f"{refusal}: the folder {str(file.parent)!r} does not exist")
    if os.path.isdir(file):
        raise InputError(f"{refusal}: it is a folder")
    if not os.access(file if os.path.exists(file) else file.parent, os.W_OK):
        raise InputError(f"{refusal}: permission denied")
    require("matplotlib.figure", "plot")
    return file
