"""Table 2 of Guettal, Chenouf & Rahal (2023): trials along the Alienor curve."""

from collections.abc import Iterator

from holderopt import problems
from holderopt._api._configure import preset

from ._rows import Figure, count_row, run_as_published

_PUBLISHED = {
    "alienor-sm": (207, 192, 283, 214, 4905, 65549, 4792),
    "alienor-tm": (212, 196, 248, 206, 4865, 65546, 4862),
}
#: The paper's density. It prints no tolerance, and this width comes nearest to its counts.
_DENSITY = 0.1
_END_POINTS = 2


def rows() -> Iterator[Figure]:
    for index, problem in enumerate(problems.suite("guettal2023")):
        for method, counts in _PUBLISHED.items():
            # The printed constant of problem 7 is too small, so all are taken as guesses.
            run = run_as_published(
                problem, method=preset(method, density=_DENSITY, xtol=_DENSITY, guess=True)
            )
            yield count_row(
                f"problem {index + 1}, {method}",
                counts[index],
                run.nfev - _END_POINTS,
                "the stop is inferred, and 1% in the density can move a count by 10% or more",
            )
