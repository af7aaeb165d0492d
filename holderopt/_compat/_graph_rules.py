"""Before the paving loop, a rule that worked on the graph was a `BoundingRule` with a `GraphForm`.

Such a rule runs in the paving loop, and a `PavingRule` still passes for one.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework import CompositionError, ContractError, contracts
from holderopt.framework.contracts import (
    Array,
    ArrayForm,
    BoundingRule,
    Condition,
    Context,
    Model,
    PavingRule,
)
from holderopt.framework.contracts._round import Round
from holderopt.framework.engine._events import Pieces
from holderopt.framework.engine.paving._loop import Paving, Setting
from holderopt.framework.engine.paving._paver import SMALLEST, Assessment, Paver
from holderopt.framework.engine.paving._table import BoxTable, joined
from holderopt.framework.engine.paving.minimum._goal import Minimum
from holderopt.framework.engine.paving.minimum._multipliers import multipliers_at
from holderopt.framework.engine.paving.minimum._start import PavingOf, plain_paving
from holderopt.strategies import LowestBound, Prover

_NO_VALUES = np.empty(0)


class GraphForm(ArrayForm):
    """The form of a rule with `needs_graph`, which splits boxes without trials.

    New code subclasses a `Contractor`, an `EnclosureForm` or a `Cut` instead.

    `needs` is 1 for a box that can be split. `split` gets no points, and may leave out any part of
    a box that holds no global minimiser. Its `opening` has no points either.

    Attributes:
        ncells: How many boxes it has bounded, those left out included.
    """

    ncells = 0

    @override
    def opening(self) -> Array:
        return np.empty((0, 0))

    @override
    def points(self, table: Array) -> Array:
        return np.empty((0, 0))

    @abstractmethod
    def round_size(self) -> int:
        """The most boxes to split in the next round."""

    @abstractmethod
    def take_candidates(self) -> Array:
        """Points that may beat the record, in the shape `(n, S)`. Called before each round."""

    def tightener(self) -> Callable[[Array, Array], tuple[Array, Array]]:
        """A function from the corners of boxes to those of smaller ones that keep every minimiser.

        It is called if the result's `regions` are read, perhaps long after the run.
        """
        return lambda lows, highs: (lows, highs)


def former_paving(rule: Any) -> PavingOf:
    """How to pave with this rule: through its `GraphForm`, if it has one of its own."""
    return plain_paving if type(rule).array_form is _form_of_techniques else _FormPaving


class _FormPaving(Paving):
    """The form does the work of the paver. Each box inherits its column of the form's table."""

    def __init__(self, paver: Paver, setting: Setting, axes: list[int], context: Context) -> None:
        super().__init__(attrs.evolve(paver, rule=Prover()), setting, axes)
        rule: Any = paver.rule
        if not isinstance(form := rule.array_form(context, math.nan), GraphForm):
            raise ContractError(f"{type(rule).__name__}.array_form must give a GraphForm")
        self._form, self._opened = form, False

    @override
    def round_size(self) -> int:
        return self._form.round_size()

    @override
    def assess(self, table: BoxTable, room: float, round_: Round) -> Assessment:
        form, before = self._form, self.ncells
        with np.errstate(all="ignore"):
            if self._opened:
                parents = table.inherited["columns"]
                columns = form.split(parents, form.points(parents), _NO_VALUES)
            else:
                columns, self._opened = form.first(form.opening(), _NO_VALUES), True
        sides, bound = np.array(form.extent(columns)), columns[0]
        can_split = form.needs(columns) > 0
        left = BoxTable(sides, bound, np.ones(sides.shape[1:]), bound, {"columns": columns})
        settled = () if can_split.all() else ((SMALLEST, left.take(~can_split)),)
        found = round_.fresh(starts=list(form.take_candidates().T))
        count = form.ncells - before
        return Assessment(left.take(can_split), settled, Pieces(sides, bound), count, found)

    @override
    def probe(self, table: BoxTable, room: float) -> Assessment:
        """A form may count on each box being split once, so there are no dives."""
        none = table.take([])
        return Assessment(none, (), Pieces(none.sides, none.bound), 0, Round(True))

    @override
    def snapshot(self) -> Any:
        raise CompositionError("a GraphForm keeps its own state, so its proof can have no journal")

    @override
    def tightener(self, cutoff: float) -> Callable[[Array, Array], tuple[Array, Array]]:
        return self._form.tightener()


class _TechniquesForm(GraphForm):
    """A paver as a form. A table has a box's bound, its low and high corners, and its weights."""

    def __init__(self, paver: Paver, context: Context) -> None:
        self._paving, self._context = Paving(paver, Setting()), context
        self._candidates: list[Array] = []

    @override
    def first(self, points: Array, values: Array) -> Array:
        return self._assessed(self._paving.paver.table_of(self._paving.model.domain))

    @override
    def split(self, table: Array, points: Array, values: Array) -> Array:
        low, high, weights = np.split(table[1:], 3)
        boxes = BoxTable.of(np.stack([low, high]), weights)
        return self._assessed(attrs.evolve(boxes, bound=table[0]))

    @override
    def needs(self, table: Array) -> Array:
        return np.asarray(np.split(table[1:], 3)[2].any(axis=0), dtype=float)

    @override
    def extent(self, table: Array) -> tuple[Array, Array]:
        low, high, _ = np.split(table[1:], 3)
        return low, high

    @override
    def round_size(self) -> int:
        return self._paving.round_size()

    @override
    def take_candidates(self) -> Array:
        candidates, self._candidates = self._candidates, []
        return np.reshape(candidates, (-1, len(self._context.low))).T

    @override
    def tightener(self) -> Callable[[Array, Array], tuple[Array, Array]]:
        return self._paving.tightener(self._context.best)

    def _assessed(self, table: BoxTable) -> Array:
        paving, record = self._paving, self._context.best_point
        found = paving.state.found
        found.cutoff = min(found.cutoff, self._context.best)
        if paving.model.conditions and record is not None:
            found.multipliers = multipliers_at(paving.model, np.array(record))
        outcome = paving.probe(table, math.inf)
        left, self.ncells = joined(outcome.tables()), paving.ncells
        self._candidates += [] if outcome.found.candidate is None else [outcome.found.candidate]
        self._candidates += outcome.found.starts
        if paving.model.conditions and record is None and len(left):
            self._candidates.append(paving.model.middles(left.lowest().sides)[:, 0])
        return np.vstack([left.bound, *left.sides, left.weights])


def _form_of_techniques(self: PavingRule, context: Context, constant: float) -> GraphForm:
    if (model := context.model) is None:
        assert context.graph is not None
        domain = np.array([context.low, context.high])[..., None]
        conditions = [Condition(node) for node in context.constraints]
        model = Model(context.graph, domain, context.objective, conditions)
    return _TechniquesForm(Paver(model, Minimum(), self, LowestBound()), context)


def _no_root(self: PavingRule, context: Context) -> None:
    raise CompositionError(f"{type(self).__name__} works on the graph of f, and has no cells")


_FORMER_MEMBERS: dict[Any, dict[str, Any]] = {
    contracts: {"GraphForm": GraphForm},
    BoundingRule: {"needs_graph": False, "separates": False, "decompositions": ()},
    PavingRule: {
        **{name: value for name, value in vars(BoundingRule).items() if name[0] != "_"},
        **{"geometry": "box", "needs_graph": True},
        **{"root": _no_root, "array_form": _form_of_techniques},
    },
}
for _owner, _members in _FORMER_MEMBERS.items():
    for _name, _member in _members.items():
        setattr(_owner, _name, _member)
contracts.__all__.append("GraphForm")
BoundingRule.register(PavingRule)
