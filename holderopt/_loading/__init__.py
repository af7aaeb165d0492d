"""Load the user's code, which "module:name" refers to, and know which text it was loaded from."""

from ._digests import files_digest
from ._importer import load_object
from ._places import LAYERS, describe_error
from ._snapshot import Snapshot

__all__ = ["LAYERS", "Snapshot", "describe_error", "files_digest", "load_object"]
