"""What the journals of versions 1 and 2 need. `holderopt._compat` supplies it."""

from collections.abc import Callable

from ..contracts import Site
from ..engine._setup import Parts
from ..engine.sampling.cells._cell_run import CellRun
from ._file import Entry


class _FormerVersions:
    solver_of: Callable[[Entry, Parts], Parts]
    parse: Callable[[Entry], Entry | None]
    asked: Callable[[dict[int, Site]], Entry]
    replay: Callable[[CellRun, list[Entry], Callable[[], bool]], list[Entry]]


FORMER = _FormerVersions()
