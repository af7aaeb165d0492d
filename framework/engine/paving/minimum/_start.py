"""Put the proof of a minimum together."""

from collections.abc import Callable

import attrs

from ..._blocks import affordable_open_cells
from .._loop import Paving, Setting
from .._paver import Paver
from ._archive import ProofArchive
from ._boxes import MinimumBoxes
from ._decomposed import BoxesAndDecomposition
from ._goal import Minimum
from ._opaque import OpaqueBoxes
from ._parts import SumOfParts, on_the_graph, setups_of_parts
from ._run import Evaluate, MinimumRun, ProofContext

PavingOf = Callable[[Paver, Setting, list[int], ProofContext], Paving]


def plain_paving(paver: Paver, setting: Setting, axes: list[int], _: ProofContext) -> Paving:
    return Paving(paver, setting, axes)


def start_minimum(
    archive: ProofArchive, evaluate: Evaluate, setting: Setting, paving_of: PavingOf = plain_paving
) -> MinimumRun:
    setup, solver = archive.setup, archive.setup.solver

    def run_of(
        archive: ProofArchive, evaluate: Evaluate, axes: list[int], max_cells: int | None
    ) -> MinimumRun:
        paver = Paver(archive.setup.model, Minimum(), solver.bounding, solver.selection)
        context = ProofContext(archive, setting)
        paving = paving_of(paver, attrs.evolve(setting, max_cells=max_cells), axes, context)
        # Listeners see the boxes of a part, but not its trials, which are not those of f.
        own = setting if archive.setup is setup else Setting()
        decompositions = solver.bounding.decompositions
        boxes = (OpaqueBoxes if setup.model.opaque else MinimumBoxes)(paving, archive)
        work = BoxesAndDecomposition(boxes, archive, decompositions)
        return MinimumRun(archive, work, own, evaluate, context)

    dimension = setup.space.dimension
    if not (solver.bounding.separates and (parts := setups_of_parts(setup))):
        return run_of(archive, evaluate, list(range(dimension)), setting.max_cells)
    # A box of a part costs only as much as that part's graph.
    setup.afford_boxes_of(max(len(part.model.graph) for _, part in parts))
    each = max(1, (setting.max_cells or affordable_open_cells(dimension)) // len(parts))
    runs = [
        (axes, run_of(ProofArchive(part, history=False), on_the_graph(part.model), axes, each))
        for axes, part in parts
    ]
    return MinimumRun(archive, SumOfParts(setup, runs), setting, evaluate, None)
