"""The table `[report]`: how the runs are shown. Nothing in it changes a run."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any, Protocol

import attrs

from holderopt.framework import InputError
from holderopt.framework._errors import unknown_name
from holderopt.framework.contracts import check_flag, check_real
from holderopt.framework.contracts._checks import brief

from ._faults import Faults
from ._keys import Table, check_name, check_text, choose, match, read_table, subkey
from ._sweeps import SweptLabel, table_name

FORMATS = ("pdf", "png", "svg")
#: The title of each chart, by the name of its file.
CHARTS = {
    "operational-characteristics": "Operational characteristics",
    "performance-profiles": "Performance profiles",
    "convergence": "Convergence",
    "targets": "Targets reached",
    "sweeps": "Sweeps",
    "operational-characteristics-by-suite": "Each suite",
    "convergence-by-problem": "Each problem",
}


class GroupedProblem(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def groups(self) -> Sequence[str]: ...


@attrs.frozen(kw_only=True)
class ReportSettings:
    """The keys of `[report]`, as plain data that JSON can hold."""

    solvers: list[str] = attrs.field(factory=list)
    names: dict[str, str] = attrs.field(factory=dict)
    choose_on: float | list[str] | None = None
    formats: list[str] = attrs.field(factory=lambda: ["pdf"])
    axes: dict[str, Table] = attrs.field(factory=dict)
    iohanalyzer: bool = False

    def shown(self, variants: Sequence[SweptLabel]) -> list[int]:
        """The positions of the variants to show, in the order in which they are asked for."""
        asked = (
            at
            for name in self.solvers
            for at, variant in enumerate(variants)
            if name in (table_name(variant), variant.pool or variant.label)
        )
        return list(dict.fromkeys(asked) if self.solvers else range(len(variants)))

    def name_of(self, variant: SweptLabel) -> str:
        """What a variant is called, with its seeds as one."""
        label, table = variant.pool or variant.label, table_name(variant)
        return self.names.get(label) or self.names.get(table, table) + label[len(table) :]

    def choosing(self, problems: Sequence[GroupedProblem]) -> list[int]:
        """The positions of the problems on which the best of each sweep is chosen."""
        if not isinstance(share := self.choose_on, float):
            names = set(share or ())
            return [at for at, p in enumerate(problems) if names & {p.name, *p.groups}]
        suites = defaultdict(list)
        for at, problem in enumerate(problems):
            suites[tuple(problem.groups[:1])].append(at)
        # Spread evenly, since a suite may be ordered by its kinds of problem, or by difficulty.
        return sorted(
            at
            for members in suites.values()
            for before, at in enumerate(members)
            if math.ceil((before + 1) * share - 1e-9) > math.ceil(before * share - 1e-9)
        )


def read_report_settings(
    written: Any, variants: Sequence[SweptLabel], problems: Sequence[GroupedProblem], faults: Faults
) -> ReportSettings:
    labels = {name: None for v in variants for name in (table_name(v), v.pool or v.label)}
    readers: dict[str, Any] = {
        "solvers": lambda value: [_known("solver", name, labels) for name in _items(value)],
        "names": lambda value: _read_names(value, labels),
        "choose_on": lambda value: _read_choose_on(value, problems),
        "formats": lambda value: [choose("format", name, FORMATS) for name in _items(value)],
        "axes": lambda value: _read_axes(value, faults),
        "iohanalyzer": lambda value: check_flag("iohanalyzer", value),
    }
    values = {}
    for name, value in read_table(written, "report", faults, readers).items():
        with faults.at(subkey("report", name)):
            values[name] = readers[name](value)
    settings = ReportSettings(**values)
    _check_together(settings, [variants[at] for at in settings.shown(variants)], problems, faults)
    return settings


def _check_together(
    settings: ReportSettings,
    shown: Sequence[SweptLabel],
    problems: Sequence[GroupedProblem],
    faults: Faults,
) -> None:
    distinct = {variant.pool or variant.label: variant for variant in shown}.values()
    for name, count in Counter(map(settings.name_of, distinct)).items():
        if count > 1:
            faults.add("report.names", f"{count} solvers would be called {name!r}")
    if settings.choose_on is not None:
        if len(set(map(table_name, distinct))) == len(distinct):
            faults.add("report.choose_on", "no solver that is shown has a sweep to choose from")
        if len(settings.choosing(problems)) == len(problems):
            faults.add("report.choose_on", "leaves no problem to report on")


def _items(value: Any) -> list[Any]:
    items = list(value) if isinstance(value, list | tuple) else [value]
    if not items:
        raise InputError("the list is empty")
    return items


def _known(kind: str, name: Any, valid: dict[str, None]) -> str:
    if check_text(f"a {kind}", name) not in valid:
        raise unknown_name(kind, name, valid)
    return str(name)


def _read_names(written: Any, labels: dict[str, None]) -> dict[str, str]:
    if not isinstance(written, dict) or any(isinstance(new, dict) for new in written.values()):
        advice = 'must be a table such as { mine = "Ours", "mix-r1.5" = "Mix" }'
        raise InputError(f"{advice}, not {brief(written)}")
    return {_known("solver", old, labels): check_name(new) for old, new in written.items()}


def _read_choose_on(written: Any, problems: Sequence[GroupedProblem]) -> float | list[str]:
    if not isinstance(written, str | list | tuple):
        return float(check_real("a share", written, above=0, most=1))
    valid = dict.fromkeys(name for problem in problems for name in (*problem.groups, problem.name))
    spelt = [match(check_text("a name", name), valid) or name for name in _items(written)]
    return [_known("suite or problem", name, valid) for name in spelt]


def _read_axes(written: Any, faults: Faults) -> dict[str, Table]:
    axes: dict[str, Table] = {}
    for chart, table in read_table(written, "report.axes", faults, CHARTS).items():
        key, axes[chart] = subkey("report.axes", chart), {}
        # A sweep has two charts with one x, and a y each.
        valid = ["x", "x_scale", "x_label", *(() if chart == "sweeps" else ("y", "y_label"))]
        given = read_table(table, key, faults, valid)
        for name, value in sorted(given.items(), reverse=True):
            with faults.at(subkey(key, name)):
                if name in ("x", "y"):
                    linear = axes[chart].get("x_scale") == "linear"
                    positive = not linear if name == "x" else chart.startswith("convergence")
                    axes[chart][name] = _read_range(value, positive)
                elif name == "x_scale":
                    axes[chart][name] = choose("scale", value, ["log", "linear"])
                else:
                    axes[chart][name] = check_name(value)
    return axes


def _read_range(written: Any, logarithmic: bool) -> list[float]:
    if not isinstance(written, list | tuple) or len(written) != 2:
        raise InputError(f"must be a pair [low, high], not {brief(written)}")
    low = check_real("the low end", written[0])
    if logarithmic and low <= 0:
        raise InputError(f"the axis is logarithmic, so its low end must be above 0, not {low:g}")
    return [low, check_real("the high end", written[1], above=low)]
