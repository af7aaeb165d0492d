"""Import optional dependencies when they are used."""

import importlib
from typing import Any

from ._errors import MissingExtraError


def require(module: str, extra: str) -> Any:
    """Import `module`, or raise an error that names the extra providing it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module.partition('.')[0]}, which comes with the extra "
            f'holderopt[{extra}]. In a clone of holderopt, run: pip install ".[{extra}]"'
        ) from error
