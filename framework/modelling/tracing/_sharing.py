"""Two arrays that may be one in f, but are two in its trace: neither may change under the other.

Real code cannot work on terms, so it is lent a read-only copy of an array. If it keeps that, as
a view, an iterator or a Series does, then a later write to the array would not reach it.
"""

import gc
import weakref
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._recording import recording
from ._refusal import refuse


def owner_of(array: NDArray[Any]) -> NDArray[Any]:
    return owner_of(array.base) if isinstance(array.base, np.ndarray) else array


def lend(terms: NDArray[Any], copy: NDArray[Any]) -> None:
    """Refuse any write to `terms` for as long as `copy`, or a view of it, exists."""
    if owner_of(terms).flags.writeable:
        owner = owner_of(terms)
        loans = recording().loans.setdefault(id(owner), [])
        loans.append((weakref.ref(owner), weakref.ref(owner_of(copy))))


def lent(terms: NDArray[Any], copy: NDArray[Any]) -> NDArray[Any]:
    """Lend the copy, which is read-only because writing to it would not reach the terms."""
    lend(terms, copy)
    copy.flags.writeable = owner_of(copy).flags.writeable = False
    return copy


def before_writing(terms: NDArray[Any]) -> None:
    owner = owner_of(terms)
    for lender, copy in recording().loans.pop(id(owner), ()):
        if lender() is owner and copy() is not None:
            gc.collect()
            if copy() is not None:
                refuse(
                    "it writes into an array while another object may share its memory, in a way "
                    "that is not followed. Give that object a copy, as in a.copy(), or make it "
                    "after the last write."
                )


def note_layout(array: NDArray[Any]) -> None:
    """Numpy lays out a result as its operands are, whereas terms are laid out by rows."""
    if array.ndim > 1 and not array.flags.c_contiguous:
        recording().has_other_layouts = True


def by_layout(terms: NDArray[Any], result: NDArray[Any]) -> NDArray[Any]:
    """For `ravel` and the like, whose result is a view or a copy according to the layout."""
    r, owner = recording(), owner_of(terms)
    # The terms of a table may be a view of a flat array, whose shape does not show that.
    is_table = id(owner) in r.laid_out or sum(n > 1 for n in owner.shape) > 1
    if not (r.has_other_layouts and is_table):
        return result
    copy = result.copy()
    lend(terms, copy)
    lend(copy, terms)
    return copy
