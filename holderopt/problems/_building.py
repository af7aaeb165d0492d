"""Make the catalogue's problems from formulas, one at a time or from the rows of a table."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from ._objectives import Inequalities, Multivariate, Univariate
from ._records import CatalogueProblem


def problem(
    formula: Any, bounds: Any, f_min: float, *x_min: Any, limits: Any = None, **facts: Any
) -> CatalogueProblem:
    """It is named after its `limits`, the formula of its constraints, or else after `formula`."""
    ends = np.array(bounds, dtype=float).tolist()
    is_scalar = np.ndim(ends) == 1
    return CatalogueProblem(
        name=facts.pop("name", (limits or formula).__name__.removesuffix("_limits")),
        objective=Univariate(formula) if is_scalar else Multivariate(formula, len(ends)),
        constraints=(Inequalities(limits, len(ends)),) if limits else (),
        bounds=tuple(ends if is_scalar else map(tuple, ends)),
        f_min=f_min,
        x_min=x_min,
        **facts,
    )


def table(
    source: str, rows: Iterable[tuple[Any, ...]], notes: Mapping[int, str]
) -> Iterator[CatalogueProblem]:
    """The numbered problems of one source. The number ends the formula's name, and fills `source`.

    A row has the formula, the bounds, the exponent, the safe and the published constant, the
    minimum, and then the minimisers.
    """
    for formula, bounds, exponent, safe, published, *optimum in rows:
        number = int(formula.__name__.rpartition("_")[2])
        yield problem(
            formula,
            bounds,
            *optimum,
            exponent=float(exponent),
            safe_constant=safe,
            published_constant=published,
            source=source.format(number),
            note=notes.get(number, ""),
        )
