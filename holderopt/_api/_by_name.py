"""Values that are given by the names of the variables, in Python, studies and the command line."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from holderopt.framework import InputError
from holderopt.framework._errors import unknown_name

#: The options with a value for each variable, and the value of a variable that is not named.
#: A point has no such value.
BY_VARIABLE = {"integrality": False, "scale": "linear", "x0": None}


class VariableNames:
    """A formula's own names, or else x1, x2, ..., also known as x, y, z and x[0], x[1], ...."""

    def __init__(self, count: int, own: Sequence[str]) -> None:
        self.names = list(own) or [f"x{i + 1}" if count > 1 else "x" for i in range(count)]
        self._places = {name: place for place, name in enumerate(self.names)}
        if not own:
            self._places |= {f"x[{place}]": place for place in range(count)}
            self._places |= {"x1": 0, **dict(zip("xyz", range(count), strict=False))}

    def in_order(self, option: str, given: Any, default: Any) -> Any:
        """Turn a mapping from names, or each mapping in a list, into a list. All else stays."""
        if isinstance(given, list | tuple):
            return [self.in_order(option, item, default) for item in given]
        return self.listed(option, given.items(), default) if isinstance(given, Mapping) else given

    def listed(self, option: str, pairs: Iterable[tuple[str, Any]], default: Any) -> list[Any]:
        """A value for each variable. If there is no default, each must be named."""
        values: dict[int, Any] = {}
        for name, value in pairs:
            if name not in self._places:
                raise unknown_name(f"variable in {option}", name, self.names)
            if self._places[name] in values:
                raise InputError(f"{option} gives {name} twice")
            values[self._places[name]] = value
        missing = [name for place, name in enumerate(self.names) if place not in values]
        if missing and default is None:
            raise InputError(f"{option} lacks a value for {', '.join(missing)}")
        return [values.get(place, default) for place in range(len(self.names))]
