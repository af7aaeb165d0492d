"""The record of a study's configuration and versions, which record.json holds."""

import datetime
import inspect
import math
import platform
import sys
from contextlib import suppress
from importlib import metadata
from importlib.util import decode_source
from pathlib import Path
from typing import Any

import attrs

import holderopt
from holderopt._loading import Snapshot
from holderopt._loading._places import is_installed
from holderopt.framework.contracts import check_count, check_flag, check_real, checked

from .._reading._descriptions import SolverDescription
from .._reading._keys import check_text
from .._reading._report_settings import ReportSettings
from .._reading._study import Contents, Study, contents_of
from .._reading._success import Success
from .._reading._toml import toml_table
from .._reading._variants import Variant


def _text(**default: Any) -> Any:
    return attrs.field(validator=checked(check_text), **default)


@attrs.frozen(kw_only=True)
class SolverRecord:
    """One variant of a solver.

    Attributes:
        definition: Its table, with the values of this variant.
        compositions: What the table stood for. The default preset has several.
        runs: The key of its run on each problem.
        in_boxes: Whether it is a prover, whose work is counted in boxes.
        pool: If a seed is swept, the label that it shares with the other seeds.
        budgets: For each of `max_evals`, `max_boxes` and `max_time` that it has, the value on each
            problem.
        unused: What in its parts has no effect, and why.
    """

    label: str = _text()
    swept: dict[str, str]
    definition: str = _text()
    compositions: list[str]
    runs: list[str]
    in_boxes: bool = attrs.field(default=False, validator=checked(check_flag))
    pool: str = _text(default="")
    budgets: dict[str, list[float | None]] = attrs.field(factory=dict)
    unused: list[str] = attrs.field(factory=list)


@attrs.frozen(kw_only=True)
class ProblemRecord:
    """One problem.

    Attributes:
        bounds: With None for an infinite end, which JSON cannot hold.
        task: Equal for problems with the same function and constraints. Version 1 lacks it.
        constrained: Whether it has constraints.
        groups: The suites or classes with which it is summarised.
    """

    name: str = _text()
    dimension: int = attrs.field(validator=checked(check_count, least=0))
    bounds: Any
    constant: float | None = attrs.field(validator=checked(check_real, optional=True))
    exponent: float = attrs.field(validator=checked(check_real))
    maximize: bool = attrs.field(validator=checked(check_flag))
    optimum: float | None = attrs.field(validator=checked(check_real, optional=True))
    source: str = _text()
    note: str = _text()
    task: str = _text(default="")
    constrained: bool = attrs.field(default=False, validator=checked(check_flag))
    integrality: Any = None
    groups: list[str] = attrs.field(factory=list)
    gradient_constant: float | None = attrs.field(
        default=None, validator=checked(check_real, optional=True)
    )

    @property
    def unconfirmed(self) -> bool:
        return self.note.startswith("Attribution unconfirmed")

    @property
    def bbob(self) -> tuple[int, int] | None:
        """The numbers of its function and its instance, if it is one of BBOB's."""
        kind, *numbers = self.task.split() or [""]
        return (int(numbers[0]), int(numbers[1])) if kind == "bbob" else None


@attrs.frozen(kw_only=True)
class Record:
    """A study as it was run.

    Attributes:
        study: The text of its file.
        sources: That of each of the user's modules, by name.
    """

    name: str = _text()
    finished: str = _text()
    versions: dict[str, str]
    study: str = _text()
    success: Success
    solvers: list[SolverRecord]
    problems: list[ProblemRecord]
    report: ReportSettings = attrs.field(factory=ReportSettings)
    sources: dict[str, str] = attrs.field(factory=dict)

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Record":
        nested: dict[str, Any] = {
            "success": Success(**data["success"]),
            "report": ReportSettings(**data.get("report", {})),
            "solvers": [SolverRecord(**solver) for solver in data["solvers"]],
            "problems": [ProblemRecord(**problem) for problem in data["problems"]],
        }
        return cls(**data | nested)

    def finished_now(self) -> "Record":
        now = datetime.datetime.now(datetime.UTC)
        return attrs.evolve(self, finished=now.isoformat(timespec="seconds"))


def make_record(
    study: Study, descriptions: list[list[SolverDescription]], keys: list[list[str]], code: Snapshot
) -> Record:
    contents = contents_of(study)
    return Record(
        name=study.name,
        finished="",
        versions=versions(contents),
        study=contents.text,
        success=contents.success,
        report=contents.report,
        sources=_sources(contents, code),
        solvers=list(map(_solver_record, contents.variants, descriptions, keys)),
        problems=[
            ProblemRecord(
                name=problem.name,
                dimension=problem.shape.dimension,
                bounds=_without_infinities(problem.shape.bounds),
                constant=problem.shape.constant,
                exponent=problem.shape.exponent,
                gradient_constant=problem.shape.gradient_constant,
                maximize=problem.shape.maximize,
                optimum=problem.optimum,
                source=problem.source,
                note=problem.note,
                task=problem.task,
                constrained=bool(problem.shape.constraints),
                integrality=problem.shape.integrality,
                groups=list(problem.groups),
            )
            for problem in contents.problems
        ],
    )


def _without_infinities(bounds: Any) -> Any:
    if isinstance(bounds, tuple):
        return tuple(map(_without_infinities, bounds))
    return bounds if math.isfinite(bounds) else None


def versions(contents: Contents) -> dict[str, str]:
    libraries = sorted({variant.library for variant in contents.variants if variant.library})
    libraries += ["ioh"] * any(problem.kind == "bbob" for problem in contents.problems)
    return {
        "holderopt": holderopt.__version__,
        "python": platform.python_version(),
        **{name: version for name in ("numpy", *libraries) if (version := _version_of(name))},
        "platform": f"{platform.system()} {platform.machine()}",
    }


def _version_of(package: str) -> str | None:
    """A user's own module may have none."""
    with suppress(metadata.PackageNotFoundError):
        return str(
            getattr(sys.modules.get(package), "__version__", "") or metadata.version(package)
        )
    return None


def _solver_record(
    variant: Variant, descriptions: list[SolverDescription], runs: list[str]
) -> SolverRecord:
    limits = dict.fromkeys(name for on in descriptions for name in on.budgets)
    return SolverRecord(
        label=variant.label,
        swept=variant.swept,
        definition=toml_table(variant.label, variant.table),
        compositions=list(dict.fromkeys(on.composition for on in descriptions if on.composition)),
        runs=runs,
        in_boxes=variant.in_boxes,
        pool=variant.pool,
        budgets={name: [on.budgets.get(name) for on in descriptions] for name in limits},
        unused=list(dict.fromkeys(note for on in descriptions for note in on.unused)),
    )


def _sources(contents: Contents, code: Snapshot) -> dict[str, str]:
    """The text of the user's modules. Installed packages have their versions instead."""
    texts = {name: _decoded(source.text) for name, source in code.sources.items()}
    named = [reference for variant in contents.variants for reference in variant.references]
    named += [reference for problem in contents.problems for reference in problem.references]
    for name in sorted({reference.partition(":")[0].strip() for reference in named} - {*texts}):
        # Such as `__main__`, which the snapshot leaves out. In a notebook it has no file.
        with suppress(KeyError, TypeError, OSError):
            if not is_installed(Path(inspect.getfile(sys.modules[name]))):
                texts[name] = inspect.getsource(sys.modules[name])
    return texts


def _decoded(source: bytes) -> str:
    """A module that is imported only on some condition may be one that Python cannot read."""
    try:
        return decode_source(source)
    except (SyntaxError, UnicodeError):
        return source.decode(errors="backslashreplace")
