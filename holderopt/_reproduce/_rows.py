"""One published figure beside ours."""

import attrs


@attrs.frozen
class Row:
    """`reason` says why the two differ, and is empty if they agree."""

    case: str
    published: int | str
    computed: int | str
    reason: str = ""


def count_row(case: str, published: int, computed: int, reason: str) -> Row:
    """A row of trial counts, which needs its reason only if they differ."""
    return Row(case, published, computed, "" if published == computed else reason)
