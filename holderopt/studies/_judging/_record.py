"""The record of a study's configuration and versions, which record.json holds."""

import datetime
import platform
import sys
from importlib import metadata
from typing import Any

import attrs

import holderopt
from holderopt._loading import Snapshot
from holderopt.framework import Solver
from holderopt.framework.contracts import check_count, check_flag, check_real, checked

from .._reading._keys import check_text
from .._reading._parts import ROLES
from .._reading._solvers import depends_on_problem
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
    """

    label: str = _text()
    swept: dict[str, str]
    definition: str = _text()
    compositions: list[str]
    runs: list[str]
    in_boxes: bool = attrs.field(default=False, validator=checked(check_flag))
    pool: str = _text(default="")


@attrs.frozen(kw_only=True)
class ProblemRecord:
    """One problem.

    Attributes:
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


@attrs.frozen(kw_only=True)
class Record:
    name: str = _text()
    finished: str = _text()
    versions: dict[str, str]
    study: str = _text()
    success: Success
    solvers: list[SolverRecord]
    problems: list[ProblemRecord]

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Record":
        nested: dict[str, Any] = {
            "success": Success(**data["success"]),
            "solvers": [SolverRecord(**solver) for solver in data["solvers"]],
            "problems": [ProblemRecord(**problem) for problem in data["problems"]],
        }
        return cls(**data | nested)


def make_record(study: Study, keys: list[list[str]], code: Snapshot) -> Record:
    contents = contents_of(study)
    return Record(
        name=study.name,
        finished=datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        versions=versions(contents),
        study=contents.text,
        success=contents.success,
        solvers=[
            SolverRecord(
                label=variant.label,
                swept=variant.swept,
                definition=toml_table(variant.label, variant.table),
                compositions=_compositions(variant, contents, code),
                runs=runs,
                in_boxes=variant.in_boxes,
                pool=variant.pool,
            )
            for variant, runs in zip(contents.variants, keys, strict=True)
        ],
        problems=[
            ProblemRecord(
                name=problem.name,
                dimension=problem.shape.dimension,
                bounds=problem.shape.bounds,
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


def versions(contents: Contents) -> dict[str, str]:
    libraries = sorted({variant.library for variant in contents.variants if variant.library})
    libraries += ["ioh"] * any(problem.kind == "bbob" for problem in contents.problems)
    loaded = {n: getattr(sys.modules.get(n), "__version__", None) for n in ("numpy", *libraries)}
    return {
        "holderopt": holderopt.__version__,
        "python": platform.python_version(),
        **{name: version or metadata.version(name) for name, version in loaded.items()},
        "platform": f"{platform.system()} {platform.machine()}",
    }


def _compositions(variant: Variant, contents: Contents, code: Snapshot) -> list[str]:
    varies = depends_on_problem(variant.table)
    # Unless the table varies by problem, only `prove` and constraints can change its parts.
    alike = {
        p.looks if varies else (p.shape.prove, bool(p.shape.constraints)): p
        for p in contents.problems
    }
    found = []
    for problem in alike.values():
        try:
            _, built = variant.build(problem, code)
            parts = [getattr(built, r) for r in ROLES] if isinstance(built, Solver) else [built]
            found.append(", ".join(repr(part) for part in parts if part is not None))
        except Exception:
            continue  # The user's parts may raise anything, and the failed runs give the reason.
    return list(dict.fromkeys(found))
