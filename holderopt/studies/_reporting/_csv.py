"""results.csv, with one row for each run."""

import csv
import io
import math
import re
from collections.abc import Sequence

import attrs

from .._judging._results import Row

_COLUMNS = [
    field.name
    for field in attrs.fields(Row)
    if field.name not in ("swept", "improvements", "boxes_at")
]
_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?(e[-+]?[0-9]+)?")


def results_csv(rows: Sequence[Row]) -> str:
    swept = list(dict.fromkeys(key for row in rows for key in row.swept))
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow([*_COLUMNS, *(f"swept.{key}" for key in swept)])
    for row in rows:
        values = [*(getattr(row, name) for name in _COLUMNS), *map(row.swept.get, swept)]
        writer.writerow(map(_cell, values))
    return text.getvalue()


def _cell(value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, tuple):
        return str(list(value)) if value else ""
    if isinstance(value, str):
        # A spreadsheet would run such a cell as a formula.
        runs = value.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(value)
        return f"'{value}" if runs else value
    return str(value)
