"""A table as text cells, before any markup, and the words and numbers that go into one."""

import math
from collections.abc import Iterable, Iterator

import attrs

UNSOLVED = "–"

_NAMES_SHOWN = 5


class Best(str):
    """A cell that holds the best figure among its rivals."""


class Heading(str):
    """The only cell of a row that names the rows below it."""


@attrs.frozen
class TextTable:
    """The first `words` columns hold words, and the others figures.

    Attributes:
        caption: Says what it shows, to a reader who sees nothing else.
        verdict: What it comes to, in words. An article says that in its own.
    """

    title: str
    header: list[str]
    rows: list[list[str]]
    notes: list[str]
    words: int = 1
    caption: str = ""
    verdict: str = ""

    def in_parts(self, count: int) -> Iterator["TextTable"]:
        """So many tables of about equal size, which share out the columns of figures."""
        columns = range(self.words, len(self.header))
        size = math.ceil(len(columns) / count)
        for first in columns[::size]:
            header, *rows = (
                row[: self.words] + row[first : first + size] for row in [self.header, *self.rows]
            )
            yield attrs.evolve(self, header=header, rows=rows)


def rows_of(columns: dict[str, list[str]]) -> list[list[str]]:
    return [list(row) for row in zip(*columns.values(), strict=True)]


def marked(text: str, best: bool) -> str:
    return Best(text) if best else text


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def short_number(value: float) -> str:
    """A count, or a mean of counts. It is never rounded to a whole number that it is not."""
    digits = next((d for d in range(1, 5) if round(value, d) != round(value)), 0)
    return f"{value:.{digits}f}"


def with_spread(mean: float, spread: float | None, digits: int) -> str:
    return f"{mean:.{digits}f}" + ("" if spread is None else f" ± {spread:.{digits}f}")


def mean_text(mean: float, spread: float | None = None) -> str:
    return UNSOLVED if mean == math.inf else with_spread(mean, spread, digits=int(mean < 1000))


def listed(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    more = len(distinct) - _NAMES_SHOWN
    return ", ".join(distinct[:_NAMES_SHOWN]) + (f" and {more:,} more" if more > 0 else "")
