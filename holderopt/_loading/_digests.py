"""Digests of source files."""

import hashlib
import time
from collections.abc import Iterable, Sequence
from pathlib import Path

from holderopt._import_time import IMPORTED_AT


def texts_digest(texts: Iterable[bytes]) -> str:
    joined = b"\0".join(text.replace(b"\r\n", b"\n") for text in texts)
    return hashlib.sha256(joined).hexdigest()[:16]


def files_digest(files: Sequence[Path]) -> str | None:
    """A digest of files that this process has run, or None if one may have changed since."""
    digest = texts_digest(file.read_bytes() for file in files)
    stamps = [t for stat in map(Path.stat, files) for t in (stat.st_mtime, stat.st_ctime)]
    # A time in the future comes from another machine's clock, and tells nothing.
    now = time.time() + 1
    return None if any(IMPORTED_AT < stamp < now for stamp in stamps) else digest
