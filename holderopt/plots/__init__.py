"""Pictures of a search. Drawing them needs matplotlib, which comes with the extra `plot`."""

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
