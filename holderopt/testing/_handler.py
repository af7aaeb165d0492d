"""The conformance check of a constraint handler."""

import math
import random
from collections.abc import Iterator, Sequence
from typing import Any, Self

import attrs
import numpy as np
from typing_extensions import override

from holderopt.estimators import GlobalAdaptive, LocalTuning
from holderopt.framework import Cell, ConstraintHandler, InputError, Problem
from holderopt.reducers import Hilbert
from holderopt.strategies import AllConstants, Boxes, Information, LowestBound

from ._harness._cases import Case, compositions, draw_cases, on_problem
from ._harness._drive import Drive
from ._harness._extents import check_cover, extent_of
from ._harness._faults import Fault, show
from ._harness._functions import Cones, GivenProblem, read_given
from ._harness._hunt import DEFAULT_CASES, begin, hunt
from ._harness._leaks import check_no_leak
from ._harness._watch import PointWatch

#: Constraints on u and v, the first and the last variable as shares of their sides.
_CONSTRAINTS = (
    "u - 0.6",
    "1e6 * (0.3 - abs(v - 0.5))",
    "1e-6 * math.sin(9 * u + 4 * v)",
    "float(u < 0.45)",
    "v - 0.8 if u > 0.2 else math.nan",
    "1 + u",
    "-1.0",
    "0.0",
)


def check_handler(
    handler: ConstraintHandler,
    *,
    problem: GivenProblem = None,
    seed: int = 0,
    cases: int = DEFAULT_CASES,
) -> None:
    """Check that a handler gives usable merits, leaves the trials as they are, and loses no cell.

    The constraints are of very different sizes, and some are flat, undefined in places, or never
    hold. f fails in places too. See `check`.
    """
    rng, cases = begin(handler, ConstraintHandler, seed, cases)
    problem = read_given(problem)
    if problem is not None and not problem.constraints:
        raise InputError("a handler is unused without constraints, so the problem must have some")
    solvers = compositions(
        estimator=[GlobalAdaptive(floor=0), LocalTuning()],
        selection=[LowestBound(), AllConstants()],
        reducer=[None, Hilbert(level=5)],
        bounding=[Information(), Boxes()],
        handler=[handler],
    )
    drawn = on_problem(problem, [_constrained(rng, c) for c in draw_cases(rng, solvers, cases)])
    check_no_leak(handler, drawn)
    hunt(handler, drawn, _examine)


@attrs.frozen
class _ConstrainedCones(Cones):
    constraints: tuple[str, ...] = ()

    @override
    def problem(self) -> Problem:
        constraints = eval(self._source(), {"math": math})
        return attrs.evolve(super().problem(), constraints=constraints)

    @override
    def simpler(self) -> Iterator[Self]:
        if len(self.constraints) > 1:
            yield from (attrs.evolve(self, constraints=(one,)) for one in self.constraints)
        yield from super().simpler()

    @override
    def __str__(self) -> str:
        return f"{super().__str__()[:-1]}, constraints={self._source(len(self.low) == 1)})"

    def _source(self, scalar: bool = False) -> str:
        """The text that a report shows is the very function that was run."""
        u, v = (
            f"({'x' if scalar else f'x[{i}]'} - {self.low[i]}) / {self.high[i] - self.low[i]}"
            for i in (0, -1)
        )
        return f"lambda x: (lambda u, v: [{', '.join(self.constraints)}])({u}, {v})"


def _constrained(rng: random.Random, case: Case) -> Case:
    cones: dict[str, Any] = attrs.asdict(case.function, recurse=False)
    constraints = tuple(rng.sample(_CONSTRAINTS, rng.randint(1, 3)))
    return attrs.evolve(case, function=_ConstrainedCones(**cones, constraints=constraints))


def _examine(case: Case) -> None:
    drive = Drive(case, _CoverWatch())
    drive.to_the_end()
    for site, told, kept in drive.constraint_values():
        if not np.array_equal(told, kept):
            raise Fault(
                "bad-answer",
                f"It changed the constraints' values at x = {show(site)} from {show(told)} to "
                f"{show(kept)}. The engine owns them.",
            )


class _CoverWatch(PointWatch):
    """A handler may bring cells of its own. Their bounds prove nothing, so any will do."""

    @override
    def split(self, parent: Cell | None, children: Sequence[Cell]) -> None:
        super().split(parent, children)
        whole = (self.context.low, self.context.high) if parent is None else parent.extent()
        check_cover(extent_of(*whole), [extent_of(*child.extent()) for child in children])
