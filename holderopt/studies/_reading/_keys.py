"""Read the keys and names in a study, whatever their letter case."""

import unicodedata
from collections.abc import Collection, Iterable
from typing import Any

from holderopt._api._left_out import why_left_out
from holderopt._api._options import OPTIONS
from holderopt.framework import InputError
from holderopt.framework._errors import unknown_name
from holderopt.framework.contracts._checks import brief

from ._faults import Faults
from ._toml import toml_key

MAX_NAME_LENGTH = 200

Table = dict[str, Any]


def fold(word: str) -> str:
    """The form in which keys and built-in names are compared."""
    return word.strip().lower().replace("-", "").replace("_", "")


def subkey(parent: str, key: str) -> str:
    shown = toml_key(key[:MAX_NAME_LENGTH])
    return f"{parent}.{shown}" if parent else shown


def match(word: str, valid: Collection[str]) -> str | None:
    if word in valid:
        return word
    folded = fold(word)
    return next((name for name in valid if fold(name) == folded), None)


def choose(kind: str, word: object, valid: Collection[str]) -> str:
    """Return the valid name that `word` spells, or raise an error that offers the nearest."""
    name = match(check_text(f"the {kind}", word), valid)
    if name is None:
        raise unknown_name(kind, word, valid)
    return name


def read_table(
    value: object,
    key: str,
    faults: Faults,
    valid: Collection[str],
    *,
    others: bool = False,
    of_options: bool = False,
) -> Table:
    """Return a table with its keys spelt as in `valid`.

    With `others`, unknown keys are kept. With `of_options`, the table is one in which users try the
    options of `minimize`, so those that it lacks are refused with the reason.
    """
    if not isinstance(value, dict):
        faults.add(key, f"must be a table, not {brief(value)}")
        return {}
    table: Table = {}
    seen: set[str] = set()
    for written, item in value.items():
        name = match(written, valid)
        if name is None and of_options and (option := match(written, OPTIONS)):
            faults.add(subkey(key, written), f"is not taken: {why_left_out('a study', option)}")
        elif name is None and not others:
            faults.add(subkey(key, written), unknown_name("key", written, valid))
        elif (name or fold(written)) in seen:
            faults.add(subkey(key, written), "is given twice; keys ignore letter case, - and _")
        else:
            seen.add(name or fold(written))
            table[name or written] = item
    return table


def report_missing(table: Table, required: Iterable[str], key: str, faults: Faults) -> None:
    for name in required:
        if name not in table:
            faults.add(subkey(key, name), "is missing")


def check_text(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise InputError(f"{name} must be text in quotes, not {brief(value)}")
    return value


def check_name(value: object) -> str:
    """A name that the user chose. It is only ever shown, so any one line of text will do."""
    name = check_text("a name", value).strip()
    if not 0 < len(name) <= MAX_NAME_LENGTH:
        raise InputError(f"a name must have 1 to {MAX_NAME_LENGTH} characters, not {len(name)}")
    if any(
        unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") or c in "\ufffe\uffff" for c in name
    ):
        raise InputError(f"a name must be one line without control characters, not {brief(name)}")
    return name
