"""Split every cell a few times over, in tables and one by one, and compare."""

import math
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from holderopt.estimators import Given
from holderopt.framework import ArrayForm, BoundingRule, Cell, CompositionError
from holderopt.framework._answers import call_of, read_answer
from holderopt.framework.contracts import Array, Site
from holderopt.framework.engine.sampling._plan import Plan
from holderopt.framework.engine.sampling._run_context import RunContext
from holderopt.framework.engine.sampling.audits._audited import AuditedArchive

from ._harness._cases import Case
from ._harness._claims import Claims, Piece
from ._harness._extents import check_points, extent_of
from ._harness._faults import Fault, Refused, show_cell
from ._harness._functions import Cones, UsersFunction
from ._harness._sampled_claims import claims_about

#: The two forms may round differently, by this share of the domain or of the cones' depth.
_AGREEMENT = 1e-6


def examine_array_form(case: Case) -> None:
    rule, function = case.parts.bounding, case.function
    if isinstance(function, Cones):
        function = attrs.evolve(function, hole=None)
    try:
        tables, cells = _CheckedTrials(case, function), _CheckedTrials(case, function)
        assert tables.context.constant is not None
        form = rule.array_form(tables.context, tables.context.constant)
    except CompositionError as error:
        raise Refused(error) from error
    if form is None:
        return
    claims = claims_about(function, tables.sites, tables.values)
    in_tables = _in_tables(form, tables, claims, rule.geometry == "interval")
    generations = []
    try:
        with np.errstate(all="ignore"):
            for generation in in_tables:
                generations.append(generation)
                if len(tables.values) >= case.trials or len(generations) == case.trials:
                    break
        claims.judge(constant_holds=True, discards=rule.discards)
    except _FailedTrial:
        return
    except Fault as fault:
        raise Fault(fault.name, f"In the array form: {fault}") from None
    except Exception as error:
        detail = f"The array form raised {type(error).__name__}: {error}"
        raise Fault("array-form", detail) from error
    # With a sharp constant, rounding alone decides whether a cell is kept or where it is cut.
    if isinstance(function, Cones) and function.steepness < 1:
        for number, pair in enumerate(zip(generations, _one_by_one(rule, cells), strict=False)):
            _compare(*pair, function, number + 1)


class _FailedTrial(Exception):
    """The engine would leave the tables here."""


class _CheckedTrials:
    """Evaluates points, and keeps the engine's own context up to date."""

    def __init__(self, case: Case, function: Cones | UsersFunction) -> None:
        self._problem = attrs.evolve(function.problem(), x0=None, scale=None)
        plan = Plan(case.solver.replace(estimator=Given()), self._problem)
        self._archive = AuditedArchive(plan, history=False)
        self.context = RunContext(plan, self._archive, plan.view)
        self.sites: list[Site] = []
        self.values: list[float] = []

    def evaluate(self, points: Any) -> list[float]:
        problem, rows = self._problem, np.array(points, float).reshape(-1, len(self.context.low))
        answers: list[Any] = [read_answer(problem, call_of(problem)(x), x) for x in rows]
        sites = [*map(tuple, rows.tolist())]
        if math.inf in (values := [*map(self._archive.record, sites, answers)]):
            raise _FailedTrial
        if problem.jac and answers:
            self._archive.gradients.note_round(np.transpose([one.gradient for one in answers]))
        self.sites += sites
        self.values += map(float, answers)
        self.context.best = self._archive.best
        return values


def _in_tables(
    form: ArrayForm, trials: _CheckedTrials, claims: Claims, on_line: bool
) -> Iterator[Array]:
    """Yield each generation as rows of low corner, high corner and bound."""

    def pieces(table: Array) -> list[Piece]:
        low, high = (np.atleast_2d(corner).T for corner in form.extent(table))
        return [Piece(extent_of(*corners)) for corners in zip(low, high, strict=True)]

    def evaluate(points: Array, cells: list[Piece]) -> Array:
        rows = points[:, None] if on_line else points.T
        check_points(rows, [cell.extent for cell in cells])
        return np.array(trials.evaluate(rows))

    parents = [Piece(extent_of(trials.context.low, trials.context.high))]
    points = form.opening()
    table = form.first(points, evaluate(points, parents))
    while True:
        children = pieces(table)
        for parent in parents:
            claims.note_split(parent, children)
        for child, bound in zip(children, table[0].tolist(), strict=True):
            if math.isnan(bound):
                detail = f"The cell {show_cell(*child.extent)} has the bound NaN."
                raise Fault("bad-answer", detail)
            claims.note_bound(child, bound)
        yield np.array([[*child.extent.ravel(), child.bound] for child in children])
        # The engine hands over cells in no particular order.
        table = table.take(chosen := np.flatnonzero(form.needs(table))[::-1], axis=1)
        if not table.size:
            return
        parents, points = [children[at] for at in chosen], form.points(table)
        if points.shape[-1] != (needed := int(form.needs(table).sum())):
            raise Fault("bad-answer", f"It needs {needed} points, but names {points.shape[-1]}.")
        table = form.split(table, points, evaluate(points, parents))


def _one_by_one(rule: BoundingRule, trials: _CheckedTrials) -> Iterator[Array]:
    constant = trials.context.constant
    assert constant is not None
    cells: list[Cell] = [rule.root(trials.context)]
    cells[0].constant = constant
    cells[0].assess(constant)
    while True:
        asked = [(cell, cell.points(1)) for cell in cells]
        told = [(cell, points, trials.evaluate(points)) for cell, points in asked]
        cells = []
        for cell, points, values in told:
            cells += cell.split(points, values) if points else cell.split_without_trials() or ()
        for cell in cells:
            cell.constant = constant
            cell.assess(constant)
        yield np.array([[*extent_of(*cell.extent()).ravel(), cell.bound] for cell in cells])


def _compare(in_table: Array, one_by_one: Array, function: Cones, generation: int) -> None:
    sides = np.subtract(function.high, function.low)
    scale, n = np.r_[sides, sides, function.depth], len(sides)
    for cells, others, form in ((in_table, one_by_one, "array"), (one_by_one, in_table, "scalar")):
        for cell in cells:
            alike = np.isclose(others.reshape(-1, len(scale)), cell, 0, _AGREEMENT * scale)
            sliver = (cell[n:-1] - cell[:n] < _AGREEMENT * sides).any()
            if not (sliver or alike.all(axis=1).any()):
                raise Fault(
                    "array-form",
                    f"The two forms differ. After {generation} round(s) of splitting every cell, "
                    f"only the {form} form has the cell {show_cell(cell[:n], cell[n:-1])} with "
                    f"the bound {cell[-1]:.10g}.",
                )
