"""Give a traced function to MAiNGO (the package `maingopy`), as a rival for the prover."""

import operator
import time

import maingopy

from holderopt.framework.expressions import Evaluator
from holderopt.framework.modelling.tracing import trace


def _power(base, exponent):
    whole = isinstance(exponent, float) and exponent.is_integer()
    return maingopy.pow(base, int(exponent) if whole else exponent)


_OPERATIONS = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "negative": operator.neg,
    "power": _power,
    "abs": maingopy.fabs,
    **{name: getattr(maingopy, name) for name in ("sin", "cos", "exp", "sqrt", "log")},
}


class _Model(maingopy.MAiNGOmodel):
    def __init__(self, f, bounds):
        super().__init__()
        self._bounds = bounds
        self._graph, (self._output,) = trace(f, bounds)

    def get_variables(self):
        kind = maingopy.VT_CONTINUOUS
        return [maingopy.OptimizationVariable(maingopy.Bounds(*b), kind) for b in self._bounds]

    def evaluate(self, variables):
        graph, values = self._graph, dict(enumerate(variables))
        order = graph.needed_by([self._output])
        varying = graph.varying(order)
        for node in order:
            operation, arguments, _ = graph.nodes[node]
            if node not in varying:
                (values[node],) = Evaluator(graph, [node]).at([0] * graph.dimension)
            elif operation is not None:
                values[node] = _OPERATIONS[operation.name](*(values[a] for a in arguments))
        result = maingopy.EvaluationContainer()
        result.objective = values[self._output]
        return result


def seconds_to_close(f, bounds, limit):
    """The processor time of its `solve` alone, to a gap of 1e-6; None if it is left open."""
    model = _Model(f, bounds)
    solver = maingopy.MAiNGO(model)
    options = {"epsilonA": 1e-6, "epsilonR": 1e-6, "maxTime": limit, "writeResultFile": 0}
    for name, value in {**options, "loggingDestination": maingopy.LOGGING_NONE}.items():
        solver.set_option(name, value)
    started = time.process_time()
    try:
        closed = solver.solve() == maingopy.GLOBALLY_OPTIMAL
    except maingopy.MAiNGOException:
        return None
    return time.process_time() - started if closed else None
