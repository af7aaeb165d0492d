"""A goal of your own: pave the set on which some inequalities hold, and bound its area.

The set is where a robot's arm can put its hand: between two radii from the shoulder, and clear of
a post and of a wavy wall. This is set inversion (Jaulin & Walter 1993).
"""

import attrs

import holderopt as ho


@attrs.frozen
class InnerAndOuter(ho.Goal):
    width: float

    def settle(self, boxes):
        # The loop has already dropped the boxes that are proved to lie outside.
        return {"inside": boxes.feasible, "edge": boxes.widths.max(axis=0) < self.width}


def draw(paving, path):
    from matplotlib.collections import PolyCollection
    from matplotlib.figure import Figure

    axes = Figure(figsize=(6, 5), layout="constrained").subplots()
    for verdict, colour in {"inside": "#8ec1e8", "edge": "#e8833a"}.items():
        corners = [[(a, c), (b, c), (b, d), (a, d)] for (a, b), (c, d) in paving.boxes[verdict]]
        style = {"facecolor": colour, "edgecolor": "#00000055", "linewidth": 0.3}
        axes.add_collection(PolyCollection(corners, label=verdict, **style))
    axes.set(xlabel="x", ylabel="y", aspect="equal", title="Where the hand can go")
    axes.autoscale()
    axes.legend(loc="upper left")
    axes.figure.savefig(path, dpi=120)


def main():
    reachable = [
        "1 <= x^2 + y^2 <= 9",
        "(x - 1.5)^2 + (y - 1.2)^2 >= 0.3",
        "y >= sin(3*x)/2 - 1.8",
    ]
    paving = ho.pave(InnerAndOuter(0.08), [(-4, 4)] * 2, constraints=reachable)
    inside, edge = paving.volume("inside"), paving.volume("edge")
    print(f"The area lies between {inside:.2f} and {inside + edge:.2f} ({paving.ncells} boxes).")
    draw(paving, "reach.png")


if __name__ == "__main__":
    main()
