"""What a run tells those who watch it, from either loop."""

from typing import NamedTuple, Protocol

from .._result import Progress
from ..contracts import Array, Cell, Model, Site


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

    def chosen(self, number: int, by: Cell | str) -> None:
        """Before `told`, in the sampling loop: the cell that named the point, or what else did."""

    def told(self, number: int, site: Site, value: float) -> None:
        """A trial's value, as the objective gave it, is about to be taken in."""

    def paved(self, round_: Paved) -> None:
        """Boxes were cut, contracted and bounded."""

    def stepped(self, run: Watched) -> None:
        """A trial or a round is finished, and `run.progress()` shows it."""

    def ended(self, run: Watched) -> None:
        """The run is over, or an exception has broken it off."""
