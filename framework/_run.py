"""A run as its user sees it: driven by ask and tell."""

import operator
from types import TracebackType
from typing import Any, NoReturn, Self

from typing_extensions import override

from ._answers import WithConstraints, read_answer
from ._errors import InputError, InputTypeError
from ._result import Progress, Result
from ._values import read_sequence
from .contracts import Site, check_count
from .contracts._checks import brief
from .engine._budgets import MAX_BATCH
from .engine.sampling.cells._cell_run import CellRun


class Trial:
    """A point that a run wants evaluated.

    Attributes:
        id: Its number in the run, from 0.
        x: A float or a fresh array, as the objective takes it.
    """

    __slots__ = ("_site", "id", "x")

    def __init__(self, id: int, x: Any, site: Site) -> None:
        self.id = id
        self.x = x
        self._site = site

    @override
    def __repr__(self) -> str:
        return f"Trial(id={self.id}, x={self.x!r})"


class Run:
    """One solver at work on one problem. Get one from `Solver.start`.

    Any number of trials may be in flight, and they may be told in any order. The bounds in
    `progress()` and `result()` are true at every moment.
    """

    def __init__(self, engine: CellRun) -> None:
        self._engine = engine
        self._problem = engine.plan.problem
        self._x = engine.plan.space.x

    def ask(self, count: int = 1, *, together: bool = False) -> list[Trial]:
        """Return `count` trials to evaluate.

        There are fewer at the end of the run, and none when it is `done` or can only go on once
        a pending trial is told. After resuming, the trials left unanswered come first.

        Args:
            together: Make these trials a round. Their values are taken in when the last is told,
                in the order asked, so that timing cannot change the run.
        """
        if type(count) is not int or not 0 < count <= MAX_BATCH:
            count = check_count("count", count, most=MAX_BATCH)
        return self._trials(self._engine.ask(count, together))

    def tell(self, trial: Trial | int, value: Any, *, constraints: Any = None) -> None:
        """Report the value of a trial, given as itself or by its id. NaN or ±inf means it failed.

        If the problem has `jac`, the value is the pair `(value, gradient)`. If it has constraints,
        pass what each of them gives, in order; otherwise their functions are called here.

        An unknown trial, one told before, or a value that is not a real number raises an
        `InputError` and leaves the run as it was. If the journal cannot be written, the value
        counts and an `OSError` is raised. Telling the trial again then tries the journal again.
        """
        engine = self._engine
        number = trial.id if type(trial) is Trial else _as_number(trial)
        site = engine.awaited(number)
        if site is None and number in engine.unsaved:
            engine.flush()
            engine.unsaved.remove(number)
            return
        if site is None and 0 <= number < engine.issued:
            raise InputError(f"trial {number} was already told, or is no longer wanted")
        if site is None or (type(trial) is Trial and trial._site != site):
            raise InputError(f"unknown trial: this run did not ask for {brief(trial)}")
        if constraints is not None:
            value = WithConstraints(value, self._one_each(constraints))
        if type(value) is not float or self._problem.jac or self._problem.constraints:
            value = read_answer(self._problem, value, self._x(site))
        engine.tell(number, value)

    @property
    def pending(self) -> list[Trial]:
        """The trials that were asked for and not yet told."""
        return self._trials(self._engine.unanswered())

    @property
    def done(self) -> bool:
        """Whether the run will ask for no more trials. Pending ones may still be told."""
        return self._engine.done

    def stop(self, status: str = "stopped", message: str = "The run was stopped.") -> None:
        """End the run for a reason of the caller's. Values told so far all count."""
        self._engine.stop(status, message)

    def progress(self) -> Progress:
        """The best trial and the bounds, in O(log k)."""
        return self._engine.progress()

    def result(self) -> Result:
        """The full result as of now, in O(k). The run can go on afterwards."""
        return self._engine.result()

    @property
    def max_evals(self) -> int:
        """The budget, which is a default if the solver sets none."""
        return self._engine.max_evals

    def close(self) -> None:
        """Release the journal. A run that is `done`, or used in `with`, does so itself."""
        self._engine.close()

    @override
    def __reduce__(self) -> NoReturn:
        raise InputTypeError("a run cannot be copied or pickled; to resume it, give it a journal")

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self.close()

    def _one_each(self, values: Any) -> list[Any]:
        count, entries = len(self._problem.constraints), read_sequence(values)
        if count == 1:
            return [values]
        if entries is None or len(entries) != count:
            raise InputError(f"the problem has {count} constraints, and tell got {brief(values)}")
        return entries

    def _trials(self, sites: dict[int, Site]) -> list[Trial]:
        return [Trial(number, self._x(site), site) for number, site in sites.items()]


def _as_number(trial: Any) -> int:
    try:
        return operator.index(trial)
    except TypeError:
        raise InputError(f"tell takes a trial from ask, or its id; not {brief(trial)}") from None
