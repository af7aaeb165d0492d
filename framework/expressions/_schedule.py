"""Putting nodes into batches, each of which numpy computes in one go."""

import heapq
import itertools
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from .._deadline import check_time
from ._graph import timed
from ._simplifier import Simplifier
from .operations import Operation, Sum, Term, collected, exact_product
from .operations._base import identity

_MOST_PADDING = 24
"""Short sums are padded to the length of the longest in their batch, by at most so many terms."""


class Task(NamedTuple):
    node: int
    operation: Operation
    arguments: tuple[int, ...]


def tasks_for(build: Simplifier, outputs: Sequence[int]) -> list[Task]:
    """What simplified outputs need, in order. A sum that only one sum uses is merged into it."""
    nodes = build.graph.nodes
    order = build.graph.needed_by(outputs)
    uses = Counter([a for node in timed(order) for a in nodes[node].arguments] + list(outputs))
    wanted = set(outputs)
    tasks = []
    for node in timed(order[::-1]):
        operation, arguments, _ = nodes[node]
        if operation is None or node not in wanted:
            continue
        if isinstance(operation, Sum):
            terms = _opened(build, list(zip(operation.coefficients, arguments, strict=True)), uses)
            if terms:
                coefficients, arguments = zip(*terms, strict=True)
                operation = Sum(coefficients)
        wanted.update(arguments)
        tasks.append(Task(node, operation, arguments))
    return tasks[::-1]


def _opened(build: Simplifier, waiting: list[Term], uses: Counter[int]) -> list[Term]:
    terms = []
    while waiting:
        check_time()
        coefficient, node = waiting.pop()
        operation, arguments, _ = build.graph.nodes[node]
        if uses[node] == 1 and isinstance(operation, Sum):
            products = [exact_product(coefficient, c) for c in operation.coefficients]
            if None not in products:
                waiting += zip(products, arguments, strict=True)  # type: ignore[arg-type]
                continue
        terms.append((coefficient, node))
    return collected(terms, build.always_defined)


def batches(tasks: list[Task]) -> list[list[Task]]:
    """Batches of one operation each, in an order in which they can be computed.

    The operation with the longest chain of work behind it goes next, and takes along every node
    that is ready for it. That makes fewer batches than going depth by depth.
    """
    chain = {task.node: 0 for task in tasks}
    users: defaultdict[int, list[Task]] = defaultdict(list)
    missing = {}
    for task in timed(tasks[::-1]):
        awaited = {a for a in task.arguments if a in chain}
        missing[task.node] = len(awaited)
        for argument in awaited:
            users[argument].append(task)
            chain[argument] = max(chain[argument], chain[task.node] + 1)
    ready: defaultdict[Hashable, list[Task]] = defaultdict(list)
    queue: list[tuple[int, int, Task]] = []
    result, arrivals = [], itertools.count()
    released = [task for task in tasks if not missing[task.node]]
    while released or ready:
        for task in timed(released):
            ready[_kind(task.operation)].append(task)
            heapq.heappush(queue, (-chain[task.node], next(arrivals), task))
        while (task := heapq.heappop(queue)[2]).node not in missing:
            pass  # It went along with an earlier batch.
        batch = ready.pop(_kind(task.operation))
        result += _by_length(batch)
        released = []
        for task in timed(batch):
            del missing[task.node]
            for user in users[task.node]:
                missing[user.node] -= 1
                if not missing[user.node]:
                    released.append(user)
    return result


def _kind(operation: Operation) -> Hashable:
    return operation.name if isinstance(operation, Sum) else identity(operation)


def _by_length(batch: list[Task]) -> list[list[Task]]:
    by_length: defaultdict[int, list[Task]] = defaultdict(list)
    for task in batch:
        by_length[len(task.arguments)].append(task)
    parts: list[list[Task]] = []
    longest = padding = 0
    for length in sorted(by_length, reverse=True):
        padding += (longest - length) * len(by_length[length])
        if not parts or padding > _MOST_PADDING:
            parts.append([])
            longest, padding = length, 0
        parts[-1] += by_length[length]
    return parts
