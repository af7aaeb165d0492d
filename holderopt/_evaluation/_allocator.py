"""Keep freed memory for reuse while a worker bounds boxes."""

import contextlib
import ctypes
import os
from collections.abc import Iterator

#: glibc's names for two settings of `mallopt`, and the second one's default.
_TRIM_THRESHOLD, _MMAP_THRESHOLD, _USUAL_MMAP = -1, -3, 128 << 10
_KEPT, _LARGEST_ARRAY = 256 << 20, 32 << 20


@contextlib.contextmanager
def memory_kept() -> Iterator[None]:
    """Dask has glibc return freed memory at once, and a proof is then five times as slow.

    That setting is lifted for a while. Without it, glibc adapts by itself.
    """
    asked = os.environ.get("MALLOC_TRIM_THRESHOLD_", "")
    is_set = asked.isdecimal() and int(asked) < _KEPT and os.name == "posix"
    if not (is_set and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None))):
        yield
        return
    mallopt(_TRIM_THRESHOLD, _KEPT)
    mallopt(_MMAP_THRESHOLD, _LARGEST_ARRAY)
    try:
        yield
    finally:
        mallopt(_TRIM_THRESHOLD, int(asked))
        mallopt(_MMAP_THRESHOLD, _USUAL_MMAP)
