"""The still pictures."""

import math
from typing import TYPE_CHECKING

from holderopt.framework import InputError

from ._panels._contour import ContourPanel
from ._panels._convergence import ConvergencePanel
from ._panels._coordinates import CoordinatesPanel
from ._panels._envelope import EnvelopePanel
from ._panels._panel import Panel
from ._recording import Recording
from ._scene import Scene, given_or_new_axes, overview_scene
from ._story import Story, checked_recording

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PICTURE_FOR = {0: "convergence", 1: "envelope", 2: "contour"}


def envelope(
    recording: Recording,
    *,
    samples: int | None = None,
    title: str | None = None,
    ax: "Axes | None" = None,
) -> "Figure":
    """Draw a function of one free variable, its trials, and the envelope under them.

    The envelope is solid and shaded if the run proves it, and dashed if it is a guess.

    Args:
        samples: How often to evaluate the objective in order to draw it; 0 leaves it out. By
            default 1000 times, or as often as fits in about five seconds.
        title: Plain text. By default the trials made, the best value and what is proved.
        ax: Where to draw. By default, on a new figure.
    """
    _need_variables(recording, "envelope", 1, 1)
    return _finish(EnvelopePanel(given_or_new_axes(ax, 7.2, 4.2), Story(recording), samples), title)


def contour(
    recording: Recording,
    *,
    samples: int | None = None,
    title: str | None = None,
    ax: "Axes | None" = None,
) -> "Figure":
    """Draw the trials, and the curve or the boxes, over a contour map of two free variables.

    The arguments are those of `envelope`, but `samples` is 10,000 by default.
    """
    _need_variables(recording, "contour", 2, 2)
    return _finish(ContourPanel(given_or_new_axes(ax, 6.6, 5.8), Story(recording), samples), title)


def coordinates(
    recording: Recording, *, title: str | None = None, ax: "Axes | None" = None
) -> "Figure":
    """Draw each trial as a line across one axis per free variable, of which there are 2 or more."""
    _need_variables(recording, "coordinates", 2, math.inf)
    return _finish(CoordinatesPanel(given_or_new_axes(ax, 7.2, 4.2), Story(recording)), title)


def convergence(
    recording: Recording, *, title: str | None = None, ax: "Axes | None" = None
) -> "Figure":
    """Draw the best value, and the bound if one is proved, against the trials or the boxes."""
    return _finish(ConvergencePanel(given_or_new_axes(ax, 6.4, 4.2), Story(recording)), title)


def overview(
    recording: Recording, *, samples: int | None = None, title: str | None = None
) -> "Figure":
    """Draw `envelope`, `contour` or `coordinates`, whichever fits, beside the convergence.

    Under infinite bounds, only the convergence is drawn.
    """
    figure: Figure = overview_scene(Story(recording), samples, title).figure
    return figure


def _need_variables(recording: Recording, picture: str, least: int, most: float) -> None:
    dimension = checked_recording(recording).problem.dimension
    if recording.problem.diameter == math.inf:
        raise InputError(
            f"{picture} cannot draw a run with infinite bounds. Use convergence, or record a run "
            "within the finite part that you want to see"
        )
    if not least <= dimension <= most:
        wanted = f"{least}{'' if least == most else ' or more'} free variable{'s' * (least > 1)}"
        raise InputError(
            f"{picture} draws a function of {wanted}, but this problem has {dimension}. "
            f"Use {_PICTURE_FOR.get(dimension, 'coordinates')} or overview"
        )


def _finish(panel: Panel, title: str | None) -> "Figure":
    figure: Figure = Scene([panel], panel.ax.set_title, title).figure
    return figure
