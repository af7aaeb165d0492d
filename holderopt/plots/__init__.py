"""Pictures of a search. Drawing them needs matplotlib, which comes with the extra `plot`.

An envelope is made of cones under an `IntervalRule` or a built-in rule for Hölder functions, and is
otherwise a staircase of the cells' own bounds. Under constraints it is drawn only where the grid
finds feasible points. With constraints or a whole variable, a guessed one is left out.

A whole number is a strip one unit wide, and a log scale gets a logarithmic axis. The bands of a
contour map have equal areas, with the better values darker. A curve that would cover the map is
drawn coarsely or left out, as the legend says. A proof is drawn from its graph, so f is called only
to trace it again.
"""

from ._animation import animate
from ._figures import contour, convergence, coordinates, envelope, overview
from ._files import save
from ._recording import Recording, record
from ._solutions import solutions

__all__ = [
    "Recording",
    "animate",
    "contour",
    "convergence",
    "coordinates",
    "envelope",
    "overview",
    "record",
    "save",
    "solutions",
]
