"""Run the jobs of a study that its folder does not hold yet, and write the results."""

import os
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import nullcontext
from typing import Any

from holderopt._evaluation import Workers, open_workers
from holderopt._loading import Snapshot
from holderopt.framework import HolderoptError
from holderopt.framework._extras import require
from holderopt.framework.contracts import check_flag
from holderopt.framework.contracts._checks import check_path

from .._judging._outcome import RunOutcome
from .._judging._record import make_record
from .._judging._results import StudyResults, tabulate
from .._reading._descriptions import describe_on_each
from .._reading._study import Study, contents_of, load_study
from .._reporting._files import report_files
from ._folder import open_folder
from ._identity import own_code, run_keys
from ._job import RunJob, failure, without_needless_warnings

Keep = Callable[[str, RunOutcome], None]

_WORKER_DIED = RunOutcome(status="worker-died", message="The worker process died.", failed=True)


def run_study(
    study: Study | str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    workers: Any = 1,
    progress: bool = False,
) -> StudyResults:
    """Run every solver on every problem, and write the tables and the report.

    Each run is saved as it finishes. The same call again makes only the runs that are missing,
    have changed or failed. A run that fails becomes a row with `failed` set, and raises nothing.

    Claims are checked across problems that differ only in name, constant or exponent. A solver that
    can run on none of the problems is a fault of the file. If a worker has another version of code
    that the study did not read afresh, its runs fail.

    Your modules are read afresh, so a value that your program has set in one of them is not seen.

    Args:
        study: A `Study`, or the path of a study file.
        out: The results folder, which is created if need be.
        workers: A number of processes, a `concurrent.futures.Executor`, or a Dask `Client`.
        progress: Show a progress bar.
    """
    if not isinstance(study, Study):
        study = load_study(check_path("study", study))
    path = check_path("out", out)
    bar = require("tqdm", "progress").tqdm if check_flag("progress", progress) else None
    contents = contents_of(study)
    code = Snapshot(contents.folder)
    with code.in_use():
        descriptions = [describe_on_each(v, contents.problems, code) for v in contents.variants]
        keys = run_keys(contents, descriptions, code)
        record = make_record(study, descriptions, keys, code)
    jobs = {
        key: RunJob(variant, problem, contents.success, code, own_code())
        for variant, row in zip(contents.variants, keys, strict=True)
        for problem, key in zip(contents.problems, row, strict=True)
    }
    with open_workers(workers) as opened, open_folder(path) as folder, code.in_use():
        done = {key for key, outcome in folder.outcomes.items() if not outcome.failed}
        due = {key: job for key, job in jobs.items() if key not in done}
        shown = bar and bar(total=len(jobs), initial=len(jobs) - len(due), unit="run")
        # Each job sets these filters too, but jobs on threads may restore each other's.
        with nullcontext() if shown is None else shown, without_needless_warnings():

            def keep(key: str, outcome: RunOutcome) -> None:
                folder.add(key, outcome)
                if shown is not None:
                    shown.update()

            if opened is None:
                for key, job in due.items():
                    keep(key, job())
            else:
                _run_on(opened, due, keep)
        record = record.finished_now()
        results = StudyResults(
            name=study.name,
            folder=path,
            rows=tabulate(record, folder.outcomes),
            reused=sum(key in done for row in keys for key in row),
            record=record,
        )
        folder.write_record(record)
        folder.write_report(report_files(results))
    return results


def _run_on(workers: Workers, jobs: dict[str, RunJob], keep: Keep) -> None:
    waiting = list(reversed(jobs))
    running: dict[Future[RunOutcome], str] = {}
    try:
        while waiting or running:
            while waiting and len(running) < min(workers.room, 2 * workers.count):
                key = waiting.pop()
                running[workers.submit(jobs[key])] = key
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                keep(running.pop(future), _outcome(future, workers))
    except BrokenExecutor as error:
        raise HolderoptError(
            "a worker of the executor died, and it takes no more runs. The finished runs are "
            "saved. With a number of workers, or Dask, a dead worker fails only its own run"
        ) from error
    finally:
        for future, key in running.items():
            if not future.cancel() and future.done() and future.exception() is None:
                keep(key, future.result())


def _outcome(future: Future[RunOutcome], workers: Workers) -> RunOutcome:
    error = future.exception()
    if error is None:
        return future.result()
    if workers.died(error):
        return _WORKER_DIED
    if isinstance(error, BrokenExecutor | KeyboardInterrupt):
        raise error
    return RunOutcome(**failure(error))
