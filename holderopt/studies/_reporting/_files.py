"""All the files that report a study."""

import warnings
from collections.abc import Iterator

from holderopt.framework import MissingExtraError

from .._judging._comparison import comparisons
from .._judging._results import StudyResults
from ._charts import CHART_FILES, EACH_PROBLEM, EACH_SUITE, Chart, draw_charts
from ._csv import results_csv
from ._latex import latex_charts, latex_tables
from ._markup import markdown_tables
from ._report import report_html
from ._tables import summaries, trials_table

#: A folder of version 1 may hold somebody else's files under these names.
NEWER_FILES = ("summary.tex", "trials.tex", "charts.tex", CHART_FILES[EACH_SUITE])
FILES = frozenset(
    ["results.csv", "tables.md", "tables.tex", "report.html", *CHART_FILES.values(), *NEWER_FILES]
)


def report_files(results: StudyResults) -> Iterator[tuple[str, str | bytes]]:
    """The name and the content of each of the `FILES` that this study has."""
    yield "results.csv", results_csv(results.rows)
    parts, prefix = comparisons(results), results.folder.resolve().name
    short = [table for comparison in parts for table in summaries(comparison)]
    long = [trials_table(comparison) for comparison in parts]
    yield "tables.md", markdown_tables(results.name, short + long)
    summary, trials = latex_tables(short, prefix), latex_tables(long, prefix)
    yield from {"summary.tex": summary, "trials.tex": trials}.items()
    yield "tables.tex", f"{summary}\n{trials}"
    charts: list[Chart] = []
    why_none = ""
    try:
        charts = draw_charts(parts)
    except MissingExtraError as error:
        why_none = f"The report has no charts: {error}"
    else:
        yield from ((chart.file, chart.pdf) for chart in charts)
        yield "charts.tex", latex_charts([c for c in charts if c.title != EACH_PROBLEM], prefix)
    yield "report.html", report_html(results, parts, charts, why_none)
    if why_none:
        warnings.warn(why_none, stacklevel=4)
