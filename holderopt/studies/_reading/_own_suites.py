"""Load a user's own suite of problems."""

import functools
import json
from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import numpy as np

from holderopt._loading import Snapshot, describe_error
from holderopt.framework import InputError, Problem
from holderopt.framework.contracts import check_real
from holderopt.framework.contracts._checks import brief
from holderopt.problems._records import CatalogueProblem, as_problem

from ._keys import Table, check_name

Member = CatalogueProblem | Problem


def own_suite(reference: str, arguments: str, code: Snapshot) -> dict[str, Member]:
    """The problems by name, from a list or a dict of them, or from a function that gives either."""
    suite, keywords = code.load(reference), json.loads(arguments)
    if callable(suite) and not isinstance(suite, Member):
        try:
            suite = _made(suite, arguments)
        except (Exception, SystemExit) as error:  # The user's own function may raise anything.
            raise InputError(f"{reference} failed: {describe_error(error)}") from error
    elif keywords:
        raise InputError(f"{reference} is no function, so it takes no {', '.join(keywords)}")
    members = list(suite.values()) if isinstance(suite, Mapping) else suite
    if not (isinstance(members, list | tuple) and members and all(map(_is_member, members))):
        raise InputError(
            f"{reference} must give a list or a dict of Problem or problems.CatalogueProblem, each "
            f"with its objective, not {brief(suite)}"
        )
    stem = "_".join([reference.rpartition(":")[2], *map(str, keywords.values())])
    names = [getattr(member, "name", f"{stem}_{n:02}") for n, member in enumerate(members, 1)]
    named = dict(
        zip(map(check_name, suite if isinstance(suite, Mapping) else names), members, strict=True)
    )
    if len(named) < len(members):
        raise InputError(f"{reference} has two problems of one name")
    return named


def described(member: Member) -> Table:
    """The fields of a `StudyProblem` that a member of any suite decides."""
    stated = as_problem(member)
    shape = attrs.evolve(
        stated, objective=None, args=(), jac=None, constraints=len(stated.constraints)
    )
    if isinstance(member, Problem):
        return {"shape": attrs.evolve(shape, jac=True) if member.jac else shape}
    points = tuple(tuple(map(float, np.atleast_1d(x))) for x in member.x_min)
    if any(len(point) != len(shape.box) for point in points):
        raise InputError(f"each point in x_min of {member.name} needs {len(shape.box)} coordinates")
    return {
        "shape": shape,
        "spare_gradient": member.gradient is not None,
        "optimum": check_real(f"f_min of {member.name}", member.f_min),
        "optimum_at": points,
        "source": member.source,
        "note": member.note,
    }


def _is_member(member: object) -> bool:
    return isinstance(member, Member) and member.objective is not None


@functools.lru_cache(maxsize=16)
def _made(function: Any, arguments: str) -> Any:
    """Each run needs one problem, and should not pay for making them all."""
    suite = function(**json.loads(arguments))
    return list(suite) if isinstance(suite, Iterable) and not isinstance(suite, Mapping) else suite
