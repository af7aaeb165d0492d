"""Fit a sinusoid to noisy data, with a proof that no other fits noticeably better.

The misfit has a local minimum at every few tenths of frequency, so a local fit depends on its
starting guess. Here the times s are centred and scaled to mean(s) = 0 and mean(s²) = 1, and

    misfit(a, w, phase) = rms(a * sin(w * s + phase) - y).

The constant. The rms is a norm, so the misfit changes by no more than the rms change of the model.
With |sin| <= 1, |sin(u) - sin(v)| <= |u - v| and a <= A, that is at most

    |Δa| + A * rms(Δw * s + Δphase) = |Δa| + A * sqrt(Δw² + Δphase²)
                                   <= sqrt(1 + A²) * sqrt(Δa² + Δw² + Δphase²),

by the scaling of s and then by Cauchy-Schwarz. So the constant is sqrt(1 + A²), for exponent 1.
"""

import numpy as np

import holderopt as ho

rng = np.random.default_rng(1)
times = np.sort(rng.uniform(0, 10, 40))
data = 1.2 * np.sin(2.3 * times + 0.7) + rng.normal(0, 0.25, times.size)

centre, spread = times.mean(), times.std()
scaled = (times - centre) / spread
MOST_AMPLITUDE, MOST_FREQUENCY = 1.5, 5.0
bounds = [(0, MOST_AMPLITUDE), (0, MOST_FREQUENCY * spread), (-np.pi, np.pi)]
constant = np.hypot(1, MOST_AMPLITUDE)


def misfit(x):
    """Each column of x is an amplitude, a scaled frequency and a phase."""
    amplitude, w, phase = x
    residuals = amplitude * np.sin(w * scaled[:, None] + phase) - data[:, None]
    return np.sqrt((residuals**2).mean(axis=0))


result = ho.minimize(misfit, bounds, constant=constant, tol=0.01, method="boxes", vectorized=True)
amplitude, w, phase = result.x
frequency = w / spread
phase_at_zero = (phase - frequency * centre) % (2 * np.pi)
print(f"Fitted {amplitude:.2f} sin({frequency:.2f} t + {phase_at_zero:.2f})", end=" ")
print("to data made from 1.20 sin(2.30 t + 0.70).")
print(f"Its rms misfit is {result.fun:.3f}, and none is below {result.lower_bound:.3f}", end=" ")
print(f"({result.nfev} trials).")

ticks = [np.linspace(*side, count) for side, count in zip(bounds, (8, 100, 50), strict=True)]
grid = np.array(np.meshgrid(*ticks, indexing="ij"))
values = misfit(grid.reshape(3, -1)).reshape(grid.shape[1:])
steepest = np.linalg.norm(np.gradient(values, *ticks), axis=0).max()
print(
    f"A dense grid finds {values.min():.3f}, and needs {steepest:.2f} of constant {constant:.2f}."
)
assert result.certified
assert steepest <= constant
assert values.min() >= result.lower_bound
