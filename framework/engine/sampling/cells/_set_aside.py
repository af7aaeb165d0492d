"""Keep what only an estimate rules out, and bring it back when the estimate has grown.

Under a rule that discards parts of an interval, a cell gets the largest constant of the intervals
between trials that it meets, or of eight if they are many. Wherever two adjacent cones leave room
for a better value and no cell is open, the rule starts afresh on that room. Any other rule that
discards starts afresh on the whole domain, once the largest estimate has doubled, or has grown at
all and no cell is left. Under the remaining rules the cell itself is kept, and assessed again.

What is set aside is looked at whenever the cells have grown in number by a tenth, and whenever none
is open.
"""

import math
from functools import partial
from operator import attrgetter

from typing_extensions import override

from ....contracts import BoundingRule, Cell, Context
from ._assessor import Assessor
from ._frontier import Frontier
from ._trial_chain import TrialChain

#: A review takes O(k), so it waits until the cells have grown in number by this factor.
_GROWTH = 1.1
#: With all cells set aside, the widest are sampled to test the estimate. The run ends once this
#: many in a row have brought no cell back.
_CHALLENGES = 16


class SetAside:
    """Stands before the frontier's `select`. This one keeps the rule's own cells."""

    def __init__(self, frontier: Frontier, assessor: Assessor) -> None:
        self._frontier = frontier
        self._assessor = assessor
        self._next_review = 0.0
        self._challenges = 0

    def select(self) -> Cell | None:
        frontier = self._frontier
        if self._assessor.ncells >= self._next_review:
            self._next_review = _GROWTH * self._assessor.ncells
            self._review()
        if (cell := frontier.select()) is None and not frontier.in_flight:
            self._review()
            if (cell := frontier.select()) is None:
                return self._challenge()
        # A cell whose trials all failed has its turns whatever the estimate.
        if cell is not None and cell.score < math.inf:
            self._challenges = 0
        return cell

    def _challenge(self) -> Cell | None:
        if self._challenges == _CHALLENGES or (cell := self._widest()) is None:
            return None
        self._challenges += 1
        self._frontier.in_flight[cell] = None
        self._frontier.aside.pop(cell, None)
        return cell

    def _review(self) -> None:
        """Bring back what the present estimate does not rule out."""
        frontier = self._frontier
        for cell in list(frontier.aside):
            self._assessor.reassess(cell)
            if cell.bound < frontier.level:
                del frontier.aside[cell]
                frontier.add(cell)

    def _widest(self) -> Cell | None:
        return max(self._frontier.aside, key=attrgetter("size"), default=None)


class SetAsideBetweenTrials(SetAside):
    """For a rule that discards parts of an interval. Its bounds may rest on earlier estimates.

    So none of its cells is kept. The trials themselves say what is ruled out, and the rule starts
    afresh on any other stretch that it has left.
    """

    def __init__(
        self, frontier: Frontier, assessor: Assessor, chain: TrialChain, rule: BoundingRule
    ) -> None:
        super().__init__(frontier, assessor)
        self._chain = chain
        self._rule = rule

    @override
    def _review(self) -> None:
        frontier = self._frontier
        frontier.aside.clear()
        extents = [cell.extent() for cell in frontier.cells()]
        if roots := self._chain.reopen(self._rule, frontier.level, extents):
            self._assessor.admit(None, roots)

    @override
    def _widest(self) -> Cell | None:
        return self._chain.widest()


class SetAsideWithRestarts(SetAside):
    """For any other rule that discards. Nothing says what it dropped, so it starts afresh.

    That happens when the largest estimate has doubled, or has grown at all and no cell is open.
    """

    def __init__(
        self, frontier: Frontier, assessor: Assessor, context: Context, rule: BoundingRule
    ) -> None:
        super().__init__(frontier, assessor)
        self._root = partial(rule.root, context)
        self._started_with: float | None = None

    @override
    def _review(self) -> None:
        frontier = self._frontier
        largest = self._assessor.largest_constant([*frontier.cells()] or [self._root()])
        if self._started_with is None:
            self._started_with = largest
        if largest > self._started_with * (2 if frontier.waiting or frontier.in_flight else 1):
            self._started_with = largest
            frontier.aside.clear()
            self._assessor.admit(None, [self._root()])
        super()._review()
