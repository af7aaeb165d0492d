"""Small dense quadratic programs, by the least-distance method of Lawson & Hanson (1974)."""

import numpy as np

from ..contracts import Array


def nonnegative_fit(matrix: Array, target: Array) -> Array:
    """The x >= 0 that brings `matrix @ x` nearest to `target`."""
    x = np.zeros(matrix.shape[1])
    chosen = np.zeros(len(x), dtype=bool)
    lengths = np.linalg.norm(matrix, axis=0) + 1e-300
    for _ in range(3 * len(x)):
        pull = np.where(chosen, 0.0, (target - matrix @ x) @ matrix / lengths)
        if not pull.max() > 1e-14 * np.linalg.norm(target):
            break
        chosen[entering := pull.argmax()] = True
        while True:
            fit = np.zeros(len(x))
            fit[chosen] = np.linalg.lstsq(matrix[:, chosen], target, rcond=None)[0]
            if not (negative := chosen & (fit <= 0)).any():
                break
            shares = np.where(negative, x / np.where(x > fit, x - fit, 1.0), np.inf)
            x += shares.min() * (fit - x)
            chosen[shares.argmin()] = False
        x = fit
        if not chosen[entering]:
            break
    return x


def least_quadratic(
    hessian: Array, slope: Array, rows: Array, room: Array
) -> tuple[Array, Array] | None:
    """Minimise `slope·d + d·hessian·d / 2` where `rows @ d <= room`, for a definite Hessian.

    Returns d and the multipliers of the rows, or None if no d fits or the numbers overflow.
    """
    inverse_root = np.linalg.inv(np.linalg.cholesky(hessian))
    shift, turned = inverse_root @ slope, rows @ inverse_root.T
    lengths = np.linalg.norm(turned, axis=1) + 1e-150
    distances = (room + turned @ shift) / lengths
    if not (unit := -distances.min(initial=0.0)) > 0:
        return -shift @ inverse_root, np.zeros(len(rows))
    matrix = -np.vstack([turned.T / lengths, (distances / unit).clip(max=1e6)])
    if not np.isfinite(matrix).all():
        return None
    weights = nonnegative_fit(matrix, np.eye(len(matrix))[-1])
    if not (left := 1 - matrix[-1] @ weights) > 1e-12:
        return None
    multipliers = weights * (unit / left) / lengths
    step = -(shift + multipliers @ turned) @ inverse_root
    # Near an optimum the step is a small difference of large terms, so it is put back on its rows.
    active = multipliers > 0
    step += np.linalg.lstsq(rows[active], (room - rows @ step)[active], rcond=None)[0]
    return step, multipliers
