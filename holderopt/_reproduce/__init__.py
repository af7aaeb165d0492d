"""The tables of the five papers, computed again."""

from collections.abc import Callable, Iterator

from . import _abaffy, _guettal2023, _lera_sergeyev, _rahal_guettal, _yahyaoui2017
from ._rows import Row

#: For each table: its title, and its rows given whether the quick form is wanted.
TABLES: dict[str, tuple[str, Callable[[bool], Iterator[Row]]]] = {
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
}

__all__ = ["TABLES", "Row"]
