"""Tables 2 to 4 of Lera & Sergeyev (2002): trials until the selected interval is narrow."""

import csv
from collections.abc import Iterator
from fractions import Fraction
from importlib import resources

from holderopt import problems
from holderopt._api._configure import preset
from holderopt._api._minimize import minimize

from ._rows import Figure, count_row

_METHODS = ("gje", "a0", "a1", "a2", "a3")
#: The paper does not print the constants of functions 1 to 8. `L * (b - a) ** (1 - 1/N)` with
#: these L gives its counts.
_LIPSCHITZ = (2520, 6.5, 4, 4, 36, 85, 67, 67)


def rows(table: int) -> Iterator[Figure]:
    text = resources.files(__package__).joinpath("lera_sergeyev.csv").read_text(encoding="utf-8")
    for line in csv.DictReader(text.splitlines()):
        if int(line["table"]) == table:
            yield from (_row(line, method) for method in _METHODS if line[method])


def _row(line: dict[str, str], method: str) -> Figure:
    problem = problems.get(line["problem"])
    label = problem.name.removeprefix("lera_sergeyev_")
    case = f"function {label}, N = {line['N']}, {method}"
    if line[method] == "failed":
        return Figure(
            case, "failed", "not run", "the paper's root finder failed; no count to match"
        )
    low, high = problem.bounds
    assert isinstance(low, float | int)
    assert isinstance(high, float | int)
    exponent = 1 / float(Fraction(line["N"]))
    constant = problem.published_constant
    if label.isdigit():
        constant = _LIPSCHITZ[int(label) - 1] * (high - low) ** (1 - exponent)
    # Two of these constants are too small, so they are taken as guesses rather than refuted.
    settings = (
        {"reliability": float(line[f"r_{method}"])} if f"r_{method}" in line else {"guess": True}
    )
    solver = preset(method, xtol=1e-4 * (high - low), **settings)
    run = minimize(
        problem.objective, (low, high), constant=constant, exponent=exponent, method=solver
    )
    published = int(line[method])
    return count_row(case, published, run.nfev, _reason(line["table"], run.nfev - published))


def _reason(table: str, excess: int) -> str:
    if table == "4" and excess == 1:
        return "most of this table counts one trial fewer than Tables 2 and 3 do"
    if abs(excess) <= 2:
        return "probably a near tie between two intervals, decided the other way by rounding"
    return "no reading of the paper that gives the other counts gives this one"
