"""The table of Abaffy & Galántai: the mean error of Algorithm 2 at each tolerance."""

import statistics
from collections.abc import Iterator

from holderopt import problems
from holderopt._api._minimize import minimize

from ._rows import Figure

_PUBLISHED = {1e-3: "8.2e-07", 1e-5: "3.2e-08", 1e-7: "2.9e-08"}


def rows(quick: bool) -> Iterator[Figure]:
    for tol, published in _PUBLISHED.items():
        case = f"mean error, tol {tol:g}"
        if tol < (1e-3 if quick else 1e-5):
            where = "in the quick form" if quick else "here"
            yield Figure(case, published, "not run", f"too many trials to run {where}")
            continue
        errors, counts = [], []
        for problem in problems.suite("hansen"):
            run = minimize(
                problem.objective,
                problem.bounds,
                constant=problem.safe_constant,
                tol=tol,
                method="abaffy-2",
            )
            errors.append(abs(run.fun - problem.f_min))
            counts.append(run.nfev)
        yield Figure(
            case,
            published,
            f"{statistics.mean(errors):.1e} (median {statistics.median(counts):.0f} trials)",
            "20 of the paper's 46 problems, with valid constants for its estimate; 13 are lost",
        )
