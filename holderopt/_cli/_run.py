"""Run a study file, and write its tables and report."""

import argparse
import sys
from pathlib import Path

from holderopt.studies import Row, load_study, run_study
from holderopt.studies._judging._results import CONTRADICTED
from holderopt.studies._reporting._terminal import terminal_summary

from ._output import can_show_progress

_RUNS_SHOWN = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", type=Path, help="a TOML file; the modules that it names are run")
    parser.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="DIR",
        help="the results folder; runs that it already holds are not repeated",
    )
    parser.add_argument(
        "--workers",
        type=int,
        default=1,
        metavar="N",
        help="how many processes share the runs, or -1 for one per core (default: 1)",
    )


def execute(options: argparse.Namespace) -> int:
    study = load_study(options.study)
    progress = can_show_progress()
    try:
        results = run_study(study, options.out, workers=options.workers, progress=progress)
    except KeyboardInterrupt:
        print("The finished runs are saved. The same command resumes the study.", file=sys.stderr)
        raise
    print(terminal_summary(results))
    failed = [row for row in results.rows if row.failed]
    contradicted = [row for row in results.rows if row.status == CONTRADICTED]
    _print_runs("failed", failed)
    _print_runs("contradicted", contradicted)
    return 1 if failed or contradicted else 0


def _print_runs(trouble: str, rows: list[Row]) -> None:
    for row in rows[:_RUNS_SHOWN]:
        print(f"{trouble}: {row.solver} on {row.problem}: {row.message}", file=sys.stderr)
    if len(rows) > _RUNS_SHOWN:
        print(f"{trouble}: {len(rows):,} runs in all; results.csv lists them.", file=sys.stderr)
