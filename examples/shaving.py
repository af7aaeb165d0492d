"""A contractor that shaves: it cuts a thin slice off each face of a box, and tries to refute it.

Other contractors see a slice much more sharply than the whole box, because enclosures on a narrow
side lose less. This is 3B consistency (Lhomme 1993). It costs more a box, and may save boxes.
"""

import attrs
import numpy as np

import holderopt as ho
from holderopt.testing import check


@attrs.frozen
class Shaving(ho.Contractor):
    inner: ho.Contractor = attrs.Factory(ho.ForwardBackward)
    share: float = 0.25

    # `apply` heeds the inner contractor only where it is sound, so shaving is sound everywhere.
    handles_constraints = keeps_feasible_points = True

    def contract(self, boxes):
        sides = boxes.sides.copy()
        for axis in range(sides.shape[1]):
            for face in (0, 1):
                ends = sides[:, axis]
                inner_end = ends[face] + self.share * (ends[1 - face] - ends[face])
                slices = sides.copy()
                slices[1 - face, axis] = inner_end
                left = boxes.with_sides(slices).apply(self.inner)
                is_empty = (left[0] > left[1]).any(axis=0)
                sides[face, axis] = np.where(is_empty, inner_end, left[face, axis])
        return sides


def main():
    check(Shaving(), cases=10)
    formula = "x1^2 - x1*x2 + x2^2 - x2*x3 + x3^2 - x3*x4 + x4^2 + 3*sin(x1*x4) - x1"
    plain = [ho.ForwardBackward()]
    for contractors in (plain, [*plain, Shaving()], [ho.FixedPoint([*plain, Shaving()])]):
        result = ho.minimize(formula, [(-9, 9)] * 4, method=ho.Prover(contractors))
        assert result.certified
        names = ", ".join(type(contractor).__name__ for contractor in contractors)
        print(f"{names:25} {result.fun:.6f} in {result.ncells} boxes")


if __name__ == "__main__":
    main()
