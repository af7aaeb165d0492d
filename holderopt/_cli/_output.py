"""Print results, for people or as strict JSON."""

import importlib.util
import json
import math
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, redirect_stdout
from typing import Any

import attrs
import numpy as np

from holderopt._api._describe import Description
from holderopt.framework import HolderoptError, Hypothesis, InputError


def print_json(fields: Mapping[str, Any]) -> None:
    print(json.dumps(_plain(fields), allow_nan=False))


def print_fields(fields: Mapping[str, Any]) -> None:
    """Numbers are printed in full, since a rounded bound may no longer be one."""
    width = max(map(len, fields))
    for name, value in fields.items():
        if isinstance(value, np.ndarray | tuple):
            value = np.asarray(value).tolist()
        if value is not None:
            print(f"{name:<{width}}  {value}")


def print_table(rows: Sequence[Sequence[object]]) -> None:
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def print_hypotheses(hypotheses: Sequence[Hypothesis], width: int = 0) -> None:
    for hypothesis in hypotheses:
        print(f"{'assumes':<{width}}  {hypothesis}")


def print_result(fields: Mapping[str, Any], hypotheses: Sequence[Hypothesis]) -> None:
    """The variables by name go on one line, and each hypothesis on its own."""
    named = ", ".join(f"{name} = {at}" for name, at in (fields.get("variables") or {}).items())
    print_fields({**fields, "variables": named or None} if "variables" in fields else fields)
    print_hypotheses(hypotheses, max(map(len, fields)))


def with_variables(fields: Mapping[str, Any], names: Sequence[str]) -> dict[str, Any]:
    """After the point, put its coordinates by name, if the variables have names."""
    result: dict[str, Any] = {}
    for key, value in fields.items():
        result[key] = value
        if names and key in ("x", "closest x"):
            point = None if value is None else np.ravel(value).tolist()
            result["variables"] = point and dict(zip(names, point, strict=True))
        elif key == "entries":
            result[key] = [with_variables(entry, names) for entry in value]
    return result


def print_description(describe: Callable[[], Description], as_json: bool) -> int:
    with users_code(as_json):
        description = describe()
    if as_json:
        print_json(attrs.asdict(description))
    else:
        print(description)
    return 0


def print_verdict(result: Any, names: Sequence[str], as_json: bool) -> int:
    """Print the result of a root or a system, and return the exit code."""
    fields = with_variables(attrs.asdict(result), names)
    if as_json:
        print_json(fields)
    else:
        del fields["hypotheses"]
        print_result(fields, result.hypotheses)
    return exit_code(result.verdict != "unfinished", result.message)


def can_show_progress() -> bool:
    return sys.stderr.isatty() and importlib.util.find_spec("tqdm") is not None


def exit_code(success: bool, message: str) -> int:
    if not success:
        print(f"unsuccessful: {message}", file=sys.stderr)
    return 0 if success else 1


@contextmanager
def users_code(as_json: bool) -> Iterator[None]:
    """Report an exception of the user's function in one line. Keep its prints out of JSON."""
    try:
        with redirect_stdout(sys.stderr) if as_json else nullcontext():
            yield
    except (HolderoptError, BrokenPipeError):
        raise
    except (Exception, SystemExit) as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        raise InputError(
            f"the function raised {type(error).__name__}: {error} "
            f"({frame.filename}, line {frame.lineno})"
        ) from error


def _plain(value: Any) -> Any:
    """JSON has no infinity or NaN, so they become null."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, Hypothesis):
        return attrs.asdict(value)
    if isinstance(value, Sequence) and not isinstance(value, str):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
