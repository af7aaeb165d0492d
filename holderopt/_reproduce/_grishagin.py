"""The classical nested scheme on Grishagin's functions (Gergel, Grishagin & Gergel 2016)."""

from collections.abc import Iterator

from holderopt import problems
from holderopt._api._configure import preset

from ._gkls import first_trial_near
from ._rows import Figure, count_row

#: For each number of trials, how many of the 100 are solved, in the authors' manuscript.
_PUBLISHED = {100: 61, 200: 84, 500: 96}
_RELIABILITY = 2.6
#: Our choice, both for the width that ends a search and for how near a trial must come.
_ACCURACY = 0.01
_REASON = "their stop and test of success are not known; our searches begin at both ends"


def rows() -> Iterator[Figure]:
    on_lines = preset("strongin", reliability=_RELIABILITY, xtol=_ACCURACY)
    solver = preset("nested", solver=on_lines, max_evals=max(_PUBLISHED))
    counts = [first_trial_near(p, solver, _ACCURACY) for p in problems.suite("grishagin")]
    for trials, published in _PUBLISHED.items():
        solved = sum(count is not None and count <= trials for count in counts)
        yield count_row(f"within {trials} trials", published, solved, _REASON)
