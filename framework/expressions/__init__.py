"""Functions as graphs of scalar operations, and what can be proved from them.

Build a `Graph`, in which a function is a node. An `Evaluator` gives its float values. An
`Encloser` gives rigorous ranges and the `Regularity` on arrays of boxes, and contracts them.
`gradient`, `jacobian` and `hessian` add derivatives as more nodes, and `separate` splits a sum. The
module `intervals` has the arithmetic for combining enclosures. `HolderBounds` proves Hölder
constants. A subclass of `Operation` adds a function of your own.

All long work raises `OutOfTime` once the run's time is up, and leaves the graph fit for use. A part
that does long work of its own calls `check_time` for the same.
"""

from .._deadline import OutOfTime, check_time
from . import intervals
from ._derivatives import gradient, hessian, jacobian
from ._encloser import Encloser, Enclosure
from ._evaluator import Evaluator
from ._graph import Graph, GraphSizeError
from ._holder import HolderBounds
from ._rolling import like_terms
from ._row_sums import RowSum
from ._rows import Rows
from ._separation import separate, terms_of
from .operations import OPERATIONS, Operation, Regularity

__all__ = [
    "OPERATIONS",
    "Encloser",
    "Enclosure",
    "Evaluator",
    "Graph",
    "GraphSizeError",
    "HolderBounds",
    "Operation",
    "OutOfTime",
    "Regularity",
    "RowSum",
    "Rows",
    "check_time",
    "gradient",
    "hessian",
    "intervals",
    "jacobian",
    "like_terms",
    "separate",
    "terms_of",
]
