"""Tell listeners what passes between the search and its parts. Other runs pay nothing for it."""

from collections.abc import Sequence

from ....contracts import Cell, CellQueue, Estimate
from ..._events import Listener, hearing
from ._overlay import overlay


def announced_estimate(estimate: Estimate, listeners: Sequence[Listener]) -> Estimate:
    def constant(cell: Cell) -> float:
        given = estimate.constant(cell)
        for listener in listeners:
            listener.estimated(cell, given)
        return given

    def update(parent: Cell | None, children: Sequence[Cell]) -> None:
        estimate.update(parent, children)
        for listener in listeners:
            listener.split(parent, children)

    is_heard = hearing(listeners, "estimated", "split")
    return overlay(estimate, constant=constant, update=update) if is_heard else estimate


def announced_queue(queue: CellQueue, listeners: Sequence[Listener]) -> CellQueue:
    def push(cell: Cell) -> None:
        for listener in listeners:
            listener.queued(cell)
        queue.push(cell)

    def pop() -> Cell | None:
        for listener in listeners:
            listener.selecting()
        cell = queue.pop()
        for listener in listeners:
            listener.selected(cell)
        return cell

    is_heard = hearing(listeners, "queued", "selecting", "selected")
    return overlay(queue, push=push, pop=pop) if is_heard else queue
