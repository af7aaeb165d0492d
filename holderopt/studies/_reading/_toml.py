"""Write plain data as TOML, which the standard library can only read."""

import json
import re
from typing import Any


def toml_table(name: str, table: dict[str, Any]) -> str:
    """The table of one solver, as it stands in a study."""
    lines = [f"{toml_key(key)} = {toml_value(value)}\n" for key, value in table.items()]
    return f"[solvers.{toml_key(name)}]\n{''.join(lines)}"


def toml_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else toml_value(key)


def toml_value(value: Any) -> str:
    if isinstance(value, dict):
        pairs = ", ".join(f"{toml_key(key)} = {toml_value(item)}" for key, item in value.items())
        return f"{{ {pairs} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(toml_value, value))}]"
    if isinstance(value, float):
        return repr(value)
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
