"""Write the report of a finished study again, with no new runs."""

import os
from collections.abc import Mapping
from typing import Any

import attrs

from holderopt.framework.contracts._checks import check_path

from .._judging._results import StudyResults, record_of
from .._reading._faults import Faults
from .._reading._report_settings import read_report_settings
from .._reading._study import report_table_of
from .._reporting._files import report_files
from ._folder import load_results, open_folder


def write_report(
    folder: str | os.PathLike[str],
    settings: Mapping[str, Any] | str | os.PathLike[str] | None = None,
) -> StudyResults:
    """Write the tables, charts and report of a finished study again. No code is run.

    Among seeds, the median, the worst and the charts are of all runs. A solver counts as fastest by
    its mean, on the problems that all its seeds solved. With `success.stop`, the chart of targets
    ends at the `accuracy`. In LaTeX, the later pieces of a split table or chart add -2, -3 and so
    on to their label, and a character that cannot be typeset appears as its code point.

    Args:
        folder: The results folder.
        settings: The keys of the table `[report]`, or the path of a TOML file that has that table.
            They take the place of those with which the study ran.
    """
    results = load_results(folder)
    if settings is not None:
        if isinstance(settings, Mapping):
            faults, written = Faults("the settings"), dict(settings)
        else:
            file = check_path("settings", settings)
            written = report_table_of(file, faults := Faults(str(file)))
        record = record_of(results)
        report = read_report_settings(written, record.solvers, record.problems, faults)
        faults.raise_any()
        results = attrs.evolve(results, record=attrs.evolve(record, report=report))
    with open_folder(results.folder) as opened:
        opened.write_report(report_files(results))
    return results
