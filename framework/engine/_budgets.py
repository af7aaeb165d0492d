"""Default budgets, and what they may cost in memory."""

from .._problem import Problem

MAX_BATCH = 1_000_000
#: The default budget of a run that has a goal to stop at, and per variable of one that has none.
BUDGET_WITH_GOAL = 1_000_000
_BUDGET_PER_VARIABLE = 1000
#: No default budget needs more than 2 GB. `benchmarks/speed.py budgets` measures the costs.
_MOST_BYTES = 1_700_000_000
_BYTES_PER_TRIAL, _BYTES_PER_COORDINATE = 1100, 130
_BYTES_PER_CELL, _BYTES_PER_CELL_COORDINATE = 1100, 40
#: The default budget of a proof from a graph, which takes about a minute if it never closes.
_MOST_BOXES, _MOST_NODE_ENCLOSURES = 10_000_000, 500_000_000


def affordable_trials(problem: Problem) -> int:
    trials = _MOST_BYTES // (_BYTES_PER_TRIAL + _BYTES_PER_COORDINATE * len(problem.box))
    return trials - trials % 1000


def affordable_cells(problem: Problem) -> int:
    """For a rule that shares points, where one trial can make up to `2 ** n` cells."""
    cells = _MOST_BYTES // (_BYTES_PER_CELL + _BYTES_PER_CELL_COORDINATE * len(problem.box))
    return cells - cells % 100


def budget_without_goal(problem: Problem) -> int:
    return min(_BUDGET_PER_VARIABLE * max(1, problem.dimension), affordable_trials(problem))


def affordable_boxes(nodes: int) -> int:
    """For a proof from a graph of this size, rounded to one digit."""
    boxes = _MOST_NODE_ENCLOSURES // nodes
    return min(round(boxes, 1 - len(str(boxes))), _MOST_BOXES)
