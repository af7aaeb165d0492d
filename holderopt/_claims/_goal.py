"""The goals that seek a point of some kind, and settle the boxes that are proved to hold none."""

import functools
import itertools
from abc import abstractmethod
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import NamedTuple

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import Array, BoxBatch, Flags, Goal, Model
from holderopt.framework.expressions import GraphSizeError, Regularity
from holderopt.strategies.proving._existence import prove_existence, surplus_variables

from ._calculus import Calculus
from ._guesses import Point, around, round_points
from ._logic import Compound, Signs, Statement, may_hold, negation, nodes_of, only, signs_of
from ._ties import Tie

CLEARED = "cleared"
#: In a batch: the boxes to guess round points from, the points to evaluate exactly, the ties to
#: use, and the boxes from which to solve the equalities.
_GUESSED_FROM, _MOST_EXACT, _MOST_TIES, _SOLVED_FROM = 3, 8, 3, 32
_NEWTON_PASSES = 3


class Witness(Exception):
    """Ends the search. Its argument is a box of shape `(2, n)` that holds what was sought."""


class _Known(NamedTuple):
    """For each node of the claim and the constraints, on S boxes."""

    signs: dict[int, Signs]
    regularity: dict[int, Array]


@attrs.frozen
class Seeking(Goal):
    """Seeks a point that meets the constraints of the model exactly, and passes `_shows`.

    Attributes:
        claim, constraints: Statements about nodes of the model. The constraints are an `and`.
    """

    claim: Statement
    constraints: Compound

    @abstractmethod
    def _shows(self, signs: Mapping[int, Signs], regularity: Array) -> Flags:
        """Whether all of a box is of the kind sought, from its signs and the claim's regularity."""

    @abstractmethod
    def _is_close(self, known: _Known) -> Flags:
        """Whether a point is worth evaluating without rounding."""

    def _calculus(self, model: Model) -> Calculus:
        return Calculus(model.graph, nodes_of(Compound(True, (self.constraints, self.claim))))

    def _enclose(self, model: Model, sides: Array) -> _Known:
        calculus = model.once(self._calculus)
        ranges, regularity = calculus.enclose([*calculus.nodes.values()], sides)
        signs = signs_of(ranges, regularity).swapaxes(0, 1)
        nodes = calculus.nodes
        return _Known(
            dict(zip(nodes, signs, strict=True)), dict(zip(nodes, regularity, strict=True))
        )

    def _offer(self, model: Model, sides: Array, known: _Known) -> None:
        """Raise `Witness` if one of these boxes is proved to hold a point that is sought.

        Args:
            known: What holds at one point of each box, or else all over it.
        """
        signs, regularity = known
        shown = ((model.domain[0] <= sides[0]) & (sides[1] <= model.domain[1])).all(axis=0)
        for test in self.constraints.parts:
            shown &= _least(regularity, test) >= Regularity.DEFINED
            shown &= ~may_hold(negation(test), signs)
        if (shown := shown & self._shows(signs, _least(regularity, self.claim))).any():
            raise Witness(sides[..., shown.argmax()])

    def _try_points(self, boxes: BoxBatch) -> None:
        """Try the middles, and the corners towards which the objective falls."""
        corners = np.where(boxes.gradient.sum(axis=0) > 0, *boxes.sides)
        points = np.concatenate([boxes.middles, corners], axis=1)
        sides = np.stack([points, points])
        self._offer(boxes.model, sides, self._enclose(boxes.model, sides))

    def _try_solutions(self, boxes: BoxBatch) -> None:
        """Prove that the equalities have an exact solution near the middles of some boxes."""
        if not 0 < len(boxes.model.equalities) <= boxes.model.graph.dimension:
            return
        points = boxes.middles[:, _spread(boxes, _SOLVED_FROM)]
        zeros, best = dict.fromkeys(boxes.model.equalities, only(0)), None
        # Each pass starts from the last, so the bracket shrinks to the width of rounding.
        for _ in range(_NEWTON_PASSES):
            starts = boxes.with_sides(np.stack([points, points]))
            solved = prove_existence(starts, surplus_variables(starts))
            if not (sides := solved.sides[..., solved.exists]).size:
                break
            known = self._enclose(boxes.model, sides)
            known.signs.update(zeros)
            try:
                self._offer(boxes.model, sides, known)
            except Witness as found:
                best, sides = found, found.args[0][..., None]
            points = boxes.model.middles(sides)
        if best is not None:
            raise best

    def _try_round_points(self, boxes: BoxBatch) -> list[Tie]:
        """Try some without rounding, and return those that are ties, or very nearly."""
        model, calculus = boxes.model, boxes.model.once(self._calculus)
        near = (boxes.sides[..., at] for at in _spread(boxes, _GUESSED_FROM))
        guesses = (round_points(box, model.domain[..., 0], calculus.lines) for box in near)
        points = list(dict.fromkeys(itertools.chain(*guesses)))
        sides, ties = np.concatenate([*map(around, points)], axis=2), []
        for at in np.flatnonzero(self._is_close(self._enclose(model, sides)))[:_MOST_EXACT]:
            tie, box = model.once(self._ties)(points[at]), sides[..., [at]]
            known = self._enclose(model, box)
            values = {node: tie.values.rational(copy) for node, copy in calculus.nodes.items()}
            exact = {node: only(value) for node, value in values.items() if value is not None}
            ties += [tie] * any(known.signs[node][1, 0] for node in exact)
            known.signs.update(exact)
            if Regularity.UNKNOWN in known.regularity.values() and (box[0] == box[1]).all():
                levels = calculus.regularity_at([*calculus.nodes.values()], box[0, :, 0])
                known.regularity.update(zip(calculus.nodes, levels[:, None], strict=True))
            self._offer(model, box, known)
        return ties

    def _ties(self, model: Model) -> Callable[[Point], Tie]:
        return functools.lru_cache(256)(functools.partial(Tie, model.once(self._calculus)))


@attrs.frozen
class Counterexample(Seeking):
    """Seeks a point at which the claim is defined and false."""

    @property
    def failure(self) -> Statement:
        return Compound(True, (self.constraints, negation(self.claim)))

    @override
    def settle(self, boxes: BoxBatch) -> Mapping[str, Flags]:
        doubt = may_hold(self.failure, self._enclose(boxes.model, boxes.sides).signs)
        if not doubt.any():
            return {CLEARED: ~doubt}
        doubtful = boxes.with_sides(boxes.sides[..., doubt])
        ties = self._try_round_points(doubtful)
        self._try_points(boxes)
        self._try_solutions(doubtful)
        for tie in ties[:_MOST_TIES]:
            # The rules give up where the derivatives grow too large, or too deeply nested.
            with suppress(GraphSizeError, OverflowError, RecursionError):
                if doubt.any():
                    doubt[doubt] = tie.may_hold(self.failure, boxes.sides[..., doubt])
                if doubt.any():
                    points = np.hstack([boxes.middles[:, doubt], *boxes.sides[..., doubt]])
                    self._try_near(tie, boxes.model, points)
        return {CLEARED: ~doubt}

    def _try_near(self, tie: Tie, model: Model, points: Array) -> None:
        """Near a tie, derivatives show a failure that is far smaller than the rounding."""
        known = self._enclose(model, sides := np.stack([points, points]))
        known.signs.update({node: tie.signs(node, sides) for node in known.signs})
        self._offer(model, sides, known)

    @override
    def _shows(self, signs: Mapping[int, Signs], regularity: Array) -> Flags:
        return (regularity >= Regularity.DEFINED) & ~may_hold(self.claim, signs)

    @override
    def _is_close(self, known: _Known) -> Flags:
        # Any sign will do for what may be 0, so that every tie counts.
        return may_hold(self.failure, {node: s | s[1] for node, s in known.signs.items()})


@attrs.frozen
class UndefinedPoint(Seeking):
    """Seeks a point at which the claim is undefined."""

    @override
    def settle(self, boxes: BoxBatch) -> Mapping[str, Flags]:
        regularity = self._enclose(boxes.model, boxes.sides).regularity
        defined = _least(regularity, self.claim) >= Regularity.DEFINED
        if not defined.all():
            doubtful = boxes.with_sides(boxes.sides[..., ~defined])
            self._try_round_points(doubtful)
            self._try_points(doubtful)
            self._try_solutions(doubtful)
        return {CLEARED: defined}

    @override
    def _shows(self, signs: Mapping[int, Signs], regularity: Array) -> Flags:
        return np.asarray(regularity == Regularity.EMPTY)

    @override
    def _is_close(self, known: _Known) -> Flags:
        undefined = _least(known.regularity, self.claim) < Regularity.DEFINED
        return undefined & may_hold(self.constraints, known.signs)


def _least(regularity: Mapping[int, Array], statement: Statement) -> Array:
    return np.asarray(np.min([regularity[node] for node in nodes_of(statement)], axis=0))


def _spread(boxes: BoxBatch, most: int) -> list[int]:
    """So many boxes, evenly through the batch."""
    return sorted({int((k + 0.5) * len(boxes.bound) / most) for k in range(most)})
