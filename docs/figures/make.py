"""Draw the picture in the README. Run it with `python docs/figures/make.py`."""

from math import sin
from pathlib import Path

from holderopt import plots


def f(x):
    return sin(x) + sin(10 * x / 3)


search = plots.record(f, (2.7, 7.5), constant=4.29, tol=0.01, method="piyavskii")
figure = plots.envelope(search)
figure.axes[0].set_ylabel("sin(x) + sin(10x/3)")
figure.savefig(Path(__file__).with_name("envelope.png"), dpi=110)
