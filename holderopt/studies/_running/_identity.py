"""A key for each run, which changes when anything that decides its outcome does."""

import functools
import hashlib
import json
import sys
import uuid
import warnings
from pathlib import Path

import attrs

import holderopt
from holderopt import _api, _evaluation, problems
from holderopt._loading import LAYERS, Snapshot, files_digest

from .. import _reading
from .._judging._record import versions
from .._reading._descriptions import SolverDescription
from .._reading._problems import StudyProblem
from .._reading._study import Contents
from .._reading._variants import Variant

_EDITED = (
    "A file of holderopt was saved after Python imported it. These runs may use the older code, "
    "so they will not be reused. Restart Python"
)


def run_keys(
    contents: Contents, descriptions: list[list[SolverDescription]], code: Snapshot
) -> list[list[str]]:
    """One list for each solver, with a key for each problem. Spelling plays no part in them."""
    # Code that no digest describes counts as changed every time.
    unknown = uuid.uuid4().hex
    if own_code() is None:
        warnings.warn(_EDITED, stacklevel=3)

    def source(reference: str) -> str:
        return code.digest(reference) or unknown

    libraries = versions(contents)

    def of_solver(variant: Variant) -> str:
        library = libraries.get(variant.library or "")
        return _digest(library, [*map(source, variant.references)])

    def of_problem(problem: StudyProblem) -> str:
        goal = attrs.astuple(contents.success), problem.optimum, problem.optimum_at
        watched = goal if contents.success.watched else None
        # A suite that is drawn at random gives other problems from the same text.
        drawn = goal[1:] if problem.kind == "suite" else None
        library = libraries["ioh"] if problem.kind == "bbob" else None
        texts = [(reference, source(reference)) for reference in problem.references]
        shape = attrs.astuple(problem.shape)
        return _digest(problem.task, problem.constraints, shape, library, texts, watched, drawn)

    columns = [of_problem(problem) for problem in contents.problems]
    own = holderopt.__version__, own_code() or unknown
    solvers = [_digest(own, of_solver(variant)) for variant in contents.variants]
    return [
        [_digest(solver, on.meaning, problem) for on, problem in zip(row, columns, strict=True)]
        for solver, row in zip(solvers, descriptions, strict=True)
    ]


@functools.cache
def own_code() -> str | None:
    """A digest of the code that decides trials, which a researcher may edit in a clone."""
    files = sorted(Path(holderopt.__file__).parent.glob("*.py"))
    for package in (*LAYERS, _api, _evaluation, problems, _reading, sys.modules[__package__]):
        found = Path(package.__path__[0]).rglob("[!.]*")
        files += sorted(f for f in found if f.suffix in (".py", ".npz", ".txt") and f.is_file())
    return files_digest(files)


def _digest(*data: object) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:24]
