"""The steps of a search, to be read or compared."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

import attrs
import numpy as np
from typing_extensions import override

from ._errors import InputError, InputTypeError, unknown_name
from ._result import Result
from .contracts import Point, check_real
from .contracts._checks import brief

#: A longer table is printed without its middle.
_MOST_SHOWN = 60


class SearchStep(NamedTuple):
    """One trial, and the cell that was chosen for it.

    Attributes:
        trial: Its number in the run, from 0.
        by: What named the point: the "rule", the "refiner", the "estimator" as a probe, or the
            "engine" for `x0`, to fill a batch, or to test an estimate. Only the first has a cell.
        low, high: The cell's `extent`, in the rule's coordinates: along a curve, its parameter.
        constant, score, bound: Those of the cell when it was chosen, stated for minimising.
        x, fun: The point and the value, as f has them.
    """

    trial: int
    by: str
    low: Point | None
    high: Point | None
    constant: float | None
    score: float | None
    bound: float | None
    x: Point
    fun: float


_FIELDS = tuple(SearchStep.__annotations__)


@attrs.frozen
class StepDifference:
    """Where two searches part. Print it to see the two steps.

    Attributes:
        index: The number of steps that they have in common.
        fields: Those of the compared fields that differ.
        first, second: The two steps; None for a search that had ended.
    """

    index: int
    fields: tuple[str, ...]
    first: SearchStep | None
    second: SearchStep | None

    @override
    def __str__(self) -> str:
        named = {"first": self.first, "second": self.second}
        rows = [[name, *_texts(step, 12)] for name, step in named.items() if step is not None]
        ended = [f"the {name} search has ended" for name, step in named.items() if step is None]
        what = ended[0] if ended else f"they differ in {', '.join(self.fields)}"
        table = _aligned([["", *_FIELDS], *rows])
        return f"After {self.index} steps in common, {what}.\n{table}"


@attrs.frozen(repr=False)
class StepTable:
    """The steps of a search, in the order of its trials. It prints as a table.

    Attributes:
        rows: Named tuples, which `pandas.DataFrame` and `csv` take as they are.
    """

    rows: tuple[SearchStep, ...]
    result: Result

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[SearchStep]:
        return iter(self.rows)

    def __getitem__(self, index: int) -> SearchStep:
        return self.rows[index]

    def first_difference(
        self, other: "StepTable", fields: str | Sequence[str] = "x", rtol: float = 1e-9
    ) -> StepDifference | None:
        """The first step at which the searches differ, or None if they are the same throughout.

        Args:
            fields: Those of `SearchStep` to compare. By default, only the points.
            rtol: Numbers that differ by at most this share of their size count as the same.
        """
        if not isinstance(other, StepTable):
            raise InputTypeError(f"a table of steps is compared with another, not {brief(other)}")
        names = (fields,) if isinstance(fields, str) else tuple(fields)
        if not names:
            raise InputError("name at least one field to compare")
        for name in set(names) - set(_FIELDS):
            raise unknown_name("field", name, _FIELDS)
        rtol = check_real("rtol", rtol, least=0)
        for index, (a, b) in enumerate(zip_longest(self, other)):
            if a is None or b is None:
                return StepDifference(index, names, a, b)
            if unlike := [n for n in names if not _same(getattr(a, n), getattr(b, n), rtol)]:
                return StepDifference(index, tuple(unlike), a, b)
        return None

    @override
    def __repr__(self) -> str:
        half, is_long = _MOST_SHOWN // 2, len(self) > _MOST_SHOWN
        shown = (*self.rows[:half], *self.rows[-half:]) if is_long else self.rows
        rows = [_texts(step, 6) for step in shown]
        if is_long:
            rows.insert(half, ["..."] * len(_FIELDS))
        return _aligned([list(_FIELDS), *rows])


def _same(a: Any, b: Any, rtol: float) -> bool:
    if a is None or b is None or isinstance(a, str):
        return bool(a == b)
    a, b = np.ravel(a), np.ravel(b)
    return len(a) == len(b) and np.allclose(a, b, rtol=rtol, atol=0, equal_nan=True)


def _texts(values: Sequence[Any], digits: int) -> list[str]:
    def text(value: Any) -> str:
        if isinstance(value, tuple):
            return f"({', '.join(map(text, value))})"
        if isinstance(value, float):
            return f"{value:.{digits}g}"
        return "" if value is None else str(value)

    return list(map(text, values))


def _aligned(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)) for row in rows)
