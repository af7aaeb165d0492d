"""The global solvers of other libraries. Their stopping tolerances are set to 0."""

from ._base import BUDGETS, HUGE, Baseline, BaselineTask
from ._cma import CmaIpop, CmaLq
from ._dlib import Dlib
from ._nlopt import NloptAgs, NloptCrs, NloptDirect, NloptDirectL, NloptMlsl
from ._own import OwnBaseline
from ._scipy import ScipyDifferentialEvolution, ScipyDirect, ScipyDualAnnealing, ScipyShgo

__all__ = ["BASELINES", "BUDGETS", "HUGE", "Baseline", "BaselineTask", "OwnBaseline"]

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
