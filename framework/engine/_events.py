"""What a run tells those who watch it, from either loop."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from .._result import Progress
from ..contracts import Array, Cell, CellQueue, Context, Estimate, Model, Site


class Watched(Protocol):
    """What a listener may ask of a run."""

    @property
    def max_evals(self) -> int: ...
    def progress(self) -> Progress: ...
    def stop(self, status: str, message: str) -> None: ...


class Pieces(NamedTuple):
    """Parts of the domain, as sides of shape `(2, n, S)`, with the bound of each."""

    sides: Array
    bound: Array


class Paved(NamedTuple):
    """A round of the paving loop.

    Attributes:
        model, axes: The model that is paved, and its variables among the run's. It may be one
            independent part of a sum.
        parents: The boxes that were taken.
        halves: Those boxes as they were cut.
        children: What is left of the halves, settled or open.
    """

    model: Model
    axes: list[int]
    parents: Pieces
    halves: Pieces
    children: Pieces


class Listener:
    """Every method does nothing here. A listener overrides those for the events that it wants."""

    def began(self, run: Watched) -> None:
        """The run is set up, and a driver is about to take it on."""

    def told(self, number: int, site: Site, value: float) -> None:
        """A trial's value, as the objective gave it, is about to be taken in.

        Array rounds have no such event, so a run with this listener goes cell by cell.
        """

    def stepped(self, run: Watched) -> None:
        """A trial or a round is finished, and `run.progress()` shows it."""

    def ended(self, run: Watched) -> None:
        """The run is over, or an exception has broken it off. This may come more than once."""

    # In the paving loop, and in array rounds.

    def paved(self, round_: Paved) -> None:
        """Boxes were cut, contracted and bounded."""

    def replaced(self, parents: Pieces, children: Pieces) -> None:
        """An array round has split these cells. The first has no parents."""

    # In the loop for cells.

    def opened(self, context: Context, estimate: Estimate, queue: CellQueue) -> None:
        """The parts have started, and the root is about to be assessed."""

    def split(self, parent: Cell | None, children: Sequence[Cell]) -> None:
        """The estimator has learnt of these children, which are not assessed yet."""

    def estimated(self, cell: Cell, constant: float) -> None:
        """The estimator gave this constant."""

    def queued(self, cell: Cell) -> None:
        """An assessed cell is about to go to the selection rule."""

    def selecting(self) -> None:
        """The selection rule is about to be asked for a cell."""

    def selected(self, cell: Cell | None) -> None:
        """It gave this one, which the engine skips if it no longer waits."""

    def asked(self, count: int, together: bool, trials: dict[int, Site], held: int) -> None:
        """These trials are handed out, and the budget holds back `held` more."""

    def chosen(self, number: int, by: Cell | str) -> None:
        """Before `told`: the cell that named the point, or what else did."""

    def flush(self) -> None:
        """Try again to store an `asked` or a `told` at which this listener raised `OSError`."""


def hearing(listeners: Sequence[Listener], *events: str) -> list[Listener]:
    """Those that want any of these events, which then are worth their cost."""
    return [
        listener
        for listener in listeners
        if any(getattr(type(listener), event) is not getattr(Listener, event) for event in events)
    ]
