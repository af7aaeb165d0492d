"""Fit a damped oscillation. `curve_fit` stops at a wrong frequency, and the right one is proved.

The misfit has a local minimum at every few tenths of frequency, so a local fit depends on its
guess. A proof needs only bounds. The two amplitudes enter linearly, so theirs may be loose.
"""

import numpy as np
from scipy.optimize import curve_fit

import holderopt as ho

rng = np.random.default_rng(3)
times = np.sort(rng.uniform(0, 12, 120))
data = 2 * np.exp(-0.12 * times) * np.cos(4.3 * times + 0.8) + rng.normal(0, 0.25, times.size)
bounds = [(-50, 50), (-50, 50), (0, 1), (0.5, 10)]


def model(t, a, b, damping, frequency):
    return np.exp(-damping * t) * (a * np.cos(frequency * t) + b * np.sin(frequency * t))


def misfit(p):
    return np.sum((model(times, *p) - data) ** 2)


def draw(fits, path):
    from matplotlib.figure import Figure

    axes = Figure(figsize=(8, 3.6), layout="constrained").subplots()
    axes.plot(times, data, ".", color="#444444", label="data")
    fine = np.linspace(0, 12, 1000)
    for (name, p), colour in zip(fits.items(), ("#e8833a", "#2a7ab8"), strict=True):
        label = f"{name}: frequency {p[3]:.2f}, sum of squares {misfit(p):.1f}"
        axes.plot(fine, model(fine, *p), color=colour, label=label)
    axes.set(xlabel="time", ylabel="signal", ylim=(-2.3, 3.4))
    axes.legend(loc="upper right")
    axes.figure.savefig(path, dpi=110)


def main():
    local, _ = curve_fit(model, times, data, p0=[1, 1, 0.1, 2], bounds=np.transpose(bounds))
    print(f"curve_fit stops at the frequency {local[3]:.3f}, with {misfit(local):.4f}.")
    best = ho.minimize(misfit, bounds, prove=True)
    print(f"The best is {best.x[3]:.3f}, with {best.fun:.4f}.", end=" ")
    print(f"No fit is below {best.lower_bound:.4f} ({best.ncells} boxes).")
    draw({"curve_fit": local, "proved best": best.x}, "frequency.png")
    assert best.certified
    assert abs(best.x[3] - 4.3) < 0.05 < abs(local[3] - 4.3)


if __name__ == "__main__":
    main()
