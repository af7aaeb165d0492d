"""The workers of a Dask cluster. Importing this module needs Dask."""

import pickle
import threading
import uuid
from collections.abc import Callable
from concurrent import futures
from contextlib import suppress
from typing import Any

import attrs
import distributed
from distributed.protocol.pickle import dumps
from typing_extensions import override

from ._sharing import pickled
from ._workers import Workers

_TIDYING_SECONDS = 1.0


class Cluster(Workers):
    """Dask itself repeats the call of a worker that dies, and gives up after a few deaths."""

    cancels_only_queued = False

    def __init__(self, client: Any) -> None:
        self._client = client
        # Dask would otherwise merge equal calls, which is wrong for an objective with effects.
        self._executor: futures.Executor = client.get_executor(pure=False)
        self._plugins: list[str] = []
        self.count = max(1, sum(client.nthreads().values()))

    @override
    def submit(self, function: Callable[..., Any], *args: Any) -> futures.Future[Any]:
        return self._executor.submit(function, *args)

    @override
    def share(self, function: Callable[..., Any]) -> Callable[..., Any]:
        # Scattered data dies with its workers. The scheduler keeps a plugin for all that join.
        plugin, name = _Plugin(pickled(function, dumps)), f"holderopt-{uuid.uuid4().hex}"
        self._plugins.append(name)
        self._client.register_plugin(plugin, name=name)
        return _PluginCall(name)

    @override
    def died(self, error: BaseException | None) -> bool:
        return isinstance(error, distributed.KilledWorker)

    @override
    def close(self) -> None:
        # Every worker must answer, and one that is stuck in an abandoned call may not.
        tidying = threading.Thread(target=self._remove_plugins, daemon=True)
        tidying.start()
        tidying.join(_TIDYING_SECONDS)

    def _remove_plugins(self) -> None:
        for name in self._plugins:
            with suppress(Exception):
                self._client.unregister_worker_plugin(name)


class _Plugin(distributed.WorkerPlugin):  # type: ignore[misc]
    """Keeps a function on a worker. Each thread has a copy, since it may write to its data."""

    def __init__(self, payload: bytes) -> None:
        self._payload = payload
        self._copies: dict[int, Callable[..., Any]] = {}

    def function(self) -> Callable[..., Any]:
        thread = threading.get_ident()
        if thread not in self._copies:
            self._copies[thread] = pickle.loads(self._payload)
        return self._copies[thread]


@attrs.frozen
class _PluginCall:
    name: str

    def __call__(self, *args: Any) -> Any:
        return distributed.get_worker().plugins[self.name].function()(*args)
