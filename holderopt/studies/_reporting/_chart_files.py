"""The charts of a study as files, and as SVG for the report."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import attrs

from holderopt.framework._extras import require

from .._judging._comparison import Comparison
from ._chart_page import STYLE, ChartPage
from ._charts import SolverCharts
from ._sweep_charts import sweep_pages

_DOTS_PER_INCH = 300


@attrs.frozen
class ChartImage:
    caption: str
    svg: bytes


@attrs.frozen
class Chart:
    """`name` is one of `CHARTS`, and `files` has the content of each of its files by name."""

    name: str
    pages: list[ChartImage]
    files: dict[str, bytes]


def draw_charts(comparisons: Sequence[Comparison]) -> list[Chart]:
    """Raises `MissingExtraError` without matplotlib."""
    require("matplotlib", "plot")
    styles = require("matplotlib.style", "plot")
    with styles.context(["default", STYLE]), _each_warning_once():
        charts = SolverCharts(comparisons[0], leaves_out_provers=len(comparisons) > 1)
        drawings = {
            "operational-characteristics": charts.characteristics(),
            "performance-profiles": charts.profiles(),
            "convergence": charts.convergence(),
            "targets": charts.targets(),
            "sweeps": sweep_pages([sweep for one in comparisons for sweep in one.sweeps]),
            "operational-characteristics-by-suite": charts.suites(),
            "convergence-by-problem": charts.problems(),
        }
        formats = comparisons[0].record.report.formats
        drawn = [_chart(name, list(pages), formats) for name, pages in drawings.items()]
    return [chart for chart in drawn if chart.pages]


@contextmanager
def _each_warning_once() -> Iterator[None]:
    """A letter that the font lacks is otherwise reported whenever its label is drawn."""
    with warnings.catch_warnings(record=True) as caught:
        yield
    for warning in {str(warning.message): warning for warning in caught}.values():
        warnings.warn(warning.message, stacklevel=1)


def _chart(name: str, pages: list[tuple[ChartPage, str]], formats: Sequence[str]) -> Chart:
    """A PDF holds all the pages. In the other formats, each is a file."""
    images, files = [], {}
    for number, (page, caption) in enumerate(pages, 1):
        stem = name if number == 1 else f"{name}-{number}"
        page.figure.savefig(svg := io.BytesIO(), format="svg", metadata={"Date": None})
        images.append(ChartImage(caption, svg.getvalue()))
        if "svg" in formats:
            files[f"{stem}.svg"] = svg.getvalue()
        if "png" in formats:
            page.figure.savefig(png := io.BytesIO(), format="png", dpi=_DOTS_PER_INCH)
            files[f"{stem}.png"] = png.getvalue()
    if pages and "pdf" in formats:
        backend = require("matplotlib.backends.backend_pdf", "plot")
        with backend.PdfPages(pdf := io.BytesIO(), metadata={"CreationDate": None}) as document:
            for page, _ in pages:
                document.savefig(page.figure)
        files[f"{name}.pdf"] = pdf.getvalue()
    return Chart(name, images, files)
