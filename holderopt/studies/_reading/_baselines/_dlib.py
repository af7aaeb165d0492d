"""dlib's global solver."""

import attrs
import numpy as np
from typing_extensions import override

from ._base import Baseline, BaselineTask, always_finite, count, real


@attrs.frozen
class Dlib(Baseline):
    """`global_function_search`: MaxLIPO (Malherbe & Vayatis 2017) in turn with a trust region."""

    extra = module = "dlib"
    honoured = ("integrality",)

    seed: int = count(0, least=0)
    solver_epsilon: float = real(0.0, least=0)

    @override
    def solve(self, task: BaselineTask) -> None:
        dlib, f = self.library(), always_finite(task.f)
        search = dlib.global_function_search(
            dlib.function_spec(*task.ends.tolist(), task.integrality)
        )
        search.set_seed(self.seed)
        search.set_solver_epsilon(self.solver_epsilon)
        for _ in range(task.budget):
            request = search.get_next_x()
            request.set(-f(np.array(request.x)))
