"""Read what an objective returns, and the sequences that a user passes."""

from collections.abc import Iterable, Mapping, MappingView, Set
from itertools import islice
from typing import Any

import numpy as np

from ._errors import InputTypeError
from .contracts import Array
from .contracts._checks import brief, is_real, to_float


def read_value(value: Any, x: object) -> float:
    """Return the one real number in `value`, which the objective gave at `x`."""
    if isinstance(value, float) or is_real(value):
        return to_float(value)
    try:
        array = real_array(value)
    except RuntimeError:
        # A tensor that tracks gradients converts to a float, but refuses to become an array.
        return to_float(value)
    if array is not None and array.size == 1:
        return float(array.item())
    raise InputTypeError(
        f"the objective must return one real number, but gave {describe(value)} at x = {x}"
    )


def read_values(values: Any, x: Array) -> Array:
    """Return one number per column of `x`, from what a vectorised objective gave."""
    count = x.shape[-1]
    array = real_array(values)
    if array is not None and array.size == count and array.squeeze().ndim <= 1:
        return array.reshape(count)
    raise InputTypeError(
        f"with vectorized=True the objective gets x of shape {x.shape}, one column per point, and "
        f"must return real numbers of shape ({count},), but gave {describe(values)} "
        f"for the points starting at x = {x[..., 0]}"
    )


def read_sequence(value: Any, most: int | None = None) -> list[Any] | None:
    """Return the entries of a sequence, or the rows of a table, by position. Else None.

    Plain iteration would give the labels of a data frame, the keys of a mapping, and the members
    of a set in any order.
    """
    unordered = isinstance(value, Set) and not isinstance(value, MappingView) and len(value) > 1
    if unordered or isinstance(value, str | bytes | Mapping):
        return None
    is_table = hasattr(value, "__array__") and hasattr(value, "columns")
    rows: Iterable[Any] = np.asarray(value) if is_table or isinstance(value, np.matrix) else value
    try:
        return list(islice(rows, most))
    except TypeError:
        return None


def real_array(value: Any) -> Array | None:
    if isinstance(value, np.ma.MaskedArray) and value.dtype.kind in "fiu":
        value = np.ma.filled(value.astype(float), np.nan)
    try:
        array = np.asarray(value)
    except (TypeError, ValueError):
        return None
    if array.dtype.kind in "fiub":
        return array.astype(float, copy=False)
    # Symbolic and arbitrary-precision numbers convert themselves.
    if array.dtype.kind == "O" and all(hasattr(item, "__float__") for item in array.flat):
        try:
            return np.array([to_float(item) for item in array.flat]).reshape(array.shape)
        except (TypeError, ValueError):
            return None
    return None


def describe(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return f"an ndarray of {value.dtype} with shape {value.shape}"
    return "None (NoneType)" if value is None else f"{type(value).__name__} {brief(value)}"
