"""The summary of a study that the command line prints."""

import textwrap

from .._judging._comparison import comparisons
from .._judging._results import StudyResults
from ._markup import plain_table
from ._summary_tables import summary_tables
from ._text_table import counted

_WIDTH = 100


def terminal_summary(results: StudyResults) -> str:
    blocks = [results.name]
    for summary, *others in map(summary_tables, comparisons(results)):
        blocks.append(plain_table(summary))
        for table in others:
            # The first sentence of a note says what the columns mean.
            firsts = [textwrap.fill(f"{note.partition('. ')[0]}.", _WIDTH) for note in table.notes]
            blocks.append("\n".join([table.title, plain_table(table), *firsts[:1]]))
        blocks += [
            textwrap.fill(text, _WIDTH, break_on_hyphens=False)
            for text in (*summary.notes, summary.verdict)
            if text
        ]
    reused = f", {results.reused:,} of them from before" if results.reused else ""
    where = f"{counted(len(results.rows), 'run')}{reused}. Report: {results.folder / 'report.html'}"
    return "\n\n".join([*blocks, where])
