"""Finding problems and suites by name."""

from functools import partial

from holderopt.framework import InputError
from holderopt.framework._errors import unknown_name

from . import (
    _abaffy,
    _constrained,
    _families,
    _famularo,
    _gkls,
    _guettal2023,
    _hansen,
    _jones,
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
    "jones": _jones.PROBLEMS,
    "constrained": _constrained.FOR_BLACK_BOXES,
    "constrained-proofs": _constrained.FOR_PROOFS,
    "mixed-integer": _constrained.MIXED_INTEGER,
}
_PROBLEMS = {problem.name.lower(): problem for members in _SUITES.values() for problem in members}

#: The sets of 100 are read from data files on first use: each has its names' stem and its loader.
_SETS = {
    "hill": ("hill", _families.load_hill),
    "shekel-100": ("shekel", _families.load_shekel),
    "grishagin": ("grishagin", _families.load_grishagin),
} | {
    f"gkls-{label}": (f"gkls_{label}", partial(_gkls.load_class, label)) for label in _gkls.CLASSES
}
_PLACES = {
    f"{stem}_{index + 1:03}": (load, index) for stem, load in _SETS.values() for index in range(100)
}


def get(name: str) -> CatalogueProblem:
    """Return the problem of this name, such as "hansen_02" or "gkls_2s_001", in any letter case."""
    key = str(name).lower()
    if key in _PROBLEMS:
        return _PROBLEMS[key]
    if key in _PLACES:
        load, index = _PLACES[key]
        return load()[index]
    if key in suites():
        raise InputError(f"{name!r} is a suite. Name one problem, such as {suite(key)[0].name!r}.")
    raise unknown_name("problem", name, [*names(), *_PLACES])


def suite(name: str) -> tuple[CatalogueProblem, ...]:
    """Return the problems of a suite, such as "hansen" or "gkls-2s", in any letter case."""
    key = str(name).lower()
    if key in _SUITES:
        return _SUITES[key]
    if key in _SETS:
        _, load = _SETS[key]
        return load()
    raise unknown_name("suite", name, suites())


def names() -> tuple[str, ...]:
    """Return the names of the problems, suite by suite, leaving out the sets of 100."""
    return tuple(problem.name for problem in _PROBLEMS.values())


def suites() -> tuple[str, ...]:
    """Return the names of the suites, the sets of 100 last."""
    return (*_SUITES, *_SETS)
