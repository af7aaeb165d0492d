"""All the files that report a study."""

import re
import warnings

from holderopt.framework import MissingExtraError

from .._judging._comparison import comparisons, shown_solvers
from .._judging._results import StudyResults, record_of
from .._reading._report_settings import CHARTS, FORMATS
from ._chart_files import Chart, draw_charts
from ._csv import results_csv
from ._iohanalyzer import iohanalyzer_zip
from ._latex import latex_charts, latex_tables
from ._markup import markdown_tables
from ._problem_tables import problem_tables
from ._report import report_html
from ._summary_tables import summary_tables

#: What a study may write without being asked in `[report]`.
USUAL_FILES = (
    *("results.csv", "tables.md", "tables.tex", "summary.tex", "trials.tex", "report.html"),
    *("charts.tex", *(f"{chart}.pdf" for chart in CHARTS)),
)

_ARCHIVE = "iohanalyzer.zip"
_IMAGE = re.compile(rf"({'|'.join(CHARTS)})(-[0-9]+)?\.({'|'.join(FORMATS)})")


def is_report_file(name: str) -> bool:
    return name in (*USUAL_FILES, _ARCHIVE) or bool(_IMAGE.fullmatch(name))


def report_files(results: StudyResults) -> dict[str, str | bytes]:
    """The content of each file, by its name. No name in a study ever becomes part of that."""
    record, parts, prefix = record_of(results), comparisons(results), results.folder.resolve().name
    short = [table for comparison in parts for table in summary_tables(comparison)]
    long = [table for comparison in parts for table in problem_tables(comparison)]
    summary, trials = latex_tables(short, prefix), latex_tables(long, prefix)
    files: dict[str, str | bytes] = {
        "results.csv": results_csv(results.rows),
        "tables.md": markdown_tables(results.name, short + long),
        "summary.tex": summary,
        "trials.tex": trials,
        "tables.tex": f"{summary}\n{trials}",
    }
    if record.report.iohanalyzer:
        files[_ARCHIVE] = iohanalyzer_zip(shown_solvers(results), record.problems)
    charts: list[Chart] = []
    why_none = ""
    try:
        charts = draw_charts(parts)
    except MissingExtraError as error:
        why_none = f"The report has no charts: {error}"
        warnings.warn(why_none, stacklevel=3)
    for chart in charts:
        files |= chart.files
    if charts and "pdf" in record.report.formats:
        for_articles = [chart for chart in charts if chart.name != "convergence-by-problem"]
        files["charts.tex"] = latex_charts(for_articles, prefix)
    return files | {"report.html": report_html(results, parts, charts, why_none)}
