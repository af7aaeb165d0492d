"""The errors and the warning that holderopt raises."""

import difflib
import re
import sys
import warnings
from collections.abc import Iterable


class HolderoptError(Exception):
    """Base of every error that holderopt raises on purpose."""


class InputError(HolderoptError, ValueError):
    """An argument, a value or a file that cannot be used."""


class InputTypeError(InputError, TypeError):
    """An argument or a value of the wrong type."""


class CompositionError(InputError):
    """Parts that cannot work together, or on this problem."""


class ContractError(HolderoptError, ValueError):
    """A component did something that its contract forbids."""


class JournalError(InputError):
    """A journal that is damaged, in use, or belongs to another run."""


class TracingError(InputError):
    """A function that cannot be turned into a graph for a proof."""


class MissingExtraError(HolderoptError, ImportError):
    """An optional dependency is not installed."""


class FailedTrialWarning(RuntimeWarning):
    """A trial gave no finite value, so the run can prove nothing."""


def unknown_name(kind: str, name: object, valid_names: Iterable[str]) -> InputError:
    """Build the error for a misspelt name, offering the nearest valid one."""
    valid = list(valid_names)
    by_plain_form = {_plain(candidate): candidate for candidate in valid}
    text = str(name)[:80]
    nearest = difflib.get_close_matches(_plain(text), by_plain_form, n=1, cutoff=0.5)
    message = f"unknown {kind} {text!r}."
    if nearest:
        message += f" Did you mean {by_plain_form[nearest[0]]!r}?"
    if not valid:
        message += " None is accepted here."
    elif len(valid) <= 30:
        message += f" Valid names: {', '.join(valid)}."
    return InputError(message)


def _plain(name: str) -> str:
    """Without capitals and leading zeros, so that hansen_3 is nearest to hansen_03."""
    return re.sub(r"(?<!\d)0+(?=\d)", "", name.lower())


def warn(message: str, category: type[Warning] = RuntimeWarning) -> None:
    """Warn at the line of the user's call, however deep in the library this is."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "holderopt":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
