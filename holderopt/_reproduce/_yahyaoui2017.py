"""The examples of Yahyaoui & Ammar (2017): the best value, at the printed accuracy."""

import warnings
from collections.abc import Iterator

from holderopt import problems

from ._rows import Figure, run_as_published

#: For each example: the printed value, the printed accuracy, and why ours differs.
_EXAMPLES = {
    1: ("0.866", 1e-5, ""),
    2: ("x = 2.8299", 0.003, "a proof would need steps of 1e-22, beyond float64"),
    3: ("-2.99", 0.01, ""),
    4: ("0.067788", 0.1, "the curve starts on a minimiser; a proof would take 4e12 trials"),
    5: ("-2.694161", 0.03, "the curve starts on the minimiser; a proof would take 4e11 trials"),
    6: ("-117.3248", 0.02, "the printed constant 180 is too small; 375 is needed"),
}


def rows(quick: bool) -> Iterator[Figure]:
    for number, (published, tol, reason) in _EXAMPLES.items():
        problem = problems.get(f"yahyaoui2017_{number}")
        with warnings.catch_warnings():
            # The reason column says why a tolerance is out of reach.
            warnings.simplefilter("ignore", RuntimeWarning)
            run = run_as_published(
                problem,
                tol=tol,
                max_evals=100_000 if reason else None,
                method="lissajous-overestimator",
                vectorized=quick or bool(reason),
            )
        found = f"x = {run.x:.4f}" if published.startswith("x") else f"{run.fun:.6f}"
        outcome = f"certified in {run.nfev} trials" if run.certified else run.status
        if not (reason or run.certified):
            reason = run.message
        yield Figure(f"example {number}, tol {tol:g}", published, f"{found} ({outcome})", reason)
