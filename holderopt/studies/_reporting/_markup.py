"""Tables as Markdown and as plain text. Names in them always stay text."""

import re
from collections.abc import Sequence

from ._text_table import Best, Heading, TextTable

#: An underscore between letters or digits is no emphasis, and is left readable.
_MARKDOWN = re.compile(r"[\\`*\[\]<>|&~$#]|(?<![^\W_])_|_(?![^\W_])")


def markdown_tables(name: str, tables: Sequence[TextTable]) -> str:
    blocks = [f"# {_markdown(name)}"]
    for table in tables:
        size = len(table.header)
        header, *rows = (
            [*map(_markdown, row), *[""] * (size - len(row))] for row in [table.header, *table.rows]
        )
        rule = ["---" if n < table.words else "---:" for n in range(size)]
        lines = "\n".join(f"| {' | '.join(row)} |" for row in [header, rule, *rows])
        blocks += [f"## {_markdown(table.title)}", _markdown(table.verdict), lines]
        blocks += map(_markdown, table.notes)
    return "\n\n".join(filter(None, blocks)) + "\n"


def plain_table(table: TextTable) -> str:
    rows = [table.header, *table.rows]
    full = [row for row in rows if not isinstance(row[0], Heading)]
    widths = [max(map(len, column)) for column in zip(*full, strict=True)]
    return "\n".join(
        f"\n{row[0]}"
        if isinstance(row[0], Heading)
        else "  ".join(
            cell.ljust(width) if n < table.words else cell.rjust(width)
            for n, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in rows
    )


def _markdown(text: str) -> str:
    mark = {Best: "**", Heading: "*"}.get(type(text), "")
    return mark + _MARKDOWN.sub(r"\\\g<0>", text) + mark
