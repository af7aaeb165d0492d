"""A descent for whole variables, around one for the continuous ones."""

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import Array, check_part, checked

from ._incumbent import Incumbent, Stage
from ._quasi_newton import QuasiNewton
from ._stages import Descent

#: After a whole step, the continuous variables start again with this stride.
_STRIDE = 0.01


@attrs.frozen
class WholeSteps(Descent):
    """Moves the whole variables by the pattern search of Hooke & Jeeves (1961).

    A whole step may pay only once the continuous variables have followed it. So if the search holds
    the record, it goes on with a descent of theirs after each step.

    Attributes:
        continuous: That descent. With no whole variable, it is all that happens.
    """

    continuous: Descent = attrs.field(
        default=QuasiNewton(), validator=checked(check_part, kind=Descent)
    )

    @override
    def descend(self, incumbent: Incumbent) -> Stage[bool]:
        if not incumbent.whole.any():
            return (yield from self.continuous.descend(incumbent))
        yield from _Pattern(incumbent, None).search()
        converged = yield from self.continuous.descend(incumbent)
        if incumbent.holds_record and not incumbent.whole.all():
            yield from _Pattern(incumbent, self.continuous).search()
        return converged


class _Pattern:
    """Moves are counted in whole numbers, also on a log scale."""

    def __init__(self, incumbent: Incumbent, follow: Descent | None) -> None:
        self._incumbent, self._follow = incumbent, follow
        self._logarithmic = np.array(incumbent.context.logarithmic)

    def search(self) -> Stage[None]:
        while True:
            base = self._numbers()
            if not (yield from self._explore()):
                return
            # Repeat the last move and correct it, which gathers speed along a valley.
            while True:
                move, base = self._numbers() - base, self._numbers()
                if np.count_nonzero(move) < 2 or not (yield from self._try(move, explore=True)):
                    break

    def _explore(self) -> Stage[bool]:
        """Step along each axis, doubling while f falls. Return whether it fell at all."""
        start = self._incumbent.value
        for move in np.eye(len(self._logarithmic))[self._incumbent.whole]:
            for size in (1, -1):
                while (yield from self._try(size * move)):
                    size *= 2
                if abs(size) > 1:
                    break
        return self._incumbent.value < start

    def _try(self, move: Array, explore: bool = False) -> Stage[bool]:
        """Return whether the move led to a lower value. If not, the incumbent stays."""
        incumbent = self._incumbent
        x, value, stride = incumbent.x, incumbent.value, incumbent.stride
        numbers = self._numbers() + move
        inner = np.where(self._logarithmic, np.log(np.maximum(numbers, 0.1)), numbers)
        point = np.where(incumbent.whole, inner, x)
        if not ((incumbent.low <= point) & (point <= incumbent.high)).all():
            return False
        incumbent.value = np.inf
        yield from incumbent.evaluate(point[None])
        if self._follow is not None and incumbent.value < np.inf:
            incumbent.stride = _STRIDE
            yield from self._follow.descend(incumbent)
        if explore:
            yield from self._explore()
        if incumbent.value < value:
            return True
        incumbent.x, incumbent.value, incumbent.stride = x, value, stride
        return False

    def _numbers(self) -> Array:
        x, logarithmic = self._incumbent.x, self._logarithmic
        numbers = np.round(np.where(logarithmic, np.exp(x * logarithmic), x))
        return np.where(self._incumbent.whole, numbers, 0.0)
