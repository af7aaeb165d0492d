"""The lines of a journal of trials, in every version. docs/formats.md describes them."""

import math
from typing import Any

import numpy as np

from .._answers import Answer
from ..contracts._checks import to_float
from ._file import Entry
from ._former import FORMER

FORMAT = "holderopt-journal"
VERSION = 3

_NON_FINITE = {"nan": math.nan, "inf": math.inf, "-inf": -math.inf}
_EXTRAS = "gradient", "constraints"


def trial_line(number: int, x: Any, value: float) -> Entry:
    entry = {"trial": number, "x": written_point(x), "value": _written(value)}
    for key in _EXTRAS if isinstance(value, Answer) else ():
        if (numbers := getattr(value, key)) is not None:
            entry[key] = list(map(_written, numbers.tolist()))
    return entry


def written_point(x: Any) -> Any:
    return x if type(x) is float else np.asarray(x).tolist()


def parse(entry: Entry, version: int) -> Entry | None:
    """Return a well-formed entry, with each point as a list of floats and `value` as a float."""
    if type(number := entry.get("trial")) is int:
        return _trial(number, _point(entry.get("x")), _floats([entry.get("value")]), entry)
    if version < 3:
        return FORMER.parse(entry)
    match entry:
        case {"ask": int(count), "together": bool(), "held": int(), "first": int(), "at": list(at)}:
            points = list(map(_point, at))
            is_sound = len(entry) == 5 and 0 < len(at) <= count and None not in points
            return {**entry, "got": len(at), "at": points} if is_sound else None
        case {"restart": int()} | {"method": dict()} if len(entry) == 1:
            return entry
    return None


def _trial(
    number: int, x: list[float] | None, value: list[float] | None, entry: Entry
) -> Entry | None:
    if x is None or value is None:
        return None
    if len(entry) == 3 or not entry.keys() & _EXTRAS:
        return {"trial": number, "x": x, "value": value[0]}
    extras = {key: _floats(entry[key]) for key in _EXTRAS if key in entry}
    if None in extras.values() or len(extras.get("gradient", x) or ()) != len(x):
        return None
    arrays: dict[str, Any] = {key: np.array(numbers) for key, numbers in extras.items()}
    return {"trial": number, "x": x, "value": Answer(value[0], **arrays)}


def _written(number: float) -> float | str:
    return float(number) if math.isfinite(number) else str(number)


def _point(x: Any) -> list[float] | None:
    return _floats(x if isinstance(x, list) else [x])


def _floats(items: Any) -> list[float] | None:
    if not isinstance(items, list):
        return None
    if {*map(type, items)} == {float}:
        return items
    numbers = [_NON_FINITE.get(item) if isinstance(item, str) else item for item in items]
    return list(map(to_float, numbers)) if all(type(n) in (int, float) for n in numbers) else None
