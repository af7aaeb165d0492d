"""Read a `workers=` argument."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import Any

from holderopt.framework import InputError
from holderopt.framework._errors import InputTypeError
from holderopt.framework._extras import require
from holderopt.framework.contracts import check_count
from holderopt.framework.contracts._checks import brief, is_real

from ._processes import Processes
from ._workers import Borrowed, Workers, allowed_cores

MAX_PROCESSES = 1024


@contextmanager
def open_workers(workers: Any, *, killable: bool = False) -> Iterator[Workers | None]:
    """Yield the workers, or None for working in this process.

    Args:
        killable: There is a `trial_timeout`, so they must be `Processes`, even if only one.
    """
    opened = _read(1 if workers is None else workers, killable)
    try:
        yield opened
    finally:
        if opened is not None:
            opened.close()


def _read(workers: Any, killable: bool) -> Workers | None:
    if isinstance(workers, Executor) or hasattr(workers, "get_executor"):
        if killable:
            raise InputError(
                "trial_timeout ends a trial by killing its process, and the workers of a "
                f"{type(workers).__name__} are not holderopt's to kill. Give a number as workers, "
                "or let the objective keep its own time and return NaN"
            )
        return Borrowed(workers) if isinstance(workers, Executor) else _cluster(workers)
    if not is_real(workers):
        raise InputTypeError(
            "workers must be a number of processes (-1 for one per core), a "
            f"concurrent.futures.Executor or a Dask Client, not {brief(workers)}"
        )
    if workers == -1:
        return Processes(allowed_cores())
    count = check_count("workers", workers, most=MAX_PROCESSES)
    return Processes(count) if count > 1 or killable else None


def _cluster(client: Any) -> Workers:
    require("distributed", "dask")
    from ._dask import Cluster

    return Cluster(client)
