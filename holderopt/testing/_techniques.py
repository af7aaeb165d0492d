"""The conformance checks of the prover's techniques, on batches of boxes made for the purpose."""

import math
from collections.abc import Callable, Iterator
from typing import Any, Self

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework import Component, CompositionError, Problem
from holderopt.framework.contracts import Array, LinearSolver, PavingRule, Relaxer
from holderopt.framework.contracts._checks import brief
from holderopt.framework.contracts._round import Round
from holderopt.framework.expressions import intervals
from holderopt.framework.modelling._building import model_of
from holderopt.strategies import (
    BoxBatch,
    Contractor,
    Cut,
    EnclosureForm,
    LinearRelaxation,
    Prover,
    RelaxedBound,
)

from ._harness._faults import Fault, Refused, show, show_cell
from ._harness._functions import GivenProblem, read_given
from ._harness._hunt import DEFAULT_CASES, begin, hunt, variations
from ._harness._leaks import check_unchanged
from ._harness._pits import (
    Pits,
    UsersGraph,
    draw_constrained,
    draw_functions,
    samples_of,
    true_values,
)
from ._proofs import check_in_proofs, judge_bounds

#: How far a box reaches from the point that it is made around, as a share of the domain's side.
_REACHES = (0.0, 1e-9, 1e-4, 0.01, 0.05, 0.1, 0.25, 0.5, 1.0)
_BOXES = 96
_OWNED = "sides", "bound", "domain", "multipliers"


def check_graph_rule(rule: Component, problem: Problem | None, seed: int, cases: int) -> None:
    """A prover's techniques go first, since each alone gives the plainer counterexample."""
    if isinstance(rule, PavingRule):
        share = math.ceil(cases / 4)
        for contractor in rule.contractors:
            _hunt(contractor, Contractor, _examine_contractor, problem, seed, share)
        for form in rule.forms:
            _hunt(form, EnclosureForm, _examine_form, problem, seed, share)
        _hunt(rule.cut, Cut, _examine_cut, problem, seed, share)
    check_in_proofs(rule, rule, problem, seed, cases)


def check_contractor(
    contractor: Contractor,
    *,
    problem: GivenProblem = None,
    seed: int = 0,
    cases: int = DEFAULT_CASES,
) -> None:
    """Check that a contractor keeps every global minimiser, however high the cutoff still is.

    The minimisers lie on faces, at kinks and jumps, and on the edges of f's domain and of the
    feasible set. Those of a given problem are not known, so a proof of it is held against the
    values seen. See `check`.
    """
    problem = read_given(problem)
    _hunt(contractor, Contractor, _examine_contractor, problem, seed, cases)
    if problem is not None:
        check_in_proofs(contractor, Prover(contractors=(contractor,)), problem, seed, cases)


def check_relaxing(
    part: Relaxer | LinearSolver, *, problem: GivenProblem, seed: int, cases: int
) -> None:
    """Check the boxes and the bounds that `LinearRelaxation` gives with this part."""
    host = LinearRelaxation(part) if isinstance(part, Relaxer) else LinearRelaxation(solver=part)
    check_contractor(host, problem=problem, seed=seed, cases=cases)
    rule = Prover(contractors=(host,), forms=(RelaxedBound(),))
    check_in_proofs(part, rule, read_given(problem), seed, cases)


def check_enclosure_form(
    form: EnclosureForm,
    *,
    problem: GivenProblem = None,
    seed: int = 0,
    cases: int = DEFAULT_CASES,
) -> None:
    """Check a form's bounds against values of f, in boxes from a point to the whole domain."""
    _hunt(form, EnclosureForm, _examine_form, read_given(problem), seed, cases)


def check_cut(
    cut: Cut, *, problem: GivenProblem = None, seed: int = 0, cases: int = DEFAULT_CASES
) -> None:
    """Check that a cut gives each side a finite weight of at least 0, at kinks and jumps too."""
    _hunt(cut, Cut, _examine_cut, read_given(problem), seed, cases)


@attrs.frozen
class _TechniqueCase:
    """A function, and what the technique is told. The cutoff is `excess` above the best value."""

    function: Pits | UsersGraph
    excess: float
    second_order: bool
    seed: int

    def simpler(self) -> Iterator[Self]:
        changes: list[dict[str, Any]] = [{"function": f} for f in self.function.simpler()]
        changes += [{"excess": math.inf}, {"second_order": False}]
        return variations(self, changes)

    @override
    def __str__(self) -> str:
        cutoff = "inf" if self.excess == math.inf else f"the minimum + {self.excess:g}"
        return f"{self.function}\n# with cutoff = {cutoff} and second_order = {self.second_order}"


class _Bench:
    """The boxes of a case. Half of them hold a minimiser, often on their own faces."""

    def __init__(self, case: _TechniqueCase) -> None:
        problem, rng = case.function.problem(), np.random.default_rng(case.seed)
        self.model = model_of(problem)
        self.minimisers = known = case.function.minimisers
        low, high = domain = intervals.finite_part(self.model.domain)
        centres = low + (high - low) * rng.random((len(low), _BOXES)).round(2)
        if known.size:
            centres[:, : _BOXES // 2] = np.tile(known, _BOXES)[:, : _BOXES // 2]
        below, above = rng.choice(_REACHES, (2, len(low), _BOXES)) * (high - low)
        self.sides = np.stack([centres - below, centres + above]).clip(low, high)
        self.sides[:, :, :1] = domain
        self.sides = np.where(self.model.integer, self.sides.round(), self.sides)
        best = true_values(self.model, samples_of(self.model, self.sides, known))[1].min()
        if isinstance(case.function, Pits):
            best = case.function.minimum
        self._cutoff, self._second_order = float(best) + case.excess, case.second_order
        # Any multipliers that are not negative are fair. 2 is the true one of a fence.
        self._multipliers = rng.choice((0.0, 0.5, 2.0, 2.0, 9.0), len(self.model.row_nodes))

    def answer(self, method: Callable[[BoxBatch], Array], axes: int) -> Array:
        """What a method gives, in the shape of the last `axes` axes of the sides."""
        # A wrong shape can pass for the right one in a batch of one size, but not of both.
        self._call(method, self.sides[:, :, :1], axes)
        first, again = (self._call(method, self.sides, axes) for _ in range(2))
        if not np.array_equal(first, again):
            raise Fault("state-leak", "It gave two different answers for the same boxes.")
        return first

    def batch(self, sides: Array, round_: Round | None = None) -> BoxBatch:
        unknown = np.full(sides.shape[2], -math.inf)
        round_ = round_ or Round(True, self._cutoff, second_order=self._second_order)
        round_.multipliers = self._multipliers.copy()
        inherited = {"depth": np.zeros_like(unknown)}
        return BoxBatch(self.model, sides.copy(), unknown, round_, inherited)

    def _call(self, method: Callable[[BoxBatch], Array], sides: Array, axes: int) -> Array:
        boxes = self.batch(sides)
        owned = {name: getattr(boxes, name).copy() for name in _OWNED}
        try:
            with np.errstate(all="ignore"):
                answer = method(boxes)
        except CompositionError as error:
            raise Refused(error) from error
        for name, before in owned.items():
            if not np.array_equal(getattr(boxes, name), before):
                raise Fault("bad-answer", f"It wrote to boxes.{name}, which the prover owns.")
        if boxes.cutoff != self._cutoff and boxes.candidate is None:
            raise Fault("bad-answer", "It wrote to boxes.cutoff, which the prover owns.")
        if not (isinstance(answer, np.ndarray) and answer.shape == sides.shape[-axes:]):
            found = f"the shape {answer.shape}" if isinstance(answer, np.ndarray) else brief(answer)
            raise Fault(
                "bad-answer",
                f"For sides of the shape {sides.shape} it must give an array of the shape "
                f"{sides.shape[-axes:]}, but gave {found}.",
            )
        for at in np.flatnonzero(np.isnan(answer).reshape(-1, sides.shape[2]).any(axis=0)):
            raise Fault("bad-answer", f"It gave NaN for the box {show_cell(*sides[..., at])}.")
        return answer.copy()


def _hunt(
    technique: Component,
    kind: type,
    examine: Callable[[Any, _Bench], None],
    problem: Problem | None,
    seed: int,
    cases: int,
) -> None:
    rng, cases = begin(technique, kind, seed, cases)
    functions = draw_functions(rng, cases, problem)
    functions += draw_constrained(rng, cases // 2, problem)
    drawn = [
        _TechniqueCase(
            f, rng.choice((0.0, 0.01, 1.0, math.inf)), number % 3 != 2, rng.getrandbits(32)
        )
        for number, f in enumerate(functions)
    ]

    def examine_case(case: _TechniqueCase) -> None:
        before = repr(technique)
        examine(technique, _Bench(case))
        check_unchanged(technique, before)

    hunt(technique, drawn, examine_case)


def _examine_contractor(contractor: Contractor, bench: _Bench) -> None:
    left = bench.answer(contractor.contract, axes=3)
    if not contractor.handles_constraints:
        with np.errstate(all="ignore"):
            left = np.where(bench.batch(bench.sides).slack.all(axis=0), left, bench.sides)

    def holds(sides: Array, x: Array) -> Any:
        return ((sides[0] <= x[:, None]) & (x[:, None] <= sides[1])).all(axis=0)

    for x in bench.minimisers.T:
        for at in np.flatnonzero(holds(bench.sides, x) & ~holds(left, x)):
            low, high = bench.sides[..., at]
            low, high = np.fmax(low, left[0, :, at]), np.fmin(high, left[1, :, at])
            kept = show_cell(low, high) if (low <= high).all() else "nothing"
            raise Fault(
                "lost-minimiser",
                f"Of the box {show_cell(*bench.sides[..., at])} it keeps {kept}, and so loses "
                f"the global minimiser x = {show(x)}.",
            )
    if contractor.keeps_feasible_points:
        _examine_feasible_points(contractor, bench)


def _examine_feasible_points(contractor: Contractor, bench: _Bench) -> None:
    with np.errstate(all="ignore"):
        low, high = bench.batch(bench.sides, Round(minimises=False)).apply(contractor)[..., None]
    points = samples_of(bench.model, bench.sides, bench.minimisers)
    feasible = true_values(bench.model, points)[1] < math.inf
    for at, which in np.argwhere(feasible & ~((low <= points) & (points <= high)).all(axis=0)):
        raise Fault(
            "lost-point",
            f"It claims keeps_feasible_points, but of the box {show_cell(*bench.sides[..., at])} "
            f"it loses the feasible point x = {show(points[:, at, which])}.",
        )


def _examine_form(form: EnclosureForm, bench: _Bench) -> None:
    judge_bounds(bench.model, bench.sides, bench.answer(form.lower, axes=1), bench.minimisers)


def _examine_cut(cut: Cut, bench: _Bench) -> None:
    weights = bench.answer(cut.weights, axes=2)
    for at in np.flatnonzero(~((weights >= 0) & (weights < math.inf)).all(axis=0)):
        raise Fault(
            "bad-answer",
            f"It gave the box {show_cell(*bench.sides[..., at])} the weights "
            f"{show(weights[:, at])}. Each must be finite and at least 0.",
        )
