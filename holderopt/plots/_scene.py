"""Panels laid out on a figure, under one title."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from holderopt.framework import InputError
from holderopt.framework._errors import InputTypeError
from holderopt.framework._extras import require
from holderopt.framework.contracts._checks import brief

from ._history import Moment
from ._panels._contour import ContourPanel
from ._panels._convergence import ConvergencePanel, GapPanel
from ._panels._coordinates import CoordinatesPanel
from ._panels._envelope import EnvelopePanel
from ._panels._panel import PLAIN, Panel
from ._story import Story


class Scene:
    """Starts at the last moment of the run, whose marks make the legends."""

    def __init__(
        self, panels: Sequence[Panel], set_title: Callable[..., object], title: str | None
    ) -> None:
        if not isinstance(title, str | None):
            raise InputTypeError(f"title must be a string, not {brief(title)}")
        self._panels = panels
        self._set_title = set_title
        self._title = title
        self.figure = panels[0].ax.figure.figure
        self.show(panels[0].story.history.moments[-1])
        for panel in panels:
            panel.legend()

    def show(self, moment: Moment) -> None:
        for panel in self._panels:
            panel.show(moment)
        title = self._title
        if title is None:
            title = self._panels[0].story.summary(moment)
        self._set_title(title, fontsize="medium", **PLAIN)


def new_figure(width: float, height: float) -> Any:
    """A figure that pyplot does not know, so it needs no screen and no closing."""
    return require("matplotlib.figure", "plot").Figure((width, height), layout="constrained")


def given_or_new_axes(ax: object, width: float, height: float) -> Any:
    if ax is None:
        return new_figure(width, height).add_subplot()
    if not isinstance(ax, require("matplotlib.axes", "plot").Axes):
        raise InputTypeError(f"ax must be one matplotlib Axes, not {brief(ax)}")
    return ax


def overview_scene(story: Story, samples: int | None, title: str | None) -> Scene:
    dimension = len(story.variables)
    if samples and dimension not in (1, 2):
        raise InputError(
            f"samples is for drawing a function of 1 or 2 free variables, not of {dimension}"
        )
    if (is_unbounded := story.problem.diameter == math.inf) and samples:
        raise InputError("samples is for drawing a function, which infinite bounds rule out")
    if dimension == 0 or is_unbounded:
        figure = new_figure(6.4, 4.2)
        return Scene([ConvergencePanel(figure.add_subplot(), story)], figure.suptitle, title)
    figure = new_figure(10.5, 5.2)
    left, right = figure.subfigures(1, 2, width_ratios=(8, 5))
    panels: list[Panel]
    if dimension > 2:
        panels = [CoordinatesPanel(left.add_subplot(), story)]
    else:
        kind = EnvelopePanel if dimension == 1 else ContourPanel
        panels = [kind(left.add_subplot(), story, samples)]
    if story.proved and story.result.gap > 0:
        upper, lower = right.subplots(2)
        panels += [GapPanel(upper, story), ConvergencePanel(lower, story)]
        upper.set_xlabel("")
    else:
        panels.append(ConvergencePanel(right.add_subplot(), story))
    return Scene(panels, figure.suptitle, title)
