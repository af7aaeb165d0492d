"""The tables of the papers, computed again."""

from collections.abc import Callable, Iterator
from functools import partial

from . import (
    _abaffy,
    _gkls,
    _grishagin,
    _guettal2023,
    _jones,
    _lera_sergeyev,
    _rahal_guettal,
    _yahyaoui2017,
)
from ._rows import Figure

#: For each table: its title, and its rows given whether the quick form is wanted.
_Tables = dict[str, tuple[str, Callable[[bool], Iterator[Figure]]]]

TABLES: _Tables = {
    "lera-sergeyev-2": ("Lera & Sergeyev 2002, Table 2: trials", lambda _: _lera_sergeyev.rows(2)),
    "lera-sergeyev-3": ("Lera & Sergeyev 2002, Table 3: trials", lambda _: _lera_sergeyev.rows(3)),
    "lera-sergeyev-4": ("Lera & Sergeyev 2002, Table 4: trials", lambda _: _lera_sergeyev.rows(4)),
    "guettal2023": (
        "Guettal, Chenouf & Rahal 2023, Table 2: trials, less the two ends",
        lambda _: _guettal2023.rows(),
    ),
    "yahyaoui2017": ("Yahyaoui & Ammar 2017, examples: best value", _yahyaoui2017.rows),
    "rahal-guettal": ("Rahal & Guettal 2014: trials at tol 0.1", _rahal_guettal.rows),
    "abaffy": ("Abaffy & Galántai: Algorithm 2", _abaffy.rows),
    "jones": (
        "Jones, Perttunen & Stuckman 1993: trials of DIRECT to 0.01% of the minimum",
        lambda _: _jones.rows(),
    ),
    "birect": (
        "Paulavičius, Chiter & Žilinskas 2018: trials of BIRECT to 0.01% of the minimum",
        lambda _: _jones.birect_rows(),
    ),
    "disimpl-v": (
        "Paulavičius & Žilinskas 2014: trials of DISIMPL-V to 0.01% of the minimum",
        _jones.disimpl_rows,
    ),
    "nested": (
        "Gergel, Grishagin & Gergel 2016: Grishagin's functions that the classical scheme solves",
        lambda _: _grishagin.rows(),
    ),
    "gkls": (
        "Sergeyev & Kvasov 2006: mean trials on the GKLS classes in 2 variables",
        lambda quick: _gkls.rows(2, quick),
    ),
}
#: These take minutes each, and are computed only when they are named.
LONG_TABLES: _Tables = {
    f"gkls-{n}": (
        f"Sergeyev & Kvasov 2006: mean trials on the GKLS classes in {n} variables",
        partial(_gkls.rows, n),
    )
    for n in (3, 4, 5)
}

__all__ = ["LONG_TABLES", "TABLES", "Figure"]
