"""Loops that ask a run for trials, have them evaluated, and tell it the values."""

from collections.abc import Callable, Iterable

from holderopt.framework._answers import call_of, read_answer, read_answers
from holderopt.framework.contracts import Array, Site
from holderopt.framework.engine.sampling.cells._cell_run import CellRun
from holderopt.framework.engine.sampling.tables._array_run import ArrayRun

from ._collector import CollectorPace
from ._dispatchers import Dispatcher


def drive_serially(run: CellRun) -> None:
    """One trial at a time, in this process."""
    problem, to_x, watched = run.plan.problem, run.plan.space.x, bool(run.listeners)
    objective, args, call = problem.objective, problem.args, call_of(problem)
    assert objective is not None
    takes_float = problem.scalar and problem.dimension and not args

    def evaluate(site: Site) -> float:
        if problem.jac or problem.constraints:
            return read_answer(problem, call(to_x(site)), to_x(site))
        value = objective(site[0]) if takes_float else objective(to_x(site), *args)
        return float(value) if isinstance(value, float) else read_answer(problem, value, to_x(site))

    with CollectorPace() as pace:
        while issued := run.ask(1):
            number, site = issued.popitem()
            run.tell(number, evaluate(site))
            if watched:
                run.end_step()
            else:
                run.evaluate_alone(evaluate, pace.SAMPLE)
            if number >= pace.next_reading:
                pace.adjust(number)


def drive_in_rounds(run: CellRun, batch: int, dispatcher: Dispatcher) -> None:
    """A batch at a time. The trials depend on the size of the batch, and not on the workers."""
    while not dispatcher.out_of_time and (trials := dispatcher.run.ask(batch, together=True)):
        parts = min(len(trials), dispatcher.count) if run.plan.problem.vectorized else len(trials)
        dispatcher.queue.extend(trials[start::parts] for start in range(parts))
        told = False
        while dispatcher.busy:
            told |= dispatcher.step()
        if told:
            run.end_step()


def drive_asynchronously(run: CellRun, batch: int, dispatcher: Dispatcher) -> None:
    """Keep `batch` trials in flight, asking for the next as soon as one is told."""
    while not dispatcher.out_of_time:
        while dispatcher.busy < batch and (trials := dispatcher.run.ask(batch - dispatcher.busy)):
            dispatcher.queue.extend([trial] for trial in trials)
        if not dispatcher.busy:
            return
        if dispatcher.step():
            run.end_step()


def drive_one_round(
    run: CellRun,
    batch: int,
    answer: Callable[[dict[int, Site]], Iterable[tuple[int, float]]],
    together: bool = True,
) -> bool:
    """Tell the numbers and values that `answer` gives. Return whether there were any trials."""
    if not (trials := run.ask(batch, together)):
        return False
    for number, value in answer(trials):
        run.tell(number, value)
    run.end_step()
    return True


def drive_arrays(
    run: ArrayRun, answer: Callable[[Array], tuple[Array, Array | None]] | None = None
) -> None:
    """A round of many cells at a time, here. `answer` gives values and gradients in place of f."""
    problem = run.plan.problem
    while (x := run.ask()) is not None:
        run.tell(*(answer(x) if answer else read_answers(problem, call_of(problem)(x.copy()), x)))
        run.end_step()
