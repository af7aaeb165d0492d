"""A user's own baseline: any function that is called as SciPy's solvers are."""

import inspect
import math
from collections.abc import Callable
from typing import Any

import attrs
from typing_extensions import override

from holderopt.framework import InputError
from holderopt.framework._extras import require

from ._base import Baseline, BaselineTask

#: The keywords through which a function is told of the problem and the budget.
_SUPPLIED = ("args", "bounds", "x0", "constraints", "integrality", "max_evals")


@attrs.frozen(kw_only=True, repr=False)
class OwnBaseline(Baseline):
    """Calls `function(f, bounds, **options)`, or `function(f, x0, bounds=bounds, **options)`.

    Its signature says which. What it returns is ignored, since the study sees every trial.
    """

    reference: str
    function: Callable[..., Any]
    options: dict[str, Any] = attrs.field(factory=dict)

    @property
    @override
    def package(self) -> str:
        return self.reference.partition(":")[0].partition(".")[0].strip()

    @property
    def seed(self) -> Any:
        return self.options.get("seed")

    @property
    def settings(self) -> dict[str, inspect.Parameter]:
        """The keywords that are left for the study's table to give."""
        return {n: p for n, p in self._keywords.items() if n not in _SUPPLIED}

    @property
    def takes_any_keyword(self) -> bool:
        return any(p.kind is p.VAR_KEYWORD for p in self._parameters)

    @property
    def _parameters(self) -> list[inspect.Parameter]:
        try:
            signature = inspect.signature(self.function)
            signature.bind_partial("f", "bounds")
        except (TypeError, ValueError):
            raise InputError(
                f"{self.reference} must take (func, bounds) or (fun, x0), as SciPy's solvers do"
            ) from None
        return list(signature.parameters.values())

    @property
    def _keywords(self) -> dict[str, inspect.Parameter]:
        by_place = [p for p in self._parameters[:2] if p.kind is not p.KEYWORD_ONLY]
        rest = self._parameters[len(by_place) :]
        return {p.name: p for p in rest if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}

    @override
    def honours(self, keyword: str) -> bool:
        return keyword in self._keywords

    @override
    def reseeded(self, seed: int) -> Baseline:
        return attrs.evolve(self, options=self.options | {"seed": seed})

    @override
    def solve(self, task: BaselineTask) -> None:
        supplied: dict[str, Any] = {"args": (), "bounds": task.box, "max_evals": task.budget}
        if task.start is not None:
            supplied["x0"] = task.start_inside
        if task.whole:
            supplied["integrality"] = task.integrality
        if task.constraints:
            scipy = require("scipy.optimize", "scipy")
            supplied["constraints"] = scipy.NonlinearConstraint(task.constraints, -math.inf, 0)
        keywords = {name: value for name, value in supplied.items() if self.honours(name)}
        if [p.name for p in self._parameters[1:2]] == ["x0"]:
            keywords |= {"bounds": task.box} if self.takes_any_keyword else {}
            self.function(task.f, task.start_inside, **keywords, **self.options)
        else:
            self.function(task.f, task.box, **keywords, **self.options)

    @override
    def __repr__(self) -> str:
        given = self.options | {"max_evals": self.max_evals, "max_time": self.max_time}
        return f"{self.reference}({', '.join(f'{k}={v!r}' for k, v in given.items())})"
