"""Draw the pictures in the README and the manual. Run `python docs/figures/make.py`."""

from math import sin
from pathlib import Path

from holderopt import plots


def f(x):
    return sin(x) + sin(10 * x / 3)


search = plots.record(f, (2.7, 7.5), constant=4.29, tol=0.01, method="piyavskii")
figure = plots.envelope(search)
figure.axes[0].set_ylabel("sin(x) + sin(10x/3)")
figure.savefig(Path(__file__).with_name("envelope.png"), dpi=110)

camel = "(4 - 2.1x² + x⁴/3) x² + x y + (4y² - 4) y²"
proof = plots.record(camel, {"x": (-2, 2), "y": (-1.2, 1.2)}, tol=1e-6)
plots.overview(proof).savefig(Path(__file__).with_name("boxes.png"), dpi=90)

limits = ["y <= 2x⁴ - 8x³ + 8x² + 2", "y <= 4x⁴ - 32x³ + 88x² - 96x + 36"]
g24 = plots.record("-x - y", {"x": (0, 3), "y": (0, 4)}, constraints=limits, tol=1e-6)
plots.overview(g24).savefig(Path(__file__).with_name("constraints.png"), dpi=90)
