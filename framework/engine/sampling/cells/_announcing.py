"""Tell listeners what passes between the search and its parts. Other runs pay nothing for it."""

from collections.abc import Sequence

from typing_extensions import override

from ....contracts import Cell, CellQueue, Estimate, Point, Site
from ..._events import Listener, hearing


def announced_estimate(estimate: Estimate, listeners: Sequence[Listener]) -> Estimate:
    listeners = hearing(listeners, "split", "estimated")
    return _AnnouncedEstimate(estimate, listeners) if listeners else estimate


def announced_queue(queue: CellQueue, listeners: Sequence[Listener]) -> CellQueue:
    listeners = hearing(listeners, "queued", "selecting", "selected")
    return _AnnouncedQueue(queue, listeners) if listeners else queue


class _AnnouncedEstimate(Estimate):
    def __init__(self, estimate: Estimate, listeners: Sequence[Listener]) -> None:
        self._estimate = estimate
        self._listeners = listeners

    @override
    def constant(self, cell: Cell) -> float:
        constant = self._estimate.constant(cell)
        for listener in self._listeners:
            listener.estimated(cell, constant)
        return constant

    @override
    def update(self, parent: Cell | None, children: Sequence[Cell]) -> None:
        self._estimate.update(parent, children)
        for listener in self._listeners:
            listener.split(parent, children)

    @override
    def probes(self) -> Sequence[Site]:
        return self._estimate.probes()

    @override
    def calibrate(self, probes: Sequence[Point], values: Sequence[float]) -> None:
        self._estimate.calibrate(probes, values)


class _AnnouncedQueue(CellQueue):
    def __init__(self, queue: CellQueue, listeners: Sequence[Listener]) -> None:
        self._queue = queue
        self._listeners = listeners

    @override
    def push(self, cell: Cell) -> None:
        for listener in self._listeners:
            listener.queued(cell)
        self._queue.push(cell)

    @override
    def pop(self) -> Cell | None:
        for listener in self._listeners:
            listener.selecting()
        cell = self._queue.pop()
        for listener in self._listeners:
            listener.selected(cell)
        return cell

    @override
    def clear(self) -> None:
        self._queue.clear()

    @override
    def least_bound(self) -> float | None:
        return self._queue.least_bound()
