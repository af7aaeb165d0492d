"""The parts that presets had, and the steps that refiners took, in the journals of format 1."""

from holderopt._presets import PRESETS
from holderopt.estimators import GlobalAdaptive
from holderopt.framework import Solver
from holderopt.framework.journal._revisions import FORMER_REFINERS, REVISIONS, Revision
from holderopt.strategies import AllConstants, Boxes, BoxRefiner

from . import _refiners as former

_SLOPES = GlobalAdaptive(floor=0)
_STRONGIN = GlobalAdaptive(reliability=2, estimate="printed")
_FORMER = {
    "direct": Solver(Boxes(), _SLOPES, AllConstants()),
    "hilbert-strongin": PRESETS["hilbert-strongin"].replace(estimator=_STRONGIN),
    "default-box": Solver(Boxes(), _SLOPES, AllConstants(span=3), refiner=BoxRefiner()),
}
REVISIONS += [Revision(1, before, PRESETS[name]) for name, before in _FORMER.items()]
FORMER_REFINERS += [(1, former.BoxRefiner), (1, former.IntervalRefiner), (1, former.LocalSearch)]
