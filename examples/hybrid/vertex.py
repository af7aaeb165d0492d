"""Piyavskii's method crossed with parabolic interpolation, keeping the certificate."""

import math

import attrs

import holderopt as ho


@attrs.frozen
class Vertex(ho.Parabolic):
    """Samples the vertex of a parabola through three trials, or else where the cones cross.

    The bound of an interval rule is sound at any point, and lower the further the point is from
    the crossing. So an interval that holds a vertex is also selected sooner.

    Attributes:
        margin: A vertex within this share of the interval from an end is not worth a trial.
    """

    margin: float = 0.001

    def point(self, cell, constant, exponent):
        if other := min(cell.neighbours(), key=lambda near: near.value, default=None):
            apart = math.copysign(other.size + cell.size, other.left - cell.left) / 2
            curvature = (rise(other) - rise(cell)) / apart
            if abs(rise(cell)) < curvature * cell.size * (0.5 - self.margin):
                return cell.left + cell.size / 2 - rise(cell) / curvature
        return super().point(cell, constant, exponent)


def rise(cell):
    """The slope of the chord, which is that of any parabola through its ends at the middle."""
    return (cell.f_right - cell.f_left) / cell.size
