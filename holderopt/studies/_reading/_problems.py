"""A problem of a study, as plain data that any worker can turn into a `Problem`."""

import re
from collections.abc import Callable
from typing import Any

import attrs

from holderopt import problems as catalogue
from holderopt._loading import Snapshot
from holderopt.framework import InputError, Problem
from holderopt.framework._answers import value_of
from holderopt.framework._bounds import check_finite
from holderopt.framework._constraints import Constraint, read_constraints
from holderopt.framework._extras import require
from holderopt.framework.contracts._checks import brief
from holderopt.framework.modelling.formula import parse_formula
from holderopt.problems._records import as_problem

from ._own_suites import described, own_suite

_REFERENCE = re.compile(r"\s*[\w.]+\s*:\s*[\w.]+\s*")


@attrs.frozen(kw_only=True)
class StudyProblem:
    """One problem.

    Attributes:
        kind: "catalogue", "bbob", "formula", "function", or "suite" for a user's own.
        definition: Its name in the catalogue; BBOB's function, instance and dimension; its
            formula; its "module:function"; or its suite's "module:name".
        arguments: Those of the function that makes its suite, as JSON.
        shape: The problem without its functions. Its `jac` says whether it is stated with
            gradients, and its `constraints` only whether it has any.
        jac: The "module:function" of the gradient, unless the objective gives that or nothing does.
        spare_gradient: Whether the catalogue has a gradient, for the solvers that ask for it.
        constraints: Formulas and "module:name", unless the catalogue has them.
        names: The variables of a formula that has its own.
        optimum, optimum_at: The optimal value and points, as far as they are known.
        groups: The suites or classes with which it is summarised.
    """

    name: str
    kind: str
    definition: str
    shape: Problem
    arguments: str = ""
    jac: str = ""
    spare_gradient: bool = False
    constraints: tuple[str, ...] = ()
    names: tuple[str, ...] = ()
    optimum: float | None = None
    optimum_at: tuple[tuple[float, ...], ...] = ()
    groups: tuple[str, ...] = ()
    source: str = ""
    note: str = ""

    @property
    def signature(self) -> tuple[Problem, bool]:
        """All that decides how a solver's table is read for this problem."""
        return self.shape, self.spare_gradient

    @property
    def references(self) -> list[str]:
        """The user's "module:name" that it loads."""
        named = [self.definition] if self.kind in ("function", "suite") else []
        named += [self.jac] if self.jac else []
        return named + [text for text in self.constraints if _REFERENCE.fullmatch(text)]

    @property
    def task(self) -> str:
        """Equal for problems that, on one box, have the same values and feasible points."""
        words = [self.kind, self.definition, *self.names]
        if self.kind == "suite":
            words += [self.arguments, self.name]
        if self.constraints:
            words.append(f"where {sorted(self.constraints)} to {self.shape.equality_tol}")
        if self.shape.integrality:
            words.append(f"whole {self.shape.integrality}")
        return " ".join(words)

    def check_posed_as(self, shape: Problem) -> None:
        """Refuse a `shape` in which this problem cannot be given to a solver."""
        if not shape.prove:
            check_finite(shape.box, ", except for the prover with prove = true")
        if shape.jac and not (self.shape.jac or self.spare_gradient):
            raise InputError("jac is asked for, but this problem has no gradient")

    def filled(self, shape: Problem, code: Snapshot) -> Problem:
        """`shape`, which is this problem as one solver is given it, with its functions."""
        self.check_posed_as(shape)
        stated = self._stated(shape, code)
        only_values = stated.jac is True and not shape.jac
        return attrs.evolve(
            shape,
            objective=_first_of(stated.objective) if only_values else stated.objective,
            args=stated.args,
            jac=stated.jac if shape.jac else None,
            constraints=stated.constraints,
        )

    def _stated(self, shape: Problem, code: Snapshot) -> Problem:
        """The problem with all its functions."""
        if self.kind == "catalogue":
            return as_problem(catalogue.get(self.definition))
        if self.kind == "suite":
            member = own_suite(self.definition, self.arguments, code).get(self.name)
            if member is None or attrs.evolve(self, **described(member)) != self:
                raise InputError(
                    f"{self.definition} gives other problems than when the study was read. If it "
                    "draws them at random, give it a seed"
                )
            return as_problem(member)
        return attrs.evolve(
            shape,
            objective=self.objective(code),
            jac=self.gradient(code),
            constraints=[c for text in self.constraints for c in self.read_constraint(text, code)],
        )

    def objective(self, code: Snapshot) -> Any:
        if self.kind == "bbob":
            return bbob_function(*map(int, self.definition.split()))
        if self.kind == "formula":
            return parse_formula(self.definition, len(self.shape.box), self.names).scalar
        return load_function(self.definition, code.load)

    def gradient(self, code: Snapshot) -> Any:
        """What `Problem` takes as `jac`."""
        return load_function(self.jac, code.load) if self.jac else self.shape.jac

    def read_constraint(self, text: str, code: Snapshot) -> tuple[Constraint, ...]:
        given = code.load(text.strip()) if _REFERENCE.fullmatch(text) else text
        listed = given if isinstance(given, list | tuple) else [given]
        try:
            return read_constraints(listed, len(self.shape.box), self.shape.scalar, self.names)
        except InputError as error:
            raise InputError(str(error).removeprefix("constraint 0: ")) from None


def bbob_function(function: int, instance: int, dimension: int) -> Any:
    ioh = require("ioh", "bbob")
    return ioh.get_problem(function, instance, dimension, ioh.ProblemClass.BBOB)


def _first_of(pairs: Any) -> Any:
    problem = Problem(pairs, (0, 1), jac=True)
    return lambda x, *args: value_of(attrs.evolve(problem, args=args) if args else problem, x)


def load_function(reference: str, load: Callable[[str], Any]) -> Any:
    function = load(reference)
    if not callable(function):
        raise InputError(f"{reference} is not a function, but {brief(function)}")
    return function
