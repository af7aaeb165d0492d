"""Tables and charts as LaTeX floats. A table that is too large is split, and never scaled."""

import itertools
import math
import re
from collections.abc import Iterator, Sequence

import attrs

from ._chart_files import Chart
from ._latex_text import escaped, width_of
from ._text_table import Best, Heading, TextTable
from ._wrapping import wrap

# Lengths are in em of \footnotesize. The standard classes have this much room at up to 12 pt.
_COLUMN = 22.8
_PAGE = 38.0
_LINES = 45
_GAP = 0.9
#: Names are wrapped to fit beside the figures, but not more narrowly or into more lines than this.
_NARROWEST_NAME, _NAME_LINES = 9.0, 4
_WIDEST_HEADER = 8.0
#: Bold type and that of a caption, against the type of a table.
_BOLD, _LARGER = 1.16, 1.25
#: LaTeX can keep only so many floats waiting.
_FLOATS_AT_ONCE = 16


def latex_tables(tables: Sequence[TextTable], prefix: str) -> str:
    """Each is labelled `tab:PREFIX-TITLE`, and its further parts with -2, -3 and so on."""
    floats, labels = [], set()
    for table in tables:
        label = f"tab:{_slug(f'{prefix}-{table.title}')}"
        # The names of two sweeps may differ only in what a label cannot hold.
        while label in labels:
            label += "-again"
        labels.add(label)
        pieces = [piece for part in _across(table) for piece in _down(part)]
        caption = _paragraph(table.caption)
        floats.append(_table(pieces[0], caption, label, table.notes))
        caption += rf", continued from Table~\ref{{{label}}}"
        floats += [
            _table(piece, caption, _numbered(label, number), [])
            for number, piece in enumerate(pieces[1:], 2)
        ]
    return _document("booktabs", floats)


def latex_charts(charts: Sequence[Chart], prefix: str) -> str:
    floats = [
        _float(
            "figure",
            rf"\includegraphics[page={number}]{{{chart.name}.pdf}}",
            rf"\caption{{{_paragraph(page.caption)}}}",
            rf"\label{{{_numbered(f'fig:{_slug(prefix)}-{chart.name}', number)}}}",
        )
        for chart in charts
        for number, page in enumerate(chart.pages, 1)
    ]
    return _document("graphicx", floats, r" Name this folder in \graphicspath.")


@attrs.frozen
class _Layout:
    """A table with the width of each column."""

    table: TextTable
    widths: list[float]

    @property
    def width(self) -> float:
        return sum(self.widths) + _GAP * (len(self.widths) - 1)

    @property
    def span(self) -> float:
        return _COLUMN if self.width <= _COLUMN + 1e-9 else _PAGE

    def lines(self, row: Sequence[str]) -> list[list[str]]:
        """Those of each cell."""
        if isinstance(row[0], Heading):
            return [wrap(row[0], self.width / _BOLD, width_of)]
        return [wrap(cell, width, width_of) for cell, width in zip(row, self.widths, strict=True)]

    def height(self, row: Sequence[str]) -> float:
        lines = max(map(len, self.lines(row)))
        return lines + 0.2 * (lines > 1) + 0.6 * isinstance(row[0], Heading)


def _across(table: TextTable) -> list[_Layout]:
    """The fewest parts that each fit on a page."""
    rows = [row for row in table.rows if not isinstance(row[0], Heading)]
    names, *figures = zip(table.header, *rows, strict=True)
    longest, widths = max(map(width_of, names)), list(map(_figures_width, figures))
    least = min(longest, max(_NARROWEST_NAME, longest / _NAME_LINES), _PAGE / 2)
    for count in itertools.count(math.ceil(sum(widths) / _PAGE)):
        size = math.ceil(len(widths) / count)
        shares = [widths[first : first + size] for first in range(0, len(widths), size)]
        taken = [sum(share) + _GAP * len(share) for share in shares]
        if max(taken) + least <= _PAGE or size == 1:
            break
    spans = [_COLUMN if width + least <= _COLUMN else _PAGE for width in taken]
    return [
        _Layout(part, [min(longest, span - width), *share])
        for part, share, width, span in zip(
            table.in_parts(count), shares, taken, spans, strict=True
        )
    ]


def _figures_width(column: Sequence[str]) -> float:
    """Figures are never broken, and a header only between words, unless it is very long."""
    header, *cells = column
    wanted = max(*map(width_of, header.split()), width_of(header) / 4)
    figures = (width_of(cell) * (_BOLD if isinstance(cell, Best) else 1) for cell in cells)
    return max(min(wanted, _WIDEST_HEADER), *figures)


def _down(layout: _Layout) -> list[_Layout]:
    """Pieces that each fit on a page, with their caption and notes."""
    table = layout.table
    notes = sum(len(wrap(note, layout.span, width_of)) for note in table.notes)
    caption = _LARGER * (1 + len(wrap(table.caption, layout.span / _LARGER, width_of)))
    room = max(_LINES - notes - caption - layout.height(table.header) - 2.5, _LINES / 4)
    pieces: list[list[list[str]]] = []
    for block in _blocks(layout, room):
        if pieces and sum(map(layout.height, pieces[-1] + block)) <= room:
            pieces[-1] += block
        else:
            pieces.append(block)
    return [attrs.evolve(layout, table=attrs.evolve(table, rows=rows)) for rows in pieces]


def _blocks(layout: _Layout, room: float) -> Iterator[list[list[str]]]:
    """The rows under each heading. Too many are cut into even runs, and each gets the heading."""
    heading: list[list[str]] = []
    for is_heading, run in itertools.groupby(layout.table.rows, lambda r: type(r[0]) is Heading):
        rows = list(run)
        if is_heading:
            heading = rows
            continue
        ends = list(itertools.accumulate(map(layout.height, rows)))
        left = room - sum(map(layout.height, heading))
        # An even run may be longer than its share by a part of a row.
        spare = 0 if ends[-1] <= left else max(map(layout.height, rows))
        count = math.ceil(ends[-1] / max(left - spare, 1))
        numbers = [math.ceil(end * count / ends[-1] - 1e-9) for end in ends]
        for _, pairs in itertools.groupby(zip(numbers, rows, strict=True), lambda pair: pair[0]):
            yield [*heading, *(row for _, row in pairs)]


def _table(layout: _Layout, caption: str, label: str, notes: Sequence[str]) -> str:
    table, size = layout.table, len(layout.widths)
    body = []
    for row in table.rows:
        if isinstance(row[0], Heading):
            (lines,) = layout.lines(row)
            cell = _cell(row[0], lines, "t", "l")
            body += [r"\midrule", rf"\multicolumn{{{size}}}{{@{{}}l@{{}}}}{{{cell}}} \\"]
        else:
            gap = r" \addlinespace[2pt]" * (layout.height(row) > 1)
            body.append(_row(layout, row, "t") + gap)
    below = [
        rf"\par\smallskip\begin{{minipage}}{{{max(layout.width, _COLUMN):.1f}em}}\raggedright",
        *(rf"{_paragraph(note)}\par" for note in notes),
        r"\end{minipage}",
    ]
    return _float(
        "table" if layout.span == _COLUMN else "table*",
        rf"\caption{{{caption}.}}",
        rf"\label{{{label}}}",
        rf"\smallskip\footnotesize\setlength{{\tabcolsep}}{{{_GAP / 2}em}}",
        rf"\begin{{tabular}}{{@{{}}l{'r' * (size - 1)}@{{}}}}",
        r"\toprule",
        _row(layout, table.header, "b"),
        *([] if isinstance(table.rows[0][0], Heading) else [r"\midrule"]),
        *body,
        r"\bottomrule",
        r"\end{tabular}",
        *(below if notes else []),
    )


def _row(layout: _Layout, row: Sequence[str], level: str) -> str:
    cells = zip(row, layout.lines(row), "l" + "r" * len(row), strict=False)
    return " & ".join(_cell(text, lines, level, side) for text, lines, side in cells) + r" \\"


def _cell(text: str, lines: list[str], level: str, side: str) -> str:
    style = {Best: r"\textbf{{{}}}", Heading: r"\textit{{{}}}"}.get(type(text), "{}")
    written = [style.format(escaped(line)) for line in lines]
    if len(written) == 1:
        return written[0]
    stacked = r"\\".join(written)
    return rf"\begin{{tabular}}[{level}]{{@{{}}{side}@{{}}}}{stacked}\end{{tabular}}"


def _paragraph(text: str) -> str:
    """LaTeX breaks it, also within a word that is wider than a line."""
    words = (wrap(word, _COLUMN / 2, width_of) for word in text.split())
    return " ".join(r"\allowbreak{}".join(map(escaped, pieces)) for pieces in words)


def _float(kind: str, *lines: str) -> str:
    return "\n".join([rf"\begin{{{kind}}}[tp]", r"\centering", *lines, rf"\end{{{kind}}}"])


def _document(package: str, floats: Sequence[str], advice: str = "") -> str:
    blocks = [rf"% Needs \usepackage{{{package}}}.{advice}"]
    for number, one in enumerate(floats):
        blocks += [r"\clearpage"] * (number > 0 and number % _FLOATS_AT_ONCE == 0) + [one]
    return "\n\n".join(blocks) + "\n"


def _numbered(label: str, number: int) -> str:
    return label if number == 1 else f"{label}-{number}"


def _slug(text: str) -> str:
    return "-".join(re.findall(r"[a-z0-9]+", text.lower()))
