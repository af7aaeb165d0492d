"""A key for each run, which changes when anything that decides its outcome does."""

import functools
import hashlib
import json
import platform
import sys
from importlib import metadata
from pathlib import Path

import attrs

import holderopt
from holderopt._loading import source_digest

from ._problems import StudyProblem
from ._study import Contents
from ._variants import Variant

#: The code that decides trials. A researcher may edit it in a clone, with no new version number.
_DECIDING_CODE = (
    "framework/*.py",
    "strategies/*.py",
    "estimators/*.py",
    "reducers/*.py",
    "problems/*.py",
    "framework/expressions/**/*.py",
    "_configure.py",
    "_presets.py",
    "_default.py",
)


def run_keys(contents: Contents) -> list[list[str]]:
    """One list for each solver, with a key for each problem. Names play no part in them."""
    source = functools.cache(lambda reference: source_digest(reference, contents.folder))
    libraries = versions(contents)

    def of_solver(variant: Variant) -> str:
        library = libraries.get(variant.library or "")
        limits = {name: v for name, v in variant.limits.items() if name not in variant.table}
        if variant.library:
            limits = {name: v for name, v in limits.items() if name == "max_evals"}
        return _digest(variant.table, limits, library, [*map(source, variant.references)])

    def of_problem(problem: StudyProblem) -> str:
        code = source(problem.definition) if problem.kind == "function" else None
        goal = attrs.astuple(contents.success), problem.optimum, problem.optimum_at
        watched = goal if contents.success.watched else None
        return _digest(
            problem.kind, problem.definition, attrs.astuple(problem.shape), code, watched
        )

    problems = [of_problem(problem) for problem in contents.problems]
    solvers = [_digest(_own_code(), of_solver(variant)) for variant in contents.variants]
    return [[_digest(solver, problem) for problem in problems] for solver in solvers]


def versions(contents: Contents) -> dict[str, str]:
    libraries = sorted({variant.library for variant in contents.variants if variant.library})
    return {
        "holderopt": holderopt.__version__,
        "python": platform.python_version(),
        **{name: _version(name) for name in ("numpy", *libraries)},
        "platform": f"{platform.system()} {platform.machine()}",
    }


def _version(package: str) -> str:
    return getattr(sys.modules.get(package), "__version__", None) or metadata.version(package)


@functools.cache
def _own_code() -> str:
    package = Path(holderopt.__file__).parent
    files = [file for pattern in _DECIDING_CODE for file in sorted(package.glob(pattern))]
    return _digest(holderopt.__version__, [file.read_text(encoding="utf-8") for file in files])


def _digest(*data: object) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:24]
