"""Compute the tables of the papers, and print them beside the published figures."""

import argparse

from holderopt._reproduce import LONG_TABLES, TABLES
from holderopt.framework._errors import unknown_name

from ._output import print_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    named = f"any of {', '.join(TABLES)} (default: all), and the long {', '.join(LONG_TABLES)}"
    parser.add_argument("tables", nargs="*", help=named)
    parser.add_argument("--quick", action="store_true", help="shorten or skip the longest runs")


def execute(options: argparse.Namespace) -> int:
    names = [name.lower() for name in options.tables] or list(TABLES)
    tables = {**TABLES, **LONG_TABLES}
    for name in names:
        if name not in tables:
            raise unknown_name("table", name, tables)
    for name in names:
        title, compute = tables[name]
        print(title, flush=True)
        rows = list(compute(options.quick))
        lines = [(row.case, row.published, row.computed, row.reason) for row in rows]
        print_table([("case", "published", "computed", "why they differ"), *lines])
        print(f"{sum(not row.reason for row in rows)} of {len(rows)} agree.\n", flush=True)
    return 0
