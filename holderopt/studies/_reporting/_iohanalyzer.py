"""The runs of a study as a zip archive, laid out as the logger of the package `ioh` does it."""

import io
import json
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from .._judging._comparison import SolverRuns
from .._judging._record import ProblemRecord
from .._judging._results import Row
from .._reading._baselines import HUGE

#: Readers choose their parser by the version of `ioh` that wrote the files.
_IOH_VERSION = "0.4.2"
#: BBOB's functions keep their numbers, and the other problems are numbered from here.
_FIRST_OWN = 1001

Run = tuple[Row, ProblemRecord]


def iohanalyzer_zip(solvers: Sequence[SolverRuns], problems: Sequence[ProblemRecord]) -> bytes:
    """Each solver has a folder. A prover is left out, since its trials say little of its work."""
    with zipfile.ZipFile(archive := io.BytesIO(), "w") as files:
        for number, solver in enumerate((s for s in solvers if not s.variant.in_boxes), 1):
            for name, text in _files_of(solver, problems):
                # The default date is fixed, so the same runs give the same bytes.
                entry = zipfile.ZipInfo(f"solver-{number}/{name}")
                entry.external_attr = 0o644 << 16
                files.writestr(entry, text, zipfile.ZIP_DEFLATED)
    return archive.getvalue()


def _files_of(solver: SolverRuns, problems: Sequence[ProblemRecord]) -> Iterator[tuple[str, str]]:
    functions: dict[int, dict[int, list[Run]]] = defaultdict(lambda: defaultdict(list))
    for place, (problem, rows) in enumerate(zip(problems, solver.by_problem, strict=True)):
        number = problem.bbob[0] if problem.bbob else _FIRST_OWN + place
        for row in [row for row in rows if row.nfev]:
            functions[number][problem.dimension].append((row, problem))
    for number, by_dimension in functions.items():
        _, problem = next(iter(by_dimension.values()))[0]
        name = problem.source.split(", ")[-2] if problem.bbob else problem.name
        stem = f"f{number}_{re.sub('[^A-Za-z0-9_]+', '_', name)[:40]}"
        scenarios = []
        for dimension, runs in by_dimension.items():
            path = f"data_{stem}/IOHprofiler_f{number}_DIM{dimension}.dat"
            yield path, "".join(map(_lines, runs))
            scenarios.append({"dimension": dimension, "path": path, "runs": [*map(_summary, runs)]})
        index = {
            "version": _IOH_VERSION,
            "suite": "unknown_suite",
            "function_id": number,
            "function_name": name,
            "maximization": problem.maximize,
            "algorithm": {"name": solver.name, "info": solver.variant.definition},
            "attributes": ["evaluations", "raw_y"],
            "scenarios": scenarios,
        }
        yield f"IOHprofiler_{stem}.json", json.dumps(index, indent=1) + "\n"


def _records(run: Run) -> list[tuple[int, float]]:
    """BBOB's values are counted from the optimum. A run with no record still counts as a run."""
    row, problem = run
    zero = row.optimum if problem.bbob else 0.0
    records = [(trial, value - zero) for trial, value in row.improvements]
    return records or [(1, -HUGE if problem.maximize else HUGE)]


def _lines(run: Run) -> str:
    """The last line says how long the run was."""
    records, last = _records(run), run[0].nfev
    records += [(last, records[-1][1])] * (records[-1][0] < last)
    return "evaluations raw_y\n" + "".join(f"{trial} {value!r}\n" for trial, value in records)


def _summary(run: Run) -> dict[str, Any]:
    (row, problem), (trial, value) = run, _records(run)[-1]
    best = {"evals": trial, "y": value, "x": row.x}
    return {"instance": problem.bbob[1] if problem.bbob else 1, "evals": row.nfev, "best": best}
