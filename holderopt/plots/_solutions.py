"""The picture of a system in two variables."""

from typing import TYPE_CHECKING, Any

import numpy as np

from holderopt._equations import Roots
from holderopt._equations._arguments import listed, read_equations
from holderopt._equations._residuals import Residuals
from holderopt.framework import InputError, Problem
from holderopt.framework._errors import InputTypeError
from holderopt.framework._extras import require
from holderopt.framework.contracts import Array, check_count
from holderopt.framework.contracts._checks import brief

from ._panels._panel import INK, PLAIN
from ._scene import given_or_new_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: The colour of the inside of each kind of mark.
_FILLS = {"root": INK, "near-root": "white"}


def solutions(
    roots: Roots,
    equations: Any,
    bounds: Any,
    *,
    args: Any = (),
    samples: int = 10_000,
    title: str | None = None,
    ax: "Axes | None" = None,
) -> "Figure":
    """Draw where each equation in two variables crosses zero, and the entries of `find_roots`.

    Args:
        equations, bounds, args: As they were given to `find_roots`.
        samples: About how many points to evaluate the equations at.
        title: Plain text. By default the message of `roots`.
        ax: Where to draw. By default, on a new figure.
    """
    if not isinstance(roots, Roots):
        raise InputTypeError(f"roots must be a result of find_roots, not {brief(roots)}")
    functions, bounds = read_equations(listed(equations), bounds, args)
    residuals = Residuals(functions, Problem(None, bounds, args=args))
    box = residuals.domain.box
    if not len(roots.names) == len(box) == 2 or any(low == high for low, high in box):
        raise InputError("solutions draws a system in two variables, neither of them fixed")
    ticks = [
        np.linspace(*side, int(check_count("samples", samples, least=4) ** 0.5)) for side in box
    ]
    axes = given_or_new_axes(ax, 6.2, 5.8)
    for at, values in enumerate(_on_grid(residuals, ticks)):
        if (values < 0).any() and (values > 0).any():
            axes.contour(*ticks, _without_poles(values), [0], colors=f"C{at}")
        axes.plot([], [], color=f"C{at}", label=f"equation {at + 1}")
    _mark(axes, roots)
    axes.set(xlim=box[0], ylim=box[1])
    axes.set_xlabel(roots.names[0], **PLAIN)
    axes.set_ylabel(roots.names[1], **PLAIN)
    axes.set_title(roots.message if title is None else title, wrap=True, **PLAIN)
    # Inside the axes its marks look like solutions, but another's figure may have no room below.
    below = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.1), "ncols": 4, "frameon": False}
    axes.legend(**below if ax is None else {})
    figure: Figure = axes.figure
    return figure


def _on_grid(residuals: Residuals, ticks: list[Array]) -> Array:
    """Shape `(equations, rows, columns)`."""
    values = [residuals(np.array([x, y])) for y in ticks[1] for x in ticks[0]]
    count = max(map(len, values))
    return np.array([np.resize(each, count) for each in values]).T.reshape(count, len(ticks[1]), -1)


def _without_poles(values: Array) -> Any:
    """A change of sign is taken for a pole if the values grow towards it from both sides."""
    hidden = ~np.isfinite(values)
    for grid, mask in ((values, hidden), (values.T, hidden.T)):
        sign, size = np.sign(grid), abs(grid)
        before = (sign[:-3] == sign[1:-2]) & (size[:-3] < size[1:-2])
        after = (sign[3:] == sign[2:-1]) & (size[3:] < size[2:-1])
        mask[1:-2] |= (pole := before & after & (sign[1:-2] != sign[2:-1]))
        mask[2:-1] |= pole
    return np.ma.masked_array(values, hidden)


def _mark(axes: Any, roots: Roots) -> None:
    """A bracket is outlined too, which shows only for a curve or for what is undecided."""
    rectangle = require("matplotlib.patches", "plot").Rectangle
    for verdict, fill in _FILLS.items():
        if points := [root.x for root in roots if root.verdict == verdict]:
            style = {"facecolors": fill, "edgecolors": INK, "zorder": 3, "clip_on": False}
            axes.scatter(*np.transpose(points), label=verdict, **style)
    for root in roots:
        if not root.unique:
            low, high = np.transpose(root.bracket)
            axes.add_patch(rectangle(low, *(high - low), fill=False, color=INK, linestyle=":"))
