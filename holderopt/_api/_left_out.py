"""Why a front door, the command line or a study does not take an option of the table."""

from ._options import CRITERIA, OPTIONS

_EVERY_POINT = {"integrality scale": "it is about every real point of the box"}
_EXACT = {"equality_tol": "it takes an equality as exact"}
_SEARCH_ONLY = "that option is for the search for an optimum"
_EQUATIONS = {
    "rtol xtol": "its tolerance is tol, the residual that counts as a near-root",
    **_EVERY_POINT,
    **_EXACT,
    "": _SEARCH_ONLY,
}
_OF_FIND_ROOTS = "constraints callback progress workers journal max_cells"
_ONLY_FIND_ROOTS = "for equations, only the search for all solutions does (find_roots, or --all)"
_ONE_ROOT = {f"{_OF_FIND_ROOTS} method": _ONLY_FIND_ROOTS, **_EQUATIONS}
_FROM_GRAPH = {
    "prove constant exponent jac gradient_constant": "it always works from the functions' graph",
    "max_evals": "its budget is in boxes: give max_boxes",
    "": _SEARCH_ONLY,
}

#: For each taker, the names of options and their reason. The empty name stands for all the others.
_REASONS = {
    "minimize": {"": "call maximize instead"},
    "maximize": {"": "it always seeks the maximum"},
    "describe": {"": "it shows the problem, and solves nothing"},
    "derive_constant": {"": "it only bounds the slope of f on the whole box, in limited work"},
    "find_root": _ONE_ROOT,
    "find_touching_root": _ONE_ROOT,
    "find_roots": _EQUATIONS,
    "solve_system": {
        "constant exponent": "each equation has its own: give constants and exponents",
        _OF_FIND_ROOTS: _ONLY_FIND_ROOTS,
        **_EQUATIONS,
    },
    "prove": {
        "tol rtol xtol": "a verdict is exact, and has no tolerance",
        "journal max_cells": "a claim is decided in several pavings. Bound them by max_boxes",
        **_EVERY_POINT,
        **_EXACT,
        **_FROM_GRAPH,
    },
    "pave": {"tol rtol xtol": "the goal says when a box is settled", **_FROM_GRAPH},
    "the command line": {
        "args": "write their values into the formula or the function",
        "callback initial": "its value is a Python object",
        "history": "it prints no trials",
        "vectorized": "solve chooses array rounds by itself, where they pay",
    },
    "a study": {
        "args": "write their values into the formula or the function",
        "method": "each solver has a table, with a preset or its parts",
        "workers progress": "that is an option of the command holderopt run, and of run_study",
        "journal": "it saves each run as it finishes, and resumes by itself",
        "callback initial history batch asynchronous trial_timeout vectorized max_cells": (
            "it makes and records the trials of every run in one way, so that the runs compare"
        ),
        " ".join(CRITERIA): "a limit belongs at the top of the file, or in the table of a solver",
        "": "it belongs in the table of a problem",
    },
}


def why_left_out(taker: str, option: str) -> str | None:
    """The reason, given that `taker` does not take this option. None if no option has that name."""
    reasons = _REASONS.get(taker, {}) if option in OPTIONS else {}
    return next((why for names, why in reasons.items() if option in names.split()), reasons.get(""))
