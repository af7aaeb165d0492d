"""From a file as people save it to plain data of bounded size."""

import codecs
import datetime
import re
import tomllib
from pathlib import Path

from holderopt.framework import InputError

from ._keys import Table, subkey

MAX_FILE_BYTES = 1_000_000
MAX_NESTING = 32

#: UTF-32 comes first, since its little-endian mark starts like that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_TOO_LARGE = f"a study can have at most {MAX_FILE_BYTES:,} bytes"
_TOO_DEEP = f"tables and lists can be nested at most {MAX_NESTING} deep"
#: tomllib takes quadratic time and memory over a dotted key, so long ones are refused first.
_LONG_KEY = re.compile(
    rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){{{MAX_NESTING}}}"""
)
_HINTS = {
    "[“”‘’„]": "Use straight quotes.",
    "[\xa0\u2000-\u200b\u202f\ufeff]": "The line has an invisible or no-break space.",
    "[−–]": "Use the plain - in numbers.",
    r"^\[solvers\.[^\"']*[^\w.\"'-][^\"']*\]": 'Put the name in quotes: [solvers."my name"].',
    r"=\s*(True|TRUE|False|FALSE)\b": "Write true and false in lower case.",
    r"=\s*-?\d+,\d+\s*(#|$)": "Write decimals with a point, and lists in brackets.",
    r"=\s*-?\d+/\d": 'Put a fraction in quotes, as in "1/2".',
    r"[=\[,]\s*-?\.\d": "Write a digit before the point, as in 0.5.",
    r"=\s*(?!true|false|inf|nan)[A-Za-z]": "Put text in quotes.",
}


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}") from error
    if len(data) > MAX_FILE_BYTES:
        raise InputError(_TOO_LARGE)
    encoding = _encoding(data)
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = _unify(data[: error.start].decode(encoding, "replace")).count("\n") + 1
        raise InputError(
            f"line {line} is not {encoding.upper()} text: it has the byte "
            f"0x{data[error.start]:02X}. Save the file as UTF-8"
        ) from None


def parse_document(text: str) -> Table:
    if len(text) > MAX_FILE_BYTES:
        raise InputError(_TOO_LARGE)
    text = _unify(text)
    if _LONG_KEY.search(text):
        raise InputError(_TOO_DEEP)
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(_syntax_fault(str(error), text)) from None
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except ValueError:
        raise InputError("a whole number has too many digits") from None
    _check_plain(document, "", 0)
    return document


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # TOML starts with an ASCII character, so a zero beside it gives away unmarked UTF-16.
    if data[:2].count(0) == 1:
        return "utf-16-le" if data[0] else "utf-16-be"
    return "utf-8"


def _unify(text: str) -> str:
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _syntax_fault(reason: str, text: str) -> str:
    message = f"this is not valid TOML: {reason if len(reason) < 200 else reason[-200:]}."
    place = re.search(r"\(at line (\d+), column \d+\)$", reason)
    line = text.split("\n")[int(place[1]) - 1 if place else -1].strip(" \t")[:200]
    hint = next((hint for sign, hint in _HINTS.items() if re.search(sign, line)), "")
    return " ".join(filter(None, [message, line and f"The line is {line!r}.", hint]))


def _check_plain(value: object, key: str, depth: int) -> None:
    if depth > MAX_NESTING:
        raise InputError(_TOO_DEEP)
    if isinstance(value, dict):
        for name, item in value.items():
            _check_plain(item, subkey(key, name), depth + 1)
    elif isinstance(value, list):
        for item in value:
            _check_plain(item, key, depth + 1)
    elif isinstance(value, datetime.date | datetime.time):
        raise InputError(f"{key}: {value} is a date or a time. Put it in quotes if it is text")
    elif isinstance(value, int) and value.bit_length() > 64:
        raise InputError(f"{key}: a whole number can have at most 64 bits")
