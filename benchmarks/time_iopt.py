"""Print iOpt's microseconds per trial. `speed.py` runs this in an environment that has iOpt."""

import math
import sys
import time

import numpy as np
from iOpt.problem import Problem
from iOpt.solver import Solver
from iOpt.solver_parametrs import SolverParameters


class Wave(Problem):
    def __init__(self):
        super().__init__()
        self.dimension = self.number_of_float_variables = self.number_of_objectives = 1
        self.number_of_constraints = 0
        self.float_variable_names = np.array(["x"])
        self.lower_bound_of_float_variables = np.array([2.7])
        self.upper_bound_of_float_variables = np.array([7.5])

    def calculate(self, point, function_value):
        x = point.float_variables[0]
        function_value.value = math.sin(x) + math.sin(10 * x / 3)
        return function_value


if __name__ == "__main__":
    parameters = SolverParameters(r=3, eps=1e-300, iters_limit=int(sys.argv[1]))
    started = time.process_time()
    solution = Solver(Wave(), parameters).solve()
    print(1e6 * (time.process_time() - started) / solution.number_of_global_trials)
