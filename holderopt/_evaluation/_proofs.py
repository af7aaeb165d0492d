"""Drive a rule that works on the graph of f: its few trials here, and its boxes on workers."""

import copy
import math
import pickle
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from functools import partial
from typing import Any

import numpy as np

from holderopt._compat._graph_rules import former_paving
from holderopt.framework import InputError, Problem, Solver
from holderopt.framework._answers import (
    as_argument,
    call_constraints,
    or_nan,
    value_of,
    with_constraints,
)
from holderopt.framework._deadline import check_time
from holderopt.framework._start import proof_archive
from holderopt.framework._values import read_value
from holderopt.framework.contracts import Site
from holderopt.framework.engine.paving._loop import Setting, map_here
from holderopt.framework.engine.paving.minimum._run import Evaluate, MinimumRun
from holderopt.framework.engine.paving.minimum._start import start_minimum
from holderopt.framework.expressions._opaque import calls_kept

from ._allocator import memory_kept
from ._calls import POLL_SECONDS
from ._workers import Workers

#: A proof that ends within this time starts no worker.
_SECONDS_ALONE = 0.05


def start_proof(
    solver: Solver,
    problem: Problem,
    setting: Setting,
    *,
    initial: Any = None,
    history: bool = True,
    evaluate: Evaluate | None = None,
) -> MinimumRun:
    """The run of a solver that paves. `evaluate` makes its trials, by default by calling f."""
    ledger: dict[Any, Any] = {}
    with calls_kept(ledger):
        archive = proof_archive(solver, problem, initial, history)
    if ledger and (archive.initial or setting.mapper is not map_here):
        raise InputError(
            "a proof with opaque code takes neither workers nor initial, since its bounds come "
            "from the calls that it makes itself. For points to try first, give x0"
        )
    for calls in ledger.values():
        calls.is_live = True

    def trial(site: Site) -> float:
        with calls_kept(ledger):
            return evaluate(site) if evaluate else answer_or_nan(problem, space.x(site))

    space = archive.setup.space
    return start_minimum(archive, trial, setting, former_paving(solver.bounding))


def answer_or_nan(problem: Problem, x: Any) -> float:
    """A trial of a proof. A point at which f raises is merely of no use to the record."""
    argument = as_argument(problem, x)
    value = read_value(or_nan(value_of, problem, copy.copy(argument)), x)
    if not problem.constraints:
        return value
    returned = or_nan(call_constraints, problem, argument)
    if not isinstance(returned, list) or _has_complex(returned):
        return math.nan
    return with_constraints(problem, value, returned, x)


def _has_complex(given: Any) -> bool:
    if isinstance(given, list | tuple):
        return any(map(_has_complex, given))
    return bool(np.iscomplexobj(given))


class WorkerMap:
    """`Context.map` on workers. This process does the work until they have started."""

    def __init__(self, workers: Workers) -> None:
        self._workers = workers
        self._shared: dict[int, tuple[Callable[..., Any], Callable[..., Any]]] = {}
        self._starting: list[Future[Any]] | None = None
        self._start_at = time.monotonic() + _SECONDS_ALONE

    def __call__(self, function: Callable[..., Any], tasks: Sequence[tuple[Any, ...]]) -> list[Any]:
        if not self._started() or len(tasks) < 2:
            return map_here(function, tasks)
        # One call for each worker, since a call costs a few milliseconds of waiting. Neighbouring
        # tasks cost about the same, so they are dealt out in turn.
        count = min(len(tasks), self._workers.count)
        shares = [tasks[first::count] for first in range(count)]
        futures = [self._workers.submit(self._stand_in(function), share) for share in shares]
        try:
            while wait(futures, POLL_SECONDS).not_done:
                check_time()
        finally:
            for future in futures:
                future.cancel()
        results: list[Any] = [None] * len(tasks)
        for first, (future, share) in enumerate(zip(futures, shares, strict=True)):
            # A task has no effects, so those of a worker that died are simply done here.
            died = self._workers.died(future.exception())
            results[first::count] = map_here(function, share) if died else future.result()
        return results

    def _started(self) -> bool:
        if self._starting is None:
            if time.monotonic() < self._start_at:
                return False
            self._starting = [self._workers.submit(_wake) for _ in range(self._workers.count)]
        return all(future.done() for future in self._starting)

    def _stand_in(self, function: Callable[..., Any]) -> Callable[..., Any]:
        if id(function) not in self._shared:
            try:
                shared = self._workers.share(partial(_map_on_a_worker, function))
            except pickle.PicklingError as error:
                raise InputError(
                    f"the prover's parts cannot be sent to workers: {error}"
                ) from error
            self._shared[id(function)] = function, shared
        return self._shared[id(function)][1]


def _map_on_a_worker(function: Callable[..., Any], tasks: Sequence[tuple[Any, ...]]) -> list[Any]:
    with memory_kept():
        return map_here(function, tasks)


def _wake() -> None:
    """Loading this function makes a worker import holderopt."""
