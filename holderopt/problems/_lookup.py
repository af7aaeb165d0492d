"""Finding problems and suites by name."""

from holderopt.framework import InputError
from holderopt.framework._errors import unknown_name

from . import (
    _abaffy,
    _famularo,
    _gkls,
    _guettal2023,
    _hansen,
    _lera_sergeyev,
    _rahal_guettal,
    _shekel,
    _yahyaoui2017,
)
from ._records import CatalogueProblem

_SUITES = {
    "hansen": _hansen.PROBLEMS,
    "abaffy": _abaffy.PROBLEMS,
    "shekel": _shekel.PROBLEMS,
    "famularo": _famularo.PROBLEMS,
    "lera-sergeyev": _lera_sergeyev.PROBLEMS,
    "rahal-guettal": _rahal_guettal.PROBLEMS,
    "guettal2023": _guettal2023.PROBLEMS,
    "yahyaoui2017": _yahyaoui2017.PROBLEMS,
}
_PROBLEMS = {problem.name.lower(): problem for members in _SUITES.values() for problem in members}

_GKLS_SUITES = {f"gkls-{label}": label for label in _gkls.CLASSES}
_GKLS_PLACES = {
    _gkls.problem_name(label, index): (label, index)
    for label in _gkls.CLASSES
    for index in range(_gkls.CLASS_SIZE)
}


def get(name: str) -> CatalogueProblem:
    """Return the problem of this name, such as "hansen_02" or "gkls_2s_001", in any letter case."""
    key = str(name).lower()
    if key in _PROBLEMS:
        return _PROBLEMS[key]
    if key in _GKLS_PLACES:
        label, index = _GKLS_PLACES[key]
        return _gkls.load_class(label)[index]
    if key in suites():
        raise InputError(f"{name!r} is a suite. Name one problem, such as {suite(key)[0].name!r}.")
    raise unknown_name("problem", name, [*names(), *_GKLS_PLACES])


def suite(name: str) -> tuple[CatalogueProblem, ...]:
    """Return the problems of a suite, such as "hansen" or "gkls-2s", in any letter case."""
    key = str(name).lower()
    if key in _SUITES:
        return _SUITES[key]
    if key in _GKLS_SUITES:
        return _gkls.load_class(_GKLS_SUITES[key])
    raise unknown_name("suite", name, suites())


def names() -> tuple[str, ...]:
    """Return the names of the problems, suite by suite, leaving out the 800 GKLS functions."""
    return tuple(problem.name for problem in _PROBLEMS.values())


def suites() -> tuple[str, ...]:
    """Return the names of the suites, the eight GKLS classes last."""
    return (*_SUITES, *_GKLS_SUITES)
