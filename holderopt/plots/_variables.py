"""A free variable as an axis of a picture: its name, its scale, and whether it is whole."""

import math
from typing import Any

import attrs
import numpy as np

from holderopt.framework import Problem
from holderopt.framework.contracts import Array
from holderopt.framework.modelling.formula import Formula


@attrs.frozen
class Variable:
    """A whole number is drawn as the strip that reaches half a step to either side of it."""

    name: str
    low: float
    high: float
    whole: bool
    log: bool

    @property
    def margin(self) -> float:
        return 0.5 if self.whole else 0.0

    @property
    def limits(self) -> tuple[float, float]:
        return self.low - self.margin, self.high + self.margin

    def inner(self, x: Any) -> Any:
        """The coordinate in which the axis is even. A search without a graph works in it too."""
        return np.log(x) if self.log else x

    def outer(self, inner: Any) -> Any:
        return np.clip(np.exp(inner), *self.limits) if self.log else inner

    def share(self, x: Any) -> Any:
        """0 at the low bound, and 1 at the high one."""
        low = self.inner(self.low)
        return (self.inner(x) - low) / ((self.inner(self.high) - low) or 1.0)

    def spread(self, count: int) -> Array:
        """At most so many values that the variable can take, evenly along its axis."""
        if self.whole and self.high - self.low < count:
            return np.arange(self.low, self.high + 1)
        x = (np.geomspace if self.log else np.linspace)(self.low, self.high, count)
        return np.unique(x.round()) if self.whole else x.clip(self.low, self.high)

    def widened(self, x: Array, values: Array, axis: int) -> tuple[Array, Array]:
        """Make a strip of each whole number, with NaN between two, so that none is interpolated."""
        if not self.whole:
            return x, values
        touches = np.r_[True, np.diff(x) == 1, True]
        left, right = x - 0.5 * touches[:-1], x + (0.5 - 2e-6) * touches[1:]
        kept = np.c_[np.ones((len(x), 2), bool), touches[1:]].ravel()
        values = np.moveaxis(values, axis, -1)
        thrice = np.stack([values, values, np.full_like(values, math.nan)], axis=-1)
        values = thrice.reshape(*values.shape[:-1], 3 * len(x))[..., kept]
        return np.c_[left, right, right + 1e-6].ravel()[kept], np.moveaxis(values, -1, axis)

    def lay_out(self, ax: Any, direction: str) -> None:
        """Give it the "x" or the "y" axis."""
        if self.log:
            ax.set(**{f"{direction}scale": "log"})
        elif self.whole:
            getattr(ax, f"{direction}axis").get_major_locator().set_params(integer=True)
        ax.set(**{f"{direction}lim": self.limits})


def variables_of(problem: Problem) -> dict[int, Variable]:
    """The free variables, by their places in the bounds."""
    count = len(problem.box)
    names = problem.objective.names if isinstance(problem.objective, Formula) else ()
    names = names or tuple("x" if count == 1 else f"x{place + 1}" for place in range(count))
    whole, scale = problem.integrality or (False,) * count, problem.scale or (None,) * count
    return {
        place: Variable(names[place], low, high, whole[place], scale[place] == "log")
        for place, (low, high) in enumerate(problem.box)
        if low < high
    }
