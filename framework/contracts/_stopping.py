"""The contract of a stop criterion, and how criteria combine."""

from abc import abstractmethod
from collections.abc import Iterable
from typing import Any, Protocol, TypeVar

import attrs
from typing_extensions import override

from .._errors import InputError
from ._checks import brief
from ._component import Component
from ._model import Model

_Limit = TypeVar("_Limit", int, float)


@attrs.frozen
class Stop:
    """Why a run ended: a short `status` for programs, and a sentence for people."""

    status: str
    message: str


def budget_spent(max_evals: int) -> Stop:
    """The reason to give when a budget of this many trials ends a run."""
    return Stop("max-evals", f"The budget of {max_evals} trials is spent.")


def boxes_spent(max_boxes: int) -> Stop:
    """The reason to give when a budget of this many cells ends a run."""
    return Stop("max-boxes", f"The budget of {max_boxes} boxes is spent.")


def out_of_time(seconds: float) -> Stop:
    """The reason to give when a time limit ends a run."""
    return Stop("time", f"The time limit of {seconds:g} s is reached.")


class RunState(Protocol):
    """A live view of a run, in the user's sign and units. Reading it takes O(log k) at most."""

    @property
    def nfev(self) -> int:
        """The trials finished so far."""

    @property
    def ncells(self) -> int:
        """The cells bounded so far."""

    @property
    def fun(self) -> float:
        """The best value; NaN until a finite one is seen."""

    @property
    def maximize(self) -> bool:
        """Whether higher values are better."""

    @property
    def lower_bound(self) -> float:
        """The optimum is proved to be no lower."""

    @property
    def upper_bound(self) -> float:
        """The optimum is proved to be no higher."""

    @property
    def gap(self) -> float:
        """The distance between the two bounds; infinite when nothing is proved."""

    @property
    def width(self) -> float:
        """A bound on the diameter of the cell just selected; infinite if the check is for none.

        It is the cell's `size` where that is larger, as in a box that its rule has stretched.
        """

    @property
    def elapsed(self) -> float:
        """Seconds since the run was started or resumed."""

    @property
    def since_improvement(self) -> int:
        """The trials finished since the best value last improved."""

    @property
    def waiting(self) -> bool:
        """Whether this check is made while `minimize` waits for trials that it has asked for."""


class StopCriterion(Component):
    """Is it time to stop, and why? Combine criteria with `|` and `&`."""

    @abstractmethod
    def check(self, state: RunState) -> Stop | None:
        """Return the reason to stop, or None to go on.

        Called before each trial, or each array round, and possibly more often. It must depend on
        `state` alone. The first reason returned is final.
        """

    @property
    def tol(self) -> float | None:
        """The gap that this criterion asks for. It decides what counts as certified."""
        return None

    @property
    def rtol(self) -> float:
        """With `tol`: a gap of this share of the best value's size is enough too."""
        return 0.0

    @property
    def max_evals(self) -> int | None:
        """The number of trials at which it is sure to stop. The engine never asks for more."""
        return None

    @property
    def max_boxes(self) -> int | None:
        """The `ncells` at which it is sure to stop. It replaces the default budget of cells."""
        return None

    @property
    def most_seconds(self) -> float | None:
        """The time at which it is sure to stop. Work on a graph is broken off then."""
        return None

    def for_model(self, model: Model) -> "StopCriterion":
        """The criterion to use in a run that has the graph of f. Called once, at its start."""
        return self

    def __or__(self, other: "StopCriterion") -> "StopCriterion":
        if not isinstance(other, StopCriterion):
            return NotImplemented
        return AnyOf((*self.alternatives(), *other.alternatives()))

    def __and__(self, other: "StopCriterion") -> "StopCriterion":
        if not isinstance(other, StopCriterion):
            return NotImplemented
        return AllOf((self, other))

    def alternatives(self) -> tuple["StopCriterion", ...]:
        """The criteria of which any one is enough to stop."""
        return (self,)

    @property
    def ends_at_tol(self) -> bool:
        """Whether reaching `tol` is enough to stop, so that cells within it can be closed."""
        return self.tol is not None


def _as_tuple(criteria: Iterable[StopCriterion]) -> tuple[StopCriterion, ...]:
    members = tuple(criteria)
    if not (members and all(isinstance(member, StopCriterion) for member in members)):
        raise InputError(f"expected one or more stop criteria, not {brief(members)}")
    return members


def _earliest(limits: Iterable[_Limit | None]) -> _Limit | None:
    """The least of some limits, where None is no limit."""
    return min((limit for limit in limits if limit is not None), default=None)


def _latest(limits: list[_Limit | None]) -> _Limit | None:
    """The greatest of some limits, where None is no limit."""
    return None if None in limits else max(limit for limit in limits if limit is not None)


@attrs.frozen(repr=False)
class AnyOf(StopCriterion):
    """`a | b`: stops with the reason of the first criterion that holds."""

    criteria: tuple[StopCriterion, ...] = attrs.field(converter=_as_tuple)

    @override
    def check(self, state: RunState) -> Stop | None:
        for criterion in self.criteria:
            if (stop := criterion.check(state)) is not None:
                return stop
        return None

    @property
    @override
    def tol(self) -> float | None:
        return max((c.tol for c in self._deciding() if c.tol is not None), default=None)

    @property
    @override
    def rtol(self) -> float:
        return max(criterion.rtol for criterion in self._deciding())

    @property
    @override
    def ends_at_tol(self) -> bool:
        return any(criterion.ends_at_tol for criterion in self.criteria)

    @property
    @override
    def max_evals(self) -> int | None:
        return _earliest(c.max_evals for c in self.criteria)

    @property
    @override
    def max_boxes(self) -> int | None:
        return _earliest(c.max_boxes for c in self.criteria)

    @property
    @override
    def most_seconds(self) -> float | None:
        return _earliest(c.most_seconds for c in self.criteria)

    @override
    def for_model(self, model: Model) -> StopCriterion:
        return attrs.evolve(self, criteria=[c.for_model(model) for c in self.criteria])

    @override
    def alternatives(self) -> tuple[StopCriterion, ...]:
        return tuple(member for c in self.criteria for member in c.alternatives())

    def _deciding(self) -> list[StopCriterion]:
        return [c for c in self.criteria if c.ends_at_tol] or list(self.criteria)

    @override
    def __repr__(self) -> str:
        return f"({' | '.join(map(repr, self.criteria))})"


@attrs.frozen(repr=False)
class AllOf(StopCriterion):
    """`a & b`: stops when all criteria hold at once, with their statuses joined by "+"."""

    criteria: tuple[StopCriterion, ...] = attrs.field(converter=_as_tuple)

    @override
    def check(self, state: RunState) -> Stop | None:
        stops = []
        for criterion in self.criteria:
            if (stop := criterion.check(state)) is None:
                return None
            stops.append(stop)
        return Stop("+".join(s.status for s in stops), " ".join(s.message for s in stops))

    @property
    @override
    def tol(self) -> float | None:
        return min((c.tol for c in self.criteria if c.tol is not None), default=None)

    @property
    @override
    def rtol(self) -> float:
        return min((c.rtol for c in self.criteria if c.tol is not None), default=0.0)

    @property
    @override
    def ends_at_tol(self) -> bool:
        return all(criterion.ends_at_tol for criterion in self.criteria)

    @property
    @override
    def max_evals(self) -> int | None:
        return _latest([c.max_evals for c in self.criteria])

    @property
    @override
    def max_boxes(self) -> int | None:
        return _latest([c.max_boxes for c in self.criteria])

    @property
    @override
    def most_seconds(self) -> float | None:
        return _latest([c.most_seconds for c in self.criteria])

    @override
    def for_model(self, model: Model) -> StopCriterion:
        return attrs.evolve(self, criteria=[c.for_model(model) for c in self.criteria])

    @override
    def unused(self, solver: Any) -> dict[str, str]:
        members = (member for c in self.criteria for member in c.alternatives())
        return {name: why for member in members for name, why in member.unused(solver).items()}

    @override
    def __repr__(self) -> str:
        return f"({' & '.join(map(repr, self.criteria))})"
