"""report.html: one file, with no script and nothing to fetch."""

import base64
from collections.abc import Sequence
from html import escape
from importlib import resources

from .._judging._record import Record
from .._judging._results import (
    CONTRADICTED,
    Row,
    StudyResults,
    divisions,
    record_of,
    unit_of,
    unranked,
)
from ._charts import Chart
from ._notes import REFUTED
from ._tables import Best, TextTable, footnotes, marked_name, ranking, summary_table, trials_table

#: Longer tables start folded, so that the rest of the page stays within reach.
_OPEN_ROWS = 40


def report_html(results: StudyResults, charts: Sequence[Chart], why_no_charts: str) -> str:
    record = record_of(results)
    sections = {}
    for division in divisions(results):
        verdict = f"<p>{escape(_verdict(division))}</p>\n" if len(ranking(division)) > 1 else ""
        summary = summary_table(division)
        sections[summary.title] = verdict + _table(summary)
    if troubled := [row for row in results.rows if _is_troubled(row)]:
        sections["Runs to look at"] = _table(_trouble_table(troubled, record)) + _tracebacks(
            troubled
        )
    if why_no_charts:
        sections["Charts"] = f'<p class="notice">{escape(why_no_charts)}</p>'
    sections |= {chart.title: _figure(chart) for chart in charts}
    sections |= {table.title: _table(table) for table in map(trials_table, divisions(results))}
    sections["Configuration"] = _configuration(record)
    anchors = {title: title.lower().replace(" ", "-") for title in sections}
    links = "".join(f'<a href="#{anchor}">{title}</a>' for title, anchor in anchors.items())
    body = "\n".join(
        f'<section id="{anchors[title]}">\n<h2>{title}</h2>\n{content}\n</section>'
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
<p class="extent">{escape(_extent(results))}</p>
<nav>{links}</nav>
</header>
<main>
{body}
</main>
</body>
</html>
"""


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _extent(results: StudyResults) -> str:
    record, rows = record_of(results), results.rows
    size = f"{counted(len(record.solvers), 'solver')} on {counted(len(record.problems), 'problem')}"
    solved, failed = sum(row.solved for row in rows), sum(row.failed for row in rows)
    contradicted = sum(row.status == CONTRADICTED for row in rows)
    ends = f"{solved:,} solved, {failed or 'none'} failed"
    ends += f", {contradicted:,} with a contradicted bound" * bool(contradicted)
    return f"{size}: {counted(len(rows), 'run')}, {ends}."


def _verdict(results: StudyResults) -> str:
    ranked = ranking(results)
    first, second = list(ranked.values())[:2]
    if not first.solved:
        return (
            "No ranked solver solved any problem."
            if unranked(results)
            else "No solver solved any problem."
        )
    leaders = [
        label for label, f in ranked.items() if (f.solved, f.mean) == (first.solved, first.mean)
    ]
    who = leaders[0] + f" and {counted(len(leaders) - 1, 'other')}" * (len(leaders) > 1)
    feat = f"{first.solved:,} of {counted(len(record_of(results).problems), 'problem')}"
    if first.solved > second.solved:
        return f"Most solved: {who}, with {feat}."
    fewest = f"Fewest {unit_of(results)} among those that solved {feat}"
    return f"{fewest}: {who}, with a mean of {first.mean:.1f}."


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


def _configuration(record: Record) -> str:
    solvers = [[s.label, "\nor ".join(s.compositions)] for s in record.solvers]
    problems = [
        [
            marked_name(problem),
            f"{problem.source}. {problem.note}" if problem.note else problem.source,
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
            _folded("Problems", _grid(TextTable("Problems", header, problems, notes, words=2))),
            _folded("Study file", f"<pre>{escape(record.study)}</pre>"),
            f'<p class="note">Finished {escape(finished)} with {escape(versions)}.</p>',
        ]
    )


def _figure(chart: Chart) -> str:
    # As an image of its own, a chart's ids and styles cannot clash with another's.
    source = f"data:image/svg+xml;base64,{base64.b64encode(chart.svg).decode()}"
    return (
        f"<figure><figcaption>{escape(chart.caption)}</figcaption>"
        f'<img alt="{chart.title}" src="{source}"></figure>'
    )


def _table(table: TextTable) -> str:
    grid, count = _grid(table), len(table.rows)
    return grid if count <= _OPEN_ROWS else _folded(f"Show the {count:,} rows", grid)


def _folded(title: str, content: str) -> str:
    return f"<details><summary>{escape(title)}</summary>\n{content}\n</details>"


def _grid(table: TextTable) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        shown = (_cell(tag, cell, index >= table.words) for index, cell in enumerate(cells))
        return f"<tr>{''.join(shown)}</tr>\n"

    rows = "".join(line("td", row) for row in table.rows)
    notes = "".join(f'\n<p class="note">{escape(note)}</p>' for note in table.notes)
    return (
        f'<div class="scroll"><table>\n<thead>{line("th", table.header)}</thead>\n'
        f"<tbody>\n{rows}</tbody>\n</table></div>{notes}"
    )


def _cell(tag: str, text: str, is_figure: bool) -> str:
    content = f"<strong>{escape(text)}</strong>" if isinstance(text, Best) else escape(text)
    return f'<{tag} class="figure">{content}</{tag}>' if is_figure else f"<{tag}>{content}</{tag}>"
