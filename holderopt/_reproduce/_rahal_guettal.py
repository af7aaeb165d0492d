"""The table and the system of Rahal & Guettal (2014): trials of the three coverings."""

from collections.abc import Iterator

from holderopt import problems
from holderopt._equations import solve_system

from ._rows import Figure, count_row, run_as_published

_TOL = 0.1
_REASONS = {
    "sca": "unexplained",
    "msca1": "the column headed MSCA1 holds the results of MSCA2",
    "msca2": "our count is printed under MSCA1; no variant gives the one printed here",
}
_PUBLISHED = {
    "f1": ("rahal_guettal_1", (191, 259, 185)),
    "f2": ("lera_sergeyev_F5", (100_000,) * 3),
    "f3": ("rahal_guettal_3", (56, 64, 51)),
}


def rows(quick: bool) -> Iterator[Figure]:
    for label, (name, counts) in _PUBLISHED.items():
        problem = problems.get(name)
        for (method, reason), published in zip(_REASONS.items(), counts, strict=True):
            run = run_as_published(
                problem, tol=_TOL, max_evals=1000 if quick else 100_000, method=method
            )
            if run.certified:
                yield count_row(f"{label}, {method}", published, run.nfev, reason)
            else:
                reached = f"cut off at x = {run.trials.x.max():.1e}"
                reason = "the printed count is a cap: steps near 0 are about 1e-14"
                yield Figure(f"{label}, {method}", published, f"{run.nfev} ({reached})", reason)
    yield from _system(quick)


def _system(quick: bool) -> Iterator[Figure]:
    published = "x = 1.0000062"
    reason = "the root is exactly 1; the last digits depend on where the trials fall"
    system = problems.RAHAL_GUETTAL_SYSTEM
    solved = solve_system(
        system.equations,
        system.bounds,
        constants=system.constants,
        exponents=system.exponents,
        tol=1e-6,
        method="a1",
    )
    yield Figure(
        "system, a1 to 1e-6", published, f"x = {solved.x:.7f} ({solved.nfev} trials)", reason
    )
    if not quick:
        norm = problems.get("rahal_guettal_system")
        run = run_as_published(norm, tol=_TOL, method="sca")
        yield Figure("system, sca", published, f"x = {run.x:.7f} ({run.nfev} trials)", reason)
