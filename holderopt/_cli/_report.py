"""Write the tables and report of a finished study again, with no new runs."""

import argparse
from pathlib import Path

from holderopt.studies import write_report
from holderopt.studies._reporting._terminal import terminal_summary


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, help="the results folder of a study")
    parser.add_argument(
        "--settings",
        type=Path,
        metavar="FILE",
        help="a TOML file, such as the study's, whose table [report] says what to show and how",
    )


def execute(options: argparse.Namespace) -> int:
    print(terminal_summary(write_report(options.folder, options.settings)))
    return 0
