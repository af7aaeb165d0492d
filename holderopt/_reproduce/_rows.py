"""One published figure beside ours."""

from typing import Any

import attrs

from holderopt._api._minimize import minimize
from holderopt.framework import Result
from holderopt.problems import CatalogueProblem


@attrs.frozen
class Figure:
    """`reason` says why the two differ, and is empty if they agree."""

    case: str
    published: int | str
    computed: int | str
    reason: str = ""


def count_row(case: str, published: int, computed: int, reason: str) -> Figure:
    """A row of trial counts, which needs its reason only if they differ."""
    return Figure(case, published, computed, "" if published == computed else reason)


def run_as_published(problem: CatalogueProblem, **options: Any) -> Result:
    """Minimise with the constant that the paper prints, valid or not."""
    known: dict[str, Any] = {"constant": problem.published_constant, "exponent": problem.exponent}
    return minimize(problem.objective, problem.bounds, **known, **options)
