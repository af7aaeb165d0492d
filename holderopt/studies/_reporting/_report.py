"""report.html: one file, with no script and nothing to fetch."""

import base64
import math
import re
from collections import defaultdict
from collections.abc import Sequence
from html import escape
from importlib import resources

import attrs

from .._judging._comparison import Comparison, SolverRuns, shown_solvers
from .._judging._record import ProblemRecord, Record, SolverRecord
from .._judging._results import CONTRADICTED, Row, StudyResults, record_of
from .._reading._report_settings import CHARTS
from .._reading._sweeps import label, without_seeds
from ._chart_files import Chart, ChartImage
from ._notes import REFUTED, footnotes, marked_name
from ._problem_tables import problem_tables
from ._summary_tables import summary_tables
from ._text_table import Best, Heading, TextTable, counted

#: Longer tables start folded, so that the rest of the page stays within reach.
_OPEN_ROWS = 40
#: So many solvers stand side by side, even on a phone; fewer if a label is long.
_ACROSS, _ACROSS_IF_LONG, _LONG_LABEL = 5, 3, 24
_COMPOSITIONS = 4
_OWN_SECTION = ("sweeps", "operational-characteristics-by-suite")


def report_html(
    results: StudyResults,
    comparisons: Sequence[Comparison],
    charts: Sequence[Chart],
    why_no_charts: str,
) -> str:
    record, shown = record_of(results), shown_solvers(results)
    rows = [attrs.evolve(row, solver=_name_of(row, s)) for s in shown for row in s.rows]
    sections = {}
    for summary, *others in map(summary_tables, comparisons):
        verdict = f"<p>{escape(summary.verdict)}</p>\n" * bool(summary.verdict)
        sections[summary.title] = verdict + _table(summary)
        for table in others:
            # The notes of the summary, just above, hold for these too.
            notes = [note for note in table.notes if not any(note in n for n in summary.notes)]
            sections[table.title] = _table(attrs.evolve(table, notes=notes))
    if troubled := [row for row in rows if _is_troubled(row)]:
        sections["Runs to look at"] = _table(_trouble_table(troubled, record)) + _tracebacks(
            troubled
        )
    if why_no_charts:
        sections["Charts"] = f'<p class="notice">{escape(why_no_charts)}</p>'
    sections |= _chart_sections(charts)
    for table in [table for comparison in comparisons for table in problem_tables(comparison)]:
        labels = table.header[1:]
        across = _ACROSS_IF_LONG if max(map(len, labels)) > _LONG_LABEL else _ACROSS
        sections[table.title] = _table(table, parts=math.ceil(len(labels) / across))
    sections["Configuration"] = _configuration(record, shown)
    anchors = {title: escape(title.lower().replace(" ", "-")) for title in sections}
    links = "".join(f'<a href="#{anchor}">{escape(title)}</a>' for title, anchor in anchors.items())
    body = "\n".join(
        f'<section id="{anchors[title]}">\n<h2>{escape(title)}</h2>\n{content}\n</section>'
        for title, content in sections.items()
    )
    style = (resources.files(__package__) / "report.css").read_text(encoding="utf-8")
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(results.name)}</title>
<style>
{style}</style>
</head>
<body>
<header>
<h1>{escape(results.name)}</h1>
<p class="extent">{escape(_extent(rows, len(shown), len(record.problems)))}</p>
<nav>{links}</nav>
</header>
<main>
{body}
</main>
</body>
</html>
"""


def _name_of(row: Row, solver: SolverRuns) -> str:
    """The name that the report gives its solver, with the seed."""
    return label(solver.name, dict(row.swept.items() - without_seeds(dict(row.swept)).items()))


def _extent(rows: Sequence[Row], solvers: int, problems: int) -> str:
    size = f"{counted(solvers, 'solver')} on {counted(problems, 'problem')}"
    solved, failed = sum(row.solved for row in rows), sum(row.failed for row in rows)
    contradicted = sum(row.status == CONTRADICTED for row in rows)
    ends = f"{solved:,} solved, {failed or 'none'} failed"
    ends += f", {contradicted:,} with a contradicted bound" * bool(contradicted)
    return f"{size}: {counted(len(rows), 'run')}, {ends}."


def _is_troubled(row: Row) -> bool:
    return row.failed or row.status in (REFUTED, CONTRADICTED) or row.failed_trials > 0


def _trouble_table(rows: Sequence[Row], record: Record) -> TextTable:
    problems = {problem.name: problem for problem in record.problems}
    cells = [
        [row.solver, marked_name(problems[row.problem]), _trouble(row), row.message] for row in rows
    ]
    notes = footnotes([problems[row.problem] for row in rows])
    return TextTable("Runs", ["Solver", "Problem", "Trouble", "Message"], cells, notes, words=4)


def _tracebacks(rows: Sequence[Row]) -> str:
    """Each distinct traceback, under the first run that has it."""
    first: dict[str, Row] = {}
    for row in rows:
        first.setdefault(row.traceback, row)
    return "".join(
        _folded(f"Traceback of {row.solver} on {row.problem}", f"<pre>{escape(text)}</pre>")
        for text, row in first.items()
        if text
    )


def _trouble(row: Row) -> str:
    if row.status == CONTRADICTED:
        return "bound contradicted"
    if row.failed:
        return "failed"
    if row.status == REFUTED:
        return "constant refuted"
    return f"{counted(row.failed_trials, 'trial')} without a value"


def _about(problem: ProblemRecord) -> str:
    whole = sum(problem.integrality or ())
    facts = [problem.source, *["With constraints"] * problem.constrained]
    facts += [counted(whole, "whole variable")] * (whole > 0)
    return ". ".join(filter(None, [*facts, problem.note]))


def _parts(variant: SolverRecord) -> str:
    """Limits that follow the problem make a composition for each, so only the first are shown."""
    shown, more = variant.compositions[:_COMPOSITIONS], len(variant.compositions) - _COMPOSITIONS
    return "\nor ".join(shown + [f"{more:,} more, which record.json lists"] * (more > 0))


def _configuration(record: Record, shown: Sequence[SolverRuns]) -> str:
    solvers = [[solver.label, _parts(solver.variant)] for solver in shown]
    problems = [
        [
            marked_name(problem),
            _about(problem),
            str(problem.dimension),
            f"{problem.exponent:.4g}",
            "" if problem.constant is None else f"{problem.constant:.6g}",
            "" if problem.gradient_constant is None else f"{problem.gradient_constant:.6g}",
            "" if problem.optimum is None else f"{problem.optimum:.8g}",
        ]
        for problem in record.problems
    ]
    header = [
        "Problem",
        "Source",
        "Variables",
        "Exponent",
        "Constant",
        "Gradient constant",
        "Optimum",
    ]
    notes = footnotes(record.problems)
    finished = record.finished.replace("T", " at ").replace("+00:00", " UTC")
    versions = ", ".join(f"{name} {version}" for name, version in record.versions.items())
    return "\n".join(
        [
            _table(TextTable("Solvers", ["Solver", "Parts"], solvers, [], words=2)),
            _folded("Problems", _grids(TextTable("Problems", header, problems, notes, words=2))),
            _folded("Study file", f"<pre>{escape(record.study)}</pre>"),
            f'<p class="note">Finished {escape(finished)} with {escape(versions)}.</p>',
        ]
    )


def _chart_sections(charts: Sequence[Chart]) -> dict[str, str]:
    """The charts of the whole study share a section, and the others have one each."""
    figures: dict[str, str] = defaultdict(str)
    for chart in charts:
        title = CHARTS[chart.name]
        for page in chart.pages:
            image, caption = _image(title, page), escape(page.caption)
            if chart.name == "convergence-by-problem":
                # Its pages have one caption between them.
                first = f'<p class="note">{caption}</p>' * (page is chart.pages[0])
                figures[title] += f"{first}<figure>{image}</figure>"
            else:
                section = title if chart.name in _OWN_SECTION else "Charts"
                heading = f"<h3>{title}</h3>" * (section != title)
                content = f"{heading}{image}<figcaption>{caption}</figcaption>"
                figures[section] += f"<figure>{content}</figure>"
    return {title: f'<div class="charts">{html}</div>' for title, html in figures.items()}


def _image(title: str, page: ChartImage) -> str:
    # As an image of its own, a chart's ids and styles cannot clash with another's.
    source = f"data:image/svg+xml;base64,{base64.b64encode(page.svg).decode()}"
    return f'<img alt="{title}" src="{source}">'


def _table(table: TextTable, parts: int = 1) -> str:
    grids, count = _grids(table, parts), len(table.rows)
    return grids if count <= _OPEN_ROWS else _folded(f"Show the {count:,} rows", grids)


def _folded(title: str, content: str) -> str:
    return f"<details><summary>{escape(title)}</summary>\n{content}\n</details>"


def _grids(table: TextTable, parts: int = 1) -> str:
    notes = "".join(f'\n<p class="note">{escape(note)}</p>' for note in table.notes)
    return "\n".join(map(_grid, table.in_parts(parts) if parts > 1 else [table])) + notes


def _grid(table: TextTable) -> str:
    size = len(table.header)

    def line(tag: str, cells: Sequence[str]) -> str:
        if isinstance(cells[0], Heading):
            return f'<tr class="heading"><th colspan="{size}">{escape(cells[0])}</th></tr>\n'
        shown = (_cell(tag, cell, index >= table.words) for index, cell in enumerate(cells))
        return f"<tr>{''.join(shown)}</tr>\n"

    rows = "".join(line("td", row) for row in table.rows)
    return (
        f'<table style="--figures: {max(1, size - table.words)}">\n'
        f"<thead>{line('th', table.header)}</thead>\n<tbody>\n{rows}</tbody>\n</table>"
    )


def _cell(tag: str, text: str, is_figure: bool) -> str:
    if not is_figure:
        return f"<{tag}>{escape(text)}</{tag}>"
    # A narrow column may break a label after = _ or :, but must keep ± with its number.
    content = re.sub(r"(?<=[=_:])", "<wbr>", escape(text)).replace("± ", "±&nbsp;")
    content = f"<strong>{content}</strong>" if isinstance(text, Best) else content
    return f'<{tag} class="figure">{content}</{tag}>'
