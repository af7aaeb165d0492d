"""The journal of the paving loop: its state after a round, saved from time to time."""

import functools
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from typing_extensions import override

from .._deadline import time_limit
from .._errors import JournalError
from ..contracts import Goal, Model
from ..engine._events import Listener, Watched
from ..engine.paving._run import PavingRun
from ..expressions import Operation
from ..expressions.operations import Sum
from ._checkpoint_file import CheckpointFile
from ._code_digest import own_digest
from ._contents import contents_digest
from ._identity import describe, digest, problem_of

#: Checkpoints are at least so many seconds apart, and take at most this share of the time.
_INTERVAL, _MOST_SHARE = 1.0, 0.05


@contextmanager
def checkpointed(run: PavingRun, path: str | os.PathLike[str], goal: Goal | None) -> Iterator[None]:
    """Bring a fresh run to the state that the file holds, and keep the file up to date."""
    checkpoints = _Checkpoints(run, CheckpointFile(path), goal)
    run.listeners = [checkpoints, *run.listeners]
    try:
        yield
    except BaseException:
        # Nothing that goes wrong here may take the place of that exception.
        with suppress(Exception):
            checkpoints.save()
        raise
    checkpoints.save()


class _Checkpoints(Listener):
    def __init__(self, run: PavingRun, file: CheckpointFile, goal: Goal | None) -> None:
        self._run, self._file = run, file
        self._unsaved: Any = None
        self._due = time.monotonic() + _INTERVAL
        with time_limit(None):
            self._identity = _identity(run, goal)
            if (found := file.read()) is None:
                # A path that cannot be written should show now, and not after an hour.
                file.write(self._identity, run.snapshot())
                return
            header, saved = found
            if changed := [key for key, now in self._identity.items() if header.get(key) != now]:
                raise JournalError(
                    f"the journal {file.path} belongs to another proof, and was left as it is. "
                    f"It differs in: {', '.join(changed)}"
                )
            run.restore(saved)

    @override
    def stepped(self, run: Watched) -> None:
        # Only the state between two rounds leads to the result of an unbroken run.
        self._unsaved = self._run.snapshot()
        if time.monotonic() >= self._due:
            self.save()

    def save(self) -> None:
        if self._unsaved is not None:
            started = time.monotonic()
            self._file.write(self._identity, self._unsaved)
            self._unsaved, now = None, time.monotonic()
            self._due = now + max(_INTERVAL, (now - started) / _MOST_SHARE)


def _identity(run: PavingRun, goal: Goal | None) -> dict[str, Any]:
    """All on which it depends that a box was rightly dropped or settled."""
    setup, problem = run.setup, problem_of(run.setup, run.archive)
    rule = setup.solver.bounding
    return {
        "model": _model_digest(setup.model),
        **{key: problem[key] for key in ("bounds", "maximize", "integrality", "scale", "initial")},
        "tolerance": [setup.tol, setup.rtol, setup.closes_at_tol],
        "rule": [describe(rule), own_digest(rule)],
        "goal": goal and _own(goal),
    }


def _own(part: object) -> list[str | None]:
    """A user's goal or operation: its code, and all that this can read."""
    return [own_digest(part), contents_digest(part)]


def _own_operation(operation: Operation) -> list[str | None]:
    return _own(getattr(operation, "operation", operation))


def _model_digest(model: Model) -> str:
    """Of the graph's structure. No sample of values could show that a narrow well has moved."""
    graph, names, own_once = model.graph, {}, functools.cache(_own_operation)
    for node in graph.needed_by(model.outputs):
        operation, arguments, constant = graph.nodes[node]
        if operation is None:
            names[node] = f"x{node}" if constant is None else repr(constant)
        else:
            own = own_once(operation) if operation.foreign else ()
            # Every other built-in has its parameters in its name.
            weights = operation.coefficients if isinstance(operation, Sum) else ()
            text = repr(
                (operation.name, *own, *weights, [names[argument] for argument in arguments])
            )
            names[node] = digest(text)
    return digest(repr(([names[node] for node in model.outputs], model.limits.tolist())))
