"""Tables as Markdown, LaTeX and plain text. Names in them always stay text."""

import re
from collections.abc import Callable, Iterator

import attrs

from .._judging._results import StudyResults, divisions
from ._tables import Best, TextTable, summary_table, trials_table

#: A page has room for so many columns of figures, and for so many rows.
_LATEX_COLUMNS = 6
_LATEX_ROWS = 40
_LATEX = str.maketrans(
    {
        **{special: "\\" + special for special in "&%$#_{}"},
        # After a line break, LaTeX would take these as its arguments.
        **{special: "{" + special + "}" for special in "[]*"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "†": r"\dag{}",
        "‡": r"\ddag{}",
        "×": r"$\times$",
        "−": "$-$",
        "π": r"$\pi$",
        "–": "--",
    }
)
#: An underscore between letters or digits is no emphasis, and is left readable.
_MARKDOWN = re.compile(r"[\\`*\[\]<>|&~$#]|(?<![^\W_])_|_(?![^\W_])")


def markdown_tables(results: StudyResults) -> str:
    blocks = [f"# {_markdown(results.name)}"]
    for table in [make(d) for d in divisions(results) for make in (summary_table, trials_table)]:
        header, *rows = _cells(table, _markdown, "**{}**")
        rule = ["---" if n < table.words else "---:" for n in range(len(header))]
        lines = "\n".join(f"| {' | '.join(row)} |" for row in [header, rule, *rows])
        blocks += [f"## {table.title}", lines, *map(_markdown, table.notes)]
    return "\n\n".join(blocks) + "\n"


def latex_tables(results: StudyResults) -> str:
    pages: list[TextTable] = []
    for division in divisions(results):
        summary = summary_table(division)
        pages += _pages(summary, len(summary.header))
        pages += _pages(trials_table(division), _LATEX_COLUMNS)
    floats = map(_latex_float, pages)
    return "\n\n".join([r"% Needs \usepackage{booktabs,graphicx}.", *floats]) + "\n"


def plain_table(table: TextTable) -> str:
    rows = [table.header, *table.rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if n < table.words else cell.rjust(width)
            for n, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in rows
    )


def _markdown(text: str) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", text)


def _latex(text: str) -> str:
    return text.translate(_LATEX)


def _cells(table: TextTable, escape: Callable[[str], str], bold: str) -> list[list[str]]:
    return [
        [bold.format(escape(cell)) if isinstance(cell, Best) else escape(cell) for cell in row]
        for row in [table.header, *table.rows]
    ]


def _pages(table: TextTable, columns: int) -> Iterator[TextTable]:
    for first in range(1, len(table.header), columns):
        header, *rows = (
            [row[0], *row[first : first + columns]] for row in [table.header, *table.rows]
        )
        for top in range(0, len(rows), _LATEX_ROWS):
            title = table.title if (first, top) == (1, 0) else f"{table.title}, continued"
            yield attrs.evolve(
                table, title=title, header=header, rows=rows[top : top + _LATEX_ROWS]
            )


def _latex_float(table: TextTable) -> str:
    header, *rows = (" & ".join(row) + r" \\" for row in _cells(table, _latex, r"\textbf{{{}}}"))
    columns = "l" * table.words + "r" * (len(table.header) - table.words)
    lines = [
        r"\begin{table}[htbp]",
        r"\centering",
        rf"\caption{{{_latex(' '.join([f'{table.title}.', *table.notes]))}}}",
        r"\smallskip",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{{columns}}}",
        *(r"\toprule", header, r"\midrule", *rows, r"\bottomrule"),
        r"\end{tabular}}",
        r"\end{table}",
    ]
    return "\n".join(lines)
