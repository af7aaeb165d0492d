"""The global solvers of other libraries. Only the budget ends their runs."""

from ._base import HUGE, Baseline, Task
from ._cma import CmaIpop, CmaLq
from ._dlib import Dlib
from ._nlopt import NloptAgs, NloptCrs, NloptDirect, NloptDirectL, NloptMlsl
from ._scipy import ScipyDifferentialEvolution, ScipyDirect, ScipyDualAnnealing, ScipyShgo

__all__ = ["BASELINES", "HUGE", "Baseline", "Task"]

BASELINES: dict[str, type[Baseline]] = {
    "scipy-direct": ScipyDirect,
    "scipy-dual-annealing": ScipyDualAnnealing,
    "scipy-differential-evolution": ScipyDifferentialEvolution,
    "scipy-shgo": ScipyShgo,
    "nlopt-direct": NloptDirect,
    "nlopt-direct-l": NloptDirectL,
    "nlopt-crs": NloptCrs,
    "nlopt-ags": NloptAgs,
    "nlopt-mlsl": NloptMlsl,
    "cma-ipop": CmaIpop,
    "cma-lq": CmaLq,
    "dlib": Dlib,
}
